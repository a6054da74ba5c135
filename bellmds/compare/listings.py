"""Finding a program's solutions in a listing, ours or another's, by their headings."""

from dataclasses import dataclass
from itertools import product

from bellmds.compare.figures import Figures, Reading
from bellmds.compare.printed_numbers import in_figures
from bellmds.compare.printed_tables import DamagedTableError, read_table
from bellmds.compare.programs import PROGRAMS
from bellmds.compare.scanning import Expected, Names, Repair, folded
from bellmds.compare.solutions import by_dimension, column_of, read_solutions
from bellmds.compare.tokens import loose, number_in, printed_lines
from bellmds.core.errors import InputError
from bellmds.results.quantities import Kind, Program, Quantity

_OPENING_LINES = 20  # in which a listing without page headings may name its program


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
        word = folded(self.page_headings[0].split()[0]) if self.page_headings else None
        return next((name for name in PROGRAMS if folded(name) == word), None)

    def likely_program(self) -> str | None:
        """By a section or parameter that only one program has, or else by a name near the top."""
        text = "\n".join(line.text for line in self.lines)
        opening = "".join(
            [*self.page_headings[:1], *(line.text for line in self.lines[:_OPENING_LINES])]
        )
        opening = folded(opening).replace("-", "")  # K Y S T, M-D-SCAL
        named = [name for name in PROGRAMS if folded(name) in opening and len(name) > 3]
        programs = sorted(PROGRAMS.items(), key=lambda item: item[1].fallback)
        for scanned, (name, program) in product((False, True), programs):
            if program.signature and loose(rf"\b({program.signature})", scanned).search(text):
                return next((one for one in named if PROGRAMS[one] == program), name)
        return max(named, key=len, default=None)

    def read(self, program: Program, expected: Expected | None = None) -> list[Reading]:
        return read_solutions(self.lines, program, expected)

    def extract(
        self, extract: Extract, program: Program, solutions: list[Reading], expected: Expected
    ) -> Reading:
        """Put the table on these lines into the solution that it belongs to, and return that."""
        place = f"{self.name}, lines {extract.first}-{extract.last}"
        name = extract.name or program.main
        quantity = program.quantity(name)
        figures, repairs = self._extracted(extract, quantity, place, expected.labels[quantity.name])
        dims = figures.values.shape[1] if quantity.on_axes else None
        fitting = [one for one in solutions if dims is None or one.dims in (dims, None)]
        if not fitting:
            if dims is None and name != program.main:
                raise InputError(
                    f"{place}: {name} cannot be compared without the {program.main} of its "
                    "solution. Give their lines with another --extract."
                )
            solutions.append(Reading(dims or 0, line=extract.first))
            fitting = solutions[-1:]
        solution = ([one for one in fitting if one.line <= extract.first] or fitting[:1])[-1]
        solution.dims = dims or solution.dims
        solution.figures[name] = figures
        solution.repairs += repairs
        solution.damage.pop(name, None)
        return solution

    def _extracted(
        self, extract: Extract, quantity: Quantity, place: str, labels: Names
    ) -> tuple[Figures, list[Repair]]:
        lines = [line for line in self.lines if extract.first <= line.number <= extract.last]
        if quantity.kind is Kind.NUMBER:
            decimal = loose(r"(?<![\w.])(?=[-+]?\d*\.\d)NUM")
            found = [(line, m) for line in lines for m in decimal.finditer(in_figures(line.text))]
            if len(found) != 1:
                raise InputError(f"{place}: expected one decimal number, but found {len(found)}")
            line, match = found[0]
            printed = line.text[match.start() : match.end()]
            repairs = [Repair(line.number, printed, match[0])] * (printed != match[0])
            return Figures.number(*number_in(match)[:2]), repairs
        try:
            table = read_table(lines, 0, lambda _: False, quantity, labels)
            if table is None:
                raise InputError(f"{place}: there is no table of decimal numbers")
            if read_table(lines, table.end, lambda _: False, quantity):
                raise InputError(
                    f"{place}: these lines hold more than one table, and the first ends at line "
                    f"{lines[table.end - 1].number}"
                )
            figures = column_of(quantity, table.figures, alone=True)
        except DamagedTableError as error:
            raise InputError(f"{self.name}: {error}") from None
        return figures.transposed() if by_dimension(quantity, figures) else figures, table.repairs
