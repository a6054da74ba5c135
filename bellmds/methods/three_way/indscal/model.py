"""INDSCAL: one space of stimuli, and each source's weights on its dimensions."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from bellmds.core.arrays import Array
from bellmds.core.errors import InputError, announce, name_some
from bellmds.core.programs import result_class
from bellmds.methods.shared.subject_groups import directions
from bellmds.methods.three_way.common.job import ITERATIONS, TOLERANCE, Job, job_of
from bellmds.methods.three_way.common.problems import Products
from bellmds.methods.three_way.common.searching import fit_fields, rotation_doubts, search_doubts
from bellmds.methods.three_way.common.sources import read_sources
from bellmds.methods.three_way.indscal.placing import Scaling, new_tables
from bellmds.methods.three_way.indscal.resampling import bootstrap, complete_vaf, validation
from bellmds.methods.three_way.indscal.result import IndscalResult
from bellmds.numerics.three_way.alternating import Watcher
from bellmds.numerics.three_way.dimensions import LEAST_WEIGHT
from bellmds.numerics.three_way.triangles import diagonal_places, sum_of_squares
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
    result: IndscalResult = Analysis(job_of("indscal", locals())).solve()
    return result


class Analysis:
    """Sources that are prepared once, and solved in any of the job's dimensions."""

    def __init__(self, job: Job) -> None:
        self.job = job
        self.sources = sources = read_sources(job.data, job.kind)
        if job.settings.bootstrap and len(sources.names) < 2:
            raise InputError("--bootstrap resamples the sources, and there is only one")
        self._new = [] if job.place is None else new_tables(job.place, sources)
        if sources.missing_pairs.any() or job.settings.validate:  # which need them as they are
            sources = sources.with_triangles(sources.triangles.copy())
        self.problem = Products.of(sources, job)

    def solve(self, asked: int = 0, previous: Any = None, watch: Watcher | None = None) -> Any:
        """By default in the most dimensions. `previous` is the solution in more."""
        sources, problem = self.sources, self.problem
        settings, who = self.job.settings, self.job.who
        dims = min(asked := asked or problem.dims, problem.dims_held)
        found = problem.search(dims, [previous.coordinates] if previous else (), watch)
        matrices, source_vaf, scaling = self._normalised(found.best.matrices)
        weights, left, right = matrices = problem.arranged(matrices)
        doubts = sources.doubts_in(dims, asked, terms=dims)
        doubts += [] if problem.fixed else rotation_doubts([weights])
        doubts += search_doubts(found, matrices, settings)
        doubts += negative_weight_doubts(weights, sources.names)
        if who.variables and dims == 1:
            doubts.append("In one dimension the weights have no direction, so none was tested.")
            who = who._replace(variables=())
        resampled = bootstrap(problem, sources.known_shares, left) if settings.bootstrap else None
        doubts += resampled.doubts(len(weights)) if resampled else []
        estimate = complete_vaf(problem, sources, left) if len(problem.gaps) else None
        axes, new = [f"dimension {t + 1}" for t in range(dims)], self._new
        kind = result_class(self.job.program)
        return kind(
            labels=sources.labels,
            coordinates=left,
            warnings=announce(doubts),
            sources=sources.names,
            weights=weights,
            **fit_fields(found, weights, estimate),
            source_correlations=np.sqrt(source_vaf),
            kind=sources.kind,
            additive_constants=sources.additive_constants,
            source_vaf=source_vaf,
            private_spaces=np.sqrt(np.maximum(weights, 0))[:, None, :] * left,  # II.A.3
            column_coordinates=None if settings.equate else right,
            bootstrap=resampled,
            placed_labels=new[0].rows if new else (),
            placed_coordinates=scaling.coordinates(new, weights, right) if new else left[:0],
            _raw_matrices=found.best.raw_matrices,
            _scaling=scaling,
            **sources.omissions(),
            # The length of a source's weights is only its fit, so their directions are compared.
            **who.fields(sources.names, directions(weights), axes, settings.seed),
            **(validation(problem, sources, dims) if settings.validate else {}),
        )

    def _normalised(self, matrices: Sequence[Array]) -> tuple[list[Array], Array, Scaling]:
        """The matrices, each source's VAF, and the scaling that new stimuli need.

        An incomplete source's weights are scaled to its scalar products as the model completes
        them, so that they can be set beside those of any other source.
        """
        (weights, left, right), sources = matrices, self.sources
        # Least-squares weights leave residuals orthogonal to the model, whose size is thus its fit.
        fits = ((weights @ ((left.T @ left) * (right.T @ right))) * weights).sum(axis=1)
        products, sizes = self.problem.triangles, np.ones((len(weights), 1))
        if len(self.problem.gaps):
            model = self.problem.model(left)
            model.factors = [matrix.T.copy() for matrix in matrices]
            model.solve_weights(0, left.shape[1])
            products = model.triangles
            squares = np.array([*map(sum_of_squares, products)])
            fits, sizes = 1 - (squares - fits) / sources.known_shares, np.sqrt(squares)[:, None]
        lengths = products[:, diagonal_places(len(left))] / sizes
        emptied = replace(sources, triangles=np.empty(0))  # a result need not hold the data
        scaling = Scaling(emptied, self.problem.sizes * sizes[:, 0], lengths)
        return [weights / sizes, left, right], np.clip(fits, 0, 1), scaling


def negative_weight_doubts(
    weights: Array, sources: Sequence[str], avoidable: bool = True
) -> list[str]:
    negative = [
        f"source {sources[i]} on dimension {t + 1} ({weights[i, t]:.3f})"
        for i, t in np.argwhere(weights < LEAST_WEIGHT)
    ]
    if not negative:
        return []
    way_out = " To forbid them, use --nonnegative." if avoidable else ""
    return [
        f"The model has no meaning for negative weights: {name_some(negative, 5)}. Small ones may "
        f"be read as zero, and are taken as zero in the sources' private spaces.{way_out}"
    ]
