"""SINDSCAL: INDSCAL's model, with fewer options and a function to preprocess the data."""

from dataclasses import replace
from typing import Any

from bellmds import indscal
from bellmds.core.arrays import Array
from bellmds.core.errors import InputError
from bellmds.methods.three_way.common.job import NO_PLACING, job_of
from bellmds.methods.three_way.indscal.model import MAIN, Analysis
from bellmds.methods.three_way.indscal.result import IndscalResult
from bellmds.results.declared import result
from bellmds.results.fitting import fitting
from bellmds.tables.distances.measuring import GIVEN, Measure
from bellmds.tables.sources import Preprocess


@result("sindscal", "symmetric individual differences scaling")
class SindscalResult(IndscalResult):
    """The group stimulus space, each dimension with a sum of squares of 1, and the weights."""

    _preprocessed: bool = False

    def place(self, data: Any) -> Array:
        """Coordinates of new stimuli, as `IndscalResult.place` gives them."""
        if self._preprocessed:
            raise InputError(NO_PLACING)
        return super().place(data)


@fitting(
    indscal.fit,
    usage="meaudret_distances/*.csv --kind distances --dims 4-1",
    main=MAIN,
    without="successive equate",
)
def fit(
    data: Any, *, preprocess: Preprocess | None = None, measure: Measure = GIVEN, **options: Any
) -> SindscalResult:
    """Fit INDSCAL's model by the faster symmetric method (Pruzansky 1975).

    Parameters
    ----------
    preprocess : function
        Called as preprocess(matrix, source) on a copy of each square matrix, before anything else.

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
    result: SindscalResult = Analysis(job_of("sindscal", locals() | options)).solve()
    return replace(result, _preprocessed=preprocess is not None)
