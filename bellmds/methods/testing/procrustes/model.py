"""Rotation to congruence, fitted on the points that two configurations share."""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from bellmds.core import checks
from bellmds.core.arrays import Array, Indices
from bellmds.core.errors import InputError, announce, counted, name_some
from bellmds.core.parallel import random_stream
from bellmds.core.permutations import count_in_batches, p_value
from bellmds.methods.testing.procrustes.inputs import own_vectors, read_vectors
from bellmds.methods.testing.procrustes.result import ProcrustesResult, padded
from bellmds.numerics.preferences.regression import is_constant
from bellmds.numerics.procrustes import procrustes
from bellmds.results.base import Result
from bellmds.results.fitting import fitting
from bellmds.tables.aligning import label_order
from bellmds.tables.configurations import as_configuration, as_points, read_configuration
from bellmds.tables.door import is_path
from bellmds.tables.table import Table

_PERMUTATIONS_IN_A_TASK = 500


@fitting(usage="sindscal.json mdpref.json --plot arrows.png")
def fit(
    target: Any,
    moving: Any,
    *,
    dims: int | None = None,
    dilate: bool = True,
    vectors: Any = None,
    permutations: int = 0,
    seed: int = 0,
    jobs: int = 1,
) -> ProcrustesResult:
    """Rotate, reflect, shift and dilate `moving` to come closest to `target` in least squares.

    Parameters
    ----------
    target : points
        Coordinates, or a result of any program.
    moving : points
        The same. Points are matched by label, or by position if either side has none. The side with
        fewer dimensions gets zeros for the rest.
    dims : int
        Use each map's solution in this many dimensions, or else its first axes.
    dilate : bool
        Also fit one scale factor for all axes.
    vectors : file
        Subject vectors to turn too. By default, those of the moving result.
    permutations : int
        Test the correlation against this many random matchings of the points.

    Examples
    --------
    >>> result = fit([[0, 0], [2, 0], [0, 4]], [[0, 0], [0, 1], [-2, 0]])
    >>> round(result.scale, 6), round(result.sum_of_squares, 6), result.reflected
    (2.0, 0.0, False)
    """
    permutations = checks.integer("permutations", permutations, 0, checks.MOST_REPEATS)
    files = [read_configuration(one, dims) if is_path(one) else one for one in (target, moving)]
    moved = as_configuration(files[1], "moving", as_configuration(files[0], "target"))
    fixed = as_configuration(files[0], "target", moved)
    subjects = _vectors(moving, vectors, moved)
    if dims is not None:
        if checks.integer("dims", dims, 1) > max(len(fixed.columns), len(moved.columns)):
            raise InputError(f"neither {fixed.name} nor {moved.name} has {dims} dimensions")
        fixed, moved = _first_axes(fixed, dims), _first_axes(moved, dims)
        subjects = subjects and _first_axes(subjects, dims)
    in_fixed, in_moved, doubts = _matched(fixed, moved)
    labels = moved.rows if moved.rows_labelled or not fixed.rows_labelled else fixed.rows
    own_dims = len(moved.columns)
    dims = max(len(fixed.columns), own_dims)
    checks.require_memory(64 * dims * (dims + len(labels)), f"a rotation in {dims:,} dimensions")
    goal = padded(fixed, len(fixed.columns), dims)[in_fixed]
    points = padded(moved, own_dims, dims)
    shapes = _unit_shape(goal, fixed.name), _unit_shape(points[in_moved], moved.name)
    doubts += _rotation_doubts(fixed, moved, *shapes)
    similarity = procrustes(goal, points[in_moved], dilate=bool(dilate))
    coordinates = similarity.apply(points)
    residuals = goal - coordinates[in_moved]
    correlation = min(1.0, _congruence(*shapes))
    turned = None if subjects is None else padded(subjects, own_dims, dims) @ similarity.rotation
    with np.errstate(over="ignore"):
        sum_of_squares = float((residuals**2).sum())
    return ProcrustesResult(
        labels=labels,
        coordinates=coordinates,
        rotation=similarity.rotation,
        scale=similarity.scale,
        shift=similarity.shift,
        reflected=bool(np.linalg.det(similarity.rotation) < 0),
        shared=tuple(labels[row] for row in in_moved),
        target=goal,
        residuals=residuals,
        sum_of_squares=sum_of_squares,
        symmetric_sum_of_squares=1 - correlation**2,
        correlation=correlation,
        p_value=_p_value(shapes, permutations, seed, jobs) if permutations else None,
        permutations=permutations,
        subjects=() if subjects is None else subjects.rows,
        vectors=turned,
        _moving_dims=own_dims,
        warnings=announce(doubts),
    )


