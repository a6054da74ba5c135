"""The metrics and transforms against vegan, cluster and scipy, and Carroll's derived matrices."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import pdist, squareform

from bellmds import InputError, distances
from bellmds.tables import read_variables
from bellmds.tables.distances.metrics import METRICS
from tests.support import data_path, load, read_only, reference

CASES = reference("distances")["cases"]
DUNE = load("dune_species")
EIGHT = read_only(DUNE.values[:8, DUNE.values[:8].any(axis=0)])
MAYFLIES, DESIGN = load("meaudret_species"), read_variables(data_path("meaudret_design"))
CARROLL = {"between": "columns", "transform": ("log1p", "standardise")}
SPECIAL = {"aitchison", "haversine", "unifrac", "weighted-unifrac", "normalised-unifrac"}
OURS = {"ruzicka", "chisquare", "gower", "minkowski"}


def condensed(data, **options):
    return squareform(distances.fit(data, **options).distances)  # also checks symmetry and diagonal


@pytest.mark.parametrize("case", sorted(CASES.keys() - {"mixed", "gaps"}))
def test_against_vegan(case):
    metric, _, transform = case.partition(" ")
    ours = condensed(EIGHT, metric=metric, transform=transform or ())
    assert_allclose(ours, CASES[case]["distances"], rtol=1e-11)


def test_gower_against_daisy():
    frame = pd.read_csv(data_path("dune_environment"), index_col=0)[:8]
    ours = condensed(frame, metric="gower", categorical=["Moisture"])
    assert_allclose(ours, CASES["mixed"]["distances"], rtol=1e-11)
    frame.loc[2, "A1"], frame.loc[5, "Use"] = np.nan, None
    assert_allclose(condensed(frame, metric="gower"), CASES["gaps"]["distances"], rtol=1e-11)


@pytest.mark.parametrize("metric", sorted(METRICS.keys() - OURS - SPECIAL - {"robust-aitchison"}))
def test_against_scipy(metric):
    data = load("spiders28_species").values
    expected = pdist(data > 0 if METRICS[metric].presences else data, metric)
    assert_allclose(condensed(data, metric=metric), expected, rtol=1e-9, atol=1e-12)


def test_gower_over_more_objects_than_one_strip():
    data = np.random.default_rng(0).integers(4, size=(150, 3))
    expected = (pdist(data[:, :2], "cityblock") / 3 + pdist(data[:, 2:], "hamming")) / 3
    assert_allclose(condensed(data, metric="gower", categorical=["3"]), expected, atol=1e-15)


@given(st.sampled_from(sorted(METRICS.keys() - SPECIAL - {"minkowski"})), st.integers(0, 100))
def test_the_order_of_rows_and_columns_does_not_matter(metric, seed):
    data, random = load("spiders28_species").values, np.random.default_rng(seed)
    rows, columns = random.permutation(28), random.permutation(12)
    shuffled = distances.fit(data[rows][:, columns], metric=metric).distances
    assert_allclose(
        shuffled, distances.fit(data, metric=metric).distances[rows][:, rows], atol=1e-9
    )


def test_carrolls_derived_matrices():
    result = distances.fit(MAYFLIES, design=DESIGN, **CARROLL)
    seasons, sites = ("spring", "summer", "autumn", "winter"), ("S1", "S2", "S3", "S4", "S5")
    assert result.sources == ("overall", *seasons, *sites)
    assert result.variable_counts == (20, *[5] * 4, *[4] * 5)
    for source, table in result.tables().items():
        expected = load(f"meaudret_distances/{source}")
        assert table.rows == expected.rows
        assert_allclose(table.values, expected.values, atol=5.1e-7, rtol=0)  # six decimals
    # Carroll remarks that the squares for the sites add up to the overall squares.
    assert_allclose((result.matrices[5:] ** 2).sum(axis=0), result.distances**2)


def test_crossed_factors_and_levels_of_the_same_name():
    design = {"month": [2, 7, 2, 7], "year": [75, 75, 76, 76], "site": [2, 2, 2, 3]}
    data = [[0, 0, 0, 0], [1, 2, 4, 8]]
    result = distances.fit(data, metric="cityblock", design=design, by=["year", "month:year"])
    assert dict(zip(result.sources, result.matrices[:, 0, 1], strict=True)) == {
        "overall": 15,
        "75": 3,
        "76": 12,
        "2:75": 1,
        "7:75": 2,
        "2:76": 4,
        "7:76": 8,
    }
    sources = distances.fit(data, design=design, by="month,site").sources
    assert sources == ("overall", "month=2", "month=7", "site=2", "site=3")


def test_between_rows_is_a_labelled_square():
    frame = pd.DataFrame(DUNE.values, index=[f"m{k}" for k in DUNE.rows])
    table = distances.between_rows(frame, metric="Bray-Curtis", transform="sqrt")
    assert table.rows == table.columns == tuple(frame.index) and table.columns_labelled
    assert_array_equal(squareform(table.values), condensed(np.sqrt(DUNE.values), metric="bray"))
    assert table.notes == ("transformed by sqrt", "braycurtis distances between the 20 rows")


def test_the_result():
    result = distances.fit(MAYFLIES, design=DESIGN, by=["site"], **CARROLL)
    assert repr(result) == "<distances result: euclidean, 13 points, 6 matrices>"
    assert result.to_frame().loc["Eda", "Bsp"] == result.distances[0, 1]
    assert result.to_frame("S2").loc["Eda", "Bsp"] == result.matrices[2, 0, 1]
    assert len(result.plot().lines) == 6


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (EIGHT, {"metric": "braycurtiss"}, "Did you mean braycurtis"),
        (EIGHT, {"metric": "minkowski"}, "needs an exponent"),
        (EIGHT, {"metric": "cosine:2"}, "takes no exponent"),
        (EIGHT, {"transform": "log"}, "Did you mean log1p"),
        (EIGHT, {"between": "cells"}, "between must be"),
        (EIGHT, {"categorical": ["1"]}, "need --metric gower"),
        (EIGHT, {"metric": "mahalanobis"}, "span 7 dimensions"),
        (EIGHT, {"metric": "braycurtis", "transform": "standardise"}, "after standardise"),
        (EIGHT, {"by": ["site"]}, "needs --design"),
        ([[1, -2], [3, 4]], {"transform": "sqrt"}, "row 1, column 2: the value is -2"),
        ([[1, -2], [3, 4]], {"transform": "sqrt", "between": "columns"}, "row 1, column 2"),
        ([[1, 1], [3, 4]], {"metric": "correlation"}, "constant row, such as 1"),
        ([[1e200, 1], [3, 4]], {"metric": "sqeuclidean"}, "too large to compute"),
        ([[1, np.inf], [3, 4]], {}, "infinite"),
        ([[1, 2]], {}, "two objects"),
        (DESIGN, {}, r"categorical variables \(season, site\)"),
        (MAYFLIES, {"design": DESIGN}, "use --between columns"),
        (MAYFLIES, {"design": DESIGN, "by": ["sight"], **CARROLL}, "no variable 'sight'"),
        (
            MAYFLIES,
            {"design": DESIGN, "between": "columns", "metric": "bray"},
            "at .*another metric",
        ),
        ([[1, 2], [3, 4]], {"design": {"a": ["x", None]}}, "a is missing for 2"),
    ],
)
def test_refusals(data, options, message):
    with pytest.raises(InputError, match=message):
        distances.fit(data, **options)


def test_too_many_objects_are_refused_at_once():
    with pytest.raises(InputError, match="1,000,000 objects would need about 13,000 GB"):
        distances.fit(np.ones((1_000_000, 1)))


def test_great_circles_equal_scikit_learns_with_the_columns_found_by_name():
    from sklearn.metrics.pairwise import haversine_distances

    places = np.random.default_rng(0).uniform((-90, -180), (90, 180), (9, 2))
    expected = 6371 * haversine_distances(np.radians(places))
    named = pd.DataFrame({"Long": places[:, 1], "elevation": 0.0, "site_lat": places[:, 0]})
    for data in places, named:
        np.testing.assert_allclose(distances.fit(data, metric="haversine").distances, expected)
    with pytest.raises(InputError, match="one column called latitude"):
        distances.fit(named.rename(columns={"Long": "east"}), metric="haversine")
    with pytest.raises(InputError, match="row 2, column 1: 120 is no latitude"):
        distances.fit([[0, 0], [120, 40]], metric="haversine")
