from itertools import permutations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import nnls
from scipy.spatial.distance import squareform

from bellmds.numerics.three_way.alternating import quadratic_loss, update
from bellmds.numerics.three_way.multilinear import Multilinear
from bellmds.numerics.three_way.triangles import (
    additive_constant,
    centre_distances,
    packed,
    points_of,
    sum_of_squares,
    unpacked,
)
from bellmds.numerics.three_way.weighted_euclidean import WeightedEuclidean
from tests.methods.three_way.planted import assert_close, outer_sum, planted, scalar_products

seeds = st.integers(0, 10_000)


def regression(seed, dims=4):
    """A design, targets, and a non-negative factor to update."""
    random = np.random.default_rng(seed)
    return random.normal(size=(12, dims)), random.normal(size=(12, 5)), random.random((dims, 5))


@given(seeds, st.integers(0, 3))
def test_an_update_is_the_least_squares_fit_of_the_free_dimensions(seed, held):
    design, targets, factor = regression(seed)
    rest = targets - design[:, :held] @ factor[:held]
    expected = np.vstack([factor[:held], np.linalg.lstsq(design[:, held:], rest)[0]])
    update(factor, design.T @ targets, design.T @ design, held)
    assert_close(factor, expected)


def test_an_update_with_a_repeated_and_an_empty_dimension_still_fits_best():
    design, targets, factor = regression(0)
    design[:, 1], design[:, 2] = design[:, 0], 0
    update(factor, design.T @ targets, design.T @ design)
    assert_close(design @ factor, design @ np.linalg.lstsq(design, targets)[0])


@given(seeds)
def test_a_nonnegative_update_agrees_with_scipy(seed):
    design, targets, factor = regression(seed)
    update(factor, design.T @ targets, design.T @ design, nonnegative=True)
    assert_close(factor.T, [nnls(design, target)[0] for target in targets.T])


@given(seeds, st.floats(1, 1.9), st.booleans())
def test_relaxation_never_raises_the_loss(seed, relaxation, nonnegative):
    design, targets, factor = regression(seed)
    terms = design.T @ targets, design.T @ design
    before = quadratic_loss(factor, *terms)
    update(factor, *terms, 0, relaxation, nonnegative)
    assert quadratic_loss(factor, *terms) < before


def test_a_relaxed_update_falls_back_where_clipping_would_raise_the_loss():
    gram, best = np.array([[1, 0.99], [0.99, 1]]), np.array([[0.0], [1.0]])
    factor = np.array([[1.0], [0.0]])
    update(factor, gram @ best, gram, 0, 1.9, nonnegative=True)
    assert_close(factor, best)


@given(seeds, st.integers(3, 7))
def test_the_additive_constant_is_the_worst_of_all_triples(seed, points):
    d = squareform(np.random.default_rng(seed).normal(size=points * (points - 1) // 2))
    expected = max(d[i, k] - d[i, j] - d[j, k] for i, j, k in permutations(range(points), 3))
    assert additive_constant(packed(d)) == pytest.approx(expected, abs=1e-14)


def test_centring_a_triangle_gives_the_scalar_products():
    stack = planted(noise=0.2)[0]
    triangle = packed(stack[0])
    centre_distances(triangle, points_of(triangle))
    assert_close(unpacked(triangle) / np.sqrt(sum_of_squares(triangle)), scalar_products(stack)[0])


def plain_update(values, matrices, way):
    others = [matrix for k, matrix in enumerate(matrices) if k != way]
    terms = [outer_sum([m[:, [t]] for m in others]).ravel() for t in range(others[0].shape[1])]
    unfolded = np.moveaxis(values, way, -1).reshape(-1, values.shape[way])
    matrices[way] = np.linalg.lstsq(np.transpose(terms), unfolded)[0].T


def assert_sweeps_plainly(model, values, order):
    matrices = [factor.T.copy() for factor in model.factors]
    for way in (0, *order):
        plain_update(values, matrices, way)
    model.solve_weights(0, 2)
    inner, size = model.sweep(0, 2, 1.0)
    for factor, matrix in zip(model.factors, matrices, strict=True):
        assert_close(factor.T, matrix)
    assert_close(
        1 - 2 * inner + size, np.sum((values - outer_sum(matrices)) ** 2) / np.sum(values**2)
    )


def test_a_sweep_on_triangles_is_that_of_plain_least_squares():
    products = scalar_products(planted(noise=0.2)[0])
    start = np.random.default_rng(0).normal(size=(9, 2))
    model = WeightedEuclidean(np.array([packed(one) for one in products]), 6, start, False)
    assert_sweeps_plainly(model, products, (1, 2, 0))


@pytest.mark.parametrize(
    ("shape", "order"),
    [((9, 3, 4), (1, 2, 0)), ((3, 4, 9), (2, 0, 1)), ((2, 3, 2, 3, 2, 2), (3, 4, 5, 0, 1, 2))],
)
def test_a_sweep_of_an_array_is_that_of_plain_least_squares(shape, order):
    random = np.random.default_rng(0)
    values = random.normal(size=shape)
    model = Multilinear(values, [random.normal(size=(levels, 2)) for levels in shape[1:]])
    assert_sweeps_plainly(model, values, order)
