"""Fitting a table of properties to the map of any result."""

import warnings
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from bellmds import checks
from bellmds.arrays import Array, Indices, Mask
from bellmds.errors import (
    BellmdsWarning,
    InputError,
    announce,
    collecting_doubts,
    counted,
    name_some,
)
from bellmds.numerics.properties import Sites, arrows, centroids
from bellmds.parallel import random_stream
from bellmds.permutations import p_value
from bellmds.properties.records import PointValues, Property
from bellmds.tables.aligning import matched_variables
from bellmds.tables.door import as_variables
from bellmds.tables.table import numbered
from bellmds.tables.variables import Variable, Variables


def with_properties(
    result: Any,
    properties: Any,
    groups: str | None = None,
    permutations: int = 999,
    strata: str | None = None,
    categorical: Collection[str] = (),
    seed: int = 0,
    env: Variables | None = None,
    weights: str | None = None,
) -> Any:
    """A copy of `result`. `groups` and `strata` name columns of `properties` or else of `env`."""
    if not result.dims:
        raise InputError(f"properties and groups need a map, and {result.program} makes none")
    checks.integer("permutations", permutations, 0, checks.MOST_REPEATS)
    tables = [] if properties is None else [as_variables(properties, "properties", categorical)]
    doubts: list[str] = []

    def column(name: str, labels: Sequence[str]) -> Variable:
        table = owner_of(name, [*tables, *filter(None, [env])])
        return on_points(table, labels, doubts)[name]

    added: dict[str, Any] = {}
    if groups is not None:
        one = column(groups, result.labels)
        added["groups"] = PointValues(name=groups, values=one.values, categories=one.categories)
    for table in tables:
        of_columns = _describes_columns(table, result)
        prefix = "column_" * of_columns
        labels, points = (getattr(result, prefix + part) for part in ("labels", "coordinates"))
        masses = getattr(result, prefix + "masses", np.ones(len(labels)))
        if weights and not ((masses := column(weights, labels).values) >= 0).all():
            raise InputError(f"the weights {weights} must all be given, and none be negative")
        blocks = strata_of(column(strata, labels), labels) if strata else np.zeros(len(labels), int)
        variables = [
            v
            for n, v in on_points(table, labels, doubts).columns.items()
            if n not in (strata, weights)
        ]
        fitted = _fitted(Sites(points, masses, blocks), variables, permutations, seed, doubts)
        if not fitted:
            raise InputError(f"{table.name} has no property to fit. {' '.join(doubts)}".strip())
        blank = np.full(len(result.labels), np.nan)
        added["properties"] = tuple(replace(p, values=blank) if of_columns else p for p in fitted)
    return replace(result, **added, warnings=(*result.warnings, *announce(doubts)))


def owner_of(column: str, tables: Sequence[Variables]) -> Variables:
    """The first table that has the column."""
    if not tables:
        raise InputError(f"{column!r} must be a column of a table: give one with --properties")
    owner = next((table for table in tables if column in table.columns), tables[0])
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
    rows = {label: place for place, label in enumerate(table.rows)}
    if table.rows_labelled and rows.keys() < set(labels):
        absent = [label for label in labels if label not in rows]
        doubts.append(
            f"{table.name} has no row for {name_some(absent)}, so these points stay on the map "
            "but are left out of the properties' fits."
        )
        order = [rows.get(label, -1) for label in labels]
        columns = {
            name: replace(one, values=np.append(one.values, np.nan)[order])
            for name, one in table.columns.items()
        }
        return replace(table, columns=columns, rows=tuple(labels))
    named = table.rows_labelled and not any(label.lstrip("X")[:1].isdigit() for label in rows)
    if named and tuple(labels) == numbered(len(rows)):
        doubts.append(f"The map's points have no names, so {table.name} is matched by order.")
        return table
    with warnings.catch_warnings(), collecting_doubts() as found:  # to be kept in the result
        warnings.simplefilter("ignore", BellmdsWarning)
        table = matched_variables(table, labels, "the map")
    doubts += found
    return table


def strata_of(variable: Variable, labels: Sequence[str]) -> Indices:
    if absent := [labels[k] for k in np.flatnonzero(np.isnan(variable.values)).tolist()]:
        raise InputError(
            f"the strata, in the column {variable.name}, are missing for {name_some(absent)}"
        )
    return np.unique(variable.values, return_inverse=True)[1]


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
