"""Columns as field studies have them: split plots, rounded measures, codes and coordinates."""

import re
from functools import partial

import numpy as np
import pandas as pd
import pytest

from bellmds import InputError, cancor, candecomp, diversity, mantel, pcoa, permanova, profit, rda
from bellmds.tables import read_configuration
from tests.support import DATA, bellmds

RANDOM = np.random.default_rng(0)
NAMES = [f"s{k}" for k in range(36)]
COUNTS = pd.DataFrame(RANDOM.poisson(4, (36, 6)), NAMES).add_prefix("t")
BLOCK, VARIETY, DOSE = np.indices((4, 3, 3)).reshape(3, -1)
ENV = pd.DataFrame({"block": BLOCK, "variety": VARIETY, "dose": DOSE}, NAMES).map("n{}".format)


def test_a_treatment_that_names_the_whole_plots_is_tested_between_them():
    def tests(units):
        env = ENV.assign(plot=ENV.block + ENV.variety)
        found = permanova.fit(COUNTS, metric="bray", env=env, terms="variety*dose", units=units)
        return [(one.df, one.residual_df, one.pseudo_f, one.p_value) for one in found.term_tests]

    assert tests("block,variety") == tests("block,plot")
    assert tests("block,variety")[0][:2] == (2, 6)


def unit_study(seed):
    """20 subjects with 4 visits. The second 10 are older, and the response follows age alone."""
    random, subject = np.random.default_rng(seed), np.repeat(np.arange(20), 4)
    age = random.normal(4 * (np.arange(20) > 9))[subject] + random.normal(0, 0.2, 80)
    response = age + random.normal(0, 0.5, 20)[subject] + random.normal(0, 0.5, 80)
    env = {"subject": subject.astype(str), "age": age, "group": np.where(subject > 9, "a", "b")}
    return (
        partial(permanova.fit, response[:, None], metric="euclidean"),
        pd.DataFrame(env),
        response,
    )


def test_a_covariate_that_hardly_varies_within_units_is_allowed_for_between_them():
    fit, env, response = unit_study(0)
    age, group = fit(env=env, terms="age,group", units="subject").term_tests
    means = (
        env.assign(y=response).groupby("subject").agg({"y": "mean", "age": "mean", "group": "max"})
    )
    plain = permanova.fit(means[["y"]], metric="euclidean", env=means, terms="age,group").term_tests
    assert [age.pseudo_f, group.pseudo_f] == pytest.approx([one.pseudo_f for one in plain])
    assert (age.p_value, age.error_term, group.residual_df) == (0.002, "subject", 17)
    with pytest.raises(InputError, match="--units subject"):
        fit(env=env, terms="age")


def test_the_whole_model_and_its_axes_use_the_evidence_between_units():
    _, env, response = unit_study(3)
    env["noise"] = RANDOM.normal(RANDOM.normal(size=20).repeat(4), 0.05)
    options = {"terms": "age,noise", "units": "subject", "by": "axis", "permutations": 199}
    result = rda.fit(response[:, None], env=env, dims=1, **options)
    for test in result.model_test, result.axis_tests[0]:
        assert (test.p_value, test.error_term) == (0.01, "subject")


def test_plots_that_are_numbered_anew_in_each_site_are_no_treatment():
    env = ENV.rename(columns={"variety": "plot"})
    found = permanova.fit(COUNTS, metric="bray", env=env, terms="block,plot", units="block,plot")
    assert [(one.df, one.residual_df) for one in found.term_tests] == [(3, 8), (8, 24)]


def test_one_visit_in_the_wrong_group_neither_hides_the_units_nor_loses_the_test():
    fit, env, _ = unit_study(1)
    env.loc[0, "group"] = "a"
    with pytest.raises(InputError, match="--units subject"):
        fit(env=env, terms="group")
    test = fit(env=env, terms="group", units="subject").model_test
    assert (test.p_value, test.error_term) == (0.001, "subject")
    counts = RANDOM.poisson(5, (80, 4))
    found = diversity.fit(counts, env=env, groups="group", units="subject", permutations=19)
    assert any("more than one group: 0." in one for one in found.warnings)


def test_units_that_are_numbered_anew_in_each_group_are_found():
    fit, env, _ = unit_study(2)
    env = env.assign(cage=[f"c{int(one) % 10}" for one in env.subject])
    expected = fit(env=env, terms="group", units="subject").pseudo_f
    for terms in "group", "group,group:cage":
        with pytest.raises(InputError, match="--units group,cage"):
            fit(env=env[["group", "cage"]], terms=terms)
        test = fit(env=env, terms=terms, units="group,cage").term_tests[0]
        assert test.pseudo_f == pytest.approx(expected)


