"""Square matrices of proximities: accepting them, and the checks that every method makes."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from bellmds.core.arrays import Array
from bellmds.core.errors import InputError
from bellmds.core.parallel import in_threads
from bellmds.tables.advice import advice, in_command, warn
from bellmds.tables.aligning import label_order, places_of
from bellmds.tables.table import Table, array_table, as_numbers

KINDS = ("similarities", "dissimilarities", "distances", "correlations", "covariances")
LARGE_MEANS_CLOSE = ("similarities", "correlations", "covariances")
SYMMETRY_TOLERANCE = 1e-8  # of the largest value


def require_distances(kind: str) -> None:
    if kind in LARGE_MEANS_CLOSE:
        raise InputError(f"a metric gives distances, so kind cannot be {kind}")


def points_of_condensed(count: int, name: str) -> int:
    """The n for which n(n-1)/2 is `count`."""
    points = (1 + math.isqrt(1 + 8 * count)) // 2
    if not count or points * (points - 1) // 2 != count:
        raise InputError(
            f"{name}: {count} values cannot be one for each pair of points, since n points have "
            "n(n - 1)/2 pairs"
        )
    return points


def squared(data: Any, name: str = "data") -> Table:
    """A square Table, columns in the order of its rows, from a square or condensed matrix.

    A condensed matrix, in the order of scipy's `pdist`, gets a missing diagonal.
    """
    if not isinstance(data, Table) and (values := as_numbers(data, name)).ndim == 1:
        points = points_of_condensed(len(values), name)
        data = np.full((points, points), np.nan)
        upper = ~np.tri(points, dtype=bool)
        data[upper] = data.T[upper] = values
    table = array_table(data, name)
    name, values = table.name, table.values
    if len(table.rows) != len(table.columns):
        ways_out = advice("For a table of raw data, name a distance with --metric.")
        if in_command():
            ways_out += advice("If only the second input is raw data, use --second-metric.")
            ways_out += advice("If each column gives a judge's piles, use --layout sorting.")
        raise InputError(
            f"{name} has {len(table.rows)} rows and {len(table.columns)} columns, but "
            f"proximities are square.{ways_out}"
        )
    if table.rows_labelled and table.columns_labelled and table.rows != table.columns:
        is_unlike = len(values) > 3 and (places_of(table.columns, table.rows) < 0).all()
        if is_unlike and np.ptp(values.diagonal()) == 0 and not worst_asymmetry(values):
            warn(f"{name} is symmetric, so its columns were taken as its rows under other names.")
            return replace(table, columns=table.rows)
        if (whole := _united(table)) is not None:
            return whole
        order = label_order(table.columns, table.rows, f"the columns of {name}", "its rows")
        return table.take_columns(order)
    labels = table.columns if table.columns_labelled else table.rows
    labelled = table.rows_labelled or table.columns_labelled
    table = replace(table, rows=labels, rows_labelled=labelled)
    return replace(table, columns=labels, columns_labelled=labelled)


def _united(table: Table) -> Table | None:
    """A pivot of pairs that were each listed once lacks one label on each side."""
    labels = tuple(dict.fromkeys((*table.rows, *table.columns)))
    if len(labels) != len(table.rows) + 1:
        return None
    values = np.full((len(labels), len(labels)), np.nan)
    values[:-1, places_of(labels, table.columns)] = table.values
    known = ~np.isnan(values)
    is_each_once = ((known ^ known.T) | np.eye(len(labels), dtype=bool)).all()
    return replace(table, values=values, rows=labels, columns=labels) if is_each_once else None


def worst_asymmetry(values: Array) -> tuple[int, int] | None:
    """The pair whose two values differ most, or None if all agree but for rounding."""
    largest = max(np.fmax.reduce(values, axis=None), -np.fmin.reduce(values, axis=None))
    worst, pair = SYMMETRY_TOLERANCE * largest, None
    for first in range(0, len(values), 256):  # in strips, to spare an n by n temporary
        strip = slice(first, first + 256)
        gaps = np.fmax(np.abs(values[strip, first:] - values[first:, strip].T), 0.0)
        row, column = np.unravel_index(gaps.argmax(), gaps.shape)
        if gaps[row, column] > worst:
            worst, pair = gaps[row, column], (first + int(row), first + int(column))
    return pair


def is_mirrored(values: Array) -> bool:
    """Whether the halves are exactly equal. Tiles keep the transpose in the cache."""
    tiles = [slice(first, first + 128) for first in range(0, len(values), 128)]

    def agrees(k: int) -> bool:
        return all(np.array_equal(values[tiles[k], j], values[j, tiles[k]].T) for j in tiles[k:])

    return all(in_threads(agrees, range(len(tiles))))


def symmetric(table: Table) -> Table:
    """`table` with both halves equal, one filling the other's gaps. Real asymmetry is refused."""
    values = table.values
    if is_mirrored(values):
        return replace(table, values=values.copy())
    if pair := worst_asymmetry(values):
        i, j = pair
        way_out = "Use --symmetrise to average the halves, or --layout lower or upper to take one."
        raise InputError(
            f"{table.name} is not symmetric. The worst pair is {table.rows[i]} and {table.rows[j]}"
            f", with {values[i, j]:g} one way and {values[j, i]:g} the other.{advice(way_out)}"
        )
    return replace(table, values=np.fmax(values, values.T))


def kind_doubts(table: Table, kind: str) -> list[str]:
    """A warning if the diagonal says that similarities and dissimilarities were confused."""
    values, diagonal = table.values, np.diagonal(table.values)
    if np.isnan(diagonal).any():
        return []
    some = slice(None, None, 1 + len(values) // 200)
    values, diagonal = values[some], diagonal[some]
    highest, lowest = np.fmax.reduce(values, axis=1), np.fmin.reduce(values, axis=1)
    if kind in LARGE_MEANS_CLOSE:  # zeros are often only filler, so this is no error
        is_odd = np.all((highest > lowest) & (diagonal == lowest))
        held, way_out = "smallest values, as dissimilarities do", "Check --kind."
    else:
        is_odd = np.mean((highest > lowest) & (diagonal == highest)) > 0.5
        held = "largest values, as similarities do"
        way_out = "If they are similarities, use --kind similarities."
    doubt = f"The diagonal of {table.name} holds the {held}, but the data were taken as {kind}."
    return [doubt + advice(way_out)] if is_odd else []
