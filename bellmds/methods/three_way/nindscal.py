"""NINDSCAL: INDSCAL's model, fitted to the order of each source's values (Carroll & Chang 1970).

Feedback through metric INDSCAL comes first, and then the minimisation of stress.
"""

from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from bellmds import indscal
from bellmds.core import checks
from bellmds.core.arrays import Array, Indices, OnAxes
from bellmds.core.errors import InputError, announce, counted, name_some
from bellmds.core.parallel import random_stream
from bellmds.core.search import ITERATION_LIMIT, MINIMUM, Start, iteration_doubt, search
from bellmds.methods.shared.result import Searched
from bellmds.methods.three_way.common import sentences
from bellmds.methods.three_way.common.job import Job, Settings, job_of
from bellmds.methods.three_way.common.problems import Products
from bellmds.methods.three_way.common.result import MAP_CAPTION, fit_chart, weight_charts
from bellmds.methods.three_way.common.searching import Run, rotation_doubts, search_fields
from bellmds.methods.three_way.common.sources import PRODUCT_KINDS, checked_triangle, read_sources
from bellmds.numerics.three_way.ordinal import Lists, descend, normalised
from bellmds.results import usual_quantities as common
from bellmds.results.base import Result
from bellmds.results.declared import column, derived, points, result, table
from bellmds.results.fitting import fitting
from bellmds.results.sentences import paragraph, search_method
from bellmds.results.tabulating import stacked
from bellmds.show.plots.charts import Chart, Curve, Points, graph_chart, history_chart, map_chart
from bellmds.tables.distances.measuring import GIVEN, Measure
from bellmds.tables.square import LARGE_MEANS_CLOSE
from bellmds.tables.table import Table

_MOST_DIAGRAMS, _MOST_DOTS = 20, 5000


class Shepard(NamedTuple):
    """One source's known pairs, from the closest to the farthest by its data."""

    first: Indices
    second: Indices
    data: Array
    distances: Array
    disparities: Array


@result(
    "nindscal",
    "nonmetric individual differences scaling",
    fit="stress",
    charts="map weights weight_plane fit history shepard[1-9]*",
    freedom="order",
    exempt="private_spaces missing_pairs feedback",
    quantities=(common.weights("source weights"),),
)
class NindscalResult(Searched, Result):
    """The group stimulus space, each dimension with a sum of squares of 1, and the weights."""

    coordinates: OnAxes = points("stimulus coordinates")

    summary_tables = "weights"

    sources: tuple[str, ...]
    kind: str
    ties: str
    stress: float
    source_stress: Array = column("fit", "stress", "stress of each source", rows="sources")
    # (sources, dims); each source's fitted scalar products have a size of 1
    weights: Array = points("source weights", "sources", unsigned=True)
    private_spaces: Array  # (sources, stimuli, dims)
    missing_pairs: tuple[int, ...]  # how many each source lacks; empty if none lacks any
    set_aside: tuple[str, ...]  # sources that were constant
    minimised: bool  # whether stress was minimised after the feedback
    feedback: Array  # the stress after each pass, in the first start
    history: Array  # the stress at each iteration, or else each pass, of the best start
    _lists: Lists

    def shepard(self, source: str) -> Shepard:
        """The data of the source so named, its distances in the model, and their monotone fit."""
        if str(source) not in self.sources:
            raise InputError(f"there is no source {source}; there are {name_some(self.sources)}")
        i = self.sources.index(str(source))
        own = self._lists.of_source(i)
        found = own.evaluate(self.coordinates, np.sqrt(self.weights[[i]]))
        data = -own.values if self.kind in LARGE_MEANS_CLOSE else own.values
        return Shepard(own.first, own.second, data, found.distances, found.disparities)

    @derived(table("private spaces", listed=False))
    def _private_spaces(self) -> Table:
        return stacked(self.private_spaces, self.sources, self.labels)


LEAST_PASS = "least pass"  # the `stop` of feedback whose stress no longer falls
_PATIENCE = 3  # passes in a row without a lower stress, which end the feedback
_PASSES_OF_A_START = 10  # where the minimisation follows
_NEAR_ZERO = 0.01  # of stress, and of a distance as a share of the source's typical one