def test_a_treatment_that_is_the_outer_units_keeps_its_interaction():
    def interaction(units):
        env = ENV.assign(plot=ENV.variety + ENV.block)
        found = permanova.fit(COUNTS, metric="bray", env=env, terms="variety*dose", units=units)
        return found.term_tests[-1].pseudo_f, found.term_tests[-1].p_value

    assert interaction("variety,block") == interaction("plot")


def test_the_advised_constant_suits_proportions():
    shares = COUNTS.div(COUNTS.sum(axis=1), axis=0)
    for table, constant in (COUNTS, "1"), (shares, "0.02"):
        with pytest.raises(InputError, match=f"aitchison:{constant}.$"):
            pcoa.fit(table, metric="aitchison")


def test_a_rounded_measure_is_not_its_own_units_but_one_made_for_each_site_is():
    def error_term(values):
        points = np.c_[np.sin(values / 3), np.cos(values / 3)] + RANDOM.normal(0, 0.1, (60, 2))
        return profit.fit({"slope": values}, points, permutations=99).properties[0].error_term

    assert error_term(RANDOM.exponential(7, 60).round()) == "residual"
    assert (
        error_term(np.repeat(RANDOM.permutation(900)[:15], [1, 1, 1, 1, 6] + [5] * 10)) == "slope"
    )


def test_the_species_that_a_summary_names_do_rise_towards_their_end():
    counts = pd.read_csv(DATA / "dune_species.csv", index_col=0)
    result = pcoa.fit(counts, metric="bray")
    slopes = counts.div(counts.sum(axis=1), axis=0).T @ result.coordinates[:, 0]
    first, second = (
        re.findall(r"\b[A-Z][a-z]{7}\b", s) for s in result.findings()[1].split(", and")
    )
    assert slopes[first].max() < 0 < slopes[second].min()


def test_codes_of_the_samples_and_constants_explain_nothing():
    env = ENV[["dose"]].assign(plotcode=5001 + np.arange(36), rain=2.5)
    result = rda.fit(COUNTS, env=env)
    assert "plotcode only numbers" in result.warnings[0]
    assert result.findings()[0].startswith("dose explains")
    assert rda.fit(COUNTS, env=env, terms="plotcode", dims=1).variables == ("plotcode",)


def test_unused_coordinates_may_have_gaps():
    places = pd.DataFrame(RANDOM.random((36, 2)), NAMES, ["x", "y"]).mask(COUNTS.t0 > 6)
    assert len(rda.fit(COUNTS, env=ENV, terms="dose", coordinates=places).labels) == 36


@pytest.mark.parametrize("headings", [("x", "y"), ("N", "E")])
def test_a_file_of_coordinates_gets_plain_distances(headings):
    metres = RANDOM.permutation(900)[:72].reshape(36, 2) * [9, 1] + [6_675_000, 411_000]
    places = pd.DataFrame(metres, NAMES, headings)
    plain = mantel.fit(COUNTS, metres, metric="bray", second_metric="euclidean").correlation
    by_file = mantel.fit(COUNTS, places, metric="bray")
    by_name = mantel.fit(COUNTS, metric="bray", env=places, second_columns=headings)
    assert [by_file.correlation, by_name.correlation] == pytest.approx([plain, plain])


def test_diversity_takes_metadata_only_to_pool_the_samples():
    assert diversity.fit(COUNTS, env=ENV, sum="dose").labels == ("n0", "n1", "n2")


def test_noise_is_shown_for_what_it_is():
    result = cancor.fit([RANDOM.normal(size=(30, 5)), RANDOM.normal(size=(30, 4))])
    chance = int(result.findings()[-1].split("%")[0].split()[-1])
    roots = [cancor.fit([*np.hsplit(x, [5])]).roots[0] for x in RANDOM.normal(size=(40, 30, 9))]
    assert chance == pytest.approx(50 * np.mean(roots), abs=3)
    for level in 0, 6:
        said = candecomp.fit(RANDOM.normal(level, 1, (6, 5, 4)), dims=1, starts=1).findings()
        assert ("general level" in " ".join(said)) == bool(level)


def test_a_saved_range_of_dimensions_hands_on_the_recommended_map(tmp_path):
    job = ["kyst", DATA / "us_cities.csv", "--regression", "ratio", "--dims", "3-1", "--starts", 1]
    bellmds(*job, "--validate", "--json", path := tmp_path / "maps.json")
    assert len(read_configuration(path).columns) == 2
    assert len(read_configuration(path, 3).columns) == 3
