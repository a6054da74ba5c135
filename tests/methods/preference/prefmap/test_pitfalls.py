"""These hold for PREFMAP and PREFMAP-3 alike."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from bellmds import BellmdsWarning, InputError, prefmap, prefmap3
from bellmds.numerics.preferences import regression as preference_regression
from tests.methods.preference.planted import least_squares, normal, squared_distances, terms
from tests.support import load, read_only

STIMULI, SCORES = normal(15, 2), normal(5, 15)


@pytest.fixture(params=["prefmap", "prefmap3"])
def fit(request):
    def call(scores=SCORES, stimuli=STIMULI, regression="M", **options):
        if request.param == "prefmap3":
            codes = [model + regression for model in "VUWG"]
            return prefmap3.fit(scores, configuration=stimuli, analyses=codes, **options)
        options["regression"] = "interval" if regression == "M" else "monotone"
        options["ties"] = "secondary" if regression == "S" else "primary"
        return prefmap.fit(scores, configuration=stimuli, **options)

    return call


def general(result):
    return next(iter(result.analyses.values()))


def test_a_score_of_zero_is_data(fit):
    scores = squared_distances(STIMULI, STIMULI[:2])
    result = fit(read_only(scores), preferred="small")
    assert result.score_counts.tolist() == [15, 15]
    assert_allclose(general(result).ideal_points, STIMULI[:2], atol=1e-10)


@pytest.mark.parametrize("regression", "MPS")
def test_constant_empty_and_sparse_subjects_are_reported_and_set_aside(fit, regression):
    sparse = np.where(np.arange(15) < 6, SCORES[0], np.nan)
    scores = read_only([np.full(15, 4), np.full(15, np.nan), sparse, *SCORES])
    with pytest.warns(BellmdsWarning):
        result = fit(scores, regression=regression)
    assert (result.set_aside, result.subjects) == (tuple("123"), tuple("45678"))
    told = " ".join(result.warnings)
    for reason in ("constant scores: 1", "no scores: 2", "too few scores for model G: 3"):
        assert reason in told
    assert_allclose(result.r_squared["G"], fit(regression=regression).r_squared["G"])


def test_a_subject_who_scored_only_stimuli_on_a_line_is_set_aside(fit):
    stimuli, scores = STIMULI.copy(), SCORES.copy()
    stimuli[:9, 1], scores[0, 9:] = 2 * stimuli[:9, 0], np.nan
    assert fit(scores, stimuli).set_aside == ("1",)


def test_a_stimulus_that_nobody_scored_is_reported(fit):
    result = fit(np.where(np.arange(15) == 2, np.nan, SCORES), canonical_rotation=True)
    assert "No subject has a score for: 3." in result.warnings
    without = fit(np.delete(SCORES, 2, 1), np.delete(STIMULI, 2, 0), canonical_rotation=True)
    assert_allclose(result.r_squared["W"], without.r_squared["W"])


def test_too_few_stimuli(fit):
    message = "model G .* has 6 coefficients and needs at least 7 stimuli, but there are 6. Use"
    with pytest.raises(InputError, match=message):
        prefmap.fit(SCORES[:, :6], configuration=STIMULI[:6], first_phase=1)
    with pytest.raises(InputError, match="too few stimuli"):
        fit(SCORES[:2, :2], STIMULI[:2])
    assert fit(SCORES[:, :7], STIMULI[:7]).r_squared["G"].shape == (5,)


def test_stimuli_are_matched_by_label(fit):
    ranks, space = load("fruit_ranks"), load("fruit_configuration")
    shuffled = space.take_rows(np.random.default_rng(0).permutation(28))
    assert_array_equal(fit(ranks, shuffled).vectors, fit(ranks, space).vectors)
    frame = pd.DataFrame(space.values, index=["apple", *space.rows[1:]])
    with pytest.raises(InputError, match="do not match.*only in the columns.*1.nec.*apple"):
        fit(ranks, frame)
    with pytest.raises(InputError, match="more than once: 2.nec"):
        fit(ranks, frame.rename(index={"apple": "2.nec"}))


@pytest.mark.parametrize("regression", "MP")
@pytest.mark.parametrize(("unit", "size"), [(1e-85, 1e85), (1e85, 1e-85), (1e-200, 1e200)])
def test_the_units_do_not_matter(fit, regression, unit, size):
    options = {"regression": regression, "standardise": False, "canonical_rotation": True}
    one, other = fit(**options), fit(SCORES * unit, STIMULI * size, **options)
    assert_allclose(other.r_squared["W"], one.r_squared["W"], atol=1e-9)
    assert_allclose(general(other).ideal_points / size, general(one).ideal_points, atol=1e-6)


def test_a_distant_origin_costs_no_accuracy(fit):
    assert_allclose(
        fit(SCORES + 1e6, STIMULI + 1e6).r_squared["G"], fit().r_squared["G"], atol=1e-8
    )


def test_scores_that_differ_in_the_last_bit_are_tied(fit):
    ratings = np.round(SCORES) + 5
    nudged = np.where(np.arange(15) % 2, np.nextafter(ratings, 99), ratings)
    one, other = (fit(scores, regression="S") for scores in (ratings, nudged))
    assert_allclose(other.r_squared["V"], one.r_squared["V"], atol=1e-9)


def test_threads_and_pieces_do_not_change_the_result(fit, monkeypatch):
    scores = np.where(normal(40, 15, seed=1) > 1.5, np.nan, normal(40, 15))
    whole = fit(scores, regression="P")
    monkeypatch.setattr(preference_regression, "_CELLS_IN_A_PIECE", 200)
    found = []
    for threads in "12":
        monkeypatch.setenv("NUMBA_NUM_THREADS", threads)
        found.append(fit(scores, regression="P").r_squared["G"])
    assert_array_equal(*found)
    assert_allclose(found[0], whole.r_squared["G"], atol=1e-12)


def test_one_subject_in_one_dimension(fit):
    result = fit(-((STIMULI[:, 0] - 0.5) ** 2), STIMULI[:, 0], canonical_weights=True)
    assert result.coordinates.shape == (15, 1)
    for analysis in list(result.analyses.values())[:3]:
        assert_allclose(analysis.ideal_points, [[0.5]])
    assert len(result.f_ratios) == 7  # G, W and U are one model here


def test_constant_and_duplicate_axes_are_dropped_and_named(fit):
    result = fit(stimuli=np.column_stack([np.full(15, 0.1), STIMULI, STIMULI.sum(axis=1)]))
    assert "dimension 1, 4" in result.warnings[0]
    assert_allclose(result.r_squared["G"], fit().r_squared["G"])


def test_stimuli_on_a_circle_alias_a_term(fit):
    circle = np.column_stack([np.cos(np.arange(15)), np.sin(np.arange(15))])
    result = fit(stimuli=circle)
    assert "repeat other terms: x2^2" in result.warnings[0]
    assert general(result).parameters == 5
    left = least_squares(terms(circle, "G"), SCORES[0])[1]
    assert result.r_squared["G"][0] == pytest.approx(1 - left / (15 * SCORES[0].var()))


def test_the_iteration_limit_is_reported(fit):
    result = fit(regression="P", iterations=1)
    assert (result.converged, result.stop, result.iterations) == (False, "iteration limit", 1)
    assert "the iteration limit was reached for 5 subjects" in result.warnings[0]
    assert fit(regression="P").converged


def test_a_degenerate_monotone_fit_is_named(fit):
    stimuli, scores = STIMULI.copy(), SCORES[0].copy()
    stimuli[np.argmax(scores)] = 100
    assert any("collapsed into two groups" in one for one in fit(scores, stimuli, "P").warnings)
    sound = fit(load("fruit_ranks").take_rows(range(4)), load("fruit_configuration"), "P")
    assert not any("collapsed" in one for one in sound.warnings)


def test_the_result_shares_nothing_with_the_callers_arrays(fit):
    scores, stimuli = SCORES.copy(), STIMULI.copy()
    result = fit(scores, stimuli, "P")
    before = general(result).history(0, 3)[-1].r_squared
    scores[:], stimuli[:] = scores[:, ::-1].copy(), 0
    assert_array_equal(result.coordinates, STIMULI)
    assert general(result).history(0, 3)[-1].r_squared == before
    assert not general(result).ideal_points.flags.writeable


def test_a_job_beyond_the_memory_is_refused(fit, monkeypatch):
    monkeypatch.setenv("BELLMDS_MEMORY_GB", "1e-4")
    with pytest.raises(InputError, match="would need about"):
        fit(normal(500, 15))
