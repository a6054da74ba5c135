"""CANDECOMP: a table of several ways as a sum of products, one matrix per way."""

from collections.abc import Iterable, Sequence
from typing import Any

from bellmds import indscal
from bellmds.methods.three_way.candecomp.analysis import Analysis
from bellmds.methods.three_way.candecomp.result import CandecompResult
from bellmds.methods.three_way.common.job import ITERATIONS, TOLERANCE, Settings
from bellmds.results.fitting import fitting, options_for
from bellmds.tables.ways import as_cells


@fitting(
    indscal.fit, usage="meaudret_long.csv --dims 3 --plot map.png", main="dims nonnegative starts"
)
def fit(
    data: Any,
    *,
    dims: int | None = None,
    start: Any = None,
    configuration: Any = None,
    starts: int | None = None,
    seed: int = 0,
    jobs: int = 1,
    iterations: int = ITERATIONS,
    tolerance: float = TOLERANCE,
    relaxation: bool = True,
    nonnegative: bool = False,
    successive: bool = False,
    equate: bool = False,
    ways: Iterable[object] | None = None,
    levels: Sequence[Iterable[object] | None] | None = None,
) -> CandecompResult:
    """Fit z(i,j,k,...) = Σ a(i,t) b(j,t) c(k,t)... by least squares (Carroll & Chang 1970).

    This is also called PARAFAC. A way is one direction of the table, such as its sites, its species
    or its seasons. The first way gets weights, and the others get coordinates.

    Parameters
    ----------
    data : table of 3 to 7 ways
        An array, a list or mapping of matrices, or a long table with a column for each way and then
        the value. NaN and absent cells are missing.
    start : name or points
        The first start: rational (the default, which is computed from the data), random, or
        coordinates for the second way.

        In Python it may also be a result, or a list of the matrices of all ways after the first.
    configuration : points
        Hold the coordinates of the second way fixed, and with `equate` those of the third too.
    equate : bool
        Set the coordinates of the second and third ways equal at the end. This suits two ways that
        list the same things.
    nonnegative : bool
        Allow no negative weight in the first way. The other ways stay free.
    ways : sequence
        A name for each way.
    levels : sequence
        For each way, a list of labels or None.

    Examples
    --------
    >>> import numpy as np
    >>> a, b, c = (np.random.default_rng(n).normal(size=(n, 2)) for n in (4, 5, 6))
    >>> table = np.einsum("it,jt,kt->ijk", a, b, c)
    >>> result = fit(table, dims=2)
    >>> round(result.vaf, 6), [matrix.shape for matrix in result.matrices]
    (1.0, [(4, 2), (5, 2), (6, 2)])
    """
    settings = Settings(**options_for(Settings, locals()))
    analysis = Analysis(as_cells(data, "data", ways, levels), settings, dims)
    return analysis.solve(analysis.dims_asked)
