import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.stats import ortho_group

from bellmds import InputError, cca, load, pcoa, profit
from bellmds.show.plots.charts import Surface
from tests.jobs import DUNE, MEADOWS
from tests.methods.testing.test_units import DATA, MITE
from tests.support import bellmds, reference

POINTS, NOISE = (
    np.random.default_rng(0).uniform(-2, 2, (80, 2)),
    np.random.default_rng(1).normal(size=80),
)
HILL = np.exp(-(POINTS**2).sum(axis=1) / 2)


def surface(values, points=POINTS, **options):
    data = values if isinstance(values, dict) else {"x": values}
    return profit.fit(data, points, surface="x", permutations=99, **options).surfaces[0]


def test_the_surface_is_near_ordisurfs():
    options = {
        "properties": DATA / "mite_environment.csv",
        "surface": "WatrCont",
        "use": "WatrCont",
    }
    [found] = pcoa.fit(MITE, metric="euclidean", transform="hellinger", **options).surfaces
    theirs = reference("groups_and_surfaces")["ordisurf"]
    assert np.corrcoef(found.fitted, theirs["fitted"])[0, 1] > 0.98
    assert found.r_squared == pytest.approx(theirs["deviance_explained"], abs=0.05)


def test_a_hill_is_found_and_noise_is_left_smooth():
    hill, noise = surface(HILL + 0.1 * NOISE), surface(NOISE)
    assert np.corrcoef(hill.fitted, HILL)[0, 1] > 0.98 and hill.p_value == 0.01
    row, column = np.unravel_index(np.nanargmax(hill.heights), hill.heights.shape)
    assert np.hypot(hill.across[column], hill.up[row]) < 0.3
    assert noise.validated_r_squared < 0.05 and noise.r_squared < 0.2 and noise.p_value > 0.05


def test_a_wave_among_few_points_is_tested_with_enough_patterns():
    maps = np.random.default_rng(0).exponential(size=(10, 24, 2))
    assert sum(surface(np.sin(2 * one[:, 0]), one).p_value <= 0.05 for one in maps) == 10


@settings(max_examples=5)
@given(st.integers(0, 100), st.floats(1e-6, 1e6), st.permutations(range(30)))
def test_turning_scaling_and_sorting_change_nothing(seed, scale, order):
    points, values = POINTS[:30], (HILL + 0.1 * NOISE)[:30]
    turned = scale * points[order] @ ortho_group.rvs(2, random_state=seed)
    assert_allclose(
        surface(values[order] / scale, turned).fitted * scale,
        surface(values, points).fitted[order],
        atol=1e-5,
    )


def test_repeated_visits_do_not_make_noise_look_predictable():
    plots = np.arange(80) // 5
    data, points = {"x": NOISE[plots], "plot": plots}, POINTS[plots] + 0.01 * POINTS
    loose, whole = (surface(data, points, units=units) for units in ("none", "plot"))
    assert whole.validated_r_squared < 0.2 < 0.9 < loose.validated_r_squared
    assert loose.p_value < 0.05 < whole.p_value


def test_any_map_draws_it_and_a_gap_gets_a_fitted_value(tmp_path):
    meadows = pd.read_csv(MEADOWS, index_col=0)
    meadows.loc[3, "A1"] = None
    meadows.to_csv(path := tmp_path / "meadows.csv")
    flags = "--properties", path, "--surface", "A1,Moisture", "--dims", "2-1"
    bellmds("ca", DUNE, *flags, "--json", tmp_path / "map.json")
    flat, line = load(tmp_path / "map.json")
    assert [one.points for one in flat.surfaces] == [19, 20] and not line.surfaces
    assert np.isfinite(flat.surfaces[0].fitted).all() and len(flat.to_frame("surfaces")) == 2
    assert isinstance(flat.charts()["surface2"].layers[-1], Surface)
    named = {n for one in flat.charts()["surface"].layers for n in getattr(one, "labels", ())}
    assert "A1" in named and "Moisture" not in named
    constrained = cca.fit(DUNE, env=MEADOWS, terms="A1,Moisture", surface="A1")
    assert constrained.surfaces and "not a valid test" in constrained.warnings[-1]


def test_categories_have_no_surface():
    with pytest.raises(InputError, match="Use, since it holds categories"):
        pcoa.fit(DUNE, metric="braycurtis", properties=MEADOWS, surface="Use")
