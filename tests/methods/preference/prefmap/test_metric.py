import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

from bellmds import InputError, mdpref, prefmap
from tests.methods.preference.planted import least_squares, normal, squared_distances, terms, turn
from tests.support import assert_same_axes, load, misfit, reference

STIMULI, IDEALS = normal(20, 2) + np.array([3, -1]), normal(6, 2) + np.array([3, -1])


def planted(scores, **options):
    options = {"configuration": STIMULI, "preferred": "small", "standardise": False, **options}
    return prefmap.fit(scores, **options)


def test_every_subjects_r_squared_is_that_of_r():
    expected = reference("preference")["fruit_prefmap"]
    result = prefmap.fit(load("fruit_ranks"), configuration=load("fruit_configuration"))
    for model in "GWUV":
        assert_allclose(result.r_squared[model], expected[model], atol=1e-8, rtol=0)


@pytest.mark.parametrize("missing", [0, 0.15])
def test_coefficients_and_f_ratios_are_those_of_nested_least_squares(missing):
    stimuli, scores = normal(25, 3) + 2, 5 + 3 * normal(14, 25)
    scores[np.random.default_rng(1).random(scores.shape) < missing] = np.nan
    result = prefmap.fit(scores, configuration=stimuli, standardise=False)
    assert list(result.f_ratios) == [*"GWUV", "G-W", "G-U", "G-V", "W-U", "W-V", "U-V"]
    for row, own in enumerate(scores):
        designs = {model: terms(stimuli, model) for model in "GWUV"} | {"": np.ones((25, 1))}
        fits = {model: least_squares(design, own) for model, design in designs.items()}
        for model, analysis in result.analyses.items():
            assert_allclose(analysis.coefficients[row], fits[model][0], atol=1e-9)
            assert_allclose(analysis.estimates[row], designs[model] @ fits[model][0], atol=1e-9)
        for name in result.f_ratios:
            richer, _, simpler = name.partition("-")
            extra = designs[richer].shape[1] - designs[simpler].shape[1]
            left = (~np.isnan(own)).sum() - designs[richer].shape[1]
            ratio = (fits[simpler][1] - fits[richer][1]) / extra / (fits[richer][1] / left)
            test = result.f_test(name)
            assert (test.df_numerator, test.df_denominator[row]) == (extra, left)
            assert test.f_ratio[row] == pytest.approx(ratio, rel=1e-8)
            assert test.p_value[row] == pytest.approx(stats.f.sf(ratio, extra, left), rel=1e-8)


def test_planted_vectors_are_recovered_and_their_ideal_points_are_at_infinity():
    vectors = normal(6, 2) / np.linalg.norm(normal(6, 2), axis=1)[:, None]
    result = prefmap.fit(vectors @ STIMULI.T, configuration=STIMULI)
    assert_allclose(result.vectors, vectors, atol=1e-12)
    for model in "GWU":
        analysis = result.analyses[model]
        assert set(analysis.kinds) == {"at infinity"}
        assert (analysis.ideal_points == np.copysign(np.inf, vectors)).all()
        assert_allclose(analysis.vectors, vectors, atol=1e-12)
    assert "Model G: the ideal point is at infinity for 6 subjects" in result.warnings[0]
    assert np.isinf(result.f_ratios["V"]).all()
    assert not result.f_ratios["U-V"].any()


def test_planted_ideal_points_are_recovered_by_every_unfolding_model():
    slopes = np.arange(1.0, 7)[:, None]
    result = planted(slopes * squared_distances(STIMULI, IDEALS) - 4)
    for model in "GWU":
        assert_allclose(result.analyses[model].ideal_points, IDEALS, atol=1e-10)
        assert_allclose(result.analyses[model].weights, slopes * [1, 1], atol=1e-10)
        assert set(result.analyses[model].kinds) == {"ideal"}
    assert (result.analyses["G"].rotations == np.eye(2)).all()


