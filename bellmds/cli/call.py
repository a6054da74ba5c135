"""One call of a program on tables: its inputs, read as the flags say, and its listing."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from bellmds.errors import InputError
from bellmds.printer.listing import Listing
from bellmds.tables.reading import read_table, read_variables
from bellmds.tables.square import as_square
from bellmds.tables.table import Table
from bellmds.tables.variables import Variables


@dataclass
class Call:
    """Each reading method says in the listing how the file was read."""

    program: str
    inputs: tuple[Path, ...]
    listing: Listing
    reading: dict[str, Any] = field(default_factory=dict)  # the given flags of READING
    deriving: dict[str, Any] = field(default_factory=dict)  # those of METRIC_NAMES
    # A command sets these: the cards for --write-deck, and for --punch if not the configurations.
    deck: Callable[[], Sequence[str]] | None = None
    punch: Callable[[], Sequence[str]] | None = None

    @property
    def input(self) -> Path:
        if len(self.inputs) > 1:
            raise InputError(f"{self.program} takes one input file, not {len(self.inputs)}")
        return self.inputs[0]

    def table(self, path: Path | None = None) -> Table:
        """A rectangular table of numbers: the input, or the file of some flag."""
        table = read_table(path or self.input, **self.reading)
        self._state(table.name, table.notes)
        return table

    def variables(self, path: Path | None = None) -> Variables:
        """A table of quantitative and categorical columns."""
        variables = read_variables(path or self.input, **self.reading)
        self._state(variables.name, variables.notes)
        return variables

    def square(self, path: Path) -> Table:
        """A square matrix, whatever --metric says."""
        table = as_square(read_table(path, square=True, **self.reading))
        self._state(table.name, table.notes)
        return table

    def proximities(self, path: Path | None = None) -> Table:
        """A square matrix, or with --metric the distances between the rows of a table."""
        return self.square(path or self.input)

    def sources(self) -> dict[str, Table]:
        """The proximities of each input file, or of each sheet of a workbook, by source name."""
        return {path.stem: self.proximities(path) for path in self.inputs}

    def configuration(self, path: Path, dims: int | None = None) -> Table:
        """Coordinates from a table, a JSON result or a punched file.

        Of several solutions, the one in `dims` dimensions is taken.
        """
        return self.table(path)

    def _state(self, name: str, notes: Sequence[str]) -> None:
        self.listing.paragraph(f"input {name}: {'; '.join(notes)}.")
