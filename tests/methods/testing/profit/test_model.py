"""PROFIT against vegan and R, on planted properties, and by its invariances."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.stats import ortho_group

from bellmds import BellmdsWarning, InputError, profit
from tests.support import DATA, data_path, load, reference

OWN = Path(__file__).parent / "data"  # from vegan; the credits are in reference_outputs/README.md
MEADOWS = pd.read_csv(DATA / "dune_environment.csv", index_col=0)
MAP = DATA / "dune_configuration.csv"
CODES = {"categorical": ["Moisture", "Manure"]}
TOTALS = load("dune_species").values.sum(axis=1)
CASES = {
    "dune": (MEADOWS, "dune_nmds", CODES),
    "dune_weighted": (MEADOWS.assign(w=TOTALS), "dune_nmds", CODES | {"weights": "w"}),
    "varespec": (OWN / "varechem.csv", "varespec_configuration", {}),
}


def planted(seed=0, points=30, dims=3):
    random = np.random.default_rng(seed)
    return random.normal(size=(points, dims)) * np.arange(1, dims + 1) + 5, random


@pytest.mark.parametrize("case", CASES)
def test_equals_envfit(case):
    data, points, options = CASES[case]
    result = profit.fit(data, OWN / f"{points}.csv", permutations=4999, **options)
    vegan, ours = reference("envfit")["cases"][case], {p.name: p for p in result.properties}
    assert_allclose(result.directions, vegan["arrows"]["values"], atol=1e-8)
    for kind in ("vector", "factor"):
        for name, p in zip(vegan[f"{kind}_r2"], vegan[f"{kind}_p"], strict=True):
            assert ours[name].r_squared == pytest.approx(vegan[f"{kind}_r2"][name], abs=1e-8)
            error = np.sqrt(ours[name].p_value * (1 / 999 + 1 / 4999))
            assert abs(ours[name].p_value - p) < 3.5 * error + 0.001
    if vegan["centroids"]:
        centroids = result.to_frame("centroids").rename(lambda name: name.replace(": ", ""))
        expected = vegan["centroids"]
        assert_allclose(centroids.loc[expected["rows"]], expected["values"], atol=1e-8)


def test_equals_r_on_the_principal_coordinates():
    result, expected = profit.fit(MEADOWS, MAP, nonlinear=True), reference("profit")
    assert_allclose(result.directions, [one["cosines"] for one in expected["linear"]], atol=1e-6)
    fits = [np.sqrt(one.r_squared) for one in result.properties if one.direction is not None]
    assert_allclose(fits, [one["lm_r"] for one in expected["linear"]], atol=1e-6)
    assert result.nonlinear[0].kappa == pytest.approx(expected["nonlinear"][0]["kappa"], abs=1e-6)
    assert_allclose(result.nonlinear[0].direction, expected["nonlinear"][0]["cosines"], atol=1e-5)


def test_kappa_of_ekmans_wavelengths():
    colours = pd.read_csv(data_path("ekman_configuration"), index_col=0)
    waves = pd.DataFrame({"wavelength": colours.index.astype(float)}, index=colours.index)
    (found,) = profit.fit(waves, colours, nonlinear=True).nonlinear
    assert found.kappa == pytest.approx(reference("profit")["nonlinear"][1]["kappa"], abs=1e-6)


def test_planted_properties_come_back_and_a_step_only_by_the_nonlinear_fit():
    points, _ = planted(points=200)
    direction = np.array([2, -1, 2]) / 3
    along = (points - points.mean(axis=0)) @ direction
    stairs = np.array([3, 0, 4, 1, 5, 0, 2, 3])[(along.argsort().argsort() * 8) // 200] + along / 50
    result = profit.fit({"line": along, "stairs": stairs}, points, nonlinear=True)
    assert_allclose(result.directions[0], direction, atol=1e-12)
    assert result.r_squared[0] == pytest.approx(1) and result.properties[0].p_value == 0.001
    assert result.nonlinear[0].direction @ direction > 0.999
    assert (
        abs(result.nonlinear[1].direction @ direction)
        > 0.99
        > abs(result.directions[1] @ direction)
    )
    assert result.nonlinear[1].p_value == 0.001 and result.properties[1].p_value > 0.05
    smoother = profit.fit({"line": along}, points, nonlinear=True, smoothing=1, permutations=0)
    assert smoother.nonlinear[0].kappa > 2 * result.nonlinear[0].kappa
    assert smoother.nonlinear[0].p_value is smoother.properties[0].p_value is None


@given(st.integers(0, 1000), st.floats(1e-6, 1e6))
def test_turning_the_map_turns_the_directions_and_changes_no_fit(seed, scale):
    points, random = planted(seed, 12)
    data = {"x": random.normal(size=12), "g": list("abc" * 4)}
    turn, options = ortho_group.rvs(3, random_state=seed), {"nonlinear": True, "permutations": 19}
    one = profit.fit(data, points, **options)
    other = profit.fit(
        data | {"x": data["x"] * scale + 3 * scale}, scale * points @ turn, **options
    )
    assert_allclose(other.directions, one.directions @ turn, atol=1e-7)
    assert_allclose(other.r_squared, one.r_squared, atol=1e-9)
    assert other.nonlinear[0].kappa == pytest.approx(one.nonlinear[0].kappa)
    assert [p.p_value for p in other.properties] == [p.p_value for p in one.properties]


def test_missing_values_are_dropped_property_by_property():
    holed, points = MEADOWS.astype({"Moisture": float}), pd.read_csv(MAP, index_col=0)
    holed.loc[[2, 5], ["Moisture", "Use"]] = None
    result = profit.fit(holed, points)
    whole, fewer = profit.fit(MEADOWS, points), profit.fit(holed.dropna(), points.drop([2, 5]))
    for k, one in enumerate(result.properties):
        twin = (fewer if one.name in ("Moisture", "Use") else whole).properties[k]
        assert (one.points, one.p_value) == (twin.points, twin.p_value)
        assert one.r_squared == pytest.approx(twin.r_squared)


def test_strata_keep_a_difference_between_blocks_out_of_the_test():
    points, random = planted(points=40)
    blocks = random.permutation(np.repeat([0, 1], 20))
    data = {"x": blocks + 0.01 * random.normal(size=40), "block": blocks}
    points += 30 * blocks[:, None]
    assert profit.fit(data, points).properties[0].p_value == 0.001
    (within,) = profit.fit(data, points, strata="block").properties
    assert within.p_value > 0.05
    assert profit.fit(data, points, strata="block", seed=1).properties[0].p_value != within.p_value


def test_dims_takes_the_first_axes():
    assert profit.fit(MEADOWS, MAP, dims=1).directions.tolist() == [[1], [1], [-1]]


@pytest.mark.parametrize(
    ("column", "reason"),
    [
        ([1.0] * 20, "does not vary"),
        ([f"plot {k}" for k in range(20)], "category of its own"),
        ([1, 2, 4] + [None] * 17, "3 values would fit"),
    ],
)
def test_a_property_that_cannot_be_fitted_is_named(column, reason):
    with pytest.warns(BellmdsWarning, match=f"odd is left out, since .*{reason}"):
        assert "odd" not in profit.fit(MEADOWS.assign(odd=column), MAP, use="all").names


@pytest.mark.parametrize(
    ("data", "points", "options", "message"),
    [
        (MEADOWS, None, {}, "give --configuration"),
        (MEADOWS, MAP, {"dims": 3}, "spans 2 dimensions, not 3: use --dims 2"),
        (MEADOWS, MAP, {"groups": "Usage"}, "Did you mean Use"),
        (MEADOWS.assign(w=-1), MAP, {"weights": "w"}, "none be negative"),
        (MEADOWS.assign(c=1)[["c"]], MAP, {}, "no property to fit.*c is left out"),
        (MEADOWS.rename(lambda k: f"m{k}").iloc[1:], MAP, {}, "do not match"),
    ],
)
def test_bad_input(data, points, options, message):
    with pytest.raises(InputError, match=message):
        profit.fit(data, points, **options)
