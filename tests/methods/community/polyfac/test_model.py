import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import cdist

from bellmds import InputError, polyfac
from bellmds.numerics.unfolding.polynomial import Surfaces, all_powers
from tests.support import DATA, assert_same_axes, load, numerical_gradient, reference


def quadratic(points):
    x, y = points.T
    return np.column_stack([x**0, x, y, x * x, x * y, y * y])


def planted(seed=0, samples=40):
    rng = np.random.default_rng(seed)
    points = rng.uniform(-1, 1, (samples, 2))
    return quadratic(points) @ rng.normal(size=(6, 12)), points


def affine_error(found, points):
    design = np.column_stack([np.ones(len(found)), found])
    return abs(design @ np.linalg.lstsq(design, points, rcond=None)[0] - points).max()


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("given", [False, True])
def test_gradient(weighted, given):
    rng = np.random.default_rng(0)
    weights = rng.random((15, 4)) if weighted else None
    coefficients = rng.normal(size=(10, 4)) if given else None
    surfaces = Surfaces(rng.normal(size=(15, 4)), weights, all_powers(2, 3), coefficients)
    points = rng.uniform(-1, 1, (15, 2))
    expected = numerical_gradient(lambda p: surfaces.loss_and_gradient(p)[0], points)
    np.testing.assert_allclose(surfaces.loss_and_gradient(points)[1], expected, atol=1e-5)


@pytest.mark.parametrize(
    ("phase", "options"),
    [
        ("G", {}),
        ("W", {"monomials": ["dim1", "dim2", "dim1^2", "dim2*dim2"]}),
        ("V", {"degree": 1}),
    ],
)
def test_given_points_match_the_regressions_of_r(phase, options):
    expected = reference("preference")["fruit_prefmap"]
    result = polyfac.fit(
        load("fruit_ranks").transposed(), configuration=expected["configuration"], **options
    )
    np.testing.assert_allclose(result.r_squared, expected[phase], atol=1e-8)


def test_coefficients_are_in_the_units_of_the_variables():
    env = pd.read_csv(DATA / "spiders28_environment.csv", index_col=0)
    counts, names = load("spiders28_species"), ["WaterCon", "ReflLux"]
    weights = np.random.default_rng(0).random((28, 12))
    result = polyfac.fit(counts, env=env[::-1], terms=names, weights=weights)
    assert result.terms[3:] == ("WaterCon^2", "WaterCon*ReflLux", "ReflLux^2")
    design = quadratic(env[names].to_numpy())
    for found, values, roots in zip(
        result.coefficients, counts.values.T, weights.T**0.5, strict=True
    ):
        expected = np.linalg.lstsq(design * roots[:, None], values * roots, rcond=None)[0]
        np.testing.assert_allclose(found, expected, atol=1e-8)
    np.testing.assert_allclose(result.predict(env), design @ result.coefficients.T, atol=1e-9)
    np.testing.assert_allclose(result.fitted + result.residuals, counts.values, atol=1e-9)


def test_monomials_without_their_divisors_keep_the_origin():
    x = np.linspace(1, 3, 9)
    result = polyfac.fit((2 + 5 * x**3)[:, None], configuration=x, monomials="dim1^3")
    np.testing.assert_allclose(result.coefficients, [[2, 5]])


def test_shapes_and_their_extremes():
    points = planted()[1]
    x, y = points.T
    bowl = (x - 0.5) ** 2 + (x - 0.5) * (y + 2) + (y + 2) ** 2
    data = np.column_stack([-bowl, bowl, x * y, x * x + y, x + y])
    result = polyfac.fit(data, configuration=points + 1e6)
    assert result.shapes == ("peak", "trough", "saddle", "ridge", "plane")
    np.testing.assert_allclose(result.column_coordinates[:2] - 1e6, [[0.5, -2]] * 2, atol=1e-6)
    assert np.isnan(result.column_coordinates[2:]).all()


