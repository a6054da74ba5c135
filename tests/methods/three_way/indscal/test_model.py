import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import cdist, squareform

from bellmds import InputError, indscal, sindscal
from tests.methods.three_way.planted import (
    REFERENCE,
    assert_close,
    helm,
    labelled,
    mayflies,
    planted,
    scalar_products,
)
from tests.support import assert_same_axes, numerical_gradient

CASES = [
    ("helm_as_distances", helm, "distances"),
    ("helm_as_dissimilarities", helm, "dissimilarities"),
    ("meaudret_as_distances", mayflies, "distances"),
]
NOISY = planted(noise=0.1)[0]


@pytest.mark.parametrize("fit", [indscal.fit, sindscal.fit])
@pytest.mark.parametrize("dims", [1, 2, 3])
@pytest.mark.parametrize(("name", "data", "kind"), CASES)
def test_agrees_with_multiway(fit, name, data, kind, dims):
    expected = REFERENCE[name][dims - 1]
    free, held = (fit(data(), dims=dims, kind=kind, nonnegative=flag) for flag in (False, True))
    constrained = np.min(expected["weights"]) < 1e-12
    for result in [held] if constrained else [held, free]:
        assert result.vaf == pytest.approx(expected["vaf"], abs=1e-5)
        assert_same_axes(result.coordinates, expected["coordinates"], 1e-3)
        assert_close(result.weights, expected["weights"], 1e-3)
    assert held.weights.min() >= 0
    if constrained:
        assert free.vaf > expected["vaf"]
        assert any("negative weights" in warning for warning in free.warnings)


def test_helms_additive_constants():
    assert_close(indscal.fit(helm()).additive_constants, REFERENCE["helm_additive_constants"])


def test_helms_colour_deficient_judges_give_little_weight_to_red_and_green():
    result = indscal.fit(helm())
    space, weights = result.to_frame(), result.to_frame("weights")
    red_green = weights[(space.loc["Red"] - space.loc["Green"]).abs().idxmax()]
    deficient = red_green.index.str.startswith("CD")
    assert red_green[deficient].max() < red_green[~deficient].min()


@pytest.mark.parametrize("start", ["rational", "random"])
@pytest.mark.parametrize("dims", [1, 2, 4])
def test_planted_axes_are_recovered_without_rotation(dims, start):
    stack, points, weights = planted(12, 8, dims)
    result = indscal.fit(stack, dims=dims, kind="distances", start=start, starts=1, tolerance=1e-15)
    assert_close(result.coordinates, points, 1e-5)
    assert_close(result.weights, weights, 1e-5)
    assert result.converged and not result.warnings


@given(st.integers(0, 1000), st.booleans(), st.booleans(), st.booleans())
def test_the_loss_never_rises(seed, relaxation, nonnegative, successive):
    options = {"relaxation": relaxation, "nonnegative": nonnegative, "successive": successive}
    data = planted(seed=seed, noise=0.4)[0]
    result = indscal.fit(data, dims=3, start="random", starts=1, iterations=60, **options)
    assert np.diff([step.loss for step in result.history]).max() < 1e-12
    assert all(step.vaf == step.correlation**2 for step in result.history)


@pytest.mark.parametrize(
    ("data", "dims", "share"),
    [(helm, 2, 0.51), (mayflies, 2, 0.4), (mayflies, 3, 0.4), (mayflies, 4, 0.4)],
)
def test_relaxation_cuts_the_iterations_and_leaves_the_solution(data, dims, share):
    plain, relaxed = (
        indscal.fit(data(), dims=dims, kind="distances", start="random", starts=7, relaxation=flag)
        for flag in (False, True)
    )
    assert sum(s.iterations for s in relaxed.starts) <= share * sum(
        s.iterations for s in plain.starts
    )
    assert_close(relaxed.coordinates, plain.coordinates, 1e-3)
    assert_close(relaxed.vaf, plain.vaf, 1e-8)


def test_the_solution_is_a_stationary_point_of_the_symmetric_loss():
    result = indscal.fit(NOISY, kind="distances", tolerance=1e-15)
    products = scalar_products(NOISY)

    def loss(points):
        return np.sum((products - np.einsum("it,jt,kt->ijk", result.weights, points, points)) ** 2)

    assert_close(numerical_gradient(loss, np.array(result.coordinates)), 0, 1e-5)


