"""The cells of a text file or worksheet, before anything is known of header or labels."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import chain, count

import numpy as np

from bellmds.core.arrays import Array, Indices, Mask
from bellmds.core.checks import require_memory
from bellmds.core.errors import InputError
from bellmds.tables.blocks import BLOCK_CELLS, Source, cell_blocks
from bellmds.tables.cells import EMPTY, Converter, decimal_votes, grouped_count, label_of, labels_of
from bellmds.tables.options import BLANK, Reading

_SAMPLE_CELLS = 10_000  # that are searched for the decimal mark


@dataclass(frozen=True, eq=False)
class Grid:
    """Some rows and columns of a source. `values` are coded as in `cells`."""

    source: Source
    values: Array
    lines: Indices  # where each row and column stands in the source
    fields: Indices
    widths: Indices  # how many cells each row's line has, empty ones included
    notes: tuple[str, ...]
    titles: tuple[str, ...] = ()
    is_chosen: bool = False  # the user has chosen its columns

    @property
    def name(self) -> str:
        return self.source.name

    @property
    def headings(self) -> tuple[str, ...]:
        """The titles above the table, the sheet's name and the file's."""
        return (*self.titles, *self.name.split(", sheet ")[::-1])

    @property
    def extents(self) -> Indices:
        found = np.full(len(self.values), self.values.shape[1])
        short = np.flatnonzero((self.values[:, -1:] == EMPTY).any(axis=1))
        found[short] = extents(self.values[short] != EMPTY)
        return found

    @property
    def room(self) -> Indices:
        """How many of these columns each line has, even if empty. A worksheet has them all."""
        if self.source.delimiter is None:
            return np.full(len(self.lines), len(self.fields))
        return np.searchsorted(np.sort(self.fields), self.widths)

    def noting(self, *notes: str) -> "Grid":
        return replace(self, notes=(*self.notes, *notes))

    def take_rows(self, rows: slice | Mask | Indices) -> "Grid":
        return replace(
            self, values=self.values[rows], lines=self.lines[rows], widths=self.widths[rows]
        )

    def take_columns(self, columns: slice | Mask | Indices) -> "Grid":
        return replace(self, values=self.values[:, columns], fields=self.fields[columns])

    def row(self, row: int) -> list[str]:
        cells = self.source.split(self.source.lines[self.lines[row]])
        return [label_of(cells[k]) if k < len(cells) else "" for k in self.fields.tolist()]

    def column(self, column: int) -> list[str]:
        labels, codes = self.coded([column])
        return [labels[code] for code in codes[:, 0].tolist()]

    def coded(self, columns: Sequence[int]) -> tuple[list[str], Indices]:
        """The distinct texts of some columns, and for each cell the position of its text."""
        fields = self.fields[list(columns)]
        codes = np.empty((len(self.lines), len(fields)), dtype=np.intp)
        seen: dict[str, int] = defaultdict(count().__next__)
        most = int(fields.max()) + 1
        step = 1 + BLOCK_CELLS // len(self.fields)
        for first in range(0, len(codes), step):
            lines = [self.source.lines[k] for k in self.lines[first : first + step].tolist()]
            cells, widths = self.source.split_many(lines, most if len(self.fields) > 8 else -1)
            for k, field in enumerate(fields.tolist()):
                if widths.min() == widths.max() > field:
                    texts = cells[field :: widths[0]]
                else:
                    places = np.where(field < widths, np.cumsum(widths) - widths + field, -1)
                    texts = [cells[place] if place >= 0 else "" for place in places.tolist()]
                codes[first : first + step, k] = np.fromiter(map(seen.__getitem__, texts), np.intp)
        position: dict[str, int] = defaultdict(count().__next__)  # "a" and " a" are one label
        if (labels := labels_of(texts := list(seen))) == texts:
            return labels, codes
        merged = np.array([position[label] for label in labels], dtype=np.intp)
        return list(position), merged[codes]

    def line(self, row: int) -> str:
        """The place of a row, for a message."""
        word = "row" if self.source.delimiter is None else "line"
        return f"{self.name}, {word} {self.lines[row] + 1}"

    def place(self, row: int, column: int) -> str:
        return f"{self.line(row)}, column {self.fields[column] + 1}"


def extents(filled: Mask) -> Indices:
    """The length of each row up to its last filled cell."""
    if not filled.shape[1]:
        return np.zeros(len(filled), dtype=np.intp)
    return np.where(filled.any(axis=1), filled.shape[1] - filled[:, ::-1].argmax(axis=1), 0)


def make_grid(source: Source, reading: Reading) -> Grid:
    first = reading.skip or 0
    decimal = _decimal_mark(source, range(first, len(source.lines)), reading)
    blocks = list(cell_blocks(source, first, Converter(decimal, reading.missing_code)))
    if not any((cells != EMPTY).any() for cells, _ in blocks):
        raise InputError(f"{source.name}: holds no data" + (f" after --skip {first}" * (first > 0)))
    width = np.concatenate([counts for _, counts in blocks])
    shape = len(width), int(width.max())
    require_memory(
        24 * shape[0] * shape[1], f"{source.name}, of {shape[0]:,} by {shape[1]:,} cells,"
    )
    values, end = np.empty(shape), shape[0]
    while blocks:
        cells, counts = blocks.pop()
        rows, end = values[end - len(counts) : end], end - len(counts)
        if len(cells) == rows.size:
            rows[:] = cells.reshape(rows.shape)
        else:
            rows[:] = EMPTY
            rows[np.arange(shape[1]) < counts[:, None]] = cells
    if decimal is None and values.size > _SAMPLE_CELLS:  # the sample may have missed every mark
        body = values[1:, 1:]
        marked = first + 1 + np.flatnonzero((body > np.floor(body)).any(axis=1))
        _decimal_mark(
            source, [*range(first, first + min(20, shape[0])), *marked[:99].tolist()], reading
        )
    notes = [*source.notes, *["decimal commas"] * (decimal == ",")]
    notes += [f"the first {first} lines skipped" if first > 1 else "line 1 skipped"] * (first > 0)
    lines = np.arange(first, first + shape[0])
    return Grid(source, values, lines, np.arange(shape[1]), width, tuple(notes))


def _decimal_mark(source: Source, places: Sequence[int], reading: Reading) -> str | None:
    """Judged from a sample. A cell elsewhere that does not fit is refused, never misread."""
    middle = places[len(places) // 2 :][:5]
    width = max((len(source.split(source.lines[k])) for k in middle), default=1)
    rows = [
        source.split(source.lines[k]) for k in places[:: 1 + len(places) * width // _SAMPLE_CELLS]
    ]
    points, commas, doubtful = decimal_votes(cell for row in rows[1:] for cell in row[1:])
    has_corner = len(rows) > 1 and rows[0][:1] == [""] and len(rows[0]) > 1
    if not (points or commas or doubtful or has_corner):  # labels may look like 1.1, so come last
        points, commas, doubtful = decimal_votes(chain.from_iterable(rows))
    shown = "," if commas > points else "." if points else None
    if mark := reading.settle(reading.decimal, shown):
        return mark
    usual = "," if source.delimiter == ";" else "."
    cell = next((cell for mark, cell in doubtful.items() if mark != usual), None)
    if doubtful and not cell and source.delimiter:  # a worksheet's numbers have no marks
        cell = grouped_count([row[1:] for row in rows[1:]])
    if cell:
        mark, other = ("point", "comma") if "." in cell else ("comma", "point")
        raise InputError(
            f"{source.name}: {cell!r} may be {cell[:-4]}{cell[-3:]} or a number with three "
            f"decimals. If its {mark} sets off thousands, use --decimal {other}; if not, "
            f"--decimal {mark}."
            + " If commas separate the cells, use --delimiter comma."
            * (source.delimiter == BLANK)
        )
    return "," if "," in doubtful else "." if doubtful else None
