"""The matrices that are clustered, and the map on which the clusters are drawn."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from bellmds.core.arrays import Array
from bellmds.core.errors import InputError, counted
from bellmds.tables.aligning import align_rows
from bellmds.tables.configurations import as_configuration
from bellmds.tables.distances.shuffling import Derived
from bellmds.tables.labels import Labels
from bellmds.tables.square import kind_doubts, symmetric
from bellmds.tables.table import Table, checked_labels, require_complete


def relabelled(table: Table, labels: Labels) -> Table:
    if labels is None:
        return table
    names = checked_labels(labels, len(table.rows), "labels")
    return replace(table, rows=names, columns=names, rows_labelled=True)


def direction_doubts(tables: Sequence[Table], kind: str) -> list[str]:
    """Whether the diagonal belies the `kind` that was given. A diagonal of zeros is only filler."""
    if isinstance(tables[0], Derived):
        return []
    telling = (table for table in tables if np.diagonal(table.values).any())
    doubts = [doubt for table in telling for doubt in kind_doubts(table, kind)]
    return doubts[:1]


def every_pair(table: Table, program: str) -> Table:
    """A new symmetric table with a zero diagonal."""
    table = symmetric(table)
    np.fill_diagonal(table.values, 0.0)
    require_complete(table, f"{program} needs every pair; kyst allows gaps.")
    return table


def map_of(table: Table, given: Any, name: str, dims: int | None = None) -> Table:
    """The `given` map of the table's objects, complete and in the table's order."""
    points = as_configuration(given, name, table)
    points = align_rows(points, table.rows, table.name, labelled=table.rows_labelled)
    require_complete(points, "Every object needs a place on the map.")
    if dims not in (None, len(points.columns)):
        held = counted(len(points.columns), "dimension")
        raise InputError(f"{points.name} has {held}, but --dims is {dims}")
    return points


def plane_for(configuration: Any, table: Table) -> Array | None:
    """The first two dimensions of a map of the table's objects, in the table's order."""
    if configuration is None:
        return None
    points = map_of(table, configuration, "configuration")
    return np.pad(points.values, ((0, 0), (0, 1)))[:, :2]
