"""Unfolding (Heiser 1986): `fit`."""

from typing import Any, NamedTuple

import numpy as np

from bellmds.core import checks
from bellmds.core.arrays import Array
from bellmds.core.errors import InputError, announce, name_some
from bellmds.core.search import ITERATION_LIMIT, Search
from bellmds.methods.preference.unfold.cells import (
    Cells,
    Recipe,
    checked_recipe,
    prepare_cells,
    require_no_negative,
)
from bellmds.methods.preference.unfold.doubts import doubts_of, is_degenerate, settled_unfolding
from bellmds.methods.preference.unfold.outside import AxisNames, Outside, sides_of
from bellmds.methods.preference.unfold.placing import Placer
from bellmds.methods.preference.unfold.restrictions import (
    Centring,
    External,
    Restrictions,
    restrict,
)
from bellmds.methods.preference.unfold.result import Iteration, UnfoldResult
from bellmds.methods.preference.unfold.searching import Runs
from bellmds.numerics.unfolding.problem import Problem, Solution
from bellmds.numerics.unfolding.smacof import Run
from bellmds.results.fitting import fitting
from bellmds.tables.direction import DISSIMILARITIES, Assumed
from bellmds.tables.door import as_table
from bellmds.tables.labels import Labels, Names, left_out, relabelled
from bellmds.tables.weighted import new_rows, points_for, weighted_cells

REGRESSIONS = ("ratio", "interval", "monotone")
CONDITIONALS = ("none", "rows", "columns")
ITERATIONS = 10_000
TOLERANCE = 1e-9
BOUND = 0.5
_BYTES_PER_CELL = 240


