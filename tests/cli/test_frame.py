"""What every command shares: outputs, errors, decks, help, progress and Ctrl-C."""

import os
import shutil
import signal
import subprocess
import sys

import pytest

from bellmds.cli import main
from bellmds.cli.group import COMMANDS
from bellmds.core.programs import DECK_PROGRAMS
from tests.support import DATA, DECKS, bellmds, solutions

CITIES, VOTING = DECKS / "us_cities.kyst", DATA / "voting.csv"
EXAMPLE_DECKS = sorted(path for path in DECKS.iterdir() if path.suffix[1:] in DECK_PROGRAMS)
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs signals and terminals")


@pytest.mark.parametrize("name", [name for section in COMMANDS.values() for name in section])
def test_every_flag_has_help(name):
    assert "Usage:" in bellmds(name, "--help").stdout
    options = [one for one in main.get_command(None, name).params if one.opts[0].startswith("-")]
    assert [one.name for one in options if not one.help and not one.hidden] == []
    flags = [flag for one in options for flag in one.opts]
    assert len(flags) == len(set(flags))


@pytest.mark.parametrize("deck", EXAMPLE_DECKS, ids=lambda path: path.name)
def test_a_deck_is_told_by_its_cards_and_checked_card_by_card(deck, tmp_path):
    told = {"mdscal": "kyst", "candecomp": "indscal"}.get(deck.suffix[1:], deck.suffix[1:])
    report = bellmds("check", shutil.copy(deck, tmp_path / "job.txt")).stdout
    assert f"as a {told.upper()} deck" in report
    assert report.count("\n        > ") >= len(deck.read_text().splitlines())


@pytest.mark.parametrize("deck", EXAMPLE_DECKS, ids=lambda path: path.name)
def test_a_listing_fits_80_columns_and_is_the_same_every_time(deck, tmp_path):
    listing = bellmds("run", deck, "--width", 80).stdout
    assert max(len(line.lstrip("\f")) for line in listing.split("\n")) <= 80
    bellmds("run", shutil.copy(deck, tmp_path), "--width", 80, "-o", tmp_path / "listing")
    assert (tmp_path / "listing").read_text() == listing


def test_check_shows_the_cards_up_to_the_error(tmp_path):
    (deck := tmp_path / "bad.kyst").write_text(CITIES.read_text().replace(" 920", " 92O"))
    outcome = bellmds("check", deck, code=2)
    assert "N=10" in outcome.stdout
    assert "card 8, columns 1-5" in outcome.stderr


@pytest.mark.parametrize("flag", ["-o", "--json", "--csv", "--punch", "--html", "--write-deck"])
def test_no_output_is_written_over_an_input(flag, tmp_path):
    data = shutil.copy(VOTING, tmp_path)
    os.link(data, tmp_path / "other name")
    assert "would overwrite" in bellmds("kyst", data, flag, tmp_path / "other name", code=2).stderr
    assert (tmp_path / "voting.csv").read_bytes() == VOTING.read_bytes()


def test_a_failed_run_leaves_files_as_they_were(tmp_path):
    (listing := tmp_path / "listing").write_text("before")
    bellmds("kyst", VOTING, "--fix", 99, "-o", listing, "--json", tmp_path / "r.json", code=2)
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("listing", "before")]


def test_each_solution_gets_a_csv(tmp_path):
    bellmds("kyst", VOTING, "--dims", "2-1", "--starts", 1, "--csv", tmp_path / "map.csv")
    headers = [(tmp_path / name).read_text().split()[0] for name in ("map.csv", "map-2.csv")]
    assert headers == [",dim1,dim2", ",dim1"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run", "absent.kyst"], "absent.kyst: cannot be read"),
        (["run", VOTING], "No program can read this deck"),
        (["kyst", CITIES, "--dims", 3], "--dims does not apply to a KYST deck"),
        (["run", CITIES, "--bootstrap", 9], "--bootstrap does not apply to a KYST deck"),
        (["kyst", CITIES, "--starts", 3, "--write-deck", "unwritten"], "--starts would be lost"),
        (["kyst", VOTING, "--blanks", "null"], "--blanks applies to decks"),
        (["kyst", VOTING, "--dims", "two"], "not a number from 1 to 100"),
        (["kyst", VOTING, "--plot", "map.gif"], "must end in .png"),
        (["kyst", VOTING, "--json", "no/such/folder.json"], "its folder does not exist"),
        (["kyst", VOTING, "--chart", "shepard"], "needs --plot"),
        (["kyst", VOTING, "--routines", CITIES], "us_cities.kyst failed: SyntaxError"),
    ],
)
def test_bad_calls_exit_2(arguments, message):
    assert message in bellmds(*arguments, code=2).stderr


