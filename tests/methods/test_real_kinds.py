"""Kinds of data on which the defaults once misled."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.distance import pdist

from bellmds import InputError, ca, diversity, mantel, pca, pcoa, permanova, prefmap, profit
from bellmds.tables import read_table
from tests.support import DATA, bellmds

PANEL, TICKS = DATA / "panel_chocolates.csv", DATA / "made_up_cata.csv"


def test_groups_of_two_do_not_hide_unequal_spread():
    groups = np.repeat([*"abcd"], [15, 15, 2, 2])
    points = np.random.default_rng(0).normal(size=(34, 3)) * np.where(groups == "b", 2, 1)[:, None]
    whole, large = (
        permanova.fit(points[:n], metric="euclidean", env={"g": groups[:n]}).dispersion_tests[0]
        for n in (34, 30)
    )
    assert whole.pseudo_f == pytest.approx(large.pseudo_f) and whole.p_value < 0.05


def test_chao1_needs_the_rare_taxa_and_their_counts():
    counts = np.random.default_rng(0).poisson(1, (8, 30))
    assert diversity.fit(counts).chao1 is not None
    assert diversity.fit(counts, min_prevalence=5).chao1 is None
    presences = diversity.fit(1 * (counts > 0))
    assert presences.chao1 is None and presences.rarefied_richness is None


def test_a_surface_finds_most_plain_slopes_that_an_arrow_finds():
    found = []
    for random in map(np.random.default_rng, range(25)):
        points = random.normal(size=(24, 2))
        values = {"x": 0.7 * points[:, 0] + random.normal(size=24)}
        result = profit.fit(values, points, surface="x", permutations=99)
        found.append([result.properties[0].p_value, result.surfaces[0].p_value])
    arrows, surfaces = (np.array(found) <= 0.05).sum(axis=0)
    assert surfaces >= 0.75 * arrows > 0


@pytest.mark.parametrize("names", [("UTM.EW", "UTM.NS"), ("Easting", "Northing"), ("X_m", "Y_m")])
def test_a_grid_keeps_its_shape_in_mantels_test(names):
    places = np.random.default_rng(0).random((12, 2)) * [1000, 100]
    env = pd.DataFrame(places, columns=names)
    result = mantel.fit(pdist(places), env=env, second_columns=names, permutations=0)
    assert result.correlation == pytest.approx(1)


def test_ages_are_no_categories_unless_said():
    answers = pd.DataFrame({"age": range(20, 50), "a": [*"xyz"] * 10, "b": [*"pq"] * 15})
    with pytest.raises(InputError, match="--categorical age"):
        ca.fit(answers, multiple=True)
    assert ca.fit(answers, categorical="age").variables == ("age", "a", "b")
    assert ca.fit(answers, multiple=True, variables="a,b").variables == ("a", "b")


@pytest.mark.parametrize(("program", "aside"), [(ca, "supplementary"), (pca, "placed")])
def test_the_ideal_product_is_placed_and_not_fitted(program, aside):
    records, options = pd.read_csv(TICKS).drop(columns="Liking"), {"bootstrap": 0}
    options |= {"sum": "Product", "judges": "Consumer"}
    result = program.fit(records, **options)
    real = program.fit(records[records["Product"] != "Ideal"], **options)
    assert_allclose(result.coordinates, real.coordinates)
    assert getattr(result, f"{aside}_labels") == ("Ideal",)


def test_supplementary_columns_are_drawn_and_not_fitted():
    frame = pd.DataFrame(np.random.default_rng(0).normal(size=(9, 4)), columns=[*"abcd"])
    result, plain = pca.fit(frame, supplementary_columns="b"), pca.fit(frame.drop(columns="b"))
    assert_allclose(result.coordinates, plain.coordinates)
    expected = np.corrcoef(frame["b"], plain.coordinates.T)[:1, 1:]
    assert_allclose(result.supplementary_correlations, expected)
    assert result.dropped_columns == ()


def test_a_judges_number_is_no_attribute_even_without_a_column_of_text():
    assert "Panelist, Session" in bellmds("pca", PANEL, "--drop-columns", "Product", code=2).stderr


def test_napping_with_words_is_not_taken_for_words_alone():
    random, columns = np.random.default_rng(0), {}
    for judge in range(1, 5):
        columns |= {f"X{judge}": random.random(6), f"Y{judge}": random.random(6)}
        columns[f"C{judge}"] = random.choice(["sweet", "sour", "sweet; soft"], 6)
    sheet = pd.DataFrame(columns, [*"abcdef"])
    with pytest.raises(InputError, match="projective"):
        pca.fit(sheet, words=True)
    assert len(pca.fit(sheet, words=True, layout="projective", bootstrap=0).blocks) == 4


@pytest.mark.all_refits
def test_no_share_is_promised_where_the_map_predicts_none():
    space = pca.fit(PANEL, average="Product", bootstrap=0)
    likings = read_table(DATA / "chocolates_liking.csv", transpose=True)
    said = prefmap.fit(likings, configuration=space).findings()[0]
    assert "cannot predict" in said and "should like" not in said


def test_the_named_csv_holds_the_recommended_map(tmp_path):
    random = np.random.default_rng(0)
    scores = random.normal(size=(40, 2)) @ random.normal(size=(2, 12)) + random.random((40, 12))
    np.savetxt(data := tmp_path / "scores.csv", scores, delimiter=",")
    bellmds("mdpref", data, "--dims", "1-3", "--validate", "--csv", tmp_path / "map.csv")
    assert read_table(tmp_path / "map.csv").values.shape == (12, 2)


def test_landmarks_with_a_column_of_groups_are_no_napping():
    shapes = pd.DataFrame(np.random.default_rng(0).random((8, 6)), [*"abcdefgh"])
    shapes.columns = [f"{axis}{k}" for k in (1, 2, 3) for axis in "xy"]
    result = pcoa.fit(shapes.assign(sex=[*"fm"] * 4), metric="euclidean", groups="sex")
    assert_allclose(result.coordinates, pcoa.fit(shapes, metric="euclidean").coordinates)