@fitting(usage="fruit_ranks.csv --plot map.png")
def fit(
    data: Any,
    *,
    dims: int | None = None,
    kind: str = DISSIMILARITIES,
    preferred: str | None = None,
    conversion: str | None = None,
    standardise: str | None = None,
    margin: float = 0.0,
    weights: Any = None,
    weighting: str = "none",
    regression: str | None = None,
    conditional: str | None = None,
    ties: str = "primary",
    bound: float | None = None,
    configuration: Any = None,
    fixed: str | None = None,
    env: Any = None,
    terms: Names | None = None,
    equal: AxisNames = (),
    order: AxisNames = (),
    column_env: Any = None,
    column_terms: Names | None = None,
    column_equal: AxisNames = (),
    column_order: AxisNames = (),
    categorical: Names = (),
    centroids: str | None = None,
    nearest: int | None = None,
    membership: Any = None,
    start: Any = None,
    column_start: Any = None,
    starts: int | None = None,
    seed: int = 0,
    jobs: int = 1,
    iterations: int = ITERATIONS,
    tolerance: float = TOLERANCE,
    permutations: int = 0,
    place: Any = None,
    drop_empty: bool = False,
    labels: Labels = None,
    column_labels: Labels = None,
) -> UnfoldResult:
    """Place the rows and the columns of a table so that their distances match its cells.

    Parameters
    ----------
    data : table
        Subjects by stimuli, or samples by species. NaN is missing.
    dims : int
        By default 2, or those of `configuration`; at most the table's shorter side.
    kind : {"dissimilarities", "distances", "similarities", "abundances"}
        What the values are. Ranks with 1 for the best are dissimilarities.
    preferred : {"large", "small"}
        Another way to give `kind`: large for liking scores, or small (the default) for ranks.
    conversion : {"log", "decay", "inverse-root"}
        How an abundance p becomes a dissimilarity: as -log p (log, the default), as that with a
        slope and an intercept for each species (decay), or as 1/√p (inverse-root).
    standardise : {"total", "maximum", "none"}
        First divide each species by its total or its maximum. The default is total for the
        conversion log, maximum for decay, and none for inverse-root.
    margin : float
        Enlarge the total or maximum by this share, such as 0.05.
    weighting : {"none", "sstress", "ramsay"}
        Weight the cells so as to fit, approximately, the squares of the distances (sstress) or
        their logarithms (ramsay).
    regression : {"ratio", "interval", "monotone"}
        How distances follow the data: in proportion (the default), along a rising line, or only in
        their order.
    conditional : {"none", "rows", "columns"}
        One regression for the whole table (the default), or one for each row or each column.
    bound : float
        The least slope of an interval or monotone regression, from 0 to 1. The default, 0.5,
        prevents degenerate maps, whose distances are all nearly equal.
    configuration : points
        Hold the rows or the columns fixed at these points (external unfolding).
    fixed : {"rows", "columns"}
        Whose points `configuration` holds, if neither labels nor size tell.
    env : variables
        Outside variables that restrict the rows.
    terms : list of str
        Make the rows' coordinates weighted sums of these variables of `env`. By default, all are
        used.
    equal : list of str
        A variable for each axis, or _ for none. Rows with equal values share that coordinate.
    order : list of str
        A variable for each axis, or _ for none. That coordinate rises with it.
    column_env : variables
        As `env`, for the columns.
    column_terms : list of str
        As `terms`, for the columns.
    column_equal : list of str
        As `equal`, for the columns.
    column_order : list of str
        As `order`, for the columns.
    centroids : {"rows", "columns"}
        Put each row, or each column, at the centroid (mean position) of those points of the other
        set to which the data put it nearer than any of its own set.
    nearest : int
        Take the centroid of this many nearest points instead.
    membership : table
        Weight the centroids by this table instead.
    start : points
        The first start of the rows, in place of correspondence analysis.
    column_start : points
        The first start of the columns.
    starts : int
        How many starts to make: by default 10 to 50 (5 to 20 above 5,000 cells), until the best
        repeats.
    tolerance : float
        Stop when three iterations in a row each lower the stress by less than this, and no point
        fits better elsewhere.
    permutations : int
        Test the stress against this many tables shuffled within rows; or within columns, for an
        analysis conditional on them or an unconditional one of abundances. Each gets one start.
    place : like the data
        New rows, to locate by the column points and the fitted regression, free of any restriction.
    drop_empty : bool
        Leave out rows with no positive weight, which are otherwise refused.

    Examples
    --------
    >>> people, items = np.array([0.5, 2.0, 5.5]), np.array([0.0, 1.0, 3.0, 6.0])
    >>> result = fit(abs(people[:, None] - items), dims=1)
    >>> result.stress < 1e-6, np.diff(result.column_coordinates[:, 0]).round(3)
    (True, array([1., 2., 3.]))
    """
    table = relabelled(as_table(data), labels, column_labels)
    checks.require_memory(_BYTES_PER_CELL * table.values.size, f"unfolding {table.name}")
    kind = settled_unfolding(weighted_cells(table, weights)[0], _kind(kind, preferred))
    recipe = checked_recipe(str(kind), conversion, standardise, margin, weighting)
    model = _Model.checked(recipe, regression, conditional, ties, bound)
    cells = prepare_cells(
        table, weights, recipe, checks.choice("drop_empty", drop_empty, (False, True))
    )
    outside = {
        "rows": Outside(env, terms, equal, order),
        "columns": Outside(column_env, column_terms, column_equal, column_order),
    }
    limits = restrict(
        cells,
        dims,
        outside,
        categorical,
        External(configuration, fixed),
        Centring(centroids, nearest, membership),
    )
    if (
        checks.integer("permutations", permutations, 0, checks.MOST_REPEATS)
        and centroids
        and membership is None
    ):
        raise InputError(
            "permutations cannot test centroids that the data chose: give --membership"
        )
    problem = _problem(cells, model, limits, iterations, tolerance)
    runs = _runs(cells, problem, model, limits, (start, column_start), seed)
    if place is not None:  # a fault in these must not cost the search
        new_rows(place, None, cells.source, cells.kept_columns)
    found = runs.best(starts, jobs)
    placer = _placer(cells, problem, model, limits, runs.solution(found.best))
    placed = None if place is None else placer.place(place, None)
    p_value, permuted_stress = runs.permutation_test(permutations, jobs)
    return UnfoldResult(
        **_solution_fields(placer, limits),
        **_search_fields(found),
        settings=model.settings(recipe),
        permutations=len(permuted_stress),
        null_hypothesis=runs.null_hypothesis if permutations else None,
        p_value=p_value,
        permuted_stress=permuted_stress,
        placed_labels=placed.rows if placed else (),
        placed_coordinates=placed.values if placed else np.zeros((0, problem.dims)),
        warnings=announce([*cells.doubts, *limits.doubts, *doubts_of(placer, found)]),
    )


