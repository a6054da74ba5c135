import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from bellmds import BellmdsWarning, InputError, biplot, ca, panel, pca, pcoa
from bellmds.show.plots.charts import Arrows, Ellipses
from bellmds.tables import read_table
from benchmarks.calibration import products as simulated
from tests.support import DATA, ROOT, assert_same_axes, misfit, reference, solutions

R = reference("sensory")
RECORDS = pd.read_csv(DATA / "panel_chocolates.csv").drop(columns=["Session", "Rank"])
MEANS = RECORDS.drop(columns="Panelist").groupby("Product").mean()
JUDGED = {"average": "Product", "judges": "Panelist", "bootstrap": 50}
STUDIES = ROOT.parent / "shared" / "studies" / "sensory"
in_place = pytest.mark.skipif(not STUDIES.exists(), reason="the study may not be distributed")


def theirs(study, name):
    rows = json.loads((STUDIES / f"{study}.json").read_text())[name]
    return pd.DataFrame(rows).set_index("_row") if isinstance(rows[0], dict) else rows


def layer(chart, kind):
    return next(one for one in chart.layers if isinstance(one, kind))


def test_it_equals_factominer():
    result, expected = pca.fit(MEANS), R["chocolates"]
    assert_allclose(result.eigenvalues, expected["eigenvalues"])
    assert_same_axes(result.coordinates, np.array(expected["scores"])[:, :2], 1e-8)
    for ours in (result.correlations, result.column_coordinates):
        assert_same_axes(ours, np.array(expected["correlations"])[:, :2], 1e-8)
    assert "Bitterness and CocoaA (the side of choc1)" in result.findings()[0]


@pytest.mark.parametrize("fit", [pca.fit, biplot.fit, lambda data: biplot.fit(data, rule="sum")])
def test_arrows_are_as_long_as_the_map_is_wide_and_point_the_right_way(fit):
    result = fit(MEANS)
    arrows = layer(result.charts()["map"], Arrows)
    for name, tip in zip(arrows.labels, arrows.tips, strict=True):
        assert np.corrcoef(result.coordinates @ tip, MEANS[name])[0, 1] > 0.8
        assert np.linalg.norm(tip) > 0.3 * np.abs(result.coordinates).max()


def test_without_scaling_a_planted_plane_comes_back():
    random = np.random.default_rng(0)
    plane = random.normal(size=(30, 2))
    data = plane @ np.linalg.qr(random.normal(size=(6, 2)))[0].T + 5
    with pytest.warns(BellmdsWarning, match="only 2 axes"):
        result = pca.fit(data, scale=False, dims=3)
    assert (
        misfit(result.coordinates, plane) < 1e-10 < 0.01 < misfit(pca.fit(data).coordinates, plane)
    )
    assert_allclose(result.eigenvalues.sum(), data.var(axis=0).sum())


@settings(max_examples=10)
@given(st.permutations(range(6)), st.permutations(range(14)), st.floats(0.01, 100))
def test_order_and_units_do_not_matter(rows, columns, unit):
    changed = MEANS.assign(Sticky=3 - unit * MEANS["Sticky"]).iloc[rows, columns]
    assert_allclose(pca.fit(changed).coordinates, pca.fit(MEANS).coordinates[rows], atol=1e-9)


def test_new_rows_and_attributes_are_matched_by_label_and_not_fitted():
    result = pca.fit(MEANS, blocks=[2, 12], place=MEANS.iloc[:2, ::-1], supplementary=MEANS[::-1])
    assert_allclose(result.placed_coordinates, result.coordinates[:2])
    assert_allclose(result.supplementary_correlations, result.correlations)


def test_blocks_count_alike_however_many_columns_they_have():
    result = pca.fit(MEANS, blocks="smell=CocoaA:MilkA,12")
    twice = pd.concat([MEANS.iloc[:, :2].add_suffix("2"), MEANS], axis=1)
    assert result.blocks == ("smell", "2")
    assert_allclose(pca.fit(twice, blocks=[4, 12]).coordinates, result.coordinates)
    assert_allclose(result.block_coordinates.sum(axis=0), result.eigenvalues[:2])


