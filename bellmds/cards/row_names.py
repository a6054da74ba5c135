"""Names that stand on data cards, in columns that the format skips."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from bellmds.cards.images import Card
from bellmds.core.errors import InputError, name_some

_ROW = re.compile(r"row (\d+)")


class _Row(NamedTuple):
    number: int
    card: Card  # its first
    skipped: int  # the columns before its first field
    name: str | None  # None if the format reads numbers from the columns asked for


class RowNames:
    """The rows read under each format. A READ is a row if its description begins with `row N`."""

    def __init__(self, columns: str | None) -> None:
        self.flag = f"--labels-from {columns}"
        self.span = None if columns is None else _span(columns)
        self.taken = False
        self.doubts: list[str] = []
        self._rows: dict[str, list[_Row]] = {}
        self._current: list[_Row] = []

    def begin(self, what: str) -> None:
        self._rows[what] = self._current = []

    def note(self, what: str, fields: Sequence[tuple[Card, int, int]]) -> None:
        if not fields or not (row := _ROW.match(what)):
            return
        card, name = fields[0][0], None
        spans = [(start, end) for own, start, end in fields if own is card]
        if self.span and all(end <= self.span[0] or start >= self.span[1] for start, end in spans):
            name = " ".join(card.image[slice(*self.span)].split())
        self._current.append(_Row(int(row[1]), card, min(spans)[0], name))

    def labels(self, what: str, count: int, points: Sequence[int] = ()) -> tuple[str, ...] | None:
        """Names for `count` points from the rows of `what`, if they were asked for and are there.

        `points` has the point of each row, from 0, where that is not given by the rows' numbers.
        """
        rows = self._rows.get(what, [])
        if not any(row.name for row in rows) or (not points and rows[-1].number != count):
            return None
        firsts: dict[int, _Row] = {}
        for point, row in zip(points or [row.number - 1 for row in rows], rows, strict=True):
            firsts.setdefault(point, row)
        names = [(point in firsts and firsts[point].name) or "" for point in range(count)]
        self.taken, uses = True, Counter(names)
        if nameless := [str(k) for k, name in enumerate(names, 1) if not name]:
            lacking = f"no card of {what} names point {name_some(nameless, 4)}"
            self.doubts.append(f"{self.flag}: {lacking}, so a number stands for the name.")
        self.doubts += [
            f"{self.flag}: {name!r} names {n} rows of {what}, so each has its number added."
            for name, n in uses.items()
            if name and n > 1
        ]
        return tuple(
            name if name and uses[name] == 1 else f"{name} ({k})" if name else str(k)
            for k, name in enumerate(names, 1)
        )

    def require_taken(self, deck: str) -> None:
        if self.span and not self.taken:
            rows = [row for rows in self._rows.values() for row in rows]
            why = "this program takes no names from these rows"
            if all(row.name is None for row in rows):
                why = "the format reads numbers from those columns"
            elif not any(row.name for row in rows):
                why = "those columns are blank"
            raise InputError(f"{deck}: {self.flag} gives no names, since {why}")

    def suggestion(self) -> str:
        """Advice, if most rows begin with their own text in columns that the format skips."""
        for what, rows in self._rows.items():
            width = min((row.skipped for row in rows), default=0)
            texts = {row.card.image[:width].strip() for row in rows}
            named = {text for text in texts if any(map(str.isalpha, text))}
            if not self.span and 2 * len(named) > len({row.number for row in rows}) > 1:
                return (
                    f"The format of {what} skips columns 1-{width}, which hold text such as "
                    f"{min(named)!r}. --labels-from 1-{width} takes the names from there."
                )
        return ""


def _span(columns: str) -> tuple[int, int]:
    match = re.fullmatch(r" *([0-9]{1,6})(?:-([0-9]{1,6}))? *", str(columns))
    if not match or not 0 < int(match[1]) <= int(match[2] or match[1]):
        raise InputError(f"--labels-from takes columns such as 1-12, not {columns}")
    return int(match[1]) - 1, int(match[2] or match[1])
