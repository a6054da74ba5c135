"""Decks with remarks, with names on their data cards, with faults, and for other packages."""

import json
import re
import shutil

import pytest

from bellmds import InputError
from bellmds.cards.deck import Deck
from bellmds.cards.parameters import Parameter, read_parameters
from tests.support import DATA, DECKS, ROOT, bellmds, load, solutions

CLEAN = (DECKS / "congressmen.kyst").read_text().replace("DIMMAX=3, DIMMIN=1", "DIMMAX=2,DIMMIN=2")
THREE = [[Parameter(name, "a count", 1, width=3) for name in "ABC"]]


@pytest.fixture
def deck(tmp_path):
    def written(text, *changes, name="job.kyst"):
        for old, new in zip(changes[::2], changes[1::2], strict=True):
            assert old in text
            text = text.replace(old, new, 1)
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return written


def stress(path, *flags):
    return solutions(path.parent, "run", path, *flags)[0]["stress"]


@pytest.mark.parametrize(
    ("card", "values"),
    [
        (" 15  2  3   POINTS, REPLICATES, GROUPS 1 2", [15, 2, 3]),
        (" 15  2  3REMARK", [15, 2, 3]),
        (" 15  2  3     15 POINTS", [15, 2, 3]),
        (" 15  2  3  (N=15)", [15, 2, 3]),
        ("15 2 3 free, too", [15, 2, 3]),
        (" 15     3   A BLANK FIELD", [15, 0, 3]),
        (" 15         ONLY ONE", [15, 0, 0]),
    ],
)
def test_a_remark_after_the_last_field_is_ignored_and_shown(card, values):
    cards = Deck(card)
    assert list(read_parameters(cards, THREE).values.values()) == values
    assert card.endswith(cards.readings[1][-1].removeprefix("remark, ignored: "))


@pytest.mark.parametrize(
    "card",
    [" 15  2  3  4", " 15  2  3      4 5", " 15  2  3  4 GROUPS", " 15  2  3    4   X", " 15 TWO"],
)
def test_a_bare_number_there_and_a_word_in_a_field_stop_the_run(card):
    with pytest.raises(InputError, match="the card holds more|expected a number"):
        read_parameters(Deck(card), THREE)


REMARKS = (
    *("DIMMIN=2", "DIMMIN=2     Number of dimensions", "ABSENT", "ABSENT  Stop at the diagonal"),
    *(" 15  1  1", " 15  1  1   Points", "COMPUTE", "COMPUTE now", "STOP", "STOP   The end"),
)


def test_remarks_on_control_cards_need_the_flag_that_the_error_names(deck):
    clean, path = stress(deck(CLEAN)), deck(CLEAN, *REMARKS)
    assert "column 23, add --remarks" in bellmds("run", path, code=2).stderr
    assert stress(path, "--remarks") == clean
    checked = bellmds("check", path, "--remarks")
    assert "remark, ignored: Number of dimensions" in checked.stdout and not checked.stderr
    assert "remark, ignored: Points" in checked.stdout


def test_a_phrase_that_is_taken_for_a_remark_is_warned_of(deck):
    path = deck(CLEAN, "DIMMIN=2", "DIMMIN = 2 R=1")
    assert "'R=1' is ignored as a remark" in bellmds("run", path, "--remarks").stderr
    assert "--remarks" not in bellmds("run", deck(CLEAN, ",DIMMIN", ",DIMIN"), code=2).stderr


def named_rows(shape, row_of, names=None):
    votes = load("voting")
    rows = [
        f"{name[:12]:12}" + "".join(f"{x:3.0f}" for x in row_of(k, row))
        for k, (name, row) in enumerate(zip(names or votes.rows, votes.values, strict=True))
        if len(row_of(k, row))
    ]
    return "\n".join(
        [f"DATA,{shape}", "VOTES", " 15  1  1", "(12X,101F3.0)", *rows, "COMPUTE\nSTOP"]
    )


@pytest.mark.parametrize(
    ("shape", "row_of", "nameless"),
    [
        ("MATRIX", lambda k, row: row, None),
        ("LOWERHALFMATRIX", lambda k, row: row[: k + 1], None),
        ("LOWERHALFMATRIX,DIAGONAL=ABSENT", lambda k, row: row[:k], 0),
        ("UPPERHALFMATRIX,DIAGONAL=ABSENT", lambda k, row: row[k + 1 :], 14),
    ],
)
def test_names_are_taken_from_skipped_columns(deck, shape, row_of, nameless):
    path = deck(named_rows(shape, row_of))
    assert "--labels-from 1-12" in " ".join(bellmds("check", path).stdout.split())
    (found,) = solutions(path.parent, "run", path, "--labels-from", "1-12")
    names = [name[:12] for name in load("voting").rows]
    assert found["labels"] == [str(k + 1) if k == nameless else n for k, n in enumerate(names)]
    assert any("so a number stands" in one for one in found["warnings"]) == (nameless is not None)
    assert found["stress"] == stress(path)


