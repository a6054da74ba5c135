"""What the releases offered keeps working, and what they wrote still opens.

Each folder here was written by the commit of its name. Never renew them.
"""

import json
import os
from pathlib import Path

import pytest

from bellmds import load
from bellmds.compare import compare
from bellmds.results import write_json
from tests.jobs import JOBS
from tests.support import solutions

RELEASE = Path(__file__).parent / "944ad2c"
PROGRAMS = sorted(path.stem for path in RELEASE.glob("*.cards"))
WITH_DECKS = sorted(path.suffixes[0][1:] for path in RELEASE.glob("written.*.json"))
AS_RELEASED = {"dca": ["--tolerance", "5e-6"]}  # the upgrade steps of CHANGELOG.md
# Two ask for L-BFGS, whose line search is free to change. The snapshots hold Kruskal's steps.
# On another processor, the release itself strays by 2e-4 from GAUSSIAN's early steps.
BY_ANY_PATH = {name: {"ignore": ["history"]} for name in ("kyst", "mdscal", "gaussian")}


def lost(old, new, place):
    if not isinstance(old, dict):
        return [] if old == new else [place]
    return [
        fault
        for key, value in old.items()
        for fault in (lost(value, new[key], f"{place} {key}") if key in new else [f"{place} {key}"])
    ]


def shape(value):
    """The fields of some JSON, and the kind of value in each."""
    if isinstance(value, dict):
        return {key: shape(item) for key, item in value.items() if key != "warnings"}
    if isinstance(value, list):
        return {"first": shape(value[0])} if value else {}
    return "number" if type(value) in (int, float) else type(value).__name__


@pytest.mark.parametrize("name", PROGRAMS)
def test_a_command_gives_the_same_fields_and_numbers_and_its_cards_open(name, tmp_path):
    new = solutions(
        tmp_path, name, *JOBS[name], *AS_RELEASED.get(name, ()), "--punch", tmp_path / "new.cards"
    )
    old = json.loads((RELEASE / f"{name}.json").read_text())["solutions"]
    withdrawn = "phase1 p_value", "phase2 p_value", "phase3 p_value"  # see CHANGELOG.md
    gone = lost(shape(old), shape(new), name)
    assert [place for place in gone if not any(one in place for one in withdrawn)] == []
    some = {"dims": 2} if name == "kyst" else {}  # one dimension now gets a search over orders
    some |= BY_ANY_PATH.get(name, {})
    for kind, new in ("json", "result.json"), ("cards", "new.cards"):
        report = compare(
            RELEASE / f"{name}.{kind}", tmp_path / new, program=name, tolerance=1e-5, **some
        )
        assert report.same, str(report)


@pytest.mark.parametrize("name", WITH_DECKS)
def test_a_written_deck_gives_its_result(name):
    files = RELEASE / f"written.{name}.json", RELEASE / f"written.{name}"
    report = compare(*files, tolerance=1e-5, **BY_ANY_PATH.get(name, {}))
    assert report.same, str(report)


@pytest.mark.parametrize(
    "path", sorted(RELEASE.with_name("e199efb").glob("*.json")), ids=os.path.basename
)
def test_a_result_and_its_listing_open_whole(path, tmp_path):
    results = load(path)
    write_json(tmp_path / "again.json", results)
    old, new = (json.loads(one.read_text("utf-8")) for one in (path, tmp_path / "again.json"))
    assert lost(numbered(old), numbered(new), path.stem) == []
    assert results[0].tables() and results[0].findings()
    report = compare(path.with_suffix(".txt"), path)
    assert report.same, str(report)


def numbered(value):
    """With a dictionary for each list, so that records may gain fields."""
    if isinstance(value, list):
        value = dict(enumerate(value))
    return (
        {key: numbered(item) for key, item in value.items()} if isinstance(value, dict) else value
    )