@given(st.permutations(range(9)), st.permutations(range(6)), st.floats(0.01, 100), st.floats(-5, 5))
def test_order_units_and_origin_of_the_data_change_nothing(stimuli, sources, unit, origin):
    base = indscal.fit(NOISY, starts=1)
    data = NOISY[np.ix_(sources, stimuli, stimuli)] * unit ** np.linspace(-1, 1, 6)[:, None, None]
    result = indscal.fit(origin - data, kind="similarities", starts=1)
    assert_close(result.coordinates, base.coordinates[stimuli], 1e-6)
    assert_close(result.weights, base.weights[sources], 1e-6)


@pytest.mark.parametrize("kind", ["correlations", "covariances"])
def test_products_are_used_as_they_stand(kind):
    random = np.random.default_rng(0)
    products = np.array([np.cov(random.normal(size=(6, 10))) for _ in range(4)])
    if kind == "correlations":
        lengths = np.sqrt(np.einsum("ijj->ij", products))
        products /= lengths[:, :, None] * lengths[:, None, :]
    given = products if kind == "covariances" else [squareform(p, checks=False) for p in products]
    result = indscal.fit(given, kind=kind)
    products /= np.linalg.norm(products, axis=(1, 2), keepdims=True)
    model = np.einsum("it,jt,kt->ijk", result.weights, result.coordinates, result.coordinates)
    assert_close(result.vaf, 1 - np.sum((products - model) ** 2) / 4)


def test_private_spaces_reproduce_each_sources_distances():
    stack = planted()[0]
    spaces = indscal.fit(stack, kind="distances").private_spaces
    for space, distances in zip(spaces, stack, strict=True):
        own = cdist(space, space)
        assert_close(own / own.max(), distances / distances.max(), 1e-6)


def test_shares_of_variance_sum_to_the_vaf_and_descend():
    result = indscal.fit(mayflies(), dims=3)
    assert_close(result.vaf_by_dimension.sum(), result.vaf)
    assert (np.diff(result.vaf_by_dimension) < 0).all()


def test_a_successive_solution_contains_the_one_dimensional_and_fits_worse():
    fits = [
        indscal.fit(mayflies(), dims=d, successive=s)
        for d, s in ((1, False), (2, True), (2, False))
    ]
    assert_close(fits[1].coordinates[:, :1], fits[0].coordinates, 1e-4)
    assert fits[0].vaf < fits[1].vaf < fits[2].vaf - 0.01


def test_a_fixed_configuration_keeps_its_order_and_signs_and_gets_weights():
    stack, points, weights = planted()
    result = indscal.fit(stack, kind="distances", configuration=-points[:, ::-1] * [3, 50] + 7)
    assert_close(result.coordinates, -points[:, ::-1])
    assert_close(result.weights, weights[:, ::-1])
    assert (result.stop, result.iterations, result.converged) == ("fixed configuration", 0, True)


def test_a_given_start_is_matched_by_label_and_is_the_only_one():
    best = indscal.fit(mayflies(), dims=3, nonnegative=True)
    for start in (best, best.to_frame().iloc[::-1]):
        result = indscal.fit(mayflies(), start=start, nonnegative=True)
        assert_close(result.history[0].vaf, best.vaf)
        assert [one.origin for one in result.starts] == ["given"]


def test_unequated_matrices_differ_until_convergence():
    early, late = (
        indscal.fit(NOISY, equate=False, start="random", starts=1, iterations=n) for n in (1, 999)
    )
    assert np.abs(early.coordinates - early.column_coordinates).max() > 0.01
    assert_close(late.coordinates, late.column_coordinates, 1e-4)
    assert indscal.fit(NOISY).column_coordinates is None


def test_setting_unlike_matrices_equal_is_reported():
    saddle = np.diag([1.0, -1.0, 0.1])  # any x between the first two axes fits, with y its mirror
    result = indscal.fit(saddle, kind="covariances", start=[[2], [1], [0]])
    assert any("They still differed, so this lowered" in warning for warning in result.warnings)


def test_nonnegative_weights_do_not_fit_a_negative_root():
    axes = np.linalg.qr(np.random.default_rng(0).normal(size=(6, 3)))[0]
    products = [axes * roots @ axes.T for roots in ([3, 1, -2], [3, 0.5, -2.5], [2, 1, -2])]
    free, held = (indscal.fit(products, kind="covariances", nonnegative=f) for f in (False, True))
    assert_same_axes(free.coordinates, axes[:, [0, 2]], 1e-4)
    assert_same_axes(held.coordinates, axes[:, :2], 1e-4)


def test_a_looser_tolerance_stops_sooner():
    loose, tight = (indscal.fit(mayflies(), starts=1, tolerance=t) for t in (1e-3, 1e-9))
    gains = -np.diff([step.loss for step in loose.history])
    assert gains[-1] < 1e-3 <= gains[:-1].min(initial=1)
    assert loose.iterations < tight.iterations


