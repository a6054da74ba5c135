"""Property fitting: `fit`."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np

from bellmds import checks
from bellmds.errors import InputError, counted
from bellmds.numerics.properties import Sites, smoothest_direction
from bellmds.options import fitting
from bellmds.ordination.units import NO_UNITS, column_names, combined
from bellmds.parallel import random_stream
from bellmds.permutations import p_value
from bellmds.profit.result import NonlinearFit, ProfitResult
from bellmds.properties.fitting import (
    on_points,
    sites_with,
    used_columns,
    with_properties,
    without_values,
)
from bellmds.properties.tables import direction_table
from bellmds.results import Result
from bellmds.tables.configurations import as_points
from bellmds.tables.door import as_variables
from bellmds.tables.labels import Names
from bellmds.tables.table import require_complete


@fitting(usage="dune_environment.csv --configuration map.json --plot properties.png")
def fit(
    data: Any,
    configuration: Any = None,
    *,
    dims: int | None = None,
    nonlinear: bool = False,
    smoothing: float = 0.001,
    weights: str | None = None,
    use: Names | None = None,
    groups: str | None = None,
    categorical: Collection[str] = (),
    permutations: int = 999,
    units: Names | None = None,
    strata: Names | None = None,
    seed: int = 0,
) -> ProfitResult:
    """Find the direction in a map along which each property of its points rises (PROFIT).

    Parameters
    ----------
    data : variables
        The properties: a row for each point and a column for each property. NaN is missing.
    configuration : points
        The map, which is held fixed. Its points are matched with the properties by label.
    dims : int
        Use this many of the map's dimensions. By default, all.
    nonlinear : bool
        Also find the direction along which each numeric property changes most smoothly, whether it
        rises, falls or has a peak.
    smoothing : float
        The constant of the nonlinear fit, as a share of a property's mean squared difference.
        With a larger one, less alike values still count as neighbours.
    weights : str
        A column that gives each point a weight in the linear fits. A map from correspondence
        analysis needs the samples' totals here.
    use : list of str
        The columns to fit, or "all". The result then also holds and plots each point's own values
        of them. By default, every column is fitted except names, addresses and free text.
    groups : str
        A column that sets the points' colours.
    permutations : int
        How many permutations test each property.
    units : list of str
        Columns that name what was sampled repeatedly, such as site,plot, outermost first; or
        "none". A property that is constant within units is tested between whole units.
    strata : list of str
        Columns such as a block. Points are permuted only within their categories.

    Examples
    --------
    >>> points = [[0, 0], [1, 0], [0, 1], [1, 1], [2, 1]]
    >>> (height,) = fit({"height": [1, 4, 5, 8, 11]}, points).properties
    >>> height.direction.round(3).tolist(), round(height.r_squared, 6)
    ([0.6, 0.8], 1.0)
    """
    if configuration is None:
        raise InputError("profit needs a map: give --configuration")
    checks.number("smoothing", smoothing, 1e-12)
    table = as_variables(data, "properties", categorical)
    points = as_points(configuration, "the map", table.rows, table.rows_labelled)
    require_complete(points)
    count = len(points.columns) if dims is None else checks.integer("dims", dims, 1)
    coordinates = np.array(points.values[:, :count])
    if (spanned := np.linalg.matrix_rank(coordinates - coordinates.mean(axis=0))) < count:
        advice = f": use --dims {spanned}" * bool(spanned)
        raise InputError(
            f"{points.name} spans {counted(int(spanned), 'dimension')}, not {count}{advice}"
        )
    given = Result(labels=points.rows, coordinates=coordinates)
    roles = groups, permutations, strata, (), seed, None, weights, use
    linear = with_properties(given, table, *roles, keep_values=True, units=units)
    named = (*used_columns(table, use), groups)
    directions = direction_table(linear)
    result = ProfitResult(
        **vars(linear) | {"properties": without_values(linear.properties, named)},
        names=tuple(one.name for one in linear.properties),
        r_squared=np.array([one.r_squared for one in linear.properties]),
        direction_names=directions.rows,
        directions=directions.values,
        nonlinear=(),
    )
    if not nonlinear:
        return result
    size = len(points.rows)
    checks.require_memory(24 * size**2, f"the nonlinear fit of {size:,} points")
    matched = on_points(table, points.rows, [])
    blocks = combined([matched.columns[name] for name in column_names(strata)], size)
    sites = Sites(coordinates, np.ones(size), blocks)
    fits = []
    for one in (one for one in linear.properties if one.direction is not None):
        known, random = ~np.isnan(one.values), random_stream(seed, 0)
        direction, kappa, reached = smoothest_direction(
            sites_with(sites, known), one.values[known], smoothing, permutations, random
        )
        is_tested = (
            permutations and one.error_term == "residual" and column_names(units) in ((), NO_UNITS)
        )
        p = float(p_value(reached, permutations)) if is_tested else None
        fits.append(NonlinearFit(one.name, direction, kappa, p))
    return replace(result, nonlinear=tuple(fits))
