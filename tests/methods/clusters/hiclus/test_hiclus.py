from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.cluster.hierarchy import cophenet, linkage
from scipy.spatial.distance import pdist, squareform
from sklearn.metrics import silhouette_score

from bellmds import InputError, hiclus, pcoa
from bellmds.methods.clusters.hiclus import findings
from bellmds.methods.clusters.shared import enclosed
from bellmds.show.plots.charts import Curve
from tests.jobs import JOBS
from tests.methods.clusters.common.outputs import checked_outputs, doubted
from tests.support import DATA, ROOT, bellmds, load, read_only, reference

JOB = JOBS["hiclus"]

METHODS = {"single": "connectedness", "complete": "diameter"}
VOLES = DATA / "watervoles.csv"


def pairs(matrix):
    return squareform(np.asarray(matrix), checks=False)


@pytest.mark.parametrize("case", reference("hiclus")["cases"], ids=lambda case: case["data"])
def test_both_methods_give_the_ultrametrics_of_r(case):
    kind = "similarities" if case["similarities"] else "dissimilarities"
    result = hiclus.fit(load(case["data"]).values, method=METHODS[case["method"]], kind=kind)
    assert result.levels.tolist() == case["heights"]
    assert pairs(result.ultrametric()).tolist() == pairs(case["ultrametric"]).tolist()
    if "correlation" in case:
        assert result.cophenetic_correlation == pytest.approx(case["correlation"])
    else:
        assert not result.warnings


@pytest.mark.parametrize("name", METHODS)
def test_a_larger_tree_is_scipys_and_depends_only_on_the_order_of_the_data(name):
    d = read_only(pdist(np.random.default_rng(0).normal(size=(200, 3))))
    correlation, levels = cophenet(linkage(d, name), d)
    result = hiclus.fit(d, method=METHODS[name])
    assert np.array_equal(pairs(result.ultrametric()), levels)
    for data, kind in ((d * 1e-200, "distances"), (-d * 1e200, "similarities")):
        scaled = hiclus.fit(data, method=METHODS[name], kind=kind)
        assert scaled.cophenetic_correlation == pytest.approx(correlation)
    assert np.array_equal(hiclus.fit(np.exp(d), method=METHODS[name]).merges, result.merges)
    planted = hiclus.fit(levels, method=METHODS[name])
    assert np.array_equal(pairs(planted.ultrametric()), levels)
    assert not planted.warnings  # an ultrametric is full of ties, but none decides anything


@pytest.mark.parametrize("seed", range(30))
def test_ties_go_to_the_lowest_numbered_pair_and_are_reported(seed):
    d = squareform(np.random.default_rng(seed).integers(1, 4 + seed, 28).astype(float))

    def greedy(choose):
        clusters, levels = [[k] for k in range(8)], np.zeros((8, 8))
        while len(clusters) > 1:
            a, b = min(choose(combinations(clusters, 2)), key=lambda p: d[np.ix_(*p)].max())
            levels[np.ix_(a, b)] = levels[np.ix_(b, a)] = d[np.ix_(a, b)].max()
            a += b
            clusters.remove(b)
        return pairs(levels).tolist()

    result = hiclus.fit(d)
    assert pairs(result.ultrametric()).tolist() == greedy(list)
    if greedy(list) != greedy(lambda all_pairs: list(all_pairs)[::-1]):
        assert doubted(result, "Ties decided")


@pytest.mark.parametrize("method", ["single", "complete", "average"])
def test_the_silhouettes_and_the_correlation_are_those_of_their_definitions(method):
    points = np.random.default_rng(0).integers(0, 5, (40, 2))  # with ties and duplicates
    result, d = hiclus.fit(pdist(points), method=method), squareform(pdist(points))
    expected = [silhouette_score(d, result.cut(k), metric="precomputed") for k in range(2, 11)]
    assert result.silhouettes == pytest.approx(expected)
    correlation = np.corrcoef(pairs(d), pairs(result.ultrametric()))[0, 1]
    assert result.cophenetic_correlation == pytest.approx(correlation)


def test_the_printed_tree_has_a_run_of_xs_for_each_cluster(tmp_path):
    (tmp_path / "d.csv").write_text(",a,b,c,d\na,0,4,1,6\nb,4,0,3,2\nc,1,3,0,5\nd,6,2,5,0\n")
    lines = [line.strip() for line in bellmds("hiclus", tmp_path / "d.csv").stdout.splitlines()]
    top = lines.index("LEVEL   a c b d")
    assert lines[top + 2 : top + 5] == ["1   XXX . .", "2   XXX XXX", "6   XXXXXXX"]


