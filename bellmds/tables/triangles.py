"""Half matrices: recognising them, and filling in the other half."""

from dataclasses import replace

import numpy as np

from bellmds.core.arrays import Array, Indices
from bellmds.core.errors import counted
from bellmds.tables.cells import EMPTY
from bellmds.tables.margins import missing_note
from bellmds.tables.options import Reading
from bellmds.tables.table import AmbiguityError, Table


def side_of(values: Array, *, strict: bool = False) -> str | None:
    """The half that holds all the numbers, if one does. If `strict`, none is on the diagonal."""
    if min(values.shape) > 1 and np.isfinite([values[0, -1], values[-1, 0]]).all():
        return None
    numbers = np.isfinite(values)
    if not np.triu(numbers, int(not strict)).any():
        return "lower"
    return None if np.tril(numbers, -int(not strict)).any() else "upper"


def falls(lengths: Indices) -> bool:
    """Whether the rows are those of an upper triangle, pushed to the left."""
    return len(lengths) > 1 and lengths[-1] <= 1 and bool((np.diff(lengths) == -1).all())


def right_aligned(values: Array, lengths: Indices, width: int = 0) -> Array:
    width = max(width, int(lengths[0]))
    aligned = np.full((len(values), width), EMPTY)
    for row, length in enumerate(lengths.tolist()):
        aligned[row, width - length :] = values[row, :length]
    return aligned


def shows_diagonal(triangle: Array) -> bool | None:
    """Whether the long edge of a triangle holds each point's value with itself. None if it may."""
    edge = np.diagonal(triangle)
    edge = np.where(np.isinf(edge), np.nan, edge)
    if np.isnan(edge).all() or not np.nan_to_num(edge).any():
        return True
    inner = np.where(np.isfinite(triangle), np.abs(triangle), 0.0)
    np.fill_diagonal(inner, 0.0)
    if (edge == edge[0]).all():
        return True if len(edge) > 2 and edge[0] >= inner.max() else None
    roots = np.sqrt(np.abs(edge))  # covariances obey Cauchy's inequality
    return None if (inner <= 1.001 * np.outer(roots, roots)).all() else False


def embedded(values: Array, points: int, top: int, left: int) -> Array | None:
    """`values` at this offset in a square, if that puts them all on one side of its diagonal."""
    rows, columns = values.shape
    if top + rows > points or left + columns > points:
        return None
    square = np.full((points, points), EMPTY)
    square[top : top + rows, left : left + columns] = values
    return square if side_of(square, strict=True) else None


def with_empty_as_zero(values: Array) -> Array:
    """A triangle's other half and the diagonal stay empty."""
    offsets = np.arange(len(values))[:, None] - np.arange(values.shape[1])
    below, above, side = offsets > 0, offsets < 0, side_of(values)
    wanted = below if side == "lower" else above if side == "upper" else below | above
    return np.where(wanted & (values == EMPTY), 0.0, values)


def completed(table: Table, reading: Reading) -> Table:
    """A square table with a triangle mirrored, and with notes of its form."""
    values, points = table.values, len(table.rows)
    side, off_diagonal = side_of(values), ~np.eye(points, dtype=bool)
    said = reading.matrix_layout and reading.matrix_layout.partition("-")[0]
    if side is None and (said is None or reading.yielding):
        zeros = _half_of_zeros(values)
        if zeros and not said:
            raise AmbiguityError(
                f"{table.name}: the {zeros} half holds only zeros, which may be data or filler. "
                f"Use --layout {'lower' if zeros == 'upper' else 'upper'} if they are filler, "
                "and --layout square if they are data."
            )
        side = said if zeros else None
    elif said and not reading.yielding:
        if side and said not in (side, "square") and np.isfinite(values[off_diagonal]).any():
            raise AmbiguityError(f"{table.name}: --layout says {said}, but that half is empty")
        side = said
    if side in ("lower", "upper"):
        half = values if side == "lower" else values.T
        values = np.where(np.tri(points, dtype=bool), half, half.T)
        if not reading.yielding and (reading.layout or "").endswith("no-diagonal"):
            np.fill_diagonal(values, np.nan)
        diagonal = "without" if np.isnan(np.diagonal(values)).all() else "with"
        form = f"the {side} triangle of {counted(points, 'point')}, {diagonal} the diagonal"
        missing, unit = _gaps(values) // 2, "pair"
    else:
        form = f"a square matrix of {counted(points, 'point')}"
        missing, unit = _gaps(values), "value"
    return replace(table, values=values, notes=(*table.notes, form, *missing_note(missing, unit)))


def _gaps(values: Array) -> int:
    return int(np.count_nonzero(np.isnan(values)) - np.isnan(np.diagonal(values)).sum())


def _half_of_zeros(values: Array) -> str | None:
    """The half that is all zeros while the other is mostly not."""
    points = len(values)
    if points < 3 or (values[0, -1] and values[-1, 0]):
        return None
    above, below = np.count_nonzero(np.triu(values, 1)), np.count_nonzero(np.tril(values, -1))
    if min(above, below) or 4 * max(above, below) <= points * (points - 1):
        return None
    return "lower" if above else "upper"
