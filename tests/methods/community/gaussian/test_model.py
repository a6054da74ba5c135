import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse
from scipy.special import softmax

from bellmds import InputError, gaussian
from tests.support import DATA, load, misfit

SPIDERS = load("spiders28_species")
ENV = pd.read_csv(DATA / "spiders28_environment.csv", index_col=0)
LINE = gaussian.simulate(30, 10, lengths=5, maxima=20)
PLANE = gaussian.simulate(40, 20, lengths=(5, 3), maxima=np.arange(10, 30))


def surfaces(scores, optima, maximum=20):
    return maximum * np.exp(-((scores[:, None] - optima) ** 2).sum(axis=2) / 2)


def distances(scores, optima):
    return np.linalg.norm(scores[:, None] - optima, axis=2)


@pytest.mark.parametrize("truth", [LINE, PLANE])
def test_error_free_counts_give_back_the_map_in_tolerance_units(truth):
    result = gaussian.fit(truth.expected, dims=truth.coordinates.shape[1], starts=1)
    assert result.deviance < 1e-6 and not result.warnings
    np.testing.assert_allclose(
        distances(result.coordinates, result.column_coordinates),
        distances(truth.coordinates, truth.column_coordinates),
        atol=1e-4,
    )


def test_free_tolerances_are_recovered_with_a_mean_square_of_one():
    widths = np.linspace(0.6, 1.8, 10)
    truth = gaussian.simulate(30, 10, lengths=6, optima_lengths=6, maxima=20, tolerances=widths)
    result = gaussian.fit(truth.expected, tolerances="free", starts=1)
    np.testing.assert_allclose(result.tolerances, widths / np.sqrt(np.mean(widths**2)), rtol=1e-4)
    np.testing.assert_allclose(result.maxima, 20, rtol=1e-4)
    assert gaussian.fit(truth.expected, starts=1).deviance > 100 > 1e-6 > result.deviance


@pytest.mark.parametrize(("lengths", "most"), [(6, 0.2), ((6, 4), 0.35)])
def test_presences_give_back_the_map(lengths, most):
    truth = gaussian.simulate(100, 100, lengths=lengths, kind="presence", maxima=0.9)
    result = gaussian.fit(truth.values, kind="presence", dims=np.size(lengths), starts=1)
    assert misfit(result.coordinates, truth.coordinates) < most
    assert np.median(result.maxima) == pytest.approx(0.9, abs=0.05)


def test_compositions_do_not_depend_on_the_samples_sizes():
    sizes = np.random.default_rng(0).uniform(1, 9, (30, 1))
    result = gaussian.fit(LINE.expected * sizes, kind="compositions", starts=1)
    assert result.deviance < 1e-6 and misfit(result.coordinates, LINE.coordinates) < 1e-4
    samples, species = (result.fitted().sum(axis=axis) for axis in (1, 0))
    np.testing.assert_allclose(samples, (LINE.expected * sizes).sum(axis=1))
    assert samples @ result.coordinates**2 == pytest.approx(species @ result.column_coordinates**2)


@pytest.mark.parametrize("kind", ["counts", "compositions"])
def test_the_partial_canonical_model_is_recovered(kind):
    random = np.random.default_rng(2)
    env, optima = random.normal(size=(60, 5)), random.uniform(-2, 2, (12, 3))
    mapping = np.array([[0.7, 0.3, 0], [0, 1, 0], [0, 0.5, 0.4], [0, 0, -0.5], [0, 0, 0]])
    scores = env @ mapping  # equation 2, with one covariable and two axes of interest
    options = {"env": env, "dims": 2, "kind": kind, "starts": 1}
    result = gaussian.fit(surfaces(scores, optima), condition="1", **options)
    assert result.deviance < 1e-6 and result.model == "canonical"
    assert (result.variables, result.covariables) == (("2", "3", "4", "5"), ("1",))
    np.testing.assert_allclose(result.coefficients[3], 0, atol=1e-4)
    if kind == "counts":
        assert misfit(result.coordinates, scores[:, 1:]) < 1e-4
        assert misfit(result.column_coordinates, optima[:, 1:]) < 1e-4
    assert gaussian.fit(surfaces(scores, optima), **options).deviance > 100


