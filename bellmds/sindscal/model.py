"""SINDSCAL: INDSCAL's model, with fewer options and a function to preprocess the data."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, ClassVar

from bellmds.errors import InputError
from bellmds.indscal.analysis import Analysis
from bellmds.indscal.result import IndscalResult
from bellmds.indscal.settings import ITERATIONS, TOLERANCE, Settings
from bellmds.indscal.sources import Preprocess, matched_squares, read_sources


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class SindscalResult(IndscalResult):
    """The group stimulus space, each dimension with a sum of squares of 1, and the weights."""

    program: ClassVar[str] = "sindscal"


def fit(
    data: Any,
    *,
    dims: int | None = None,
    kind: str = "dissimilarities",
    preprocess: Preprocess | None = None,
    start: Any = None,
    configuration: Any = None,
    starts: int | None = None,
    seed: int = 0,
    jobs: int = 1,
    iterations: int = ITERATIONS,
    tolerance: float = TOLERANCE,
    relaxation: bool = True,
    nonnegative: bool = False,
    bootstrap: int = 0,
    labels: Iterable[object] | None = None,
    sources: Iterable[object] | None = None,
) -> SindscalResult:
    """Fit the weighted Euclidean model to several sources' proximities (Pruzansky 1975).

    Parameters
    ----------
    data : array (sources, n, n), or a list or mapping of square or condensed matrices
        Labelled matrices are matched by label. A mapping's keys name the sources.
    preprocess : function (matrix, source name) -> matrix, optional
        Called on a copy of each square matrix, before anything else is done to it.

    The other options are those of `bellmds.indscal.fit`.

    Examples
    --------
    >>> import numpy as np
    >>> from scipy.spatial.distance import pdist
    >>> points = np.array([[0, 0], [4, 0], [4, 2], [0, 2], [2, 1]])
    >>> squares = [pdist(points * stretch) ** 2 for stretch in ([2, 1], [1, 2])]
    >>> result = fit(squares, kind="distances", preprocess=lambda matrix, source: np.sqrt(matrix))
    >>> round(result.vaf, 6), result.weights.shape
    (1.0, (2, 2))
    """
    if preprocess is not None and not callable(preprocess):
        raise InputError(f"preprocess must be a function, not {preprocess!r}")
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
        bootstrap=bootstrap,
    )
    tables = matched_squares(data, sources, preprocess)
    analysis = Analysis(read_sources(tables, kind, labels), settings, dims)
    return analysis.solve(SindscalResult, analysis.dims_asked)
