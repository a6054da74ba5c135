"""Polynomial factor analysis (Carroll's POLYFAC, after Heiser 1986, 2.3)."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from math import comb
from typing import Any

import numpy as np

from bellmds.core import checks
from bellmds.core.arrays import Array, Indices, OnAxes
from bellmds.core.errors import InputError, announce, counted, name_some, suggestion
from bellmds.core.search import ITERATION_LIMIT, Search
from bellmds.methods.community.polyfac_search import Cells, Regressions, Runs
from bellmds.methods.shared.joint import response_layers
from bellmds.methods.shared.result import RowsAndColumnsResult, Searched, ending
from bellmds.numerics.unfolding.polynomial import all_powers, stationary_points
from bellmds.results import usual_quantities as common
from bellmds.results.declared import column, derived, matrix, points, result, setting
from bellmds.results.fitting import fitting
from bellmds.results.quantities import Variant
from bellmds.results.sentences import HEISER_1986, listed, paragraph, search_finding, search_method
from bellmds.show.plots.charts import Chart, Layer, Points, bar_chart, graph_chart, placed_points
from bellmds.tables.configurations import as_points
from bellmds.tables.door import as_table, as_variables
from bellmds.tables.doubts import refuse_proximities
from bellmds.tables.labels import Labels, Names, as_names, left_out, relabelled
from bellmds.tables.table import Table, axis_names, require_complete
from bellmds.tables.weighted import dropping_doubts, points_for

_MOST_DEGREE, _MOST_TERMS, _MOST_CURVES = 12, 500, 8


@dataclass(frozen=True)
class Iteration:
    iteration: int  # 0 is the start
    vaf: float


@result(
    "polyfac",
    "polynomial factor analysis",
    fit="vaf",
    charts="map responses fit r_squared",
    freedom="sign",
    variant=Variant("fixed", "sample points = (given)", lambda so: "none" if so else None),
    quantities=(common.history("vaf"),),
    exempt="powers coefficients fitted",
)
class PolyfacResult(Searched, RowsAndColumnsResult):
    """`column_coordinates` are the peaks or troughs of quadratics, and otherwise NaN."""

    coordinates: OnAxes = points("row coordinates")
    column_coordinates: OnAxes = points("peaks and troughs", "column_labels")

    shapes: tuple[str, ...]  # "peak", "trough", "saddle", "ridge", "plane" or "higher"
    vaf: float  # the share of the variance about the column means that is accounted for
    r_squared: Array = column("r_squared", "r_squared", "fit by column", rows="column_labels")
    axes: tuple[str, ...]
    terms: tuple[str, ...]
    powers: Indices  # (terms, dims)
    coefficients: Array = matrix("coefficients", "column_labels", "terms", compared=False)
    fitted: Array = matrix("fitted values", "labels", "column_labels", listed=False)
    fixed: bool  # the sample points were given
    dropped_terms: tuple[str, ...]
    history: tuple[Iteration, ...]
    _model: Regressions

    @derived(matrix("residuals", "labels", "column_labels", listed=False))
    def residuals(self) -> Array:
        """(rows, columns): the data less `fitted`, NaN where a cell was not used."""
        return self._model.cells.table.values - self.fitted

    def predict(self, points: Any) -> Array:
        """(points, columns): the height of each surface at `points`, (points, dims)."""
        table = as_points(points, "points")
        if set(self.axes) <= set(table.columns):
            table = table.take_columns(np.array([table.columns.index(a) for a in self.axes]))
        elif table.columns_labelled or len(table.columns) != self.dims:
            raise InputError(f"points must have a column for each of {name_some(self.axes)}")
        require_complete(table)
        return self._model.predict(table.values)

    def place(self, data: Any, *, weights: Any = None) -> Array:
        """(new rows, dims): the points where the surfaces best match new samples."""
        return self._model.place(data, weights).values

    @derived(column("r_squared", "shape"))
    def _shapes(self) -> tuple[str, ...]:
        return self.shapes

    @derived(setting("sample points"))
    def _origin(self) -> str:
        return "given" if self.fixed else "free"

    def axis_names(self, count: int) -> tuple[str, ...]:
        return self.axes


@fitting(
    usage="dune_species.csv --dims 1 --plot curves.png",
    main="dims degree env terms configuration starts",
)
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
    iterations: int = 2000,
    tolerance: float = 1e-11,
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
    options, source = locals(), relabelled(as_table(data), labels, column_labels)
    refuse_proximities(source)
    cells = Cells(source, weights, drop_empty, by_content=False)
    doubts = dropping_doubts(source, cells.rows, cells.columns)
    points, axes = _given_points(cells, dims, configuration, env, terms)
    powers, found = _powers(degree, monomials, axes), None
    size = 8.0 * (len(powers) ** 2 + 300) * sum(source.values.shape) + 80.0 * source.values.size
    checks.require_memory(size, f"fitting {len(powers)} terms to {source.name}")
    if points is None:
        # Even the order of a sum can send a long run to another minimum.
        runs = Runs(Cells(source, weights, drop_empty, by_content=True), powers, options)
        if runs.dims < len(axes):
            doubts.append(f"The data have only {counted(runs.dims, 'dimension')}, not {len(axes)}.")
        found = runs.best(starts, jobs)
        powers, axes = runs.surfaces.powers, axes[: runs.dims]
        points, doubts = runs.oriented(found.best.points), doubts + runs.doubts(found)
    elif start is not None or starts is not None:
        raise InputError("the sample points are given, so --start and --starts do not apply")
    model = Regressions(cells, points, powers, given=found is None)
    names = tuple(_term_name(row, axes) for row in powers)
    if dropped := left_out(names, model.kept):
        doubts.append(
            "These terms were dropped, since they are constant or are combinations of earlier "
            f"terms: {name_some(dropped, 20)}."
        )
    if constant := [cells.table.columns[j] for j in np.flatnonzero(cells.squares == 0)]:
        doubts.append(f"These columns are constant, and add nothing: {name_some(constant)}.")
    placed = None if place is None else model.place(place, None)
    extremes, shapes = stationary_points(model.coefficients, powers)
    losses = found.best.losses if found else []
    stop = (found.best.stop or ITERATION_LIMIT) if found else "minimum"
    return PolyfacResult(
        labels=cells.table.rows,
        coordinates=points.copy(),
        column_labels=cells.table.columns,
        column_coordinates=extremes * model.scale + model.centre,
        shapes=shapes,
        vaf=float(1 - model.losses.sum()),
        r_squared=1 - model.losses / np.where(cells.squares > 0, cells.squares, np.nan),
        axes=axes,
        terms=names,
        powers=powers,
        coefficients=model.in_own_units(),
        fitted=model.predict(points),
        fixed=found is None,
        **ending(found or Search(None, (), 0), stop, max(len(losses) - 1, 0)),
        history=tuple(Iteration(k, 1 - loss) for k, loss in enumerate(losses)),
        dropped_rows=left_out(source.rows, cells.rows),
        dropped_columns=left_out(source.columns, cells.columns),
        dropped_terms=dropped,
        placed_labels=placed.rows if placed else (),
        placed_coordinates=placed.values if placed else points[:0],
        _model=model,
        warnings=announce(doubts),
    )


def _given_points(
    cells: Cells, dims: int | None, configuration: Any, env: Any, terms: Names | None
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


def _powers(degree: int | None, monomials: Names | None, axes: Sequence[str]) -> Indices:
    """The exponents, (terms, axes), with the constant first and the lower degrees before."""
    if monomials is not None and degree is not None:
        raise InputError("give --degree or --monomials, not both")
    degree = checks.integer("degree", 2 if degree is None else degree, 1, _MOST_DEGREE)
    rows = dict.fromkeys(_exponents(text, axes) for text in ("", *as_names(monomials)))
    count = comb(len(axes) + degree, degree) if monomials is None else len(rows)
    if count > _MOST_TERMS:
        raise InputError(f"the polynomial would have {count} terms, and the limit is {_MOST_TERMS}")
    powers = all_powers(len(axes), degree) if monomials is None else np.array(sorted(rows, key=sum))
    if unused := [name for axis, name in enumerate(axes) if not powers[:, axis].any()]:
        raise InputError(f"--monomials must use every axis, but none contains {name_some(unused)}")
    return powers


def _exponents(text: str, axes: Sequence[str]) -> tuple[int, ...]:
    exponents = dict.fromkeys(axes, 0)
    for factor in [] if text in ("", "1", "constant") and text not in axes else text.split("*"):
        match = re.fullmatch(r"(.*)\^\s*([0-9]{1,3})", factor.strip())
        name, power = (match[1].strip(), int(match[2])) if match else (factor.strip(), 1)
        if name not in exponents:
            raise InputError(
                f"monomial {text!r}: {name!r} is not one of the axes ({name_some(axes)}). "
                f"Write monomials like {axes[0]}^2*{axes[-1]}.{suggestion(name, axes)}"
            )
        exponents[name] += power
    checks.integer(f"the degree of {text}", sum(exponents.values()), 0, _MOST_DEGREE)
    return tuple(exponents.values())


def _term_name(powers: Indices, axes: Sequence[str]) -> str:
    factors = [a if p == 1 else f"{a}^{p}" for a, p in zip(axes, powers, strict=True) if p]
    return "*".join(factors) or "constant"


def charts(result: PolyfacResult) -> dict[str, Chart]:
    layers: list[Layer] = [Points(result.coordinates, result.labels, "samples")]
    extremes, low, high = result.column_coordinates, *np.sort(result.coordinates, axis=0)[[0, -1]]
    is_near = (abs(extremes - (low + high) / 2) <= high - low).all(axis=1)
    for shape in ("peak", "trough"):
        shown = np.flatnonzero((np.array(result.shapes) == shape) & is_near)
        if shown.size:
            names = [result.column_labels[j] for j in shown]
            layers.append(Points(extremes[shown], names, f"{shape}s"))
    layers += placed_points(result)
    measured = result.axes[0] != "dim1"  # in units of their own, which need not be alike
    axes = result.axes if measured else [f"Dimension {k + 1}" for k in range(result.dims)]
    is_map = not (measured and result.dims == 2)
    caption = "A column has its highest values near its peak, or its lowest near its trough."
    found = {"map": Chart("Polynomial factors", layers, axes, is_map, caption=caption)}
    if not result._is_loaded:
        pairs = np.column_stack((result.fitted.ravel(), (result.fitted + result.residuals).ravel()))
        curves = {"responses": _responses(result, axes[0])}
        found = curves | found if result.dims == 1 else found | curves  # one axis makes a poor map
        title, caption = "Data against the model", "In a perfect fit the cells would form a line."
        found["fit"] = graph_chart(title, "Fitted", "Observed", Points(pairs), caption=caption)
    fits, names = np.nan_to_num(result.r_squared), [*result.column_labels]
    caption = "The share of each column's variation that its curve or surface explains."
    return found | {"r_squared": bar_chart("Fit of each column", "R²", fits, names, caption)}


def _responses(result: PolyfacResult, axis: str) -> Chart:
    """The surfaces that vary most, along the first axis through the mean of the others."""
    along = np.linspace(result.coordinates[:, 0].min(), result.coordinates[:, 0].max(), 100)
    points = np.tile(result.coordinates.mean(axis=0), (len(along), 1))
    points[:, 0] = along
    heights = result.predict(points)
    shown = np.sort(np.argsort(-np.ptp(heights, axis=0), kind="stable")[:_MOST_CURVES])
    layers = response_layers(along, heights, result.column_labels, shown, "columns")
    caption = "The columns that change most along this axis, each named where it is highest."
    return graph_chart("Response curves", axis, "Fitted value", *layers, caption=caption)


def findings(result: PolyfacResult) -> list[str]:
    names, fits = result.column_labels, result.r_squared
    over = counted(result.dims, "axis", "axes") if result.axes[0] == "dim1" else listed(result.axes)
    found = [
        f"Curves over {over} explain {result.vaf:.1%} of the variation of "
        f"{counted(len(names), 'column')} in {counted(len(result.labels), 'sample')}."
    ]
    if np.isfinite(fits).sum() > 1:
        best, worst = np.nanargmax(fits), np.nanargmin(fits)
        found.append(
            f"They fit {names[best]} best (R² = {fits[best]:.2f}) and {names[worst]} worst "
            f"(R² = {fits[worst]:.2f})."
        )
    if peaked := [names[k] for k, shape in enumerate(result.shapes) if shape == "peak"]:
        found.append(f"The curve rises to a peak and falls again for {listed(peaked)}.")
    return found + search_finding(result)


def method(result: PolyfacResult) -> str:
    sentences = [
        f"Each column was fitted in least squares by a polynomial of degree "
        f"{result.powers.sum(axis=1).max()} in {counted(result.dims, 'factor')}, as in polynomial "
        "factor analysis (Carroll 1969; Heiser 1986).",
        "The samples' scores were " + ("given." if result.fixed else "estimated with the curves."),
        search_method(result),
        f"The model accounted for {result.vaf:.1%} of the variance about the column means.",
    ]
    carroll = (
        "Carroll, J. D. (1969). Polynomial factor analysis. Proceedings of the 77th Annual "
        "Convention of the American Psychological Association 4, 103-104."
    )
    return paragraph(sentences, carroll, HEISER_1986)