@pytest.mark.parametrize("kind", ["counts", "compositions"])
def test_covariables_without_terms_leave_free_scores(kind):
    known = PLANE.coordinates[:, 0]
    result = gaussian.fit(PLANE.expected, kind=kind, env={"x": known}, condition="x", starts=1)
    assert result.deviance < 1e-6 and (result.model, result.dims) == ("unconstrained", 1)
    if kind == "counts":
        assert misfit(result.coordinates, PLANE.coordinates[:, 1:]) < 1e-4


def test_coefficients_and_correlations_describe_the_axes():
    result = gaussian.fit(SPIDERS, env=ENV, dims=2, starts=1)
    totals = SPIDERS.values.sum(axis=1)
    covariances = np.cov(np.hstack([ENV, result.coordinates]).T, aweights=totals, ddof=0)
    deviations = np.sqrt(covariances.diagonal())
    standardised = (ENV.to_numpy() - np.average(ENV, 0, totals)) / deviations[:6]
    np.testing.assert_allclose(standardised @ result.coefficients, result.coordinates, atol=1e-9)
    correlations = covariances / np.outer(deviations, deviations)
    np.testing.assert_allclose(result.intraset_correlations, correlations[:6, 6:], atol=1e-9)
    assert abs(correlations[6, 7]) < 1e-9 and deviations[6] > deviations[7]


def test_nominal_answers_follow_their_multinomial_logits():
    random = np.random.default_rng(0)
    age = random.normal(size=3000)
    slopes = {"first": [-1.0, 0.2, 0.8], "second": [0.7, -0.7]}
    truth = {name: softmax(np.outer(age, one), axis=1) for name, one in slopes.items()}
    answers = {name: 1.0 * random.multinomial(1, p).argmax(axis=1) for name, p in truth.items()}
    answers["second"][0] = np.nan
    result = gaussian.fit(answers, kind="nominal", env={"age": age}, starts=1)
    assert result.column_labels == ("first:0", "first:1", "first:2", "second:0", "second:1")
    predicted = result.predict(result.coordinates)
    np.testing.assert_allclose(predicted, np.hstack(list(truth.values())), atol=0.06)
    np.testing.assert_allclose(result.fitted()[1:], predicted[1:], atol=1e-9)
    assert result.fitted()[0, 3:].sum() < 1e-100
    assert result.residual_df == (3000 * 2 + 2999) - 6
    placed = result.place({"first": [0, 2], "second": [0, 1]})[:, 0]
    assert (placed[1] - placed[0]) * result.coefficients[0, 0] > 0


@pytest.mark.parametrize(
    "options",
    [
        {"dims": 2},
        {"tolerances": "free"},
        {"kind": "presence"},
        {"kind": "compositions", "dims": 2},
        {"env": ENV},
        {"configuration": 100 * ENV["WaterCon"] + 5},
    ],
)
def test_the_reported_curves_give_the_fitted_values(options):
    result = gaussian.fit(SPIDERS, starts=1, **options)
    expected = result.fitted()
    if result.kind == "compositions":
        expected /= expected.sum(axis=1, keepdims=True)
    np.testing.assert_allclose(result.predict(result.coordinates), expected, atol=1e-8)
    assert result.column_deviances.sum() == pytest.approx(result.deviance)
    assert result.history[-1].deviance == result.deviance < result.history[0].deviance


def test_the_likelihood_equations_hold():
    """Equations 3.2 and 3.3 of ter Braak (1985), and that for the maxima."""
    result = gaussian.fit(LINE.values, tolerances="free", starts=1)
    residuals = LINE.values - result.fitted()
    pulls = residuals * (result.coordinates - result.column_coordinates.T) / result.tolerances**2
    for sums in (pulls.sum(axis=0), pulls.sum(axis=1), residuals.sum(axis=0)):
        np.testing.assert_allclose(sums, 0, atol=0.01)


def test_parameters_are_counted_as_in_table_1():
    values = gaussian.simulate(50, 30, kind="presence").values
    result = gaussian.fit(values, kind="presence", starts=1)
    assert (result.parameters, result.residual_df) == (109, 1391)


