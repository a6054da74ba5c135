import numpy as np
import pytest
from numpy.testing import assert_allclose

from bellmds import InputError, cca, rda
from tests.methods.shared.constrained import MITE_ENV, MITE_PLACES, MITES, vegan_study
from tests.support import DATA

FORWARD = {"select": "forward", "permutations": 199}
MITE = {"env": MITE_ENV, "transform": "hellinger"}


def planted(seed, slopes, candidates=8):
    random = np.random.default_rng(seed)
    env = random.normal(size=(50, candidates))
    return env[:, : len(slopes)] @ np.diag(slopes) @ np.eye(len(slopes), 6) + random.normal(
        size=(50, 6)
    ), env


def test_the_steps_and_the_inflation_factors_agree_with_vegan():
    result, vegan = rda.fit(MITES, **MITE, **FORWARD), vegan_study("forward_selection")
    steps = vegan["ordiR2step"]
    assert [f"+ {one.name}" for one in result.selection] == steps["rows"][:-1]
    ours = [(one.adjusted_r_squared, one.df, one.pseudo_f) for one in result.selection]
    assert_allclose(ours, np.transpose([steps[name][:-1] for name in ("R2.adj", "Df", "F")]))
    assert [name.replace(":", "") for name in result.candidates] == [*vegan["vif"]]
    assert_allclose(result.candidate_inflation_factors, [*vegan["vif"].values()])


@pytest.mark.parametrize("fit", [rda.fit, cca.fit])
def test_the_result_is_the_chosen_model_without_its_p_values(fit):
    result = fit(MITES, **MITE, **FORWARD, by="term,margin,axis")
    plain = fit(MITES, **MITE, terms=result.term_names)
    assert_allclose(result.coordinates, plain.coordinates, atol=1e-9)
    assert result.selection[-1].adjusted_r_squared == pytest.approx(plain.adjusted_r_squared)
    tests = (result, *result.term_tests, *result.marginal_tests, *result.axis_tests)
    assert {one.p_value for one in tests} == {None} and result.global_test.p_value == 0.005
    assert result.selection[0].adjusted_p_value == 5 * result.selection[0].p_value


def test_nothing_is_chosen_unless_all_the_candidates_together_pass():
    data, env = planted(3, [0.0], 20)
    assert (
        min(rda.fit(data, env=env, terms=k, permutations=199).p_value for k in range(1, 21)) < 0.05
    )
    result = rda.fit(data, env=env, **FORWARD)
    assert (result.selection, result.analysis) == ((), "pca")
    assert "chose nothing" in result.findings()[0]


def test_real_terms_are_found_although_they_pass_the_ceiling_and_each_rule_can_stop():
    above, stops = 0, set()
    for seed in range(12):
        data, env = planted(seed, [2.0, 1.5])
        result = rda.fit(data, env=env, **FORWARD)
        assert result.term_names[:2] in (("1", "2"), ("2", "1"))
        above += result.selection[1].adjusted_r_squared > rda.fit(data, env=env).adjusted_r_squared
        stops.add(result.selection_stop.rpartition(", ")[2].split()[0])
    assert above > 2 and stops == {"added", "would"}


def test_an_interaction_waits_for_its_variables():
    data, env = planted(0, [2.0, 2.0], 2)
    data[:, 3] += 3 * env[:, 0] * env[:, 1]
    assert rda.fit(data, env=env, terms="1*2", **FORWARD).term_names[2] == "1:2"


def test_each_step_is_tested_against_its_own_units():
    options = {"env": DATA / "pyrifos_design.csv", "categorical": "dose,week", "units": "ditch"}
    steps = rda.fit(DATA / "pyrifos_species.csv", **options, **FORWARD).selection
    assert [(one.name, one.error_term) for one in steps] == [
        ("week", "residual"),
        ("dose", "ditch"),
    ]


def test_spatial_patterns_are_chosen_singly_and_can_be_named_again():
    options = {"coordinates": MITE_PLACES, "transform": "hellinger"}
    result = rda.fit(MITES, **options, **FORWARD)
    assert result.term_names[0] == "space2" and len(result.candidates) == 22
    assert rda.fit(MITES, terms=result.term_names, **options).r_squared == result.r_squared


def test_too_few_permutations_to_choose_anything_are_refused():
    with pytest.raises(InputError, match="at least 19"):
        rda.fit(MITES, **MITE, select="forward", permutations=9)


def test_too_few_units_are_not_taken_for_no_effect():
    options = {"env": DATA / "pyrifos_design.csv", "where": "dose=0.1,44", "units": "ditch"}
    found = rda.fit(DATA / "pyrifos_species.csv", terms="dose", **options, **FORWARD).findings()
    assert "beyond what so few samples or units can test" in found[1]