def test_gaps_and_constant_columns_are_left_out_and_named():
    data = MEANS.assign(flat=0.3).reindex([*MEANS.index, "lost"])
    with pytest.warns(BellmdsWarning):
        result = pca.fit(data, drop_empty=True)
    assert (result.dropped_rows, result.dropped_columns) == (("lost",), ("flat",))
    assert_allclose(result.coordinates, pca.fit(MEANS).coordinates)


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (MEANS, {"blocks": [2, 3]}, "leaves out Vanilla"),
        (MEANS, {"blocks": [2, 13]}, "runs past the 14"),
        (MEANS, {"blocks": "CocoaA:MilkF,MilkA:Granular"}, "repeats another"),
        (MEANS, {"blocks": "CocoaA:Granula"}, "Did you mean Granular"),
        (MEANS.assign(flat=1), {"blocks": [14, 1]}, "do not vary at all: 2"),
        (MEANS, {"bootstrap": 100}, "--judges"),
        (MEANS, {"supplementary": MEANS[1:]}, "choc1"),
        (MEANS, {"layout": "projective", "blocks": [14]}, "need attributes"),
        (MEANS.mask(MEANS > 8), {}, "row choc1, column CocoaF.*--drop-empty"),
        (MEANS.mask(MEANS > 8), {"layout": "projective"}, "judge 2 has no place for choc1"),
        (
            MEANS.iloc[:, :6].set_axis(["X1", "Y1", "X2", "Y2", "X3", "Y3"], axis=1),
            {},
            "projective",
        ),
        (MEANS[:1], {}, "at least 2"),
        (RECORDS.drop(columns="Product"), {"judges": "Panelist"}, "--average"),
    ],
)
def test_bad_input(data, options, message):
    with pytest.raises(InputError, match=message):
        pca.fit(data, **options)


def test_with_missing_tastings_the_adjusted_means_are_mapped():
    some = RECORDS.sample(frac=0.5, random_state=0)
    expected = pca.fit(panel.fit(some).means).coordinates
    assert_allclose(pca.fit(some, **JUDGED).coordinates, expected)


def test_ellipses_shrink_with_more_judges_and_ignore_the_order_of_the_records():
    result = pca.fit(RECORDS, **JUDGED)
    again = pca.fit(RECORDS[::-1], **JUDGED)
    assert_allclose(again.covariances, result.covariances)
    assert again.pair_tests == result.pair_tests
    larger = pd.concat(RECORDS.assign(Panelist=RECORDS["Panelist"] + 100 * k) for k in range(4))
    larger = larger.reset_index(drop=True)
    ratio = np.einsum("paa", pca.fit(larger, **JUDGED).covariances / result.covariances) / 2
    assert 0.15 < np.median(ratio) < 0.4
    assert not np.allclose(pca.fit(RECORDS, **JUDGED, seed=1).covariances, result.covariances)
    assert pca.fit(RECORDS, **JUDGED | {"bootstrap": 0}).covariances is None
    assert "choc2 vs choc5" in result.findings()[2] and "choc3" not in result.findings()[2]


def test_too_few_judges_get_no_ellipses():
    with pytest.warns(BellmdsWarning, match="need 6 judges, not 5"):
        assert not pca.fit(RECORDS, **JUDGED, where="Panelist<6").pair_tests


def test_pcoa_of_euclidean_distances_has_the_ellipses_of_pca():
    ours, other = (
        pca.fit(RECORDS, scale=False, **JUDGED),
        pcoa.fit(RECORDS, metric="euclidean", **JUDGED),
    )
    assert_allclose(layer(other.charts()["map"], Ellipses).centres, ours.coordinates)
    assert_allclose(other.covariances, ours.covariances, atol=1e-10)


def test_the_usual_map_of_ticks_equals_factominer():
    ticks = pd.read_csv(DATA / "made_up_cata.csv").drop(columns="Liking")
    result = ca.fit(
        ticks, sum="Product", judges="Consumer", supplementary_rows="Ideal", bootstrap=20
    )
    products, regions, ideal, attributes = next(iter(result.charts().values())).layers
    expected = [*R["cata"]["rows"], R["cata"]["ideal"], *R["cata"]["columns"]]
    found = np.vstack([products.positions, ideal.positions, attributes.positions])
    assert_same_axes(found, [row[:2] for row in expected], 1e-8)
    assert_allclose(result.principal_column_coordinates, attributes.positions)
    standard = layer(result.scaled(0).charts()["map"], Ellipses).covariances
    assert_allclose(standard * np.outer(*[result.singular_values] * 2), regions.covariances)


