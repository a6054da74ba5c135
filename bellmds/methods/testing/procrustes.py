"""Rotation of one configuration to congruence with another (Cliff 1966)."""

from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from bellmds.cards.deck import Deck
from bellmds.cards.punching import CONFIGURATION, read_punched
from bellmds.core import checks
from bellmds.core.arrays import Array, Indices, OnAxes
from bellmds.core.errors import InputError, announce, counted, name_some
from bellmds.core.files import read_bytes
from bellmds.core.json_files import read_json
from bellmds.methods.shared.punching import VECTORS
from bellmds.methods.shared.subjects import Subjects, joint_layers, vector_tips
from bellmds.numerics.preferences.regression import is_constant
from bellmds.numerics.procrustes import procrustes
from bellmds.numerics.shuffling import Shuffler
from bellmds.results.base import Result
from bellmds.results.declared import AXES, column, derived, number, points, result, table
from bellmds.results.fitting import fitting
from bellmds.results.sentences import p_phrase, paragraph
from bellmds.show.plots.charts import Arrows, Chart, Points, bar_chart, map_chart
from bellmds.tables.aligning import label_order
from bellmds.tables.configurations import as_configuration, as_points, read_configuration
from bellmds.tables.designs.analysis import LEVEL
from bellmds.tables.door import as_table, is_path
from bellmds.tables.reading import TABLE_SUFFIXES
from bellmds.tables.table import Table, axis_names, checked_labels, numbered, require_complete

_MOST_BARS, _ROUNDING = 30, 1e-12


@result(
    "procrustes",
    "Procrustes rotation",
    fit="symmetric_sum_of_squares",
    charts="map residuals vectors",
    signature="rotated configuration",
    exempt="rotation shift target residuals",
)
class ProcrustesResult(Result):
    """`coordinates` are all the points of `moving`, as scale · x · rotation + shift."""

    coordinates: OnAxes = points("rotated configuration")

    rotation: Array = points("rotation", AXES)
    scale: float = number(in_units=True)
    shift: Array = column("shift", "shift", "shift", rows=AXES)
    reflected: bool
    shared: tuple[str, ...]  # the points that were matched
    target: Array  # (shared, dims)
    residuals: Array  # (shared, dims): the target less the moved points
    sum_of_squares: float = number(in_units=True)
    symmetric_sum_of_squares: float  # the same with both at unit size and dilated: 0 to 1
    correlation: float
    p_value: float | None
    permutations: int
    subjects: tuple[str, ...]
    # (subjects, dims), turned by the rotation alone
    vectors: Array | None = points("subject vectors", "subjects")
    _moving_dims: int

    @property
    def distances(self) -> Array:
        """How far each shared point is left from its target."""
        return np.hypot.reduce(self.residuals, axis=1, initial=0.0)

    def place(self, points: Any) -> Array:
        """Further points of the moving space, such as ideal points, in the target's space."""
        given = _padded(as_table(points, "points"), int(self._moving_dims), self.dims)
        return self.scale * given @ self.rotation + self.shift

    @derived(table("residuals"))
    def _residuals(self) -> Table:
        values = np.column_stack([self.residuals, self.distances])
        return Table(values, self.shared, (*axis_names(self.dims), "distance"))


def _padded(table: Table, expected: int, dims: int) -> Array:
    require_complete(table)
    if len(table.columns) != expected:
        raise InputError(
            f"{table.name} has {counted(len(table.columns), 'dimension')}, "
            f"and the moving configuration has {expected}"
        )
    return np.pad(table.values, ((0, 0), (0, dims - expected)))


@fitting(
    usage="sindscal.json mdpref.json --plot arrows.png",
    main="dims dilate vectors permutations seed",
)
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
    files = [read_configuration(one, dims) if is_path(one) else one for one in (target, moving)]
    moved = as_configuration(files[1], "moving", as_configuration(files[0], "target"))
    fixed = as_configuration(files[0], "target", moved)
    subjects = _vectors(moving, vectors, moved)
    if dims and dims > max(len(fixed.columns), len(moved.columns)):
        raise InputError(f"neither {fixed.name} nor {moved.name} has {dims} dimensions")
    fixed, moved = _first_axes(fixed, dims), _first_axes(moved, dims)
    subjects = subjects and _first_axes(subjects, dims)
    in_fixed, in_moved, doubts = _matched(fixed, moved)
    labels = moved.rows if moved.rows_labelled or not fixed.rows_labelled else fixed.rows
    own_dims = len(moved.columns)
    dims = max(len(fixed.columns), own_dims)
    checks.require_memory(64 * dims * (dims + len(labels)), f"a rotation in {dims:,} dimensions")
    goal = _padded(fixed, len(fixed.columns), dims)[in_fixed]
    points = _padded(moved, own_dims, dims)
    shapes = _unit_shape(goal, fixed.name), _unit_shape(points[in_moved], moved.name)
    doubts += _rotation_doubts(fixed, moved, *shapes)
    similarity = procrustes(goal, points[in_moved], dilate=bool(dilate))
    coordinates = similarity.apply(points)
    residuals = goal - coordinates[in_moved]

    def congruences(orders: Indices) -> Array:
        return np.linalg.svd(shapes[0].T @ shapes[1][orders], compute_uv=False).sum(axis=1)

    correlation = min(1.0, float(congruences(np.arange(len(goal))[None])[0]))
    shuffler = Shuffler(np.zeros(len(goal), np.intp), permutations, seed, jobs)
    turned = None if subjects is None else _padded(subjects, own_dims, dims) @ similarity.rotation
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
        p_value=shuffler.test(congruences, goal.size + dims**2).p_value,
        permutations=permutations,
        subjects=() if subjects is None else subjects.rows,
        vectors=turned,
        _moving_dims=own_dims,
        warnings=announce(doubts),
    )


