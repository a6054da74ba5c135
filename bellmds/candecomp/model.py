"""CANDECOMP: a table of several ways as a sum of products, one matrix per way."""

from collections.abc import Iterable, Sequence
from typing import Any

from bellmds.candecomp.analysis import Analysis
from bellmds.candecomp.result import CandecompResult
from bellmds.tables.ways import as_cells
from bellmds.three_way.settings import ITERATIONS, TOLERANCE, Settings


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

    Parameters
    ----------
    data : array of 3 to 7 ways, a list or mapping of matrices, or a long DataFrame
        A long table has a column per way, then the value. NaN and absent cells are missing.
    start : "rational" (the default), "random", a result, or arrays (levels, dims)
        One array starts the second way; a list of them starts every way after the first.
    configuration : array (levels of the second way, dims), optional
        Hold the second matrix fixed, and with `equate` the third too.
    nonnegative : bool
        Allow no negative value in the first matrix.
    equate : bool
        Set the second matrix equal to the third at the end.
    ways, levels : optional
        A name for each way, and for each way a list of labels or None.

    The other options are those of `bellmds.indscal.fit`.

    Examples
    --------
    >>> import numpy as np
    >>> a, b, c = (np.random.default_rng(n).normal(size=(n, 2)) for n in (4, 5, 6))
    >>> table = np.einsum("it,jt,kt->ijk", a, b, c)
    >>> result = fit(table, dims=2)
    >>> round(result.vaf, 6), [matrix.shape for matrix in result.matrices]
    (1.0, [(4, 2), (5, 2), (6, 2)])
    """
    settings = Settings(
        start=start,
        configuration=configuration,
        starts=starts,
        seed=seed,
        jobs=jobs,
        iterations=iterations,
        tolerance=tolerance,
        relaxation=relaxation,
        nonnegative=nonnegative,
        successive=successive,
        equate=equate,
    )
    analysis = Analysis(as_cells(data, "data", ways, levels), settings, dims)
    return analysis.solve(analysis.dims_asked)