@settings(max_examples=8)
@given(st.permutations(range(30)), st.permutations(range(10)))
def test_the_order_of_rows_and_columns_does_not_matter(rows, columns):
    expected = gaussian.fit(LINE.values, starts=1)
    result = gaussian.fit(LINE.values[rows][:, columns], starts=1)
    np.testing.assert_allclose(result.coordinates, expected.coordinates[rows], atol=1e-4)


@settings(max_examples=8)
@given(st.floats(0.001, 1000), st.floats(-1000, 1000), st.sampled_from(["equal", "free"]))
def test_curves_keep_the_units_of_given_scores(factor, shift, tolerances):
    scores = factor * LINE.coordinates + shift
    result = gaussian.fit(LINE.expected, configuration=scores, tolerances=tolerances)
    optima = (result.column_coordinates - shift) / factor
    np.testing.assert_allclose(optima, LINE.column_coordinates, atol=1e-4)
    np.testing.assert_allclose(result.tolerances, factor, rtol=1e-4)


@pytest.mark.parametrize("kind", ["counts", "presence", "compositions"])
def test_a_sparse_table_gives_the_same_result(kind):
    expected = gaussian.fit(PLANE.values, kind=kind, starts=1)
    table = sparse.coo_matrix(PLANE.values)
    result = gaussian.fit(table, kind=kind, starts=1, place=table)
    assert result.deviance == pytest.approx(expected.deviance)
    np.testing.assert_allclose(result.deviance_table, expected.deviance_table, atol=0.01)
    np.testing.assert_allclose(result.placed_coordinates, expected.place(PLANE.values), atol=1e-3)


def test_the_guard_holds_a_species_found_only_at_the_end():
    lone = 3.0 * (LINE.coordinates == LINE.coordinates.max())
    table, reaches = np.hstack([LINE.values, lone]), []
    for guard in (4, 8):
        result = gaussian.fit(table, configuration=LINE.coordinates, tolerances="unit", guard=guard)
        assert "11" in result.held_columns and "11" in result.warnings[0] and result.converged
        reaches.append(result.column_coordinates[-1, 0] - LINE.coordinates.max())
        assert guard - 2 < reaches[-1] < guard + 0.5
    assert result.held_columns == ("11",)


def test_the_guard_bounds_a_petrie_matrix_and_it_is_put_in_order():
    order = np.random.default_rng(0).permutation(12)
    petrie = np.array([[0 <= j - i < 4 for j in range(15)] for i in order])
    result = gaussian.fit(petrie, kind="presence", starts=1)
    assert result.converged and result.held_columns and np.ptp(result.coordinates) < 50
    assert abs(np.sign(np.diff(result.coordinates[np.argsort(order), 0])).sum()) == 11


def test_the_guard_bounds_free_tolerances():
    lone = 3.0 * (np.arange(30) == np.argsort(LINE.coordinates[:, 0])[15])
    table = np.column_stack([LINE.values, lone, np.full(30, 4)])
    result = gaussian.fit(table, configuration=LINE.coordinates, tolerances="free")
    assert {"11", "12"} <= set(result.held_columns)
    ratios = result.tolerances / np.exp(np.log(result.tolerances).mean())
    assert 1 / 5.5 < ratios[-2] < 1 / 3 and 3 < ratios[-1] < 5.5


def test_a_sample_on_the_wrong_flank_is_moved_across():
    best = gaussian.fit(SPIDERS, starts=1)
    start = best.coordinates.copy()
    start[14] = 9
    result = gaussian.fit(SPIDERS, start=start, starts=1)
    assert result.starts[0].origin == "given" and result.history[0].deviance > 1.2 * best.deviance
    assert result.deviance == pytest.approx(best.deviance)


def test_tolerance_and_seed_have_their_effects():
    tight, loose = (gaussian.fit(SPIDERS, starts=1, tolerance=one) for one in (1e-13, 1e-2))
    assert loose.iterations < tight.iterations and loose.deviance > tight.deviance
    one, other = (gaussian.fit(SPIDERS, starts=4, seed=seed).starts for seed in (0, 1))
    assert one[:2] == other[:2] and one[2:] != other[2:]


@pytest.mark.parametrize("options", [{"dims": 2}, {"tolerances": "free"}, {"kind": "compositions"}])
def test_fitted_samples_are_placed_where_they_are(options):
    frame = pd.DataFrame(PLANE.values, columns=list("abcdefghijklmnopqrst"))
    result = gaussian.fit(frame, starts=1, place=frame.iloc[:5, ::-1], **options)
    np.testing.assert_allclose(result.placed_coordinates, result.coordinates[:5], atol=1e-4)


