"""INDSCAL: one space of stimuli, and each source's weights on its dimensions."""

from collections.abc import Iterable
from typing import Any

from bellmds.indscal.analysis import Analysis
from bellmds.indscal.result import IndscalResult
from bellmds.tables.direction import DISSIMILARITIES
from bellmds.three_way.settings import ITERATIONS, TOLERANCE, Settings
from bellmds.three_way.sources import matched_squares, read_sources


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
    place: Any = None,
    labels: Iterable[object] | None = None,
    sources: Iterable[object] | None = None,
) -> IndscalResult:
    """Fit the weighted Euclidean model to several sources' proximities (Carroll & Chang 1970).

    Parameters
    ----------
    data : array (sources, n, n), or a list or mapping of square or condensed matrices
        Labelled matrices are matched by label. A mapping's keys name the sources.
    dims : int, optional
        By default those of `start` or `configuration`, or else 2.
    kind : "dissimilarities", "similarities", "distances", "correlations" or "covariances"
        The first two get an additive constant; the last two are used as scalar products.
    start : "rational" (the default), "random", an array (n, dims) or a result
        The first start. Any further ones are random.
    configuration : array (n, dims) or a result, optional
        Hold these coordinates fixed, and fit only the weights.
    starts : int, optional
        How many starts. By default one if `start` is given, and else until the best repeats.
    seed, jobs : int
        For random starts and the bootstrap. The result does not depend on `jobs`.
    iterations, tolerance
        A start ends after this many iterations, or on a smaller gain in VAF.
    relaxation : bool
        Step beyond each update, which saves iterations.
    nonnegative : bool
        Allow no negative weight.
    successive : bool
        Fit one dimension at a time, to the residuals of those before.
    equate : bool
        Set the two stimulus matrices equal at the end.
    bootstrap : int
        Resample the sources this often, for standard errors and confidence ellipses.
    place : a table (new, n) per source, optional
        New stimuli's proximities to the fitted ones, to fill `placed_coordinates`.
    labels, sources : optional
        Names for the stimuli and for the sources, in the order of the data.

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
        bootstrap=bootstrap,
    )
    tables = matched_squares(data, sources)
    analysis = Analysis(read_sources(tables, kind, labels), settings, dims, place)
    return analysis.solve(IndscalResult, analysis.dims_asked)
