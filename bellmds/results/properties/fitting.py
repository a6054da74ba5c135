"""Fitting a table of properties to the map of any result."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from bellmds.core.arrays import Array, Mask
from bellmds.core.errors import InputError, announce, counted, name_some, quietly
from bellmds.core.parallel import random_stream
from bellmds.core.permutations import p_value
from bellmds.numerics.properties import Sites, arrows, centroids
from bellmds.results.properties.privacy import identifies
from bellmds.results.properties.records import PointValues, Property
from bellmds.results.properties.units import retested
from bellmds.tables.aligning import labelled_like, matched_variables
from bellmds.tables.designs.units import Testing, column_names, combined
from bellmds.tables.door import as_variables
from bellmds.tables.labels import Names, as_names
from bellmds.tables.table import numbered
from bellmds.tables.variables import Variable, Variables, quantity_doubts


def with_properties(
    result: Any,
    properties: Any,
    groups: str | None = None,
    permutations: int = 999,
    strata: Names | None = None,
    categorical: Collection[str] = (),
    seed: int = 0,
    env: Variables | None = None,
    weights: str | None = None,
    use: Names | None = None,
    keep_values: bool = False,
    units: Names | None = None,
) -> Any:
    """A copy of `result`. `groups` and `strata` name columns of `properties` or else of `env`."""
    if not result.dims:
        raise InputError(f"properties and groups need a map, and {result.program} makes none")
    testing = Testing.checked(permutations, strata if permutations else None, units, seed)
    roles = (*column_names(strata), *testing.units)
    tables = [] if properties is None else [as_variables(properties, "properties", categorical)]
    doubts: list[str] = []

    def column(name: str, labels: Sequence[str]) -> Variable:
        table = owner_of(name, [*tables, *filter(None, [env])])
        return on_points(table, labels, doubts)[name]

    added: dict[str, Any] = {}
    if groups is not None:
        one = column(groups, result.labels)
        doubts += _gap_doubts([one], "have no group")
        added["groups"] = PointValues(name=groups, values=one.values, categories=one.categories)
    for table in tables:
        of_columns = _describes_columns(table, result)
        prefix = "column_" * of_columns
        labels, points = (getattr(result, prefix + part) for part in ("labels", "coordinates"))
        masses = getattr(result, prefix + "masses", np.ones(len(labels)))
        if weights and not ((masses := column(weights, labels).values) >= 0).all():
            raise InputError(f"the weights {weights} must all be given, and none be negative")
        design = {name: complete(column(name, labels), labels) for name in roles}
        blocks = combined([design[name] for name in testing.strata], len(labels))
        table = on_points(table, labels, doubts)
        named = used_columns(table, use)
        variables = _chosen(table, named, groups, (*roles, weights), doubts)
        doubts += [*_gap_doubts(variables, "are left out of its fit"), *quantity_doubts(variables)]
        sites = Sites(points, masses, blocks)
        fitted = _fitted(sites, variables, permutations, seed, doubts)
        fitted = [
            retested(one, sites, testing, {**table.columns, **design}, doubts) for one in fitted
        ]
        if not fitted:
            raise InputError(f"{table.name} has no property to fit. {' '.join(doubts)}".strip())
        blank = np.full(len(result.labels), np.nan)
        if of_columns:
            fitted = [replace(one, values=blank) for one in fitted]
        added["properties"] = tuple(fitted)
        if not (keep_values or of_columns):
            added["properties"] = without_values(fitted, (*named, groups))
    return replace(result, **added, warnings=(*result.warnings, *announce(doubts)))


def used_columns(table: Variables, use: Names | None) -> tuple[str, ...]:
    names = as_names(use)
    if names == ("all",) and "all" not in table.columns:
        return tuple(table.columns)
    return tuple(table[name].name for name in names)


def without_values(
    fitted: Sequence[Property], kept: Collection[str | None]
) -> tuple[Property, ...]:
    """A result may be passed on, and the points' own values may be private."""
    return tuple(one if one.name in kept else replace(one, values=np.empty(0)) for one in fitted)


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
            f"These columns of {table.name} have a word among numbers, or one word spelled in two "
            f"ways, and were not fitted: {name_some(faulty, 20)}. To see where, name one in --use."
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


def sites_with(sites: Sites, known: Mask) -> Sites:
    weights = sites.weights[known]
    return Sites(sites.points[known], weights / weights.sum(), sites.strata[known])


def _obstacle(variable: Variable, known: Mask, sites: Sites) -> str:
    distinct, count = len(np.unique(variable.values[known])), int(known.sum())
    if distinct < 2:
        return "it does not vary"
    if variable.categories is not None and distinct == count:
        return "each point has a category of its own"
    if variable.categories is None and count < sites.points.shape[1] + 2:
        return f"{counted(count, 'value')} would fit any map of these dimensions exactly"
    return "" if np.ptp(sites.points[known], axis=0).any() else "its points coincide"


def _fitted(
    sites: Sites, variables: list[Variable], permutations: int, seed: int, doubts: list[str]
) -> list[Property]:
    """Numbers with the same gaps are fitted together. All get the same permutations."""
    found: dict[str, Property] = {}

    def keep(one: Variable, known: Mask, fit: float, reached: float, **more: Any) -> None:
        p = float(p_value(reached, permutations)) if permutations else None
        more.setdefault("values", one.values)
        more |= {"r_squared": fit, "p_value": p, "permutations": permutations}
        found[one.name] = Property(name=one.name, points=int(known.sum()), **more)

    usable = np.isfinite(sites.points).all(axis=1) & (sites.weights > 0)
    alike: dict[bytes, list[Variable]] = {}
    for one in variables:
        known = usable & ~np.isnan(one.values)
        if obstacle := _obstacle(one, known, sites):
            doubts.append(f"The property {one.name} is left out, since {obstacle}.")
        elif one.categories is None:
            alike.setdefault(known.tobytes(), []).append(one)
        else:
            used, codes = np.unique(one.values[known].astype(int), return_inverse=True)
            test = centroids(sites_with(sites, known), codes, permutations, random_stream(seed, 0))
            values: Array = np.full(len(known), np.nan)
            values[known] = codes
            names = tuple(one.categories[k] for k in used)
            keep(one, known, *test[1:], values=values, categories=names, centroids=test[0])
    for pattern, numbers in alike.items():
        known = np.frombuffer(pattern, dtype=bool)
        values = np.column_stack([one.values[known] for one in numbers])
        tests = arrows(sites_with(sites, known), values, permutations, random_stream(seed, 0))
        for one, direction, fit, reached in zip(numbers, *tests, strict=True):
            keep(one, known, float(fit), reached, direction=direction)
    return [found[one.name] for one in variables if one.name in found]
