"""The faults that users meet in other programs, for each program that takes proximities."""

import numpy as np
import pytest

from bellmds import BellmdsWarning, InputError, idioscal, indscal, sindscal
from bellmds.numerics.linear import axis_signs
from tests.methods.three_way.planted import (
    assert_close,
    labelled,
    mayflies,
    planted,
    scalar_products,
)
from tests.support import read_only

NOISY = planted(noise=0.1)[0]  # read-only, so no test passes if a fit changes its input
every_program = pytest.mark.parametrize("fit", [indscal.fit, sindscal.fit, idioscal.fit])
iterative = pytest.mark.parametrize("fit", [indscal.fit, sindscal.fit])


def changed(value, *cells):
    """Labelled sources, with `value` in these cells of the source named odd."""
    odd = np.array(NOISY[1])
    for cell in cells:
        odd[cell] = value
    return {"first": labelled(NOISY[0]), "odd": labelled(odd), "last": labelled(NOISY[2])}


def warns(result, text):
    return any(text in warning for warning in result.warnings)


@every_program
def test_a_distance_of_zero_is_data(fit):
    twins = [0, *range(9)]
    result = fit(NOISY[:, twins][:, :, twins], kind="distances")
    assert_close(result.coordinates[0], result.coordinates[1])


@every_program
@pytest.mark.parametrize(
    ("data", "kind", "message"),
    [
        (changed(np.nan, (2, 2)), "covariances", "source odd, row c, column c: .* missing"),
        (changed(np.inf, (2, 4)), "distances", "source odd, row c, column e: .* infinite"),
        (changed(-1, (2, 4), (4, 2)), "distances", "source odd, row e, column c: found -1"),
        (changed(9, (2, 4)), "distances", "source odd is not symmetric. The worst pair is c and e"),
        (np.ones((9, 9)), "dissimilarities", "source 1 is constant"),
        (np.zeros((2, 9, 9)), "distances", "every source is constant"),
        (changed(7, (2, 4), (4, 2)), "correlations", "source odd, row e, column c: found 7"),
        ([NOISY[0], NOISY[1, :8, :8]], "distances", "source 2 has 8 stimuli, but source 1 has 9"),
        (
            [
                labelled(NOISY[0]).take_rows(np.arange(8)).take_columns(np.arange(8)),
                labelled(NOISY[1]).take_rows(np.arange(1, 9)).take_columns(np.arange(1, 9)),
            ],
            "distances",
            "source 2 .* source 1: a",
        ),
        (NOISY[:, :, :8], "distances", "source 1 has 9 rows and 8 columns"),
        (np.zeros((3, 1, 1)), "distances", "source 1 has only 1 stimulus"),
        ([], "distances", "a matrix per source"),
    ],
)
def test_bad_data_are_refused_by_source(fit, data, kind, message):
    with pytest.raises(InputError, match=message):
        fit(data, kind=kind)


@every_program
def test_sources_in_different_orders_are_matched_by_label(fit):
    random = np.random.default_rng(0)
    shuffled = [labelled(NOISY[0]), *(labelled(one, random.permutation(9)) for one in NOISY[1:])]
    assert_close(fit(shuffled).coordinates, fit(NOISY).coordinates)


@every_program
def test_rounding_is_not_asymmetry(fit):
    blurred = NOISY + 1e-10 * np.tri(9)
    assert_close(fit(read_only(blurred)).coordinates, fit(NOISY).coordinates, 1e-6)


@every_program
def test_similarities_given_as_dissimilarities_are_doubted_once(fit):
    with pytest.warns(BellmdsWarning, match="source 1, source 2, .* --kind similarities"):
        result = fit(5 - NOISY, kind="dissimilarities")
    assert sum("--kind" in warning for warning in result.warnings) == 1


@every_program
@pytest.mark.parametrize("kind", ["distances", "dissimilarities"])
@pytest.mark.parametrize("unit", [1e-200, 1e-85, 1e85, 1e200, 1 + 2**-52])
def test_the_unit_of_the_data_changes_nothing(fit, kind, unit):
    result, expected = fit(NOISY * unit, kind=kind), fit(NOISY, kind=kind)
    in_units = unit if fit is idioscal.fit else 1
    assert_close(result.coordinates / in_units, expected.coordinates)
    assert_close(result.weights, expected.weights)


@every_program
def test_axis_signs_follow_the_one_rule(fit):
    assert (axis_signs(fit(mayflies(), dims=3).coordinates) == 1).all()


@every_program
@pytest.mark.parametrize(("points", "dims", "held"), [(9, 4, 2), (9, 30, 2), (3, 3, 2), (2, 2, 1)])
def test_more_dimensions_than_the_data_hold(fit, points, dims, held):
    stack = planted(sources=3)[0][:, :points, :points]
    result = fit(dict(zip(("ann", "bo", "cy"), stack, strict=True)), dims=dims, kind="distances")
    assert result.weights.shape == (3, held)
    assert warns(result, f"Sources ann, bo, cy hold only {held} dimension")


@every_program
@pytest.mark.parametrize("kind", ["similarities", "dissimilarities"])
@pytest.mark.parametrize("points", [2, 3])
def test_tiny_matrices_with_an_additive_constant(fit, kind, points):
    assert np.isfinite(fit(NOISY[:, :points, :points], kind=kind).coordinates).all()


@every_program
def test_one_source_and_one_axis_keep_their_shapes(fit):
    result = fit(NOISY[0], dims=1)
    assert (result.coordinates.shape, result.weights.shape) == ((9, 1), (1, 1))


@every_program
@pytest.mark.parametrize("data", [NOISY[:1], [NOISY[0], 2 * NOISY[0]]])
def test_sources_that_do_not_differ_leave_the_axes_open(fit, data):
    result = fit(data, kind="distances")
    assert warns(result, "do not determine")
    assert_close(result.coordinates[:, 0] @ result.coordinates[:, 1], 0, 1e-6)


@iterative
def test_every_start_is_reported_with_the_repeats(fit):
    result = fit(mayflies(), dims=5, starts=8)
    losses = np.array([start.loss for start in result.starts])
    assert [start.origin for start in result.starts] == ["rational", *["random"] * 7]
    assert_close(1 - result.vaf, losses.min(), 1e-8)
    assert result.repeats == np.sum(losses < losses.min() + 1e-5) - 1


@iterative
@pytest.mark.parametrize("nonnegative", [False, True])
def test_the_fit_is_that_of_the_returned_solution_after_one_iteration(fit, nonnegative):
    options = {"start": "random", "starts": 1, "iterations": 1, "nonnegative": nonnegative}
    result = fit(NOISY, kind="distances", **options)
    model = np.einsum("it,jt,kt->ijk", result.weights, result.coordinates, result.coordinates)
    fits = 1 - np.sum((scalar_products(NOISY) - model) ** 2, axis=(1, 2))
    assert_close(result.source_vaf, fits)
    assert_close(result.vaf, fits.mean())
    assert not result.converged and warns(result, "limit of 1 iteration")


@every_program
def test_a_job_too_large_for_memory_is_refused_at_once(fit, monkeypatch):
    monkeypatch.setenv("BELLMDS_MEMORY_GB", "1e-6")
    with pytest.raises(InputError, match="6 sources of 9 stimuli would need about"):
        fit(NOISY)
