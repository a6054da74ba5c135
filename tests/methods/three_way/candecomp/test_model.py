import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bellmds import InputError, candecomp
from tests.methods.three_way.planted import (
    REFERENCE,
    assert_close,
    mayflies,
    outer_sum,
    planted_array,
    scalar_products,
)
from tests.support import DATA, assert_same_axes, numerical_gradient

NOISY = planted_array(noise=0.2)[0]


def with_gaps(values, share=0.2):
    return np.where(np.random.default_rng(1).random(values.shape) < share, np.nan, values)


def long_table(values):
    cells = [(f"s{i}", f"v{j}", 2000 + k, values[i, j, k]) for i, j, k in np.ndindex(values.shape)]
    return pd.DataFrame(cells, columns=["site", "variable", "year", "value"])


@pytest.mark.parametrize("start", ["rational", "random"])
@pytest.mark.parametrize(
    "shape", [(5, 6, 7), (40, 3, 4), (4, 5, 6, 7), (3, 4, 3, 4, 3), (3, 3, 2, 3, 3, 2, 3)]
)
def test_a_planted_array_is_recovered_in_the_papers_normalisation(shape, start):
    values, matrices = planted_array(shape, dims=3)
    result = candecomp.fit(values, dims=3, start=start, tolerance=1e-15)
    for found, expected in zip(result.matrices, matrices, strict=True):
        assert_close(found, expected, 1e-4)
    assert_close(result.weights, result.matrices[0], 0)
    assert_close(result.coordinates, result.matrices[1], 0)
    assert result.converged and not result.warnings


@pytest.mark.parametrize("dims", [1, 2, 3])
def test_scalar_products_give_the_indscal_solution_of_multiway(dims):
    products = scalar_products(np.array([table.values for table in mayflies().values()]))
    result = candecomp.fit(products, dims=dims, equate=True, nonnegative=True)
    expected = REFERENCE["meaudret_as_distances"][dims - 1]
    assert_close(result.vaf, expected["vaf"], 1e-5)
    assert_same_axes(result.coordinates, expected["coordinates"], 1e-3)
    assert_close(result.matrices[2], result.coordinates, 0)


def test_missing_cells_of_a_planted_array_are_recovered():
    values = planted_array((5, 6, 4, 3))[0]
    gappy = with_gaps(values, 0.4)
    result = candecomp.fit(gappy, tolerance=1e-15)
    assert_close(result.fitted(), values, 1e-5)
    assert result.missing_cells == np.isnan(gappy).sum() > 100


@pytest.mark.parametrize("data", [NOISY, with_gaps(NOISY)])
def test_the_solution_is_a_stationary_point_of_the_loss_over_known_cells(data):
    weights, second, third = candecomp.fit(data, tolerance=1e-15).matrices

    def loss(matrix):
        return np.nansum((data - outer_sum([weights, matrix, third])) ** 2) / np.nansum(data**2)

    assert_close(numerical_gradient(loss, np.array(second)), 0, 1e-6)


@given(st.integers(0, 1000), st.booleans(), st.booleans(), st.booleans())
def test_the_loss_never_rises(seed, gaps, nonnegative, successive):
    data = planted_array((4, 5, 3, 3), seed=seed, noise=1)[0]
    options = {"nonnegative": nonnegative, "successive": successive, "iterations": 40}
    result = candecomp.fit(with_gaps(data) if gaps else data, start="random", starts=1, **options)
    assert np.diff([step.loss for step in result.history]).max() < 1e-12
    assert result.weights.min() >= 0 or not nonnegative


@given(st.permutations(range(3)), st.permutations(range(5)))
def test_the_order_of_ways_and_levels_changes_nothing(ways, levels):
    expected = candecomp.fit(NOISY, starts=1, tolerance=1e-14).fitted()
    result = candecomp.fit(NOISY[levels].transpose(ways), starts=1, tolerance=1e-14)
    assert_close(result.fitted(), expected[levels].transpose(ways), 1e-5)


def test_relaxation_cuts_the_iterations():
    table = pd.read_csv(DATA / "meaudret_long.csv")
    options = {"dims": 3, "start": "random", "seed": 1970, "starts": 1}
    plain, relaxed = (candecomp.fit(table, relaxation=r, **options) for r in (False, True))
    assert 2 * relaxed.iterations < plain.iterations
    assert_close(relaxed.vaf, plain.vaf, 1e-7)


def test_a_successive_solution_contains_the_one_dimensional():
    first = candecomp.fit(NOISY, dims=1, tolerance=1e-14)
    both = candecomp.fit(NOISY, successive=True, starts=1, tolerance=1e-14)
    assert_close(both.coordinates[:, :1], first.coordinates, 1e-5)
    assert first.vaf < both.vaf < candecomp.fit(NOISY).vaf


def test_a_fixed_second_matrix_keeps_its_order_and_signs():
    values, matrices = planted_array()
    given = -matrices[1][:, ::-1]
    result = candecomp.fit(values, configuration=given * [2, 9], tolerance=1e-15)
    assert_close(result.coordinates, given)
    assert_close(result.fitted(), values, 1e-5)


def test_a_start_is_a_result_the_later_matrices_or_the_second_alone():
    best = candecomp.fit(NOISY, dims=3)
    for start in (best, best.matrices[1:], best.coordinates):
        result = candecomp.fit(NOISY, start=start)
        assert_close(result.history[0].vaf, best.vaf, 1e-4)
        assert [one.origin for one in result.starts] == ["given"]


def test_a_long_table_in_any_order_and_with_absent_rows_is_the_array():
    gappy = with_gaps(NOISY)
    result = candecomp.fit(long_table(gappy).dropna().sample(frac=1, random_state=0))
    assert_close(result.fitted(), candecomp.fit(gappy).fitted())
    assert result.ways == ("site", "variable", "year")
    assert (result.sources[0], result.labels[0], result.levels[2][0]) == ("s0", "v0", "2000")


def test_ways_and_levels_name_an_array():
    result = candecomp.fit(NOISY, ways="xyz", levels=["abcde", None, "tuvwxyz"])
    assert result.ways == tuple("xyz")
    assert list(result.to_frame("way3").index) == list("tuvwxyz")


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (NOISY[0], {}, "3 to 7 ways, but its shape is \\(6, 7\\)"),
        (np.ones((2,) * 8), {}, "3 to 7 ways"),
        (0 * NOISY, {}, "every value is zero"),
        (np.where(NOISY[1, 2, 3] == NOISY, np.inf, NOISY), {}, "way 1: 2, way 2: 3, way 3: 4"),
        ([NOISY[0], NOISY[1, :5]], {}, "source 2 has 5 entries"),
        (long_table(NOISY).iloc[:, 1:], {}, "has 3 columns"),
        (long_table(NOISY).iloc[:, ::-1], {}, "the last column, site, must hold the values"),
        (long_table(NOISY).iloc[[0, 1, 1]].reset_index(drop=True), {}, "rows 1, 2 .* year: 2001"),
        (long_table(NOISY).replace("v1", None), {}, "row 7: variable is missing"),
        (NOISY, {"equate": True}, "cannot be equated"),
        (NOISY, {"start": [np.eye(6, 2)]}, "start has 1 matrix, but it needs 2"),
        (NOISY, {"start": np.eye(6, 2), "configuration": np.eye(6, 2)}, "both give"),
        (NOISY, {"levels": ["ab"]}, "for each of 3 ways"),
    ],
)
def test_bad_input_is_refused(data, options, message):
    with pytest.raises(InputError, match=message):
        candecomp.fit(data, **options)