def test_degree_one_is_principal_components():
    values = load("dune_species").values
    left, sizes, _ = np.linalg.svd(values - values.mean(axis=0), full_matrices=False)
    result = polyfac.fit(values, dims=3, degree=1, start=values[:, :3], starts=1)
    assert result.vaf == pytest.approx((sizes[:3] ** 2).sum() / (sizes**2).sum(), abs=1e-9)
    assert_same_axes(result.coordinates, left[:, :3] * 20**0.5, atol=1e-3)
    assert result.starts[0].origin == "given" and result.iterations > 1


@pytest.mark.parametrize("missing", [0, 0.1])
def test_planted_points_are_recovered(missing):
    data, points = planted()
    gaps = np.where(np.random.default_rng(1).random(data.shape) < missing, np.nan, data)
    result = polyfac.fit(gaps)
    assert result.vaf > 1 - 1e-8 and affine_error(result.coordinates, points) < 1e-3
    np.testing.assert_allclose(result.fitted, data, atol=1e-2)
    np.testing.assert_allclose(np.cov(result.coordinates.T, bias=True), np.eye(2), atol=1e-9)
    assert (np.diff([one.vaf for one in result.history]) >= -1e-14).all()


def test_a_horseshoe_is_unfolded_into_its_gradient():
    sites, optima = np.linspace(0, 1, 30)[:, None], np.linspace(-0.1, 1.1, 15)[:, None]
    data = np.exp(-8 * cdist(sites, optima) ** 2)
    curved, straight = (polyfac.fit(data, dims=1, degree=degree, starts=2) for degree in (4, 1))
    assert curved.vaf > 0.99 > 0.8 > straight.vaf
    assert len(set(np.sign(np.diff(curved.coordinates[:, 0])))) == 1
    assert len(set(np.sign(np.diff(straight.coordinates[:, 0])))) == 2


def test_new_samples_are_placed_at_their_points():
    data, points = planted()
    result = polyfac.fit(data[5:], configuration=points[5:], place=data[:5])
    np.testing.assert_allclose(result.placed_coordinates, points[:5], atol=1e-6)
    new = data[:1].copy()
    new[0, :3] = np.nan
    np.testing.assert_allclose(result.place(new), points[:1], atol=1e-6)


def test_a_degenerate_run_gives_way_to_a_minimum():
    data = load("spiders28_species")
    result = polyfac.fit(data, starts=4)
    sound = min(start.loss for start in result.starts if start.stop == "minimum")
    assert min(start.loss for start in result.starts if start.stop == "degenerate") < sound
    assert result.vaf == pytest.approx(1 - sound) and result.converged


@given(st.integers(0, 1000))
def test_an_affine_map_of_given_points_changes_no_fit(seed):
    rng = np.random.default_rng(seed)
    data, points = rng.normal(size=(15, 3)), rng.normal(size=(15, 2))
    moved = points @ (rng.normal(size=(2, 2)) + 4 * np.eye(2)) + rng.normal(0, 100, 2)
    fits = [polyfac.fit(data, configuration=p, degree=3).fitted for p in (points, moved)]
    np.testing.assert_allclose(*fits, atol=1e-6)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"degree": 0}, "degree must be at least 1"),
        ({"degree": 9}, "55 terms needs 56 samples"),
        ({"degree": 12, "dims": 50}, "the limit is 500"),
        ({"degree": 2, "monomials": "dim1"}, "not both"),
        ({"monomials": ["dim1", "dim3^2"]}, "'dim3' is not one of the axes"),
        ({"monomials": ["dim1"]}, "none contains dim2"),
        ({"terms": "pH"}, "give --env"),
        ({"env": {"soil": ["sand", "clay"] * 20}}, "leave out soil"),
        ({"env": {"pH": [np.nan, *range(39)]}}, "row 1, column pH: the value is missing"),
        ({"env": {"pH": range(40)}, "dims": 2}, "there are 1, not 2"),
        ({"env": {"pH": range(40)}, "configuration": np.arange(40)}, "not both"),
        ({"configuration": np.arange(40), "starts": 3}, "do not apply"),
        ({"start": np.ones((40, 2))}, "does not span"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        polyfac.fit(planted()[0], **options)
