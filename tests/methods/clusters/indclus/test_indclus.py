import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bellmds import InputError, indclus, mapclus
from tests.jobs import JOBS
from tests.methods.clusters.common.outputs import checked_outputs, doubted
from tests.support import load, reference

JOB = JOBS["indclus"]

RANDOM = np.random.default_rng(1)
MEMBERS, WEIGHTS = RANDOM.random((18, 4)) < 0.4, RANDOM.uniform(0.2, 1, (5, 4))
WEIGHTS = WEIGHTS[:, np.argsort(-WEIGHTS.sum(axis=0))]


def similarities(weights):
    return np.einsum("ik,sk,jk->sij", MEMBERS, weights, MEMBERS) + np.arange(5)[:, None, None]


def kinship():
    return [load(f"kinship/K{k}") for k in range(1, 7)]


@pytest.mark.parametrize("name", ["unconditional", "conditional"])
def test_kinship_gives_the_reference(name):
    result = indclus.fit(kinship(), clusters=5, conditional=name == "conditional")
    expected = reference("indclus")[name]
    order = [result.clusters.index(tuple(one)) for one in expected["clusters"]]
    np.testing.assert_allclose(result.weights[:, order], expected["weights"], atol=1e-9)
    assert result.constants == pytest.approx(expected["constant"], abs=1e-9)
    assert result.vaf_by_source == pytest.approx(expected["vaf_by_source"], abs=1e-9)
    assert result.vaf == pytest.approx(expected["vaf"], abs=1e-9)


def test_the_best_five_clusters_come_from_every_seed():
    assert min(indclus.fit(kinship(), clusters=5, seed=k).vaf for k in range(10)) >= 0.81075


def test_planted_clusters_and_weights_come_back_exactly():
    result = indclus.fit(-similarities(WEIGHTS), clusters=4, kind="dissimilarities")
    assert np.array_equal(result.memberships, MEMBERS)
    np.testing.assert_allclose(result.data_weights, WEIGHTS)
    np.testing.assert_allclose(result.data_constants, -np.arange(5), atol=1e-9)


def test_a_conditional_fit_ignores_each_sources_scale():
    data = np.array([load(f"meaudret_distances/S{k}").values for k in (1, 2, 3)])
    scaled = data * np.array([1, 50, 0.1])[:, None, None]
    one, other = (indclus.fit(x, clusters=2, conditional=True) for x in (data, scaled))
    np.testing.assert_allclose(one.weights, other.weights)
    assert indclus.fit(scaled, clusters=2).vaf != pytest.approx(one.vaf)


def test_one_source_is_mapclus():
    one, other = (program.fit(load("voting"), clusters=3) for program in (indclus, mapclus))
    assert one.clusters == other.clusters
    assert one.weights.tolist() == [other.weights.tolist()]


def test_zero_weights_and_reversed_sources_are_named():
    weights = WEIGHTS.copy()
    weights[1, 3], weights[4] = 0, -0.3 * weights[4]
    result = indclus.fit(similarities(weights), clusters=4, kind="similarities", sources="ABCDE")
    assert doubted(result, "B on cluster 4")
    assert doubted(result, "the other way from --kind: E.")


def test_a_constant_source_is_refused():
    with pytest.raises(InputError, match="source B: every pair has the same value"):
        indclus.fit({"A": [1, 2, 3], "B": [1, 1, 1]})


@settings(max_examples=5)
@given(st.permutations(range(18)), st.permutations(range(5)), st.floats(1e-3, 1e3))
def test_units_and_the_order_of_objects_and_sources_change_nothing(objects, sources, unit):
    data = unit * similarities(WEIGHTS)[np.ix_(sources, objects, objects)]
    result = indclus.fit(data, clusters=4, kind="similarities")
    assert np.array_equal(result.memberships, MEMBERS[objects])
    np.testing.assert_allclose(result.data_weights, unit * WEIGHTS[sources])


def test_the_outputs_agree(tmp_path):
    assert checked_outputs(tmp_path, "indclus", *JOB)[1].weights.shape == (5, 3)
