import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.distance import pdist

from bellmds import BellmdsWarning, InputError, pcoa
from tests.support import load, read_only


def voles(**cells):
    values = np.array(load("watervoles").values)
    values[0, 1] += cells.get("upper", 0)
    values[1, 0] += cells.get("lower", 0)
    return read_only(values)


@pytest.mark.parametrize("correction", [None, "cailliez"])
def test_identical_objects_land_together(correction):
    twice = [0, *range(14)]
    d = voles()[np.ix_(twice, twice)]
    result = pcoa.fit(d, correction=correction)
    assert_allclose(result.coordinates[0], result.coordinates[1], atol=1e-12)
    assert_allclose(result.place(d), result.coordinates, atol=1e-12)


def test_asymmetry_and_gaps():
    expected = pcoa.fit(voles()).coordinates
    assert_allclose(pcoa.fit(voles(upper=1e-10)).coordinates, expected, atol=1e-9)
    assert_allclose(pcoa.fit(voles(upper=np.nan)).coordinates, expected)
    with pytest.raises(InputError, match="worst pair is 1 and 2"):
        pcoa.fit(voles(upper=0.1))
    with pytest.raises(InputError, match="row 1, column 2: the value is missing.*kyst"):
        pcoa.fit(voles(upper=np.nan, lower=np.nan))


def test_kinds_confused():
    with pytest.warns(BellmdsWarning, match="--kind similarities"):
        pcoa.fit(1 - voles(), kind="dissimilarities")
    with pytest.raises(InputError, match="more like each other than like themselves"):
        pcoa.fit(voles(), kind="similarities")
    with pytest.warns(BellmdsWarning, match="diagonal of data is not zero"):
        pcoa.fit(voles() + 0.01)


def test_new_points_are_matched_by_label():
    table = load("us_cities")
    frame = pd.DataFrame(table.values, table.rows, table.columns)
    result = pcoa.fit(frame)
    assert_allclose(result.place(frame.iloc[:2, ::-1]), result.coordinates[:2])
    assert_allclose(result.place(frame.iloc[3, ::-1]), result.coordinates[[3]])
    with pytest.raises(InputError, match="only in the map: Miami"):
        result.place(frame.drop(columns="Miami"))
    with pytest.raises(InputError, match="column Miami: the value is missing"):
        result.place(frame.assign(Miami=np.nan))


@pytest.mark.parametrize("factor", [1e-85, 1e85])
@pytest.mark.parametrize("correction", [None, "lingoes", "cailliez"])
def test_extreme_units(factor, correction):
    result = pcoa.fit(voles() * factor, correction=correction, place=voles() * factor)
    expected = pcoa.fit(voles(), correction=correction).coordinates
    assert_allclose(result.coordinates / factor, expected, atol=1e-10)
    assert_allclose(result.placed_coordinates / factor, expected, atol=1e-10)


@pytest.mark.parametrize("factor", [1e-85, 1e85])
def test_extreme_units_among_many_points(factor):
    d = pdist(np.random.default_rng(0).normal(size=(320, 40)), "cityblock")
    result = pcoa.fit(d * factor, spectrum="leading")
    assert_allclose(result.coordinates / factor, pcoa.fit(d).coordinates, atol=1e-9)


def test_a_table_and_its_distances_give_the_same_map():
    table = load("dune_species")
    expected = pcoa.fit(pdist(table.values, "braycurtis"), labels=table.rows)
    result = pcoa.fit(table, metric="braycurtis")
    assert_allclose(result.coordinates, expected.coordinates)
    assert result.labels == expected.labels


def test_axis_signs():
    y = pcoa.fit(voles(), dims=4).coordinates
    assert np.all(y[np.abs(y).argmax(axis=0), range(4)] > 0)


@pytest.mark.parametrize("condensed", [[2.0], [1, 3, 2], [1, 5, 2]])
def test_only_the_axes_that_exist(condensed):
    with pytest.warns(BellmdsWarning, match="only 1 axis"):
        result = pcoa.fit(condensed, dims=3)
    assert (result.dims, result.vaf) == (1, 1)


def test_tied_axes_are_reported():
    with pytest.warns(BellmdsWarning, match="Axes 2 and 3 have the same eigenvalue"):
        pcoa.fit(np.ones(10))


@pytest.mark.parametrize(
    "data, options, message",
    [
        ([[0.0]], {}, "one point"),
        ([0, 0, 0], {}, "every distance is 0"),
        ([1, -1, 1], {}, "row 1, column 3: a dissimilarity of -1 is negative"),
        ([1e200] * 3, {}, "too extreme"),
        (np.ones((3, 2)), {}, "--metric"),
        ([3, 4, 5], {"transform": "sqrt"}, "needs --metric"),
        (np.eye(3), {"metric": "euclidean", "kind": "similarities"}, "a metric gives distances"),
        ([3, 4, 5], {"correction": "add"}, "correction"),
        ([3, 4, 5], {"spectrum": "all"}, "spectrum"),
        ([3, 4, 5], {"dims": 0}, "dims"),
        ([3, 4, 5], {"place": [1, 2]}, "has 2 entries where the map has 3"),
    ],
)
def test_bad_input(data, options, message):
    with pytest.raises(InputError, match=message):
        pcoa.fit(data, **options)


def test_a_job_too_large_is_refused(monkeypatch):
    monkeypatch.setenv("BELLMDS_MEMORY_GB", "0.001")
    with pytest.raises(InputError, match="300 points would need about"):
        pcoa.fit(np.ones((300, 300)))
