import doctest
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import cdist

from bellmds import InputError, ca, unfold
from bellmds.methods.preference.unfold import model
from bellmds.numerics.unfolding.smacof import Unfolding
from tests.methods.preference.unfold.planted import (
    assert_consistent,
    error,
    joint,
    planted,
    ratio_stress,
)
from tests.support import load, misfit, reference

MODELS = [
    {"regression": regression, "conditional": conditional, "bound": bound}
    for regression, bound in [
        ("ratio", 0),
        ("interval", 0),
        ("interval", 0.5),
        ("monotone", 0),
        ("monotone", 0.5),
    ]
    for conditional in ("none", "rows", "columns")
]


def test_docstring_example():
    assert doctest.testmod(model) == (0, 3)


@pytest.mark.parametrize("name", ["fruit", "breakfast"])
def test_defaults_match_smacof(name):
    data = load(f"{name}_ranks")
    expected = reference("preference")[f"{name}_unfolding"]["normalised_stress"]
    result = unfold.fit(data)
    assert expected - 1e-6 < result.stress <= expected + 5e-8
    found = ratio_stress(result.coordinates, result.column_coordinates, data.values)
    assert found == pytest.approx(result.stress, abs=1e-12)
    assert result.converged and result.repeats and not result.warnings
    np.testing.assert_allclose(result.disparities, data.values)  # the map is in the data's unit


@pytest.mark.parametrize("options", MODELS, ids=str)
def test_loss_never_rises_and_is_that_of_the_result(options):
    data = np.round(planted(noise=0.2)[0], 1)
    rng = np.random.default_rng(1)
    weights = rng.uniform(0.2, 3, data.shape) * (rng.random(data.shape) > 0.1)
    assert_consistent(unfold.fit(data, weights=weights, starts=2, iterations=150, **options))


