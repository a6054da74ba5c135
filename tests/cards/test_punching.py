from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

from bellmds import InputError
from bellmds.cards.deck import Deck
from bellmds.cards.punching import (
    CONFIGURATION,
    PunchedMatrix,
    free_cards,
    label_cards,
    punch_matrix,
    read_punched,
)

FINITE = st.floats(allow_nan=False, allow_infinity=False)
LETTERS = st.characters(exclude_categories=["Cs"])
LABEL = st.text(LETTERS, min_size=1, max_size=71).filter(
    lambda t: t.isprintable() and t == t.strip()
)
SQUARE = PunchedMatrix(CONFIGURATION, "Two points", np.array([[1, -2.5], [0, 4]]), ("//a", "b c"))
CARDS = punch_matrix(SQUARE)


def read(cards):
    return read_punched(Deck("\n".join(cards).encode()))


@given(arrays(float, array_shapes(min_dims=2, max_dims=2, max_side=8), elements=FINITE), st.data())
def test_a_punched_matrix_reads_back_exactly(values, data):
    count = len(values)
    labels = tuple(data.draw(st.lists(LABEL, min_size=count, max_size=count, unique=True)))
    cards = punch_matrix(PunchedMatrix("WEIGHTS", data.draw(st.text(LETTERS)), values, labels))
    assert max(map(len, cards)) <= 72
    (matrix,) = read(cards)
    assert matrix.keyword == "WEIGHTS"
    assert matrix.values.tolist() == values.tolist()
    assert (matrix.labels or tuple(map(str, range(1, count + 1)))) == labels


@given(st.lists(FINITE | st.integers(-999, 999), min_size=1, max_size=60))
def test_free_cards_read_back_exactly(values):
    deck = Deck("\n".join(["(*)", *free_cards(values)]))
    assert deck.numbers(deck.format("x"), len(values), "x").tolist() == values
    deck.finish()


def test_layout():
    assert CARDS[:4] == ["CONFIGURATION", "TWO POINTS", "  2  2", "(3E24.16)"]
    assert CARDS[4] == "  1.0000000000000000E+00 -2.5000000000000000E+00"
    assert CARDS[6:] == ["LABELS", "  2", " //a", "b c"]


def test_several_matrices_keep_their_own_labels_and_the_first_needs_no_keyword():
    tall = PunchedMatrix("VECTORS", "", np.ones((1200, 1)), tuple(map(str, range(1, 1201))))
    first, second = read(CARDS[1:] + punch_matrix(tall))
    assert (first.keyword, first.labels) == (CONFIGURATION, SQUARE.labels)
    assert (second.keyword, second.labels, second.values.shape) == ("VECTORS", None, (1200, 1))


@pytest.mark.parametrize("label", ["", " a", "a\nb", "x" * 72])
def test_labels_that_would_not_read_back_are_refused(label):
    with pytest.raises(InputError, match="cannot be punched"):
        label_cards([label])


def test_missing_values_are_refused():
    with pytest.raises(InputError, match="cannot be punched"):
        punch_matrix(PunchedMatrix(CONFIGURATION, "x", np.array([[np.nan]])))
    with pytest.raises(InputError, match="cannot be punched"):
        free_cards([1, np.inf])


@pytest.mark.parametrize(
    ("cards", "message"),
    [
        ([*CARDS[:7], "1", "a"], "1 labels follow 2 rows"),
        ([*CARDS, "1.5"], "expected a card that names a punched matrix"),
        ([*CARDS[:2], "5000 2", *CARDS[3:]], "card 3, .*10,000 values .* only 7 more cards"),
        ([*CARDS[:2], "99999999 99999999", *CARDS[3:]], "card 3, .*GB of memory"),
    ],
)
def test_bad_files(cards, message):
    with pytest.raises(InputError, match=message):
        read(cards)


@settings(max_examples=300)
@given(st.lists(st.tuples(st.integers(0, 200), st.integers(0, 3), st.binary(max_size=3))))
def test_a_mangled_file_gives_finite_values_or_an_input_error(edits):
    content = bytearray("\n".join(CARDS).encode())
    for place, length, replacement in edits:
        content[place : place + length] = replacement
    with suppress(InputError):
        assert all(np.isfinite(one.values).all() for one in read_punched(Deck(bytes(content))))


PIECES = [*"(),/XTHPA-*.0 ", "F3.1", "I2", "A2", "E9.2", "TL4", "BN", "2", "99999"]


@settings(max_examples=300)
@given(st.lists(st.sampled_from(PIECES), max_size=12), st.text("0123456789 .-+E,\t\n", max_size=60))
def test_any_format_gives_its_values_or_an_input_error(pieces, cards):
    deck = Deck(f"({''.join(pieces)})\n{cards}")
    with suppress(InputError):
        values = deck.numbers(deck.format("x"), 4, "x")
        assert values.shape == (4,)
        assert np.isfinite(values).all()
