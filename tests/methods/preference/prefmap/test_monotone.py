from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from sklearn.isotonic import IsotonicRegression

from bellmds import prefmap
from tests.methods.preference.planted import least_squares, normal, squared_distances, terms, turn
from tests.support import assert_same_axes, load

STIMULI, IDEALS = normal(60, 2), normal(5, 2) / 2


def monotone(scores, stimuli=STIMULI, **options):
    options = {"regression": "monotone", "preferred": "small", **options}
    return prefmap.fit(scores, configuration=stimuli, **options)


def unit(values):
    return (values - values.mean()) / np.linalg.norm(values - values.mean())


def carrolls_iteration(design, scores, ties, iterations):
    """Steps 1 to 5 of section III.B, with scikit-learn's monotone regression."""
    values = unit(scores)
    for _ in range(iterations):
        estimates = design @ least_squares(design, values)[0]
        order = np.lexsort([estimates, scores]).argsort() if ties == "primary" else scores
        values = unit(IsotonicRegression().fit_transform(order, estimates))
    return values


@pytest.mark.parametrize("ties", ["primary", "secondary"])
def test_the_iteration_is_carrolls(ties):
    stimuli, scores = load("fruit_configuration").values, load("fruit_ranks").values[:3].copy()
    scores[1:] //= 5
    scores[2, [3, 17]] = np.nan
    for phase, model in enumerate("GWUV", 1):
        options = {"first_phase": phase, "last_phase": phase, "iterations": 6, "tolerance": 0}
        analysis = monotone(scores, stimuli, ties=ties, **options).analyses[model]
        for own, values, fit in zip(scores, analysis.values, analysis.r_squared, strict=True):
            present = ~np.isnan(own)
            design = terms(stimuli[present], model)
            expected = carrolls_iteration(design, own[present], ties, 6)
            assert_allclose(values[present], expected, atol=1e-10)
            assert fit == pytest.approx(1 - least_squares(design, expected)[1], abs=1e-10)


def test_primary_ties_among_many_stimuli():
    stimuli = normal(120, 2)
    scores = np.round(normal(120) + stimuli[:, 0])
    found = monotone(scores, stimuli, first_phase=4, iterations=3).analyses["V"].values[0]
    assert_allclose(
        found, carrolls_iteration(terms(stimuli, "V"), scores, "primary", 3), atol=1e-10
    )


def test_planted_vectors_are_recovered_through_a_distortion():
    vectors = normal(5, 2) / np.linalg.norm(normal(5, 2), axis=1)[:, None]
    result = monotone(np.exp(2 * vectors @ STIMULI.T), first_phase=4, preferred="large")
    assert_allclose(result.vectors, vectors, atol=0.02)
    assert result.r_squared["V"].min() > 0.99999


def test_planted_ideal_points_are_recovered_through_a_distortion():
    scores = np.log(squared_distances(STIMULI, IDEALS))
    found = monotone(scores).analyses["U"].ideal_points
    assert_allclose(found, IDEALS, atol=0.02)
    metric = monotone(scores, regression="interval").analyses["U"].ideal_points
    assert np.abs(metric - IDEALS).max() > 5 * np.abs(found - IDEALS).max()


def test_planted_weights_and_rotations_are_recovered_through_a_distortion():
    rotations = np.array([turn(angle) for angle in range(5)])
    stimuli = normal(150, 2)  # an order alone fixes the weights only as finely as the points lie
    general = monotone(np.sqrt(squared_distances(stimuli, IDEALS, [3, 1], rotations)), stimuli)
    weighted = monotone(np.sqrt(squared_distances(stimuli, IDEALS, [3, 1])), stimuli)
    for analysis in (general.analyses["G"], weighted.analyses["W"]):
        assert_allclose(analysis.ideal_points, IDEALS, atol=0.03)
        assert_allclose(analysis.weights[:, 0] / analysis.weights[:, 1], 3, rtol=0.05)
    for found, expected in zip(general.analyses["G"].rotations, rotations, strict=True):
        assert_same_axes(found, expected, atol=0.02)


