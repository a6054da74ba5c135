"""`fit`: from proximities and options to a result."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from bellmds.core import checks
from bellmds.core.arrays import Array
from bellmds.core.errors import InputError, announce, counted
from bellmds.core.progress import working
from bellmds.core.search import Search
from bellmds.methods.proximity.kyst import diagnostics, doubts, solving
from bellmds.methods.proximity.kyst.parts import Function, Part, Pooled, pooled
from bellmds.methods.proximity.kyst.placing import new_proximities, placed
from bellmds.methods.proximity.kyst.result import KystResult, ListFit
from bellmds.methods.shared.result import ending
from bellmds.numerics.stress.descent import Descent, Rules, standardised
from bellmds.numerics.stress.objective import Problem, Stress
from bellmds.numerics.stress.projection import coefficients
from bellmds.results.fitting import fitting, options_for
from bellmds.results.properties.request import require_described
from bellmds.tables.aligning import align_rows
from bellmds.tables.configurations import as_points
from bellmds.tables.direction import DISSIMILARITIES
from bellmds.tables.distances.measuring import GIVEN, Measure
from bellmds.tables.distances.stepping import unshared_share
from bellmds.tables.table import checked_labels, require_complete

LEAST_EXPONENT, MOST_EXPONENT = 0.1, 1000.0


@fitting(
    usage="voting.csv --dims 3-1 --plot map.png",
    main="dims kind metric regression ties validate permutations jackknife starts",
)
def fit(
    data: Any,
    *,
    dims: int = 2,
    kind: str = DISSIMILARITIES,
    labels: Sequence[object] | None = None,
    measure: Measure = GIVEN,
    weights: Any = None,
    cutoff: float | None = None,
    corner: bool = False,
    diagonal: bool = False,
    block_diagonal: bool = False,
    split: str = "decks",
    data_function: Function | None = None,
    weight_function: Function | None = None,
    regression: str = "monotone",
    degree: int = 2,
    constant: bool = True,
    variates: Function | None = None,
    ties: str = "primary",
    formula: int = 1,
    minkowski: float = 2.0,
    start: Any = "classical",
    pre_iterations: int = 0,
    fix: int = 0,
    starts: int | None = None,
    seed: int = 0,
    jobs: int = 1,
    optimizer: str = "lbfgs",
    iterations: int = 1000,
    tolerance: float = 1e-7,
    min_stress: float = 1e-6,
    min_gradient: float = 0.0,
    cosine_weight: float = 0.66666,
    abs_cosine_weight: float = 0.66666,
    orientation: str = "rotate",
    permutations: int = 0,
    jackknife: bool = False,
    validate: bool = False,
    place: Any = None,
    free_slope: bool = False,
) -> KystResult:
    """Find the configuration of least stress, by metric or nonmetric scaling (KYST-2A).

    Parameters
    ----------
    data : matrix, or several
        A matrix of proximities, a list of pairs, or several of these. With `metric` it is raw data.
        The command also takes a card deck.

        In Python a matrix may be condensed or sparse, or a `Part`. NaN is missing.
    weights : like the data
        A weight for each value, shaped like the data or like one half of a square. A weight of 0
        makes a value missing.
    cutoff : float
        Values at or below this are missing.
    corner : bool
        Take the table's rows and columns as different points, as in unfolding. The rows come first
        in the result.
    diagonal : bool
        Use the diagonal as data too. Its distances on the map are zero.
    block_diagonal : bool
        Give each matrix its own points. By default, all the matrices are of the same points.
    split : {"rows", "groups", "decks", "none"}
        Which data share one regression: each row, each matrix (groups), all the matrices of a data
        deck or `Part` (decks), or all the data (none).
    data_function : function
        Transform the data by your own function. The command takes dfunction from --routines.
    weight_function : function
        Compute weights from the data by your own function. The command takes wfunction from
        --routines.
    regression : {"monotone", "ratio", "interval", "polynomial", "multivariate"}
        How distances follow the data: only in their order, in proportion, along a line, along a
        polynomial, or through your own `variates`.
    degree : int
        The degree of the polynomial, from 1 to 4.
    constant : bool
        Give the polynomial an intercept.
    variates : function
        Your own function for the multivariate regression. It turns the data into 1 to 5 arrays, on
        which the distances are regressed.
    free_slope : bool
        Let a line or polynomial run against the direction of the data, as it may in a deck.
    formula : int
        Stress, the misfit of the map, is relative to the distances' sum of squares (1) or to their
        variance (2).
    minkowski : float
        The exponent of the distances, from 0.1 to 1000. 2 is Euclidean, and 1 is city-block.
    start : name or points
        The map from which the search begins: classical (computed from the data), arbitrary (a
        fixed L shape), random, or your own coordinates.
    pre_iterations : int
        Repeat the classical start this many times on its own fitted values.
    fix : int
        Hold this many points, counted from the first, where the start put them. The result keeps
        the start's units.
    iterations : int
        The most iterations from each start. With 0, the start is only evaluated.
    tolerance : float
        Stop when iterations gain less than this share of the stress.
    min_stress : float
        Stop when the stress is below this.
    min_gradient : float
        Stop when the gradient, which is the slope of the stress, is this small.
    cosine_weight : float
        Kruskal's optimizer sets its step from a running average of the cosine between successive
        gradients. This is the weight of the newest cosine (COSAVW in a deck).
    abs_cosine_weight : float
        As `cosine_weight`, for the average of the cosine's absolute value (ACSAVW in a deck).
    orientation : {"rotate", "standardise", "as-is"}
        How the final map is placed. With standardise, it is centred and its sum of squares is the
        number of points. With rotate, it is also turned so that its first axes have the most
        spread; axes that are not Euclidean are only put in that order. With as-is, it keeps the
        centre and size of the start.
    place : like the data
        New points to add without moving the map. Give their proximities to the fitted points, or
        with `metric` their raw data.

    Examples
    --------
    >>> from scipy.spatial.distance import pdist
    >>> corners = [[0, 0], [3, 0], [3, 4], [0, 4], [1, 1]]
    >>> result = fit(pdist(corners), regression="ratio", starts=1)
    >>> result.coordinates.shape, round(result.stress, 6)
    ((5, 2), 0.0)
    """
    data, from_raw = measure.proximities(data, kind, (regression, ties) != ("monotone", "primary"))
    whole = Part(**options_for(Part, locals()))
    pool = pooled(whole)._replace(from_raw=from_raw)
    if labels is not None:
        pool = pool._replace(
            labels=checked_labels(labels, len(pool.labels), "labels"), labelled=True
        )
    points, whole = pool.data.points, replace(whole, kind=pool.kind)
    problem = Problem(
        pool.data,
        checks.choice("formula", formula, (1, 2)),
        ties == "primary",
        checks.number("minkowski", minkowski, LEAST_EXPONENT, MOST_EXPONENT),
    )
    rules = Rules(
        iterations,
        checks.number("min_stress", min_stress, 0),
        checks.number("tolerance", tolerance, 0, 1),
        checks.number("min_gradient", min_gradient, 0),
        checks.number("cosine_weight", cosine_weight, 0, 1),
        checks.number("abs_cosine_weight", abs_cosine_weight, 0, 1),
        checks.integer("fix", fix, 0, points),
    )
    checks.integer("pre_iterations", pre_iterations, 0, 1000)
    method = solving.Method(min(dims, points - 1), optimizer, rules, seed, pre_iterations)
    found = []
    if method.dims < dims:
        found.append(f"{points} points span only {counted(method.dims, 'dimension')}, not {dims}.")
    require_described(pool.labels)
    if jackknife:
        diagnostics.require_jackknife(points, method.dims)
    if place is not None:  # which is checked before the search
        new_proximities(pool, method.dims, place)
    groups = doubts.linked_groups(pool)
    with solving.threads_for(problem, method):
        origin = solving.first_start(problem, method, _start(start, pool, method, found))
        if starts is None and (origin.name == "given" or not iterations):
            starts = 1
        outcome = solving.best_descent(problem, method, origin, starts, jobs)
        result = _result(pool, problem, method, origin, outcome, orientation)
        found += [*pool.doubts, *doubts.about(result, groups), *outcome.doubts()]
        more: dict[str, Any] = {"stepped_across": getattr(data, "stepped", 0)}
        if place is not None:
            more["placed_labels"], more["placed_coordinates"] = placed(result, place)
        if permutations:
            more |= diagnostics.permutation_test(problem, whole, method, permutations, jobs)
        if validate:
            more |= diagnostics.validation(problem, whole, method, jobs)
        if jackknife:
            more |= diagnostics.jackknife(result, method, jobs, found)
    return replace(result, **more, unshared_share=unshared_share(data), warnings=announce(found))


def _start(start: Any, pool: Pooled, method: solving.Method, found: list[str]) -> str | Array:
    if isinstance(start, str):
        return checks.choice("start", start, solving.STARTS)
    table = as_points(start, "start", pool.labels, pool.labelled)
    table = align_rows(table, pool.labels, "the data", labelled=pool.labelled)
    require_complete(table)
    if not np.ptp(table.values[:, : method.dims], axis=0).any():
        raise InputError(f"{table.name}: all points of the starting configuration coincide")
    if len(table.columns) < method.dims:
        found.append(
            f"The start has {counted(len(table.columns), 'dimension')}; small random values "
            f"were added to make {method.dims}."
        )
    return np.array(table.values)


@working("summing up")
def _result(
    pool: Pooled,
    problem: Problem,
    method: solving.Method,
    origin: solving.Origin,
    outcome: Search[Descent],
    orientation: str,
) -> KystResult:
    best, dims = outcome.best, method.dims
    coordinates = solving.oriented(
        best.coordinates, origin.coordinates, orientation, method.rules.fix, problem.minkowski == 2
    )
    if best.evaluation and problem.is_monotone:  # whose figures do not depend on the map's size
        stress, value, factor = best.evaluation, best.stress, 1.0
    else:
        stress, (standard, factor) = Stress(problem), standardised(coordinates)
        value = stress.value(standard)
    shares = stress.by_point()
    return KystResult(
        labels=pool.labels,
        coordinates=coordinates,
        stress=value,
        kind=_kind(pool),
        formula=int(problem.formula),
        ties="primary" if problem.primary else "secondary",
        minkowski=problem.minkowski,
        optimizer=method.optimizer,
        **ending(outcome, best.stop, best.iterations),
        history=best.history(),
        pre_iteration_stress=origin.pre_iteration_stress,
        stress_per_point=shares / shares.sum() if value > 1e-12 and shares.any() else 0 * shares,
        lists=tuple(_list_fits(stress, factor)),
        missing=pool.missing,
        permuted_stress=np.empty(0),
        jackknife_covariances=np.empty((0, dims, dims)),
        placed_coordinates=np.empty((0, dims)),
        _pooled=pool,
        _problem=problem,
    )


def _kind(pool: Pooled) -> str:
    kinds = {str(part.kind) for part in pool.parts}
    if not all(one.directed for one in pool.data.regressions):
        return "either"
    return kinds.pop() if len(kinds) == 1 else "mixed"


def _list_fits(stress: Stress, factor: float) -> Iterator[ListFit]:
    data = stress.data
    for part, squared, one in zip(
        data.slices, stress.squared_by_list, data.regressions, strict=True
    ):
        name = "polynomial" if one.degree else "multivariate"
        if one.monotone:
            name = "descending" if one.descending else "ascending"
        found = coefficients(data.values[part], stress.fitted[part], one) / factor
        yield ListFit(part.stop - part.start, float(np.sqrt(squared)), name, tuple(found.tolist()))