def test_loops_are_nested_on_a_map_whose_rows_are_matched_by_label():
    points = pcoa.fit(VOLES).to_frame()
    result = hiclus.fit(VOLES, clusters=3, configuration=points[::-1])
    assert np.array_equal(result.configuration, points.to_numpy())
    assert result.clusters[1] == ("Alps", "Yugoslavia", "Pyrenees I")
    assert np.array_equal(result.cut(3), result.memberships)
    loops = [one for one in result.charts()["loops"].layers if isinstance(one, Curve)]
    *inner, outer = [one.positions for one in loops if one.name == "cluster 1"]
    assert len(inner) == 6
    assert all(enclosed(one, outer).all() for one in inner)
    assert enclosed(result.configuration, outer)[result.memberships == 1].all()
    crossed = hiclus.fit([1, 5, 6], clusters=2, configuration=[0, 2, 1], labels="abc")
    assert findings(crossed)[-1].endswith("objects that it lacks: c.")


def test_the_outputs_agree_and_another_tree_differs(tmp_path):
    assert "CLUSTER 3: Pyrenees II" in checked_outputs(tmp_path, "hiclus", *JOB)[0]
    other = tmp_path / "other.txt"
    bellmds("hiclus", VOLES, "--method", "connectedness", "-o", other)
    assert "DIFFERENT" in bellmds("compare", other, tmp_path / "result.json", code=1).stdout


def test_doubts_and_small_trees():
    assert doubted(hiclus.fit([1, 1, 1]), "no clusters")
    assert doubted(hiclus.fit([1, 5, 5, 5, 5, 1], clusters=3), "--clusters 2 or 4")
    assert hiclus.fit(9 - squareform([1.0, 2, 3])).kind == "similarities"
    assert hiclus.fit([[0, 0], [3, 4]], metric="euclidean").levels.tolist() == [5]


@pytest.mark.parametrize(
    ("data", "options", "words"),
    [
        ([1, np.nan, 2], {}, "row 1, column 3: the value is missing"),
        ([[0, 1], [2, 0]], {}, "not symmetric"),
        ([[0]], {}, "one object"),
        ([1, 2, 3], {"clusters": 4}, "too few for 4 clusters"),
        ([1, 2, 3], {"clusters": "2..4"}, "a range such as 2-10"),
        ([1, 2, 3], {"kind": "similarities", "method": "ward"}, "Use --method average"),
        ([1, 2, 3], {"configuration": [[0, 1], [1, 0]]}, "2 entries"),
    ],
)
def test_bad_input_is_refused(data, options, words):
    with pytest.raises(InputError, match=words):
        hiclus.fit(data, **options)


@given(st.integers(0, 1000), st.permutations(range(9)), st.sampled_from([*METHODS.values()]))
def test_the_order_of_objects_and_a_falling_transform_change_nothing(seed, order, method):
    d = squareform(pdist(np.random.default_rng(seed).normal(size=(9, 3))))
    tree = np.asarray(hiclus.fit(d, method=method).ultrametric())
    other = hiclus.fit(np.exp(-d)[np.ix_(order, order)], method=method, kind="similarities")
    assert pairs(other.ultrametric()) == pytest.approx(np.exp(-pairs(tree[np.ix_(order, order)])))


@pytest.mark.parametrize("method", ["average", "ward"])
def test_the_mites_give_rs_trees_and_silhouettes(method):
    options = {"metric": "euclidean", "transform": "hellinger", "method": method}
    result = hiclus.fit(ROOT / "decks/data/mite_species.csv", clusters="2-12", **options)
    theirs = reference("groups_and_surfaces")["hclust"][method]
    assert result.levels == pytest.approx(theirs["heights"])
    assert result.cophenetic_correlation == pytest.approx(theirs["cophenetic"])
    assert result.silhouettes == pytest.approx(theirs["silhouette_2_to_12"])
    assert len({*zip(result.cut(8), theirs["cut8"], strict=True)}) == 8


@pytest.mark.parametrize("method", ["single", "complete", "average", "ward"])
def test_planted_clusters_are_recommended_and_named(method):
    points = 9 * np.eye(4)[np.arange(24) % 4] + np.random.default_rng(0).normal(size=(24, 4))
    result = hiclus.fit(pdist(points), method=method, clusters=range(2, 9))
    assert result.recommended == 4 and result.clusters[0] == ("1", "5", "9", "13", "17", "21")
    uncut = hiclus.fit(pdist(points) * 1e200, method=method)
    assert uncut.memberships is None and uncut.silhouettes[:7] == pytest.approx(result.silhouettes)
    assert "Cluster 1 (6 members): 1, 5, 9, 13, 17 and 21." in uncut.findings()


@given(st.permutations(range(12)), st.sampled_from(["single", "complete", "average", "ward"]))
def test_ties_are_settled_whatever_the_order_of_rows(order, method):
    d = squareform(np.random.default_rng(0).integers(1, 4, 66).astype(float))
    moved = hiclus.fit(d[np.ix_(order, order)], method=method, labels=order)
    tree = hiclus.fit(d, method=method).ultrametric()
    assert np.array_equal(moved.ultrametric(), tree[np.ix_(order, order)], equal_nan=True)
