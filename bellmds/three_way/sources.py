"""The sources of a three-way analysis: accepting them, matching their labels, and checking them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from bellmds import checks
from bellmds.arrays import Array
from bellmds.errors import InputError, counted, name_some
from bellmds.numerics.three_way.scalar_products import additive_constant
from bellmds.numerics.three_way.triangles import diagonal_places, packed, points_of
from bellmds.tables.direction import square_doubts
from bellmds.tables.square import KINDS, kind_doubts, symmetric
from bellmds.tables.table import Table, checked_labels, require_complete

PRODUCT_KINDS = ("correlations", "covariances")  # used as scalar products as they stand


@dataclass(frozen=True, eq=False)
class Sources:
    """A triangle per source: distances, or scalar products if `kind` is of `PRODUCT_KINDS`.

    Each is in units of the source's largest value, so that data of any size can be squared.
    """

    triangles: Array  # (sources, n(n+1)/2)
    units: Array
    additive_constants: Array  # in the units of the data; zero where none is added
    kind: str
    names: tuple[str, ...]
    labels: tuple[str, ...]
    labelled: bool
    doubts: tuple[str, ...]


def read_sources(
    tables: Mapping[str, Table], kind: str, labels: Iterable[object] | None = None
) -> Sources:
    """Check what `matched_squares` gave, and turn (dis)similarities into distances."""
    checks.choice("kind", kind, KINDS)
    first = next(iter(tables.values()))
    points = len(first.rows)
    if points < 2:
        raise InputError(f"{first.name} has only 1 stimulus, and scaling needs at least 2")
    job = f"{counted(len(tables), 'source')} of {points:,} stimuli"
    checks.require_memory(4 * points**2 * (len(tables) + 12), job)
    triangles = np.empty((len(tables), points * (points + 1) // 2))
    units, constants = np.empty(len(tables)), np.zeros(len(tables))
    for i, table in enumerate(tables.values()):
        triangle = checked_triangle(table, kind)
        units[i] = _largest_size(table, triangle, kind)
        np.divide(triangle, units[i], out=triangles[i])
        if kind in ("similarities", "dissimilarities"):
            constants[i] = units[i] * _make_distances(triangles[i], kind)
    return Sources(
        triangles,
        units,
        constants,
        str(kind),
        tuple(tables),
        first.rows if labels is None else checked_labels(labels, points, "labels"),
        first.rows_labelled or labels is not None,
        tuple(_kind_doubts(list(tables.values()), kind) or square_doubts([*tables.values()], kind)),
    )


def checked_triangle(table: Table, kind: str) -> Array:
    """The lower half of a complete, symmetric matrix. Only covariances keep their diagonal."""
    halves = [packed(table.values), packed(table.values.T)]
    if kind != "covariances":
        for half in halves:
            half[diagonal_places(len(table.rows))] = kind == "correlations"
    if np.array_equal(halves[0], halves[1]):
        return halves[0]
    values = table.values.copy()
    np.fill_diagonal(values, halves[0][diagonal_places(len(values))])
    table = symmetric(replace(table, values=values))
    require_complete(table, "Every source needs a value for every pair.")
    return packed(table.values)


def _largest_size(table: Table, triangle: Array, kind: str) -> float:
    """The largest absolute value, of data that are fit to be analysed."""
    low, high = triangle.min(), triangle.max()
    if kind == "distances" and low < 0:
        _refuse(table, triangle, low, "a distance cannot be negative. Use --kind dissimilarities.")
    if kind == "correlations" and max(high, -low) > 1 + 1e-6:
        worst = high if high > -low else low
        _refuse(table, triangle, worst, "a correlation lies between -1 and 1. Check --kind.")
    size = float(max(high, -low))
    if _is_constant(triangle, kind, 1e-12 * size):
        raise InputError(
            f"{table.name} is constant: every value is {triangle[1]:g}, so it says nothing "
            "about the stimuli. Leave this source out."
        )
    return size or 1.0


def _is_constant(triangle: Array, kind: str, rounding: float) -> bool:
    if len(triangle) == 3:  # one pair has nothing to differ from, and only needs a size
        return kind in ("distances", "covariances") and not triangle.any()
    if abs(triangle[1] - triangle[3]) > rounding:  # the first two pairs nearly always tell
        return False
    if kind != "covariances":
        triangle = np.delete(triangle, diagonal_places(points_of(triangle)))
    return bool(np.ptp(triangle) <= rounding)


def _refuse(table: Table, triangle: Array, value: float, reason: str) -> None:
    rows, columns = np.tril_indices(len(table.rows))
    place = np.argmax(triangle == value)
    raise InputError(f"{table.cell(rows[place], columns[place])}: found {value:g}, but {reason}")


def _make_distances(triangle: Array, kind: str) -> float:
    """Overwrite (dis)similarities with distances, and return the additive constant."""
    if kind == "similarities":
        triangle *= -1
    constant = additive_constant(triangle)
    triangle += constant
    triangle[diagonal_places(points_of(triangle))] = 0
    return constant


def _kind_doubts(tables: Sequence[Table], kind: str) -> list[str]:
    """One warning for all the sources whose diagonal belies `kind`."""
    if kind == "distances":  # which are never negative, so a zero is never the largest
        tables = [table for table in tables if np.diagonal(table.values).any()]
    doubted = [table for table in tables if kind_doubts(table, kind)]
    if not doubted:
        return []
    return kind_doubts(replace(doubted[0], name=name_some(t.name for t in doubted)), kind)


def fewer_dims_doubt(names: Sequence[str], held: int, dims: int) -> str:
    who = f"Source {names[0]} holds" if len(names) == 1 else f"Sources {name_some(names)} hold"
    return (
        f"{who} only {counted(held, 'dimension')} in all, so the solution has {held}, "
        f"not the {dims} asked for."
    )
