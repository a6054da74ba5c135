import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.sparse import csr_array
from scipy.stats import f_oneway

from bellmds import InputError, diversity
from tests.methods.testing.test_units import DATA, DITCHES, MITE, PYR
from tests.support import reference

HABITAT = pd.read_csv(DATA / "mite_environment.csv", index_col=0, keep_default_na=False)


def test_the_indices_are_vegans():
    result = diversity.fit(MITE)
    for name, theirs in reference("groups_and_surfaces")["diversity"].items():
        assert_allclose(getattr(result, name.replace("to_8", "richness")), theirs)
    assert result.depth == 8 and not result.tests


def test_groups_and_their_pairs_are_compared_by_the_classical_f():
    result = diversity.fit(MITE, env=HABITAT, groups="Shrub", pairwise=True, units="none")
    groups = [result.shannon[HABITAT["Shrub"] == name] for name in result.grouping.categories]
    test, pair = result.tests[0], result.pairwise_tests[0]
    assert test.name == "shannon" and test.p_value < 0.005
    assert_allclose(
        [test.pseudo_f, pair.pseudo_f], [f_oneway(*groups)[0], f_oneway(*groups[:2])[0]]
    )
    assert pair.distance == pytest.approx(abs(groups[0].mean() - groups[1].mean()))
    assert_allclose(result.to_frame("means")["shannon"], [one.mean() for one in groups])
    assert result.findings()[0].startswith("Shannon's diversity differs between the groups")


def test_samples_below_the_depth_are_left_out_of_that_index_alone():
    result = diversity.fit(MITE, env=HABITAT, groups="Topo", depth=50, permutations=9)
    assert np.array_equal(np.isnan(result.rarefied_richness), shallow := result.totals < 50)
    left = {one.name: one.residual_df for one in result.tests}
    assert (left["shannon"], left["rarefied richness"]) == (68, 68 - shallow.sum())


def test_even_and_empty_samples_and_amounts_that_are_no_counts():
    result = diversity.fit([[3, 3, 3, 3], [0, 0, 0, 0], [12, 0, 0, 0]])
    assert_allclose([result.shannon, result.simpson], [[np.log(4), 0, 0], [0.75, 0, 0]])
    assert_allclose(result.rarefied_richness, [4, np.nan, 1])
    assert diversity.fit([[1, 1], [0, 0]], drop_empty=True).labels == ("1",)
    assert diversity.fit([[0.5, 1]]).chao1 is None
    with pytest.raises(InputError, match="needs counts"):
        diversity.fit([[0.5, 1]], depth=1)


@settings(max_examples=10)
@given(st.permutations(range(8)))
def test_the_order_of_taxa_and_sparseness_change_nothing(order):
    counts = np.random.default_rng(0).poisson(1.5, (5, 8))
    tables = (diversity.fit(one).table().values for one in (counts, csr_array(counts[:, order])))
    assert_allclose(*tables)


def test_a_dose_is_tested_between_the_ditches():
    result = diversity.fit(PYR, env=DITCHES["env"], groups="dose", units="ditch", permutations=99)
    assert {(one.error_term, one.residual_df) for one in result.tests} == {("ditch", 7)}


def test_pairs_of_weeks_get_exact_p_values_that_can_pass_holms_correction():
    ditch, week = np.divmod(np.arange(96), 8)
    counts = 1.5 * (np.arange(30) < (5 + week + ditch + 9 * (week == 7))[:, None])
    options = {"groups": "week", "units": "ditch", "pairwise": True, "permutations": 99}
    result = diversity.fit(counts, env={"ditch": ditch, "week": week}, **options)
    assert {one.p_value for one in result.pairwise_tests} == {2 / 2**12}
    assert "in week 7 against" in result.findings()[0]
    assert "28 of the 28 pairs differ" in result.findings()[1]
