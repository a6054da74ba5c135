"""What the results of the ordination methods share."""

from bellmds.core.arrays import Array, OnAxes
from bellmds.results.base import Result
from bellmds.results.declared import points, result, setting


@result()
class OrdinationResult(Result):
    """A map on which new points can be placed."""

    placed_labels: tuple[str, ...]
    placed_coordinates: OnAxes = points("placed points", "placed_labels", table="placed")


@result()
class RowsAndColumnsResult(OrdinationResult):
    """`labels` and `coordinates` are those of the table's rows."""

    column_labels: tuple[str, ...]
    column_coordinates: Array = points("species scores", "column_labels")  # (columns, dims)
    dropped_rows: tuple[str, ...] = setting()
    dropped_columns: tuple[str, ...] = setting()