def test_names_that_are_wrong_or_absent_are_never_taken_in_silence(deck):
    path = deck(named_rows("MATRIX", lambda k, row: row, [*"AA", *"BCDEFGHIJKLMN"]))
    (found,) = solutions(path.parent, "run", path, "--labels-from", "1-12")
    assert found["labels"][:3] == ["A (1)", "A (2)", "B"] and "names 2 rows" in found["warnings"][0]
    for columns, message in {"1-14": "reads numbers", "5-9": "are blank", "9-5": "such as"}.items():
        assert message in bellmds("run", path, "--labels-from", columns, code=2).stderr
    assert "--labels-from" not in bellmds("check", DECKS / "congressmen.kyst").stdout


def test_the_rows_of_scores_name_the_subjects(deck):
    rows = "".join(
        f"{name:6}{row}\n" for name, row in (("ANN", "1234"), ("BO", "4312"), ("CY", "2143"))
    )
    first = (DECKS / "fruit.mdpref").read_text().splitlines()[0]
    path = deck(f"   3   4{first[8:]}\n(6X,4F1.0)\n{rows}", name="job.mdpref")
    (found,) = solutions(path.parent, "run", path, "--labels-from", "1-6")
    assert found["subjects"] == ["ANN", "BO", "CY"]


def repairs(path):
    return re.findall("Likely repair: (.*)", bellmds("check", path, code=2).stderr)


@pytest.mark.parametrize("name", ["job.kyst", "job"])
def test_check_reports_all_faults_with_their_repairs(deck, name):
    faults = (
        *("DIMMAX", "DIMAX", "ABSENT", "ABSNET", " 15  1  1", " l5  1  1", "(14F3.0)", "(14F3.0"),
        *(" 10 13 16", " 1O 13 1?", "ROE", "HUNT", "COMPUTE", "COMPUTE   do it", "STOP", ""),
    )
    path = deck(CLEAN, *faults, name=name)
    assert repairs(path) == [
        *("Punch DIMMAX.", "Punch ABSENT.", "Punch 15.", "Punch (14F3.0).", "Punch 10."),
        "Type the number again, with only digits, a sign and a point.",
        *("Give it a name of its own.", "Add --remarks, or remove the remark."),
        "Add a card with STOP.",
    ]
    assert f"{name} has 9 faults" in bellmds("check", path, code=2).stderr


@pytest.mark.parametrize(
    ("changes", "advice"),
    [
        ((" 15  1  1", " 14  1  1"), "Make N 15, not 14, on card 4."),
        ((" 15  1  1", " 16  1  1"), "Make N 15, not 16, on card 4."),
        ((" 15 12  9\n", ""), "Put back the data cards that are missing"),
        ((" 15 12  9\n", " 15 12  9\n" * 2), "Remove this card"),
        (("COMPUTE\n", ""), "Put a card with COMPUTE"),
        (("STOP", "STOP\nA\nB"), "Remove the cards from here on."),
    ],
)
def test_a_fault_that_shifts_the_cards_is_one_fault(deck, changes, advice):
    first, second = repairs(deck(CLEAN, "DIMMAX=2", "DIMMAX=Z", *changes))
    assert "Correct the number" in first and second.startswith(advice)


def test_check_says_where_it_cannot_go_on(deck):
    message = bellmds("check", deck(CLEAN, "(14F3.0)", "(14Q3)"), code=2).stderr
    assert "The last 33 cards cannot be checked" in message


@pytest.mark.parametrize("path", sorted(DECKS.glob("[mf]*.*")), ids=lambda path: path.name)
def test_the_faults_of_every_programs_data_are_found_together(deck, path):
    cards = path.read_text().splitlines()
    first = next(k for k, card in enumerate(cards) if card.startswith("(")) + 1
    for k in (first, first + 2):
        cards[k] = re.sub(r"\d(?=\D*$)", "?", cards[k])
    assert len(repairs(deck("\n".join(cards), name=path.name))) == 2


