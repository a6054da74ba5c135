"""Reading users' tables."""

import csv
from pathlib import Path
from typing import Any

import numpy as np

from bellmds.files import FilePath, read_bytes
from bellmds.tables.table import Table
from bellmds.tables.variables import Variables, as_variables

TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx", ".cep", ".npy")


def _cells(path: FilePath) -> list[list[str]]:
    return list(csv.reader(read_bytes(path).decode("utf-8-sig").splitlines()))


def read_table(path: FilePath, *, square: bool = False, **reading: Any) -> Table:
    """A table of numbers; if `square`, a matrix of proximities."""
    header, *rows = _cells(path)
    values = np.array([[float(cell or "nan") for cell in row[1:]] for row in rows])
    return Table(values, tuple(row[0] for row in rows), tuple(header[1:]), Path(path).name)


def read_variables(path: FilePath, **reading: Any) -> Variables:
    """A table whose columns hold numbers or categories."""
    header, *rows = _cells(path)
    columns: dict[str, Any] = {}
    for place, name in enumerate(header[1:], 1):
        try:
            columns[name] = [float(row[place] or "nan") for row in rows]
        except ValueError:
            columns[name] = [row[place] or None for row in rows]
    return Variables(as_variables(columns).columns, tuple(r[0] for r in rows), Path(path).name)