@pytest.mark.parametrize("options", MODELS, ids=str)
def test_plain_steps_descend_without_the_safeguard(options, monkeypatch):
    """The solver refuses a rise, so a wrong step could hide behind a flat history."""
    gains, step = [], Unfolding.step

    def watched(self, state):
        points = step(self, state)
        gains.append(state.stress - self.loss.evaluate(points).stress)
        return points

    monkeypatch.setattr(Unfolding, "step", watched)
    data = planted(noise=0.2)[0]
    weights = np.random.default_rng(1).uniform(0.01, 3, data.shape)
    ranks = {"rank": np.arange(18) // 3}
    for restriction in (
        {},
        {"centroids": "rows"},
        {"centroids": "columns", "env": ranks, "order": "rank"},
        {"env": ranks},
    ):
        unfold.fit(data, weights=weights, starts=1, iterations=15, **options, **restriction)
    assert min(gains) > -1e-12 and max(gains) > 1e-3


@pytest.mark.parametrize("dims", [1, 2, 3])
def test_planted_points_are_recovered_in_their_unit(dims):
    data, x, y = planted(dims=dims)
    result = unfold.fit(data, dims=dims)
    assert error(result, x, y) < 1e-5
    np.testing.assert_allclose(result.distances, data, atol=1e-5)


def test_planted_points_are_recovered_from_two_thirds_of_the_cells():
    data, x, y = planted(30, 20)
    gaps = np.where(np.random.default_rng(0).random(data.shape) < 1 / 3, np.nan, data)
    result = unfold.fit(gaps)
    assert error(result, x, y) < 1e-5
    assert np.array_equal(np.isnan(result.disparities), np.isnan(gaps))


@pytest.mark.parametrize("conditional", ["rows", "columns"])
def test_conditional_analysis_recovers_each_scale(conditional):
    data, x, y = planted(16, 16)
    scales = np.linspace(0.2, 5, 16)
    data = data * (scales[:, None] if conditional == "rows" else scales)
    result = unfold.fit(data, conditional=conditional)
    assert error(result, x, y) < 1e-4
    np.testing.assert_allclose(result.slopes * scales, result.slopes[0] * scales[0], rtol=1e-4)
    assert unfold.fit(data, starts=1).stress > 0.1


def test_interval_regression_recovers_a_constant():
    data, x, y = planted()
    result = unfold.fit(2 * data - 7, regression="interval", bound=0.5)
    assert error(result, x, y) < 1e-5
    assert result.intercepts / result.slopes == pytest.approx([7], abs=1e-4)


@pytest.mark.parametrize(("conditional", "within"), [("none", 0.01), ("rows", 0.12)])
def test_bounded_monotone_regression_undoes_a_distortion(conditional, within):
    data, x, y = planted(40, 30)
    result = unfold.fit(
        np.exp(2 * data), regression="monotone", conditional=conditional, bound=0.5, starts=1
    )
    assert error(result, x, y) < within and not result.degenerate
    assert error(unfold.fit(np.exp(2 * data), conditional=conditional, starts=1), x, y) > 0.3


def test_monotone_regression_sees_only_the_order():
    data = load("fruit_ranks").values
    options = {"regression": "monotone", "conditional": "rows", "bound": 0.5, "starts": 1}
    bent = data ** np.linspace(0.3, 3, 16)[:, None]
    assert misfit(joint(unfold.fit(bent, **options)), joint(unfold.fit(data, **options))) < 1e-9


@pytest.mark.parametrize("conditional", ["none", "rows"])
@pytest.mark.parametrize("regression", ["interval", "monotone"])
def test_equal_distances_are_detected_and_the_bound_avoids_them(regression, conditional):
    data, options = load("fruit_ranks"), {"regression": regression, "conditional": conditional}
    free = unfold.fit(data, bound=0, starts=2, **options)
    assert free.degenerate and not free.converged and free.stress < 0.01
    assert free.distances.std(axis=1).mean() < 0.01 * free.distances.mean()
    assert "degenerate" in free.warnings[0] and "--bound 0.5" in free.warnings[0]
    bounded = unfold.fit(data, starts=2, **options)
    assert bounded.settings["bound"] == 0.5
    assert not bounded.degenerate and bounded.spread > 0.3
    assert bounded.stress < unfold.fit(data, conditional=conditional, starts=2).stress
    ranked = np.take_along_axis(bounded.disparities, data.values.argsort(axis=1), axis=1)
    least_step = 0.5 * ranked.mean(axis=1, keepdims=True) / 13.5  # ranks 0 to 27
    assert (np.diff(ranked, axis=1) >= least_step * (1 - 1e-6) * (conditional == "rows")).all()


def test_a_single_row_that_degenerates_is_named():
    data, _, y = planted(8, 14)
    data = data.copy()
    data[2] = data[2].max() - cdist([y.mean(axis=0)], y)  # prefers the outskirts on every side
    result = unfold.fit(
        data,
        configuration=y,
        kind="distances",
        regression="interval",
        conditional="rows",
        starts=1,
        bound=0,
    )
    assert not result.degenerate
    assert any("degenerate for these rows" in w and ": 3." in w for w in result.warnings)


def test_a_perfect_monotone_fit_is_said_not_to_be_unique():
    result = unfold.fit(planted()[0], regression="monotone", starts=1, bound=0)
    assert any("nearly zero" in warning for warning in result.warnings)


def test_secondary_ties_share_a_disparity():
    data = np.ceil(planted(noise=0.1)[0])
    primary, secondary = (
        unfold.fit(data, kind="distances", regression="monotone", bound=0.5, ties=ties, starts=1)
        for ties in ("primary", "secondary")
    )
    assert (
        np.ptp(secondary.disparities[data == 2])
        < 1e-12
        < 0.1
        < np.ptp(primary.disparities[data == 2])
    )
    assert primary.stress < secondary.stress


@pytest.mark.parametrize("conditional", ["none", "rows", "columns"])
@pytest.mark.parametrize("side", ["rows", "columns"])
def test_external_unfolding_finds_the_other_set(side, conditional):
    data, x, y = planted()
    given, other = (5 * x + 100, 5 * y + 100) if side == "rows" else (5 * y + 100, 5 * x + 100)
    result = unfold.fit(data, configuration=given, conditional=conditional, starts=3)
    found = [result.coordinates, result.column_coordinates][:: 1 if side == "rows" else -1]
    assert np.array_equal(found[0], given)
    np.testing.assert_allclose(found[1], other, atol=1e-4)
    np.testing.assert_allclose(result.slopes, 5, rtol=1e-5)


def test_the_fixed_set_of_a_square_table_must_be_named():
    data, x, _ = planted(9, 9)
    with pytest.raises(InputError, match="--fixed rows or --fixed columns"):
        unfold.fit(data, configuration=x)
    assert unfold.fit(data, configuration=x, fixed="rows", starts=2).stress < 1e-6
    assert unfold.fit(data, configuration=x, fixed="columns", starts=2).stress > 0.1


@pytest.mark.parametrize("which", [("start",), ("column_start",), ("start", "column_start")])
def test_a_given_start_is_used(which):
    data, x, y = planted()
    points = {name: {"start": x, "column_start": y}[name] for name in which}
    result = unfold.fit(data, starts=1, **points)
    assert result.starts[0].origin == "given" and result.history[0].stress < 1e-6


def test_the_first_start_is_correspondence_analysis():
    data = load("dune_species")
    start = unfold.fit(data, kind="abundances", starts=1, iterations=0)
    symmetric = ca.fit(data, alpha=0.5)
    assert misfit(joint(start), joint(symmetric)) < 1e-9


def test_seed_and_tolerance_have_their_effects():
    data = load("fruit_ranks")
    one, other = (unfold.fit(data, starts=3, seed=seed) for seed in (0, 1))
    assert one.starts[0] == other.starts[0] and one.starts[1:] != other.starts[1:]
    assert unfold.fit(data, starts=1, tolerance=1e-3).iterations < one.iterations


def test_stress_per_point_finds_a_subject_who_answered_at_random():
    data = planted(noise=0.02)[0].copy()
    data[4] = np.random.default_rng(0).permutation(data[4])
    result = unfold.fit(data, starts=2)
    assert result.stress_per_point.argmax() == 4
    residuals = (result.disparities - result.distances) ** 2
    np.testing.assert_allclose(result.column_stress_per_point, residuals.sum(0) / residuals.sum())


def test_permutations_tell_structure_from_noise():
    structured = unfold.fit(planted(noise=0.1)[0], starts=1, permutations=19)
    assert structured.p_value == 0.05 and structured.permuted_stress.shape == (19,)
    assert structured.permutations == 19
    noise = np.random.default_rng(0).uniform(1, 2, (12, 8))
    assert unfold.fit(noise, starts=1, permutations=19).p_value > 0.1


@pytest.mark.parametrize(
    "options", [m for m in MODELS if m["bound"] or m["regression"] == "ratio"], ids=str
)
def test_fitted_rows_are_placed_where_they_lie(options):
    data = planted(noise=0.1)[0]
    ties = {"ties": "secondary"} if options["regression"] == "monotone" else {}
    result = pickle.loads(
        pickle.dumps(unfold.fit(data, starts=1, place=data[:3], **options, **ties))
    )
    np.testing.assert_allclose(result.place(data), result.coordinates, atol=2e-3)
    np.testing.assert_allclose(result.placed_coordinates, result.coordinates[:3], atol=2e-3)


@pytest.mark.parametrize("conditional", ["none", "rows", "columns"])
def test_placing_respects_weights_and_avoids_local_minima(conditional):
    for seed in range(8):
        random = np.random.default_rng(seed)
        x, y = random.normal(size=(14, 2)), random.normal(size=(9, 2))
        data = np.linalg.norm(x[:, None] - y, axis=2) * np.exp(random.normal(0, 0.15, (14, 9)))
        data[random.random(data.shape) < 0.1] = np.nan
        weights = random.uniform(0.3, 2, data.shape)
        options = {"weights": weights, "configuration": y, "conditional": conditional, "starts": 1}
        result = unfold.fit(data, **options)
        placed = result.place(data, weights=weights)
        assert unfold.fit(data, start=placed, iterations=0, **options).stress < result.stress + 1e-6


def test_new_rows_are_placed_at_their_planted_points():
    data, x, y = planted()
    result = unfold.fit(data[4:], configuration=y, starts=1)
    new, weights = data[:4].copy(), np.ones((4, 11))
    new[0, :3], new[1, 5], weights[1, 5] = np.nan, 99, 0
    np.testing.assert_allclose(result.place(new, weights=weights), x[:4], atol=1e-5)
    with pytest.raises(InputError, match="locates these rows: 1"):
        result.place(np.full((1, 11), np.nan))


@given(st.integers(0, 1000), st.floats(0.01, 100))
def test_order_scale_and_transposition_do_not_matter(seed, scale):
    data = planted(12, 9, noise=0.05, seed=seed)[0]
    rows, columns = (np.random.default_rng(seed).permutation(n) for n in data.shape)
    plain, other = (unfold.fit(d, starts=1) for d in (data, scale * data[rows][:, columns].T))
    assert other.stress == pytest.approx(plain.stress, abs=1e-6)
    np.testing.assert_allclose(
        other.distances.T / scale, plain.distances[rows][:, columns], atol=5e-3
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"bound": 0.5}, "not to ratio"),
        ({"bound": 2, "regression": "monotone"}, "bound must be at most 1"),
        ({"ties": "secondary"}, "--regression monotone"),
        ({"regression": "spline"}, "regression must be one of"),
        ({"conditional": "row"}, "conditional must be one of"),
        ({"standardise": "total"}, "--kind abundances"),
        ({"kind": "abundances", "conversion": "decay", "regression": "ratio"}, "--conversion log"),
        ({"kind": "abundances", "standardise": "none", "margin": 0.1}, "needs --standardise"),
        ({"kind": "abundances", "standardise": "none"}, "must be proportions"),
        ({"fixed": "rows"}, "needs --configuration"),
        ({"configuration": np.ones((11, 2))}, "coincide"),
        ({"configuration": np.eye(11, 2), "dims": 3}, "2 of the 3 dimensions"),
        ({"configuration": np.eye(7, 2)}, "7 entries"),
        ({"configuration": np.eye(11, 2), "column_start": np.eye(11, 2)}, "take no --column-start"),
        ({"start": np.ones((18, 2))}, "constant dimension"),
        ({"weights": -np.ones((18, 11))}, "row 1, column 1: the weight is negative"),
        ({"weights": np.full((18, 11), np.nan)}, "needs a weight"),
        ({"dims": 0}, "dims must be at least 1"),
        ({"centroids": "rows", "permutations": 9}, "--membership"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        unfold.fit(planted()[0], **options)
