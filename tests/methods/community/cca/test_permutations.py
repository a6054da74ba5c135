import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import sparse

from bellmds import cca
from bellmds.numerics.shuffling import Shuffler
from tests.support import data_path, load, reference, shuffled_orders

DUNE = load("dune_species")
ENV = pd.read_csv(data_path("dune_environment"), index_col=0)
MODEL = {"env": ENV, "terms": ["A1", "Management", "Use"]}
EVERY_TEST = ("term", "margin", "axis")


@pytest.mark.parametrize("kind", ["term_tests", "marginal_tests", "axis_tests"])
def test_inertias_and_f_ratios_agree_with_vegan(kind):
    effects = getattr(cca.fit(DUNE, by=EVERY_TEST, **MODEL), kind)
    expected = np.array(reference("correspondence")[kind]["values"])
    assert_allclose([(e.df, e.inertia, e.pseudo_f) for e in effects], expected[:, :3], atol=1e-8)
    assert all(effect.p_value is None for effect in effects)


def test_the_p_value_is_that_of_refitting_each_permutation():
    env = ENV.assign(x=ENV["A1"] + 0.2 * ENV["Moisture"] + np.random.default_rng(0).normal(size=20))
    options = {"terms": ["x", "Moisture"], "condition": "A1", "by": "term"}
    line = np.polyfit(env["A1"], env["x"], 1, w=np.sqrt(DUNE.values.sum(axis=1)))
    residuals = (env["x"] - np.polyval(line, env["A1"])).to_numpy()
    observed = cca.fit(DUNE, env=env, permutations=39, seed=3, **options).term_tests[0]
    larger = 0
    for order in shuffled_orders(20, 3, 39)[1:]:
        refitted = cca.fit(DUNE, env=env.assign(x=residuals[order]), **options)
        larger += refitted.term_tests[0].pseudo_f >= observed.pseudo_f
    assert 0 < larger < 39
    assert observed.p_value == (1 + larger) / 40


def test_real_effects_are_significant_and_later_axes_never_more_so():
    result = cca.fit(DUNE, permutations=199, by=EVERY_TEST, **MODEL)
    assert result.p_value <= 0.02
    assert [effect.p_value < 0.05 for effect in result.term_tests] == [True, True, False]
    by_axis = [effect.p_value for effect in result.axis_tests]
    assert by_axis == sorted(by_axis)
    assert by_axis[0] < 0.1 < by_axis[-1]


def test_the_seed_alone_decides():
    options = {"env": ENV, "terms": "Use", "permutations": 299}
    p_value = cca.fit(DUNE, **options).p_value
    assert cca.fit(DUNE, jobs=2, **options).p_value == p_value
    assert cca.fit(sparse.csr_array(DUNE.values), **options).p_value == p_value
    assert cca.fit(DUNE, seed=1, **options).p_value != p_value


def test_samples_stay_in_their_strata():
    strata = np.array([2, 0, 1] * 5)
    order = Shuffler(strata, 1, 0, 1)._block(0)[0]
    assert sorted(order) == list(range(15)) != list(order)
    assert np.array_equal(strata[order], strata)
    options = {"env": ENV, "terms": "Management", "permutations": 99}
    assert cca.fit(DUNE, strata="Management", **options).p_value is None


def test_a_permutation_may_coincide_with_a_covariable():
    counts = [[4, 1, 1], [1, 4, 1], [1, 1, 4], [3, 2, 1]]
    env = {"z": [0, 0, 1, 1], "x": [0, 1, 0, 1]}
    assert 0 < cca.fit(counts, env=env, condition="z", dims=1, permutations=99).p_value < 1
