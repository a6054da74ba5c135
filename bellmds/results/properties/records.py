"""What a result keeps of the outside variables that describe its points."""

from dataclasses import dataclass

from bellmds.core.arrays import Array


@dataclass(frozen=True, kw_only=True, eq=False)
class PointValues:
    """A value for each point of the map, or NaN. A category is its position in `categories`."""

    name: str
    values: Array
    categories: tuple[str, ...] | None = None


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
    direction: Array | None = None  # (dims,), of length 1
    centroids: Array | None = None  # (categories, dims)
