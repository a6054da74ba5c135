from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from bellmds import InputError, prc
from bellmds.results.base import write_json
from tests.jobs import JOBS
from tests.methods.shared.constrained import assert_near_p, through_files, vegan_study
from tests.support import DATA, bellmds

ROLES = {"treatment": "dose", "time": "week"}
DITCHES = {"data": DATA / "pyrifos_species.csv", "env": DATA / "pyrifos_design.csv", **ROLES}
CURVES, WEIGHTS = np.array([[0, 0, 0], [0, -1, -2], [0, -4, 1.0]]), np.array([2, 1, -1, 0, 0, 0])


def planted(ponds=6, noise=0.0):
    pond, week = np.divmod(np.arange(3 * ponds), 3)
    random = np.random.default_rng(0)
    data = np.outer(CURVES[pond % 3, week], WEIGHTS) + random.normal(size=(3, 6))[week]
    env = pd.DataFrame({"pond": pond, "dose": pond % 3, "week": week})
    return data + random.normal(0, noise, data.shape), env


def test_the_ditches_agree_with_vegan():
    result, vegan = prc.fit(units="ditch", **DITCHES), vegan_study("prc")
    assert_allclose(result.eigenvalues[:5], [*vegan["eig"].values()])
    assert_allclose(
        np.array([1, result.time_share, result.r_squared]) * result.inertia,
        [*vegan["inertia"].values()],
    )
    assert [[*result.treatments], [*result.times]] == [
        vegan["curves"][k] for k in ("rows", "columns")
    ]
    for ours, theirs in (
        (result.curves, vegan["curves"]["values"]),
        (result.species_weights, [*vegan["species"].values()]),
    ):
        assert_allclose(ours / np.linalg.norm(ours), theirs / np.linalg.norm(theirs), atol=1e-10)
    assert result.axis_test.pseudo_f == pytest.approx(vegan["first_axis"]["F"][0])
    assert_near_p(result.p_value, vegan["first_axis"]["Pr(>F)"][0])
    assert "dose 44, at week 4" in result.findings()[1]


def test_ditches_are_not_taken_for_independent_samples():
    with pytest.raises(InputError, match="--units ditch"):
        prc.fit(**DITCHES)


@pytest.mark.parametrize("control", [None, 2, "1"])
def test_a_curve_times_a_weight_is_the_planted_difference_from_the_control(control):
    data, env = planted()
    result = prc.fit(data[1:], env=env[1:], control=control, permutations=0, **ROLES)
    base = int(control or 0)
    assert_allclose(result.curves, np.delete(CURVES - CURVES[base], base, 0), atol=1e-10)
    assert_allclose(result.species_weights, WEIGHTS, atol=1e-10)


def test_few_units_are_all_rearranged_and_a_lost_cell_is_a_gap():
    data, env = planted(noise=0.1)
    assert prc.fit(data, env=env, units="pond", **ROLES).axis_test.least_p_value == pytest.approx(
        1 / 15
    )
    kept = (env["dose"] != 1) | (env["week"] != 2)
    result = prc.fit(data[kept], env=env[kept], units="pond", **ROLES)
    assert np.argwhere(np.isnan(result.curves)).tolist() == [[0, 2]]
    assert "too few to tell" in " ".join(result.warnings)


def test_times_in_words_keep_the_order_of_the_table():
    data, env = planted()
    env["week"] = env["week"].map({0: "before", 1: "during", 2: "after"})
    result = prc.fit(data, env=env, permutations=0, **ROLES)
    assert result.times == ("before", "during", "after")
    assert_allclose(result.curves, CURVES[1:], atol=1e-10)


def test_the_advice_on_a_missing_control_works():
    data, env = planted()
    kept = (env["dose"] != 0) | (env["week"] != 0)
    options = {"data": pd.DataFrame(data)[kept], "env": env[kept], "permutations": 0, **ROLES}
    with pytest.raises(InputError, match="--where 'week!=0'"):
        prc.fit(**options)
    assert_allclose(prc.fit(where="week!=0", **options).curves, CURVES[1:, 1:], atol=1e-10)


@pytest.mark.parametrize(
    ("options", "message"),
    [({"control": 7}, "one of the treatments: 0, 1, 2"), ({"time": None}, "--time COLUMN")],
)
def test_bad_options(options, message):
    data, env = planted()
    with pytest.raises(InputError, match=message):
        prc.fit(data, env=env, permutations=0, **ROLES | options)


def test_the_listing_and_the_json_say_the_same(tmp_path):
    assert through_files(tmp_path, "prc", *JOBS["prc"]).control == "0"


def test_dates_are_in_the_order_of_time_whatever_that_of_the_table():
    data, env = planted()
    env["week"] = env["week"].map({0: "2023-12-30", 1: "2024-01-06", 2: "2024-02-01"})
    result = prc.fit(data[::-1], env=env[::-1].reset_index(drop=True), permutations=0, **ROLES)
    assert_allclose(result.curves, CURVES[1:], atol=1e-10)


def test_no_species_is_said_to_fall_where_there_is_no_effect():
    data, env = planted(12)
    result = prc.fit(np.random.default_rng(0).normal(size=data.shape), env=env, **ROLES)
    assert result.p_value > 0.05 and "largest" not in " ".join(result.findings())


def test_compare_sees_curves_that_differ_although_the_weights_agree(tmp_path):
    result = prc.fit(**DITCHES, permutations=0)
    write_json(tmp_path / "old.json", result)
    for curves, code in ((result.curves, 0), (result.curves[::-1], 1), (-result.curves, 1)):
        write_json(tmp_path / "new.json", replace(result, curves=curves))
        bellmds("compare", tmp_path / "old.json", tmp_path / "new.json", code=code)
