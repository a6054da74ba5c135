"""Planted preferences and deck mangling, for the tests of the preference programs."""

import io
import json
from contextlib import suppress

import numpy as np
from hypothesis import strategies as st

from bellmds import InputError
from bellmds.cards.deck import Deck
from bellmds.core.programs import deck_module
from bellmds.show.printer.listing import Listing
from bellmds.tables import Table
from bellmds.tables.writing import write_csv
from tests.support import DATA, read_only, solutions

RANKS, SPACE = DATA / "fruit_ranks.csv", DATA / "fruit_configuration.csv"


def normal(*shape, seed=0):
    return read_only(np.random.default_rng([seed, *shape]).normal(size=shape))


def turn(angle):
    return np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])


def squared_distances(stimuli, ideals, weights=1.0, rotations=None):
    """Carroll's (III.B.4), subjects by stimuli."""
    differences = stimuli - np.asarray(ideals)[:, None]
    if rotations is not None:
        differences = differences @ rotations
    return (np.broadcast_to(weights, np.shape(ideals))[:, None] * differences**2).sum(axis=2)


def terms(stimuli, model):
    """A model's predictors, written out without the package."""
    dims = stimuli.shape[1]
    products = [stimuli[:, s] * stimuli[:, t] for s in range(dims) for t in range(s + 1, dims)]
    extra = {"V": [], "U": [(stimuli**2).sum(1)], "W": [stimuli**2], "G": [stimuli**2, *products]}
    return np.column_stack([np.ones(len(stimuli)), stimuli, *extra[model]])


def least_squares(predictors, scores):
    """The coefficients and the residual sum of squares, over the scores that are present."""
    present = ~np.isnan(scores)
    coefficients = np.linalg.lstsq(predictors[present], scores[present], rcond=None)[0]
    return coefficients, ((scores - predictors @ coefficients)[present] ** 2).sum()


def saved(path, values, rows=None, columns=None):
    """Write a labelled CSV file."""
    values = np.asarray(values, dtype=float)
    rows = rows or [f"r{k}" for k in range(values.shape[0])]
    columns = columns or [f"c{k}" for k in range(values.shape[1])]
    write_csv(path, Table(values, tuple(rows), tuple(columns)))
    return path


def run_cards(program, cards):
    """The result and the listing of a deck, given as a list of cards."""
    module, text = deck_module(program), io.StringIO()
    (result,) = module.run(module.read(Deck("\n".join(cards) + "\n")), Listing(text, program))
    return result, text.getvalue()


def assert_same_solution(one, other):
    """Two JSON solutions agree in every field."""
    assert type(one) is type(other)
    if isinstance(one, dict):
        assert list(one) == list(other)
        one, other = list(one.values()), list(other.values())
    if isinstance(one, list):
        for pair in zip(one, other, strict=True):
            assert_same_solution(*pair)
    elif isinstance(one, float):
        assert one == other or abs(one - other) <= 1e-11 + 1e-9 * abs(other)
    else:
        assert one == other


def through_a_deck(folder, program, *arguments):
    """The solution of a command, and that of the deck which it writes."""
    deck = folder / f"written.{program}"
    (direct,) = solutions(folder, program, *arguments, "--write-deck", deck)
    (again,) = solutions(folder, "run", deck)
    return direct, again


MANGLINGS = st.lists(
    st.tuples(
        st.integers(0, 10_000),
        st.integers(0, 60),
        st.sampled_from(
            ["drop", "double", "cut", " ", "0", "1", "2", "9", "-", "E99", "X", "99999"]
        ),
    ),
    min_size=1,
    max_size=3,
)


def run_mangled(program, cards, manglings):
    """A damaged deck must give a result that JSON can hold, or an InputError."""
    cards = list(cards)
    for number, column, how in manglings:
        place = number % (3 if number % 2 else len(cards))  # the parameters get half the blows
        card, column = cards[place], column % (len(cards[place]) + 1)
        changed = {"drop": [], "double": [card, card], "cut": [card[:column]]}
        cards[place : place + 1] = changed.get(
            how, [card[:column] + how + card[column + len(how) :]]
        )
    with suppress(InputError):
        result, _ = run_cards(program, cards)
        assert np.isfinite(result.coordinates).all()
        json.dumps(result.to_dict(), allow_nan=False)
