from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

from bellmds import BellmdsWarning, InputError, panel
from bellmds.numerics.panels import letters
from tests.support import DATA, bellmds, reference

R = reference("sensory")
CHOCOLATES, CATA = (
    pd.read_csv(DATA / "panel_chocolates.csv"),
    pd.read_csv(DATA / "made_up_cata.csv"),
)


def of(records, field):
    return np.array([getattr(one, field) for one in records], dtype=float)


def test_ratings_equal_r():
    result, expected = panel.fit(DATA / "panel_chocolates.csv"), R["chocolates"]["anova"]
    assert list(result.attributes) == expected["attribute"]
    assert result.unused_columns == ("Session", "Rank")
    assert_allclose(result.means, R["chocolates"]["means"])
    fields = {"statistic": "F_product_vs_interaction", "residual_df": "df2", "p_value": "p"}
    fields |= {"interaction_statistic": "F_interaction", "interaction_p_value": "p_interaction"}
    for ours, theirs in fields.items():
        assert_allclose(of(result.attribute_tests, ours), expected[theirs], rtol=1e-8)
    milk = result.attribute_tests[result.attributes.index("MilkF")].letters
    apart = [not {*one} & {*other} for one, other in combinations(milk, 2)]
    assert apart == [p <= 0.05 for p in R["tukey_milk_flavour"]]
    assert result.findings()[1].startswith("Product choc1 is high in Bitterness")


def test_missing_tastings_equal_r():
    kept = CHOCOLATES[np.arange(1, 349) * 7 % 10 > 3]
    (test,) = panel.fit(kept, attributes="Bitterness").attribute_tests
    assert (test.statistic, test.residual_df) == (pytest.approx(R["gaps"]["F"]), R["gaps"]["df"])
    assert_allclose(test.means, R["gaps"]["means"])


def test_with_two_products_every_test_is_the_paired_t():
    (test,) = panel.fit(
        CHOCOLATES, where="Product=choc2,choc4", attributes="Acidity"
    ).attribute_tests
    means = CHOCOLATES.pivot_table("Acidity", "Panelist", "Product")
    expected = stats.ttest_rel(means["choc2"], means["choc4"]).pvalue
    assert_allclose([test.p_value, *test.mark_p_values], expected)


