"""A result's fitted properties as labelled tables."""

from typing import Any

import numpy as np

from bellmds.tables.table import MixedTable, Table, axis_names


def property_table(result: Any) -> Table:
    """A row for each property. One of categories has no direction."""
    none = np.full(result.dims, np.nan)
    rows = [
        [*(none if p.direction is None else p.direction), p.r_squared, p.p_value, p.points]
        for p in result.properties
    ]
    columns = (*axis_names(result.dims), "r_squared", "p_value", "points")
    cells = {name: [row[k] for row in rows] for k, name in enumerate(columns)}
    return MixedTable.of([one.name for one in result.properties], cells)


def direction_table(result: Any) -> Table:
    """A row for each property that is a number."""
    numbers = {one.name: one.direction for one in result.properties if one.direction is not None}
    values = np.reshape([*numbers.values()], (-1, result.dims))
    return Table(values, tuple(numbers), axis_names(result.dims))


def centroid_table(result: Any) -> Table:
    """A row for each category of each property, labelled `property: category`."""
    factors = [one for one in result.properties if one.centroids is not None]
    values = np.vstack([np.empty((0, result.dims)), *(one.centroids for one in factors)])
    labels = tuple(f"{one.name}: {level}" for one in factors for level in one.categories)
    return Table(values, labels, axis_names(result.dims))