def test_every_form_of_input_gives_the_same_result():
    expected = indscal.fit(NOISY, starts=1).coordinates
    lower = np.where(np.tri(9, k=-1), NOISY, np.nan)
    frames = {f"s{i}": pd.DataFrame(matrix) for i, matrix in enumerate(NOISY)}
    for data in (
        NOISY.tolist(),
        [squareform(m) for m in NOISY],
        lower,
        frames,
        np.asfortranarray(NOISY),
    ):
        assert_close(indscal.fit(data, starts=1).coordinates, expected)
    named = indscal.fit(NOISY, labels="abcdefghi", sources="uvwxyz")
    assert (named.labels[0], named.sources[-1]) == ("a", "z")


@pytest.mark.parametrize("kind", ["distances", "covariances"])
def test_new_stimuli_are_placed_where_they_were_planted(kind):
    stack, points, weights = planted(12)
    if kind == "covariances":
        stack = np.einsum("it,jt,kt->ijk", weights, points, points)
    result = indscal.fit(stack[:, :9, :9], kind=kind, tolerance=1e-15)
    ones = np.ones((12, 1))
    change = np.linalg.lstsq(np.hstack([points, ones])[:9], result.coordinates)[0]
    assert_close(result.place(stack[:, 9:, :9]), np.hstack([points, ones])[9:] @ change, 1e-5)


def test_placing_the_fitted_stimuli_by_label_gives_them_back():
    data = {f"s{i}": labelled(-matrix) for i, matrix in enumerate(NOISY)}
    result = indscal.fit(data, kind="similarities", tolerance=1e-15)
    new = {}
    for (name, table), constant in zip(data.items(), result.additive_constants, strict=True):
        new[name] = labelled(table.values + constant * np.eye(9)).take_columns(np.arange(9)[::-1])
    assert_close(result.place(dict(reversed(new.items()))), result.coordinates, 1e-6)
    with pytest.raises(InputError, match="only in the fitted sources: s1"):
        result.place({"s0": new["s0"]})


def test_bootstrap_errors_match_the_spread_over_fresh_samples_of_sources():
    population, points, _ = planted(8, 30 * 40, noise=0.1)
    samples = population.reshape(40, 30, 8, 8)
    spaces = [indscal.fit(sample, kind="distances", start=points).coordinates for sample in samples]
    spaces = [space @ np.round(np.linalg.lstsq(space, points)[0]) for space in spaces]
    found = indscal.fit(samples[0], kind="distances", start=points, bootstrap=100).bootstrap
    assert found.standard_errors.mean() == pytest.approx(np.std(spaces, axis=0).mean(), rel=0.3)
    assert_close(np.einsum("jtt->jt", found.covariances), found.standard_errors**2)


def test_a_bootstrap_of_exact_data_has_no_spread_and_few_sources_are_doubted():
    result = indscal.fit(planted()[0], kind="distances", bootstrap=20)
    assert result.bootstrap.standard_errors.max() < 1e-6
    assert type(result.charts()["map"].layers[0]).__name__ == "Ellipses"
    few = indscal.fit(planted()[0][:4], kind="distances", bootstrap=20)
    assert "too few for ellipses" in few.warnings[-1]
    assert type(few.charts()["map"].layers[0]).__name__ == "Points"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"dims": 0}, "dims must be at least 1"),
        ({"kind": "ranks"}, "kind must be one of"),
        ({"start": "classical"}, "start must be one of"),
        ({"start": np.eye(9, 3), "dims": 2}, "start has 3 dimensions, but --dims is 2"),
        ({"start": np.eye(8, 2)}, "start has 8 entries"),
        ({"configuration": np.ones((9, 2))}, "dimension 1 is constant"),
        ({"configuration": np.eye(9, 2), "bootstrap": 9}, "bootstrap does not apply"),
        ({"bootstrap": 1}, "at least 2 samples"),
        ({"nonnegative": "no"}, "nonnegative must be"),
        ({"tolerance": -1}, "tolerance must be at least 0"),
        ({"labels": "ab"}, "2 labels were given"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        indscal.fit(NOISY, **options)


def test_the_ellipses_allow_for_few_sources():
    from scipy.stats import f

    result = indscal.fit(
        list(np.random.default_rng(0).random((7, 15))), bootstrap=5, starts=1, iterations=5
    )
    assert result.bootstrap.squared_radius == pytest.approx(7 / 6 * 2 * 7 / 6 * f.ppf(0.95, 2, 6))
