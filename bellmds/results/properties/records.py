"""What a result keeps of the outside variables that describe its points."""

from collections.abc import Iterable
from dataclasses import dataclass

from bellmds.core.arrays import Array


@dataclass(frozen=True, kw_only=True, eq=False)
class PointValues:
    """A value for each point of the map, or NaN. A category is its position in `categories`."""

    name: str
    values: Array
    categories: tuple[str, ...] | None = None

    def names(self) -> list[str]:
        """Each point's category."""
        return [self.categories[int(k)] if self.categories and k == k else "" for k in self.values]


@dataclass(frozen=True, kw_only=True, eq=False)
class Property(PointValues):
    """A variable and its fit to the map. Numbers have a direction, and categories centroids.

    Its `values` are empty unless the user named it.
    """

    points: int  # those with a value
    r_squared: float
    p_value: float | None  # None without permutations
    permutations: int
    error_term: str = "residual"  # or the units between which it was tested
    least_p_value: float | None = None  # that any data could give, where the units are few
    is_circular: bool = False  # it helped to make the map, and so has no p-value
    direction: Array | None = None  # (dims,), of length 1
    centroids: Array | None = None  # (categories, dims)


@dataclass(frozen=True, kw_only=True, eq=False)
class SurfaceFit(Property):
    """A number as a smooth surface over the map's first two dimensions."""

    fitted: Array  # (points,)
    validated_r_squared: float  # of points, or units, that were left out of the fit
    across: Array
    up: Array
    heights: Array  # (len(up), len(across)), NaN away from the points


def circular_doubts(names: Iterable[str]) -> list[str]:
    """Of columns that are headed as `hiclus` heads its memberships."""
    return [
        f"If the groups of {name} were found by clustering these same data, they are bound to "
        "differ. The p-values then only describe them, and are no valid test."
        for name in names
        if name.lower() == "cluster"
    ]
