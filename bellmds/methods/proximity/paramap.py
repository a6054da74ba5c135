"""PARAMAP: parametric mapping, which flattens a curved surface and keeps neighbours together."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from bellmds.core import checks
from bellmds.core.arrays import Array, Indices, OnAxes
from bellmds.core.errors import InputError, announce, counted, name_some
from bellmds.core.parallel import random_stream
from bellmds.core.search import ITERATION_LIMIT, MINIMUM, Start, iteration_doubt, search
from bellmds.methods.shared.converting import squared_distances
from bellmds.methods.shared.squares import direction_doubts, every_pair, map_of, relabelled
from bellmds.numerics.blas import one_blas_thread
from bellmds.numerics.continuity import Continuity, neighbours_kept, normalised
from bellmds.numerics.graph import connected_groups
from bellmds.numerics.linear import principal_axes
from bellmds.numerics.ordering import content_ranks
from bellmds.numerics.procrustes import same_shape
from bellmds.results.base import Result
from bellmds.results.declared import column, points, result
from bellmds.results.fitting import fitting
from bellmds.results.properties.request import require_described
from bellmds.results.sentences import paragraph, search_finding
from bellmds.show.plots.charts import Chart, Points, graph_chart, history_chart, map_chart
from bellmds.tables.direction import DISSIMILARITIES, settled_kind
from bellmds.tables.distances.measuring import GIVEN, Measure
from bellmds.tables.door import as_square
from bellmds.tables.square import LARGE_MEANS_CLOSE
from bellmds.tables.table import Table

_SAME = 1e-9  # of the largest distance


def distances_of(table: Table, kind: str) -> tuple[Array, list[str]]:
    """A symmetric matrix with a zero diagonal, and doubts."""
    complete = every_pair(table, "PARAMAP")
    if kind != "similarities" and kind in LARGE_MEANS_CLOSE:
        squared, _, doubts = squared_distances(table, kind, None)
        return np.sqrt(squared), doubts
    doubts = direction_doubts([table], kind)
    if kind == "similarities":
        complete = replace(complete, values=_self_similarity(table, doubts) - complete.values)
        np.fill_diagonal(complete.values, 0.0)
    if (least := complete.values.min()) < 0:
        place = complete.cell(*divmod(int(complete.values.argmin()), len(table.rows)))
        raise InputError(
            f"{place}: a dissimilarity of {least:g} is negative. If these are similarities, "
            "set --kind."
        )
    return complete.values, doubts


def _self_similarity(table: Table, doubts: list[str]) -> float:
    """That at which the distance is 0. Kappa depends on it."""
    others = table.values[~np.eye(len(table.rows), dtype=bool)]
    largest, diagonal = np.nanmax(others), np.fmax.reduce(np.diagonal(table.values))
    if diagonal >= largest:
        return float(diagonal)
    if np.nanmin(others) >= 0 and largest <= 1:
        doubts.append(
            f"The diagonal of {table.name} does not say how similar a thing is to itself. That was "
            "taken as 1, so each distance is 1 less the similarity."
        )
        return 1.0
    raise InputError(
        f"{table.name}: PARAMAP needs distances, and so the similarity of a thing to itself. Put "
        "the top of the scale on the diagonal."
    )


def distinct_points(distances: Array, table: Table) -> tuple[Indices, Indices, list[str]]:
    """One of each set of identical objects, each object's place among those, and doubts."""
    groups = connected_groups(len(distances), *np.nonzero(distances <= _SAME * distances.max()))
    groups.sort(key=min)
    places = np.empty(len(distances), dtype=np.intp)
    for place, group in enumerate(groups):
        places[group] = place
    twins = [" = ".join(table.rows[k] for k in group) for group in groups if len(group) > 1]
    doubt = f"Objects at a distance of 0 were fitted as one point: {name_some(twins, 5)}."
    return np.array([group[0] for group in groups]), places, [doubt] if twins else []


@dataclass(frozen=True)
class Step:
    iteration: int
    kappa: float


@result(
    "paramap",
    "parametric mapping",
    fit="kappa",
    charts="map distances history",
    freedom="similarity",
)
class ParamapResult(Result):
    """A map on its principal axes, whose sum of squares is the number of points."""

    coordinates: OnAxes = points("final configuration")

    kappa: float  # 1 if the map's distances are proportional to the data's, and else more
    neighbours: int  # how many of each point's nearest on the map are looked at
    # (points,) the share of them that are among its nearest in the data
    neighbours_kept: Array = column("neighbours", "kept", "share of the nearest neighbours kept")
    kind: str
    history: tuple[Step, ...]  # of the best start
    converged: bool
    starts: tuple[Start, ...]
    repeats: int
    _distances: Array  # the data's, condensed

    def distance_pairs(self) -> Array:
        """Each pair's distance in the data and on the map, (pairs, 2)."""
        from scipy.spatial.distance import pdist

        return np.column_stack([np.asarray(self._distances), pdist(self.coordinates)])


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

    checks.integer("iterations", iterations, 1, checks.MOST_ITERATIONS)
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
    doubts += [] if best.converged else [iteration_doubt(iterations)]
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
        warnings=announce(doubts),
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


def charts(result: ParamapResult) -> dict[str, Chart]:
    points, title = Points(result.coordinates, result.labels), f"kappa {result.kappa:.3f}"
    about = "Neighbours on the map are alike. Long distances mean nothing."
    found = {"map": map_chart(f"Parametric map ({title})", points, caption=about)}
    if not result._is_loaded:
        about = "Each dot is a pair. Only the dots at the lower left need keep to a line."
        names, pairs = ("Distances", "In the data", "On the map"), result.distance_pairs()
        found["distances"] = graph_chart(*names, Points(pairs), caption=about)
    steps = [(step.iteration, np.log10(step.kappa)) for step in result.history]
    return found | {"history": history_chart("log₁₀ kappa", steps)}


def findings(result: ParamapResult) -> list[str]:
    kept = result.neighbours_kept
    found = [
        f"Of each point's {counted(result.neighbours, 'nearest neighbour')} on the map, "
        f"{kept.mean():.0%} on average are as near in the data. Long distances on the map should "
        "not be interpreted."
    ]
    if len(strays := np.flatnonzero(kept < 0.5)):
        names = name_some(result.labels[k] for k in strays)
        found.append(f"These points lie mostly among false neighbours: {names}.")
    return [
        *found,
        f"The map of {len(result.labels)} points in {counted(result.dims, 'dimension')} has a "
        f"kappa of {result.kappa:.3f}, where 1 would mean that no distance is distorted.",
        *search_finding(result),
    ]


def method(result: ParamapResult) -> str:
    text = (
        f"The {len(result.labels)} objects were placed in {counted(result.dims, 'dimension')} by "
        "parametric mapping (Shepard and Carroll 1966). The index of continuity, kappa, was the "
        "sum over pairs of d²/D⁴, divided by the squared sum of 1/D² and multiplied by the sum of "
        "1/d², where d is a distance in the data and D on the map. It was minimised by L-BFGS "
        f"from {counted(len(result.starts), 'start')}."
    )
    return paragraph(
        [text],
        "Shepard, R. N. and Carroll, J. D. (1966). Parametric representation of nonlinear data "
        "structures. In P. R. Krishnaiah (ed.), Multivariate Analysis. New York: Academic Press.",
    )
