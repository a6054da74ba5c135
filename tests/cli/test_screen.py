"""The summary, the short help and the workbook."""

import re
import subprocess
import sys

import numpy as np
import openpyxl
import pandas as pd
import pytest

from bellmds import hiclus, pcoa
from bellmds.cli.group import COMMANDS
from bellmds.core.files import safe_names
from bellmds.core.programs import PROGRAMS
from bellmds.results import Result
from bellmds.tables.configurations import as_points
from tests.jobs import DUNE, MEADOWS, VOLES
from tests.support import DECKS, bellmds


def screen(*arguments):
    return bellmds(*arguments, summary=True).stdout


def test_python_prints_what_the_command_prints():
    result = pcoa.fit(DUNE, metric="bray", properties=MEADOWS, min_prevalence=3)
    text = screen("pcoa", DUNE, "--metric", "bray", "--properties", MEADOWS, "--min-prevalence", 3)
    assert text.startswith(f"{result}\n\nFor more")
    words = " ".join(text.split())
    parts = ["Read dune_species.csv", result.method().split(". ")[0], result.findings()[0]]
    places = [words.index(part) for part in (*parts, "R² p", result.warnings[0])]
    assert places == sorted(places)


def test_the_listing_comes_on_request_and_for_a_deck(tmp_path):
    listing = screen("pcoa", VOLES, "-o", "-")
    assert "PAGE    1" in listing and "Read " not in listing
    assert screen("pcoa", VOLES, "-o", tmp_path / "a").endswith(f"Wrote {tmp_path / 'a'}.\n")
    assert (tmp_path / "a").read_text() == listing == screen("pcoa", VOLES, "--width", 132)
    assert "PAGE    1" in screen("mdpref", DECKS / "fruit.mdpref")


def test_the_usual_way_of_reading_goes_without_saying(tmp_path):
    assert "Read watervoles.csv: a square matrix of 14 points." in screen("hiclus", VOLES)
    assert "COMMA-SEPARATED" in screen("hiclus", VOLES, "-o", "-")
    (tmp_path / "a.csv").write_text(VOLES.read_text().replace(",", ";"))
    assert "semicolon-separated" in screen("hiclus", tmp_path / "a.csv")


def test_a_warning_shows_once_where_both_streams_meet():
    words = [sys.executable, "-m", "bellmds", "ca", DUNE, "--properties", MEADOWS]
    shown = subprocess.check_output(words, stderr=subprocess.STDOUT, text=True)
    assert shown.count("few different numbers") == 1 and "Mind the warning above" in shown


def test_the_screen_says_how_to_read_the_picture(tmp_path):
    words = " ".join(screen("hiclus", VOLES, "--plot", tmp_path / "a.svg").split())
    caption = next(iter(hiclus.fit(VOLES).charts().values())).caption
    assert f"In the picture: {caption} Wrote" in words


def test_a_range_is_one_table_of_fits():
    text = screen("pcoa", VOLES, "--dims", "3-1")
    found = re.findall(r"^  (\d) dimensions? +([\d.]+)", text, re.MULTILINE)
    assert found == [(str(dims), f"{pcoa.fit(VOLES, dims=dims).vaf:.4f}") for dims in (3, 2, 1)]
    assert "dim 1" not in text


def test_no_result_outgrows_the_screen_or_steers_the_terminal():
    class Wordy(Result):
        program = "wordy"

    labels = tuple(f"\x1b[2J{'long ' * 30}{k}" for k in range(500))
    result = Wordy(labels=labels, coordinates=np.ones((500, 90)), warnings=labels)
    lines = str(result).splitlines()
    assert len(lines) <= 56 and max(map(len, lines)) <= 102 and "\x1b" not in str(result)
    assert any(re.search(r"490 more rows and \d+ more columns", line) for line in lines)


@pytest.mark.parametrize("name", [name for section in COMMANDS.values() for name in section])
def test_help_is_short_and_help_all_has_the_rest(name):
    short, whole = (screen(name, flag) for flag in ("--help", "--help-all"))
    assert short.count("\n") <= 80
    if name in PROGRAMS:
        assert re.search(rf"(Example: |  ) bellmds {name} ", short)
        assert "--encoding" in whole and "--encoding" not in short
        assert "--rarefy" in whole.partition("Preparing a raw table:")[2] or "--rarefy" not in whole


def test_a_workbook_has_every_table_and_text_stays_text(tmp_path):
    frame = pd.read_csv(DUNE, index_col=0)[:6].loc[:, lambda f: f.sum() > 0]
    frame.index = labels = ["=1+1", "007", "1/2", "http://a.example", "TRUE", "Côte"]
    frame.to_csv(tmp_path / "a.csv")
    screen(
        "pcoa",
        tmp_path / "a.csv",
        "--metric",
        "bray",
        "--dims",
        "2-1",
        "--xlsx",
        tmp_path / "a.xlsx",
    )
    book, result = openpyxl.load_workbook(tmp_path / "a.xlsx"), pcoa.fit(frame, metric="bray")
    assert {"summary", "fits", "coordinates-2", *result.tables()} <= set(book.sheetnames)
    _, *rows = book["coordinates"].rows
    assert [(row[0].value, row[0].data_type) for row in rows] == [(one, "s") for one in labels]
    np.testing.assert_allclose([[one.value for one in row[1:]] for row in rows], result.coordinates)
    assert result.findings()[0] in [row[0].value for row in book["summary"].rows]


def test_names_of_files_suit_windows():
    given = ["CON", "nul.txt", "Com1", "console", "../a", "A b", "a:b", "x" * 70, "x" * 80]
    expected = ["CON_", "nul_.txt", "Com1_", "console", "_._a", "A_b", "a_b_2"]
    assert safe_names(given) == [*expected, "x" * 60, "x" * 58 + "_2"]


@pytest.mark.parametrize("group", ["Use", "A1"])
def test_scores_have_their_group_and_are_still_a_map(group, tmp_path):
    meadows, path = pd.read_csv(MEADOWS, index_col=0), tmp_path / "a.csv"
    screen(
        "pcoa", DUNE, "--metric", "bray", "--properties", MEADOWS, "--groups", group, "--csv", path
    )
    assert pd.read_csv(path, index_col=0)[group].equals(meadows[group])
    result = pcoa.fit(DUNE, metric="bray", properties=meadows, groups=group)
    assert list(result.join(meadows)) == [*meadows, "dim1", "dim2"]
    for scores in (path, result.to_frame()):
        np.testing.assert_allclose(as_points(scores, "map").values, result.coordinates)


def test_categories_are_in_their_natural_order(tmp_path):
    farms = pd.DataFrame({"farm": ["Farm 10", "Farm 2", "Farm 1", "Farm 2"] * 5}, range(1, 21))
    farms.to_csv(tmp_path / "a.csv")
    for given in (farms, tmp_path / "a.csv"):
        result = pcoa.fit(DUNE, metric="bray", properties=given, groups="farm")
        names = [one.name for one in result.charts()["map"].layers[:3]]
        assert names == ["farm: Farm 1", "farm: Farm 2", "farm: Farm 10"]
        assert list(result.to_frame()["farm"]) == list(farms["farm"])