@given(
    st.integers(0, 1000),
    st.sampled_from([{"regression": "interval"}, {}, {"ties": "secondary"}, {"iterations": 2}]),
    st.sampled_from(["data", "previous"]),
    st.booleans(),
)
def test_fit_never_falls_from_v_to_u_to_w_to_g(seed, options, start, canonical):
    scores = np.round(2 * normal(40, 14, seed=seed))
    scores[::3, seed % 14] = np.nan
    steps = {"canonical_rotation": canonical, "canonical_weights": canonical}
    result = monotone(scores, STIMULI[:14], phase_start=start, **options, **steps)
    for simpler, richer in pairwise("VUWG"):
        assert (result.r_squared[richer] >= result.r_squared[simpler]).all()
    for analysis in result.analyses.values():
        left = np.nansum((analysis.values - analysis.estimates) ** 2, axis=1)
        assert_allclose(analysis.r_squared, 1 - left, atol=1e-10)


def test_a_richer_model_that_stops_short_starts_again_from_the_simpler():
    scores = normal(300, 12)
    alone = monotone(scores, STIMULI[:12], last_phase=1).r_squared["G"]
    together = monotone(scores, STIMULI[:12])
    stuck = np.flatnonzero(alone < together.r_squared["W"] - 1e-3)
    assert len(stuck)
    assert (together.r_squared["G"] >= together.r_squared["W"]).all()
    retraced = together.analyses["G"].history(stuck[0])
    assert retraced[-1].r_squared == pytest.approx(together.r_squared["G"][stuck[0]])


def test_secondary_ties_stay_tied_and_primary_ones_may_part():
    scores = np.round(squared_distances(STIMULI, IDEALS[:1]))
    primary, secondary = (monotone(scores, ties=t).analyses["U"] for t in ("primary", "secondary"))
    levels = len(np.unique(scores))
    assert len(np.unique(secondary.values)) <= levels < len(np.unique(primary.values))
    assert primary.r_squared > secondary.r_squared


def test_only_the_order_of_the_scores_matters():
    scores = load("fruit_ranks").values[:4]
    stimuli = load("fruit_configuration").values
    one, other = (monotone(s, stimuli, tolerance=1e-14) for s in (scores, np.sqrt(scores)))
    assert_allclose(one.r_squared["U"], other.r_squared["U"], atol=1e-9)


def test_the_history_rises_from_the_metric_fit_and_ends_by_the_tolerance():
    scores = normal(2, 60) + STIMULI[:, 0]
    analysis = monotone(scores, tolerance=1e-5, first_phase=4).analyses["V"]
    steps = analysis.history(1)
    assert steps[0].r_squared == pytest.approx(
        monotone(scores, regression="interval").r_squared["V"][1]
    )
    assert (np.diff([step.r_squared for step in steps]) > 0).all()
    assert steps[-1].change < 1e-5 <= steps[-2].change
    assert steps[-1].iteration == analysis.iterations[1]
    assert_allclose(steps[-1].coefficients, analysis.coefficients[1], atol=1e-12)


def test_a_phase_can_start_from_the_one_before():
    result = monotone(normal(2, 60) + STIMULI[:, 0], phase_start="previous", first_phase=3)
    design = terms(STIMULI, "V")
    start = least_squares(design, result.analyses["U"].values[0])[0]
    assert_allclose(result.analyses["V"].history(0)[0].coefficients, start, atol=1e-12)


def test_the_average_can_be_that_of_each_phases_monotone_values():
    scores = np.exp(normal(4, 60) + STIMULI[:, 0])
    each, once = (monotone(scores, average=when) for when in ("each-phase", "once"))
    expected = monotone(each.analyses["G"].values.mean(axis=0), last_phase=1).r_squared["G"]
    assert_allclose(each.average["G"].r_squared, expected)
    assert abs(once.average["G"].r_squared - expected) > 1e-4


def test_permutations_tell_a_real_preference_from_noise():
    random = np.random.default_rng(0)
    space, scores = random.normal(size=(14, 2)), random.normal(size=(8, 14))
    scores[0], scores[1, :2] = np.exp(space[:, 0]), np.nan
    options = {
        "configuration": space,
        "regression": "monotone",
        "first_phase": 3,
        "permutations": 39,
    }
    result = prefmap.fit(scores, **options)
    found = result.permutation_p_values["V"]
    assert found[0] == 1 / 40 and (found[1:] < 0.05).sum() <= 1
    assert np.isnan(result.f_test("V").p_value).all()
    assert prefmap.fit(scores, jobs=2, **options).to_dict() == result.to_dict()
    assert prefmap.fit(scores, seed=1, **options).to_dict() != result.to_dict()
