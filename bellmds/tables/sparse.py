"""A table that is mostly zeros, kept as the cells that are not."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from bellmds.core.arrays import Matrix, is_sparse
from bellmds.core.checks import require_memory
from bellmds.core.errors import InputError, counted
from bellmds.tables.table import Table, array_table, checked_labels, frame_labels, is_frame


@dataclass(frozen=True, eq=False)
class Couplets(Table):
    """Its values are a CSR matrix."""

    values: Matrix

    @classmethod
    def of(cls, table: Table) -> "Couplets":
        return table.recast(cls)

    @classmethod
    def at(
        cls, values: Any, places: Any, labels: Sequence[Any], name: str, **facts: Any
    ) -> "Couplets":
        """`places` and `labels` are each a pair: those of the rows, and those of the columns."""
        from scipy.sparse import csr_array

        rows, columns = map(tuple, labels)
        matrix = csr_array((values, tuple(places)), (len(rows), len(columns)), dtype=float)
        return cls(matrix, rows, columns, name, **facts)

    def dense(self) -> Table:
        require_memory(8.0 * len(self.rows) * len(self.columns), f"{self.name} as a dense table")
        return self.recast(Table, values=self.values.toarray())


def densely(data: Any) -> Any:
    return data.dense() if isinstance(data, Couplets) else data


def turned_couplets(
    values: Any, places: Any, names: Any, name: str, form: str, noun: str
) -> Couplets:
    """From a file that has the samples in its columns. `names` are theirs, and the others'."""
    rows = checked_labels(names[0], len(names[0]), f"{name}, the samples")
    columns = checked_labels(names[1], len(names[1]), f"{name}, the {noun}s")
    notes = form, f"{counted(len(rows), 'sample')} by {counted(len(columns), noun)}"
    return Couplets.at(values, places, (rows, columns), name, notes=notes, turned=True)


def is_sparse_frame(data: Any) -> bool:
    return (
        is_frame(data) and hasattr(data, "sparse") and all(t.fill_value == 0 for t in data.dtypes)
    )


def as_couplets(data: Any, name: str) -> Table | None:
    """Our own copy of what is sparse, as floats, with each cell that is not 0 stored once."""
    from_frame = is_sparse_frame(data)
    matrix: Any = data.values if isinstance(data, Table) else data
    matrix = data.sparse.to_coo() if from_frame else matrix
    if not is_sparse(matrix):
        return None
    from scipy.sparse import csr_array

    if matrix.ndim != 2 or 0 in matrix.shape:
        raise InputError(f"{name} must have rows and columns, but its shape is {matrix.shape}")
    if matrix.dtype.kind == "c":
        raise InputError(f"{name} must be an array of numbers: it holds complex numbers")
    require_memory(200.0 * sum(matrix.shape) + 40.0 * matrix.nnz, f"analysing {name}")
    values = csr_array(matrix.astype(np.float64))
    values.sum_duplicates()
    values.eliminate_zeros()
    if isinstance(data, Table):
        return array_table(data.recast(Couplets, values=values))
    index, header = (data.index, data.columns) if from_frame else (None, None)
    rows, has_rows = frame_labels(index, values.shape[0], f"{name}, rows")
    columns, has_columns = frame_labels(header, values.shape[1], f"{name}, columns")
    return array_table(Couplets(values, rows, columns, name, has_rows, has_columns))
