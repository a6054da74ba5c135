"""Options are described once and named alike, and every program takes paths and DataFrames."""

import inspect

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose
from scipy import sparse

from bellmds import ca, cca, dca, mdpref, pcoa
from bellmds.core.programs import PROGRAMS, part
from bellmds.results.fitting import options_of
from tests.jobs import DUNE, MEADOWS, RANKS, VOLES
from tests.support import load, solutions
from tools.renew_docs import DOCS, PAGES, renewed


@pytest.mark.parametrize("program", PROGRAMS)
def test_help_describes_every_option(program):
    fit = part(program, "model").fit
    described = {name for name, option in options_of(fit).items() if option.text}
    assert set(inspect.signature(fit).parameters) - {"options"} <= described


@pytest.mark.parametrize("page", PAGES)
def test_the_generated_tables_are_current(page):
    assert (DOCS / page).read_text("utf-8") == renewed(page), "run python tools/renew_docs.py"


@pytest.mark.parametrize(
    "read", [str, pd.read_csv, pl.read_csv, lambda p: pd.read_csv(p, index_col=0)]
)
@pytest.mark.parametrize(("program", "path"), [(pcoa, VOLES), (ca, DUNE), (mdpref, RANKS)])
@pytest.mark.filterwarnings("ignore::bellmds.BellmdsWarning")
def test_a_path_or_a_frame_gives_what_the_command_gives(read, program, path, tmp_path):
    result = program.fit(read(path), **{"preferred": "small"} if program is mdpref else {})
    (solution,) = solutions(tmp_path, result.program, path)
    assert list(result.labels) == solution["labels"]
    assert_allclose(result.coordinates, solution["coordinates"], atol=1e-12)


@pytest.mark.filterwarnings("ignore::bellmds.BellmdsWarning")
@pytest.mark.parametrize("fit", [ca.fit, dca.fit, lambda d, **o: cca.fit(d, env=MEADOWS, **o)])
def test_a_transform_equals_transforming_first(fit):
    dune = load("dune_species")
    frame = pd.DataFrame(dune.values, index=dune.rows, columns=dune.columns)
    expected, result = fit(np.sqrt(frame)), fit(frame, transform="sqrt")
    assert_allclose(result.coordinates, expected.coordinates, atol=1e-10)
    assert_allclose(result.place(frame[:3]), expected.place(np.sqrt(frame[:3])), atol=1e-10)
    assert not np.allclose(result.coordinates, fit(frame).coordinates)


def test_a_transform_serves_sparse_tables():
    values = load("dune_species").values
    result = ca.fit(sparse.csr_array(values), transform="log1p")
    assert_allclose(result.coordinates, ca.fit(np.log1p(values)).coordinates, atol=1e-8)


def test_a_result_offers_the_side_that_matches_the_labels(tmp_path):
    small = ("--preferred", "small")
    (unfolded,) = solutions(tmp_path, "unfold", RANKS, "--starts", 1, "--iterations", 5)
    saved = (tmp_path / "result.json").rename(tmp_path / "unfolded.json")
    (mapped,) = solutions(tmp_path, "prefmap", RANKS, *small, "--configuration", saved)
    assert mapped["labels"] == unfolded["column_labels"]
