"""New points on a fitted map, which stays as it is."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from bellmds.core.arrays import Array
from bellmds.core.errors import InputError
from bellmds.core.progress import working
from bellmds.methods.proximity.kyst.parts import Pooled, each_of
from bellmds.numerics.classical.superimposing import superimpose
from bellmds.numerics.stress.descent import standardised
from bellmds.numerics.stress.lists import sorted_lists
from bellmds.numerics.stress.objective import Problem, Stress
from bellmds.numerics.stress.projection import predict
from bellmds.tables import door
from bellmds.tables.table import Table


@working("placing points")
def placed(result: Any, proximities: Any) -> tuple[tuple[str, ...], Array]:
    """The new points' labels and coordinates."""
    table = new_proximities(result._pooled, result.dims, proximities)
    fitted, factor = standardised(result.coordinates)
    known = ~np.isnan(table.values)
    targets = np.zeros(known.shape)
    values, function = table.values[known], result._pooled.parts[0].data_function
    if function:
        values = each_of(function, values, "the transformed data")
    targets[known] = _distance_function(result, fitted)(values)
    points = np.empty((len(targets), result.dims))
    patterns, pattern_of_row = np.unique(known, axis=0, return_inverse=True)
    for number, columns in enumerate(patterns):
        rows = np.flatnonzero(pattern_of_row == number)
        anchors, wanted = fitted[columns], targets[np.ix_(rows, columns)]
        points[rows] = superimpose(anchors, wanted)
        if result.minkowski != 2:
            pairs = zip(points[rows], wanted, strict=True)
            points[rows] = [_minkowski_point(anchors, *pair, result.minkowski) for pair in pairs]
    return table.rows, points / factor + result.coordinates.mean(axis=0)


def new_proximities(pool: Pooled, dims: int, proximities: Any) -> Table:
    """Those of new points that can be placed, in the order of the fitted points."""
    if any(other != pool.data.regressions[0] for other in pool.data.regressions):
        raise InputError(
            "new points cannot be placed where lists have different kinds of regression"
        )
    table = door.new_proximities(proximities, pool.labels, pool.labelled, pool.from_raw)
    values, cutoff = table.values, pool.parts[0].cutoff
    values = values if cutoff is None else np.where(values > cutoff, values, np.nan)
    counts = (~np.isnan(values)).sum(axis=1)
    if counts.min() <= dims:
        raise InputError(
            f"{table.name}, row {table.rows[counts.argmin()]}: a new point needs at least "
            f"{dims + 1} proximities to fitted points, and this has {counts.min()}"
        )
    return replace(table, values=values)


def _distance_function(result: Any, coordinates: Array) -> Callable[[Array], Array]:
    """From a proximity to the distance that the map would give it, over all lists together."""
    data = result._problem.data
    regression = data.regressions[0]
    if len(data.regressions) > 1:
        data = sorted_lists(replace(data, bounds=data.bounds[[0, -1]], regressions=[regression]))
    stress = Stress(Problem(data, 1, False, result.minkowski))  # secondary ties make a function
    # At a minimum of formula 1, each point is at rest on the targets h / (1 - S²).
    enlarged = 1 / max(1 - stress.value(coordinates) ** 2, 0.1)
    step = 1 + len(data) // 1_000_000
    knots, heights = data.values[::step], stress.fitted[::step] * enlarged
    if not regression.monotone:
        return lambda values: np.maximum(predict(knots, heights, regression, values), 0.0)
    sign = -1.0 if regression.descending else 1.0
    slope = np.ptp(heights) / (np.ptp(knots) or 1.0)  # for values beyond those of the data

    def interpolate(values: Array) -> Array:
        beyond = sign * (values - values.clip(knots.min(), knots.max()))
        return np.maximum(np.interp(sign * values, sign * knots, heights) + slope * beyond, 0.0)

    return interpolate


def _minkowski_point(anchors: Array, start: Array, targets: Array, exponent: float) -> Array:
    from scipy.optimize import least_squares

    def residuals(point: Array) -> Array:
        return np.linalg.norm(anchors - point, exponent, axis=1) - targets

    tries = [least_squares(residuals, near) for near in (start, anchors[targets.argmin()] + 1e-3)]
    return min(tries, key=lambda one: one.cost).x
