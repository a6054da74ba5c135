import pytest
from hypothesis import given
from hypothesis import strategies as st

from bellmds import InputError
from bellmds.cards.deck import Deck
from bellmds.cards.parameters import Parameter, parameter_cards, read_parameters
from tests.support import parameter_reference

FIRST = (
    Parameter("N", "points", least=1),
    Parameter("DIMS", "dimensions", 2),
    Parameter("KIND", "kind of data", 1, codes=(-1, 0, 1, 100)),
)
SECOND = (
    Parameter("MAXIT", "iterations", 50, zero_is_default=True),
    Parameter("CRIT", "criterion", 0.001, most=1, width=8, real=True),
)


def read(text, layout=(FIRST,), **options):
    deck = Deck(text + "\nEND", "job", **options)
    values = read_parameters(deck, layout).values
    assert deck.remaining == 1
    return tuple(values.values())


@pytest.mark.parametrize(
    ("card", "values"),
    [
        ("12 3 -1", (12, 3, -1)),  # a token for each parameter
        ("12,3, 0", (12, 3, 0)),
        ("12\t3\t0", (12, 3, 0)),
        ("       7   3   0", (7, 3, 0)),  # also where the columns would say otherwise
        ("  12      -1", (12, 0, -1)),  # columns, where a blank field is 0
        ("  12", (12, 0, 0)),
        ("  121000 100", (12, 1000, 100)),
        ("12 3", (12, 3, 1)),  # the first parameters, then defaults
        ("12", (12, 2, 1)),
        (f"{'  12   3':72}JOB00020", (12, 3, 0)),
    ],
)
def test_the_three_rules(card, values):
    assert read(card) == values


def test_zero_may_stand_for_the_default_and_reals_keep_their_type():
    assert read("", (SECOND,)) == (50, 0.0)
    assert [type(value) for value in read("7 1", (SECOND,))] == [int, float]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("3 12 .5\n0 9", {"parameters": "dims,n,crit/kind,maxit"}),
        ("12 ABC 3 0 9 .5", {"parameters": "N _ DIMS KIND MAXIT CRIT"}),
        ("  12       3\n   9      .5", {"parameters": "N,_,DIMS,KIND/MAXIT,CRIT"}),
        ("12 3 0\n 9.5", {"parameter_format": "(3F2.0)"}),
        ("12 3 0\n  9   5", {"parameter_format": "(3I2/I3,F4.1)"}),
        ("12 3 0\n9 .5", {"parameter_format": "(*)"}),
        (
            ".50 9 312",
            {"parameters": "CRIT,KIND,MAXIT,DIMS,N", "parameter_format": "(F2.0,I1,3I2)"},
        ),
    ],
)
def test_other_orders_and_columns(text, options):
    assert read(text, (FIRST, SECOND), **options) == (12, 3, 0, 9, 0.5)


def test_parameters_left_out_of_the_order_take_defaults_and_check_says_so():
    deck = Deck("3 12", parameters="DIMS,N")
    read_parameters(deck, (FIRST,))
    assert deck.readings[1] == ["N=12", "DIMS=3", "KIND=1 (default)"]


def test_a_default_is_noted_on_its_own_card():
    deck = Deck("12\n9 .5")
    read_parameters(deck, (FIRST, SECOND))
    assert deck.readings[2] == ["MAXIT=9", "CRIT=0.5"]


def test_fixed_cards_ignore_the_flags():
    deck = Deck("12 3 0", parameters="X", parameter_format="(3I1)")
    assert read_parameters(deck, (FIRST,), adjustable=False)["N"] == 12


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("12 3 7", {}, r"card 1, column 6: KIND \(kind of data\) must be one of -1, 0, 1, 100"),
        ("       3", {}, "columns 1-4: N .* 1 or more, not 0"),
        ("12 2.5 1", {}, "DIMS must be a whole number"),
        ("12 3 1 4", {}, "at most 3 parameters"),
        ("12,,1", {}, "left out between commas"),
        ("I2 3 1", {}, "letter I for a one"),
        ("1E30", {}, "too large"),
        ("3", {"parameters": "DIMS"}, "expected a value for N"),
        ("3", {"parameters": "DIM"}, "Did you mean DIMS"),
        ("3", {"parameters": "N,N"}, "named twice"),
        ("3", {"parameters": "N//DIMS"}, "every card needs a name"),
        ("3", {"parameter_format": "3I4"}, "--parameter-format.*expected a format"),
        (" 0\n 3 1", {"parameter_format": "(I2/2I2)"}, "card 1, columns 1-2: N"),
    ],
)
def test_errors(text, options, message):
    with pytest.raises(InputError, match=message):
        read(text, **options)


@given(st.integers(1, 10**9), st.integers(0, 10**5), st.floats(0, 1))
def test_written_cards_read_back(points, dims, criterion):
    cards = parameter_cards((FIRST, SECOND), {"N": points, "DIMS": dims, "CRIT": criterion})
    assert read("\n".join(cards), (FIRST, SECOND)) == (points, dims, 1, 50, criterion)


def test_reference_table():
    assert parameter_reference((FIRST, SECOND)).splitlines()[-2:] == [
        "| 2 | 1-4 | `MAXIT` | iterations | 0 or more | 50 (also for 0) |",
        "| 2 | 5-12 | `CRIT` | criterion | 0 to 1 | 0.001 |",
    ]