def test_planted_weights_give_ideal_anti_ideal_and_saddle_points():
    weights = np.array([[2, 1], [-1, -3], [1, -2], [3, 0]])
    analysis = planted(squared_distances(STIMULI, IDEALS[:4], weights)).analyses["W"]
    assert_allclose(analysis.weights, weights, atol=1e-10)
    assert_allclose(analysis.ideal_points[:3], IDEALS[:3], atol=1e-10)
    assert analysis.kinds == ("ideal", "anti-ideal", "saddle", "ideal")
    assert_allclose(analysis.ideal_points[3], [IDEALS[3, 0], STIMULI[:, 1].mean()])


def test_a_point_may_be_at_infinity_on_one_axis_only():
    analysis = planted([(STIMULI[:, 0] - 2) ** 2 + STIMULI[:, 1]]).analyses["W"]
    assert analysis.kinds == ("at infinity",)
    assert_allclose(analysis.ideal_points, [[2, -np.inf]])


def test_scores_unrelated_to_the_space_are_flat():
    design = terms(STIMULI, "G")
    noise = normal(20) - design @ least_squares(design, normal(20))[0]
    result = planted([noise])
    assert result.analyses["G"].kinds == ("flat",)
    assert not result.vectors.any()


def test_planted_rotations_are_recovered():
    stimuli, ideals = normal(30, 3), normal(5, 3)
    rotations, weights = np.linalg.qr(normal(5, 3, 3))[0], np.sort(normal(5, 3))[:, ::-1]
    scores = squared_distances(stimuli, ideals, weights, rotations)
    analysis = planted(scores, configuration=stimuli).analyses["G"]
    assert_allclose(analysis.ideal_points, ideals, atol=1e-9)
    assert_allclose(analysis.weights, weights, atol=1e-10)
    for found, expected in zip(analysis.rotations, rotations, strict=True):
        assert_same_axes(found, expected, atol=1e-9)


def test_the_direction_turns_ideals_into_anti_ideals():
    scores = squared_distances(STIMULI, IDEALS)
    small, large = planted(scores), planted(scores, preferred="large")
    assert set(large.analyses["U"].kinds) == {"anti-ideal"}
    assert_allclose(large.vectors, -small.vectors)
    assert_allclose(planted(-scores, preferred="large").analyses["U"].weights, 1)


def test_the_canonical_rotation_finds_axes_that_all_subjects_share():
    weights = np.abs(normal(6, 2)) + np.array([2, 0.1])
    scores = squared_distances(STIMULI, IDEALS, weights, turn(0.5))
    assert planted(scores).r_squared["W"].mean() < 0.99
    for first in (1, 2):
        result = planted(scores, canonical_rotation=True, first_phase=first)
        assert_same_axes(result.canonical_rotation, turn(0.5), atol=1e-10)
        assert_allclose(result.analyses["W"].weights, weights, atol=1e-10)
        assert_allclose(result.analyses["W"].ideal_points, IDEALS, atol=1e-10)


@pytest.mark.parametrize("weights", [[1.5, 0.5], [1.5, -0.5]])
def test_canonical_or_given_weights_rescale_and_sign_the_axes(weights):
    turned = squared_distances(STIMULI, IDEALS, weights, turn(0.5))
    straight = squared_distances(STIMULI, IDEALS, weights)
    for result in [
        planted(turned, canonical_rotation=True, canonical_weights=True),
        planted(straight, canonical_weights=True, first_phase=3),
        planted(straight, axis_weights=10 * np.array(weights)),
    ]:
        assert_allclose(result.canonical_weights, weights, atol=1e-10)
        assert_allclose(result.analyses["U"].ideal_points, IDEALS, atol=1e-9)
        assert set(result.analyses["U"].kinds) == {"ideal" if weights[1] > 0 else "saddle"}
    assert planted(straight).r_squared["U"].max() < 0.999


