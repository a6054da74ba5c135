"""Distances between the objects of a table of raw data."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from bellmds import checks
from bellmds.arrays import Array
from bellmds.distances.design import OVERALL, levels
from bellmds.distances.metrics import METRICS, gower_distances, parse_metric, square_distances
from bellmds.distances.preparing import Prepared, clear, oriented, transform_for
from bellmds.distances.result import DistancesResult
from bellmds.distances.shuffling import Derived, Origin
from bellmds.errors import InputError, announce, counted, name_some
from bellmds.options import fitting
from bellmds.tables.table import Table
from bellmds.tables.transforms import BY_TOTALS, parse_transforms


@fitting()
def fit(
    data: Any,
    *,
    metric: str = "euclidean",
    transform: str | Sequence[str] = (),
    between: str = "rows",
    categorical: Collection[str] = (),
    drop_empty: bool = False,
    design: Any = None,
    by: Sequence[str] | None = None,
) -> DistancesResult:
    """Distances between the rows or columns of raw data, overall and for each level of a design.

    Parameters
    ----------
    data : table
        Objects by variables, or with `between="columns"` variables by objects.
    metric : str
        The distance, such as euclidean, braycurtis, jaccard, chisquare, gower, cityblock or
        correlation.
    design : variables
        Factors, with a row for each variable. Each level of a factor gets the distances over its
        own variables, as in Carroll's derived matrices.
    by : list of str
        The factors of `design` to use, by default all. a:b crosses two.

    Examples
    --------
    >>> fit([[0, 0], [3, 4], [6, 8]]).distances[0].tolist()
    [0.0, 5.0, 10.0]
    >>> result = fit([[0, 0], [3, 4], [6, 8]], design={"year": ["first", "second"]})
    >>> result.sources, result.matrices[:, 0, 1].tolist()
    (('overall', 'first', 'second'), [5.0, 3.0, 4.0])
    """
    if by is not None and design is None:
        raise InputError("--by names factors of a design, so it needs --design")
    name, exponent = parse_metric(metric)
    steps = parse_transforms(transform)
    prepared = oriented(data, name, between, categorical)
    groups = {} if design is None else levels(design, by, prepared.table, between)
    _require_room(prepared.table, 1 + len(groups))
    clear(prepared, name, drop_empty)
    transform_for(prepared, name, steps)
    table = prepared.table
    parts = {OVERALL: prepared} | {
        level: prepared.of(level, some) for level, some in groups.items()
    }
    matrices = [_matrix(part, name, exponent) for part in parts.values()]
    stack = np.stack(matrices) if groups else matrices[0][None]
    return DistancesResult(
        labels=table.rows,
        coordinates=np.empty((len(table.rows), 0)),
        metric=_spelled(name, exponent),
        transform=steps,
        distances=stack[0],
        sources=tuple(parts),
        matrices=stack,
        variable_counts=tuple(len(part.table.columns) for part in parts.values()),
        dropped_objects=tuple(prepared.dropped_objects),
        dropped_variables=tuple(prepared.dropped_variables),
        warnings=announce(doubt for part in parts.values() for doubt in part.doubts),
    )


def between_rows(
    data: Any,
    *,
    metric: str,
    transform: str | Sequence[str] = (),
    categorical: Collection[str] = (),
    drop_empty: bool = False,
) -> Table:
    """The square table of distances between the rows of `data`, as `fit` finds them.

    Its `notes` say what was done, and hold any warnings.

    >>> between_rows([[1, 0], [1, 2]], metric="braycurtis").values.tolist()
    [[0.0, 0.5], [0.5, 0.0]]
    """
    return distance_table(data, metric, transform, "rows", categorical, drop_empty)


def distance_table(
    data: Any,
    metric: str,
    transform: str | Sequence[str] = (),
    between: str = "rows",
    categorical: Collection[str] = (),
    drop_empty: bool = False,
) -> Table:
    name, exponent = parse_metric(metric)
    steps = parse_transforms(transform)
    prepared = oriented(data, name, between, categorical)
    _require_room(prepared.table, 1)
    clear(prepared, name, drop_empty)
    measure = partial(_of_other_values, replace(prepared), name, exponent, steps)
    raw = prepared.table.values.copy()
    transform_for(prepared, name, steps)
    values, table = _matrix(prepared, name, exponent), prepared.table
    needs_content = METRICS[name].needs_content or bool(set(steps) & set(BY_TOTALS))
    notes = (
        *table.notes,
        *[f"transformed by {', then '.join(steps)}"] * bool(steps),
        f"{_spelled(name, exponent)} distances between the {len(values)} {between}",
        *(d.removeprefix(f"{table.name}: ").removesuffix(".") for d in announce(prepared.doubts)),
    )
    return Derived(
        values,
        table.rows,
        table.rows,
        table.name,
        table.rows_labelled,
        table.rows_labelled,
        notes,
        origin=Origin(raw, values, measure, needs_content),
    )


def _of_other_values(
    like: Prepared, name: str, exponent: float, steps: Sequence[str], values: Array
) -> Array:
    prepared = Prepared(replace(like.table, values=values), like.categorical, like.objects)
    transform_for(prepared, name, steps)
    return _matrix(prepared, name, exponent)


def _spelled(name: str, exponent: float) -> str:
    return f"{name}:{exponent:g}" if name == "minkowski" else name


def _require_room(table: Table, matrices: int) -> None:
    points = len(table.rows)
    job = f"{counted(matrices, 'matrix', 'matrices')} of distances between {points:,} objects"
    checks.require_memory((16 * matrices - 3) * points**2, job)


def _matrix(prepared: Prepared, name: str, exponent: float) -> Array:
    """The distances. A level may lack what the whole table has, so the checks are made here."""
    demands = METRICS[name]
    if demands.needs_content:
        prepared.require_content(name)
    if demands.needs_spread:
        prepared.drop_constants()
    table = prepared.table
    if name == "gower":
        distances = gower_distances(table.values, prepared.categorical)
        if len(apart := np.argwhere(np.triu(np.isnan(distances)))):
            pairs = name_some(f"{table.rows[i]} and {table.rows[j]}" for i, j in apart[:3])
            prepared.doubts.append(
                f"{table.name}: no distance for {counted(len(apart), 'pair')} with no variable "
                f"in common, such as {pairs}."
            )
        return distances
    if name == "correlation" and (flat := np.ptp(table.values, axis=1) == 0).any():
        raise InputError(
            f"{table.name}: correlation is undefined for a constant {prepared.objects}, such as "
            f"{name_some(table.rows[k] for k in np.flatnonzero(flat))}"
        )
    distances = square_distances(table.values, name, exponent)
    if not np.isfinite(distances.max()):
        raise InputError(f"{table.name}: the {name} distances overflow. Rescale the data.")
    return distances