class Analysis:
    def __init__(self, job: Job, ties: str, minimise: bool) -> None:
        self.settings, self.kind, self.ties, self.minimise = job.settings, job.kind, ties, minimise
        read_as = "similarities" if job.kind in PRODUCT_KINDS else job.kind
        self.sources = sources = read_sources(job.data, read_as)
        if (points := len(sources.labels)) < 3:
            raise InputError("2 stimuli make only one pair, which has no order: nindscal needs 3")
        checks.require_memory(80 * sources.triangles.size, f"NINDSCAL of {points:,} stimuli")
        # The order is taken from the data as given, since a constant could round values into ties.
        sign = -1 if job.kind in LARGE_MEANS_CLOSE else 1
        given = (sign * checked_triangle(job.data[name], read_as) for name in sources.names)
        self.lists = Lists.of(given, points, ties == "primary")
        metric = Settings(seed=job.settings.seed, iterations=200, tolerance=1e-9)
        self.metric = replace(Products.of(sources, job), settings=metric)

    def solve(self) -> NindscalResult:
        sources, settings, dims = self.sources, self.settings, self.metric.dims_held
        feedback = self._feedback(settings.origin, 0)
        attempt = partial(self._attempt, feedback)
        found = search(attempt, same=Run.is_like, starts=settings.starts, jobs=settings.jobs)
        weights, points, _ = self.metric.arranged(found.best.matrices)
        fit = self.lists.evaluate(points, np.sqrt(weights))
        doubts = sources.doubts_in(dims, self.metric.dims, terms=dims)
        if found.best.stop == ITERATION_LIMIT:
            doubts.append(iteration_doubt(settings.iterations))
        doubts += self._degeneracy_doubts(fit.squared_stresses, fit.distances, dims)
        return NindscalResult(
            labels=sources.labels,
            coordinates=points,
            warnings=announce(doubts + rotation_doubts([weights]) + found.doubts()),
            sources=sources.names,
            kind=self.kind,
            ties=self.ties,
            stress=fit.stress,
            source_stress=np.sqrt(fit.squared_stresses),
            weights=weights,
            private_spaces=np.sqrt(weights)[:, None, :] * points,
            **sources.omissions(),
            minimised=self.minimise,
            feedback=feedback.history,
            **search_fields(found),
            _lists=self.lists,
        )

    def _attempt(self, first: Run, number: int) -> tuple[Run, Start]:
        settings = self.settings
        if self.minimise:
            weights, points, _ = first.matrices
            if number:  # feedback would only lead it back to the metric solution
                points = random_stream(settings.seed, number).normal(size=points.shape)
                points, weights = normalised(points, np.ones(weights.shape))
            points, weights, history, converged = descend(
                self.lists, points, weights, settings.iterations, settings.tolerance
            )
            stop = MINIMUM if converged else ITERATION_LIMIT
            run = _run(points, weights, history, len(history) - 1, stop)
        else:
            run = self._feedback("random", number) if number else first
        return run, run.record("random" if number else settings.origin)

    def _feedback(self, origin: str, number: int) -> Run:
        """Fit INDSCAL, take the disparities for new distances, and repeat. Keeps the best pass."""
        metric, passes, stop = self.metric, self.settings.iterations, ITERATION_LIMIT
        (points,) = metric.start(origin, metric.dims_held, number)
        history: list[float] = []
        for _ in range(min(passes, _PASSES_OF_A_START) if self.minimise else passes):
            weights, points, _ = metric.run([points]).matrices
            weights = np.maximum(weights, 0)
            weights[~weights.any(axis=1)] = 1  # a source needs some distances to regress
            fit = self.lists.evaluate(points, np.sqrt(weights))
            if not history or fit.stress < min(history):
                best = points, weights
            history.append(fit.stress)
            earlier = history[:-_PATIENCE]
            if earlier and min(history) >= min(earlier) - self.settings.tolerance:
                stop = LEAST_PASS
                break
            distances = self.lists.as_triangles(fit.disparities, len(points))
            metric = metric.with_data(self.sources.with_triangles(distances))
        return _run(*best, history, len(history), stop)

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


def _run(points: Array, weights: Array, history: list[float], iterations: int, stop: str) -> Run:
    points, weights = normalised(points, weights)
    return Run([weights, points, points], min(history), np.array(history), iterations, stop)


