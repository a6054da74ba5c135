"""Every iteration ends on tied and sparse data, and no order of the data changes the answer."""

import faulthandler
from contextlib import suppress
from importlib import import_module

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.testing import assert_allclose
from scipy.spatial.distance import pdist, squareform

from bellmds import InputError, hiclus
from tests.jobs import DUNE, RANKS, SPIDERS
from tests.support import WRONG_ANSWERS

DEADLINE = 120  # seconds, with compiling; only a hang takes so long
BRAY, LARGE, FEW = {"metric": "bray"}, {"preferred": "large"}, {"starts": 2, "iterations": 200}
ITERATIVE = {
    "hiclus": BRAY,
    "nmds": {"starts": 2},
    "kyst": BRAY | {"dims": 1, "starts": 2},
    "mdscal": BRAY | FEW | {"optimizer": "kruskal", "ties": "secondary"},
    "paramap": BRAY | FEW,
    "mapclus": BRAY | {"clusters": 2, "starts": 2},
    "pcoa": BRAY | {"correction": "cailliez"},
    "dca": {},
    "gaussian": FEW,
    "polyfac": FEW | {"dims": 1},
    "unfold": FEW | {"kind": "similarities", "regression": "monotone", "conditional": "rows"},
    "mdpref": LARGE | {"clusters": 2},
    "prefmap": LARGE | {"regression": "monotone", "dims": 1},
    "monanova": LARGE | {"design": {"a": list("xxxyyy"), "b": list("uvwuvw")}},
    "candecomp": FEW,
    "indscal": FEW,
    "sindscal": FEW,
    "nindscal": FEW,
    "idioscal": {},
    "indclus": {"clusters": 2, "starts": 2},
    "maxscal": FEW | {"judgements": "rows", "picked": "similar"},
}
OF_SOURCES = ("indscal", "sindscal", "nindscal", "idioscal", "indclus")


@pytest.mark.parametrize("name", ITERATIVE)
@settings(max_examples=8)
@given(arrays(float, (12, 6), elements=st.sampled_from([0.0, 0.0, 1.0, 2.0]), fill=st.nothing()))
def test_an_iteration_ends(name, counts):
    counts[np.arange(12), np.arange(12) % 6] += 1
    options = ITERATIVE[name] | ({"kind": "dissimilarities"} if name in OF_SOURCES else {})
    if name in (*OF_SOURCES, "maxscal", "candecomp"):
        counts = np.array([squareform(pdist(counts[:, k : k + 2], "hamming")) for k in (0, 2, 4)])
    faulthandler.dump_traceback_later(DEADLINE, exit=True, file=2)
    try:
        with suppress(InputError):
            assert import_module(f"bellmds.{name}").fit(counts, **options).labels
    finally:
        faulthandler.cancel_dump_traceback_later()


def test_the_tree_of_eleven_tied_plots_has_the_heights_of_r():
    """The plots are D. W. Roberts's, from Bryce Canyon, by way of the R package labdsv."""
    levels = hiclus.fit(WRONG_ANSWERS / "hiclus_hang.csv", metric="bray").levels
    heights = [0.2307692, 0.32, 0.4230769, 0.4761905, 0.5, 0.5652174, 0.6470588, 0.6842105]
    assert_allclose(levels, [*heights, 0.8709677, 1], atol=1e-7)


@pytest.mark.parametrize(
    ("name", "path", "options"),
    [
        ("polyfac", SPIDERS, {"starts": 6}),
        ("unfold", DUNE, {"kind": "abundances"}),
        ("unfold", RANKS, {}),
        ("dca", SPIDERS, {}),
        ("gaussian", SPIDERS, {}),
        ("nmds", DUNE, {}),
        ("paramap", DUNE, BRAY),
    ],
)
def test_the_order_of_rows_and_columns_does_not_change_the_map(name, path, options):
    fit, frame = import_module(f"bellmds.{name}").fit, pd.read_csv(path, index_col=0)
    expected = fit(frame, **options).to_frame()
    shuffled = frame.sample(frac=1, random_state=0).sample(frac=1, axis=1, random_state=1)
    found = fit(shuffled, **options).to_frame().loc[expected.index]
    assert_allclose(found, expected, atol=1e-3 * expected.abs().max().max())


@pytest.mark.parametrize("method", ["diameter", "connectedness"])
def test_the_order_of_rows_does_not_change_a_tree_with_ties(method):
    frame = pd.read_csv(DUNE, index_col=0)
    one, other = (
        hiclus.fit(table, metric="jaccard", method=method, clusters=4)
        for table in (frame, frame.sample(frac=1, random_state=0))
    )
    assert {*map(frozenset, one.clusters)} == {*map(frozenset, other.clusters)}
