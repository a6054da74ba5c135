"""Every form in which a deck survives gives what the clean deck gives."""

import pytest

from bellmds import InputError
from bellmds.cards.deck import Deck
from bellmds.cards.parameters import Parameter, read_parameters
from bellmds.core.programs import DECK_PROGRAMS, deck_module
from tests.support import DECKS

SIZE = ((Parameter("N", "rows"), Parameter("M", "columns"), Parameter("K", "spare", 9)),)
FULL = "".join(f"{k:4}" for k in range(1, 19))
CLEAN = [
    "A TITLE OF 1978",
    "   3  18",
    "(18F4.0)",
    FULL,
    "",
    " 1E1",
    "(*)",
    FULL,
    "1 2 3",
    "1",
    "#2",
]
READ = (
    "A TITLE OF 1978",
    {"N": 3, "M": 18, "K": 0},
    [[*range(1, 19)], [0] * 18, [10] + [0] * 17],
    [*range(1, 19), 1, 2, 3],
    ("1", "#2"),
)


def read(content):
    deck = Deck(content, "job")
    title, size = deck.title(), read_parameters(deck, SIZE).values
    fixed = deck.matrix(deck.format("x"), size["N"], size["M"], "x").tolist()
    free = deck.numbers(deck.format("y"), 21, "y").tolist()
    labels = deck.labels(2, "points")
    deck.finish()
    assert len(deck.doubts) == 1  # the blank card
    return title, size, fixed, free, labels


def numbered(pattern, which=range(99)):
    return [
        f"{c:72}{pattern.format(k * 10 + 10)}" if k in which else c for k, c in enumerate(CLEAN)
    ]


def records(cards):
    return "".join(card.ljust(80) for card in cards)


CARDS = {
    "clean": CLEAN,
    "lower case": [card.lower() for card in CLEAN],
    "padded": [card.ljust(80) for card in CLEAN],
    "blank lines at the end": [*CLEAN, "", "  ", ""],
    "named sequence numbers": numbered("JOB{:05}"),
    "zero-filled sequence numbers": numbered("{:08}"),
    "plain sequence numbers": numbered("{:8}"),
    "short sequence numbers": numbered("{:04}"),
    "spaced sequence numbers": numbered("2a {:5}"),
    "some sequence numbers": numbered("JOB{:05}", (0, 1, 8, 9)),
    "job control": ["//A JOB 1", "", "//GO.SYSIN DD *", *CLEAN, "/*", "//", ""],
    "numbered job control": [f"{'//A JOB':72}00000005", *numbered("{:08}"), f"{'/*':72}00000990"],
}
FILES = {
    "LF": lambda cards: "\n".join(cards).encode(),
    "CRLF, Ctrl-Z": lambda cards: "\r\n".join([*cards, "\x1a"]).encode(),
    "CR": lambda cards: "\r".join(cards).encode(),
    "CRCRLF": lambda cards: "\r\r\n".join(cards).encode(),
    "padded block": lambda cards: "\n".join(cards).encode() + b"\n\x1a\0\0\0",
    "byte-order mark": lambda cards: "\n".join(cards).encode("utf-8-sig"),
    "UTF-16": lambda cards: "\r\n".join(cards).encode("utf-16"),
    "UTF-16 unmarked": lambda cards: "\n".join(cards).encode("utf-16-be"),
    "records": lambda cards: records(cards).encode(),
    "records, line end": lambda cards: records(cards).encode() + b"\r\n\x1a",
    "EBCDIC records": lambda cards: records(cards).encode("cp037"),
    "EBCDIC records, Ctrl-Z": lambda cards: records(cards).encode("cp037") + b"\x1a",
    "EBCDIC lines": lambda cards: "\x85".join(cards).encode("cp037"),
}


@pytest.mark.parametrize("cards", CARDS)
def test_surviving_forms(cards):
    for name, as_file in FILES.items():
        assert read(as_file(CARDS[cards])) == READ, name


@pytest.mark.parametrize(
    "path",
    sorted(path for program in DECK_PROGRAMS for path in DECKS.glob(f"*.{program}")),
    ids=lambda path: path.name,
)
def test_an_example_deck_survives_as_numbered_lower_case_ebcdic_records(path):
    program = deck_module(path.suffix[1:])

    def job(content):
        deck = Deck(content)
        return [card.upper() for card in program.write(program.read(deck))], len(deck.doubts)

    lines = path.read_text().lower().splitlines()
    cards = [line if line[72:] else f"{line:72}{k:08}" for k, line in enumerate(lines)]
    assert job(records(["//A JOB", *cards, "/*"]).encode("cp037")) == job(path.read_bytes())


def test_a_blank_first_card_is_the_title():
    assert read("\n".join(["", *CLEAN[1:]]))[0] == ""


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252", "cp037"])
def test_accented_labels(encoding):
    deck = Deck("Zürich\nLe Havre\nGenève".encode(encoding))
    assert deck.labels(3, "towns") == ("Zürich", "Le Havre", "Genève")
    assert sum("read as Windows-1252" in one for one in deck.doubts) == 2 * (encoding == "cp1252")


def test_cards_are_numbered_as_the_files_lines():
    with pytest.raises(InputError, match="job, card 13, .*1 card left over"):
        read("\n".join(["//A JOB", *CLEAN, "MORE"]))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no cards"),
        ("//A JOB\n/*", "no cards"),
        (b"PK\3\4\0\1\2", "binary data"),
        ("\n".join(CLEAN[:4]), "card 4, .*the deck ends after this card, but row 2 of x"),
        ("\n".join([*CLEAN[:-1], "1"]), "card 11, .*used twice"),
    ],
)
def test_errors(content, message):
    with pytest.raises(InputError, match=message):
        read(content)
