"""INDSCAL: one space of stimuli, and each source's weights on its dimensions."""

from collections.abc import Iterable
from typing import Any

from bellmds.methods.three_way.common.job import ITERATIONS, TOLERANCE, source_job
from bellmds.methods.three_way.indscal.analysis import solved
from bellmds.methods.three_way.indscal.result import IndscalResult
from bellmds.results.fitting import fitting
from bellmds.tables.direction import DISSIMILARITIES
from bellmds.tables.distances.measuring import GIVEN, Measure

MAIN = "dims kind metric validate bootstrap subject_properties subject_groups"


@fitting(usage="meaudret_distances/S*.csv --kind distances --plot map.png", main=MAIN)
def fit(
    data: Any,
    *,
    dims: int | None = None,
    kind: str = DISSIMILARITIES,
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
    equate: bool = True,
    bootstrap: int = 0,
    validate: bool = False,
    place: Any = None,
    subject_properties: Any = None,
    subject_groups: str | None = None,
    measure: Measure = GIVEN,
    labels: Iterable[object] | None = None,
    sources: Iterable[object] | None = None,
) -> IndscalResult:
    """Fit one map, and each judge's weights on its dimensions (Carroll & Chang 1970).

    A source of data is a judge, or any table such as a site's. The stimuli are what is mapped.

    Parameters
    ----------
    data : a matrix per source
        An array (sources, n, n), or a list or mapping of square or condensed matrices, or a list of
        source, point, point and value. Labelled matrices are matched by label. A pair that is NaN
        or not listed is missing, and a source whose values are all equal is set aside.
    dims : int
        The number of dimensions: by default those of `start` or `configuration`, or else 2.
    kind : {"similarities", "dissimilarities", "distances", "correlations", "covariances"}
        What the values are. Similarities and dissimilarities become distances when a constant is
        added, which is estimated for each source. Correlations and covariances are fitted as they
        stand, as scalar products.
    start : name or points
        The first start: rational (the default, which is computed from the data), random, or
        coordinates. Later starts are random.
    configuration : points
        Hold these coordinates fixed, in their order and signs, and fit only the weights.
    starts : int
        How many starts to make. By default there is one if coordinates are given, and otherwise
        from 5 to 50, until the best has been found twice. With a million cells or more, 2 may be
        enough, and a start that cannot catch up with the first is abandoned.
    tolerance : float
        Stop when an iteration gains less than this in the variance accounted for.
    relaxation : bool
        Step a little beyond each update, which saves iterations.
    successive : bool
        Fit one dimension at a time, to the residuals of those before it.
    equate : bool
        The rows and the columns of the matrices are given separate coordinates during the fit. Set
        them equal at the end.
    place : several like the data
        New stimuli to put on the fitted map, given by their proximities to the fitted ones in each
        source. Repeat the flag for each source. With --metric, the files hold raw data.

    Examples
    --------
    >>> import numpy as np
    >>> from scipy.spatial.distance import pdist
    >>> points = np.array([[0, 0], [4, 0], [4, 2], [0, 2], [2, 1]])
    >>> judges = {"wide": pdist(points * [2, 1]), "tall": pdist(points * [1, 2])}
    >>> result = fit(judges, kind="distances")
    >>> round(result.vaf, 6)
    1.0
    >>> result.weights.round(2).tolist()
    [[1.0, 0.06], [0.71, 0.71]]
    """
    return solved(source_job(locals()), IndscalResult, dims, labels)
