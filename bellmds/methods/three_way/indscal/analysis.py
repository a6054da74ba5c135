"""An INDSCAL analysis: sources prepared once, and solved in any number of dimensions."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from bellmds.core import checks
from bellmds.core.arrays import Array
from bellmds.core.errors import InputError, announce, name_some
from bellmds.core.search import Search, Start
from bellmds.methods.shared.subject_groups import Who, directions
from bellmds.methods.three_way.common.job import Job, Settings, given_coordinates
from bellmds.methods.three_way.common.preparation import (
    NewStimuli,
    Preparation,
    make_scalar_products,
)
from bellmds.methods.three_way.common.searching import (
    Run,
    best_run,
    rotation_doubts,
    run_doubts,
    search_fields,
)
from bellmds.methods.three_way.common.sources import (
    PRODUCT_KINDS,
    Sources,
    fewer_dims_doubt,
    read_sources,
    sparse_doubts,
)
from bellmds.methods.three_way.indscal.resampling import bootstrap, complete_vaf, validation
from bellmds.methods.three_way.indscal.result import IndscalResult
from bellmds.numerics.linear import axis_signs
from bellmds.numerics.three_way.alternating import Watcher, measured
from bellmds.numerics.three_way.dimensions import LEAST_WEIGHT, order_of_size
from bellmds.numerics.three_way.incomplete import euclidean_model
from bellmds.numerics.three_way.triangles import sum_of_squares
from bellmds.numerics.three_way.weighted_euclidean import (
    WeightedEuclidean,
    leading_subspace,
    rational_start,
)
from bellmds.results.properties.request import require_described

FIXED = "fixed configuration"  # the `stop` where only weights are fitted

Solution = TypeVar("Solution", bound=IndscalResult)


class Analysis:
    """It takes over the triangles of `sources`. `dims` is the most that will be asked for."""

    def __init__(
        self, sources: Sources, settings: Settings, dims: int | None, place: Any = None
    ) -> None:
        self.sources, self.settings = sources, settings
        self._is_centred = sources.kind not in PRODUCT_KINDS
        self.fixed = settings.configuration is not None
        if dims is not None:
            checks.integer("dims", dims, 1, checks.MOST_DIMS)
        self._check_options()
        require_described(sources.labels)
        self.given = self._given(dims)
        self.dims_asked = dims or (2 if self.given is None else self.given.shape[1])
        points = len(sources.labels)
        copies = 8 * np.count_nonzero(sources.missing_pairs)
        copies += len(sources.names) * (2 if copies else 1) + 2 * self.dims_asked
        checks.require_memory(
            8 * sources.triangles.shape[1] * copies,
            f"a solution for {points:,} stimuli in {self.dims_asked} dimensions",
        )
        if sources.missing_pairs.any() or settings.validate:
            self._unprepared = replace(sources, triangles=sources.triangles.copy())
        self.preparation, self.gaps = make_scalar_products(sources)
        self.products, self.place = sources.triangles, place
        self._new(self.preparation)  # so that a fault in them shows before the work
        self._basis = leading_subspace(self.products, self.dims_asked)
        self.dims_held = self.dims_asked if self.fixed else self._basis.shape[1]

    def _check_options(self) -> None:
        settings = self.settings
        if self.fixed:
            idle = {
                "start": settings.start is not None,
                "starts": settings.starts not in (None, 1),
                "bootstrap": settings.bootstrap,
                "successive": settings.successive,
                "validate": settings.validate,
            }
            for name in (name for name, given in idle.items() if given):
                raise InputError(f"--{name} does not apply when the configuration is held fixed")
        if settings.bootstrap and len(self.sources.names) < 2:
            raise InputError("--bootstrap resamples the sources, and there is only one")

    def _given(self, dims: int | None) -> Array | None:
        if not self.fixed and self.settings.origin != "given":
            return None
        name = "configuration" if self.fixed else "start"
        labels, labelled = self.sources.labels, self.sources.labelled
        given = self._centred(
            given_coordinates(getattr(self.settings, name), name, labels, labelled, dims)
        )
        checks.integer(f"the number of dimensions of {name}", given.shape[1], 1, checks.MOST_DIMS)
        spread = np.abs(given).max(axis=0)
        if spread.min() < 1e-12:
            raise InputError(f"{name}: dimension {spread.argmin() + 1} is constant")
        return given

    def _centred(self, points: Array) -> Array:
        return points - points.mean(axis=0) if self._is_centred else points

    def start(self, origin: str, dims: int, random: np.random.Generator) -> list[Array]:
        if origin == "random":
            return [self._centred(random.normal(size=(len(self.sources.labels), dims)))]
        if origin == "given" and self.given is not None:
            return [self.given]
        basis = self._basis[:, :dims]
        return [basis if self.settings.successive else rational_start(self.products, basis)]

    def model(self, start: Sequence[Array]) -> WeightedEuclidean:
        total = float(self.sources.known_shares.sum())
        return euclidean_model(self.products, total, start[0], self.settings.nonnegative, self.gaps)

    def solve(
        self,
        kind_of_result: type[Solution],
        asked: int,
        previous: IndscalResult | None = None,
        watch: Watcher | None = None,
        *,
        who: Who,
    ) -> Solution:
        dims = min(asked, self.dims_held)
        sources, settings = self.sources, self.settings
        doubts = [*sources.doubts, *sparse_doubts(sources, dims, dims)]
        if dims < asked:
            doubts.append(fewer_dims_doubt(sources.names, dims, asked))
        if self.fixed:
            found = self._weights_only(dims, watch)
        else:
            found = best_run(self, dims, [previous.coordinates] if previous else None, watch)
        run = found.best
        matrices, source_vaf, preparation = self._normalised(run.matrices)
        if not self.fixed:
            matrices = ordered_and_signed(matrices)
            doubts += rotation_doubts(matrices[:1])
        weights, left, right = matrices
        doubts += run_doubts(run, matrices, settings) + found.doubts()
        doubts += negative_weight_doubts(weights, sources.names)
        if who.variables and dims == 1:
            doubts.append("In one dimension the weights have no direction, so none was tested.")
        resampled, new = None, self._new(preparation)
        if settings.bootstrap:
            resampled = bootstrap(self.products, self.gaps, sources.known_shares, left, settings)
            doubts += resampled.doubts(len(weights))
        estimate = complete_vaf(self._unprepared, left, settings) if len(self.gaps) else None
        return kind_of_result(
            labels=sources.labels,
            coordinates=left,
            warnings=announce(doubts),
            sources=sources.names,
            weights=weights,
            **search_fields(found, weights, estimate),
            source_correlations=np.sqrt(source_vaf),
            kind=sources.kind,
            additive_constants=sources.additive_constants,
            source_vaf=source_vaf,
            private_spaces=np.sqrt(np.maximum(weights, 0))[:, None, :] * left,  # II.A.3
            column_coordinates=None if settings.equate else right,
            bootstrap=resampled,
            placed_labels=new.labels,
            placed_coordinates=new.coordinates(weights, right),
            _raw_matrices=tuple(run.raw_matrices),
            _preparation=preparation,
            **sources.omissions(),
            **who_differs(who, sources.names, weights, settings.seed),
            **(validation(self._unprepared, dims, settings) if settings.validate else {}),
        )

    def _normalised(self, matrices: Sequence[Array]) -> tuple[list[Array], Array, Preparation]:
        """The matrices, each source's VAF, and the preparation that new stimuli need.

        An incomplete source's weights are scaled to its scalar products as the model completes
        them, so that they can be set beside those of any other source.
        """
        weights, left, right = matrices
        # Least-squares weights leave residuals orthogonal to the model, whose size is thus its fit.
        fits = ((weights @ ((left.T @ left) * (right.T @ right))) * weights).sum(axis=1)
        if not len(self.gaps):
            return list(matrices), np.clip(fits, 0, 1), self.preparation
        model = self.model([left])
        model.factors = [matrix.T.copy() for matrix in matrices]
        model.solve_weights(0, left.shape[1])
        squares = np.array([sum_of_squares(triangle) for triangle in model.triangles])
        fits = 1 - (squares - fits) / self.sources.known_shares
        preparation = self.preparation.completed(model.triangles, np.sqrt(squares))
        return [weights / np.sqrt(squares)[:, None], left, right], np.clip(fits, 0, 1), preparation

    def _new(self, preparation: Preparation) -> NewStimuli:
        names, labels = self.sources.names, self.sources.labels
        if self.place is None:
            return NewStimuli((), np.empty((len(names), 0, len(labels))))
        return preparation.new_stimuli(self.place, names, labels)

    def _weights_only(self, dims: int, watch: Watcher | None) -> Search[Run]:
        assert self.given is not None
        model = self.model([self.given[:, :dims]])
        fit = measured(0, *model.solve_weights(0, dims))
        if watch:
            watch(fit)
        matrices = [factor.T for factor in model.factors]
        run = Run(matrices, matrices, fit.loss, (fit,), FIXED)
        return Search(run, (Start("given", fit.loss, 0, FIXED),), 0)


def solved(job: Job[Any], kind: type[Solution], dims: int | None, labels: Any) -> Solution:
    analysis = Analysis(read_sources(job.data, job.kind, labels), job.settings, dims, job.place)
    return analysis.solve(kind, analysis.dims_asked, who=job.who)


def who_differs(who: Who, sources: Sequence[str], weights: Array, seed: int) -> dict[str, Any]:
    """The length of a source's weights is only its fit, so their directions are compared."""
    if weights.shape[1] == 1:
        who = who._replace(variables=())
    axes = [f"dimension {t + 1}" for t in range(weights.shape[1])]
    return who.fields(sources, directions(weights), axes, seed)


def ordered_and_signed(matrices: Sequence[Array]) -> list[Array]:
    weights, left, right = (matrix[:, order_of_size(matrices[0])] for matrix in matrices)
    return [weights, left * axis_signs(left), right * axis_signs(left)]


def negative_weight_doubts(
    weights: Array, sources: Sequence[str], avoidable: bool = True
) -> list[str]:
    negative = [
        f"source {sources[i]} on dimension {t + 1} ({weights[i, t]:.3f})"
        for i, t in np.argwhere(weights < LEAST_WEIGHT)
    ]
    if not negative:
        return []
    return [
        f"The model has no meaning for negative weights: {name_some(negative, 5)}. Small ones may "
        "be read as zero, and are taken as zero in the sources' private "
        f"spaces.{' To forbid them, use --nonnegative.' * avoidable}"
    ]