@fitting(
    indscal.fit,
    usage="meaudret_distances/S*.csv --plot map.png",
    main="dims kind metric ties",
    without="configuration relaxation nonnegative successive equate bootstrap validate place "
    "subject_properties subject_groups",
)
def fit(
    data: Any,
    *,
    ties: str = "primary",
    minimise: bool = True,
    measure: Measure = GIVEN,
    **options: Any,
) -> NindscalResult:
    """Fit one space and each source's weights, using only the order of each source's values.

    Parameters
    ----------
    dims : int
        The number of dimensions: by default those of `start`, or else 2.
    kind : {"similarities", "dissimilarities", "distances", "correlations", "covariances"}
        What the values are. Large similarities, correlations and covariances mean alike.
    minimise : bool
        After alternating between INDSCAL and monotone regression, go on to minimise stress
        directly. Without this, the solution is the round that had the least stress.
    starts : int
        How many starts to make. By default there is one if coordinates are given, and otherwise
        from 5 to 50, until the best has been found twice.
    tolerance : float
        Stop when an iteration lowers the stress by less than this.

    Examples
    --------
    >>> import numpy as np
    >>> from scipy.spatial.distance import pdist
    >>> points = np.random.default_rng(0).normal(size=(12, 2))
    >>> judges = [np.exp(pdist(points * [3, 1])), np.log(pdist(points * [1, 3]))]
    >>> result = fit(judges, starts=1)
    >>> round(result.stress, 5), result.weights.shape
    (0.0, (2, 2))
    """
    return Analysis(job_of("nindscal", locals() | options), ties, bool(minimise)).solve()


def charts(result: NindscalResult) -> dict[str, Chart]:
    title = f"NINDSCAL: the shared map, stress {result.stress:.3f}"
    steps = np.c_[np.arange(len(result.history)) + (not result.minimised), result.history]
    across = "Iteration" if result.minimised else "Pass"
    worst = np.argsort(-result.source_stress, kind="stable")[:_MOST_DIAGRAMS].tolist()
    diagrammed = [] if result._is_loaded else sorted(worst)
    return {
        "map": map_chart(title, Points(result.coordinates, result.labels), caption=MAP_CAPTION),
        **weight_charts(result, result.weights),
        "fit": fit_chart(result, result.source_stress, "Stress", "low"),
        "history": history_chart("Stress", steps, across),
    } | {f"shepard{i + 1}": _shepard(result, i) for i in diagrammed}


def _shepard(result: NindscalResult, i: int) -> Chart:
    shepard = result.shepard(result.sources[i])
    step = 1 + len(shepard.data) // _MOST_DOTS
    data = -shepard.data if result.kind in LARGE_MEANS_CLOSE else shepard.data
    order = np.lexsort((shepard.disparities, data))[::step]
    return graph_chart(
        f"Shepard diagram of {result.sources[i]}, stress {result.source_stress[i]:.3f}",
        "Data",
        "Distance",
        Points(np.c_[shepard.data, shepard.distances][order], name="distances"),
        Curve(np.c_[shepard.data, shepard.disparities][order], name="fitted"),
        caption="Each dot is a pair. Dots near the line keep the order of the data.",
    )


def findings(result: NindscalResult) -> list[str]:
    return [
        f"{sentences.shared_map(result)}. Its stress is "
        f"{result.stress:.3f}, where 0 would mean that every order is reproduced.",
        *sentences.axis_findings(result),
        *sentences.source_fit_findings(result, result.source_stress, "stress", -1),
        *sentences.omission_findings(result),
        *sentences.search_findings(result),
    ]


def method(result: NindscalResult) -> str:
    outcome = (
        "From there, and from any random starts, the root mean square of the sources' stress "
        "(formula 1) was minimised by L-BFGS."
        if result.minimised
        else "The pass with the least root mean square of the sources' stress (formula 1) was kept."
    )
    fitted = (
        f"{sentences.data_phrase(result)} by nonmetric individual differences scaling "
        f"({sentences.CARROLL_AND_CHANG}). Metric INDSCAL was alternated with a monotone "
        "regression for each source (Kruskal, 1964, Psychometrika 29, 115-129), with the "
        f"{result.ties} approach to ties."
    )
    return paragraph([fitted, outcome, *sentences.omission_findings(result), search_method(result)])
