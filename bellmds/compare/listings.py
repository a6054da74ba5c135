"""Finding a program's solutions in a listing, ours or another's, by their headings."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from bellmds.compare.figures import Figures, Reading
from bellmds.compare.printed_tables import DamagedTableError, PrintedTable, column_of, read_table
from bellmds.compare.programs import name_of
from bellmds.compare.scanning import DASHES, folded, respelled, vocabulary
from bellmds.compare.tokens import Line, cell_of, loose
from bellmds.results.quantities import Kind, Program, Quantity

_SOLUTION = r"solution in (\d{1,4}) dimensions?"
_FIRST_SUBJECTS = r"the tables list the first \d+.*"
_DECORATION = " *=:_-" + DASHES
_LONGEST_HEADING, _MOST_WORDS_IN_A_HEADING = 300, 14
_NO_TABLE = loose(r"^(plot|key|\*+ warning)\b")
_HYPHEN = re.compile("(?i)-(?<=co-)(?=ordinate)")
_A_DECIMAL = re.compile(r"[.,]\w*\d|\d[.,]\w")
_GARBLED = r"[^\s=]*(?:\s[^\s=]*\d[^\s=]*){0,3}"  # whatever stands for a value
_WORD = re.compile(r"[a-z]+(?!\S)|(?:[\w|]*[ac-hjkmnp-rt-z]){2}[\w|]*(?!\S)", re.IGNORECASE)
_SENTENCE = 5  # words, from which a line is not there by chance

Named = list[tuple[Quantity, str | None]]  # what a heading announces, each with its part


def read_solutions(lines: Sequence[Line], program: Program) -> list[Reading]:
    """In a listing that is not ours, tables with no known heading are sought by their keywords."""
    reader = _Reader(lines, program, sought=[])
    held = {name.partition(" ")[0] for one in reader.found for name in (*one.figures, *one.damage)}
    sought = [
        replace(one, keywords=one.keywords or "^coordinates$")  # as NAG's routines head them
        for one in program.quantities
        if one.name not in held and (one.keywords or one.name == "coordinates")
    ]
    if sought and not reader.is_ours:
        reader = _Reader(lines, program, sought)
    for solution in reader.found:
        _settle_axes(solution, program)
        if program.fit not in solution and any(program.fit in one.figures for one in reader.found):
            why = f"it is not found from line {solution.line} on, though other solutions have it"
            solution.damage[program.fit] = why
    return reader.found


class _Reader:
    """A solution opens at our heading, or else where a quantity comes a second time."""

    def __init__(self, lines: Sequence[Line], program: Program, sought: list[Quantity]) -> None:
        self.lines, self.program, self.sought = lines, program, sought
        self.found: list[Reading] = []
        self.freedom: str | None = None
        self.options: dict[str, Any] = {}
        self.section: str | None = None
        self.first_subjects_only = self.is_ours = False
        self.tables = [one for one in program.quantities if one.kind is not Kind.NUMBER]
        patterns = (f"{one.heading} {one.keywords}" for one in program.quantities)
        self.words = vocabulary(" ".join([_SOLUTION, _FIRST_SUBJECTS, *patterns]))
        index = 0
        while index < len(lines):
            self._read_line(index)
            index = self._read_tables(index)

    def _title(self, index: int) -> str:
        title = self.lines[index].text[:_LONGEST_HEADING].strip(_DECORATION + ".,")
        return _HYPHEN.sub("", title)

    def _match(self, pattern: re.Pattern[str], text: str) -> re.Match[str] | None:
        """With the text as it stands, or else with its misread words mended."""
        if match := pattern.fullmatch(text):
            return match
        return (
            None if (mended := respelled(text, self.words)) == text else pattern.fullmatch(mended)
        )

    def _by_heading(self, title: str) -> Named:
        matches = ((one, self._match(loose(one.heading), title)) for one in self.tables)
        return [(one, match.groupdict().get("part")) for one, match in matches if match]

    def _by_keywords(self, title: str) -> Named:
        is_long = len(title.split()) > _MOST_WORDS_IN_A_HEADING
        if not self.sought or is_long or _NO_TABLE.match(title) or _A_DECIMAL.search(title):
            return []
        title = respelled(title, self.words)
        named = [
            one
            for one in self.sought
            if any(loose(k).search(title) for k in (one.keywords, one.root_keywords) if k)
        ]
        # Several quantities share a table only as its columns.
        named = [one for one in named if one.keywords == named[0].keywords]
        return [(one, self.section if one.on_axes and _has_parts(one) else None) for one in named]

    def _ends_a_table(self, index: int) -> bool:
        title = self._title(index)
        if self.sought and self.program.section and loose(self.program.section).fullmatch(title):
            return not _A_DECIMAL.search(title) and title.lower().count("phase") < 2
        if folded(title).startswith(folded("iteration")):  # a heading only where there is no other
            return False
        opens = self._match(loose(_SOLUTION), title)
        return bool(opens or self._by_heading(title) or self._by_keywords(title))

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
        self.first_subjects_only |= bool(self._match(loose(_FIRST_SUBJECTS), title))
        if opening := self._match(loose(_SOLUTION), title):
            self.found.append(Reading(int(opening[1]), line=line.number))
            self.is_ours = True
            if opening.string != title:
                self.found[-1].repairs.append((line.number, title, opening.string))
        for quantity in program.quantities:
            if quantity.kind is Kind.NUMBER:
                self._read_number(index, quantity)

    def _read_number(self, index: int, quantity: Quantity) -> None:
        """If the line states it, or begins to. A garbled value is kept, as a doubt."""
        line, pattern = self.lines[index], f"(?:{quantity.heading})[. *]*"
        text = line.text[:_LONGEST_HEADING].lstrip(_DECORATION)
        below = "".join(f" {one.text[:40]}" for one in self.lines[index + 1 : index + 2])
        match = self._match(loose(pattern), text) or self._match(loose(pattern), text + below)
        is_whole = match is not None and not _is_a_piece(match)
        match = match if is_whole else self._match(loose(pattern, _GARBLED), text)
        if match is None:
            return
        groups = match.groupdict("")
        value = "".join(groups[name] for name in groups if name.startswith("value"))
        is_a_word = _WORD.match(value) or not (value or "=" in text)
        if not is_whole and is_a_word and len(text.split()) < _SENTENCE:
            return
        cell = cell_of(line, value, whole=is_whole and not re.match(r"-?0\d", value))
        solution = self._solution_for(quantity, quantity.name, line)
        solution.figures[quantity.name] = Figures.number(cell)
        solution.dims = solution.dims or int(groups.get("dims", "")[:4] or 0) or None
        if not match.string.startswith(text):
            solution.repairs.append((line.number, text, f"the line of {quantity.name}"))

    def _read_tables(self, index: int) -> int:
        """Read what the line at `index` announces, if anything, and return the next index."""
        line, title = self.lines[index], self._title(index)
        headed = self._by_heading(title)
        if not (named := headed or self._by_keywords(title)):
            return index + 1
        first = named[0][0]
        names = [name_of(self.program, one, part) or one.name for one, part in named]
        try:
            table = read_table(self.lines, index + 1, self._ends_a_table, first)
            if table is None:
                return index + 1
            if not headed and not loose(first.keywords).search(respelled(title, self.words)):
                table = table._replace(figures=_squared(table.figures))
            parts = [(q, *one) for q, part in named for one in self._parts(q, part, table)]
        except DamagedTableError as error:
            for (quantity, _), name in zip(named, names, strict=True):
                self._solution_for(quantity, name, line).damage[name] = str(error)
            return index + 1
        for quantity, name, figures in parts:
            self._keep(quantity, name, figures, line)
        if parts:
            self.found[-1].repairs += table.repairs
            if headed and not loose(first.heading).fullmatch(title):
                read_as = f"the heading of {' and '.join(names)}"
                self.found[-1].repairs.append((line.number, title, read_as))
        return table.end

    def _parts(
        self, quantity: Quantity, part: str | None, table: PrintedTable
    ) -> Iterator[tuple[str, Figures]]:
        if part is not None or quantity.on_axes or not _has_parts(quantity):
            if name := name_of(self.program, quantity, part):
                yield name, column_of(quantity, table.figures)
            return
        columns, width = table.columns, table.figures.values.shape[1]  # a column for each part
        if quantity in self.sought and self.section and width == 1:
            columns = [self.section]
        if len(columns) != width:
            raise DamagedTableError(f"the table of {quantity.name} does not name its columns")
        for k, column in enumerate(columns):
            if name := name_of(self.program, quantity, column):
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


def _settle_axes(solution: Reading, program: Program) -> None:
    """Take the dimensionality from the configuration, which may have a row per dimension."""
    main = solution.figures.get(program.main)
    if not program.has_axes:
        solution.dims = 0
    elif (
        main
        and has_a_row_per_axis(program.main, main)
        and solution.dims in (None, len(main.values))
    ):
        solution.dims = len(main.values)
        for name, figures in solution.figures.items():
            if program.quantity(name).on_axes and len(figures.values) == solution.dims:
                solution.figures[name] = figures.transposed()
    elif main and solution.dims is None:
        solution.dims = main.values.shape[1]


def has_a_row_per_axis(name: str, figures: Figures) -> bool:
    """No configuration has more axes than points."""
    rows, columns = figures.values.shape
    return name == "coordinates" and figures.labels is None and rows < columns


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
