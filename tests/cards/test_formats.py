import json
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bellmds import InputError
from bellmds.cards.deck import Deck
from tests.support import reference

CASES = reference("fortran_format")["cases"]
READS = json.loads(Path(__file__).with_name("gfortran_reads.json").read_text())["cases"]


def read(layout, cards, count, **options):
    deck = Deck("\n".join([layout, *cards, "END"]), "job", **options)
    return deck.items(deck.format("the data"), count, "row 1"), deck


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["case"])
def test_values_are_gfortrans(case):
    assert read(case["format"], case["cards"], len(case["values"]))[0] == case["values"]


@pytest.mark.parametrize("case", READS, ids=lambda case: case["case"])
def test_values_errors_and_cards_taken_are_gfortrans(case):
    if case["values"] is None:
        with pytest.raises(InputError, match="card 2, columns 1-"):
            read(case["format"], case["cards"], case["count"])
    else:
        values, deck = read(case["format"], case["cards"], case["count"])
        assert (values, deck.position - 1) == (case["values"], case["cards_read"])


@pytest.mark.parametrize("text", ["6HABCDEF", "6HA ,() ", "3HROW3H  1"])
def test_hollerith_text_passes_over_its_columns(text):
    assert read(f"({text},F3.0)", ["  1  2  3", "  4  5  6"], 2)[0] == [3, 6]


def test_numbers_pass_over_identifiers_and_each_row_starts_a_card():
    deck = Deck("(A2,2F2.0)\nR1 1 2\nR1 3\nR2 4 5\nR2 6")
    assert deck.matrix(deck.format("x"), 2, 3, "x").tolist() == [[1, 2, 3], [4, 5, 6]]
    deck.finish()


def test_a_trailing_slash_needs_no_card_at_the_end_of_the_deck():
    deck = Deck("(F2.0/)\n 1")
    assert deck.numbers(deck.format("x"), 1, "x").tolist() == [1]


@given(st.integers(0, 999_999))
def test_one_decimal_gives_one_float_however_it_is_punched(digits):
    card = f"{digits:8}{digits // 1000:4}.{digits % 1000:03}{digits:8}{digits:8}E-3"
    assert read("(F8.3,F8.0,2P,F8.1,E11.0)", [card], 4)[0] == [digits / 1000] * 4


def test_blanks_that_change_a_value_are_reported_or_ignored():
    values, deck = read("(3F5.0)", ["  1.512     3  "], 2)
    assert values == [1.5, 12000]
    assert "job, card 2, columns 6-10" in deck.doubts[0]
    assert "--blanks null" in deck.doubts[0]
    values, deck = read("(2F5.0)", ["1.5  12"], 2, blanks="null")
    assert (values, deck.doubts) == ([1.5, 12], [])
    assert read("(2F5.0)", ["1.5    -12"], 2)[1].doubts == []


@pytest.mark.parametrize(
    ("layout", "card", "count", "doubt"),
    [
        ("(3F2.0)", " 1 2 3", 2, "columns 5-6: '3' was not read"),
        ("(3F2.0)", "", 3, "the card is blank"),
        ("(17F5.0)", "    1" * 16, 17, "columns 81-85: the format reads past the end"),
        (f"{'(10F8.0)':72}00000010", f"{'       1' * 9}00000020", 10, "has a sequence number"),
    ],
)
def test_doubtful_cards_are_reported(layout, card, count, doubt):
    (found,) = read(layout, [card], count)[1].doubts
    assert doubt in found


def test_many_doubts_are_counted():
    doubts = read("(10F2.0)", ["1 " * 10], 10)[1].doubts
    assert doubts[3:] == ["job: 7 more fields in which blanks count as zeros."]


def test_free_format():
    assert read("( * )", ["1, -2.5\t3e2", "", " .5D1"], 4)[0] == [1, -2.5, 300, 5]


@pytest.mark.parametrize("width", [2, 3, 4, 8])
def test_free_values_in_columns_73_to_80_are_not_taken_for_sequence_numbers(width):
    count = 72 // width + 1
    rows = [[(row + k) % 9 + 1 for k in range(count)] for row in range(9)]
    cards = ["".join(f"{value:{width}}" for value in row) for row in rows]
    deck = Deck("\n".join(["(*)", *cards]))
    assert deck.matrix(deck.format("x"), 9, count, "x").tolist() == rows


def test_an_error_names_the_place_and_shows_the_card():
    with pytest.raises(InputError) as caught:
        read("(3F4.1)", ["  12 1O5  34"], 3)
    assert str(caught.value).splitlines() == [
        "job, card 2, columns 5-8: expected a number (F4.1) in row 1, but found '1O5' "
        "(a letter O for a zero?)",
        "      12 1O5  34",
        "        ^^^^",
    ]


@pytest.mark.parametrize(
    ("layout", "card", "message"),
    [
        ("3F2.0", "", "expected a format card"),
        ("(3F2.0", "", "closing parenthesis"),
        ("(3Q2)", "", "column 2: expected one of the format codes F, E"),
        ("(3X)", "", "no field"),
        ("(0F2.0)", "", "positive count"),
        ("(F0.0)", "", "needs a width"),
        ("(T0,F2.0)", "", "number of 1 or more"),
        ("(F2.0E2)", "", "expected a comma"),
        ("(F2.0,(1X))", " 1", "repeats has no field"),
        ("(" * 30 + "F2.0" + ")" * 30, "", "nested more than 20"),
        ("(999(999(999F1.0)))", "", "more than 200000 fields"),
        ("(3F4.0)", "   1\t2", "column 5: a tab"),
        ("(3F6.0)", " 1E999", "expected a number"),
        ("(3F3.0)", "  .", "expected a number"),
        ("(*)", "1,,2", "left out between commas"),
        ("(*)", "1 2 3 4", "holds more"),
        ("(*)", "1 NAN 3", "columns 3-5: expected a number"),
    ],
)
def test_bad_formats_and_fields(layout, card, message):
    with pytest.raises(InputError, match=message):
        read(layout, [card], 3)
