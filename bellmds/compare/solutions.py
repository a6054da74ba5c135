"""Going through the lines of a listing, and gathering its solutions by their headings."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from bellmds.compare.figures import Figures, Reading
from bellmds.compare.printed_numbers import in_figures, read_numbers, skeleton
from bellmds.compare.printed_rows import has_a_decimal
from bellmds.compare.printed_tables import DamagedTableError, PrintedTable, read_table
from bellmds.compare.scanning import (
    Expected,
    Names,
    Repair,
    as_figures,
    folded,
    name_of,
    one_slip_away,
)
from bellmds.compare.tokens import DECORATION, LONGEST_HEADING, Line, loose
from bellmds.core.errors import counted
from bellmds.results.quantities import Kind, Program, Quantity

_SOLUTION = r"solution in (\d(?: \d){0,3}) dimensions?"
_FIRST_SUBJECTS = r"the tables list the first \d+"
_MOST_WORDS_IN_A_HEADING = 14
_NO_TABLE = loose(r"^(plot|key|\*+ warning)\b")

Named = list[tuple[Quantity, str | None]]  # what a heading announces, each with its part


def read_solutions(
    lines: Sequence[Line], program: Program, expected: Expected | None
) -> list[Reading]:
    """Tables that no known heading announces are looked for again, by their keywords."""
    reader = _Reader(lines, program, expected, [])
    found = {name.partition(" ")[0] for one in reader.found for name in (*one.figures, *one.damage)}
    held = {name for _, name in expected.held} if expected else None
    sought = [
        one
        for one in program.quantities
        if one.keywords and one.name not in found
        if (not reader.is_ours if held is None else one.name in held)
    ]
    if sought:
        reader = _Reader(lines, program, expected, sought)
    if expected:
        reader.doubt_what_is_absent(expected)
    return reader.found


class _Reader:
    """A solution opens at our heading, or else where a quantity comes a second time."""

    def __init__(
        self,
        lines: Sequence[Line],
        program: Program,
        expected: Expected | None,
        sought: list[Quantity],
    ) -> None:
        self.lines, self.program, self.sought = lines, program, sought
        self.expected = expected or Expected(())
        self.parts = Names(
            (0, one) for one in [*self.expected.parts, *(program.part_aliases or ())]
        )
        self.found: list[Reading] = []
        self.used: set[int] = set()  # the indices of the lines that gave something
        self.freedom: str | None = None
        self.options: dict[str, Any] = {}
        self.section: str | None = None
        self.first_subjects_only = self.is_ours = False
        self.numbers = [one for one in program.quantities if one.kind is Kind.NUMBER]
        self.tables = [one for one in program.quantities if one.kind is not Kind.NUMBER]
        headings = [_SOLUTION, *(re.sub(r"\?P<\w+>", "", one.heading) for one in self.tables)]
        self.any_heading = loose("|".join(headings), scanned=True)
        self._read()

    def _read(self) -> None:
        index = 0
        while index < len(self.lines):
            line, title = self.lines[index], self._title(index)
            self._note_settings(line.text, title)
            if opening := loose(_SOLUTION, scanned=True).fullmatch(title):
                dims = int(as_figures(opening[1].replace(" ", "")) or 0)
                self.found.append(Reading(dims, line=line.number))
                self.is_ours = True
                if title.upper().split()[:3] != ["SOLUTION", "IN", str(dims)]:
                    self.found[-1].repairs.append((line.number, title, counted(dims, "dimension")))
            self._read_numbers(index)
            index = self._read_tables(index) if self._is_heading(index) else index + 1
        for solution in self.found:
            self._settle_axes(solution)

    def _title(self, index: int) -> str:
        return self.lines[index].text[:LONGEST_HEADING].strip(DECORATION + ".,")

    def _is_heading(self, index: int) -> bool:
        return bool(self.any_heading.fullmatch(self._title(index)) or self._by_keywords(index))

    def _by_keywords(self, index: int) -> Named:
        title = self._title(index)
        if not self.sought or len(title.split()) > _MOST_WORDS_IN_A_HEADING:
            return []
        if _NO_TABLE.match(title) or has_a_decimal(self.lines[index]):
            return []
        named = [
            one
            for one in self.sought
            if any(
                loose(k, scanned=True).search(title) for k in (one.keywords, one.root_keywords) if k
            )
        ]
        # Several quantities share a table only as its columns.
        named = [one for one in named if one.keywords == named[0].keywords]
        return [(one, self.section if one.on_axes and _has_parts(one) else None) for one in named]

    def _note_settings(self, text: str, title: str) -> None:
        if variant := self.program.variant:
            for value in loose(variant.echo).findall(text):
                self.freedom = variant.freedom(value.lower())
        if self.program.options and not text[0].isdigit():
            text = in_figures(text)
            for pattern, meaning in self.program.options.echoes.items():
                for match in loose(pattern).finditer(text):
                    self.options |= meaning(match[match.lastindex or 0].lower())
        if self.program.section and (named := loose(self.program.section).fullmatch(title)):
            self.section = named["part"]
        self.first_subjects_only |= bool(loose(_FIRST_SUBJECTS, scanned=True).match(text))

    def _read_numbers(self, index: int) -> None:
        line, below = self.lines[index], next(iter(self.lines[index + 1 : index + 2]), None)
        for quantity, number in read_numbers(line, below, self.numbers):
            solution = self._solution_for(quantity, quantity.name, line)
            solution.dims = solution.dims or number.dims
            solution.repairs += number.repairs
            self.used.add(index)
            if number.cell:
                solution.figures[quantity.name] = Figures.number(*number.cell[:2])
            else:
                solution.damage[quantity.name] = f"line {line.number} cannot be read: {line.text}"

    def _announced(self, index: int) -> tuple[Named, list[Repair]]:
        line, title = self.lines[index], self._title(index)
        named, mended, is_clean = [], [], True
        for one in self.tables:
            if match := loose(one.heading, scanned=True).fullmatch(title):
                named.append((one, part := match.groupdict().get("part")))
                mended.append((one, part and (self.parts.spelled(part) or part)))
                is_clean &= bool(loose(one.heading).fullmatch(title))
        if not named:
            return self._by_keywords(index), []
        names = filter(None, (name_of(self.program, *one) for one in mended))
        repair = Repair(line.number, title, f"the heading of {' and '.join(names)}")
        return mended, [] if is_clean and mended == named else [repair]

    def _read_tables(self, index: int) -> int:
        """Read what the heading at `index` announces, and return the index of the next line."""
        line, (named, repairs) = self.lines[index], self._announced(index)
        if not named:
            return index + 1
        first = named[0][0]
        self.used.add(index)
        try:
            labels = self.expected.labels[first.name]
            table = read_table(self.lines, index + 1, self._ends_a_table, first, labels)
            if table is None:
                return index + 1
            if first in self.sought and not loose(first.keywords, True).search(line.text):
                table = table._replace(figures=_squared(table.figures))
            parts = [(q, *one) for q, part in named for one in self._parts(q, part, table)]
        except DamagedTableError as error:
            for quantity, part in named:
                name = name_of(self.program, quantity, part) or quantity.name
                self._solution_for(quantity, name, line).damage[name] = str(error)
            return self._skip_rows(index + 1)
        for quantity, name, figures in parts:
            self._keep(quantity, name, figures, line)
        if parts:
            self.found[-1].repairs += repairs + table.repairs
        self.used.update(range(index, table.end))
        return table.end

    def _ends_a_table(self, index: int) -> bool:
        """The header of a history is its heading only where it has no other."""
        title = self._title(index)
        if self.sought and self.program.section and loose(self.program.section).fullmatch(title):
            return not has_a_decimal(self.lines[index]) and title.lower().count("phase") < 2
        return self._is_heading(index) and not folded(title).startswith(folded("iteration"))

    def _skip_rows(self, index: int) -> int:
        """Pass over a damaged table, but not over a fit that follows it."""
        while index < len(self.lines) and not self._ends_a_table(index):
            self._note_settings(self.lines[index].text, self._title(index))
            self._read_numbers(index)
            index += 1
        return index

    def _parts(
        self, quantity: Quantity, part: str | None, table: PrintedTable
    ) -> Iterator[tuple[str, Figures]]:
        if part is None and _has_parts(quantity) and quantity.on_axes:
            if len(alone := self.expected.parts) == 1:  # there is one analysis that it can be
                yield f"{quantity.name} {alone[0]}", table.figures
            else:
                raise DamagedTableError(f"no line above the {quantity.name} names their analysis")
        elif part is None and _has_parts(quantity):  # a column for each
            columns = table.columns
            if quantity in self.sought and self.section and table.figures.values.shape[1] == 1:
                columns = [self.section]
            if len(columns) != table.figures.values.shape[1]:
                raise DamagedTableError(f"the table of {quantity.name} does not name its columns")
            for k, column in enumerate(columns):
                if name := name_of(self.program, quantity, self.parts.spelled(column) or column):
                    yield name, table.figures.columns([k])
        elif name := name_of(self.program, quantity, part):
            yield name, column_of(quantity, table.figures)

    def _keep(self, quantity: Quantity, name: str, figures: Figures, line: Line) -> None:
        solution = self._solution_for(quantity, name, line)
        if self.first_subjects_only and quantity.labels == "subjects":
            figures = replace(figures, abridged=True)
        earlier = solution.figures.get(name)
        if earlier and quantity.repeated == "extends":
            if earlier.values.shape[1] != figures.values.shape[1]:
                solution.damage[name] = f"the table at line {line.number} has other columns"
                return
            figures = earlier.extended(figures)
        solution.figures[name] = figures
        if name == self.program.main:
            solution.freedom = self.freedom
            if self.program.options:
                solution.options = dict(self.program.options.tidied(self.options))

    def _solution_for(self, quantity: Quantity, name: str, line: Line) -> Reading:
        last = self.found[-1] if self.found else None
        if last is None or (
            quantity.repeated == "opens"
            and (name in last or (quantity.kind is Kind.HISTORY and self.program.main in last))
        ):
            last = Reading(line=line.number)
            self.found.append(last)
        return last

    def _settle_axes(self, solution: Reading) -> None:
        """Take the dimensionality from the configuration, which may have a row per dimension."""
        main = solution.figures.get(self.program.main)
        quantity = self.program.quantity(self.program.main)
        if not quantity.on_axes:
            solution.dims = 0
        elif main is None:
            return
        elif by_dimension(quantity, main) and solution.dims in (None, len(main.values)):
            solution.dims = len(main.values)
            for name, figures in solution.figures.items():
                if self.program.quantity(name).on_axes and len(figures.values) == solution.dims:
                    solution.figures[name] = figures.transposed()
        elif solution.dims is None:
            solution.dims = main.values.shape[1]

    def doubt_what_is_absent(self, expected: Expected) -> None:
        """A quantity that only the other side has may be here, under a garbled heading."""
        starts = [0, *(one.line for one in self.found[1:]), np.inf]
        fit = self.program.fit
        for solution, start, end in zip(self.found, starts, starts[1:], strict=False):
            present = {name.partition(" ")[0] for name in (*solution.figures, *solution.damage)}
            wanted = {name for dims, name in expected.held if dims == solution.dims} - present
            for quantity in (one for one in self.program.quantities if one.name in wanted):
                if line := self._nearly_announcing(quantity, start, end):
                    why = f"line {line.number} looks like it, but cannot be read: {line.text}"
                    solution.damage[quantity.name] = why
                elif quantity.name == fit and any(fit in one.figures for one in self.found):
                    why = f"it is not found from line {solution.line} on, though other solutions"
                    solution.damage[fit] = f"{why} have it"

    def _nearly_announcing(self, quantity: Quantity, start: float, end: float) -> Line | None:
        is_number = quantity.kind is Kind.NUMBER
        pattern = skeleton(quantity) if is_number else loose(quantity.heading, scanned=True)
        for index, line in enumerate(self.lines):
            if not start <= line.number < end or index in self.used or line.text[0].isdigit():
                continue
            title = self._title(index)
            if len(title.split()) > _MOST_WORDS_IN_A_HEADING or has_a_decimal(line) != is_number:
                continue
            if any(map(pattern.fullmatch, one_slip_away(title))) and (
                is_number or any(map(has_a_decimal, self.lines[index + 1 : index + 4]))
            ):
                return line
        return None


def _has_parts(quantity: Quantity) -> bool:
    return "*" in (quantity.field or "")


def _squared(roots: Figures) -> Figures:
    units = np.where(np.isfinite(roots.values), 2 * np.abs(roots.values) + roots.units, 1)
    return replace(roots, values=roots.values**2, units=units * roots.units)


def by_dimension(quantity: Quantity, figures: Figures) -> bool:
    """No configuration has more axes than points, so such a table has a row for each axis."""
    rows, columns = figures.values.shape
    return quantity.name == "coordinates" and figures.labels is None and rows < columns


def column_of(quantity: Quantity, figures: Figures, alone: bool = False) -> Figures:
    """The part of a table that is the quantity. If it may be `alone`, a single column is it."""
    if quantity.on_axes or quantity.kind is Kind.SQUARE:
        return figures
    width = figures.values.shape[1]
    column = 0 if alone and width == 1 else quantity.column
    if column >= width:
        raise DamagedTableError(f"the table of {quantity.name} has only {counted(width, 'column')}")
    if quantity.kind is Kind.COLUMN:
        return figures.columns([column])
    return replace(figures.columns([column]), labels=None, abridged=True)
