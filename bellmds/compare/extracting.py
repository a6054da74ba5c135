"""`--extract`: quantities from the lines that the user says hold them."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from bellmds.compare.figures import Figures, Reading
from bellmds.compare.listings import has_a_row_per_axis
from bellmds.compare.printed_tables import DamagedTableError, column_of, read_table
from bellmds.compare.programs import quantity_name
from bellmds.compare.scanning import decimals_in
from bellmds.compare.tokens import Line, cell_of
from bellmds.core.errors import InputError
from bellmds.results.quantities import Kind, Program, Quantity


class Extract(NamedTuple):
    side: str
    quantity: str | None
    first: int
    last: int


def parse_extract(text: str) -> Extract:
    match = re.fullmatch(r"(?:(old|new):)?(?:([^=]+)=)?(\d{1,9})(?:-(\d{1,9}))?", str(text))
    if not match or int(match[4] or match[3]) < int(match[3]):
        raise InputError(f"--extract takes lines such as 40-54 or new:weights=60-69, not {text}")
    return Extract(match[1] or "old", match[2], int(match[3]), int(match[4] or match[3]))


def add_extracts(
    solutions: list[Reading], extracts: Sequence[Extract], lines: list[Line], program: Program
) -> None:
    """Put each into the solution that it belongs to, the configurations first."""
    are_alone = not any(program.main in one for one in solutions)
    for _, given, first, last in sorted(extracts, key=lambda e: e[1] not in (None, program.main)):
        name = quantity_name(given or program.main, [program])
        quantity = program.quantity(name)
        try:
            figures = _figures([one for one in lines if first <= one.number <= last], quantity)
        except DamagedTableError as error:
            raise InputError(f"--extract {first}-{last}: {error}") from None
        dims = figures.values.shape[1] if quantity.on_axes else None
        fitting = [one for one in solutions if dims is None or one.dims in (dims, None)]
        if not fitting and dims is None and name != program.main:
            raise InputError(
                f"--extract {first}-{last}: {name} cannot be compared without the {program.main} "
                "of its solution. Give their lines with another --extract."
            )
        line = figures.cells[0, 0].line.number
        if not fitting:
            solutions += (fitting := [Reading(dims or 0, line=line)])
        solution = ([one for one in fitting if one.line <= line] or fitting[:1])[-1]
        solution.dims, solution.figures[name] = dims or solution.dims, figures
        solution.is_extracted = are_alone
        solution.damage.pop(name, None)


def _figures(lines: Sequence[Line], quantity: Quantity) -> Figures:
    if quantity.kind is Kind.NUMBER:
        words = ((line, word) for line in lines for word in re.split(r"[\s=:()]+", line.text))
        found = [cell_of(line, word) for line, word in words if decimals_in(word)]
        if len(found) != 1:
            raise DamagedTableError(f"expected one decimal number, but found {len(found)}")
        return Figures.number(found[0])
    table = read_table(lines, 0, lambda _: False, quantity)
    if table is None:
        raise DamagedTableError("there is no table of decimal numbers")
    if read_table(lines, table.end, lambda _: False, quantity):
        end = lines[table.end - 1].number
        raise DamagedTableError(f"there is more than one table, and the first ends at line {end}")
    figures = column_of(quantity, table.figures, alone=True)
    return figures.transposed() if has_a_row_per_axis(quantity.name, figures) else figures
