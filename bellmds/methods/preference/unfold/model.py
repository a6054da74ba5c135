"""Unfolding (Heiser 1986): `fit`."""

from typing import Any

import numpy as np

from bellmds.core import checks
from bellmds.core.errors import InputError, announce
from bellmds.core.search import ITERATION_LIMIT
from bellmds.methods.preference.unfold.cells import Recipe, checked_recipe, prepare_cells
from bellmds.methods.preference.unfold.doubts import doubts_of, is_degenerate, settled_unfolding
from bellmds.methods.preference.unfold.placing import Placer
from bellmds.methods.preference.unfold.restrictions import AxisNames, restrict
from bellmds.methods.preference.unfold.result import Iteration, UnfoldResult
from bellmds.methods.preference.unfold.searching import Runs, given_starts, problem_of
from bellmds.methods.shared.result import ending
from bellmds.methods.shared.subject_groups import matched_subjects
from bellmds.results.fitting import fitting
from bellmds.tables.direction import DISSIMILARITIES, Assumed
from bellmds.tables.door import as_table
from bellmds.tables.labels import Labels, Names, left_out, relabelled
from bellmds.tables.weighted import new_rows, weighted_cells

BOUND = 0.5
_BYTES_PER_CELL = 240


@fitting(
    usage="fruit_ranks.csv --plot map.png",
    main="dims preferred kind regression conditional configuration subject_properties",
)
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
    iterations: int = 10_000,
    tolerance: float = 1e-9,
    permutations: int = 0,
    place: Any = None,
    drop_empty: bool = False,
    subject_properties: Any = None,
    subject_groups: str | None = None,
    labels: Labels = None,
    column_labels: Labels = None,
) -> UnfoldResult:
    """Place the rows and the columns of a table so that their distances match its cells.

    Parameters
    ----------
    data : table
        Consumers by products, or samples by species. NaN is missing.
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
    model = _checked_model(recipe, regression, conditional, ties, bound)
    options = locals() | model
    cells = prepare_cells(table, weights, recipe, drop_empty)
    who = matched_subjects(table.rows, subject_properties, subject_groups)
    limits = restrict(cells, options)
    if permutations and centroids and membership is None:
        raise InputError(
            "permutations cannot test centroids that the data chose: give --membership"
        )
    problem = problem_of(cells, limits, options)
    runs = Runs(problem, given_starts(cells, limits, options), model["conditional"], seed)
    if place is not None:  # a fault in these must not cost the search
        new_rows(place, None, cells.source, cells.kept_columns)

    found = runs.best(starts, jobs)
    run, solution, unit = found.best, runs.solution(found.best), limits.unit or cells.unit
    placer = Placer(cells, problem, model["conditional"], solution, unit)
    placed = None if place is None else placer.place(place, None)
    p_value, permuted_stress = runs.permutation_test(permutations, jobs)
    shares, used = solution.losses / (solution.losses.sum() or 1.0), cells.weights > 0
    rows, columns = solution.rows * unit, solution.columns * unit
    row_terms, coefficients = limits.rows.coefficients(rows)
    column_terms, column_coefficients = limits.columns.coefficients(columns)
    intercepts, slopes = placer.lines()
    axes = [f"dimension {axis + 1}" for axis in range(problem.dims)]
    converting = ("kind", "conversion", "standardise", "margin", "weighting")
    return UnfoldResult(
        **who.fields(cells.table.rows, rows, axes, seed),
        labels=cells.table.rows,
        coordinates=rows,
        column_labels=cells.table.columns,
        column_coordinates=columns,
        stress=solution.stress,
        stress_per_point=shares.sum(axis=1),
        column_stress_per_point=shares.sum(axis=0),
        spread=solution.spread,
        degenerate=is_degenerate(problem, solution),
        dissimilarities=np.where(used, cells.table.values, np.nan),
        weights=cells.weights,
        disparities=np.where(used, solution.disparities * unit, np.nan),
        intercepts=intercepts * unit,
        slopes=slopes * (unit / cells.unit),
        settings={name: getattr(recipe, name) for name in converting} | model,
        restrictions=limits.rows.statements + limits.columns.statements,
        terms=row_terms,
        coefficients=coefficients,
        column_terms=column_terms,
        column_coefficients=column_coefficients,
        dropped_rows=left_out(table.rows, cells.kept_rows),
        dropped_columns=left_out(table.columns, cells.kept_columns),
        **ending(found, run.stop or ITERATION_LIMIT, len(run.stresses) - 1),
        history=tuple(Iteration(*entry) for entry in enumerate(run.stresses)),
        permutations=len(permuted_stress),
        null_hypothesis=runs.null_hypothesis if permutations else None,
        p_value=p_value,
        permuted_stress=permuted_stress,
        placed_labels=placed.rows if placed else (),
        placed_coordinates=placed.values if placed else np.zeros((0, problem.dims)),
        warnings=announce([*cells.doubts, *limits.doubts, *doubts_of(placer, found)]),
        _placer=placer,
    )


def _checked_model(
    recipe: Recipe, regression: str | None, conditional: str | None, ties: str, bound: float | None
) -> dict[str, Any]:
    """The same options, with their defaults filled in."""
    usual = ("interval", "columns") if recipe.conversion == "decay" else ("ratio", "none")
    regression, conditional = regression or usual[0], conditional or usual[1]
    usual_bound = 0.0 if regression == "ratio" else BOUND
    bound = checks.number("bound", usual_bound if bound is None else bound, 0, 1)
    if recipe.conversion == "decay" and (regression, conditional) != usual:
        raise InputError(
            "conversion 'decay' is an interval regression for each species (column). "
            "For another regression, use --conversion log."
        )
    if bound and regression == "ratio":
        raise InputError("--bound applies to interval and monotone regression, not to ratio")
    if ties != "primary" and regression != "monotone":
        raise InputError("--ties applies to --regression monotone")
    return {"regression": regression, "conditional": conditional, "ties": ties, "bound": bound}


def _kind(kind: str, preferred: str | None) -> str:
    if preferred is None:
        return kind
    large = preferred == "large"
    if isinstance(kind, Assumed):
        return "similarities" if large else "dissimilarities"
    if large != (kind in ("similarities", "abundances")):
        raise InputError(f"--preferred {preferred} contradicts --kind {kind}: give one of them")
    return kind
