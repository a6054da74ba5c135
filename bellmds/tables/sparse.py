"""A table that is mostly zeros, kept as the cells that are not."""

from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np

from bellmds.core.arrays import Array, Indices, Matrix
from bellmds.core.checks import require_memory
from bellmds.core.errors import counted
from bellmds.tables.table import Origin, Table, checked_labels


@dataclass(frozen=True, eq=False)
class Couplets(Origin):
    """A table as the cells that its file lists. All others are 0."""

    values: Array
    places: tuple[Indices, Indices]  # the row and the column of each value
    rows: tuple[str, ...]
    columns: tuple[str, ...]
    name: str
    columns_labelled: bool
    notes: tuple[str, ...]
    rows_labelled: bool = True

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.rows), len(self.columns)

    @classmethod
    def of(cls, table: Table) -> "Couplets":
        """From one whose values are a sparse matrix."""
        cells = cast(Matrix, table.values).tocoo()
        labels = table.rows, table.columns, table.name, table.columns_labelled, table.notes
        return cls(
            cells.data, (cells.row, cells.col), *labels, table.rows_labelled, **table.origin()
        )

    @classmethod
    def of_samples(
        cls, values: Array, places: Any, names: Any, name: str, form: str, noun: str
    ) -> "Couplets":
        """From a file that has the samples in its columns. `names` are theirs, and the others'."""
        rows, columns = (
            checked_labels(side, len(side), f"{name}, the {what}s")
            for side, what in zip(names, ("sample", noun), strict=True)
        )
        notes = form, f"{counted(len(rows), 'sample')} by {counted(len(columns), noun)}"
        return cls(values, places, rows, columns, name, True, notes, turned=True)

    def dense(self, absent: float = 0.0) -> Table:
        require_memory(8.0 * len(self.rows) * len(self.columns), f"{self.name} as a dense table")
        values = np.full(self.shape, absent) if absent else np.zeros(self.shape)
        values[self.places] = self.values
        return self.with_values(values)

    def with_values(self, values: Matrix) -> Table:
        labels = self.rows, self.columns, self.name, self.rows_labelled, self.columns_labelled
        return Table(values, *labels, self.notes, **self.origin())

    def compressed(self) -> Matrix:
        from scipy.sparse import csr_array

        return csr_array((self.values, self.places), self.shape)

    def transposed(self) -> "Couplets":
        return replace(
            self,
            places=(self.places[1], self.places[0]),
            rows=self.columns,
            columns=self.rows,
            rows_labelled=self.columns_labelled,
            columns_labelled=self.rows_labelled,
            turned=False,
        )

    def take_rows(self, which: Indices) -> "Couplets":
        return replace(self.transposed().take_columns(which).transposed(), turned=self.turned)

    def take_columns(self, which: Indices) -> "Couplets":
        new = np.full(len(self.columns), -1)
        new[which] = np.arange(len(which))
        kept = (columns := new[self.places[1]]) >= 0
        return replace(
            self,
            values=self.values[kept],
            places=(self.places[0][kept], columns[kept]),
            columns=tuple(self.columns[k] for k in which),
        )
