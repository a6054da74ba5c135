"""A data deck: its shapes, and reading and punching one."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bellmds.cards.deck import Deck
from bellmds.cards.images import Card
from bellmds.cards.parameters import Layout, Parameter, parameter_cards, read_parameters
from bellmds.cards.punching import FREE_FORMAT, free_cards, title_card
from bellmds.core.arrays import Array, Indices
from bellmds.tables.pairs import Pairs
from bellmds.tables.table import numbered

# The settings that belong to a data deck once it is read.
DATA_SETTINGS = (
    *("shape", "diagonal", "block_diagonal", "cutoff", "split", "regression", "constant"),
    *("slope", "dfunction", "wfunction", *(f"{c}con{k}" for c in "dw" for k in range(1, 6))),
)
_COPIES = (
    Parameter("NREPL", "replicates of each cell", 1, width=3, zero_is_default=True),
    Parameter("NGROUP", "groups, each a whole matrix", 1, width=3, zero_is_default=True),
)
SQUARE_PARAMETERS: Layout = ((Parameter("N", "points", least=2, width=3), *_COPIES),)
CORNER_PARAMETERS: Layout = (
    (
        Parameter("NROW", "rows", least=1, width=3),
        Parameter("NCOL", "columns", least=1, width=3),
        *_COPIES,
    ),
)


@dataclass(frozen=True, eq=False)
class DataDeck:
    title: str
    settings: Mapping[str, Any]
    rows: int
    columns: int
    replicates: int
    groups: int
    values: Array  # (groups, values of a group), in the order punched
    weights: Array | None = None
    card: Card | None = None  # its parameter card, for errors

    @property
    def is_corner(self) -> bool:
        return self.settings["shape"].endswith("corner")

    @property
    def layout(self) -> Layout:
        return CORNER_PARAMETERS if self.is_corner else SQUARE_PARAMETERS

    @property
    def parameters(self) -> dict[str, int]:
        size = {"NROW": self.rows, "NCOL": self.columns} if self.is_corner else {"N": self.rows}
        return size | {"NREPL": self.replicates, "NGROUP": self.groups}

    @property
    def points_of_a_group(self) -> int:
        return self.rows + self.columns * self.is_corner

    @property
    def points(self) -> int:
        return self.points_of_a_group * (self.groups if self.settings["block_diagonal"] else 1)

    @property
    def values_of_a_group(self) -> int:
        cells, diagonal = self.rows * self.columns, self.settings["diagonal"]
        if not self.is_corner:
            halves = 2 if self.settings["shape"] == "full" else 1
            cells = halves * (cells - self.rows) // 2 + diagonal * self.rows
        return cells * self.replicates

    def punched_rows(self) -> Iterator[tuple[int, int, Indices]]:
        """For each row of a group: its number, its point, and the other point of each value."""
        shape, every = self.settings["shape"], np.arange(self.columns)
        for row in range(self.rows):
            if shape == "lower corner":
                point, others = self.columns + row, every
            elif shape == "upper corner":
                point, others = row, every + self.rows
            else:
                half = {"lower half": every[: row + 1], "upper half": every[row:], "full": every}
                point, others = row, half[shape]
                others = others if self.settings["diagonal"] else others[others != row]
            if len(others):
                yield row + 1, point, np.repeat(others, self.replicates)

    @property
    def points_of_rows(self) -> list[int]:
        """The point of each row that is punched, through all the groups."""
        step = self.points_of_a_group if self.settings["block_diagonal"] else 0
        points = [point for _, point, _ in self.punched_rows()]
        return [group * step + point for group in range(self.groups) for point in points]

    def split_into_rows(self, values: Array) -> list[Array]:
        return np.split(values, np.cumsum([len(row[2]) for row in self.punched_rows()])[:-1])

    def matrices(self, values: Array) -> list[Pairs]:
        """Each group's data or weights with their points."""
        rows = list(self.punched_rows())
        first = np.concatenate([np.full(len(others), point) for _, point, others in rows])
        second = np.concatenate([others for _, _, others in rows])
        labels, name = numbered(self.points_of_a_group), f"the data deck {self.title!r}"
        return [Pairs(labels, first, second, group, name) for group in values]


def read_data_deck(cards: Deck, settings: Mapping[str, Any], what: str = "the data") -> DataDeck:
    title = cards.title(f"the title of {what}")
    own = {name: settings[name] for name in DATA_SETTINGS}
    is_corner = own["shape"].endswith("corner")
    read = read_parameters(cards, CORNER_PARAMETERS if is_corner else SQUARE_PARAMETERS)
    size = (read["NROW"], read["NCOL"]) if is_corner else (read["N"], read["N"])
    deck = DataDeck(title, own, *size, read["NREPL"], read["NGROUP"], np.empty(0), card=read.card)
    least_cards = deck.groups * max(1, deck.rows - 1)
    cards.require(read.card, cards=least_cards, values=deck.groups * deck.values_of_a_group)
    layout = cards.format(what)
    values = [
        cards.numbers(layout, len(others), _row_name(deck, row, group, what))
        for group in range(1, deck.groups + 1)
        for row, _, others in deck.punched_rows()
    ]
    return replace(deck, values=np.concatenate(values).reshape(deck.groups, -1))


def _row_name(deck: DataDeck, row: int, group: int, what: str) -> str:
    in_group = f" in group {group}" if deck.groups > 1 else ""
    return f"row {row} of {deck.rows}{in_group} of {what}"


def with_weights(cards: Deck, data: DataDeck) -> DataDeck:
    """`data` with the weights deck that follows."""
    weights = read_data_deck(cards, data.settings, "the weights")
    assert weights.card
    if weights.parameters != data.parameters:
        counts = " ".join(map(str, data.parameters.values()))
        raise weights.card.error(
            f"the weights must have the counts of the last data deck, {counts}"
        )
    if (weights.values < 0).any():
        raise weights.card.error(f"this deck holds a negative weight, {weights.values.min():g}")
    return replace(data, weights=weights.values)


def data_cards(deck: DataDeck, values: Array, title: str) -> list[str]:
    """The deck's data or weights."""
    cards = [title_card(title), *parameter_cards(deck.layout, deck.parameters), FREE_FORMAT]
    for group in values:
        for row in deck.split_into_rows(group):
            cards += free_cards(row)
    return cards