def test_a_generous_judge_does_not_raise_the_products_that_they_tasted():
    rows = [(j, p, 10 * j + p) for j in range(8) for p in range(4) if p != j // 2]
    result = panel.fit(pd.DataFrame(rows, columns=["judge", "product", "sweet"]))
    assert_allclose(result.means[:, 0], 35 + np.arange(4))
    assert result.attribute_tests[0].letters == ("d", "c", "b", "a")


def test_ticks_equal_r():
    result, expected = panel.fit(DATA / "made_up_cata.csv"), R["cata"]
    assert (result.kind, result.ideal, result.labels) == ("ticks", "Ideal", tuple("ABCDEF"))
    assert_allclose(of(result.attribute_tests, "statistic"), expected["tests"]["Q"])
    assert_allclose(of(result.attribute_tests, "p_value"), expected["tests"]["p"])
    assert_allclose(of(result.penalties, "lift"), expected["tests"]["lift"])
    for name in ("share_missing", "mean_drop"):
        assert_allclose(of(result.penalties, name), np.array(expected["penalty"][name], float))
    assert "the faults to mend are sweet (missing in 55%" in " ".join(result.findings())
    assert [*result.charts()] == ["profiles", "lift", "penalties"]
    assert result.findings()[1].startswith("Product D is liked most and F least, and liking")
    missing = result.charts()["penalties"].layers[0]
    assert np.isnan(missing.positions[missing.labels.index("artificial")]).all()  # in 6 tastings


def test_an_unwanted_attribute_is_a_missing_absence():
    turned = panel.fit(CATA.assign(sour=1 - CATA["sour"])).penalties[1]
    sour = panel.fit(CATA).penalties[1]
    assert_allclose(
        [sour.share_unwanted, sour.unwanted_drop, sour.unwanted_p_value],
        [turned.share_missing, turned.mean_drop, turned.p_value],
    )


def test_columns_and_the_ideal_may_have_any_name():
    names = {"Consumer": "who", "Product": "what", "Liking": "score"}
    frame = CATA.replace("Ideal", "dream").rename(columns=names)
    result = panel.fit(frame, products="what", judges="who", liking="score", ideal="dream")
    assert_allclose(of(result.penalties, "mean_drop"), of(panel.fit(CATA).penalties, "mean_drop"))


def test_words_are_ticks(tmp_path):
    ticks = CATA[CATA["Product"] != "Ideal"].drop(columns="Liking")
    names = np.array(ticks.columns[2:])
    said = [", ".join(names[row == 1]) or None for row in ticks[names].to_numpy()]
    long = ticks[["Consumer", "Product"]].assign(Comment=said)
    long.to_csv(tmp_path / "long.csv", index=False)
    long.pivot(index="Product", columns="Consumer", values="Comment").to_csv(tmp_path / "wide.csv")
    expected = panel.fit(ticks, attributes=sorted(names))
    for name in ("long.csv", "wide.csv"):
        found = panel.fit(tmp_path / name, words=True)
        assert_allclose(
            of(found.attribute_tests, "p_value"), of(expected.attribute_tests, "p_value")
        )


def test_what_hardly_varies_is_not_tested():
    with pytest.warns(BellmdsWarning, match="to test these: flat"):
        assert panel.fit(CHOCOLATES.assign(flat=0.1 * CHOCOLATES["Panelist"])).differing == 14
    with pytest.warns(BellmdsWarning, match="to test these: rare"):
        result = panel.fit(CATA.assign(rare=1 * (CATA.index < 3)))
    assert not any("rare" in marks for marks in result.marks().values())


@settings(max_examples=5)
@given(st.randoms(), st.floats(0.01, 100))
def test_order_units_and_the_judges_levels_do_not_matter(random, unit):
    frame = CHOCOLATES[["Panelist", "Product", "Sticky"]][5:]
    changed = frame.assign(Sticky=unit * frame["Sticky"] + frame["Panelist"] ** 2)
    changed = changed.sample(frac=1, random_state=random.randrange(99))
    one, other = (panel.fit(data).attribute_tests[0] for data in (frame, changed))
    assert (one.p_value, one.letters) == (pytest.approx(other.p_value), other.letters)


@given(st.lists(st.booleans(), min_size=36, max_size=36))
def test_two_share_a_letter_just_when_they_do_not_differ(cells):
    upper = np.triu(np.reshape(cells, (6, 6)), 1)
    found = letters(np.arange(6.0), upper | upper.T)
    assert [[not {*a} & {*b} for a in found] for b in found] == (upper | upper.T).tolist()
    assert "a" in found[-1]


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (CATA.rename(columns={"Product": "x"}), {}, "say with --products"),
        (CATA, {"judges": "Consumr"}, "Did you mean Consumer"),
        (CATA, {"judges": "Product"}, "both name"),
        (CATA, {"ideal": "Idael"}, "Did you mean Ideal"),
        (CATA.rename(columns={"Liking": "score"}), {}, "but not score.*--liking"),
        (CATA.replace(0, np.nan), {}, "--empty zero"),
        (CATA.replace("c01", None), {}, "Consumer is missing in these rows"),
        (
            CATA.assign(Consumer=CATA["Product"] + (CATA.index % 5).astype(str)),
            {},
            "share no judge",
        ),
        (CATA.assign(note="x"), {"attributes": "note"}, "note must hold numbers"),
        (CATA[["Consumer", "Product"]], {}, "no columns of ratings"),
        (CHOCOLATES, {"average": "Product"}, "leave out --average"),
        (CATA[CATA["Product"] == "A"], {}, "at least 2 products"),
    ],
)
def test_bad_input(data, options, message):
    with pytest.raises(InputError, match=message):
        panel.fit(data, **options)


def test_a_slip_among_the_ratings_is_refused(tmp_path):
    frame = CHOCOLATES.astype({"MilkA": str})
    frame.loc[7, "MilkA"] = "4?"
    frame.to_csv(tmp_path / "slip.csv", index=False)
    assert "4?" in bellmds("panel", tmp_path / "slip.csv", code=2).stderr