@pytest.mark.parametrize("job", [("hiclus", VOTING), ("run", DECKS / "fruit.mdpref")])
def test_exact_methods_take_seed_and_jobs(job):
    assert bellmds(*job, "--seed", 3, "--jobs", 2).stdout == bellmds(*job).stdout


def test_a_listing_named_as_a_table_gets_a_hint(tmp_path):
    assert "use --csv FILE" in bellmds("pcoa", VOTING, "-o", tmp_path / "map.csv").stderr


def test_a_table_under_another_name(tmp_path):
    data = shutil.copy(VOTING, tmp_path / "votes.dat")
    assert "card 1" in bellmds("kyst", data, "--input", "deck", code=2).stderr
    for flags in ((), ("--input", "table")):
        assert solutions(tmp_path, "kyst", data, *flags, "--starts", 1)[0]["dims"] == 2


def test_doubts_about_cards_reach_the_terminal_and_the_json(tmp_path):
    (deck := tmp_path / "blank.kyst").write_text(CITIES.read_text().replace("  920", " 920 "))
    assert "warning: blank.kyst, card 8" in bellmds("run", deck).stderr
    assert "blanks count as zeros" in solutions(tmp_path, "run", deck)[0]["warnings"][0]
    assert solutions(tmp_path, "run", deck, "--blanks", "null") == solutions(
        tmp_path, "run", CITIES
    )


def test_doubts_about_a_table_reach_the_json(tmp_path):
    (data := tmp_path / "old.csv").write_text(
        "site,a,b,total\nx,1,2,3\ny,4,1,5\nz,2,5,7\nw,3,3,6\n"
    )
    for found in solutions(tmp_path, "pcoa", data, "--metric", "euclidean", "--dims", "2-1"):
        assert "old.csv" in found["warnings"][0]


def test_examples_are_copied_but_never_over_a_changed_file(tmp_path):
    bellmds("examples", tmp_path)
    assert (tmp_path / "data" / "voting.csv").read_bytes() == VOTING.read_bytes()
    (tmp_path / "us_cities.kyst").write_text("mine")
    assert "us_cities.kyst" in bellmds("examples", tmp_path, code=2).stderr
    assert (tmp_path / "us_cities.kyst").read_text() == "mine"


@posix_only
def test_a_terminal_gets_a_progress_bar_and_ctrl_c_ends_cleanly(tmp_path):
    import pty
    import termios

    terminal, its_end = pty.openpty()
    termios.tcsetwinsize(its_end, (24, 80))
    long_job = [
        "kyst",
        VOTING,
        "--starts",
        "1000000",
        "-o",
        tmp_path / "out",
        "--json",
        tmp_path / "j",
    ]
    with subprocess.Popen(
        [sys.executable, "-m", "bellmds", *long_job],
        stderr=its_end,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a CI job may ignore it
    ) as process:
        os.close(its_end)
        try:
            shown = b""
            while shown.count(b"/1000000") < 5:
                shown += os.read(terminal, 4096)
            process.send_signal(signal.SIGINT)
            while b"interrupted" not in shown:
                shown += os.read(terminal, 4096)
            assert process.wait(60) == 130
        finally:
            process.kill()
            os.close(terminal)
    assert b"Traceback" not in shown
    assert [path.name for path in tmp_path.iterdir()] == ["out.partial"]


@posix_only
def test_files_are_written_though_nobody_reads_the_listing(tmp_path):
    command = [sys.executable, "-m", "bellmds", "run", CITIES, "--json", tmp_path / "r.json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        process.stdout.close()
    assert process.returncode == 0
    assert (tmp_path / "r.json").exists()


def test_no_bar_goes_to_a_file(monkeypatch):
    monkeypatch.setattr("bellmds.core.progress._SECONDS_BEFORE_A_BAR", 0)
    assert "starts" not in bellmds("kyst", VOTING).stderr
