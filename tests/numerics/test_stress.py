"""The stress kernel against a plain reference, and its gradient against finite differences."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import isotonic_regression

from bellmds.numerics.stress import lbfgs
from bellmds.numerics.stress.descent import Rules
from bellmds.numerics.stress.isotonic import MonotoneRegression
from bellmds.numerics.stress.lists import LARGE, DataLists, Regression, sorted_lists
from bellmds.numerics.stress.objective import Problem, Stress
from bellmds.numerics.stress.short_lists import ShortRegression
from tests.support import numerical_gradient


def plain_regression(values, distances, weights, regression, primary):
    if not regression.monotone:
        powers = np.arange(0 if regression.constant else 1, regression.degree + 1)
        design, root = values[:, None] ** powers, np.sqrt(weights)
        return design @ np.linalg.lstsq(design * root[:, None], distances * root)[0]
    values = -values if regression.descending else values
    if primary:
        order = np.lexsort((distances, values))
        return isotonic_regression(distances[order], weights=weights[order]).x[np.argsort(order)]
    block = np.unique(values, return_inverse=True)[1]
    masses = np.bincount(block, weights)
    return isotonic_regression(np.bincount(block, weights * distances) / masses, weights=masses).x[
        block
    ]


def plain_stress(data, points, formula, primary, minkowski):
    squares = []
    for part, regression in zip(data.slices, data.regressions, strict=True):
        d = np.linalg.norm(points[data.first[part]] - points[data.second[part]], minkowski, axis=1)
        w = np.ones(len(d)) if data.weights is None else data.weights[part]
        fitted = plain_regression(data.values[part], d, w, regression, primary)
        centre = np.average(d, weights=w) * (formula - 1)
        squares.append(w @ (d - fitted) ** 2 / (w @ (d - centre) ** 2))
    return np.sqrt(np.mean(squares))


def random_lists(points, bounds, regressions, weighted, decimals=1):
    random = np.random.default_rng(1)
    coordinates = random.normal(size=(points, 3))
    first, second = random.integers(0, points, (2, bounds[-1]))
    distances = np.linalg.norm(coordinates[first] - coordinates[second], axis=1)
    values = (distances + random.normal(0, 0.4, len(first))).round(decimals)
    weights = random.uniform(0.1, 2, len(first)) if weighted else None
    return DataLists(
        points, first, second, values, weights, np.array(bounds), regressions
    ), coordinates


MIXED = [
    Regression(),
    Regression(descending=True),
    Regression(degree=3),
    Regression(degree=1, constant=False),
]


@pytest.mark.parametrize("minkowski", [2, 1, 3, 0.7])
@pytest.mark.parametrize("formula", [1, 2])
@pytest.mark.parametrize("primary", [True, False])
@pytest.mark.parametrize("weighted", [True, False])
def test_stress_and_gradient(minkowski, formula, primary, weighted):
    data, points = random_lists(9, [0, 150, 180, 220, 240], MIXED, weighted)
    stress = Stress(Problem(sorted_lists(data), formula, primary, minkowski))
    value, gradient = stress.value(points), stress.gradient()
    assert value == pytest.approx(
        plain_stress(data, points, formula, primary, minkowski), abs=1e-12
    )
    assert stress.by_point().sum() == pytest.approx(value**2)
    expected = numerical_gradient(lambda x: stress.value(x) ** 2, points, 1e-7)
    np.testing.assert_allclose(gradient, expected, atol=2e-7)


@pytest.mark.parametrize("decimals", [0, 3, 12])
def test_large_data_in_pieces_give_the_same_with_any_threads(decimals, monkeypatch):
    data, points = random_lists(300, [0, LARGE + 7, LARGE + 900], MIXED[:2], False, decimals)
    outcomes = []
    for threads in "12":
        monkeypatch.setenv("NUMBA_NUM_THREADS", threads)
        stress = Stress(Problem(sorted_lists(data), formula=2))
        outcomes.append((stress.value(points), stress.gradient()))
    np.testing.assert_equal(*outcomes)
    value, gradient = outcomes[0]
    assert value == pytest.approx(plain_stress(data, points, 2, True, 2), abs=1e-12)
    step = 1e-6 * np.random.default_rng(0).normal(size=points.shape)
    change = stress.value(points + step) ** 2 - stress.value(points - step) ** 2
    assert change == pytest.approx(2 * (gradient * step).sum(), rel=1e-4)


@pytest.mark.parametrize("descending", [False, True])
def test_long_lists_are_sorted_to_the_last_bit(descending):
    random = np.random.default_rng(0)
    values = random.choice([-1e85, -3.0, -0.0, 0.0, 1e-85, 2.0, 7.5], LARGE)
    values *= 1 + random.integers(0, 5000, LARGE) * 2.0**-50
    ends = np.zeros(LARGE, int)
    data = DataLists(2, ends, ends, values, None, np.array([0, LARGE]), [Regression(descending)])
    np.testing.assert_array_equal(sorted_lists(data).values, np.sort(values)[:: 1 - 2 * descending])


@settings(max_examples=300)
@given(
    count=st.sampled_from([1, 2, 5, 30, 300, 3000]),
    levels=st.sampled_from([1, 2, 7, 50, 100, 1000, 10**6]),
    noise=st.sampled_from([0, 0.001, 0.1, 3]),
    decimals=st.sampled_from([1, 15]),
    primary=st.booleans(),
    seed=st.integers(0, 10**6),
)
def test_monotone_regression_is_exact(count, levels, noise, decimals, primary, seed):
    random = np.random.default_rng(seed)
    values = np.sort(random.integers(0, levels, count)).astype(float)
    distances = np.abs(values / levels + noise * random.normal(size=count)).round(decimals)
    weights = random.uniform(0.01, 3, count) ** 3
    data = DataLists(2, values, values, values, weights, np.array([0, count]), [Regression()])
    expected = plain_regression(values, distances, weights, Regression(), primary)
    for way in MonotoneRegression, ShortRegression:
        fitted = np.empty(count)
        way(data, primary).fit(distances, fitted)
        np.testing.assert_allclose(fitted, expected, atol=1e-10)


@pytest.mark.parametrize("iterations", [0, 39, 40, 1000])
def test_a_descent_is_the_same_inside_one_kernel_and_out(iterations, monkeypatch):
    data, _ = random_lists(40, [0, 300, 420], [Regression(), Regression()], False)
    problem, rules = Problem(sorted_lists(data), 2), Rules(iterations, 0, 1e-9, 0, 0.5, 0.5, 2)
    start = np.random.default_rng(5).normal(size=(40, 5))
    inside = lbfgs.lbfgs(Stress(problem), start, rules)
    monkeypatch.setattr(lbfgs, "runs_in_one_kernel", lambda _: False)
    outside = lbfgs.lbfgs(Stress(problem), start, rules)
    np.testing.assert_allclose(inside.lines[:20], outside.lines[:20], rtol=1e-6)
    for descent in inside, outside:
        assert descent.iterations == iterations or descent.stop == "minimum"
        assert descent.stress == pytest.approx(plain_stress(data, descent.coordinates, 2, True, 2))
        assert (np.diff(descent.lines[:, 0]) <= 0).all()
        np.testing.assert_array_equal(descent.coordinates[:2], start[:2])


def test_a_descent_ends_early_only_at_the_known_minimum():
    data, points = random_lists(40, [0, 600], [Regression()], False)
    stress, rules = Stress(Problem(sorted_lists(data))), Rules(1000, 0, 1e-7, 0, 0.5, 0.5, 0)
    whole = lbfgs.lbfgs(stress, points, rules)
    stress.value(3 * whole.coordinates)
    known = stress.distances.copy()
    assert 0 < lbfgs.lbfgs(stress, points, rules, known).iterations < whole.iterations
    known[0] += 0.1 * known.mean()
    assert lbfgs.lbfgs(stress, points, rules, known).iterations == whole.iterations


@pytest.mark.parametrize("primary", [True, False])
@pytest.mark.parametrize("weighted", [True, False])
def test_binned_data_are_fitted_as_ties_but_a_long_tie_block_keeps_its_rule(primary, weighted):
    data, points = random_lists(80, [0, 3000], [Regression()], weighted, decimals=9)
    data.values[:] = np.sort(data.values)
    data.values[2000:] = data.values[-1]
    distances = np.linalg.norm(points[data.first] - points[data.second], axis=1)
    stress = Stress(Problem(data, primary=primary, bin_size=40))
    stress.value(points)
    ranks = np.arange(3000.0) // 40
    ranks[2000:] = 50 + primary * distances[2000:]
    weights = np.ones(3000) if data.weights is None else data.weights
    expected = plain_regression(ranks, distances, weights, Regression(), primary=False)
    np.testing.assert_allclose(stress.fitted, expected, atol=1e-10)
    np.testing.assert_allclose(
        stress.gradient(), numerical_gradient(lambda x: stress.value(x) ** 2, points), atol=1e-7
    )


@pytest.mark.parametrize(
    ("count", "decimals", "regression"),
    [(2500, 9, Regression()), (3000, 0, Regression()), (3000, 9, Regression(degree=1))],
    ids=["short", "tied", "linear"],
)
def test_data_that_would_gain_nothing_are_not_binned(count, decimals, regression):
    data, _ = random_lists(80, [0, count], [regression], False, decimals)
    assert Problem(sorted_lists(data)).binned is None


def test_a_descent_says_when_it_comes_back_to_a_known_minimum():
    data, points = random_lists(30, [0, 900], [Regression()], False, decimals=9)
    stress, rules = Stress(Problem(sorted_lists(data))), Rules(500, 0, 1e-9, 0, 0.5, 0.5, 0)
    best = lbfgs.lbfgs(stress, points, rules)
    stress.value(best.coordinates)
    known = stress.distances.copy()
    again = lbfgs.lbfgs(stress, points, rules, known)
    assert (again.stop, again.iterations < best.iterations) == (lbfgs.CAME_BACK, True)
    assert lbfgs.lbfgs(stress, points, rules, known[::-1].copy()).stop == "minimum"