@pytest.mark.parametrize("standardise", [True, False])
def test_the_average_subject_is_the_mean_of_the_rows(standardise):
    scores = normal(5, 20) * np.arange(1, 6)[:, None] + 2
    rows = stats.zscore(scores, axis=1) / np.sqrt(20) if standardise else scores
    average = planted(scores, standardise=standardise).average["W"]
    assert_allclose(average.coefficients[0], least_squares(terms(STIMULI, "W"), rows.mean(0))[0])


def test_opposite_subjects_have_no_average_and_no_canonical_axes():
    result = planted([normal(20), -normal(20)], canonical_rotation=True, canonical_weights=True)
    assert result.average == {}
    assert "no canonical rotation" in result.warnings[0]
    assert "no canonical weights" in result.warnings[1]
    assert_allclose(result.r_squared["U"], planted([normal(20)]).r_squared["U"][0])


def test_any_first_and_last_phase():
    scores = normal(3, 20)
    everything = planted(scores)
    for first in range(1, 5):
        for last in range(first, 5):
            result = planted(scores, first_phase=first, last_phase=last)
            assert "".join(result.analyses) == "GWUV"[first - 1 : last]
            for model, found in result.r_squared.items():
                if model in result.analyses:
                    assert_allclose(found, everything.r_squared[model])
                else:
                    assert found is None


def test_the_internal_configuration_recovers_stimuli_and_ideal_points():
    scores = squared_distances(STIMULI, IDEALS)
    result = planted(scores, configuration=None, canonical_rotation=True, canonical_weights=True)
    assert result.internal
    assert result.f_tests == result.warnings == ()
    joint = np.vstack([result.coordinates, result.analyses["U"].ideal_points])
    joint = joint @ result.canonical_rotation * np.sqrt(result.canonical_weights)
    assert misfit(joint, np.vstack([STIMULI, IDEALS])) < 1e-10


def test_an_internal_configuration_that_misses_the_consensus_says_so():
    ranks = load("fruit_ranks")
    derived = prefmap.fit(ranks)
    assert "misses much of what the subjects agree on" in derived.warnings[-1]
    assert (
        prefmap.fit(ranks, configuration=mdpref.fit(ranks)).mean_r_squared > derived.mean_r_squared
    )


def test_a_result_serves_as_the_configuration():
    ranks = load("fruit_ranks")
    space = mdpref.fit(ranks, dims=3)
    result = prefmap.fit(ranks, configuration=space, dims=2)
    assert_allclose(result.vectors, mdpref.fit(ranks).vectors, atol=1e-12)
    assert prefmap.fit(-ranks.values, configuration=space).labels == ranks.columns


@given(st.integers(0, 1000))
def test_moving_the_space_moves_the_ideal_points_with_it(seed):
    scores, rotation, shift = normal(3, 20, seed=seed), turn(seed), normal(2, seed=seed)
    one = planted(scores)
    other = planted(scores, configuration=5 * STIMULI @ rotation + shift)
    for model in "GU":
        expected = 5 * one.analyses[model].ideal_points @ rotation + shift
        assert_allclose(other.analyses[model].ideal_points, expected, rtol=1e-7, atol=1e-8)
    assert_allclose(other.vectors, one.vectors @ rotation, atol=1e-10)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"first_phase": 3, "last_phase": 2}, "last_phase must be at least 3"),
        ({"regression": "cubic"}, "regression must be one of"),
        ({"ties": "secondary"}, "ties applies to the monotone regression"),
        ({"dims": 3}, "has 2 dimensions"),
        ({"axis_weights": [1]}, "must be 2 numbers"),
        ({"axis_weights": [1, 0]}, "none of them 0"),
        ({"axis_weights": [1, 2], "canonical_weights": True}, "takes the place of"),
        ({"iterations": 0}, "iterations must be at least 1"),
        ({"configuration": np.ones((20, 2))}, "all the stimuli are at one point"),
        ({"configuration": np.full((20, 2), np.nan)}, "missing"),
        ({"configuration": STIMULI[:19]}, "19 entries"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(InputError, match=message):
        planted(normal(3, 20), **options)
