"""`fit`: from proximities and options to a result."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from bellmds import checks
from bellmds.arrays import Array
from bellmds.errors import InputError, announce, collecting_doubts, counted
from bellmds.kyst import diagnostics, doubts, solving
from bellmds.kyst.parts import Function, Part, Pooled, pooled
from bellmds.kyst.result import KystResult, ListFit
from bellmds.numerics.stress.descent import Descent, Rules, standardised
from bellmds.numerics.stress.lists import Regression
from bellmds.numerics.stress.objective import Problem, Stress
from bellmds.numerics.stress.projection import coefficients
from bellmds.results import Result
from bellmds.search import ITERATION_LIMIT, Search
from bellmds.tables.aligning import align_rows
from bellmds.tables.direction import DISSIMILARITIES
from bellmds.tables.square import require_distances
from bellmds.tables.table import Table, as_table, checked_labels, require_complete

LEAST_EXPONENT, MOST_EXPONENT = 0.1, 1000.0


def fit(
    data: Any,
    *,
    dims: int = 2,
    kind: str = DISSIMILARITIES,
    labels: Sequence[object] | None = None,
    metric: str | None = None,
    transform: str | Sequence[str] = (),
    categorical: Sequence[str] = (),
    drop_empty: bool = False,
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
    place: Any = None,
    free_slope: bool = False,
) -> KystResult:
    """Find the configuration of least stress. docs/kyst.md describes each option.

    `data` is a square (n, n) or condensed (n(n-1)/2,) matrix, a DataFrame, `tables.Pairs`, a sparse
    matrix, a stack or list of matrices, or a list of `Part`s. With `corner` it is (rows, columns),
    and with `metric` raw data. NaN is missing.

    >>> from scipy.spatial.distance import pdist
    >>> corners = [[0, 0], [3, 0], [3, 4], [0, 4], [1, 1]]
    >>> result = fit(pdist(corners), regression="ratio", starts=1)
    >>> result.coordinates.shape, round(result.stress, 6)
    ((5, 2), 0.0)
    """
    with collecting_doubts() as dropped:
        data, from_raw = _proximities(data, kind, metric, transform, categorical, drop_empty)
    whole = Part(
        data=data,
        weights=weights,
        kind=kind,
        regression=regression,
        degree=degree,
        constant=constant,
        variates=variates,
        split=split,
        corner=corner,
        diagonal=diagonal,
        block_diagonal=block_diagonal,
        cutoff=cutoff,
        data_function=data_function,
        weight_function=weight_function,
        free_slope=free_slope,
    )
    pool = _labelled(pooled(whole), labels)._replace(from_raw=from_raw)
    points = pool.data.points
    problem = Problem(
        pool.data,
        checks.choice("formula", formula, (1, 2)),
        checks.choice("ties", ties, ("primary", "secondary")) == "primary",
        checks.number("minkowski", minkowski, LEAST_EXPONENT, MOST_EXPONENT),
    )
    rules = Rules(
        checks.integer("iterations", iterations, 0, checks.MOST_ITERATIONS),
        checks.number("min_stress", min_stress, 0),
        checks.number("tolerance", tolerance, 0, 1),
        checks.number("min_gradient", min_gradient, 0),
        checks.number("cosine_weight", cosine_weight, 0, 1),
        checks.number("abs_cosine_weight", abs_cosine_weight, 0, 1),
        checks.integer("fix", fix, 0, points),
    )
    method = solving.Method(
        min(checks.integer("dims", dims, 1, checks.MOST_DIMS), points - 1),
        checks.choice("optimizer", optimizer, solving.OPTIMIZERS),
        rules,
        checks.integer("seed", seed),
        checks.integer("pre_iterations", pre_iterations, 0, 1000),
    )
    found = []
    if method.dims < dims:
        found.append(f"{points} points span only {counted(method.dims, 'dimension')}, not {dims}.")
    checks.choice("orientation", orientation, solving.ORIENTATIONS)
    checks.integer("permutations", permutations, 0, checks.MOST_REPEATS)
    diagnostics.require_possible(pool, method.dims, jackknife, place)
    groups = doubts.linked_groups(pool)
    origin = solving.first_start(problem, method, _start(start, pool, method, found))
    if starts is None and (origin.name == "given" or not iterations):
        starts = 1
    outcome = solving.best_descent(problem, method, origin, starts, jobs)
    result = _result(pool, problem, method, origin, outcome, orientation)
    result = diagnostics.added(result, whole, method, permutations, jackknife, place, jobs)
    found += [*pool.doubts, *doubts.about(result, groups), *outcome.doubts(), *result.warnings]
    return replace(result, warnings=(*dropped, *announce(found)))


def _proximities(
    data: Any, kind: str, metric: str | None, transform: Any, categorical: Any, drop_empty: bool
) -> tuple[Any, Callable[[Any], Table] | None]:
    """The proximities, and for raw data the way from new rows to theirs."""
    if metric is None:
        if transform or categorical or drop_empty:
            raise InputError(
                "transform, categorical and drop_empty apply to raw data: name a metric"
            )
        return data, None
    from bellmds.distances.new_rows import with_way_to_add

    require_distances(kind)
    return with_way_to_add(
        data, drop_empty, metric=metric, transform=transform, categorical=categorical
    )


def _labelled(pool: Pooled, labels: Sequence[object] | None) -> Pooled:
    if labels is None:
        return pool
    return pool._replace(labels=checked_labels(labels, pool.data.points, "labels"), labelled=True)


def _start(start: Any, pool: Pooled, method: solving.Method, found: list[str]) -> str | Array:
    if isinstance(start, str):
        return checks.choice("start", start, solving.STARTS)
    if isinstance(start, Result):
        start = replace(start.tables()["coordinates"], name="start")
    table = align_rows(as_table(start, "start"), pool.labels, "the data", labelled=pool.labelled)
    require_complete(table)
    if not np.ptp(table.values[:, : method.dims], axis=0).any():
        raise InputError(f"{table.name}: all points of the starting configuration coincide")
    if len(table.columns) < method.dims:
        found.append(
            f"The start has {counted(len(table.columns), 'dimension')}; small random values "
            f"were added to make {method.dims}."
        )
    return np.array(table.values)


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
    stress = Stress(problem)
    standard, factor = standardised(coordinates)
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
        stop=best.stop,
        converged=best.stop != ITERATION_LIMIT,
        iterations=best.history[-1].iteration,
        history=best.history,
        pre_iteration_stress=origin.pre_iteration_stress,
        starts=outcome.starts,
        repeats=outcome.repeats,
        stress_per_point=shares / shares.sum() if value > 1e-12 and shares.any() else 0 * shares,
        lists=_list_fits(stress, factor),
        missing=pool.missing,
        permutations=0,
        null_hypothesis=None,
        p_value=None,
        permuted_stress=np.empty(0),
        stability=None,
        jackknife_covariances=np.empty((0, dims, dims)),
        placed_labels=(),
        placed_coordinates=np.empty((0, dims)),
        _pooled=pool,
        _problem=problem,
    )


def _kind(pool: Pooled) -> str:
    kinds = {str(part.kind) for part in pool.parts}
    if not all(one.directed for one in pool.data.regressions):
        return "either"
    return kinds.pop() if len(kinds) == 1 else "mixed"


def _list_fits(stress: Stress, factor: float) -> tuple[ListFit, ...]:
    data = stress.data
    return tuple(
        ListFit(
            part.stop - part.start,
            float(np.sqrt(squared)),
            _regression_name(regression),
            tuple(
                (coefficients(data.values[part], stress.fitted[part], regression) / factor).tolist()
            ),
        )
        for part, squared, regression in zip(
            data.slices, stress.squared_by_list, data.regressions, strict=True
        )
    )


def _regression_name(regression: Regression) -> str:
    if regression.monotone:
        return "descending" if regression.descending else "ascending"
    return "polynomial" if regression.degree else "multivariate"
