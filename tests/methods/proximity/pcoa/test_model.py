import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.spatial.distance import cdist, pdist, squareform

from bellmds import BellmdsWarning, InputError, pcoa
from tests.support import DATA, assert_same_axes, load, misfit, read_only, reference

R = reference("pcoa")
NAMES = ["us_cities", "voting", "watervoles", "dune_bray"]
CORRECTIONS = ["lingoes", "cailliez", "sqrt"]


def distances(name):
    if name == "dune_bray":
        return read_only(squareform(pdist(load("dune_species").values, "braycurtis")))
    return load(name).values


def assert_points(result, expected):
    assert_same_axes(result.coordinates, expected, 1e-9 * np.abs(expected).max())


@pytest.mark.parametrize("name", NAMES)
def test_against_cmdscale(name):
    result, expected = pcoa.fit(distances(name)), R[name]["plain"]
    assert_points(result, expected["points"])
    assert_allclose(result.eigenvalues, expected["eig"], atol=1e-10 * expected["eig"][0])
    assert_allclose([result.vaf_absolute, result.vaf], expected["GOF"])
    assert result.trace == pytest.approx(sum(expected["eig"]))
    assert result.negative_share == pytest.approx(1 - expected["GOF"][0] / expected["GOF"][1])


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("correction", CORRECTIONS)
def test_corrections_against_r(name, correction):
    result = pcoa.fit(distances(name), correction=correction)
    assert result.constant == pytest.approx(R[name][correction]["ac"], rel=1e-9)
    assert_points(result, R[name][correction]["points"])
    assert result.negative_share == 0 or correction == "sqrt"


@pytest.mark.parametrize("correction", ["lingoes", "cailliez"])
def test_euclidean_distances_need_no_constant(correction):
    result = pcoa.fit(pdist(load("dune_species").values[:, :5]), correction=correction)
    assert result.constant == 0


def test_negative_eigenvalues_are_reported():
    with pytest.warns(BellmdsWarning, match="not Euclidean.*6% of the first.*outweighs axis 8"):
        pcoa.fit(distances("dune_bray"), dims=9)
    assert pcoa.fit(distances("us_cities")).warnings == ()  # the Earth's curve is slight


@pytest.mark.parametrize("points", [12, 400])
@pytest.mark.parametrize("spectrum", ["full", "leading"])
def test_planted_points_are_recovered_and_new_ones_added(points, spectrum):
    rng = np.random.default_rng(0)
    old, new = rng.normal(size=(points, 3)), 3 * rng.normal(size=(4, 3))
    result = pcoa.fit(pdist(old), dims=3, spectrum=spectrum, place=cdist(new, old))
    assert misfit(result.coordinates, old) < 1e-10
    assert_allclose(cdist(result.placed_coordinates, result.coordinates), cdist(new, old))
    assert len(result.eigenvalues) == (points if spectrum == "full" else 3)
    assert np.isnan(result.vaf) == (spectrum == "leading")


def test_an_added_point_is_projected_as_in_principal_components():
    x = load("spiders28_environment").values
    result = pcoa.fit(x[:20], metric="euclidean")
    loadings = np.linalg.lstsq(x[:20] - x[:20].mean(axis=0), result.coordinates)[0]
    assert_allclose(result.place(x[20:]), (x[20:] - x[:20].mean(axis=0)) @ loadings)


@pytest.mark.parametrize("correction", [None, *CORRECTIONS])
def test_fitted_points_are_added_onto_themselves(correction):
    result = pcoa.fit(load("voting"), correction=correction, dims=3)
    assert_allclose(result.place(load("voting")), result.coordinates, atol=1e-10)
    assert_allclose(result.place(load("voting").values[2]), result.coordinates[[2]], atol=1e-10)


@pytest.mark.parametrize("kind", ["similarities", "covariances"])
def test_similarities_are_scalar_products(kind):
    x = np.random.default_rng(0).normal(size=(10, 2)) + 1
    result = pcoa.fit(x[:8] @ x[:8].T, kind=kind)
    both = np.vstack([result.coordinates, result.place(x[8:] @ x[:8].T)])
    assert_allclose(pdist(both), pdist(x))
    with pytest.raises(InputError, match="differ in their similarity to themselves"):
        pcoa.fit(x @ x.T, kind=kind, correction="sqrt", place=x @ x.T)


def test_a_blank_diagonal():
    r = np.corrcoef(load("spiders28_environment").values.T)
    condensed = squareform(r, checks=False)
    expected = pcoa.fit(np.sqrt(2 - 2 * condensed)).coordinates
    assert_allclose(pcoa.fit(condensed, kind="correlations").coordinates, expected)
    with pytest.warns(BellmdsWarning, match="taken as -3, the largest similarity"):
        result = pcoa.fit([-3, -4, -5], kind="similarities")
    assert_allclose(pdist(result.coordinates) ** 2, [0, 2, 4], atol=0.7)
    with pytest.raises(InputError, match="need the variance"):
        pcoa.fit(condensed, kind="covariances")


def test_new_rows_of_raw_data():
    x = np.array(load("dune_species").values)
    x[3] = 0
    result = pcoa.fit(x[:15], metric="braycurtis", transform="sqrt", drop_empty=True)
    old, new = np.sqrt(np.delete(x[:15], 3, axis=0)), x[15:].copy()
    expected = pcoa.fit(pdist(old, "braycurtis")).place(cdist(np.sqrt(new), old, "braycurtis"))
    x[:] = 1
    assert_allclose(pickle.loads(pickle.dumps(result)).place(new), expected)
    with pytest.raises(InputError, match="rests on the whole table"):
        pcoa.fit(old, metric="chisquare").place(new)


def test_new_rows_of_mixed_data():
    frame = pd.read_csv(DATA / "dune_environment.csv", index_col=0)
    result = pcoa.fit(frame, metric="gower", categorical=["Moisture"])
    assert_allclose(result.place(frame.iloc[[9, 2], ::-1]), result.coordinates[[9, 2]])
    assert_allclose(result.place(frame.iloc[9]), result.coordinates[[9]])
    with pytest.raises(InputError, match="column A1: holds text"):
        result.place(frame.assign(A1="deep"))


@given(st.permutations(range(14)), st.floats(1e-3, 1e3))
def test_order_and_unit_do_not_matter(order, unit):
    d = distances("watervoles")
    expected = pcoa.fit(d, correction="cailliez")
    result = pcoa.fit(unit * d[np.ix_(order, order)], correction="cailliez")
    assert_allclose(result.coordinates / unit, expected.coordinates[order], atol=1e-9)


def test_very_many_points_get_only_the_leading_eigenvalues_by_default(monkeypatch):
    points = np.random.default_rng(0).normal(size=(30, 4))
    whole = pcoa.fit(points, metric="euclidean")
    monkeypatch.setattr("bellmds.methods.proximity.pcoa._MOST_FOR_FULL", 29)
    leading = pcoa.fit(points, metric="euclidean")
    assert (whole.spectrum, leading.spectrum) == ("full", "leading")
    assert f"{whole.vaf:.1%} of the variation" in " ".join(str(leading).split())
    assert pcoa.fit(points, metric="euclidean", spectrum="full").vaf == whole.vaf
