"""The small pieces that several methods share."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse
from scipy.optimize import isotonic_regression
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import pdist, squareform

from bellmds.numerics.graph import connected_groups
from bellmds.numerics.linear import classical_scaling, leading_eigenpairs
from bellmds.numerics.monotone import monotone_regression
from bellmds.numerics.shuffling import Shuffler

seeds = st.integers(0, 10**6)


@given(seeds, st.integers(0, 60))
def test_connected_groups(seed, links):
    first, second = np.random.default_rng(seed).integers(0, 40, (2, links))
    count, names = connected_components(
        sparse.coo_array((np.ones(links), (first, second)), (40, 40))
    )
    groups = connected_groups(40, first, second)
    assert len(groups) == count
    assert all(len(set(names[group])) == 1 for group in groups)


@given(seeds, st.integers(1, 60), st.booleans())
def test_monotone_regression(seed, count, primary):
    random = np.random.default_rng(seed)
    data, fitted = np.sort(random.integers(0, 8, count)).astype(float), np.empty(count)
    values, weights = data + random.normal(0, 2, count), random.uniform(0.1, 2, count)
    monotone_regression(data, values, weights, primary, fitted)
    order = np.lexsort((values if primary else -values, data))  # falling values pool themselves
    np.testing.assert_allclose(
        fitted[order], isotonic_regression(values[order], weights=weights[order]).x
    )


@pytest.mark.parametrize("unit", [1, 1e-170])
def test_leading_eigenpairs_of_a_large_matrix(unit):
    half = np.random.default_rng(0).normal(size=(320, 320))
    values, _ = leading_eigenpairs((half + half.T) * unit, 3)
    np.testing.assert_allclose(values / unit, np.linalg.eigvalsh(half + half.T)[:-4:-1], rtol=1e-10)


def test_classical_scaling_has_zeros_for_axes_that_do_not_exist():
    distances = pdist(np.random.default_rng(0).normal(size=(4, 2)))
    coordinates = classical_scaling(squareform(distances), 5)
    np.testing.assert_allclose(pdist(coordinates), distances)
    assert not coordinates[:, 2:].any()


@pytest.mark.parametrize("strata", [np.zeros(12, int), np.arange(12) % 3])
def test_a_second_test_sees_the_orders_of_the_first(strata):
    shuffler, seen = Shuffler(strata, 150, 4, 1), ([], [])
    for orders in seen:
        shuffler.test(lambda some, to=orders: to.extend(some.tolist()) or some[:, 0], 12)
    assert seen[0] == seen[1] and len({*map(tuple, seen[1])}) > 140
