"""The table of distances between the rows or the columns of raw data."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from bellmds.core import checks
from bellmds.core.arrays import Array
from bellmds.core.errors import InputError, announce, counted, name_some
from bellmds.core.progress import working
from bellmds.tables.distances.metrics import (
    METRICS,
    gower_distances,
    parse_metric,
    square_distances,
)
from bellmds.tables.distances.preparing import (
    Prepared,
    clear,
    clear_sparse,
    oriented,
    transform_for,
)
from bellmds.tables.distances.raw import Raw, as_raw, side_of_objects
from bellmds.tables.distances.shuffling import Derived, Origin
from bellmds.tables.distances.sparse import as_sparse, sparse_distances
from bellmds.tables.table import Table
from bellmds.tables.transforms import BY_TOTALS, parse_transforms
from bellmds.tables.variables import Variables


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
    data = as_raw(data, name, categorical, steps)
    between = side_of_objects(data, checks.choice("between", between, ("rows", "columns")))
    prepared, origin = of_sparse(data, name, steps, between, drop_empty) or _of_dense(
        oriented(data, name, between, categorical), name, exponent, steps, drop_empty
    )
    table, doubts = prepared.table, prepared.doubts
    notes = (
        *table.notes,
        *[f"transformed by {', then '.join(steps)}"] * bool(steps),
        f"{spelled(name, exponent)} distances between the {len(table.rows)} {between}",
        *(d.removeprefix(f"{table.name}: ").removesuffix(".") for d in announce(doubts)),
    )
    rows, labelled = table.rows, table.rows_labelled
    return Derived(
        origin.distances,
        rows,
        rows,
        table.name,
        labelled,
        labelled,
        notes,
        origin=origin,
        metric=name,
        steps=tuple(steps),
    )


def _of_dense(
    prepared: Prepared, name: str, exponent: float, steps: Sequence[str], drop_empty: bool
) -> tuple[Prepared, Origin]:
    require_room(prepared.table, 1)
    clear(prepared, name, drop_empty, steps)
    measure = partial(_of_other_values, replace(prepared), name, exponent, steps)
    raw, variables = prepared.table.values.copy(), prepared.table.columns
    transform_for(prepared, name, steps)
    distances = distance_matrix(prepared, name, exponent)
    return prepared, Origin(raw, distances, measure, _needs_content(name, steps), variables)


def of_sparse(
    data: Raw, name: str, steps: Sequence[str], between: str, drop_empty: bool
) -> tuple[Prepared, Origin] | None:
    """As `_of_dense`, if the data suit. Its table keeps only the labels and notes."""
    if isinstance(data, Variables):
        return None
    data = data if between == "rows" else data.transposed()
    if (values := as_sparse(data, name, steps)) is None:
        return None
    labels = np.empty((0, 0)), data.rows, data.columns, data.name
    table = Table(*labels, data.rows_labelled, data.columns_labelled, data.notes)
    prepared = Prepared(table, np.zeros(len(data.columns), dtype=bool), between[:-1])
    require_room(table, 1)
    values = clear_sparse(prepared, values, name if _needs_content(name, steps) else "", drop_empty)
    measure = partial(_of_other_values, replace(prepared), name, 2.0, steps)
    distances = sparse_distances(values, name, steps)
    return prepared, Origin(
        values, distances, measure, _needs_content(name, steps), prepared.table.columns
    )


def _needs_content(name: str, steps: Sequence[str]) -> bool:
    return METRICS[name].needs_content or bool(set(steps) & set(BY_TOTALS))


def _of_other_values(
    like: Prepared, name: str, exponent: float, steps: Sequence[str], values: Array
) -> Array:
    prepared = Prepared(replace(like.table, values=values), like.categorical, like.objects)
    transform_for(prepared, name, steps)
    return distance_matrix(prepared, name, exponent)


def spelled(name: str, exponent: float) -> str:
    return f"{name}:{exponent:g}" if name in ("minkowski", "aitchison") and exponent else name


def require_room(table: Table, matrices: int) -> None:
    points = len(table.rows)
    job = f"{counted(matrices, 'matrix', 'matrices')} of distances between {points:,} objects"
    checks.require_memory((16 * matrices - 3) * points**2, job)


@working("distances")
def distance_matrix(prepared: Prepared, name: str, exponent: float) -> Array:
    """The distances. A level may lack what the whole table has, so the checks are made here."""
    demands = METRICS[name]
    if demands.needs_content:
        prepared.require_content(name)
    if demands.needs_spread:
        prepared.drop_constants()
    if name == "aitchison" and not exponent:
        prepared.require_no_zeros(name)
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
        raise InputError(
            f"{table.name}: the {name} distances are too large to compute. Rescale the data."
        )
    return distances
