"""Polynomial factor analysis (Heiser 1986, 2.3): `fit`."""

from typing import Any, NamedTuple

import numpy as np

from bellmds.core import checks
from bellmds.core.arrays import Array, Indices
from bellmds.core.errors import InputError, announce, counted, name_some
from bellmds.core.search import ITERATION_LIMIT, Search, iteration_doubt
from bellmds.methods.community.polyfac.result import Fitted, Iteration, PolyfacResult
from bellmds.methods.community.polyfac.searching import Runs, components, oriented
from bellmds.methods.community.polyfac.terms import checked_powers, term_names
from bellmds.numerics.ordering import content_ranks
from bellmds.numerics.unfolding import polynomial
from bellmds.numerics.unfolding.polynomial import Run, Surfaces
from bellmds.results.fitting import fitting
from bellmds.tables.door import as_table, as_variables
from bellmds.tables.doubts import refuse_proximities
from bellmds.tables.labels import Labels, Names, as_names, left_out, relabelled
from bellmds.tables.table import Table, axis_names
from bellmds.tables.weighted import dropping_doubts, lines_with_data, points_for, weighted_cells

ITERATIONS = 2000
TOLERANCE = 1e-11


@fitting(usage="dune_species.csv --dims 1 --plot curves.png --chart responses")
def fit(
    data: Any,
    *,
    dims: int | None = None,
    degree: int | None = None,
    monomials: Names | None = None,
    configuration: Any = None,
    env: Any = None,
    terms: Names | None = None,
    weights: Any = None,
    start: Any = None,
    starts: int | None = None,
    seed: int = 0,
    jobs: int = 1,
    iterations: int = ITERATIONS,
    tolerance: float = TOLERANCE,
    place: Any = None,
    drop_empty: bool = False,
    labels: Labels = None,
    column_labels: Labels = None,
) -> PolyfacResult:
    """Fit each column of a table by a polynomial of the rows' coordinates, in least squares.

    Parameters
    ----------
    data : table
        Samples by variables. NaN is missing.
    dims : int
        The number of dimensions: by default 2, or as many as the given points have.
    degree : int
        The degree of the polynomial, by default 2. It has every power and product of the axes up to
        this degree. Degree 1 gives principal components.
    monomials : list of str
        Use only a constant and these terms (monomials) in the polynomial, such as dim1,dim2,dim1^2
        or, with `env`, A1,A1*Moisture.
    configuration : points
        Fixed points of the samples. Without it or `env`, the points are fitted.
    env : variables
        Take the points of the samples from these quantitative variables.
    start : points
        The samples' coordinates for the first start, in place of the principal components.
    starts : int
        How many starts to make. By default from 5 to 30, until the best has been found twice.
    tolerance : float
        Stop when an iteration gains less than this in the variance accounted for.
    drop_empty : bool
        Leave out samples that have no values. Columns with no values are always left out.

    Examples
    --------
    >>> ph = np.array([4.0, 5.0, 6.0, 7.0, 8.0])
    >>> result = fit(np.column_stack([9 - (ph - 5) ** 2, 8 - (ph - 6.5) ** 2]), configuration=ph)
    >>> result.shapes, result.column_coordinates.round(6).ravel()
    (('peak', 'peak'), array([5. , 6.5]))
    """
    source = relabelled(as_table(data), labels, column_labels)
    refuse_proximities(source)
    cells = _Cells.of(source, weights, checks.choice("drop_empty", drop_empty, (False, True)))
    doubts = dropping_doubts(source, cells.rows, cells.columns)
    dims = None if dims is None else checks.integer("dims", dims, 1, checks.MOST_DIMS)
    given, axes = _given_points(cells, dims, configuration, env, terms)
    powers = checked_powers(degree, monomials, axes)
    size = 8.0 * (len(powers) ** 2 + 300) * sum(source.values.shape) + 80.0 * source.values.size
    checks.require_memory(size, f"fitting {len(powers)} terms to {source.name}")
    found = None
    if given is None:
        # Even the order of a sum can send a long run to another minimum.
        by_content = _Cells.of(source, weights, drop_empty, by_content=True)
        runs = _runs(by_content, powers, start, seed, iterations, tolerance, doubts)
        found = runs.best(starts, jobs)
        powers, points = runs.surfaces.powers, oriented(runs.surfaces, found.best.points)
        points, axes = points[np.argsort(by_content.rows)], axes[: powers.shape[1]]
        doubts += _search_doubts(cells, found, powers, iterations)
    elif start is not None or starts is not None:
        raise InputError("the sample points are given, so --start and --starts do not apply")
    else:
        points = given
    model, dropped = _regressions(
        cells, points, powers, term_names(powers, axes), free=given is None
    )
    if dropped:
        doubts.append(
            "These terms were dropped, since they are constant or are combinations of earlier "
            f"terms: {name_some(dropped, 20)}."
        )
    if constant := [cells.table.columns[j] for j in np.flatnonzero(cells.squares == 0)]:
        doubts.append(f"These columns are constant, and add nothing: {name_some(constant)}.")
    placed = None if place is None else model.place(place, None)
    return PolyfacResult(
        **_model_fields(cells, model, points, axes),
        **_search_fields(found),
        dropped_terms=dropped,
        placed_labels=placed.rows if placed else (),
        placed_coordinates=placed.values if placed else np.zeros((0, len(axes))),
        warnings=announce(doubts),
    )