def _vectors(moving: Any, vectors: Any, moved: Table) -> Table | None:
    """Those that are given, or else those that belong to the moving map."""
    held = _held_vectors(moving if vectors is None else vectors)
    if vectors is None:
        each = (found for own, found in held or () if np.array_equal(own, moved.values))
        return next(each, None)
    if held is None:
        return as_points(vectors, "vectors")
    for _, found in held:
        if len(found.columns) == len(moved.columns):
            return found
    name = Path(vectors).name if is_path(vectors) else f"this {vectors.program} result"
    raise InputError(f"{name} has no subject vectors in {counted(len(moved.columns), 'dimension')}")


def _first_axes(table: Table, count: int | None) -> Table:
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
    doubt = f"The fit rests on the {len(shared)} shared points. The other labels are {faults}."
    in_fixed = np.array([place[moved.rows[row]] for row in in_moved])
    return in_fixed, np.array(in_moved), [doubt] if faults else []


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


def _held_vectors(data: Any) -> list[tuple[Any, Table]] | None:
    """The coordinates and subject vectors of each solution that has both. None for a table."""
    if isinstance(data, Result):
        name, solutions = "vectors", [vars(data)]
    elif not is_path(data) or (path := Path(data)).suffix.lower() in TABLE_SUFFIXES:
        return None
    elif path.suffix.lower() == ".json" or read_bytes(path).lstrip().startswith(b"{"):
        name, solutions = path.name, read_json(path)["solutions"]
    else:
        try:
            matrices = read_punched(Deck.open(path))
        except InputError:
            return None
        return [
            (a.values, _subjects(b.values, b.labels or numbered(len(b.values)), path.name))
            for a, b in pairwise(matrices)
            if (a.keyword, b.keyword) == (CONFIGURATION, VECTORS)
        ]
    return [
        (one.get("coordinates"), _subjects(one["vectors"], one["subjects"], name))
        for one in solutions
        if one.get("vectors") is not None
        and isinstance(one.get("subjects"), list | tuple)
        and one["subjects"]
    ]


def _subjects(vectors: Any, labels: Sequence[str], name: str) -> Table:
    """Without those who have no vector, as in a PREFMAP-3 result."""
    values = as_table(vectors, f"{name}, vectors").values
    rows = checked_labels(labels, len(values), f"{name}, subjects")
    table = Table(values, rows, axis_names(values.shape[1]), name)
    return table.take_rows(np.flatnonzero(~np.isnan(values).all(axis=1)))


def charts(result: ProcrustesResult) -> dict[str, Chart]:
    points = Points(result.coordinates, result.labels, "rotated")
    arrows = Arrows(result.target, None, "to the target", tails=result.target - result.residuals)
    how = "Each arrow leads to the point's place in the target. Long ones mark disagreement."
    found = {"map": map_chart("Rotation to congruence", points, arrows, caption=how)}
    bars = "The largest residuals", "Distance to the target", result.distances, result.shared
    found["residuals"] = bar_chart(*bars, "The maps disagree most on these.", _MOST_BARS)
    if result.vectors is not None:
        tips = vector_tips(result.coordinates, result.vectors)
        subjects = Subjects("subject vectors", tips, result.subjects, as_vectors=True)
        layers = joint_layers(result.coordinates, result.labels, subjects)
        how = "Each subject prefers the points that lie farthest along its vector."
        found["vectors"] = map_chart("The rotated points and subject vectors", *layers, caption=how)
    return found


def findings(result: ProcrustesResult) -> list[str]:
    r, turned = result.correlation, "turned and mirrored" if result.reflected else "turned"
    verdict = "agree well" if r > 0.85 else "agree in part" if r > 0.5 else "agree little"
    found = [
        f"The two maps of {counted(len(result.shared), 'shared point')} {verdict}. With one "
        f"{turned} to match, they have a correlation of {r:.3f}, where 1 means the same shape."
    ]
    if result.p_value is not None:
        verdict = "beyond" if result.p_value <= LEVEL else "within reach of"
        count = counted(result.permutations, "permutation")
        found.append(f"That is {verdict} chance ({p_phrase(result.p_value)}, {count}).")
    if result.symmetric_sum_of_squares > _ROUNDING:
        found.append(f"They disagree most on {result.shared[int(result.distances.argmax())]}.")
    return found


def method(result: ProcrustesResult) -> str:
    scaled = f", with a uniform scaling by {result.scale:.4g}" if result.scale != 1 else ""
    tested = f" It was tested by {counted(result.permutations, 'permutation')}."
    text = (
        "One configuration was fitted to the other in least squares by orthogonal Procrustes "
        f"rotation (Cliff 1966){scaled}. With both at unit size, the "
        f"residual sum of squares was {result.symmetric_sum_of_squares:.4f} and the correlation "
        f"{result.correlation:.4f}.{tested if result.permutations else ''}"
    )
    cliff = "Cliff, N. (1966). Orthogonal rotation to congruence. Psychometrika 31, 33-42."
    return paragraph([text], cliff)
