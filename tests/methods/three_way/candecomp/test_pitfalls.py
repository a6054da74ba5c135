"""The faults that users meet in other programs."""

import numpy as np
import pandas as pd
import pytest

from bellmds import BellmdsWarning, InputError, candecomp
from bellmds.numerics.linear import axis_signs
from tests.methods.three_way.planted import assert_close, outer_sum, planted_array
from tests.support import read_only

NOISY = planted_array(noise=0.2)[0]  # read-only, so no test passes if a fit changes its input


def test_two_factors_that_grow_and_cancel_are_called_degenerate():
    # These three terms have no best fit by two: it can be approached, but not reached.
    a, b = np.eye(2)[:, :, None]
    values = outer_sum([np.hstack([a, a, b]), np.hstack([a, b, a]), np.hstack([b, a, a])])
    with pytest.warns(BellmdsWarning, match="Dimensions 1 and 2 are degenerate"):
        result = candecomp.fit(values, starts=1, iterations=200)
    assert result.congruences[0, 1] < -0.85
    assert not candecomp.fit(NOISY).warnings


def test_zero_is_data_and_only_nan_is_missing():
    zeroed, gappy = (read_only(np.where(NOISY.max() == NOISY, v, NOISY)) for v in (0, np.nan))
    assert candecomp.fit(zeroed).vaf < candecomp.fit(gappy).vaf - 0.01


def test_a_level_without_values_is_refused_and_one_with_too_few_is_doubted():
    values = np.array(NOISY)
    values[:, 2] = np.nan
    with pytest.raises(InputError, match="every value is missing for way 2: 3"):
        candecomp.fit(values)
    values[0, 2, 0] = 1
    assert "known for way 2: 3" in candecomp.fit(values, starts=1, iterations=9).warnings[-1]


def test_a_mostly_missing_table_is_doubted():
    with pytest.warns(BellmdsWarning, match="70% of the cells .* missing, not zero"):
        candecomp.fit(np.where(np.quantile(NOISY, 0.7) < NOISY, NOISY, np.nan), dims=1, starts=1)


def test_sources_in_different_orders_are_matched_by_label():
    frames = [pd.DataFrame(one, index=list("abcdef"), columns=list("tuvwxyz")) for one in NOISY]
    frames[2] = frames[2].iloc[::-1, ::-1]
    assert_close(candecomp.fit(frames).fitted(), candecomp.fit(NOISY).fitted())
    with pytest.raises(InputError, match="source 2 .* only in source 2: q"):
        candecomp.fit([frames[0], frames[1].rename(columns={"t": "q"})])


@pytest.mark.parametrize("unit", [1e-200, 1e-85, 1e-25, 1e25, 1e85, 1e200])
def test_the_unit_of_the_data_goes_into_the_weights(unit):
    result, expected = candecomp.fit(NOISY * unit), candecomp.fit(NOISY)
    assert_close(result.coordinates, expected.coordinates)
    assert_close(result.weights / unit, expected.weights)


@pytest.mark.parametrize("gaps", [False, True])
def test_the_fit_is_that_of_the_returned_solution_after_one_iteration(gaps):
    values = np.where(gaps & (NOISY > 0.3), np.nan, NOISY)
    result = candecomp.fit(values, start="random", starts=1, iterations=1)
    model = result.fitted() + 0 * values
    assert_close(result.vaf, 1 - np.nansum((values - model) ** 2) / np.nansum(values**2))
    inner, data, fitted = (np.nansum(x, axis=(1, 2)) for x in (values * model, values**2, model**2))
    assert_close(result.source_correlations, inner / np.sqrt(data * fitted))
    assert not result.converged and "limit of 1 iteration" in result.warnings[0]


@pytest.mark.parametrize(
    ("values", "held"),
    [
        (planted_array()[0], 2),
        (planted_array((2, 6, 7), dims=3)[0], 3),
        (np.ones((3, 4, 5)), 1),
        (np.ones((1, 1, 1)), 1),
        (np.arange(8.0).reshape(2, 2, 2) ** 2, 3),  # no two real terms make this one
    ],
)
def test_more_dimensions_than_the_data_hold(values, held):
    result = candecomp.fit(values, dims=5, starts=1)
    assert result.dims == held and result.vaf > 1 - 1e-7
    assert any(f"exactly in {held} dimension" in warning for warning in result.warnings)


def test_one_source_leaves_the_axes_open():
    result = candecomp.fit(NOISY[:1])
    assert result.weights.shape == (1, 2)
    assert any("do not determine" in warning for warning in result.warnings)


def test_axis_signs_follow_the_one_rule():
    result = candecomp.fit(-NOISY, start="random")
    assert all((axis_signs(matrix) == 1).all() for matrix in result.matrices[1:])


def test_a_long_table_too_sparse_for_memory_is_refused_at_once():
    diagonal = pd.DataFrame({name: np.arange(3000.0) for name in "abcdv"})
    with pytest.raises(InputError, match="3000 by 3000 by 3000 by 3000 cells would need about"):
        candecomp.fit(diagonal)