def test_a_sheet_may_be_turned_and_enlarged():
    random = np.random.default_rng(0)
    sheets = simulated.napping(random, random.normal(size=(8, 12)), 7)
    turned = sheets.assign(X1=5 * sheets["Y1"] + 9, Y1=-5 * sheets["X1"])
    result = pca.fit(read_table(turned, layout="projective"), bootstrap=0)
    expected = pca.fit(sheets, blocks=[2] * 7, scale=False)
    assert_allclose(result.coordinates, expected.coordinates)
    assert_allclose(result.rv, expected.rv)


@pytest.mark.parametrize("program", ["ca", "pcoa", "pca"])
def test_the_words_of_a_sorting_lie_with_their_products(program, tmp_path):
    cells = [["sweet;soft"] * 6] * 2 + [
        ["sour"] * 5 + ["G1"],
        ["sour"] * 6,
        ["G7"] * 3 + ["sour"] * 3,
    ]
    pd.DataFrame(cells, [*"ABCDE"], [*"uvwxyz"]).to_csv(tmp_path / "sorted.csv")
    flags = "--layout", "sorting", "--words", "--bootstrap", 20
    (found,) = solutions(tmp_path, program, tmp_path / "sorted.csv", *flags)
    field = {"ca": "supplementary_column", "pcoa": "column", "pca": "supplementary"}[program]
    places = found.get(f"{field}_coordinates") or found["supplementary_correlations"]
    sides = {
        w: at[0] * found["coordinates"][0][0] > 0
        for w, at in zip(found[f"{field}_labels"], places, strict=True)
    }
    assert sides == {"sour": False, "sweet": True, "soft": True}
    assert found["judges"] == [*"uvwxyz"] and found["pair_tests"][0]["p_value"] == 1


@in_place
def test_napping_equals_factominer():
    options = {"supplementary": STUDIES / "napping_words.csv", "bootstrap": 0}
    result = pca.fit(STUDIES / "napping.csv", layout="projective", **options)
    assert_allclose(result.eigenvalues, theirs("napping_mfa", "eig")["eigenvalue"])
    assert_allclose(result.rv, theirs("napping_mfa", "RV")["MFA"][:11])
    assert_allclose(result.rv_between, theirs("napping_mfa", "RV").iloc[:11, :11])
    for ours, name in (
        (result.coordinates, "scores"),
        (result.block_coordinates, "group_coord"),
        (result.supplementary_correlations, "word_correlations"),
    ):
        assert_same_axes(ours, theirs("napping_mfa", name).iloc[:, :2], 1e-8)


@in_place
def test_the_perfumes_equal_factominer():
    file = STUDIES / "perfume_sorting.csv"
    result = ca.fit(file, layout="sorting", words=True, dims=5, bootstrap=0)
    assert_allclose(result.eigenvalues, theirs("perfume_sorting", "mca_eig"))
    assert {*theirs("perfume_sorting", "word_counts")} < {*result.supplementary_column_labels}


@pytest.mark.parametrize(("fit", "pooling"), [(pca.fit, "average"), (ca.fit, "sum")])
def test_ellipses_that_would_hide_the_attributes_have_a_chart_of_their_own(fit, pooling):
    def with_ellipses(records):
        result = fit(records, **{pooling: "Product"}, judges="Panelist", bootstrap=20)
        layers = {name: one.layers for name, one in result.charts().items()}
        return {name for name, own in layers.items() if any(type(x) is Ellipses for x in own)}

    shuffled = RECORDS.assign(Product=np.random.default_rng(0).permutation(RECORDS["Product"]))
    assert "map" in with_ellipses(RECORDS)
    assert with_ellipses(shuffled) - {"circle"} in ({"products"}, {"rows"})


def test_the_summary_does_not_say_that_sheets_were_averaged(tmp_path):
    random = np.random.default_rng(0)
    simulated.napping(random, random.normal(size=(8, 12)), 7).to_csv(tmp_path / "sheets.csv")
    text = str(pca.fit(tmp_path / "sheets.csv", layout="projective", bootstrap=0))
    assert "sheets.csv" in text and "pooled" not in text and "taken" not in text
