"""A result's tables, made from its declared parts."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from bellmds.core.errors import InputError
from bellmds.results.declared import AXES, NUMBERED, Part, groups
from bellmds.results.properties.tables import property_tables
from bellmds.tables.table import MixedTable, Table, axis_names, numbered

PROPERTY_TABLES = "properties centroids property_centroids surfaces"
NEEDS_DATA = "needs the raw data, which a file of results does not hold: fit them again"


def titled_tables(result: Any, only: str = "") -> Iterator[tuple[str, Part, Table]]:
    """The name, part and content of each table that the result has, or of `only` that one."""
    for name, (part, *others) in groups(result).items():
        is_wanted = name == only or part.kind == "tables" or not (only or part.is_large)
        try:
            found = _made(result, [part, *others]) if is_wanted else None
        except InputError:
            if only or not result._is_loaded:
                raise
            continue
        if isinstance(found, dict):
            for own in (own for own in found if only in ("", own)):
                title, table = found[own] if isinstance(found[own], tuple) else ("", found[own])
                yield own, replace(part, title=title), table
        elif found and ((found.rows and found.header) or (result.has_map and not result.dims)):
            yield name, part, found
    for name, title, table in (
        property_tables(result) if result.properties or result.surfaces else ()
    ):
        if table.rows and only in ("", name):
            yield name, Part("property", title), table


def _made(result: Any, parts: Sequence[Part]) -> Any:
    first = parts[0]
    values = getattr(result, first.name)
    if first.kind == "table" and first.columns:
        return of_records(values, first.columns, first.rows)
    if values is None or first.kind in ("table", "tables"):
        return values
    if not len(values) and (result.dims or first.rows != AXES):
        return None
    rows = _labels(result, first.rows, len(values))
    if first.kind == "column":
        cells = {one.columns: getattr(result, one.name) for one in parts}
        return MixedTable.of(rows, {name: own for name, own in cells.items() if own is not None})
    values = np.asarray(values)
    if first.kind == "points":
        scores = Table(values, rows, result.axis_names(values.shape[1]))
        return _with_group(scores, result.groups) if first.rows == "labels" else scores
    columns = _labels(result, first.columns, values.shape[1])
    if values.dtype.kind == "f":
        return Table(values, rows, columns)
    return MixedTable.of(rows, dict(zip(columns, values.T, strict=True)))


def _with_group(scores: Table, group: Any) -> Table:
    """The group is one more cell in each row, and none of the table's `values`."""
    if group is None or group.name in scores.columns or np.isnan(group.values).all():
        return scores
    own = [None if x != x else x for x in group.values.tolist()]
    if group.categories is not None:
        own = [None if code is None else group.categories[int(code)] for code in own]
    cells = dict(zip(scores.columns, scores.values.T.tolist(), strict=True)) | {group.name: own}
    return MixedTable(scores.values, scores.rows, scores.columns, cells=cells)


def _labels(result: Any, field: str, count: int) -> tuple[str, ...]:
    if field in (NUMBERED, AXES):
        return numbered(count) if field == NUMBERED else axis_names(count)
    return tuple(getattr(result, field))


def of_records(records: Iterable[Any], columns: str, label: str = "name") -> Table:
    """A row for each record, with some of its fields."""
    listed = list(records)
    cells = {name: [getattr(one, name) for one in listed] for name in columns.split()}
    return MixedTable.of(tuple(getattr(one, label) for one in listed), cells)


def stacked(matrices: Any, sources: Sequence[str], rows: Sequence[str]) -> Table:
    """One table of a matrix per source, with rows named `source: row`."""
    names = tuple(f"{source}: {row}" for source in sources for row in rows)
    return Table(matrices.reshape(len(names), -1), names, axis_names(matrices.shape[2]))


def facts(result: Any, kind: str) -> Iterator[tuple[Part, Any]]:
    """Each setting, number or remark that the result has a value for."""
    for part in result.parts.values():
        value = getattr(result, part.name) if part.kind == kind else None
        if isinstance(value, tuple) and kind != "remark":
            value = ", ".join(f"{x:g}" if type(x) is float else x for x in value)
        if value is not None and not (isinstance(value, str) and not value):
            yield part, value
