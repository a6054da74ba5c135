"""Every published analysis, and the command that reruns them."""

import json
import re

import pytest

from bellmds.compare.published.analyses import TABLE_3
from bellmds.published import ANALYSES, reproduce
from tests.support import DATA, ROOT, TEST_ONLY, bellmds

FIGURES = {"prefmap": 14, "monanova": 2, "keys": 96, "ekman_morse": 12, "meadows": 4, "spiders": 46}


@pytest.mark.parametrize("name", ANALYSES)
def test_our_figures_are_the_published_ones(name):
    (found,) = reproduce(TEST_ONLY if TEST_ONLY.exists() else None, only=name)
    if found.missing and not TEST_ONLY.exists():
        pytest.skip(f"{found.missing[0]} may not be distributed")
    assert len(found.figures) == FIGURES.get(name, 1)
    assert [figure for figure in found.figures if not figure.agrees] == []


def test_table_3_is_that_of_the_reference_file():
    kept = json.loads((ROOT / "reference_outputs/published/gaussian.json").read_text())
    assert {k: [*map(int, v.split())] for k, v in TABLE_3.items()} == kept["table_3"]["species"]


def test_the_command_runs_what_is_shipped_and_names_what_is_not():
    text = bellmds("reproduce").stdout
    assert re.search(r"stress +\.12557 +\.1255\d\d +\.00001 +agrees", text)
    assert "local minimum" in text and "  unfolding: gold_ranks.csv" in text
    assert text.endswith("8 of 8 figures agree, in 4 analyses.\n")
    assert "pvq40agg.csv" in bellmds("reproduce", "--only", "vector_model", code=2).stderr
    assert "not a folder" in bellmds("reproduce", "absent", code=2).stderr


def test_other_data_under_the_name_differ_or_are_refused(tmp_path):
    (tmp_path / "deep").mkdir()
    for name in ("deep/pvq40agg", "spiders100_species"):
        (tmp_path / f"{name}.csv").write_bytes((DATA / "fruit_ranks.csv").read_bytes())
    assert "DIFFERS" in bellmds("reproduce", tmp_path, "--only", "vector_model", code=1).stdout
    assert "not the data of" in bellmds("reproduce", tmp_path, "--only", "spiders", code=2).stderr


def test_the_page_has_each_analysis_with_its_files():
    page = (ROOT / "docs/evidence/reproducing.md").read_text(encoding="utf-8")
    for analysis in ANALYSES.values():
        assert all(f"`{word}" in page for word in (analysis.name, *analysis.data))
