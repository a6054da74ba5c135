"""The kernels of unfolding, each against a plain statement of Heiser's formulas."""

import numpy as np
import pytest
from scipy.optimize import nnls
from scipy.spatial.distance import cdist
from scipy.stats import rankdata

from bellmds.numerics.unfolding import smacof
from bellmds.numerics.unfolding.free_ratio import squared_stress
from bellmds.numerics.unfolding.loss import Loss, held_loss
from bellmds.numerics.unfolding.regions import Fixed, Region
from bellmds.numerics.unfolding.regression import Interval, Monotone, Ratio
from bellmds.numerics.unfolding.smacof import Unfolding, relocate
from tests.support import numerical_gradient

REGRESSIONS = {
    "ratio": lambda data, weights: Ratio(data),
    "interval": lambda data, weights: Interval(data, weights, 0.0),
    "bounded interval": lambda data, weights: Interval(data, weights, 0.6),
    "primary": lambda data, weights: Monotone(data, weights, 0.0, True),
    "secondary": lambda data, weights: Monotone(data, weights, 0.0, False),
    "bounded": lambda data, weights: Monotone(data, weights, 0.5, True),
}


def problem(seed=0):
    rng = np.random.default_rng(seed)
    points = rng.normal(size=(12, 2))
    data = np.ceil(2 * cdist(points[:5], points[5:]) + rng.uniform(0, 2, (5, 7)))
    weights = rng.uniform(0.5, 2, (5, 7)) * (rng.random((5, 7)) > 0.15)
    return data, weights, points


@pytest.mark.parametrize("by_row", [False, True])
@pytest.mark.parametrize("name", REGRESSIONS)
def test_pull_is_half_the_gradient(name, by_row):
    data, weights, points = problem()
    lists = len(data) if by_row else 1
    loss = Loss(
        weights, by_row, REGRESSIONS[name](*(a.reshape(lists, -1) for a in (data, weights)))
    )
    expected = numerical_gradient(lambda z: lists * loss.evaluate(z).stress ** 2, points)
    np.testing.assert_allclose(2 * loss.evaluate(points).pull, expected, atol=1e-7)


def test_external_step_is_9a_12_and_14():
    data, weights, points = problem()
    x, y = points[:5], points[5:]
    d = cdist(x, y)
    a = weights * data * (weights * d**2).sum() / (weights * data * d).sum() / d
    expected = (np.diag(a.sum(1)) @ x - a @ y + weights @ y) / weights.sum(1)[:, None]
    loss = Loss(weights, False, Ratio(data.reshape(1, -1)))
    moved = Unfolding(loss, Region(), Fixed(y)).step(loss.evaluate(points))
    np.testing.assert_allclose(moved, np.vstack((expected, y)), atol=1e-12)


def test_internal_minimum_is_a_fixed_point_of_19():
    data, weights, points = problem()
    loss = Loss(weights, False, Ratio(data.reshape(1, -1)))
    points = Unfolding(loss, Region(), Region()).minimise(points, 5000, 1e-14).points
    x, y = points[:5], points[5:]
    d = cdist(x, y)
    net = weights - weights * data * (weights * d**2).sum() / (weights * data * d).sum() / d
    np.testing.assert_allclose(net.sum(1)[:, None] * x, net @ y, atol=1e-5)
    np.testing.assert_allclose(net.sum(0)[:, None] * y, net.T @ x, atol=1e-5)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("bound", [0.0, 0.3, 0.9, 1.0])
@pytest.mark.parametrize("monotone", [False, True])
def test_regression_is_the_projection_on_its_cone(monotone, bound, seed):
    rng = np.random.default_rng(seed)
    data, weights = rng.integers(0, 6, 14) ** 2.0, rng.uniform(0.2, 2, 14)
    distances = abs(rng.normal(size=14) * 3 + data * (seed - 1) / 3) ** (1 + seed % 2)
    ramp = rankdata(data) if monotone else data
    ramp = (ramp - ramp.min()) / np.average(ramp - ramp.min(), weights=weights)
    edges = [data >= level for level in np.unique(data)] if monotone else [np.ones(14), ramp]
    cone = np.column_stack(
        [(1 - bound) * edge + bound * np.average(edge, weights=weights) * ramp for edge in edges]
    )
    roots = np.sqrt(weights)
    expected = cone @ nnls(cone * roots[:, None], distances * roots)[0]
    arguments = (data[None], weights[None], bound)
    shape = (Monotone(*arguments, False) if monotone else Interval(*arguments)).shape(
        distances[None]
    )
    np.testing.assert_allclose(shape[0] / shape.sum(), expected / expected.sum(), atol=1e-7)


