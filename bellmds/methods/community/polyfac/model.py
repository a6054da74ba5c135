"""Polynomial factor analysis (Heiser 1986, 2.3): `fit`."""

import re
from collections.abc import Sequence
from math import comb
from typing import Any

import numpy as np

from bellmds.core import checks
from bellmds.core.arrays import Array, Indices
from bellmds.core.errors import InputError, announce, counted, name_some, suggestion
from bellmds.core.search import ITERATION_LIMIT
from bellmds.methods.community.polyfac.cells import Cells, Regressions
from bellmds.methods.community.polyfac.result import Iteration, PolyfacResult
from bellmds.methods.community.polyfac.searching import Runs
from bellmds.numerics.unfolding.polynomial import all_powers, stationary_points
from bellmds.results.fitting import fitting
from bellmds.tables.door import as_table, as_variables
from bellmds.tables.doubts import refuse_proximities
from bellmds.tables.labels import Labels, Names, as_names, left_out, relabelled
from bellmds.tables.table import Table, axis_names
from bellmds.tables.weighted import dropping_doubts, points_for

_MOST_DEGREE, _MOST_TERMS = 12, 500


@fitting(
    usage="dune_species.csv --dims 1 --plot curves.png --chart responses",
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
    source = relabelled(as_table(data), labels, column_labels)
    refuse_proximities(source)
    cells = Cells(source, weights, checks.choice("drop_empty", drop_empty, (False, True)), False)
    doubts = dropping_doubts(source, cells.rows, cells.columns)
    dims = None if dims is None else checks.integer("dims", dims, 1, checks.MOST_DIMS)
    points, axes = _given_points(cells, dims, configuration, env, terms)
    powers, found = _powers(degree, monomials, axes), None
    size = 8.0 * (len(powers) ** 2 + 300) * sum(source.values.shape) + 80.0 * source.values.size
    checks.require_memory(size, f"fitting {len(powers)} terms to {source.name}")
    if points is None:
        # Even the order of a sum can send a long run to another minimum.
        by_content = Cells(source, weights, drop_empty, True)
        runs = Runs(by_content, powers, start, seed, iterations, tolerance)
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
        converged=stop == "minimum",
        stop=stop,
        iterations=max(len(losses) - 1, 0),
        history=tuple(Iteration(k, 1 - loss) for k, loss in enumerate(losses)),
        starts=found.starts if found else (),
        repeats=found.repeats if found else 0,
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
