"""What the results of the three-way programs share."""

from dataclasses import dataclass
from typing import ClassVar

from bellmds.arrays import Array
from bellmds.numerics.three_way.alternating import Iteration
from bellmds.results import Result
from bellmds.search import Start
from bellmds.tables.table import Table, axis_names


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class ThreeWayResult(Result):
    """What INDSCAL, SINDSCAL and CANDECOMP results have in common."""

    fit_measure: ClassVar[str] = "vaf"

    sources: tuple[str, ...]
    weights: Array  # (sources, dims)
    vaf: float  # with gaps, an estimate of what the whole table would give
    known_vaf: float | None = None  # with gaps, the fit to the known cells, which gaps raise
    vaf_by_dimension: Array
    source_correlations: Array  # of each source's data with the model
    converged: bool
    stop: str
    iterations: int
    history: tuple[Iteration, ...]
    starts: tuple[Start, ...]
    repeats: int
    _raw_matrices: tuple[Array, ...]  # of the last iteration

    def tables(self) -> dict[str, Table]:
        return super().tables() | {
            "weights": Table(self.weights, self.sources, axis_names(self.dims)),
            "fit": Table(self.source_correlations[:, None], self.sources, ("correlation",)),
        }


def stacked(matrices: Array, sources: tuple[str, ...], rows: tuple[str, ...]) -> Table:
    """One table of a matrix per source, with rows named `source: row`."""
    names = tuple(f"{source}: {row}" for source in sources for row in rows)
    return Table(matrices.reshape(len(names), -1), names, axis_names(matrices.shape[2]))
