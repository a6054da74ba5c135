"""Finding a program's solutions in a listing, ours or another's, by their headings."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from bellmds.compare.figures import Figures, Reading
from bellmds.compare.printed_tables import DamagedTableError, PrintedTable, read_table
from bellmds.compare.programs import name_of
from bellmds.compare.scanning import ANY_CHARACTER, DASHES, decimals_in, folded, in_figures
from bellmds.compare.tokens import Cell, Line, cell_of, loose
from bellmds.core.errors import InputError, counted
from bellmds.results.quantities import Kind, Program, Quantity

_SOLUTION = r"solution in (\d(?: \d){0,3}) dimensions?"
_DECORATION = " *=:_-" + DASHES
_LONGEST_HEADING, _MOST_WORDS_IN_A_HEADING = 300, 14
_NO_TABLE = loose(r"^(plot|key|\*+ warning)\b")
_A_DECIMAL = re.compile(r"[.,]\w*\d|\d[.,]\w")
_GARBLED = r"[^\s=]*(?:\s[^\s=]*\d[^\s=]*){0,3}"  # whatever stands for a value
_WORD = re.compile(r"[a-z]+(?!\S)|(?:[\w|]*[ac-hjkmnp-rt-z]){2}[\w|]*(?!\S)", re.IGNORECASE)
_SENTENCE = 5  # words, from which a line is not there by chance

Named = list[tuple[Quantity, str | None]]  # what a heading announces, each with its part


def read_solutions(
    lines: Sequence[Line], program: Program, other: Sequence[Reading] | None
) -> list[Reading]:
    """`other` is the other side, which tells what to look for, but never what a number is.

    Tables that no known heading announces are looked for again, by their keywords.
    """
    held = {(one.dims, n) for one in other or () for n, f in one.figures.items() if not f.blank}
    parts = sorted({name.partition(" ")[2] for _, name in held} - {""})
    held = {(dims, name.partition(" ")[0]) for dims, name in held}
    reader = _Reader(lines, program, parts, [])
    wanted = {name for _, name in held}
    if other is None and not reader.is_ours:
        wanted = {one.name for one in program.quantities}
    wanted = wanted.difference(*map(_quantities_of, reader.found))
    sought = [
        replace(one, keywords=one.keywords or "^coordinates$")  # as NAG's routines head them
        for one in program.quantities
        if one.name in wanted and (one.keywords or one.name == "coordinates")
    ]
    if sought:
        reader = _Reader(lines, program, parts, sought)
    reader.doubt_what_is_absent(held)
    return reader.found


def _quantities_of(solution: Reading) -> set[str]:
    return {name.partition(" ")[0] for name in (*solution.figures, *solution.damage)}


class _Reader:
    """A solution opens at our heading, or else where a quantity comes a second time."""

    def __init__(
        self, lines: Sequence[Line], program: Program, parts: list[str], sought: list[Quantity]
    ) -> None:
        self.lines, self.program, self.parts, self.sought = lines, program, parts, sought
        self.spellings = [*parts, *(program.part_aliases or ())]
        self.found: list[Reading] = []
        self.used: set[int] = set()  # the indices of the lines that gave something
        self.freedom: str | None = None
        self.options: dict[str, Any] = {}
        self.section: str | None = None
        self.first_subjects_only = self.is_ours = False
        self.tables = [one for one in program.quantities if one.kind is not Kind.NUMBER]
        headings = [_SOLUTION, *(re.sub(r"\?P<\w+>", "", one.heading) for one in self.tables)]
        self.any_heading = loose("|".join(headings), scanned=True)
        index = 0
        while index < len(lines):
            self._read_line(index)
            index = self._read_tables(index) if self._is_heading(index) else index + 1
        for solution in self.found:
            self._settle_axes(solution)

    def _title(self, index: int) -> str:
        title = self.lines[index].text[:_LONGEST_HEADING].strip(_DECORATION + ".,")
        return re.sub("(?i)(co)-(ordinate)", r"\1\2", title)

    def _is_heading(self, index: int) -> bool:
        return bool(self.any_heading.fullmatch(self._title(index)) or self._by_keywords(index))

    def _by_keywords(self, index: int) -> Named:
        title = self._title(index)
        if not self.sought or len(title.split()) > _MOST_WORDS_IN_A_HEADING:
            return []
        if _NO_TABLE.match(title) or _A_DECIMAL.search(title):
            return []
        named = [
            one
            for one in self.sought
            if any(loose(k, True).search(title) for k in (one.keywords, one.root_keywords) if k)
        ]
        # Several quantities share a table only as its columns.
        named = [one for one in named if one.keywords == named[0].keywords]
        return [(one, self.section if one.on_axes and _has_parts(one) else None) for one in named]

    def _read_line(self, index: int) -> None:
        """Its settings, its single numbers, or the solution that it opens."""
        line, title, program = self.lines[index], self._title(index), self.program
        if variant := program.variant:
            for value in loose(variant.echo).findall(line.text):
                self.freedom = variant.freedom(value.lower())
        if program.options and not line.text[0].isdigit():
            for pattern, meaning in program.options.echoes.items():
                for match in loose(pattern).finditer(line.text):
                    self.options |= meaning(match[match.lastindex or 0].lower())
        if program.section and (named := loose(program.section).fullmatch(title)):
            self.section = named["part"]
        self.first_subjects_only |= bool(loose(r"the tables list the first \d+", True).match(title))
        if opening := loose(_SOLUTION, scanned=True).fullmatch(title):
            dims = int(in_figures(opening[1]))
            self.found.append(Reading(dims, line=line.number))
            self.is_ours = True
            if title.upper().split()[:3] != ["SOLUTION", "IN", str(dims)]:
                self.found[-1].repairs.append((line.number, title, counted(dims, "dimension")))
        for quantity in program.quantities:
            if quantity.kind is Kind.NUMBER and (stated := _stated(self.lines, index, quantity)):
                solution = self._solution_for(quantity, quantity.name, line)
                solution.figures[quantity.name] = Figures.number(stated[0])
                solution.dims = solution.dims or stated[1]
                self.used.add(index)

    def _read_tables(self, index: int) -> int:
        """Read what the heading at `index` announces, and return the index of the next line."""
        line, title = self.lines[index], self._title(index)
        matches = [(q, m) for q in self.tables if (m := loose(q.heading, True).fullmatch(title))]
        printed = [(one, match.groupdict().get("part")) for one, match in matches]
        named = [(one, part and self._spelled(part)) for one, part in printed]
        if not (named := named or self._by_keywords(index)):
            return index + 1
        first, names = named[0][0], [name_of(self.program, *one) for one in named]
        self.used.add(index)
        try:
            table = read_table(self.lines, index + 1, self._ends_a_table, first)
            if table is None:
                return index + 1
            if not matches and not loose(first.keywords, True).search(title):
                table = table._replace(figures=_squared(table.figures))
            parts = [(q, *one) for q, part in named for one in self._parts(q, part, table)]
        except DamagedTableError as error:
            for (quantity, _), name in zip(named, names, strict=True):
                solution = self._solution_for(quantity, name or quantity.name, line)
                solution.damage[name or quantity.name] = str(error)
            return index + 1
        for quantity, name, figures in parts:
            self._keep(quantity, name, figures, line)
        if parts:
            self.found[-1].repairs += table.repairs
            if matches and (printed != named or not loose(first.heading).fullmatch(title)):
                read_as = f"the heading of {' and '.join(filter(None, names))}"
                self.found[-1].repairs.append((line.number, title, read_as))
        self.used.update(range(index, table.end))
        return table.end

    def _spelled(self, part: str) -> str:
        alike = [one for one in self.spellings if folded(one) == folded(part)]
        return alike[0] if alike and part.upper() not in alike else part

    def _ends_a_table(self, index: int) -> bool:
        """The header of a history is its heading only where it has no other."""
        title = self._title(index)
        if self.sought and self.program.section and loose(self.program.section).fullmatch(title):
            return not _A_DECIMAL.search(title) and title.lower().count("phase") < 2
        return self._is_heading(index) and not folded(title).startswith(folded("iteration"))

    def _parts(
        self, quantity: Quantity, part: str | None, table: PrintedTable
    ) -> Iterator[tuple[str, Figures]]:
        if part is not None or not _has_parts(quantity):
            if name := name_of(self.program, quantity, part):
                yield name, _column_of(quantity, table.figures)
        elif quantity.on_axes:
            if len(self.parts) != 1:
                raise DamagedTableError(f"no line above the {quantity.name} names their analysis")
            yield f"{quantity.name} {self.parts[0]}", table.figures
        else:  # a column for each part
            columns, width = table.columns, table.figures.values.shape[1]
            if quantity in self.sought and self.section and width == 1:
                columns = [self.section]
            if len(columns) != width:
                raise DamagedTableError(f"the table of {quantity.name} does not name its columns")
            for k, column in enumerate(columns):
                if name := name_of(self.program, quantity, self._spelled(column)):
                    yield name, table.figures.columns([k])

    def _keep(self, quantity: Quantity, name: str, figures: Figures, line: Line) -> None:
        solution = self._solution_for(quantity, name, line)
        if self.first_subjects_only and quantity.labels == "subjects":
            figures = replace(figures, abridged=True)
        earlier = solution.figures.get(name)
        if earlier and quantity.repeated == "extends":
            if earlier.values.shape[1] != figures.values.shape[1]:
                solution.damage[name] = f"the table at {line.place} has other columns"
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
            self.found.append(Reading(line=line.number))
        return self.found[-1]

    def _settle_axes(self, solution: Reading) -> None:
        """Take the dimensionality from the configuration, which may have a row per dimension."""
        main = solution.figures.get(self.program.main)
        quantity = self.program.quantity(self.program.main)
        if not quantity.on_axes:
            solution.dims = 0
        elif main and _by_dimension(quantity, main) and solution.dims in (None, len(main.values)):
            solution.dims = len(main.values)
            for name, figures in solution.figures.items():
                if self.program.quantity(name).on_axes and len(figures.values) == solution.dims:
                    solution.figures[name] = figures.transposed()
        elif main and solution.dims is None:
            solution.dims = main.values.shape[1]

    def doubt_what_is_absent(self, held: set[tuple[int | None, str]]) -> None:
        """A quantity that only the other side has may be here, under a garbled heading."""
        starts, fit = [0, *(one.line for one in self.found[1:]), np.inf], self.program.fit
        for solution, start, end in zip(self.found, starts, starts[1:], strict=False):
            wanted = {n for dims, n in held if dims == solution.dims} - _quantities_of(solution)
            for quantity in (one for one in self.program.quantities if one.name in wanted):
                own = (k for k, line in enumerate(self.lines) if start <= line.number < end)
                near = (self.lines[k] for k in own if self._nearly_announces(k, quantity))
                if line := next(near, None):
                    why = f"{line.place} looks like it, but cannot be read: {line.text}"
                    solution.damage[quantity.name] = why
                elif quantity.name == fit and any(fit in one.figures for one in self.found):
                    why = f"it is not found from line {solution.line} on, though other solutions"
                    solution.damage[fit] = f"{why} have it"

    def _nearly_announces(self, index: int, quantity: Quantity) -> bool:
        """Whether a line would be its heading but for one wrong, lost or added character."""
        title, is_number = self._title(index), quantity.kind is Kind.NUMBER
        if index in self.used or title[:1].isdigit() or bool(_A_DECIMAL.search(title)) != is_number:
            return False
        nearby = " ".join(line.text for line in self.lines[index : index + 4])
        if len(title.split()) > _MOST_WORDS_IN_A_HEADING or not _A_DECIMAL.search(nearby):
            return False
        pattern = loose(f"(?:{quantity.heading})[. *]*", True, _GARBLED)
        slips = ((ANY_CHARACTER, 0), (ANY_CHARACTER, 1), ("", 1))
        return any(
            pattern.fullmatch(title[:at] + put + title[at + cut :])
            for at in range(len(title) + 1)
            for put, cut in slips
        )


def _stated(
    lines: Sequence[Line], index: int, quantity: Quantity
) -> tuple[Cell, int | None] | None:
    """The number, and any dimensionality, if the line states it or begins to."""
    line, pattern = lines[index], f"(?:{quantity.heading})[. *]*"
    text = line.text[:_LONGEST_HEADING].lstrip(_DECORATION)
    if not any(word in folded(text) for word in _keywords(quantity.heading)):
        return None
    below = "".join(f" {one.text[:40]}" for one in lines[index + 1 : index + 2])
    match = loose(pattern, True).fullmatch(text) or loose(pattern, True).fullmatch(text + below)
    is_whole = match is not None and not _is_a_piece(match)
    if not is_whole and not (match := loose(pattern, True, _GARBLED).fullmatch(text)):
        return None
    assert match
    value = "".join(v or "" for name, v in match.groupdict().items() if name.startswith("value"))
    is_a_word = _WORD.match(value) or not (value or "=" in text)
    if not is_whole and is_a_word and len(text.split()) < _SENTENCE:
        return None
    dims = in_figures(match.groupdict().get("dims") or "")
    cell = cell_of(line, value, whole=is_whole and not re.match(r"-?0\d", value))
    return cell, int(dims) if dims.isdecimal() and len(dims) < 5 else None


@cache
def _keywords(heading: str) -> list[str]:
    """Of which any line that it matches has one, so that most lines need no closer look."""
    literal = re.sub(r"NUM|\?P<\w+>|\[.*?\]|\\.|\w\?", " ", heading)
    return [folded(word) for word in re.findall("[A-Za-z]{3,}", literal)] or [""]


def _is_a_piece(match: re.Match[str]) -> bool:
    """Whether the value goes on after a blank, as in `.06 63`."""
    group = next(n for n, text in match.groupdict().items() if text and n.startswith("value"))
    following = re.match(r" ([.,]?\d[^\s,;]*)", match.string[match.end(group) :])
    return following is not None and not ("." in match[group] and "." in following[1])


def _has_parts(quantity: Quantity) -> bool:
    return "*" in (quantity.field or "")


def _squared(roots: Figures) -> Figures:
    for cell in roots.cells.flat:
        cell.is_root = True
    units = np.where(np.isfinite(roots.values), 2 * np.abs(roots.values) + roots.units, 1)
    return replace(roots, values=roots.values**2, units=units * roots.units)


def _by_dimension(quantity: Quantity, figures: Figures) -> bool:
    """No configuration has more axes than points, so such a table has a row for each axis."""
    rows, columns = figures.values.shape
    return quantity.name == "coordinates" and figures.labels is None and rows < columns


def _column_of(quantity: Quantity, figures: Figures, alone: bool = False) -> Figures:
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


def extracted(lines: Sequence[Line], quantity: Quantity, place: str) -> Figures:
    """The quantity, from lines that the user says hold it."""
    if quantity.kind is Kind.NUMBER:
        words = ((line, word) for line in lines for word in re.split(r"[\s=:()]+", line.text))
        found = [cell_of(line, word) for line, word in words if decimals_in(word)]
        if len(found) != 1:
            raise InputError(f"{place}: expected one decimal number, but found {len(found)}")
        return Figures.number(found[0])
    try:
        table = read_table(lines, 0, lambda _: False, quantity)
        if table is None:
            raise InputError(f"{place}: there is no table of decimal numbers")
        if read_table(lines, table.end, lambda _: False, quantity):
            raise InputError(
                f"{place}: these lines hold more than one table, and the first ends at line "
                f"{lines[table.end - 1].number}"
            )
        figures = _column_of(quantity, table.figures, alone=True)
    except DamagedTableError as error:
        raise InputError(f"{place}: {error}") from None
    return figures.transposed() if _by_dimension(quantity, figures) else figures


def add_extract(
    solutions: list[Reading], name: str, figures: Figures, program: Program, place: str
) -> Reading:
    """Put an extracted quantity into the solution that it belongs to, and return that."""
    dims = figures.values.shape[1] if program.quantity(name).on_axes else None
    line = figures.cells[0, 0].line.number
    fitting = [one for one in solutions if dims is None or one.dims in (dims, None)]
    if not fitting and dims is None and name != program.main:
        raise InputError(
            f"{place}: {name} cannot be compared without the {program.main} of its solution. "
            "Give their lines with another --extract."
        )
    if not fitting:
        solutions += (fitting := [Reading(dims or 0, line=line)])
    solution = ([one for one in fitting if one.line <= line] or fitting[:1])[-1]
    solution.dims, solution.figures[name] = dims or solution.dims, figures
    solution.damage.pop(name, None)
    return solution