def test_relocation_on_a_line_finds_each_global_minimum():
    data, weights, points = problem(3)
    anchors, grid = 4 * points[5:, :1], np.linspace(-20, 20, 4001)[:, None]
    moved = relocate(np.zeros((5, 1)), anchors, held_loss(data, weights))
    found = (weights * (cdist(moved, anchors) - data) ** 2).sum(1)
    on_grid = (weights * (cdist(grid, anchors)[:, None] - data) ** 2).sum(2).min(0)
    assert (found <= on_grid + 1e-12).all()


def test_relocation_frees_a_point_caught_behind_its_anchors():
    anchors = np.array([[-2, 0.2], [-1, -0.2], [1, 0.3], [2, -0.1]])
    data = cdist([[0, 3]], anchors)
    assert relocate(np.array([[0.0, -3.0]]), anchors, held_loss(data, np.ones((1, 4))))[0, 1] > 2.5


def test_coincident_points_pull_on_nothing():
    loss = Loss(np.ones((2, 2)), False, Ratio(np.array([[1.0, 2, 2, 1]])))
    assert np.isfinite(loss.evaluate(np.array([[0.0], [1], [0], [2]])).pull).all()


@pytest.mark.parametrize("even", [False, True])
def test_one_pass_gives_the_ratio_loss_and_its_gradient(even):
    data, weights, points = problem()
    weights = np.full_like(weights, 0.75) if even else weights
    state = Loss(weights, False, Ratio(data.reshape(1, -1))).evaluate(points)
    roots, gradient = np.linspace(1, 3, 12), np.empty(24)
    cells = (weights[:1, :1].copy() if even else weights, weights * data)
    table = (*cells, (weights * data**2).sum(), roots)
    work = (np.empty((3, 2, 12)), np.empty(7))
    squared = squared_stress((points.T * roots).ravel(), gradient, *table, *work)
    assert squared == pytest.approx(state.stress**2, abs=1e-12)  # it is 1 less a ratio
    np.testing.assert_allclose((gradient.reshape(2, 12) * roots).T, 2 * state.pull, atol=1e-12)


@pytest.mark.parametrize("noise", [0.0, 0.2])
def test_lbfgs_reaches_smacofs_minimum_of_a_large_table_sooner(noise, monkeypatch):
    rng = np.random.default_rng(2)
    points = rng.normal(size=(180, 2))
    data = cdist(points[:140], points[140:]) * rng.lognormal(0, noise, (140, 40))
    weights = rng.uniform(0.2, 2, data.shape) * (rng.random(data.shape) > 0.1)
    unfolding = Unfolding(Loss(weights, False, Ratio(data.reshape(1, -1))), Region(), Region())
    start = points + rng.normal(0, 0.5, points.shape)
    hurried = unfolding.minimise(start, 1000, 1e-10)
    assert [len(unfolding.minimise(start, k, 0.0).stresses) for k in (0, 1, 7)] == [1, 2, 8]
    monkeypatch.setattr(smacof, "SMALL_TABLE", data.size)
    plain = unfolding.minimise(start, 1000, 1e-10)
    assert hurried.stresses[-1] == pytest.approx(plain.stresses[-1], abs=1e-8)
    assert hurried.stresses[-1] == unfolding.loss.evaluate(hurried.points).stress
    assert len(hurried.stresses) < len(plain.stresses) and max(np.diff(hurried.stresses)) <= 0


def test_only_a_known_minimum_is_spared_the_trial_of_other_places(monkeypatch):
    random = np.random.default_rng(0)
    start = random.normal(size=(26, 2))
    data = cdist(start[:20], start[20:]) * random.lognormal(0, 0.1, (20, 6))
    calls, relocated = [], Unfolding.relocated
    monkeypatch.setattr(Unfolding, "relocated", lambda *given: calls.append(1) or relocated(*given))

    def run(known):
        calls.clear()
        loss = Loss(np.ones(data.shape), False, Ratio(data.reshape(1, -1)))
        found = Unfolding(loss, Region(), Region(), known).minimise(start, 1000, 1e-9)
        return found.stresses[-1], len(calls)

    stress, trials = run(np.nan)
    assert run(stress) == (stress, trials - 1)
    assert run(stress + 1e-7) == (stress, trials)
