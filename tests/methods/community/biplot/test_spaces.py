"""Biplots on a given configuration."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import isotonic_regression, least_squares
from scipy.spatial.distance import cdist, pdist, squareform

from bellmds import BellmdsWarning, InputError, biplot, kyst
from bellmds.numerics.classical.superimposing import fit_transformation, superimpose
from tests.methods.community.biplot.meadows import meadows, points_of_samples
from tests.support import read_only


def best_point(configuration, targets):
    """The least-squares point, by another optimiser from the best of a fine grid."""
    grid = np.mgrid[-3:3:61j, -3:3:61j].reshape(2, -1).T + 1e-3
    start = grid[((cdist(grid, configuration) - targets) ** 2).sum(axis=1).argmin()]
    tight = {"xtol": 1e-13, "ftol": 1e-13, "gtol": 1e-13}
    return least_squares(lambda y: cdist([y], configuration)[0] - targets, start, **tight).x


@pytest.mark.parametrize("dims", [1, 2, 4])
def test_planted_points_are_superimposed(dims):
    rng = np.random.default_rng(dims)
    old, new = rng.normal(size=(15, dims)) + 9, 2 * rng.normal(size=(150, dims)) + 9
    assert_allclose(superimpose(read_only(old), read_only(cdist(new, old))), new, atol=1e-7)


def test_the_monotone_transformation_is_isotonic_regression():
    rng = np.random.default_rng(0)
    data = np.sort(rng.uniform(size=200))
    distances = data**2 + rng.uniform(0, 0.3, size=200)
    expected = isotonic_regression(distances).x
    found = fit_transformation(data, distances, "monotone")
    assert found.stress == pytest.approx(
        np.linalg.norm(distances - expected) / np.linalg.norm(distances)
    )
    assert_allclose(found.apply(data) * (1 - found.stress**2), expected)
    assert_allclose(found.apply(2 * data[-1:]), 2 * found.apply(data[-1:]))


@pytest.mark.parametrize("regression", ["interval", "ratio"])
@pytest.mark.parametrize("unit", [1, 1e-85, 1e85])
def test_an_exact_configuration_gives_the_classical_biplot(regression, unit):
    x = np.random.default_rng(0).uniform(size=(12, 2))
    turn = np.array([[3, 4], [-4, 3]]) * unit
    classical = biplot.fit(x)
    given = read_only(classical.coordinates @ turn + 7 * unit)
    result = biplot.fit(x, configuration=given, regression=regression)
    assert_allclose(result.coordinates, given)
    assert result.stress < 1e-10 and result.interpolation_error < 1e-6
    assert result.vaf == pytest.approx(1)
    expected = classical.tables()["marks"].values @ turn / unit + 7
    assert_allclose(result.tables()["marks"].values / unit, expected, atol=1e-6)


def test_regressions_fit_in_the_order_of_their_freedom():
    given = biplot.fit(meadows())
    fits = [
        biplot.fit(meadows(), configuration=given, regression=name)
        for name in (None, "interval", "ratio")
    ]
    assert fits[0].stress < fits[1].stress < fits[2].stress
    assert fits[0].regression == "monotone"
    assert_allclose(fits[0].vaf_by_dimension, given.vaf_by_dimension)


def test_points_are_centroids_of_superimposed_pseudo_samples():
    frame = meadows()
    given = biplot.fit(frame)
    y, data = given.coordinates, squareform(given.distances().values)
    slope = (pdist(y) @ pdist(y)) / (pdist(y) @ data)
    result = biplot.fit(frame, configuration=given, regression="ratio", rule="sum")
    for name, value in (("Manure", 3), ("Management", "NM")):
        both = pd.concat([frame, frame.assign(**{name: value})], ignore_index=True)
        targets = slope * biplot.fit(both).distances().values[20:, :20]
        pseudo = [best_point(y, row) for row in targets]
        assert_allclose(result.place(both[20:]), pseudo, atol=1e-5)
        assert_allclose(result.locate(name, value), [np.mean(pseudo, axis=0)], atol=1e-5)


def test_the_error_of_the_centroid_rule_is_reported():
    frame = meadows().drop(columns="A1")
    result = biplot.fit(frame, configuration=biplot.fit(frame), concurrent=True)
    misses = points_of_samples(result, frame).mean(axis=0) - result.coordinates
    expected = np.linalg.norm(misses) / np.linalg.norm(result.coordinates)
    assert result.interpolation_error == pytest.approx(expected)


def test_a_kyst_configuration():
    frame = meadows()
    distances = biplot.fit(frame).distances()
    scaling = kyst.fit(distances, ties="secondary", starts=1, tolerance=1e-13)
    result = biplot.fit(frame, configuration=scaling)
    assert_allclose(result.coordinates, scaling.coordinates)
    assert result.stress == pytest.approx(scaling.stress, abs=1e-4)
    assert_allclose(result.place(frame), scaling.coordinates, atol=1e-3)
    with pytest.raises(InputError, match="must be Euclidean"):
        biplot.fit(frame, configuration=kyst.fit(distances, minkowski=3, starts=1))


def test_the_configuration_is_matched_by_label():
    frame = meadows()
    given = biplot.fit(frame).to_frame()
    assert_allclose(biplot.fit(frame, configuration=given[::-1]).coordinates, given)
    with pytest.raises(InputError, match="only in data: 20"):
        biplot.fit(frame, configuration=given[:-1])
    with pytest.raises(InputError, match="dims is 3, but the configuration has 2"):
        biplot.fit(frame, configuration=given, dims=3)
    with pytest.raises(InputError, match="fill only 1 of its dimensions"):
        biplot.fit(frame, configuration=given.assign(dim2=1.0))


def test_a_configuration_of_other_data_is_doubted():
    with pytest.warns(BellmdsWarning, match="points of the variables mean little"):
        biplot.fit(meadows(), configuration=np.random.default_rng(0).normal(size=(20, 2)))
