"""Fitting a table of properties to the map of any result."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np

from bellmds.core.errors import InputError, announce, name_some, quietly
from bellmds.numerics.properties import Sites
from bellmds.results.properties.fitter import Fitter
from bellmds.results.properties.privacy import identifies
from bellmds.results.properties.records import PointValues, circular_doubts
from bellmds.tables.aligning import labelled_like, matched_variables
from bellmds.tables.designs.units import Testing, column_names
from bellmds.tables.door import as_variables
from bellmds.tables.labels import Names, as_names
from bellmds.tables.table import numbered, refuse_row_numbers
from bellmds.tables.variables import Variable, Variables, quantity_doubts


def with_properties(
    result: Any,
    properties: Any,
    groups: str | None = None,
    permutations: int = 999,
    strata: Names | None = None,
    categorical: Collection[str] = (),
    seed: int = 0,
    *,
    env: Variables | None = None,
    weights: str | None = None,
    use: Names | None = None,
    units: Names | None = None,
    surface: Names | None = None,
) -> Any:
    """A copy of `result`. Options name columns of `properties`, or else of `env`."""
    if not result.dims:
        raise InputError(f"properties and groups need a map, and {result.program} makes none")
    refuse_row_numbers(properties, result.labels)
    testing = Testing.checked(permutations, strata if permutations else None, units, seed)
    roles, doubts = (*column_names(strata), *testing.units), list[str]()
    tables = [] if properties is None else [as_variables(properties, "properties", categorical)]

    def table_with(name: str, labels: Sequence[str]) -> Variables:
        return on_points(owner_of(name, [*tables, *filter(None, [env])]), labels, doubts)

    def fitter_for(variable: Variable, table: Variables, side: str = "") -> Fitter:
        labels, points = (getattr(result, side + part) for part in ("labels", "coordinates"))
        masses = getattr(result, side + "masses", np.ones(len(labels)))
        if weights and not ((masses := table_with(weights, labels)[weights].values) >= 0).all():
            raise InputError(f"the weights {weights} must all be given, and none be negative")
        design = {name: complete(table_with(name, labels)[name], labels) for name in roles}
        gaps = np.isnan(variable.values)
        return Fitter(Sites(points, masses), gaps, testing, {**table.columns, **design}, doubts)

    added: dict[str, Any] = {}
    if groups is not None:
        one = table_with(groups, result.labels)[groups]
        doubts += _gap_doubts([one], "have no group")
        added["groups"] = PointValues(name=groups, values=one.values, categories=one.categories)
    for table in tables:
        side = "column_" if _describes_columns(table, result) else ""
        table = on_points(table, getattr(result, side + "labels"), doubts)
        named = used_columns(table, use)
        variables = _chosen(table, named, groups, (*roles, weights), doubts)
        doubts += [*_gap_doubts(variables, "are left out of its fit"), *quantity_doubts(variables)]
        by_gaps: dict[bytes, list[Variable]] = {}
        for one in variables:
            by_gaps.setdefault(np.isnan(one.values).tobytes(), []).append(one)
        each = (fitter_for(some[0], table, side).properties(some) for some in by_gaps.values())
        if not (fitted := sorted(chain(*each), key=lambda fit: [*table.columns].index(fit.name))):
            raise InputError(f"{table.name} has no property to fit. {' '.join(doubts)}".strip())
        doubts += circular_doubts(one.name for one in fitted if permutations)
        if hasattr(result, "made_with"):  # a map that another program made
            own = result.made_with(table)
            untested: Any = {"p_value": None, "permutations": 0, "is_circular": True}
            fitted = [replace(p, **untested) if p.name in own else p for p in fitted]
        if side:
            fitted = [replace(p, values=np.full(len(result.labels), np.nan)) for p in fitted]
        elif not getattr(result, "keeps_property_values", False):  # they may be private
            kept = *named, groups
            fitted = [p if p.name in kept else replace(p, values=np.empty(0)) for p in fitted]
        added["properties"] = tuple(fitted)
    if surface and result.dims == 1:
        doubts.append("A surface needs two dimensions, so the map in one has none.")
    for name in as_names(surface) if result.dims > 1 else ():
        table = table_with(name, result.labels)
        found = fitter_for(table[name], table).surface(table[name])
        added["surfaces"] = (*added.get("surfaces", ()), found)
    return replace(result, **added, warnings=(*result.warnings, *announce(doubts)))


def used_columns(table: Variables, use: Names | None) -> tuple[str, ...]:
    names = as_names(use)
    if names == ("all",) and "all" not in table.columns:
        return tuple(table.columns)
    return tuple(table[name].name for name in names)


def _chosen(
    table: Variables,
    named: Sequence[str],
    groups: str | None,
    others: Collection[str | None],
    doubts: list[str],
) -> list[Variable]:
    """Those `named`, or else all that are neither private nor faulty."""
    columns = {name: one for name, one in table.columns.items() if name not in others}
    if named:
        return [table[name] for name in columns if name in (*named, groups)]
    private = [name for name, one in columns.items() if name != groups and identifies(one)]
    faulty = [name for name, one in columns.items() if one.fault and name not in private]
    if private:
        doubts.append(
            f"These columns of {table.name} look like identifiers or free text, and were not "
            f"fitted: {name_some(private, 20)}. To fit one, name it in --use."
        )
    if faulty:  # the fault itself would quote a value
        doubts.append(
            f"These columns of {table.name} have a word or a code such as 999 among numbers, or a "
            f"word spelled in two ways, and were not fitted: {name_some(faulty, 20)}. To see "
            "where, name one in --use."
        )
    return [one for name, one in columns.items() if name not in (*private, *faulty)]


def _gap_doubts(variables: Sequence[Variable], outcome: str) -> list[str]:
    gaps = {one.name: int(np.isnan(one.values).sum()) for one in variables}
    counts = [f"{count} for {name}" for name, count in gaps.items() if count]
    return [f"Points without a value {outcome}: {name_some(counts)}."] if counts else []


def owner_of(column: str, tables: Sequence[Variables]) -> Variables:
    """The first table that has the column."""
    if not tables:
        raise InputError(f"{column!r} must be a column of a table: give one with --properties")
    owner = next((table for table in tables if column in table.columns), tables[0])
    if column not in owner.columns:
        owner[column]  # which refuses an unknown name
    return owner


def _describes_columns(table: Variables, result: Any) -> bool:
    """Whether its labels are those of the result's other side, such as an unfolding's stimuli."""
    if not hasattr(result, "dropped_columns"):  # species that were only added to a map do not count
        return False
    rows = set(table.rows if table.rows_labelled else ())
    return len(rows & set(getattr(result, "column_labels", ()))) > len(rows & set(result.labels))


def on_points(table: Variables, labels: Sequence[str], doubts: list[str]) -> Variables:
    """`table` with a row for each label. Points that it lacks are missing in every column."""
    if tuple(labels) != numbered(len(labels)) or not table.rows_labelled:
        table = labelled_like(table, labels)
    rows = {label: place for place, label in enumerate(table.rows)}
    if table.rows_labelled and rows.keys() < set(labels):
        absent = [label for label in labels if label not in rows]
        doubts.append(
            f"{table.name} has no row for {name_some(absent)}, so these points stay on the map "
            "but are left out of the properties' fits."
        )
        order = np.array([rows.get(label, -1) for label in labels])
        columns = {
            name: replace(one.take(order), values=np.append(one.values, np.nan)[order])
            for name, one in table.columns.items()
        }
        return replace(table, columns=columns, rows=tuple(labels))
    named = table.rows_labelled and not any(label.lstrip("X")[:1].isdigit() for label in rows)
    if named and tuple(labels) == numbered(len(rows)):
        doubts.append(f"The map's points have no names, so {table.name} is matched by position.")
        return table
    with quietly() as found:  # to be kept in the result
        table = matched_variables(table, labels, "the map")
    doubts += found
    return table


def complete(variable: Variable, labels: Sequence[str]) -> Variable:
    if absent := [labels[k] for k in np.flatnonzero(np.isnan(variable.values)).tolist()]:
        raise InputError(
            f"the strata or units, in {variable.name}, are missing for {name_some(absent)}"
        )
    return variable
