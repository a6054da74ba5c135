"""The sources of a three-way analysis: accepting them, matching their labels, and checking them."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bellmds import checks
from bellmds.arrays import Array
from bellmds.errors import InputError, counted, name_some
from bellmds.numerics.three_way.scalar_products import additive_constant
from bellmds.numerics.three_way.triangles import diagonal_places, packed, points_of
from bellmds.tables.aligning import label_order
from bellmds.tables.direction import square_doubts
from bellmds.tables.square import KINDS, as_square, kind_doubts, symmetric
from bellmds.tables.table import (
    Table,
    as_numbers,
    as_table,
    checked_labels,
    is_frame,
    numbered,
    require_complete,
)

PRODUCT_KINDS = ("correlations", "covariances")  # used as scalar products as they stand
Preprocess = Callable[[Array, str], Any]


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


def named_matrices(data: Any, names: Iterable[object] | None = None) -> dict[str, Any]:
    """Each source's matrix by name, from a mapping, a list, a stack or a single matrix."""
    if isinstance(data, Mapping):
        matrices, names = list(data.values()), data if names is None else names
    elif isinstance(data, list | tuple) and not all(map(_is_plain_row, data)):
        matrices = list(data)
    elif isinstance(data, Table) or is_frame(data):
        matrices = [data]
    else:
        stack = as_numbers(data, "data")
        if stack.ndim > 3 or not stack.size or not stack.ndim:
            raise InputError(f"data must hold a matrix per source, but its shape is {stack.shape}")
        matrices = list(stack) if stack.ndim == 3 else [stack]
    if not matrices:
        raise InputError("data must hold a matrix per source, but it is empty")
    names = numbered(len(matrices)) if names is None else names
    return dict(zip(checked_labels(names, len(matrices), "sources"), matrices, strict=True))


def _is_plain_row(item: Any) -> bool:
    return isinstance(item, list | tuple) and all(np.isscalar(cell) for cell in item)


def of_source(matrix: Any, source: str) -> Any:
    """`matrix`, named for messages by its source if it brings a name of its own."""
    return replace(matrix, name=f"source {source}") if isinstance(matrix, Table) else matrix


def matched_squares(
    data: Any, names: Iterable[object] | None = None, preprocess: Preprocess | None = None
) -> dict[str, Table]:
    """Square tables by source name, all in the order of the first that has labels."""
    tables = {
        name: as_square(of_source(matrix, name), f"source {name}")
        for name, matrix in named_matrices(data, names).items()
    }
    model = next((t for t in tables.values() if t.rows_labelled), next(iter(tables.values())))
    for name, table in tables.items():
        if len(table.rows) != len(model.rows) and not table.rows_labelled:
            raise InputError(
                f"{table.name} has {counted(len(table.rows), 'stimulus', 'stimuli')}, but "
                f"{model.name} has {len(model.rows)}. Every source needs the same stimuli."
            )
        if table.rows != model.rows:
            labelled = table.rows_labelled
            order = label_order(table.rows, model.rows, table.name, model.name, labelled=labelled)
            table = table.take_rows(order).take_columns(order)
        values = _preprocessed(table, name, preprocess) if preprocess else table.values
        tables[name] = replace(model, values=values, name=table.name)
    return tables


def _preprocessed(table: Table, name: str, preprocess: Preprocess) -> Array:
    place = f"{table.name}, after preprocess"
    values = as_numbers(preprocess(table.values.copy(), name), place)
    if values.shape != table.values.shape:
        raise InputError(
            f"{place}: expected a matrix of shape {table.values.shape}, but got {values.shape}"
        )
    unused = np.isinf(values) & np.eye(len(values), dtype=bool)  # as the log of a zero diagonal
    return as_table(replace(table, values=np.where(unused, np.nan, values), name=place)).values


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
