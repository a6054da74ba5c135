"""What the results of the three-way programs share."""

from bellmds.core.arrays import Array, OnAxes
from bellmds.core.search import Start
from bellmds.numerics.three_way.alternating import Iteration
from bellmds.results.base import Result
from bellmds.results.declared import column, points, result


@result(fit="vaf", exempt="known_vaf vaf_by_dimension")
class ThreeWayResult(Result):
    """What INDSCAL, SINDSCAL and CANDECOMP results have in common."""

    coordinates: OnAxes = points("stimulus coordinates")

    sources: tuple[str, ...]
    weights: Array = points("source weights", "sources", unsigned=True)  # (sources, dims)
    vaf: float  # with gaps, an estimate of what the whole table would give
    known_vaf: float | None = None  # with gaps, the fit to the known cells, which gaps raise
    vaf_by_dimension: Array
    # of each source's data with the model
    source_correlations: Array = column(
        "fit", "correlation", "correlation of each source", rows="sources"
    )
    converged: bool
    stop: str
    iterations: int
    history: tuple[Iteration, ...]
    starts: tuple[Start, ...]
    repeats: int
    _raw_matrices: tuple[Array, ...]  # of the last iteration