class _Cells(NamedTuple):
    source: Table
    rows: Indices
    columns: Indices
    table: Table  # the kept rows and columns, NaN where the weight is 0
    weights: Array
    means: Array
    unit: float
    values: Array  # (table - means) / unit, with a weighted sum of squares of 1

    @classmethod
    def of(
        cls, source: Table, weights: Any, drop_empty: bool, by_content: bool = False
    ) -> "_Cells":
        table, weights = weighted_cells(source, weights)
        rows, columns = lines_with_data(table, weights, drop_empty)
        if by_content:
            ranks = content_ranks(table.values[np.ix_(rows, columns)])
            rows, columns = rows[ranks[0].argsort()], columns[ranks[1].argsort()]
        table = table.take_rows(rows).take_columns(columns)
        weights = weights[np.ix_(rows, columns)] / weights.max()
        lowest = np.nanmin(table.values, axis=0)  # so that a constant column centres to exact 0
        means = lowest + np.average(np.nan_to_num(table.values - lowest), axis=0, weights=weights)
        values = np.nan_to_num(table.values - means)
        if not (largest := np.abs(values).max()):
            raise InputError(f"{table.name}: every column is constant, so there is nothing to fit")
        unit = largest * np.sqrt((weights * (values / largest) ** 2).sum())
        return cls(source, rows, columns, table, weights, means, float(unit), values / unit)

    @property
    def squares(self) -> Array:
        return (self.weights * self.values**2).sum(axis=0)

    def surfaces(self, powers: Indices) -> Surfaces:
        return Surfaces(self.values, None if (self.weights == 1).all() else self.weights, powers)

    def require_cells(self, terms: int, spare: int = 0) -> None:
        if (poor := np.flatnonzero((self.weights > 0).sum(axis=0) < terms + spare)).size:
            raise InputError(
                f"{self.table.name}: a polynomial of {terms} terms needs {terms + spare} samples, "
                f"and these columns have fewer: {name_some(self.table.columns[j] for j in poor)}. "
                "Lower --degree or --dims."
            )


def _given_points(
    cells: _Cells, dims: int | None, configuration: Any, env: Any, terms: Names | None
) -> tuple[Array | None, tuple[str, ...]]:
    """The sample points, if they are given, and the names of the axes."""
    if env is None:
        if terms is not None:
            raise InputError("--terms needs the variables: give --env FILE")
        if configuration is None:
            return None, axis_names(dims or 2)
        points = points_for(configuration, "configuration", cells.source, cells.rows, dims)
        return points, axis_names(points.shape[1])
    if configuration is not None:
        raise InputError("give the sample points by --configuration or by --env, not both")
    variables = as_variables(env, "env")
    names = as_names(variables.columns if terms is None else terms)
    if words := [name for name in names if variables[name].categories]:
        raise InputError(
            f"{variables.name}: a polynomial needs numbers, not categories, so leave out "
            f"{name_some(words)} by naming the quantitative variables with --terms"
        )
    if not names or dims not in (None, len(names)):
        raise InputError(
            f"each variable of --env that is used is one dimension, and there are {len(names)}, "
            f"not {dims or '1 or more'}. Choose the variables with --terms, and leave out --dims."
        )
    values = np.column_stack([variables[name].values for name in names])
    table = Table(values, variables.rows, names, variables.name, variables.rows_labelled)
    return points_for(table, "env", cells.source, cells.rows, None), names


def _runs(
    cells: _Cells,
    powers: Indices,
    start: Any,
    seed: int,
    iterations: int,
    tolerance: float,
    doubts: list[str],
) -> Runs:
    leading = components(cells.surfaces(powers))
    if (rank := leading.shape[1]) < powers.shape[1]:
        doubts.append(f"The data have only {counted(rank, 'dimension')}, not {powers.shape[1]}.")
        powers = powers[~powers[:, rank:].any(axis=1), :rank]
    if not powers.any(axis=0).all():
        raise InputError(
            f"the data have only {counted(rank, 'dimension')}, too few for these monomials. Use "
            "fewer axes in --monomials."
        )
    cells.require_cells(len(powers), 1)
    if start is not None:
        start = points_for(start, "start", cells.source, cells.rows, powers.shape[1])
        start = start / (np.abs(start).max() or 1.0)
        if np.linalg.matrix_rank(start - start.mean(axis=0)) < powers.shape[1]:
            raise InputError(
                f"the start does not span {counted(powers.shape[1], 'dimension')}: one of its "
                "columns is constant, or is a combination of the others"
            )
    counts = cells.table.values[:, cells.squares > 0]
    counted_things = (counts >= 0).all() and counts.any(axis=1).all()
    return Runs(
        cells.surfaces(powers),
        leading,
        counts / counts.max() if counted_things else None,
        start,
        checks.integer("seed", seed),
        checks.integer("iterations", iterations, 0, checks.MOST_ITERATIONS),
        checks.number("tolerance", tolerance, 0),
    )


