"""PROFIT: the directions of outside properties in a given map."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bellmds.core import checks
from bellmds.core.arrays import Array, OnAxes
from bellmds.core.errors import InputError, counted
from bellmds.numerics.properties import Sites, smoothest_direction
from bellmds.numerics.shuffling import Shuffler
from bellmds.results import usual_quantities as common
from bellmds.results.base import Result
from bellmds.results.declared import derived, matrix, points, result, table
from bellmds.results.fitting import fitting
from bellmds.results.properties.fitting import on_points, with_properties
from bellmds.results.properties.listing import print_properties
from bellmds.results.properties.tables import direction_table
from bellmds.show.plots.charts import Arrows, Chart, Points, graph_chart, map_chart
from bellmds.show.printer.listing import Listing
from bellmds.tables.configurations import as_points
from bellmds.tables.designs.units import NO_UNITS, RESIDUAL, column_names, combined
from bellmds.tables.door import as_variables
from bellmds.tables.labels import Names
from bellmds.tables.table import Table, axis_names, require_complete
from bellmds.tables.variables import Variable


@dataclass(frozen=True, eq=False)
class NonlinearFit:
    """The direction along which a property changes most smoothly, in any shape."""

    name: str
    direction: Array  # (dims,), of length 1
    kappa: float  # about 1 for no relation; small is good
    p_value: float | None


@result(
    "profit",
    "property fitting",
    charts="map nonlinear projections_*",
    main="r_squared",
    exempt="nonlinear",
    quantities=(
        common.by_row("r_squared", "fit of each property", "names"),
        common.points("directions", "direction cosines of the properties", "direction_names"),
    ),
)
class ProfitResult(Result):
    """`labels` and `coordinates` are the given map, and `properties` the linear fits."""

    main_table = "properties"

    coordinates: OnAxes = points("given configuration")
    names: tuple[str, ...]  # of all the properties
    r_squared: Array  # (properties,)
    direction_names: tuple[str, ...]  # of those that are numbers
    directions: OnAxes  # (numbers, dims)
    nonlinear: tuple[NonlinearFit, ...]

    def against_projections(self) -> dict[str, Array]:
        """Each number beside the points' places along its direction, the nonlinear one if any."""
        along = dict(zip(self.direction_names, self.directions, strict=True))
        along |= {one.name: one.direction for one in self.nonlinear}
        centred = self.coordinates - self.coordinates.mean(axis=0)
        numbers = (one for one in self.properties if one.name in along and len(one.values))
        return {one.name: np.c_[one.values, centred @ along[one.name]] for one in numbers}

    @derived(matrix("projections of the points on the properties", "labels", "direction_names"))
    def _projections(self) -> Array:
        return (self.coordinates - self.coordinates.mean(axis=0)) @ self.directions.T

    @derived(matrix("cosines between the properties", "direction_names", "direction_names"))
    def _cosines(self) -> Array:
        return self.directions @ self.directions.T

    @derived(table("nonlinear fits: kappa is about 1 for no relation, and small is good"))
    def _nonlinear(self) -> Table:
        rows = [[*one.direction, one.kappa, one.p_value] for one in self.nonlinear]
        columns = (*axis_names(self.dims), "kappa", "p_value")
        return Table(np.array(rows, float), tuple(one.name for one in self.nonlinear), columns)

    def print_more(self, listing: Listing) -> None:
        print_properties(listing, self)


@fitting(
    usage="dune_environment.csv --configuration map.json --plot properties.png",
    main="configuration use groups surface categorical units nonlinear",
)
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
    surface: Names | None = None,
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
    permutations : int
        How many permutations test each property.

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
        advice = f": use --dims {spanned}" if spanned else ""
        raise InputError(
            f"{points.name} spans {counted(int(spanned), 'dimension')}, not {count}{advice}"
        )
    roles: Any = {"weights": weights, "use": use, "units": units, "surface": surface}
    given = Result(labels=points.rows, coordinates=coordinates)
    linear = with_properties(given, table, groups, permutations, strata, seed=seed, **roles)
    directions, fits = direction_table(linear), []
    if nonlinear:
        checks.require_memory(24 * len(coordinates) ** 2, f"the nonlinear fit of {points.name}")
        matched = on_points(table, points.rows, [])
        blocks = combined([matched[name] for name in column_names(strata)], len(coordinates))
        has_units = column_names(units) not in ((), NO_UNITS)
        for one in (one for one in linear.properties if one.direction is not None):
            count = 0 if has_units or one.error_term != RESIDUAL else permutations
            shuffler = Shuffler(blocks, count, seed, 1)
            fits.append(_nonlinear_fit(matched[one.name], coordinates, smoothing, shuffler))
    return ProfitResult(
        **vars(linear),
        names=tuple(one.name for one in linear.properties),
        r_squared=np.array([one.r_squared for one in linear.properties]),
        direction_names=directions.rows,
        directions=directions.values,
        nonlinear=tuple(fits),
    )


def _nonlinear_fit(
    one: Variable, points: Array, smoothing: float, shuffler: Shuffler
) -> NonlinearFit:
    known = np.flatnonzero(~np.isnan(one.values))
    sites = Sites(points[known], np.full(len(known), 1 / len(known)))
    direction, smoothness = smoothest_direction(sites, one.values[known], smoothing)
    kappa = -float(smoothness(np.arange(len(known))[None])[0])
    shuffler = replace(shuffler, strata=shuffler.strata[known])
    p_value = shuffler.test(smoothness, sites.points.size, 1e-10).p_value
    return NonlinearFit(one.name, direction, kappa, p_value)


def charts(result: ProfitResult) -> dict[str, Chart]:
    points = Points(result.coordinates, result.labels)
    found = {"map": map_chart("Properties in the map", points)}  # which every map's drawing adds
    if fits := result.nonlinear:
        centre = result.coordinates.mean(axis=0)
        reach = np.linalg.norm(result.coordinates - centre, axis=1).max()
        tips = centre + reach * np.array([one.direction for one in fits])
        names, tails = [one.name for one in fits], np.tile(centre, (len(fits), 1))
        arrows = Arrows(tips, names, "properties", tails)
        how = "Points that lie equally far along an arrow have like values of its property."
        found["nonlinear"] = map_chart("Smoothest directions", points, arrows, caption=how)
    for number, (name, pairs) in enumerate(result.against_projections().items(), 1):
        scatter, how = Points(pairs, result.labels), "A narrow band means that the map explains it."
        found[f"projections_{number}"] = graph_chart(name, name, "Projection", scatter, caption=how)
    return found


def findings(result: ProfitResult) -> list[str]:
    """Those on the linear fits follow, as they do for every map."""
    return [
        f"{best.name} changes most smoothly across the map: its index kappa is {best.kappa:.2f}, "
        "where about 1 means no relation."
        for best in sorted(result.nonlinear, key=lambda one: one.kappa)[:1]
    ]


def method(result: ProfitResult) -> str:
    text = (
        "Properties were fitted to the configuration as in PROFIT (Chang, J. J. & Carroll, J. D., "
        "1968, How to use PROFIT, Bell Telephone Laboratories)."
    )
    more = " Nonlinear directions minimise an index of continuity."
    return text + more if result.nonlinear else text