def _kind(kind: str, preferred: str | None) -> str:
    if preferred is None:
        return kind
    large = checks.choice("preferred", preferred, ("large", "small")) == "large"
    if isinstance(kind, Assumed):
        return "similarities" if large else "dissimilarities"
    if large != (kind in ("similarities", "abundances")):
        raise InputError(f"--preferred {preferred} contradicts --kind {kind}: give one of them")
    return kind


class _Model(NamedTuple):
    regression: str
    conditional: str
    ties: str
    bound: float

    @classmethod
    def checked(
        cls,
        recipe: Recipe,
        regression: str | None,
        conditional: str | None,
        ties: str,
        bound: float | None,
    ) -> "_Model":
        usual = ("interval", "columns") if recipe.conversion == "decay" else ("ratio", "none")
        regression = checks.choice("regression", regression or usual[0], REGRESSIONS)
        if bound is None:
            bound = 0.0 if regression == "ratio" else BOUND
        model = cls(
            regression,
            checks.choice("conditional", conditional or usual[1], CONDITIONALS),
            checks.choice("ties", ties, ("primary", "secondary")),
            checks.number("bound", bound, 0, 1),
        )
        if recipe.conversion == "decay" and model[:2] != usual:
            raise InputError(
                "conversion 'decay' is an interval regression for each species (column). "
                "For another regression, use --conversion log."
            )
        if model.bound and model.regression == "ratio":
            raise InputError("--bound applies to interval and monotone regression, not to ratio")
        if ties != "primary" and model.regression != "monotone":
            raise InputError("--ties applies to --regression monotone")
        return model

    def settings(self, recipe: Recipe) -> dict[str, str | float]:
        names = ("kind", "conversion", "standardise", "margin", "weighting")
        return {**{name: getattr(recipe, name) for name in names}, **self._asdict()}


def _data_unit(cells: Cells) -> float:
    return float(np.abs(cells.table.values).max()) or 1.0


def _problem(
    cells: Cells, model: _Model, limits: Restrictions, iterations: int, tolerance: float
) -> Problem:
    table, weights = cells.table, cells.weights
    if model.regression == "ratio":
        advice = "Use --regression interval or monotone."
        if cells.recipe.kind == "abundances":
            advice = "Without --standardise, abundances must be proportions."
        require_no_negative(table, "ratio regression", advice)
        _require_a_scale(cells, model.conditional)
    axis = {"none": None, "rows": 1, "columns": 0}[model.conditional]
    abundances = cells.values / cells.values.max() if cells.recipe.kind == "abundances" else None
    return Problem(
        data=np.ascontiguousarray(table.values / _data_unit(cells)),
        weights=np.ascontiguousarray(weights / weights.max(axis=axis, keepdims=True)),
        abundances=abundances,
        dims=limits.dims,
        regression=model.regression,
        bound=model.bound,
        primary=model.ties == "primary",
        by_row=model.conditional != "none",
        rows=limits.rows.region,
        columns=limits.columns.region,
        iterations=checks.integer("iterations", iterations, 0, checks.MOST_ITERATIONS),
        tolerance=checks.number("tolerance", tolerance, 0),
    )


