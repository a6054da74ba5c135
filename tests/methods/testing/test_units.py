"""Studies whose samples lie in units, with vegan's and the textbooks' figures."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.stats import false_discovery_control

from bellmds import InputError, cca, pcoa, permanova, rda
from tests.support import ROOT, bellmds

DATA = ROOT / "decks" / "data"
PYR, MITE = DATA / "pyrifos_species.csv", DATA / "mite_species.csv"
DITCHES = {"env": DATA / "pyrifos_design.csv", "categorical": ["dose", "week"]}


def ditches(**options):
    return permanova.fit(PYR, metric="braycurtis", dispersions=False, **DITCHES | options)


def test_each_term_of_the_ditches_is_tested_against_its_own_error():
    dose, week, both = ditches(terms="dose*week", units="ditch").term_tests
    assert (dose.df, dose.residual_df, dose.error_term) == (4, 7, "ditch")
    assert (week.residual_df, both.df, both.error_term) == (70, 40, "residual")
    assert_allclose([dose.pseudo_f, both.pseudo_f], [2.1002, 1.5419], atol=1e-4)
    assert 0.002 < dose.p_value < 0.02


@pytest.mark.parametrize(
    "options", [{"terms": "dose", "strata": "ditch"}, {"terms": ["dose", "ditch"]}]
)
def test_the_obvious_commands_test_the_dose_between_ditches(options):
    categorical = ["dose", "week", "ditch"]
    dose = ditches(**options, categorical=categorical, by="term").term_tests[0]
    assert (round(dose.pseudo_f, 2), dose.residual_df) == (2.10, 7)
    assert dose.p_value < 0.02


@pytest.mark.parametrize("fit", [rda.fit, cca.fit])
def test_units_that_were_not_named_stop_the_run_and_both_ways_out_work(fit):
    options = {"terms": "dose", "permutations": 99, **DITCHES}
    with pytest.raises(InputError, match="use --units ditch; if not, --units none"):
        fit(PYR, **options)
    assert fit(PYR, units="ditch", **options).model_test.residual_df == 7
    assert fit(PYR, units="none", **options).model_test.residual_df == 127


def test_a_property_of_the_ditches_is_tested_between_them():
    found = pcoa.fit(PYR, metric="euclidean", properties=DITCHES["env"], units="ditch").properties
    assert {one.name: one.error_term for one in found if one.name != "ditch"} == {
        "dose": "ditch",
        "week": "residual",
    }


def test_the_command_shows_each_error_term():
    flags = "--metric=braycurtis", "--terms=dose*week", "--categorical=dose,week", "--units=ditch"
    listing = bellmds("permanova", PYR, "--env", DITCHES["env"], *flags).stdout
    [row] = [line.split() for line in listing.splitlines() if "2.1002" in line]
    assert row[-2:] == ["7", "ditch"]


def test_plots_that_are_numbered_anew_in_each_site_are_different_units():
    site, plot = np.divmod(np.arange(48) // 2, 4)
    env = {
        "site": site,
        "plot": plot,
        "mown": (plot % 2).astype(str),
        "soil": (site % 2).astype(str),
    }
    data = np.random.default_rng(0).normal(size=(48, 3))
    options = {"terms": ["soil", "mown"], "units": "site,plot", "metric": "euclidean"}
    soil, mown = permanova.fit(data, env=env, **options).term_tests
    assert [(t.error_term, t.residual_df) for t in (soil, mown)] == [("site", 4), ("plot", 17)]
    assert soil.is_too_small


def groups(count, size):
    codes = np.repeat(np.arange(count), size)
    data = 10 * np.eye(count)[codes] + np.random.default_rng(0).normal(size=(len(codes), count))
    env = {"group": [f"g{code:02}" for code in codes]}
    return permanova.fit(data, metric="euclidean", env=env, pairwise=True, dispersions=False), data


def test_many_groups_get_as_many_permutations_as_the_correction_needs():
    result, data = groups(12, 8)
    pairs = result.pairwise_tests
    assert len(pairs) == 66 and max(one.adjusted_p_value for one in pairs) <= 0.05
    assert_allclose(pairs[0].distance, np.linalg.norm(data[:8].mean(0) - data[8:16].mean(0)))
    rates = false_discovery_control([one.p_value for one in pairs])
    assert_allclose([one.false_discovery_rate for one in pairs], rates)


def test_tiny_groups_are_too_few_to_tell_and_not_alike():
    said = " ".join(groups(4, 3)[0].findings())
    assert "too few" in said and "no pair can" not in said


@pytest.mark.parametrize(("centre", "f"), [("median", 1.0123010), ("centroid", 1.3569629)])
def test_dispersions_agree_with_vegans_betadisper(centre, f):
    options = {
        "env": DATA / "mite_environment.csv",
        "terms": "Shrub",
        "units": "none",
        "pairwise": True,
    }
    result = permanova.fit(MITE, metric="braycurtis", centre=centre, permutations=99, **options)
    assert result.dispersion_tests[0].pseudo_f == pytest.approx(f, abs=2e-3)
    assert len(result.dispersion_pairs) == 3


def test_one_community_read_at_two_depths_is_said_to_differ_in_depth():
    random = np.random.default_rng(0)
    counts = random.multinomial([2000, 20000] * 10, random.dirichlet(np.ones(40)))
    env = pd.DataFrame({"run": ["a", "b"] * 10})
    said = " ".join(permanova.fit(counts, metric="braycurtis", env=env).findings())
    assert "2,000 in a and 20,000 in b" in said


def test_classes_of_cover_have_no_depth():
    cover = np.random.default_rng(0).binomial(9, np.array([[0.1], [0.6]] * 10), (20, 30))
    options = {"metric": "braycurtis", "env": {"use": ["a", "b"] * 10}}
    assert not permanova.fit(cover, **options).depths
    assert permanova.fit(5 * cover, **options).depths
