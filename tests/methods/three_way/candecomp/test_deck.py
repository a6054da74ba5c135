import json

import numpy as np
import pytest

from bellmds import candecomp
from bellmds.cards.deck import Deck
from bellmds.cards.punching import read_punched
from bellmds.methods.three_way.candecomp import deck
from bellmds.tables import Table
from bellmds.tables.writing import write_csv
from tests.methods.three_way.planted import (
    assert_close,
    deck_file,
    free_rows,
    planted_array,
    run_mangled,
)
from tests.support import DATA, DECKS, bellmds, solutions

VALUES, MATRICES = planted_array((3, 4, 2, 3))


def cards(isam=0, irn=3, after=(), maxit=999):
    parameters = f"4 2 2 0 {maxit} 0 0 1 {isam} 0 {irn} 1E-14 0 0 1 1"
    return [parameters, "3 4 2 3", "(*)", *free_rows(VALUES.reshape(-1, 3)), *after]


@pytest.mark.parametrize(
    ("command", "suffix"), [("run", "indscal"), ("run", "candecomp"), ("candecomp", "x")]
)
def test_irdata_0_is_a_candecomp_job(tmp_path, command, suffix):
    path = deck_file(tmp_path, suffix, cards())
    outcome = bellmds(command, path, "--json", tmp_path / "out.json", "--punch", tmp_path / "cards")
    document = json.loads((tmp_path / "out.json").read_text())
    assert document["program"] == "candecomp" and outcome.stdout.startswith("CANDECOMP")
    second, first, *later = (one.values for one in read_punched(Deck.open(tmp_path / "cards")))
    for punched, listed, expected in zip(
        [first, second, *later], document["solutions"][0]["matrices"], MATRICES, strict=True
    ):
        assert_close(listed, expected, 1e-4)
        assert punched.tolist() == listed


@pytest.mark.parametrize("given", [1, 3])
@pytest.mark.parametrize("isam", [0, 1])
def test_the_start_is_matrix_2_or_all_after_the_first(tmp_path, isam, given):
    start = [matrix + 0.1 for matrix in MATRICES[1 : 1 + given]]
    after = ["(*)", *free_rows(np.vstack(start))]
    (found,) = solutions(tmp_path, "run", deck_file(tmp_path, "candecomp", cards(isam, 0, after)))
    expected = start[0] / np.linalg.norm(start[0], axis=0) if isam else MATRICES[1]
    assert_close(found["coordinates"], expected, 1e-4)


def test_the_example_deck_and_the_long_table_agree(tmp_path):
    (from_deck,) = solutions(tmp_path, "run", DECKS / "mayflies.candecomp")
    (from_table,) = solutions(tmp_path, "candecomp", DATA / "meaudret_long.csv", "--dims", 3)
    assert_close(from_deck["vaf"], from_table["vaf"], 1e-6)
    assert (from_deck["ways"], from_deck["levels"]) == (from_table["ways"], from_table["levels"])


@pytest.mark.parametrize(
    "flags",
    [
        "--dims 2-1",
        "--successive --nonnegative --starts 2",
        "--start X",
        "--configuration X --seed 3",
    ],
)
def test_an_array_with_gaps_and_its_written_deck_give_the_same_result(tmp_path, flags):
    np.save(tmp_path / "cube.npy", np.where(VALUES.max() == VALUES, np.nan, VALUES))
    np.save(tmp_path / "x.npy", MATRICES[1])
    flags = [tmp_path / "x.npy" if flag == "X" else flag for flag in flags.split()]
    flags += ["--iterations", 40, "--write-deck", tmp_path / "a.candecomp"]
    expected = solutions(tmp_path, "candecomp", tmp_path / "cube.npy", *flags)
    assert expected[0]["missing_cells"] == 1
    expected[0]["warnings"] = [one for one in expected[0]["warnings"] if "by position" not in one]
    assert solutions(tmp_path, "run", tmp_path / "a.candecomp") == expected


def test_a_random_start_around_a_fixed_matrix_is_not_written_as_another(tmp_path):
    np.save(tmp_path / "cube.npy", VALUES)
    np.save(tmp_path / "x.npy", MATRICES[1])
    flags = ["--start", "random", "--starts", 1, "--configuration", tmp_path / "x.npy"]
    flags += ["--write-deck", tmp_path / "a.candecomp"]
    assert "no deck has" in bellmds("candecomp", tmp_path / "cube.npy", *flags, code=2).stderr


def test_a_table_per_source_is_matched_by_label_and_written_with_its_labels(tmp_path):
    values = VALUES[:, :, 0]
    files = [tmp_path / f"{name}.csv" for name in ("ann", "bo", "cy")]
    for path, matrix, step in zip(files, values, (1, -1, 1), strict=True):
        write_csv(path, Table(matrix[::step], tuple("abcd")[::step], tuple("xyz")))
    found = solutions(tmp_path, "candecomp", *files, "--write-deck", tmp_path / "a.candecomp")
    assert_close(found[0]["weights"], candecomp.fit(values).weights)
    assert found[0]["sources"] == ["ann", "bo", "cy"]
    assert solutions(tmp_path, "run", tmp_path / "a.candecomp") == found


def test_a_deck_one_source_short_names_it(tmp_path):
    path = deck_file(tmp_path, "candecomp", cards()[:-8])
    assert "the data of source 3 should follow" in bellmds("run", path, code=2).stderr


def test_a_mangled_deck_runs_or_is_refused():
    after = ["(*)", *free_rows(np.vstack(MATRICES[1:])), "OPTIONS", "2 0 0 0 1 0 1 2"]
    assert 10 < run_mangled(deck, cards(0, 0, after, maxit=5), 60) < 50


def test_each_way_has_a_chart():
    assert list(candecomp.fit(VALUES).charts()) == ["map", "weights", "way3", "way4", "history"]