def _search_doubts(cells: _Cells, found: Search[Run], powers: Indices, limit: int) -> list[str]:
    doubts, present, dims = found.doubts(), cells.weights > 0, powers.shape[1]
    if found.best.stop is None:
        doubts.append(iteration_doubt(limit))
    parameters = (len(present) - dims - 1) * dims + present.shape[1] * len(powers)
    if present.sum() <= parameters:
        doubts.append(
            f"There are too few data: {present.sum()} cells for {parameters} free parameters. "
            "A good fit means nothing."
        )
    if (loose := np.flatnonzero(present.sum(axis=1) < dims)).size:
        names = name_some(cells.table.rows[i] for i in loose)
        doubts.append(
            "These samples have fewer values than coordinates, so their places on the map are not "
            f"determined: {names}."
        )
    if found.best.stop == "degenerate":
        doubts.append(
            "The solution is degenerate: from every start the samples draw into a few clumps or "
            "onto a curve, while the coefficients grow and cancel. Lower --degree or --dims. If "
            "the data have extreme values, analyse their square roots or logarithms."
        )
    return doubts


def _regressions(
    cells: _Cells, points: Array, powers: Indices, names: tuple[str, ...], *, free: bool
) -> tuple[Fitted, tuple[str, ...]]:
    """The model for final points, and the terms that they leave without information."""
    centre, scale = np.zeros(points.shape[1]), np.ones(points.shape[1])
    kept: Indices = np.arange(len(powers))
    if not free:
        if len(points) < len(powers):
            cells.require_cells(len(powers))
        centre = np.median(points, axis=0) * polynomial.is_hierarchical(powers)
        scale = np.abs(points - centre).max(axis=0)
        scale[scale == 0] = 1.0
    design = polynomial.monomials(standard := (points - centre) / scale, powers)
    if not free:
        kept = polynomial.independent_terms(design)
        cells.require_cells(len(kept))
    coefficients = np.zeros((len(powers), len(cells.columns)))
    coefficients[kept] = cells.surfaces(powers).coefficients(design[:, kept])
    model = Fitted(
        cells.source,
        cells.columns,
        powers,
        standard,
        centre,
        scale,
        coefficients,
        cells.means,
        cells.unit,
    )
    return model, left_out(names, kept)


def _model_fields(
    cells: _Cells, model: Fitted, points: Array, axes: tuple[str, ...]
) -> dict[str, Any]:
    residuals = cells.values - polynomial.monomials(model.points, model.powers) @ model.coefficients
    losses, squares = (cells.weights * residuals**2).sum(axis=0), cells.squares
    places, shapes = polynomial.stationary_points(model.coefficients, model.powers)
    with np.errstate(all="ignore"):  # a power of extreme coordinates may be beyond the floats
        expansion = polynomial.expansion(model.powers, model.centre, model.scale)
        coefficients = (expansion @ model.coefficients).T * model.unit
    coefficients[:, 0] += model.means
    return {
        "labels": cells.table.rows,
        "coordinates": points.copy(),
        "column_labels": cells.table.columns,
        "column_coordinates": places * model.scale + model.centre,
        "shapes": shapes,
        "vaf": float(1 - losses.sum()),
        "r_squared": 1 - losses / np.where(squares > 0, squares, np.nan),
        "axes": axes,
        "terms": term_names(model.powers, axes),
        "powers": model.powers,
        "coefficients": coefficients,
        "fitted": model.predict(points),
        "dropped_rows": left_out(cells.source.rows, cells.rows),
        "dropped_columns": left_out(cells.source.columns, cells.columns),
        "_observed": cells.table.values,
        "_model": model,
    }


def _search_fields(found: Search[Run] | None) -> dict[str, Any]:
    losses = found.best.losses if found else []
    stop = (found.best.stop or ITERATION_LIMIT) if found else "minimum"
    return {
        "fixed": found is None,
        "converged": stop == "minimum",
        "stop": stop,
        "iterations": max(len(losses) - 1, 0),
        "history": tuple(Iteration(k, 1 - loss) for k, loss in enumerate(losses)),
        "starts": found.starts if found else (),
        "repeats": found.repeats if found else 0,
    }
