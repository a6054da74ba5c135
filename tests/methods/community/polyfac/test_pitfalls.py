import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

from bellmds import InputError, ca, polyfac
from tests.support import load, read_only

DUNE = load("dune_species").values


def points(data, **options):
    return polyfac.fit(read_only(data), starts=1, **options).coordinates


def test_unit_weights_are_none_and_zero_weight_is_missing():
    assert np.array_equal(points(DUNE), points(DUNE, weights=np.ones(DUNE.shape)))
    gap, junk, weights = DUNE.copy(), DUNE.copy(), np.ones(DUNE.shape)
    gap[2, 3], junk[2, 3], weights[2, 3] = np.nan, 1e30, 0
    assert np.array_equal(points(gap), points(junk, weights=weights))


def test_empty_and_constant_lines_are_named():
    data = DUNE.copy()
    data[:, 1], data[:, 2], data[4] = np.nan, 0.1, np.nan
    with pytest.raises(InputError, match="no positive weight: 5.*--drop-empty"):
        polyfac.fit(data)
    result = polyfac.fit(data, configuration=np.arange(20), drop_empty=True)
    assert (result.dropped_rows, result.dropped_columns) == (("5",), ("2",))
    assert "constant, and add nothing: 3" in result.warnings[2] and np.isnan(result.r_squared[1])


def test_constant_and_aliased_terms_are_dropped_and_named():
    env = {"wet": np.arange(20) % 2 + 3, "flat": np.full(20, 7.0)}
    result = polyfac.fit(DUNE, env=env)
    assert result.dropped_terms == ("flat", "wet^2", "wet*flat", "flat^2")
    assert "flat, wet^2" in result.warnings[0] and not result.coefficients[:, 2:].any()


@pytest.mark.parametrize("iterations", [0, 1])
def test_the_iteration_limit_is_reported_with_the_fit_of_the_returned_points(iterations):
    result = polyfac.fit(DUNE, starts=1, iterations=iterations)
    assert not result.converged and "iteration limit" in result.warnings[0]
    again = polyfac.fit(DUNE, configuration=result.coordinates)
    assert [result.vaf, result.history[-1].vaf] == pytest.approx([again.vaf] * 2, abs=1e-12)


@pytest.mark.parametrize("factor", [1e-85, 1e85, -1])
def test_the_unit_of_the_data_does_not_matter(factor):
    np.testing.assert_allclose(points(DUNE * factor), points(DUNE), atol=1e-4)


def test_proportional_rows_have_one_dimension():
    result = polyfac.fit(np.outer(np.arange(1, 9), [1, 2, 5]), dims=3)
    assert result.terms == ("constant", "dim1", "dim1^2") and "not 3" in result.warnings[0]


def test_clumps_with_cancelling_coefficients_are_warned_of():
    data = load("spiders28_species")
    result = polyfac.fit(data, start=ca.fit(data, alpha=0).coordinates, starts=1)
    assert result.stop == "degenerate" and not result.converged
    assert "degenerate" in result.warnings[0] and abs(result.coefficients).max() > 1000


@settings(max_examples=60)
@given(
    arrays(
        float,
        array_shapes(min_dims=2, max_dims=2, max_side=8),
        elements=st.sampled_from([0, 1, 2, 3.5, -1, np.nan]),
        fill=st.nothing(),
    ),
    st.sampled_from([{"dims": 1}, {"degree": 1}, {}, {"monomials": ["dim1*dim2"]}]),
)
def test_any_small_table_gives_a_finite_result_or_a_message(data, options):
    try:
        result = polyfac.fit(data, drop_empty=True, starts=3, iterations=20, **options)
    except InputError:
        return
    assert np.isfinite(result.coordinates).all() and -1e-9 <= result.vaf <= 1
