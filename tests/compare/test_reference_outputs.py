"""Our snapshots hold, every reference file says where it is from, and some test reads it."""

import json
import os
import re
import runpy
import shutil
import subprocess
import sys

import pytest

from bellmds.compare import compare
from bellmds.core.programs import DECK_PROGRAMS
from tests.support import DECKS, ROOT

pytestmark = pytest.mark.all_refits

REFERENCES = ROOT / "reference_outputs"
SNAPSHOTS = REFERENCES / "snapshots"
EVERY_DECK = sorted(deck for deck in DECKS.iterdir() if deck.suffix[1:] in DECK_PROGRAMS)


@pytest.mark.parametrize("deck", EVERY_DECK, ids=lambda deck: deck.name)
def test_a_deck_gives_its_snapshot(deck):
    """If it should not, run: python reference_outputs/renew_snapshots.py"""
    report = compare(SNAPSHOTS / f"{deck.name}.json", deck, strict=True)
    assert report.same, str(report)


def test_snapshots_hold_on_other_numbers_of_threads():
    """In other tests BLAS has one thread, and the kernels have one for each core."""
    outcome = subprocess.run(
        [sys.executable, "-m", "bellmds", "compare", "--strict", SNAPSHOTS, DECKS],
        env=os.environ | {"OPENBLAS_NUM_THREADS": "2", "NUMBA_NUM_THREADS": "1"},
        capture_output=True,
        text=True,
    )
    assert outcome.returncode == 0, outcome.stdout + outcome.stderr
    assert f"{len(EVERY_DECK)} of {len(EVERY_DECK)} files the same" in outcome.stdout


def test_renewing_says_what_changed(tmp_path, capsys):
    decks, snapshots = tmp_path / "decks", tmp_path / "snapshots"
    decks.mkdir()
    snapshots.mkdir()
    for name in ("fruit.mdpref", "parties.mdpref", "fruit.prefmap"):
        shutil.copy(DECKS / name, decks)
    for name in ("fruit.mdpref", "parties.mdpref", "gone.mdpref"):
        shutil.copy(SNAPSHOTS / "fruit.mdpref.json", snapshots / f"{name}.json")
    runpy.run_path(REFERENCES / "renew_snapshots.py")["renew"](decks, snapshots)
    assert re.findall(r"(?m)^(\S+)\.json: (\w+)", capsys.readouterr().out) == [
        ("fruit.mdpref", "the"),
        ("fruit.prefmap", "new"),
        ("parties.mdpref", "CHANGED"),
        ("gone.mdpref", "removed"),
    ]
    assert compare(snapshots, decks, strict=True).same


@pytest.mark.parametrize(
    "path",
    [
        *sorted(REFERENCES.glob("published/*.json")),
        *sorted(REFERENCES.glob("other_programs/*.json")),
    ],
    ids=lambda path: f"{path.parent.name}/{path.name}",
)
def test_a_reference_file_has_its_provenance_a_line_in_the_readme_and_a_test(path):
    text, kind = path.read_text(encoding="utf-8"), path.parent.name
    if kind == "published":
        assert '"citation"' in text
        reading = rf"published\W+{path.stem}\b"
    else:
        assert re.search(r"\d+\.\d+", str(json.loads(text)["source"])), "a version"
        reading = rf'(reference\(|other_programs\W+)"?{path.stem}\b'
    assert f"{kind}/{path.name}" in (REFERENCES / "README.md").read_text(encoding="utf-8")
    tests = (test.read_text(encoding="utf-8") for test in (ROOT / "tests").rglob("*.py"))
    assert any(re.search(reading, test) for test in tests)
