"""Finding a program's solutions in a listing, ours or another's, by their headings."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from bellmds.compare.figures import Figures, Reading
from bellmds.compare.printed_tables import DamagedTableError, PrintedTable, read_table
from bellmds.compare.programs import PROGRAMS
from bellmds.compare.quantities import Kind, Program, Quantity
from bellmds.compare.tokens import Line, loose, number_in, printed_lines
from bellmds.errors import InputError, counted

_SOLUTION = r"solution in (\d{1,4}) dimensions?"
_FIRST_SUBJECTS = r"the tables list the first \d+"
_DECORATION = " *=:-_"
_OPENING_LINES = 20  # in which a listing without page headings may name its program
_LONGEST_HEADING = 300


@dataclass(frozen=True)
class Extract:
    """Lines that the user says hold a quantity."""

    name: str | None
    first: int
    last: int


class Printout:
    def __init__(self, text: str, name: str) -> None:
        self.name = name
        self.lines, self.page_headings = printed_lines(text)

    def stated_program(self) -> str | None:
        """The program with whose name a page heading begins."""
        word = self.page_headings[0].split()[0].lower() if self.page_headings else None
        return word if word in PROGRAMS else None

    def likely_program(self) -> str | None:
        """By a section or parameter that only one program has, or else by a name near the top."""
        text = "\n".join(line.text for line in self.lines)
        opening = "".join(
            [*self.page_headings[:1], *(line.text for line in self.lines[:_OPENING_LINES])]
        )
        opening = re.sub(r"[\s-]", "", opening.lower())  # K Y S T, M-D-SCAL
        named = [name for name in PROGRAMS if name in opening and len(name) > 3]
        for name, program in sorted(PROGRAMS.items(), key=lambda item: item[1].fallback):
            if loose(rf"\b({program.signature})").search(text):
                return next((one for one in named if PROGRAMS[one] == program), name)
        return max(named, key=len, default=None)

    def read(self, program: Program) -> list[Reading]:
        return _Reader(self.lines, program).solutions()

    def extract(self, extract: Extract, program: Program, solutions: list[Reading]) -> Reading:
        """Put the table on these lines into the solution that it belongs to, and return that."""
        place = f"{self.name}, lines {extract.first}-{extract.last}"
        name = extract.name or program.main
        quantity = program.quantity(name)
        figures = self._extracted(extract, quantity, place)
        dims = figures.values.shape[1] if quantity.on_axes else None
        fitting = [one for one in solutions if dims is None or one.dims in (dims, None)]
        if not fitting:
            if dims is None and name != program.main:
                raise InputError(f"{place}: first extract the {program.main} that {name} goes with")
            solutions.append(Reading(dims or 0, line=extract.first))
            fitting = solutions[-1:]
        solution = ([one for one in fitting if one.line <= extract.first] or fitting[:1])[-1]
        solution.dims = dims or solution.dims
        solution.figures[name] = figures
        solution.damage.pop(name, None)
        return solution

    def _extracted(self, extract: Extract, quantity: Quantity, place: str) -> Figures:
        lines = [line for line in self.lines if extract.first <= line.number <= extract.last]
        if quantity.kind is Kind.NUMBER:
            decimal = loose(r"(?<![\w.])(?=[-+]?\d*\.\d)NUM")
            found = [match for line in lines for match in decimal.finditer(line.text)]
            if len(found) != 1:
                raise InputError(f"{place}: {counted(len(found), 'decimal number')}, not one")
            return Figures.number(*number_in(found[0])[:2])
        try:
            table = read_table(lines, 0, lambda _: False, quantity)
            if table is None:
                raise InputError(f"{place}: there is no table of decimal numbers")
            if read_table(lines, table.end, lambda _: False, quantity):
                raise InputError(f"{place}: the first table ends at {lines[table.end - 1].number}")
            figures = _column(quantity, table.figures, alone=True)
        except DamagedTableError as error:
            raise InputError(f"{self.name}: {error}") from None
        return figures.transposed() if _by_dimension(quantity, figures) else figures


class _Reader:
    """A solution opens at our heading, or else where a quantity comes a second time."""

    def __init__(self, lines: Sequence[Line], program: Program) -> None:
        self.lines = lines
        self.program = program
        self.found: list[Reading] = []
        self.freedom: str | None = None
        self.first_subjects_only = False
        self.numbers = {
            quantity: loose(f"(?:{quantity.heading})[. *]*")
            for quantity in program.quantities
            if quantity.kind is Kind.NUMBER
        }
        self.any_table = loose(
            "|".join(
                re.sub(r"\?P<\w+>", "", quantity.heading)
                for quantity in program.quantities
                if quantity.kind is not Kind.NUMBER
            )
        )

    def solutions(self) -> list[Reading]:
        index = 0
        while index < len(self.lines):
            self._note_settings(self.lines[index].text)
            if opening := loose(_SOLUTION).fullmatch(self._title(index)):
                self.found.append(Reading(int(opening[1]), line=self.lines[index].number))
            self._read_numbers(index)
            index = self._read_tables(index) if self._is_heading(index) else index + 1
        for solution in self.found:
            self._settle_axes(solution)
        return self.found

    def _title(self, index: int) -> str:
        return self.lines[index].text[:_LONGEST_HEADING].strip(_DECORATION + ".")

    def _is_heading(self, index: int) -> bool:
        title = self._title(index)
        return bool(self.any_table.fullmatch(title) or loose(_SOLUTION).fullmatch(title))

    def _note_settings(self, text: str) -> None:
        if variant := self.program.variant:
            for value in loose(variant.echo).findall(text):
                self.freedom = variant.freedom(value.lower())
        self.first_subjects_only |= bool(loose(_FIRST_SUBJECTS).match(text))

    def _read_numbers(self, index: int) -> None:
        line = self.lines[index]
        text = line.text[:_LONGEST_HEADING].lstrip(_DECORATION)
        wrapped = " ".join([text, *(one.text[:40] for one in self.lines[index + 1 : index + 2])])
        for quantity, pattern in self.numbers.items():
            if match := pattern.fullmatch(text) or pattern.fullmatch(wrapped):
                solution = self._solution_for(quantity, quantity.name, line)
                solution.figures[quantity.name] = Figures.number(*number_in(match)[:2])
                if dims := match.groupdict().get("dims"):
                    solution.dims = solution.dims or int(dims)

    def _read_tables(self, index: int) -> int:
        """Read what the heading at `index` announces, and return the index of the next line."""
        line, title = self.lines[index], self._title(index)
        named = [
            (quantity, match.groupdict().get("part"))
            for quantity in self.program.quantities
            if quantity.kind is not Kind.NUMBER
            and (match := loose(quantity.heading).fullmatch(title))
        ]
        if not named:
            return index + 1
        try:
            table = read_table(self.lines, index + 1, self._ends_a_table, named[0][0])
            if table is None:
                return index + 1
            parts = [(q, *one) for q, part in named for one in self._parts(q, part, table)]
        except DamagedTableError as error:
            for quantity, part in named:
                name = self.program.name_of(quantity, part) or quantity.name
                self._solution_for(quantity, name, line).damage[name] = str(error)
            return self._skip_rows(index + 1)
        for quantity, name, figures in parts:
            self._keep(quantity, name, figures, line)
        return table.end

    def _ends_a_table(self, index: int) -> bool:
        """The header of a history is its heading only where it has no other."""
        return self._is_heading(index) and not self._title(index).lower().startswith("iteration")

    def _skip_rows(self, index: int) -> int:
        """Pass over a damaged table, but not over a fit that follows it."""
        while index < len(self.lines) and not self._ends_a_table(index):
            self._note_settings(self.lines[index].text)
            self._read_numbers(index)
            index += 1
        return index

    def _parts(
        self, quantity: Quantity, part: str | None, table: PrintedTable
    ) -> Iterator[tuple[str, Figures]]:
        if part is None and "*" in (quantity.field or ""):  # a column for each
            if len(table.columns) != table.figures.values.shape[1]:
                raise DamagedTableError(f"the table of {quantity.name} does not name its columns")
            for k, column in enumerate(table.columns):
                if name := self.program.name_of(quantity, column):
                    yield name, table.figures.columns([k])
        elif name := self.program.name_of(quantity, part):
            yield name, _column(quantity, table.figures)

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
        elif _by_dimension(quantity, main) and solution.dims in (None, len(main.values)):
            solution.dims = len(main.values)
            for name, figures in solution.figures.items():
                if self.program.quantity(name).on_axes and len(figures.values) == solution.dims:
                    solution.figures[name] = figures.transposed()
        elif solution.dims is None:
            solution.dims = main.values.shape[1]


def _by_dimension(quantity: Quantity, figures: Figures) -> bool:
    """No configuration has more axes than points, so such a table has a row for each axis."""
    rows, columns = figures.values.shape
    return quantity.name == "coordinates" and figures.labels is None and rows < columns


def _column(quantity: Quantity, figures: Figures, alone: bool = False) -> Figures:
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
