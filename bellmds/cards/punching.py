"""Punching numbers and matrices on cards, and reading punched matrices back."""

import textwrap
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from bellmds.cards.deck import Deck
from bellmds.cards.images import TEXT_COLUMNS
from bellmds.cards.parameters import Parameter, parameter_cards, read_parameters
from bellmds.core.arrays import Array
from bellmds.core.errors import InputError

FREE_FORMAT = "(*)"
CONFIGURATION = "CONFIGURATION"
LABELS = "LABELS"
MATRIX_SIZE = (
    (
        Parameter("POINTS", "rows of the matrix", least=1, width=3),
        Parameter("DIMS", "columns of the matrix", least=1, width=3),
    ),
)
LABEL_COUNT = ((Parameter("POINTS", "how many labels follow", least=1, width=3),),)


@dataclass(frozen=True, eq=False)
class PunchedMatrix:
    keyword: str  # CONFIGURATION, or one word for another of a program's matrices
    title: str
    values: Array
    labels: tuple[str, ...] | None = None


def free_cards(values: Iterable[float]) -> list[str]:
    """One row under the format (*), with every digit that it takes to read back exactly."""
    numbers = [repr(float(value)).removesuffix(".0").upper() for value in values]
    if not {"NAN", "INF", "-INF"}.isdisjoint(numbers):
        raise InputError("missing or infinite values cannot be punched")
    return textwrap.wrap(" ".join(numbers), TEXT_COLUMNS, break_on_hyphens=False)


def title_card(title: str) -> str:
    words = "".join(c if c.isprintable() else " " for c in title.upper()).split()
    return " ".join(words).lstrip("/ ")[:TEXT_COLUMNS].rstrip() or "UNTITLED"


def with_exponent(title: str, minkowski: float) -> str:
    """A configuration's title, marked if its distances are not Euclidean."""
    return title if minkowski == 2 else f"R={minkowski:g} {title}"


def label_cards(labels: Sequence[str]) -> list[str]:
    for label in labels:
        if not 0 < len(label) < TEXT_COLUMNS or label != label.strip() or not label.isprintable():
            raise InputError(
                f"the label {label!r} cannot be punched: a label card holds 1 to "
                f"{TEXT_COLUMNS - 1} printable characters, with no blank at either end"
            )
    return [f" {label}" if label.startswith("/") else label for label in labels]  # not JCL


def label_deck(labels: Sequence[str] | None) -> list[str]:
    """A LABELS deck, or no cards if the labels only number the points."""
    if labels is None or all(label == str(n) for n, label in enumerate(labels, 1)):
        return []
    return [LABELS, *parameter_cards(LABEL_COUNT, {"POINTS": len(labels)}), *label_cards(labels)]


def matrix_cards(matrix: PunchedMatrix) -> Iterator[str]:
    """Keyword, title, size, format and rows, to 17 digits; then the labels, if there are any."""
    if not np.isfinite(matrix.values).all():
        raise InputError(f"{matrix.title}: missing or infinite values cannot be punched")
    points, dims = matrix.values.shape
    yield from (matrix.keyword, title_card(matrix.title))
    yield from (*parameter_cards(MATRIX_SIZE, {"POINTS": points, "DIMS": dims}), "(3E24.16)")
    for row in map(np.ndarray.tolist, matrix.values):
        for first in range(0, dims, 3):
            yield "".join(f"{value:24.16E}" for value in row[first : first + 3])
    yield from label_deck(matrix.labels)


def punch_matrix(matrix: PunchedMatrix) -> list[str]:
    return list(matrix_cards(matrix))


def read_matrix(deck: Deck, keyword: str = CONFIGURATION) -> PunchedMatrix:
    """The title, size, format and rows that follow a keyword card."""
    what = f"the {keyword.lower()}"
    title = deck.title(f"the title of {what}")
    size = read_parameters(deck, MATRIX_SIZE, adjustable=False)
    points, dims = size["POINTS"], size["DIMS"]
    deck.require(size.card, cards=points, values=points * dims)
    return PunchedMatrix(keyword, title, deck.matrix(deck.format(what), points, dims, what))


def read_label_deck(deck: Deck, what: str = "points") -> tuple[str, ...]:
    """The count and the labels that follow a LABELS card."""
    return deck.labels(read_parameters(deck, LABEL_COUNT, adjustable=False)["POINTS"], what)


def read_punched(deck: Deck) -> list[PunchedMatrix]:
    """Every matrix of a punched file. The first may lack its CONFIGURATION card."""
    matrices: list[PunchedMatrix] = []
    if deck.remaining > 2 and deck.cards[2].text.lstrip().startswith("("):
        matrices.append(read_matrix(deck))
    while deck.remaining or not matrices:
        card = deck.card("a CONFIGURATION card")
        keyword = card.text.strip().upper()
        if keyword == LABELS and matrices:
            labels = read_label_deck(deck)
            if len(labels) != len(matrices[-1].values):
                raise card.error(f"{len(labels)} labels follow {len(matrices[-1].values)} rows")
            matrices[-1] = replace(matrices[-1], labels=labels)
        elif keyword.isalpha():
            keyword = CONFIGURATION if keyword[:6] == CONFIGURATION[:6] else keyword
            matrices.append(read_matrix(deck, keyword))
        else:
            raise card.error("expected a card that names a punched matrix, such as CONFIGURATION")
    return matrices
