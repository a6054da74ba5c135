"""Coordinates from results, punched cards and tables."""

import json

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from bellmds import InputError
from bellmds.cards.punching import CONFIGURATION, PunchedMatrix, punch_matrix
from bellmds.tables import Table, read_configuration
from bellmds.tables.writing import csv_text

LABELS = ("a", "=b", "c d", "NA")
SPACE = np.random.default_rng(0).normal(size=(4, 3))
SOLUTIONS = [SPACE, SPACE[:, :2]]


def as_json(solutions, labels=LABELS):
    listed = [{"labels": labels, "coordinates": np.asarray(one).tolist()} for one in solutions]
    return json.dumps({"format": 1, "program": "kyst", "solutions": listed})


def as_cards(solutions, labels=LABELS):
    matrices = [PunchedMatrix(CONFIGURATION, "title", one, labels) for one in solutions]
    matrices.insert(1, PunchedMatrix("WEIGHTS", "title", np.ones((5, 2))))
    return "\n".join(card for matrix in matrices for card in punch_matrix(matrix))


@pytest.mark.parametrize("written", [as_json, as_cards])
def test_one_of_several_solutions(saved, written):
    path = saved(written(SOLUTIONS), "old.out")
    first, second = read_configuration(path), read_configuration(path, 2)
    assert first.rows == second.rows == LABELS
    assert_array_equal(first.values, SPACE)
    assert_array_equal(second.values, SPACE[:, :2])
    assert (first.notes[-1], second.notes[-1]) == ("solution 1 of 2", "solution 2 of 2")
    with pytest.raises(InputError, match="no solution in 1 dimension, only in 3, 2"):
        read_configuration(path, 1)


def test_numbers_in_a_result_are_labels_but_cards_may_have_none(saved):
    assert read_configuration(saved(as_json([SPACE], tuple("1234")), "a")).rows_labelled
    assert not read_configuration(saved(as_cards([SPACE], None), "a")).rows_labelled


def test_an_old_deck_without_its_keyword(saved):
    table = read_configuration(saved("OLD RUN\n  2  2\n(2F6.3)\n  1500-0.250\n     0  2000\n", "a"))
    assert table.values.tolist() == [[1.5, -0.25], [0, 2]]


@pytest.mark.parametrize("name", ["a.csv", "a.txt"])
def test_a_table(saved, name):
    table = read_configuration(saved(csv_text(Table(SPACE, LABELS, ("x", "y", "z"))), name), 2)
    assert table.rows == LABELS
    assert_array_equal(table.values, SPACE)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (as_json([]), "holds no configuration"),
        (as_json([SPACE], LABELS[:3]), "3 labels were given, but 4"),
        (as_json([SPACE], None), "has no labels"),
        (as_json([[["x"]]]), "array of numbers"),
        (as_json([[[]] * 4]), "must have rows and columns"),
        ('{"a": 1}', "not a bellmds result"),
        ("[" * 100_000, "nested too deeply"),
    ],
    ids=range(7),
)
def test_bad_results(saved, text, message):
    with pytest.raises(InputError, match=message):
        read_configuration(saved(text, "a.json"))