@pytest.fixture
def folder(tmp_path, deck):
    (tmp_path / "in/old").mkdir(parents=True)
    deck(CLEAN, name="in/a.kyst")
    deck(CLEAN, " 10 13", " 1O 13", "STOP", "", name="in/old/a.kyst")
    deck(CLEAN, " 10 13", " 1  13", name="in/old/JOB7")
    deck("Notes on the decks", name="in/notes")
    shutil.copy(DECKS / "fruit.mdpref", tmp_path / "in/z.mdpref")
    bellmds("run", DECKS / "fruit.mdpref", "--punch", tmp_path / "in/z.pun")
    return tmp_path / "in"


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_folder_is_run_past_its_failures(folder, jobs):
    out = folder.parent / "out"
    outcome = bellmds("run", folder, "--folder", out, "--jobs", jobs, "--starts", 2, code=2)
    assert outcome.stdout.endswith("3 of 4 decks ran.\nThese failed:\n  old/a.kyst\n")
    for message in ("error: old/a.kyst, card 9", "warning: old/JOB7, card 9", "notes, z.pun"):
        assert message in outcome.stderr
    assert "z.mdpref: MDPREF has no --starts" in outcome.stderr
    assert (out / "a.kyst.lst").read_text() == bellmds(
        "run", folder / "a.kyst", "--starts", 2
    ).stdout
    assert len(json.loads((out / "old/JOB7.json").read_text())["solutions"][0]["starts"]) == 2
    assert len([path for path in out.rglob("*") if path.is_file()]) == 6


def test_a_folder_is_checked_and_its_flags_too(folder):
    outcome = bellmds("check", folder, code=2)
    assert "old/a.kyst: 2 faults" in outcome.stdout and outcome.stdout.endswith("  old/a.kyst\n")
    assert outcome.stderr.count("error: old/a.kyst, card") == 2
    assert "--folder OUT" in bellmds("run", folder, code=2).stderr
    assert "single deck" in bellmds("run", folder, "--folder", folder, "--csv", "x", code=2).stderr
    assert "no deck" in bellmds("check", DATA, code=2).stderr
    deck = folder / "a.kyst"
    assert "would overwrite" in bellmds("run", deck, "-o", deck, code=2).stderr


@pytest.mark.parametrize(
    ("name", "changes", "advice"),
    [
        ("profit", (), "bellmds profit PROPERTIES.csv --configuration MAP.csv"),
        ("mdpref", (), "these are not ranks: .* bellmds mdpref DATA.csv --preferred small"),
        ("mdpref", ("TYPE(1)", "TYPE(2)"), "least to most .* --preferred large"),
        ("mdpref", ("TYPE(1)", "TYPE(3)"), "scores, .* --preferred large"),
        ("mdpref", ("DATA TYPE(1)", ""), "bellmds --help lists"),
    ],
)
def test_a_job_for_newmdsx_gets_only_the_advice_that_it_supports(deck, name, changes, advice):
    job = (ROOT / "tests/tables/descendants" / f"{name}.mdsx").read_text()
    for command, file in (("run", "job.txt1"), ("check", "job.idioscal"), ("sindscal", "job")):
        message = " ".join(bellmds(command, deck(job, *changes, name=file), code=2).stderr.split())
        assert re.search(f"is a job for NewMDSX.* {advice}", message)


def test_job_control_of_ge_and_honeywell_is_passed_over(deck):
    opening = (
        "$      SNUMB   12345\n$      IDENT   M1234,SMITH\n$      EXECUTE\n$      DATA    I*\n"
    )
    assert stress(deck(f"{opening}{CLEAN}$      ENDJOB\n***EOF\n")) == stress(deck(CLEAN))
    assert Deck("$ PRICES\n1 2").title() == "$ PRICES"


def test_datafile_is_named_with_the_way_round_it(deck):
    message = bellmds("run", deck(CLEAN, "DATA,", "DATAFILE=votes,"), code=2).stderr
    assert "real option of KYST-2A" in message and "Copy the cards" in message


def test_the_plot_of_stress_has_ticks_at_whole_dimensions():
    assert bellmds("run", DECKS / "congressmen.kyst").stdout.splitlines()[-1].split() == [*"0123"]


def test_the_rows_of_a_sindscal_deck_name_the_stimuli(deck):
    rows = "".join(f"{name:4}{row}\n" for name, row in (("BO", "3"), ("CY", "45"), ("DI", "543")))
    path = deck(
        f"   2   2   2   4\n 200   3   0   01975\nTITLE\n(4X,3F1.0)\n{rows * 2}",
        name="job.sindscal",
    )
    (found,) = solutions(path.parent, "run", path, "--labels-from", "1-4")
    assert found["labels"] == ["1", "BO", "CY", "DI"]
