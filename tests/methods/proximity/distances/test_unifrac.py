"""UniFrac against phyloseq and a plain reference, and the reading of trees."""

import json
import zipfile

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.sparse import csr_array

from bellmds import InputError, distances, pcoa
from bellmds.tables.distances import computing, sparse
from tests.support import ROOT, solutions

STUDIES = ROOT.parent / "shared" / "studies" / "community"
METRICS = {
    "unweighted": "unifrac",
    "weighted_raw": "weighted-unifrac",
    "weighted_normalised": "normalised-unifrac",
}
TREE = "((a:1,b:2):1,c:3);"
COUNTS = pd.DataFrame({"c": [0, 2, 1], "a": [1, 0, 1], "b": [3, 2, 0]}, index=[*"xyz"])


def unifrac(tree, counts=COUNTS, metric="unifrac"):
    return distances.fit(counts, metric=metric, tree=tree).distances


@pytest.mark.skipif(not STUDIES.exists(), reason="these data may not be distributed")
@pytest.mark.parametrize("kind", METRICS)
@pytest.mark.parametrize(("case", "name"), [("eso", "esophagus"), ("gp", "gp150")])
def test_equal_to_phyloseq(case, name, kind):
    expected = json.loads((STUDIES / "unifrac.json").read_text())["results"][f"{case}_{kind}"]
    found = unifrac(STUDIES / f"{name}.nwk", STUDIES / f"{name}.csv", METRICS[kind])
    assert_allclose(found, expected["value"]["values"], atol=1e-12)


def random_tree(tips, random):
    """Its text, and each branch's tips and length."""
    clades, branches = [(str(k + 1), [k]) for k in range(tips)], []
    while len(clades) > 1:
        count = 3 if len(clades) > 3 and random.random() < 0.2 else 2
        joined = [
            (*clades.pop(random.integers(len(clades))), random.random()) for _ in range(count)
        ]
        branches += [(below, length) for _, below, length in joined]
        text = ",".join(f"{text}:{length}" for text, _, length in joined)
        clades.append((f"({text})", [k for _, below, _ in joined for k in below]))
    return f"{clades[0][0]};", branches


@pytest.mark.parametrize("metric", METRICS.values())
def test_equal_to_the_definition_whether_dense_or_sparse(metric, monkeypatch):
    random = np.random.default_rng(0)
    tree, branches = random_tree(300, random)
    counts = random.poisson(4, (140, 250)) * (random.random((140, 250)) < 0.05)  # 50 tips unused
    shares = np.pad(counts / counts.sum(axis=1, keepdims=True), ((0, 0), (0, 50)))
    masses = np.array([shares[:, below].sum(axis=1) for below, _ in branches]).T
    masses = (masses > 0 if metric == "unifrac" else masses) * [length for _, length in branches]
    first, others = masses[-1], masses
    divisors = {"unifrac": np.maximum(first, others), "normalised-unifrac": first + others}
    expected = np.abs(first - others).sum(axis=1) / divisors.get(metric, np.ones((1, 1))).sum(
        axis=1
    )
    assert_allclose(unifrac(tree, counts, metric)[-1], expected, atol=1e-12)
    monkeypatch.setattr(sparse, "FEWEST_CELLS", 0)
    monkeypatch.setattr(computing, "oriented", None)  # the dense way is shut
    assert_allclose(unifrac(tree, csr_array(counts), metric)[:, -1], expected, atol=1e-12)


@pytest.mark.parametrize("leans_left", [True, False])
def test_a_ladder_deeper_than_recursion_allows(leans_left):
    tips = 5000
    if leans_left:
        tree = "(" * (tips - 1) + "1:1" + "".join(f",{k}:1):1" for k in range(2, tips + 1))
    else:
        tree = "".join(f"({k}:1," for k in range(tips, 1, -1)) + "1:1" + "):1" * (tips - 1)
    counts = np.eye(tips)[[0, 1, -1]]
    assert_allclose(unifrac(f"{tree};", counts, "weighted-unifrac")[0], [0, 2, tips])


@pytest.mark.parametrize(
    "text",
    [
        "\ufeff( ( a : 1 ,\r\n b:2e0 )0.95:1,\r\n c:3 )root:7;\r\n",
        "[&R] (('a':1[it's],\"b\":2)'x, (y)':1[&&NHX:S=1],c:3)",
        "[&R]((a:1,b:2):1,c:3,'un[used':9);",
        "(((a:1,(b:1.5,other:4):.5):1,c:3):0);",
    ],
)
def test_the_ways_in_which_a_tree_is_written(text, tmp_path):
    (path := tmp_path / "tree.nwk").write_bytes(text.encode())
    assert_allclose(unifrac(path)[0], [0, 4 / 7, 5 / 7])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("((a:1,d:2):1,c:3);", "no tip for 1 of the 3 taxa of data: b"),
        ("((x:1,y:2):1,z:3);", "The tips are its rows. Use --transpose"),
        ("((a:1,\nb:-2):1,c:3);", "line 2, character 5: the branch to b has the negative length"),
        ("((a:1,b:2),c:3);", "the branch to a clade has no length"),
        ("((a:1,b:two):1,c:3);", "not a number"),
        ("(a:1,b:2,c:3);", "unrooted, with 3 branches"),
        ("[&U]((a:1,b:2):1,c:3);", "unrooted"),
        ("((a:1,b:2):1,(a:1,c:3):1);", "more than one tip is called a"),
        ("((a:1,b:2):1,c:3;", "1 bracket not closed"),
        (TREE + TREE, "Give a file of one tree"),
        ("#NEXUS\nbegin trees;", "not a tree in Newick's format"),
        ("((a:0,b:0):0,c:3);", "every branch to the taxa of x has length 0"),
    ],
)
def test_a_faulty_tree_is_refused_with_the_cause(text, message):
    with pytest.raises(InputError, match=message):
        unifrac(text)


def test_the_tree_and_its_metrics_need_each_other():
    with pytest.raises(InputError, match="give it with --tree"):
        unifrac(None)
    with pytest.raises(InputError, match="--tree needs --metric unifrac"):
        unifrac(TREE, metric="bray")
    with pytest.raises(InputError, match="--tree applies to raw data"):
        pcoa.fit([3, 4, 5], tree=TREE)


def test_a_map_from_an_archive_with_new_samples(tmp_path):
    with zipfile.ZipFile(archive := tmp_path / "rooted-tree.qza", "w") as file:
        file.writestr("0f3a/metadata.yaml", "type: Phylogeny[Rooted]")
        file.writestr("0f3a/data/tree.nwk", TREE.replace("a", "a_one"))
    COUNTS.rename(columns={"a": "a one"}).to_csv(table := tmp_path / "counts.csv")
    flags = "--metric", "unifrac", "--tree", archive, "--place", table
    [found] = solutions(tmp_path, "pcoa", table, *flags)
    assert_allclose(found["coordinates"], pcoa.fit(unifrac(TREE)).coordinates)
    assert_allclose(found["placed_coordinates"], found["coordinates"], atol=1e-12)
