"""A result's tables, made from its declared parts."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from bellmds.core.errors import InputError
from bellmds.results.declared import AXES, NUMBERED, Part, groups
from bellmds.results.properties.tables import centroid_table, property_table
from bellmds.tables.table import MixedTable, Table, axis_names, numbered

PROPERTY_TABLES = "properties centroids property_centroids"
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
    if result.properties and only in ("", *PROPERTY_TABLES.split()):
        yield from (one for one in _of_properties(result) if one[2].rows and only in ("", one[0]))


def _of_properties(result: Any) -> Iterator[tuple[str, Part, Table]]:
    yield (
        "properties",
        Part("property", "how well each property fits the map"),
        property_table(result),
    )
    name = "property_centroids" if "centroids" in result.parts else "centroids"
    yield name, Part("property", "centres of the properties' categories"), centroid_table(result)


def _made(result: Any, parts: Sequence[Part]) -> Any:
    first = parts[0]
    values = getattr(result, first.name)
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
        return Table(values, rows, result.axis_names(values.shape[1]))
    columns = _labels(result, first.columns, values.shape[1])
    if values.dtype.kind == "f":
        return Table(values, rows, columns)
    return MixedTable.of(rows, dict(zip(columns, values.T, strict=True)))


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
