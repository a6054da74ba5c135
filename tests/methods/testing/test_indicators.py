import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.sparse import csr_array
from scipy.stats import false_discovery_control

from bellmds import InputError, hiclus, indicators
from tests.jobs import DUNE, MEADOWS
from tests.methods.testing.test_units import DATA, DITCHES, MITE, PYR
from tests.support import bellmds, reference, solutions

R = reference("groups_and_surfaces")


def by_name(result, field):
    found = {one.name: getattr(one, field) for one in result.indicators}
    return np.array([found[name] for name in result.column_labels])


def test_the_values_and_their_tests_are_labdsvs():
    result = indicators.fit(DUNE, env=MEADOWS, groups="Management", permutations=4999)
    assert_allclose(result.values, R["indval"]["values"], atol=1e-12)
    p_values, theirs = by_name(result, "p_value"), np.array(R["indval"]["p"])
    assert (np.abs(p_values - theirs) < 4 * np.sqrt(theirs * (1 / 5000 + 1 / 10000))).all()
    assert_allclose(by_name(result, "adjusted_p_value"), false_discovery_control(p_values))
    assert_allclose(by_name(result, "value"), result.values.max(axis=1))
    order = [(not one.is_significant, -round(one.value, 9)) for one in result.indicators]
    assert order == sorted(order)


def test_the_contributions_are_vegans():
    options = {"env": DATA / "mite_environment.csv", "groups": "Topo", "permutations": 0}
    [pair], theirs = indicators.fit(MITE, **options).contributions, R["simper"]
    order = [theirs["rows"].index(name) for name in pair.names]
    ours = pair.averages, pair.deviations, *pair.means.T
    assert_allclose(ours, np.array([theirs[n] for n in ("average", "sd", "avb", "ava")])[:, order])
    assert pair.dissimilarity == pytest.approx(theirs["overall"])
    assert (np.diff(pair.averages) <= 0).all()
    assert not indicators.fit(MITE, simper=False, **options).contributions


def test_one_planted_indicator_among_many_gets_the_permutations_that_it_needs():
    groups, counts = np.arange(30) % 3, np.random.default_rng(0).poisson(1, (30, 200))
    counts[:, 7] = 5 * (groups == 2)
    result = indicators.fit(counts, env={"kind": np.array(list("abc"))[groups]})
    [found] = [one for one in result.indicators if one.is_significant]
    assert (found.name, found.group, found.value) == ("8", "c", pytest.approx(1))
    assert result.findings()[1] == "kind c: 8 1.00."


@settings(max_examples=10)
@given(st.permutations(range(12)), st.floats(1e-6, 1e6))
def test_order_units_and_sparseness_change_nothing(order, scale):
    counts, groups = np.random.default_rng(1).poisson(0.7, (12, 6)), np.array(list("abc" * 4))
    counts[0] = 0
    one = indicators.fit(counts, env={"g": groups}, permutations=0)
    other = indicators.fit(
        csr_array(scale * counts[order]), env={"g": groups[order]}, permutations=0
    )
    assert_allclose(other.values, one.values)
    assert_allclose(*([pair.dissimilarity for pair in r.contributions] for r in (one, other)))


def test_whole_ditches_are_permuted():
    options = {"env": DITCHES["env"], "groups": "dose", "simper": False, "permutations": 99}
    with pytest.raises(InputError, match="use --units ditch"):
        indicators.fit(PYR, **options)
    whole, loose = (indicators.fit(PYR, units=units, **options) for units in ("ditch", "none"))
    assert whole.error_term == "ditch"
    assert (by_name(whole, "p_value") <= 0.05).sum() < (by_name(loose, "p_value") <= 0.05).sum() / 2


def test_few_units_are_too_few_to_tell():
    env = {"plot": np.arange(24) // 4, "g": np.repeat(["a", "b"], 12)}
    counts = np.eye(2)[np.arange(24) // 12]
    result = indicators.fit(counts, env=env, groups="g", units="plot")
    assert result.indicators[0].p_value == result.least_p_value == 0.1
    assert "too few" in result.findings()[0]


def test_a_taxonomy_names_and_colours_the_taxa():
    counts = pd.DataFrame(np.eye(2)[np.arange(12) % 2], columns=["otu1", "otu2"])
    ranks = {"Phylum": ["Firmicutes", "Bacteroidetes"], "Genus": ["Blautia", None]}
    result = indicators.fit(
        counts, env={"g": list("ab" * 6)}, taxonomy=pd.DataFrame(ranks, counts.columns)
    )
    chart = result.charts()["indicators"]
    assert [name for _, name in chart.up_ticks if name] == [
        "Blautia (otu1)",
        "Bacteroidetes (otu2)",
    ]
    assert {layer.name for layer in chart.layers} >= {*ranks["Phylum"]}


def test_the_memberships_of_a_tree_are_the_groups_of_other_commands(tmp_path):
    path, bray = tmp_path / "clusters.csv", (DUNE, "--metric", "braycurtis")
    bellmds("hiclus", *bray, "--method", "average", "--clusters", 3, "--csv", path)
    [found] = solutions(tmp_path, "indicators", DUNE, "--env", path, "--permutations", 9)
    assert found["categories"] == ["1", "2", "3"] and "no valid test" in found["warnings"][-1]
    [found] = solutions(tmp_path, "pcoa", *bray, "--properties", path, "--groups", "cluster")
    assert found["groups"]["categories"] == ["1", "2", "3"]
    tree = hiclus.fit(DUNE, metric="braycurtis", clusters=2)
    assert indicators.fit(DUNE, env=tree.to_frame(), permutations=0).categories == ("1", "2")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "give --env"),
        ({"env": MEADOWS}, "--groups must name .*A1, Moisture"),
        ({"env": MEADOWS, "groups": "use"}, "Did you mean Use"),
        ({"env": {"g": ["a"] * 20}}, "into 1 group"),
        ({"env": {"g": [None, *"ab" * 9, "a"]}}, "g is missing for 1.*--drop-empty"),
    ],
)
def test_bad_input_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        indicators.fit(DUNE, **options)


def test_words_mark_products_within_judges():
    words = ["sweet;soft", "bitter;soft"] * 8
    records = pd.DataFrame(
        {"product": list("ab" * 8), "judge": np.repeat(list("stuvwxyz"), 2), "text": words}
    )
    with pytest.raises(InputError, match="--units in place of --judges"):
        indicators.fit(records, words=True, groups="product", judges="judge")
    found = indicators.fit(records, words=True, groups="product", units="judge").indicators
    assert {one.name: one.p_value for one in found} == {
        "sweet": 2 / 256,
        "bitter": 2 / 256,
        "soft": 1,
    }
