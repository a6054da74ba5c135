"""A result's fitted properties as labelled tables."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from bellmds.tables.table import MixedTable, Table, axis_names


def property_tables(result: Any) -> Iterator[tuple[str, str, Table]]:
    """The name and title of each. A constrained ordination has centroids of its own."""
    yield "properties", "how well each property fits the map", property_table(result)
    name = "property_centroids" if "centroids" in result.parts else "centroids"
    yield name, "centres of the properties' categories", centroid_table(result)
    of_surfaces = _table(result.surfaces, {}, "validated_r_squared error_term")
    yield "surfaces", "how well each surface fits", of_surfaces


def _table(fits: Any, first: dict[str, Any], last: str = "") -> Table:
    names = f"r_squared p_value points {last}".split()
    cells = {name: [getattr(one, name) for one in fits] for name in names}
    return MixedTable.of([one.name for one in fits], first | cells)


def property_table(result: Any) -> Table:
    """A row for each property. One of categories has no direction."""
    fits, none = result.properties, np.full(result.dims, np.nan)
    ways = np.array([none if p.direction is None else p.direction for p in fits])
    return _table(fits, dict(zip(axis_names(result.dims), ways.T, strict=False)))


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