def test_placing_names_species_that_were_not_fitted():
    result = gaussian.fit(SPIDERS, starts=1)
    with pytest.warns(UserWarning, match="not used in placing: Dodo"):
        placed = result.place(pd.DataFrame({"Arctperi": [9], "Dodo": [2]}))
    assert abs(placed[0, 0]) > 3
    with pytest.raises(InputError, match="cannot be placed"):
        result.place(pd.DataFrame({"Dodo": [2]}))


def test_values_that_do_not_suit_the_kind_are_mentioned():
    from_counts = gaussian.fit(LINE.values, kind="presence", starts=1)
    assert "Any positive value was taken as a presence" in from_counts.warnings[0]
    assert from_counts.deviance == gaussian.fit(LINE.values > 0, kind="presence", starts=1).deviance
    assert gaussian.fit(LINE.values > 0).deviance == from_counts.deviance


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"dims": 5}, "at most 4"),
        ({"kind": "weights"}, "kind must be one of"),
        ({"guard": 0}, "guard must be at least"),
        ({"tolerances": "free", "dims": 2}, "one dimension"),
        ({"tolerances": "free", "env": ENV, "condition": "WaterCon"}, "no covariables"),
        ({"tolerances": "free", "kind": "compositions"}, "all tolerances are equal"),
        ({"tolerances": "unit"}, "needs --configuration"),
        ({"terms": "WaterCon"}, "--env"),
        ({"env": ENV, "terms": ()}, "names any of its variables"),
        ({"env": {"flat": np.ones(28)}}, "no canonical axis.*constant"),
        ({"configuration": ENV}, "6 axes"),
        ({"configuration": ENV["WaterCon"], "dims": 2}, "1 of the 2 dimensions"),
        ({"configuration": ENV["WaterCon"], "env": ENV}, "fixes the scores"),
        ({"configuration": ENV["WaterCon"], "kind": "compositions"}, "as --env instead"),
        ({"configuration": np.ones(28)}, "must vary"),
        ({"configuration": np.arange(5.0)}, "5 entries"),
        ({"configuration": np.full(28, np.nan)}, "missing"),
        ({"start": 1e6 * np.arange(28)}, "units of tolerance"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(InputError, match=message):
        gaussian.fit(SPIDERS, **options)


def test_the_simulator_draws_from_the_model():
    truth = gaussian.simulate(400, 50, lengths=(4, 2), optima_lengths=(6, 3), maxima=20)
    np.testing.assert_allclose(
        truth.expected, surfaces(truth.coordinates, truth.column_coordinates)
    )
    np.testing.assert_allclose(np.ptp(truth.coordinates, axis=0), (4, 2), rtol=0.02)
    np.testing.assert_allclose(np.ptp(truth.column_coordinates, axis=0), (6, 3), rtol=0.15)
    common = truth.expected > 1
    residuals = (truth.values - truth.expected)[common] / np.sqrt(truth.expected[common])
    assert abs(residuals.mean()) < 0.03 and abs(residuals.var() - 1) < 0.05


def test_the_simulator_keeps_its_least_occurrences_and_its_seed():
    options = {"lengths": 10, "kind": "presence", "maxima": 0.5}
    free, bound, again = (gaussian.simulate(20, 30, occurrences=k, **options) for k in (0, 3, 3))
    assert free.values.sum(axis=0).min() < 3 and set(np.unique(bound.values)) == {0, 1}
    assert min(bound.values.sum(axis=0).min(), bound.values.sum(axis=1).min()) >= 3
    np.testing.assert_array_equal(bound.values, again.values)
    assert (gaussian.simulate(20, 30, seed=1, **options).values != bound.values).any()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"maxima": 1e-9}, "no table was found"),
        ({"kind": "presence", "maxima": 1}, "below 1"),
        ({"tolerances": [1, 2]}, "a list of 30"),
        ({"lengths": -1}, "positive"),
        ({"samples": 10**9, "species": 10**6}, "memory"),
    ],
)
def test_bad_simulations(options, message):
    with pytest.raises(InputError, match=message):
        gaussian.simulate(**options)
