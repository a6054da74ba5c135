"""Missing pairs and constant sources, in INDSCAL, SINDSCAL and IDIOSCAL."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist, squareform

from bellmds import InputError, idioscal, indscal, sindscal
from tests.methods.three_way.planted import (
    assert_close,
    check_outputs,
    helm,
    planted,
    source_files,
    with_holes,
)
from tests.support import bellmds

every_program = pytest.mark.parametrize("fit", [indscal.fit, sindscal.fit, idioscal.fit])
EXACT, POINTS, WEIGHTS = planted(10, 12)
NOISY = planted(10, 12, noise=0.1)[0]
HOLED = with_holes(NOISY, 0.6)


def space(result):
    return getattr(result, "phase2_coordinates", result.coordinates)


@every_program
@pytest.mark.parametrize(("dims", "seen"), [(1, 0.6), (2, 0.98), (2, 0.6), (3, 0.6)])
def test_a_planted_solution_is_recovered(fit, dims, seen):
    stack, points, weights = planted(10, 12, dims, seed=dims)
    result = fit(with_holes(stack, seen), dims=dims, kind="distances")
    assert_close(space(result), points, 2e-4)
    assert_close(result.weights, weights, 2e-4)
    assert result.missing_pairs == (45 - round(45 * seen),) * 12


@every_program
def test_pairs_that_no_source_has_are_recovered_too(fit):
    holes = np.isnan(with_holes(EXACT[:1], 0.7))
    assert_close(space(fit(np.where(holes, np.nan, EXACT), kind="distances")), POINTS, 2e-4)


@every_program
def test_a_source_may_lack_a_stimulus_altogether(fit):
    stack = EXACT.copy()
    for k, matrix in enumerate(stack):
        matrix[[k % 10, (k + 3) % 10]] = matrix[:, [k % 10, (k + 3) % 10]] = np.nan
    assert_close(fit(stack, kind="distances").weights, WEIGHTS, 5e-4)


@every_program
def test_similarities_on_a_scale_of_their_own_are_recovered(fit):
    result = fit(with_holes(9 - 4 * EXACT, 0.6), kind="similarities")
    assert_close(space(result), POINTS, 0.01)
    assert_close(result.additive_constants, 9, 0.05)


@every_program
def test_covariances_are_recovered(fit):
    products = np.einsum("it,jt,kt->ijk", WEIGHTS, POINTS, POINTS)
    assert_close(fit(with_holes(products, 0.6), kind="covariances").weights, WEIGHTS, 2e-4)


def known_part(matrix, known):
    """What is left of the known cells after a plain regression on row and column effects."""
    rows, columns = np.nonzero(known)
    design = np.eye(len(matrix))[rows] + np.eye(len(matrix))[columns]
    return matrix[known] - design @ np.linalg.lstsq(design, matrix[known])[0]


@pytest.mark.parametrize("options", [{}, {"nonnegative": True}, {"configuration": POINTS}])
def test_the_vaf_is_that_of_a_plain_regression_on_the_known_cells(options):
    stack = np.concatenate([HOLED[:8], NOISY[8:]])
    result = indscal.fit(stack, kind="distances", **options)
    fits = []
    for matrix in stack:
        known = ~np.isnan(matrix)
        data = known_part(-0.5 * matrix**2, known)
        terms = np.column_stack([known_part(np.outer(x, x), known) for x in result.coordinates.T])
        fits.append(1 - np.linalg.lstsq(terms, data)[1][0] / (data @ data))
    assert_close(result.source_vaf, fits)
    assert_close(result.known_vaf, np.average(fits, weights=[27] * 8 + [45] * 4))
    assert np.diff([step.loss for step in result.history]).max(initial=0) < 1e-12


def test_helms_solution_survives_the_loss_of_two_pairs_in_five():
    stack = np.array([table.values for table in helm().values()])
    whole, part = indscal.fit(stack), indscal.fit(with_holes(stack, 0.6))
    assert np.abs(np.diag(whole.coordinates.T @ part.coordinates)).min() > 0.998
    assert np.corrcoef(whole.weights[:, 1], part.weights[:, 1])[0, 1] > 0.98


def test_idioscals_tests_count_only_the_known_pairs():
    result = idioscal.fit(HOLED, kind="distances")
    squares = squareform(HOLED[3], checks=False) ** 2
    known = ~np.isnan(squares)
    model = squareform(cdist(result.coordinates, result.coordinates, "sqeuclidean"))
    r = np.corrcoef(squares[known], model[known])[0, 1]
    test = result.pseudo_f["phase3"]
    assert_close(result.correlations["phase3"][3], r)
    assert (test.df2, test.source_df2[3]) == (43, 25)
    assert_close(test.f[3], 25 * r**2 / (1 - r**2))


def test_the_bootstrap_shows_the_price_of_missing_pairs():
    whole, part = (
        indscal.fit(stack, kind="distances", bootstrap=40, starts=1).bootstrap.standard_errors
        for stack in (NOISY, HOLED)
    )
    assert 1 < part.mean() / whole.mean() < 2


def test_new_stimuli_are_placed_despite_holes_and_a_source_set_aside():
    stack = planted(11, 8)[0]
    fitted = np.concatenate([np.zeros((1, 10, 10)), with_holes(stack[:, :10, :10], 0.6)])
    result = indscal.fit(fitted, kind="distances")
    expected = indscal.fit(stack[:, :10, :10], kind="distances").place(stack[:, 10:, :10])
    assert_close(result.place(stack[:, 10:, :10]), expected, 2e-4)
    assert_close(result.place([np.zeros((1, 10)), *stack[:, 10:, :10]]), expected, 2e-4)


@every_program
@pytest.mark.parametrize(
    "odd", [4 - 4 * np.eye(10), np.where(np.isnan(HOLED[0]), np.nan, 4), np.full((10, 10), np.nan)]
)
def test_a_constant_source_is_set_aside_and_changes_nothing(fit, odd):
    result = fit({"a": NOISY[0], "odd": odd, "b": NOISY[1]})
    assert (result.sources, result.set_aside, result.missing_pairs) == (("a", "b"), ("odd",), ())
    assert any("constant: odd" in warning for warning in result.warnings)
    assert np.array_equal(result.weights, fit(NOISY[:2]).weights)


@every_program
def test_too_few_pairs_are_named(fit):
    stack = NOISY.copy()
    stack[:, 0, 2:] = stack[:, 2:, 0] = np.nan
    stack[4] = np.nan
    stack[4, 5, 6:8] = 1, 2
    once = {} if fit is idioscal.fit else {"starts": 1, "iterations": 20}
    said = " ".join(fit(stack, labels="abcdefghij", **once).warnings)
    assert "to fix a in 2 dimensions" in said and "Source 5 has at most" in said
    assert "judged by source 5. So the additive constant" in said
    stack[:, 1, 2:] = stack[:, 2:, 1] = np.nan
    with pytest.raises(InputError, match="links a, b with the other stimuli"):
        fit(stack, labels="abcdefghij")


@pytest.mark.parametrize("program", ["indscal", "sindscal", "idioscal"])
def test_a_survey_in_one_long_list(program, tmp_path):
    stack = np.concatenate([HOLED, 4 * np.ones((1, 10, 10))])
    rows = [f"j{i},s{j},s{k},{stack[i, j, k]}" for i, j, k in np.argwhere(np.tril(stack, -1) > 0)]
    (path := tmp_path / "survey.csv").write_text("\n".join(["judge,one,other,rating", *rows]))
    listing, (result,) = check_outputs(tmp_path, program, path)
    assert result.set_aside == ("j12",) and result.missing_pairs == (18,) * 12
    assert "PAIRS OF EACH SOURCE" in listing.upper()


def test_no_deck_is_written_without_some_pairs(tmp_path):
    files = source_files(tmp_path, HOLED[:3])
    outcome = bellmds("indscal", *files, "--write-deck", tmp_path / "job.indscal", code=2)
    assert "has missing pairs" in outcome.stderr
