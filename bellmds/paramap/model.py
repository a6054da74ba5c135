"""Parametric mapping: `fit`."""

from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from bellmds import checks
from bellmds.arrays import Array, Indices
from bellmds.clustering.inputs import map_of, relabelled
from bellmds.distances.measuring import GIVEN, Measure
from bellmds.errors import InputError, announce, counted
from bellmds.numerics.blas import one_blas_thread
from bellmds.numerics.continuity import Continuity, neighbours_kept, normalised
from bellmds.numerics.linear import principal_axes
from bellmds.numerics.ordering import content_ranks
from bellmds.numerics.procrustes import same_shape
from bellmds.options import fitting
from bellmds.parallel import random_stream
from bellmds.paramap.distances import distances_of, distinct_points
from bellmds.paramap.result import ParamapResult, Step
from bellmds.properties.request import require_described
from bellmds.search import ITERATION_LIMIT, MINIMUM, Start, iteration_doubt, search
from bellmds.tables.direction import DISSIMILARITIES, settled_kind
from bellmds.tables.door import as_square
from bellmds.tables.square import KINDS
from bellmds.tables.table import Table


class _Run(NamedTuple):
    points: Array
    history: list[float]
    converged: bool


@fitting(usage="sphere.csv --metric euclidean --plot map.png")
def fit(
    data: Any,
    *,
    dims: int = 2,
    kind: str = DISSIMILARITIES,
    start: Any = None,
    starts: int | None = None,
    iterations: int = 5000,
    seed: int = 0,
    jobs: int = 1,
    measure: Measure = GIVEN,
    labels: Sequence[object] | None = None,
) -> ParamapResult:
    """Parametric mapping: a map in few dimensions that keeps small distances, and not large ones.

    Parameters
    ----------
    data : matrix
        A symmetric or condensed matrix without gaps, or with `metric` raw data.
    start : points
        The map from which the first start is made. It is the only one unless `starts` is given.
    starts : int
        How many starts to make. By default from 16 to 48, until the best has been found twice.

    Examples
    --------
    >>> turns = np.linspace(0, 5, 12)
    >>> result = fit(np.c_[np.cos(turns), np.sin(turns)], metric="euclidean", dims=1)
    >>> len(set(np.sign(np.diff(result.coordinates[:, 0]))))  # the arc is straightened
    1
    """
    from scipy.spatial.distance import pdist, squareform

    checks.integer("dims", dims, 1, checks.MOST_DIMS)
    checks.integer("iterations", iterations, 1, checks.MOST_ITERATIONS)
    checks.choice("kind", kind, KINDS)
    data = measure.proximities(data, kind)[0]
    table = relabelled(as_square(data), labels)
    _require_points(table, len(table.rows), dims)
    checks.require_memory(80 * len(table.rows) ** 2, f"PARAMAP of {len(table.rows):,} points")
    require_described(table.rows)
    kind = settled_kind([table], kind)
    distances, doubts = distances_of(table, kind)
    kept, places, twins = distinct_points(distances, table)
    _require_points(table, len(kept), dims)
    ranks = content_ranks(distances[np.ix_(kept, kept)])[0]  # so that their order plays no part
    kept, places = kept[ranks.argsort()], ranks[places]
    index = Continuity(distances[np.ix_(kept, kept)])
    given = None if start is None else _given_start(start, table, kept, dims)
    found = search(
        partial(_attempt, index, dims, given, iterations, seed),
        same=lambda one, other: same_shape(one.points, other.points),
        starts=1 if starts is None and given is not None else starts,
        jobs=jobs,
        least=16,
        most=48,
    )
    best, neighbours = found.best, min(2 * dims, len(kept) - 2)
    points = normalised(best.points[places])
    doubts += twins + _dominance_doubts(index, [table.rows[k] for k in kept]) + found.doubts()
    shares = neighbours_kept(index.distances, squareform(pdist(best.points)), neighbours)
    return ParamapResult(
        labels=table.rows,
        coordinates=points @ principal_axes(points),
        kappa=best.history[-1],
        neighbours=neighbours,
        neighbours_kept=shares[places],
        kind=str(kind),
        history=tuple(Step(*step) for step in enumerate(best.history)),
        converged=best.converged,
        starts=found.starts,
        repeats=found.repeats,
        _distances=squareform(distances, checks=False),
        warnings=announce(doubts + [iteration_doubt(iterations)] * (not best.converged)),
    )


def _require_points(table: Table, count: int, dims: int) -> None:
    if count < dims + 2:
        raise InputError(
            f"{table.name} has {counted(count, 'distinct point')}, and a map in "
            f"{counted(dims, 'dimension')} needs at least {dims + 2}"
        )


def _given_start(start: Any, table: Table, kept: Indices, dims: int) -> Array:
    points = map_of(table, start, "start", dims)
    if len(np.unique(points.values[kept], axis=0)) < len(kept):
        raise InputError(
            f"{points.name} has points that coincide. A start needs a different place for each "
            "point, since the criterion (kappa) divides by their distances."
        )
    return normalised(points.values[kept] / np.abs(points.values).max())


def _attempt(
    index: Continuity, dims: int, given: Array | None, iterations: int, seed: int, number: int
) -> tuple[_Run, Start]:
    with one_blas_thread():
        if given is not None and number == 0:
            start, origin = given, "given"
        else:
            start, origin = index.start(number, dims, random_stream(seed, number))
        run = _Run(*index.descend(start, iterations))
    stop = MINIMUM if run.converged else ITERATION_LIMIT
    return run, Start(origin, run.history[-1], len(run.history) - 1, stop)


def _dominance_doubts(index: Continuity, labels: Sequence[str]) -> list[str]:
    """Each pair counts in proportion to 1/d²."""
    share = index.closeness.max() / index.closeness.sum()
    if share < 0.5 or len(labels) < 6:
        return []
    ends = sorted(
        labels[side[index.closeness.argmax()]] for side in np.triu_indices(len(labels), 1)
    )
    return [
        f"{ends[0]} and {ends[1]} are so close that they carry {share:.0%} of the weight in "
        "the criterion, kappa. It will be near its best value of 1 however badly the rest is "
        "mapped. Leave out one of the two."
    ]