def _require_a_scale(cells: Cells, conditional: str) -> None:
    """The loss divides by the sum of squares of each list that has several cells."""
    table, present = cells.table, cells.weights > 0
    if not table.values.any():
        raise InputError(f"{table.name}: every dissimilarity is 0, so there is nothing to unfold")
    if conditional == "none":
        return
    if conditional == "columns":
        table, present = table.transposed(), present.T
    if (flat := np.flatnonzero(~table.values.any(axis=1) & (present.sum(axis=1) > 1))).size:
        advice = " Add --margin 0.05." if cells.recipe.standardise == "maximum" else ""
        raise InputError(
            f"{table.name}: every dissimilarity is 0 in these {conditional}, so they cannot have "
            f"a scale of their own: {name_some(table.rows[i] for i in flat)}.{advice}"
        )


def _runs(
    cells: Cells,
    problem: Problem,
    model: _Model,
    limits: Restrictions,
    starts: tuple[Any, Any],
    seed: int,
) -> Runs:
    given: list[Array | None] = []
    for side, points in zip(sides_of(cells).values(), starts, strict=True):
        if points is not None:
            if side.name == limits.fixed:
                raise InputError(
                    f"the {side.name} are fixed, so they take no {side.option('start')}"
                )
            points = points_for(points, side.option("start"), side.source, side.kept, problem.dims)
        given.append(points)
    if known := [points for points in given if points is not None]:
        if not limits.fixed and not np.ptp(np.vstack(known), axis=0).all():
            raise InputError(
                "the start has a constant dimension, on which the iterations could never move "
                "the points apart. Give a start whose points differ on every axis."
            )
        unit = limits.unit or np.abs(np.vstack(known)).max()
        given = [None if points is None else points / unit for points in given]
    seed = checks.integer("seed", seed)
    if model.conditional == "columns":
        return Runs(problem.transposed(), True, (given[1], given[0]), seed)
    return Runs(problem, False, (given[0], given[1]), seed)


def _placer(
    cells: Cells, problem: Problem, model: _Model, limits: Restrictions, solution: Solution
) -> Placer:
    unit = _data_unit(cells)
    return Placer(cells, problem, model.conditional, solution, unit, limits.unit or unit)


def _solution_fields(placer: Placer, limits: Restrictions) -> dict[str, Any]:
    cells, solution, unit = placer.cells, placer.solution, placer.map_unit
    losses = solution.losses
    shares = losses / (losses.sum() or 1.0)
    rows, columns = solution.rows * unit, solution.columns * unit
    terms, coefficients = limits.rows.coefficients(rows)
    column_terms, column_coefficients = limits.columns.coefficients(columns)
    intercepts, slopes = placer.lines()
    return {
        "labels": cells.table.rows,
        "coordinates": rows,
        "column_labels": cells.table.columns,
        "column_coordinates": columns,
        "stress": solution.stress,
        "stress_per_point": shares.sum(axis=1),
        "column_stress_per_point": shares.sum(axis=0),
        "spread": solution.spread,
        "degenerate": is_degenerate(placer.problem, solution),
        "dissimilarities": np.where(cells.weights > 0, cells.table.values, np.nan),
        "weights": cells.weights,
        "disparities": np.where(cells.weights > 0, solution.disparities * unit, np.nan),
        "intercepts": intercepts * unit,
        "slopes": slopes * (unit / placer.data_unit),
        "restrictions": limits.rows.statements + limits.columns.statements,
        "terms": terms,
        "coefficients": coefficients,
        "column_terms": column_terms,
        "column_coefficients": column_coefficients,
        "dropped_rows": left_out(cells.source.rows, cells.kept_rows),
        "dropped_columns": left_out(cells.source.columns, cells.kept_columns),
        "_placer": placer,
    }


def _search_fields(found: Search[Run]) -> dict[str, Any]:
    run = found.best
    return {
        "converged": run.stop not in (None, "degenerate"),
        "stop": run.stop or ITERATION_LIMIT,
        "iterations": len(run.stresses) - 1,
        "history": tuple(Iteration(*entry) for entry in enumerate(run.stresses)),
        "starts": found.starts,
        "repeats": found.repeats,
    }
