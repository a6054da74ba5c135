"""What the results of the ordination methods share."""

from typing import Any

from bellmds.core.arrays import Array, OnAxes
from bellmds.core.search import ITERATION_LIMIT, Search, Start
from bellmds.results.base import Result
from bellmds.results.declared import points, result, setting


@result()
class OrdinationResult(Result):
    """A map on which new points can be placed."""

    placed_labels: tuple[str, ...] = ()
    placed_coordinates: OnAxes = points("placed points", "placed_labels", table="placed")


@result()
class RowsAndColumnsResult(OrdinationResult):
    """`labels` and `coordinates` are those of the table's rows."""

    column_labels: tuple[str, ...]
    column_coordinates: Array = points("species scores", "column_labels")  # (columns, dims)
    dropped_rows: tuple[str, ...] = setting()
    dropped_columns: tuple[str, ...] = setting()


@result()
class Searched:
    """The part of a result that tells how its search ended. It comes first among the bases."""

    converged: bool
    stop: str
    iterations: int
    starts: tuple[Start, ...]
    repeats: int  # how many other starts found the same solution


def ending(found: Search[Any], stop: str, iterations: int) -> dict[str, Any]:
    """The fields of `Searched`, from those of the best run."""
    own = {"converged": stop not in (ITERATION_LIMIT, "degenerate"), "stop": stop}
    return own | {"iterations": iterations, "starts": found.starts, "repeats": found.repeats}