def _vectors(moving: Any, vectors: Any, moved: Table) -> Table | None:
    """Those that are given, or else those that belong to the moving map."""
    if vectors is None and not is_path(moving):
        return own_vectors(moving)
    if vectors is None:
        solutions = read_vectors(Path(moving)) or []
        return next((found for own, found in solutions if np.array_equal(own, moved.values)), None)
    if isinstance(vectors, Result):
        found = own_vectors(vectors)
    elif is_path(vectors) and (held := read_vectors(Path(vectors))) is not None:
        found = next((one for _, one in held if len(one.columns) == len(moved.columns)), None)
    else:
        return as_points(vectors, "vectors")
    if found is None:
        name = Path(vectors).name if is_path(vectors) else f"this {vectors.program} result"
        dims = counted(len(moved.columns), "dimension")
        raise InputError(f"{name} has no subject vectors in {dims}")
    return found


def _first_axes(table: Table, count: int) -> Table:
    return table.take_columns(np.arange(len(table.columns))[:count])


def _matched(fixed: Table, moved: Table) -> tuple[Indices, Indices, list[str]]:
    """The places of the shared points in each, in the order of `moved`, and any doubts."""
    if not (fixed.rows_labelled and moved.rows_labelled):
        if len(fixed.rows) != len(moved.rows):
            raise InputError(
                f"{fixed.name} has {len(fixed.rows)} points and {moved.name} has "
                f"{len(moved.rows)}. Without labels on both they cannot be matched."
            )
        in_fixed = label_order(fixed.rows, moved.rows, fixed.name, moved.name, labelled=False)
        return in_fixed, in_fixed, []
    place = {label: row for row, label in enumerate(fixed.rows)}
    in_moved = [row for row, label in enumerate(moved.rows) if label in place]
    shared = {moved.rows[row] for row in in_moved}
    faults = "; ".join(
        f"only in {table.name}: {name_some(alone)}"
        for table in (fixed, moved)
        if (alone := [label for label in table.rows if label not in shared])
    )
    if len(shared) < 2 and faults:
        raise InputError(
            f"{fixed.name} and {moved.name} share {counted(len(shared), 'label')}, and a rotation "
            f"needs at least 2. The other labels are {faults}."
        )
    doubts = (
        [f"The fit rests on the {len(shared)} shared points. The other labels are {faults}."]
        if faults
        else []
    )
    return np.array([place[moved.rows[row]] for row in in_moved]), np.array(in_moved), doubts


def _unit_shape(points: Array, name: str) -> Array:
    if is_constant(points.T).all():
        raise InputError(f"{name}: the points to be matched are all at one place")
    centred = points - points.mean(axis=0)
    return centred / np.hypot.reduce(centred.ravel())


def _rotation_doubts(fixed: Table, moved: Table, goal: Array, points: Array) -> list[str]:
    doubts = []
    narrow, wide = sorted((fixed, moved), key=lambda table: len(table.columns))
    dims = len(narrow.columns)
    if dims < len(wide.columns):
        doubts.append(
            f"{narrow.name} has {counted(dims, 'dimension')} and {wide.name} has "
            f"{len(wide.columns)}, so {narrow.name} was given zeros for the rest."
        )
    fixed_axes = int((np.linalg.svd(points.T @ goal, compute_uv=False) > 1e-10).sum())
    if fixed_axes < dims:
        doubts.append(
            f"The shared points settle only {fixed_axes} of the {counted(dims, 'dimension')}, "
            "so other rotations or reflections fit as well."
        )
    return doubts


def _congruence(goal: Array, points: Array) -> float:
    """The Procrustes correlation of two centred configurations of unit size."""
    return float(np.linalg.svd(points.T @ goal, compute_uv=False).sum())


def _p_value(shapes: tuple[Array, Array], permutations: int, seed: int, jobs: int) -> float:
    count = partial(_count_as_good, *shapes, seed)
    return p_value(
        count_in_batches(count, range(permutations), _PERMUTATIONS_IN_A_TASK, jobs), permutations
    )


def _count_as_good(goal: Array, points: Array, seed: int, numbers: range) -> int:
    stream, observed = random_stream(seed, numbers[0]), _congruence(goal, points)
    crossed = np.array([points[stream.permutation(len(points))].T @ goal for _ in numbers])
    return int((np.linalg.svd(crossed, compute_uv=False).sum(axis=1) >= observed - 1e-12).sum())
