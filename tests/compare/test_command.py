"""The command: its exit status, its report, folders and JUnit XML."""

import json
import re
import shutil
from xml.etree import ElementTree

import pytest

from tests.compare.outputs import document, listing, punched
from tests.support import DECKS, bellmds

DECK = DECKS / "congressmen.kyst"


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    moved = document("kyst")
    moved["solutions"][1]["coordinates"][0][0] += 0.25
    (tmp_path / "old.txt").write_text(listing("kyst"))
    (tmp_path / "moved.json").write_text(json.dumps(moved))
    (tmp_path / "letter.txt").write_text("No numbers here.\n")
    return tmp_path


def test_a_printout_against_its_deck(files):
    report = bellmds("compare", "old.txt", DECK).stdout
    assert "In old (listing): 3 solutions, in 3, 2, 1 dimensions." in report
    assert report.count("the same solution") == 3
    assert report.endswith("SAME: 9 quantities compared\n")


def test_a_difference_exits_1_with_a_table_and_the_worst_points(files):
    report = bellmds("compare", "old.txt", "moved.json", code=1).stdout
    assert re.search(r"quantity +old +new +difference +tolerance +verdict", report)
    assert re.search(r"coordinates .* 0\.25 .* different\n +1 of 15 rows: HUNT\n", report)
    for flags in (
        ["--tolerance", 0.3],
        ["--tolerance", "coordinates=.3"],
        ["--only", "stress,history"],
        ["--dims", 3],
    ):
        bellmds("compare", "old.txt", "moved.json", *flags)
    bellmds("compare", "old.txt", "moved.json", "--tolerance", "stress=.3", code=1)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["letter.txt", "letter.txt"], "--program"),
        (["letter.txt", "moved.json"], "no result of KYST"),
        (["absent", "old.txt"], "cannot be read"),
        ([".", "old.txt"], "is a folder"),
        (["old.txt", "old.txt", "--tolerance", "small"], "takes a number"),
        (["old.txt", "moved.json", "--junit", "moved.json"], "would overwrite"),
        (["old.txt", "moved.json", "-o", "old.txt"], "would overwrite"),
    ],
)
def test_nothing_comparable_and_bad_flags_exit_2(files, arguments, message):
    assert message in bellmds("compare", *arguments, code=2).stderr


def test_a_table_of_coordinates_and_the_flags_for_cards(files):
    bellmds("run", DECK, "--csv", "map.csv")
    bellmds("compare", "map.csv", "old.txt", "--dims", 3)
    bellmds("compare", "map-2.csv", "moved.json", "--dims", 2, code=1)
    reordered = re.sub(r"(?m)^ 15  1  1$", "  1 15  1", DECK.read_text())
    (files / "deck.kyst").write_text(reordered)
    bellmds("compare", "old.txt", "deck.kyst", code=2)
    bellmds("compare", "old.txt", "deck.kyst", "--parameters", "NREPL,N,NGROUP")


@pytest.fixture
def folders(files):
    for name in ("a/sub", "b/sub"):
        (files / name).mkdir(parents=True)
    (files / "a/congressmen.lst").write_text(listing("kyst"))
    shutil.copy(DECK, files / "b")
    (files / "a/sub/flies.sindscal.pun").write_text(punched("sindscal"))
    (files / "b/sub/flies.sindscal.json").write_text(json.dumps(document("sindscal")))
    (files / "b/data").mkdir()
    (files / "b/data/input.txt").write_text("1 2 3")
    (files / "a/README.md").write_text("Printouts")
    return files


def junit_counts(*arguments, code):
    bellmds("compare", *arguments, "--junit", "report.xml", code=code)
    root = ElementTree.parse("report.xml").getroot()
    return [int(root.get(count)) for count in ("tests", "failures", "errors")]


def test_two_folders_are_compared_file_by_file(folders):
    report = bellmds("compare", "a", "b").stdout
    assert "2 of 2 files the same" in report and "README.md" in report
    assert "on one side only: vaf, history" in report
    assert junit_counts("a", "b", code=0) == [7, 0, 0]
    shutil.copy("letter.txt", "a")
    assert junit_counts("a", "b", code=1) == [8, 1, 0]
    assert junit_counts("b", "a", code=1) == [8, 1, 0]
    shutil.copy("letter.txt", "b")
    assert junit_counts("a", "b", code=2) == [8, 0, 1]
    shutil.copy("moved.json", "b/congressmen.json")
    assert junit_counts("a", "b", code=1) == [11, 1, 1]
    assert "HUNT" in ElementTree.parse("report.xml").find(".//failure").text


def test_folders_with_nothing_in_common_exit_2(folders):
    (folders / "empty").mkdir()
    bellmds("compare", "empty", "empty", code=2)
    bellmds("compare", "a", "empty", code=2)


def test_junit_holds_any_label(files):
    odd = document("kyst")
    odd["solutions"][0]["labels"][0] = "<&\x01\ud800>"
    (files / "odd.json").write_text(json.dumps(odd))
    assert junit_counts("old.txt", "odd.json", "-o", "report.txt", code=1) == [3, 1, 0]
    assert "DIFFERENT" in (files / "report.txt").read_text()
