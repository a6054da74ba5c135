"""NINDSCAL: INDSCAL's model, fitted to the order of each source's proximities."""

from collections.abc import Iterable
from typing import Any

from bellmds import indscal
from bellmds.methods.three_way.common.settings import ITERATIONS, TOLERANCE, Settings
from bellmds.methods.three_way.nindscal.analysis import Analysis
from bellmds.methods.three_way.nindscal.result import NindscalResult
from bellmds.results.fitting import fitting, options_for
from bellmds.tables.direction import DISSIMILARITIES
from bellmds.tables.distances.measuring import GIVEN, Measure
from bellmds.tables.sources import matched_squares


@fitting(indscal.fit, usage="meaudret_distances/S*.csv --plot map.png")
def fit(
    data: Any,
    *,
    dims: int | None = None,
    kind: str = DISSIMILARITIES,
    ties: str = "primary",
    minimise: bool = True,
    start: Any = None,
    starts: int | None = None,
    seed: int = 0,
    jobs: int = 1,
    iterations: int = ITERATIONS,
    tolerance: float = TOLERANCE,
    measure: Measure = GIVEN,
    labels: Iterable[object] | None = None,
    sources: Iterable[object] | None = None,
) -> NindscalResult:
    """Fit one space and each source's weights, using only the order of each source's values.

    Parameters
    ----------
    dims : int
        The number of dimensions: by default those of `start`, or else 2.
    kind : {"similarities", "dissimilarities", "distances", "correlations", "covariances"}
        What the values are. Large similarities, correlations and covariances mean alike.
    minimise : bool
        After alternating between INDSCAL and monotone regression, go on to minimise stress
        directly. Without this, the solution is the round that had the least stress.
    starts : int
        How many starts to make. By default there is one if coordinates are given, and otherwise
        from 5 to 50, until the best has been found twice.
    tolerance : float
        Stop when an iteration lowers the stress by less than this.

    Examples
    --------
    >>> import numpy as np
    >>> from scipy.spatial.distance import pdist
    >>> points = np.random.default_rng(0).normal(size=(12, 2))
    >>> judges = [np.exp(pdist(points * [3, 1])), np.log(pdist(points * [1, 3]))]
    >>> result = fit(judges, starts=1)
    >>> round(result.stress, 5), result.weights.shape
    (0.0, (2, 2))
    """
    settings = Settings(**options_for(Settings, locals()))
    tables = matched_squares(measure.sources(data, kind, sources), sources)
    analysis = Analysis(tables, kind, settings, dims, ties=ties, minimise=minimise, labels=labels)
    return analysis.solve(analysis.dims_asked)
