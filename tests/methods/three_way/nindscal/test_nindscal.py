from functools import partial

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import isotonic_regression
from scipy.spatial.distance import pdist, squareform

from bellmds import InputError, nindscal
from bellmds.numerics.three_way.ordinal import Lists
from bellmds.numerics.three_way.triangles import packed
from tests.jobs import JOBS
from tests.methods.three_way.planted import assert_close, check_outputs, helm, planted, with_holes
from tests.support import assert_same_axes, numerical_gradient, reference

JOB = JOBS["nindscal"]

fit = partial(nindscal.fit, starts=1)
NOISY = planted(10, 6, noise=0.15)[0]
RATINGS = np.round(NOISY * 6)


def distorted(stack):
    bends = [lambda d: np.exp(6 * d), lambda d: d**4, np.sqrt, lambda d: -1 / (d + 0.05)]
    return np.array([bends[k % 4](matrix) for k, matrix in enumerate(stack)])


def test_helms_colours_reach_smacofs_minimum():
    expected, result = reference("nindscal"), nindscal.fit(helm())
    assert result.stress == pytest.approx(expected["stress"], abs=1e-7)
    order = np.abs(result.coordinates.T @ expected["coordinates"]).argmax(axis=0)
    assert_same_axes(result.coordinates[:, order], expected["coordinates"], 1e-3)
    shares = result.weights / result.weights.sum(axis=1, keepdims=True)
    assert_close(shares[:, order], expected["weight_shares"], 1e-3)
    assert result.repeats and not result.warnings


@pytest.mark.parametrize(("dims", "seen"), [(2, 1), (2, 0.6), (3, 0.6)])
def test_monotone_distortions_are_undone(dims, seen):
    stack, points, weights = planted(20, 10, dims)
    result = fit(with_holes(distorted(stack), seen), dims=dims)
    assert result.stress < 1e-6
    assert_close(result.coordinates, points, 0.005)
    assert_close(result.weights, weights, 0.01)


@pytest.mark.parametrize("primary", [True, False])
def test_the_gradient(primary):
    lists = Lists.of(map(packed, with_holes(RATINGS, 0.8)), 10, primary)
    both = np.random.default_rng(0).normal(size=(16, 2))
    found = lists.evaluate(both[:10], both[10:])
    expected = numerical_gradient(lambda m: lists.evaluate(m[:10], m[10:]).stress ** 2, both)
    assert_close(np.vstack([found.point_slopes, found.stretch_slopes]), expected, 1e-8)


def test_the_stress_is_that_of_the_private_spaces():
    result = fit(RATINGS)
    squares = []
    for data, space in zip(RATINGS, result.private_spaces, strict=True):
        distances = pdist(space)[np.lexsort((pdist(space), squareform(data)))]
        residuals = distances - isotonic_regression(distances).x
        squares.append(residuals @ residuals / (distances @ distances))
        assert_close(np.linalg.norm(space @ space.T), 1)
    assert_close(result.source_stress**2, squares)
    assert_close(result.stress**2, np.mean(squares))


def test_secondary_ties_share_a_value_and_cost_stress():
    result = fit(RATINGS, ties="secondary")
    shepard = result.shepard("2")
    assert all(np.ptp(shepard.disparities[shepard.data == one]) == 0 for one in shepard.data)
    assert result.stress > fit(RATINGS).stress + 0.01


def test_feedback_alone_keeps_its_best_pass():
    result = fit(NOISY, minimise=False)
    assert_close(result.stress, result.feedback.min())
    assert fit(NOISY).stress < result.stress < result.feedback[0]
    assert result.stop == "least pass" and result.converged


@settings(max_examples=5)
@given(st.permutations(range(10)), st.sampled_from(["similarities", "covariances"]))
def test_only_the_order_of_the_values_matters(order, kind):
    result = fit(-distorted(NOISY)[:, order][:, :, order], kind=kind)
    assert_close(result.coordinates, fit(NOISY).coordinates[order], 1e-3)
    assert np.all(np.diff(result.shepard("1").data) <= 0)


def test_the_options_of_the_search():
    best = fit(NOISY, starts=3)
    assert [start.origin for start in best.starts] == ["rational", "random", "random"]
    assert best.starts[1] != fit(NOISY, starts=2, seed=1).starts[1]
    assert nindscal.fit(NOISY, start=best).starts[0].origin == "given"
    assert fit(NOISY, tolerance=1e-3).iterations < best.iterations
    assert "iteration limit (2)" in fit(NOISY, iterations=2).warnings[0]


def test_clumps_few_pairs_and_constant_sources_are_named():
    random = np.random.default_rng(0)
    apart = squareform(pdist(np.repeat([0, 1, 2], 4)[:, None], "hamming"))
    stack = [apart * 5 + squareform(random.random(66)) for _ in range(3)]
    assert "degenerate for source 1, 2, 3" in " ".join(fit(stack).warnings)
    assert "too little to fix" in " ".join(fit(NOISY[:1, :5, :5]).warnings)
    assert fit([*NOISY, np.ones((10, 10))]).set_aside == ("7",)


def test_bad_input_is_refused():
    for options in ({"ties": "none"}, {"minimise": "no"}, {"kind": "ranks"}):
        with pytest.raises(InputError, match=f"{next(iter(options))} must be"):
            fit(NOISY, **options)
    with pytest.raises(InputError, match="only one pair"):
        fit(NOISY[:, :2, :2])


def test_the_command(tmp_path):
    listing, results = check_outputs(
        tmp_path, "nindscal", *JOB, "--dims", "2-1", "--private-spaces"
    )
    direct = fit(JOB[:5], starts=2)
    assert_close(results[0].coordinates, direct.coordinates)
    assert listing.count("PRIVATE SPACES") == 2 and "shepard5" in direct.charts()
    with pytest.raises(InputError, match="needs the raw data"):
        results[0].shepard("S1")
