"""Old data cards, read by the FORTRAN format of --input-format."""

from collections.abc import Callable, Iterator
from itertools import accumulate, chain, pairwise
from math import isqrt

from bellmds.cards.deck import Deck
from bellmds.cards.formats import FIELD_CODES, parse_format
from bellmds.cards.images import Card
from bellmds.core.errors import InputError, announce, counted
from bellmds.tables.advice import warn
from bellmds.tables.options import Reading
from bellmds.tables.sheets.text import Sheet

_ROW_LENGTHS: dict[str, Callable[[int], list[int]]] = {
    "square": lambda n: [n] * n,
    "lower": lambda n: list(range(1, n + 1)),
    "upper": lambda n: list(range(n, 0, -1)),
}


class DataCards:
    """A record is one pass through the format: its A fields are a label, and the rest are values.

    A blank field is 0, as in FORTRAN, but those at the end of a record are not counted.
    """

    def __init__(self, text: str, name: str, reading: Reading) -> None:
        self.name, self.reading, written = name, reading, str(reading.input_format)
        self.format = layout = parse_format(Card("--input-format", 1, written, written))
        if layout.free:
            raise InputError(
                "cards in the free format (*) are plain text: leave out --input-format"
            )
        codes = [step.code for step in layout.steps if step.code in FIELD_CODES]
        self.width, self.labelled = len(codes) - codes.count("A"), "A" in codes
        if not self.width:
            raise InputError(f"--input-format {written} has no field for a number")
        deck = Deck(text, name)
        deck.cards = [card for card in deck.cards if card.number > (reading.skip or 0)]
        self.labels: list[str] = []
        self.records: list[list[str]] = []
        while deck.remaining:
            if deck.cards[deck.position].text:
                self._read_record(deck, len(codes))
            else:
                deck.position += 1
        if not any(self.records):
            raise InputError(f"{name}: holds no data in the fields of {written}")
        announce(d.replace("--blanks null", "BN in the format") for d in deck.doubts)

    def _read_record(self, deck: Deck, fields: int) -> None:
        first = deck.position
        try:
            items = deck.items(self.format, fields, "the data")
        except InputError as error:
            if self.records or not deck.remaining:
                raise
            raise InputError(f"{error}\nIf the first cards are not data, use --skip N.") from None
        numbers = [
            (repr(item).removesuffix(".0"), bool(card.image[start:end].strip()))
            for item, (card, start, end) in zip(items, deck.fields, strict=True)
            if not isinstance(item, str)
        ]
        while numbers and not numbers[-1][1]:
            numbers.pop()
        card, _, end = max(deck.fields, key=lambda field: (field[0].number, field[2]))
        if not first and card.text[end:].strip():
            warn(
                f"{card.place(end)}: {card.text[end:].strip()!r} lies beyond the format, "
                "and was not read."
            )
        self.labels.append(" ".join(item for item in items if isinstance(item, str) and item))
        self.records.append([cell for cell, _ in numbers])

    def source(self, proximities: bool) -> Sheet:
        """The rows, of which a long one goes on in the next record."""
        starts = (proximities and self._matrix_starts()) or self._table_starts()
        if len(starts) < len(self.records) and self.format.reversion:
            raise InputError(
                f"{self.name}: the rows seem to go on over several cards, so write the format of "
                "a whole row, with / between its cards"
            )
        rows = [list(chain(*self.records[a:b])) for a, b in pairwise([*starts, len(self.records)])]
        if proximities and len(starts) == 1 and not self.labelled:
            rows = self._cut(rows[0])
        notes = [f"cards in the format {self.reading.input_format}"]
        width, lengths = max(map(len, rows)), set(map(len, rows))
        if len(lengths) > 1 and not (proximities and len(lengths) > min(2, len(rows) - 1)):
            short = counted(sum(len(row) < width for row in rows), "row")
            rows = [row + ["0"] * (width - len(row)) for row in rows]
            notes.append(f"blank fields at the end of {short} read as 0")
        if self.labelled:
            rows = [[self.labels[start], *row] for start, row in zip(starts, rows, strict=True)]
        return Sheet(self.name, rows, tuple(notes))

    def _table_starts(self) -> list[int]:
        """Rows span several records if the records that are not full come at even intervals."""
        count = len(self.records)
        short = [k for k, record in enumerate(self.records) if len(record) < self.width]
        step = short[0] + 1 if short else 1
        even = short == list(range(step - 1, count, step)) and not count % step
        return list(range(0, count, step if even and not any(self._continuing(step)) else 1))

    def _continuing(self, step: int) -> Iterator[bool]:
        """A record with a label of its own continues no row."""
        return (label not in ("", self.labels[k - k % step]) for k, label in enumerate(self.labels))

    def _matrix_starts(self) -> list[int]:
        """Those of the square or triangle whose rows would need just these records, if any."""
        filled = [k for k, record in enumerate(self.records) if record]  # a label may stand alone
        total = sum(counts := [len(self.records[k]) for k in filled])
        for points in range(2, int((2 * total) ** 0.5) + 2):
            for shape in ("square", "lower", "upper"):
                cells = points**2 if shape == "square" else points * (points + 1) // 2
                if total % cells or (total > cells and self.reading.layout != "stacked"):
                    continue
                rows = [self._records_of(n) for n in _ROW_LENGTHS[shape](points)] * (total // cells)
                if list(chain(*rows)) == counts:
                    starts = {filled[k] for k in accumulate(map(len, rows[:-1]), initial=0)}
                    return sorted(starts | set(range(len(self.records))).difference(filled))
        running_on = all(count == self.width for count in counts[:-1]) and not self.labelled
        return [0] if running_on and self.reading.layout != "pairs" and self.width > 3 else []

    def _records_of(self, values: int) -> list[int]:
        full, rest = divmod(values, self.width)
        return [self.width] * full + ([rest] if rest else [])

    def _cut(self, cells: list[str]) -> list[list[str]]:
        """Values that run on from row to row have no shape but that of --layout."""
        shape = (self.reading.layout or "").partition("-")[0]
        points = isqrt(len(cells) if shape == "square" else 2 * len(cells))
        lengths = _ROW_LENGTHS[shape](points) if shape in _ROW_LENGTHS else []
        if sum(lengths) != len(cells):
            raise InputError(
                f"{self.name}: the cards hold {len(cells)} values in one run, with no sign of "
                "where a row ends. If they fill a matrix row by row, name a shape that has "
                "exactly that many cells, as with --layout square or --layout lower-no-diagonal."
            )
        return [cells[a:b] for a, b in pairwise(accumulate(lengths, initial=0))]
