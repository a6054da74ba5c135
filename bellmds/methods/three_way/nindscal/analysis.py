"""A NINDSCAL analysis: feedback through metric INDSCAL, then the minimisation of stress."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from bellmds.core import checks
from bellmds.core.arrays import Array
from bellmds.core.errors import InputError, announce, counted, name_some
from bellmds.core.parallel import random_stream
from bellmds.core.search import ITERATION_LIMIT, MINIMUM, Start, iteration_doubt, search
from bellmds.methods.three_way.common.searching import rotation_doubts, run_from
from bellmds.methods.three_way.common.settings import Settings
from bellmds.methods.three_way.common.sources import (
    PRODUCT_KINDS,
    Sources,
    checked_triangle,
    fewer_dims_doubt,
    read_sources,
    sparse_doubts,
)
from bellmds.methods.three_way.indscal.analysis import Analysis as Metric
from bellmds.methods.three_way.indscal.analysis import ordered_and_signed
from bellmds.methods.three_way.nindscal.result import NindscalResult
from bellmds.numerics.three_way.dimensions import same_dimensions
from bellmds.numerics.three_way.ordinal import Lists, descend, normalised
from bellmds.tables.direction import settled_kind
from bellmds.tables.square import KINDS, LARGE_MEANS_CLOSE
from bellmds.tables.table import Table

TIES = ("primary", "secondary")
LEAST_PASS = "least pass"  # the `stop` of feedback whose stress no longer falls
_PATIENCE = 3  # passes in a row without a lower stress, which end the feedback
_PASSES_OF_A_START = 10  # where the minimisation follows
_METRIC_FIT = Settings(iterations=200, tolerance=1e-9)
_NEAR_ZERO = 0.01  # of stress, and of a distance as a share of the source's typical one


@dataclass(frozen=True, eq=False)
class Run:
    points: Array
    weights: Array
    history: list[float]
    stop: str


class Analysis:
    """`dims` is the most that will be asked for."""

    def __init__(
        self,
        tables: Mapping[str, Table],
        kind: str,
        settings: Settings,
        dims: int | None,
        *,
        ties: str,
        minimise: bool,
        labels: Iterable[object] | None = None,
    ) -> None:
        self.settings, self.ties = settings, checks.choice("ties", ties, TIES)
        if not isinstance(minimise, bool | np.bool_):
            raise InputError(f"minimise must be True or False, not {minimise!r}")
        self.minimise = bool(minimise)
        kind = settled_kind([*tables.values()], checks.choice("kind", kind, KINDS))
        read_as = "similarities" if kind in PRODUCT_KINDS else kind
        sources = read_sources(tables, read_as, labels)
        points = len(sources.labels)
        if points < 3:
            raise InputError("2 stimuli make only one pair, which has no order: nindscal needs 3")
        checks.require_memory(80 * sources.triangles.size, f"NINDSCAL of {points:,} stimuli")
        # The order is taken from the data as given, since a constant could round values into ties.
        sign = -1 if kind in LARGE_MEANS_CLOSE else 1
        given = (sign * checked_triangle(tables[name], read_as) for name in sources.names)
        self.lists = Lists.of(given, points, ties == "primary")
        self.sources = replace(sources, kind=str(kind))
        self.metric = Metric(sources, settings, dims)
        self.dims_asked, self.dims_held = self.metric.dims_asked, self.metric.dims_held

    def solve(self, asked: int) -> NindscalResult:
        sources, settings, dims = self.sources, self.settings, min(asked, self.dims_held)
        feedback = self._feedback(settings.origin, dims, 0)
        found = search(
            partial(self._attempt, feedback),
            same=_same_solution,
            starts=settings.starts,
            jobs=settings.jobs,
        )
        run = found.best
        weights, points, _ = ordered_and_signed([run.weights, run.points, run.points])
        fit = self.lists.evaluate(points, np.sqrt(weights))
        doubts = [*sources.doubts, *sparse_doubts(sources, dims, dims)]
        doubts += [fewer_dims_doubt(sources.names, dims, asked)] * (dims < asked)
        doubts += [iteration_doubt(settings.iterations)] * (run.stop == ITERATION_LIMIT)
        doubts += self._degeneracy_doubts(fit.squared_stresses, fit.distances, dims)
        doubts += rotation_doubts([weights]) + found.doubts()
        return NindscalResult(
            labels=sources.labels,
            coordinates=points,
            warnings=announce(doubts),
            sources=sources.names,
            kind=sources.kind,
            ties=self.ties,
            stress=fit.stress,
            source_stress=np.sqrt(fit.squared_stresses),
            weights=weights,
            private_spaces=np.sqrt(weights)[:, None, :] * points,
            **sources.omissions(),
            minimised=self.minimise,
            feedback=np.array(feedback.history),
            history=np.array(run.history),
            converged=run.stop != ITERATION_LIMIT,
            stop=run.stop,
            iterations=len(run.history) - self.minimise,
            starts=found.starts,
            repeats=found.repeats,
            _lists=self.lists,
        )

    def _attempt(self, first: Run, number: int) -> tuple[Run, Start]:
        settings, dims = self.settings, first.points.shape[1]
        run = self._feedback("random", dims, number) if number and not self.minimise else first
        if self.minimise:
            points, weights = run.points, run.weights
            if number:  # feedback would only lead it back to the metric solution
                points = random_stream(settings.seed, number).normal(size=points.shape)
                points, weights = normalised(points, np.ones(weights.shape))
            points, weights, history, converged = descend(
                self.lists, points, weights, settings.iterations, settings.tolerance
            )
            run = Run(
                *normalised(points, weights), history, MINIMUM if converged else ITERATION_LIMIT
            )
        origin = "random" if number else settings.origin
        return run, Start(origin, min(run.history), len(run.history) - self.minimise, run.stop)

    def _feedback(self, origin: str, dims: int, number: int) -> Run:
        """Fit INDSCAL, take the disparities for new distances, and repeat. Keeps the best pass."""
        metric, settings = self.metric, self.settings
        points = metric.start(origin, dims, random_stream(settings.seed, number))[0][:, :dims]
        history: list[float] = []
        passes = (
            min(settings.iterations, _PASSES_OF_A_START) if self.minimise else settings.iterations
        )
        for _ in range(passes):
            weights, points, _ = run_from(metric.model([points]), _METRIC_FIT).matrices
            weights = np.maximum(weights, 0)
            weights[~weights.any(axis=1)] = 1  # a source needs some distances to regress
            fit = self.lists.evaluate(points, np.sqrt(weights))
            if not history or fit.stress < min(history):
                best = normalised(points, weights)
            history.append(fit.stress)
            earlier = history[:-_PATIENCE]
            if earlier and min(history) >= min(earlier) - settings.tolerance:
                return Run(*best, history, LEAST_PASS)
            metric = Metric(self._as_distances(fit.disparities), _METRIC_FIT, dims)
        return Run(*best, history, ITERATION_LIMIT)

    def _as_distances(self, disparities: Array) -> Sources:
        triangles = self.lists.as_triangles(disparities, len(self.sources.labels))
        return replace(self.sources, triangles=triangles, kind="distances")

    def _degeneracy_doubts(self, squared: Array, distances: Array, dims: int) -> list[str]:
        """Order alone can be fitted too well: by clumps, or where there are few pairs."""
        sources, clumped = self.sources, []
        for i in np.flatnonzero(squared < _NEAR_ZERO**2):
            own = np.sort(distances[self.lists.bounds[i] : self.lists.bounds[i + 1]])
            if np.mean(own < _NEAR_ZERO * np.sqrt(np.mean(own**2))) > 0.15:
                clumped.append(sources.names[i])
        doubts = []
        if clumped:
            doubts.append(
                f"The solution is degenerate for source {name_some(clumped)}: its stress is near "
                "zero because the stimuli have fallen into clumps. Try --ties secondary, or the "
                "metric program indscal."
            )
        pairs = int(sources.known_pairs.sum())
        parameters = (len(sources.labels) - 2) * dims + len(sources.names) * (dims - 1)
        if pairs < 2 * parameters:
            doubts.append(
                f"The order of {pairs} pairs is too little to fix {parameters} coordinates and "
                f"weights, so a low stress in {counted(dims, 'dimension')} means little."
            )
        return doubts


def _same_solution(one: Run, other: Run) -> bool:
    return same_dimensions(
        [one.weights, one.points, one.points], [other.weights, other.points, other.points]
    )
