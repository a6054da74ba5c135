"""An INDSCAL analysis: sources prepared once, and solved in any number of dimensions."""

from collections.abc import Sequence
from typing import Any, TypeVar

import numpy as np

from bellmds import checks
from bellmds.arrays import Array
from bellmds.errors import InputError, announce, name_some
from bellmds.indscal.bootstrap import bootstrap
from bellmds.indscal.result import IndscalResult
from bellmds.numerics.linear import axis_signs
from bellmds.numerics.three_way.alternating import Watcher, measured
from bellmds.numerics.three_way.dimensions import LEAST_WEIGHT, order_of_size
from bellmds.numerics.three_way.weighted_euclidean import (
    WeightedEuclidean,
    leading_subspace,
    rational_start,
)
from bellmds.search import Search, Start
from bellmds.three_way.preparation import NewStimuli, make_scalar_products
from bellmds.three_way.searching import Run, best_run, rotation_doubts, run_doubts, search_fields
from bellmds.three_way.settings import Settings, given_coordinates
from bellmds.three_way.sources import PRODUCT_KINDS, Sources, fewer_dims_doubt

FIXED = "fixed configuration"  # the `stop` where only weights are fitted

Solution = TypeVar("Solution", bound=IndscalResult)


class Analysis:
    """It takes over the triangles of `sources`. `dims` is the most that will be asked for."""

    def __init__(
        self, sources: Sources, settings: Settings, dims: int | None, place: Any = None
    ) -> None:
        self.sources, self.settings = sources, settings
        self.fixed = settings.configuration is not None
        if dims is not None:
            checks.integer("dims", dims, 1, checks.MOST_DIMS)
        self._check_options()
        self.given = self._given(dims)
        self.dims_asked = dims or (2 if self.given is None else self.given.shape[1])
        points = len(sources.labels)
        checks.require_memory(
            8 * sources.triangles.shape[1] * (len(sources.names) + 2 * self.dims_asked),
            f"a solution for {points:,} stimuli in {self.dims_asked} dimensions",
        )
        self.preparation = make_scalar_products(sources)
        self.products = sources.triangles
        self.new = NewStimuli((), np.empty((len(sources.names), 0, points)))
        if place is not None:
            self.new = self.preparation.new_stimuli(place, sources.names, sources.labels)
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
            }
            for name in (name for name, given in idle.items() if given):
                raise InputError(f"{name} does not apply when the configuration is held fixed")
        if settings.bootstrap and len(self.sources.names) < 2:
            raise InputError("a bootstrap draws from the sources, and there is only one")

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
        return points if self.sources.kind in PRODUCT_KINDS else points - points.mean(axis=0)

    def start(self, origin: str, dims: int, random: np.random.Generator) -> list[Array]:
        if origin == "random":
            return [self._centred(random.normal(size=(len(self.sources.labels), dims)))]
        if origin == "given" and self.given is not None:
            return [self.given]
        basis = self._basis[:, :dims]
        return [basis if self.settings.successive else rational_start(self.products, basis)]

    def model(self, start: Sequence[Array]) -> WeightedEuclidean:
        return WeightedEuclidean(
            self.products, len(self.products), start[0], self.settings.nonnegative
        )

    def solve(
        self,
        kind_of_result: type[Solution],
        asked: int,
        previous: IndscalResult | None = None,
        watch: Watcher | None = None,
    ) -> Solution:
        dims = min(asked, self.dims_held)
        sources, settings = self.sources, self.settings
        doubts = list(sources.doubts)
        if dims < asked:
            doubts.append(fewer_dims_doubt(sources.names, dims, asked))
        if self.fixed:
            found = self._weights_only(dims, watch)
            matrices = found.best.matrices
        else:
            found = best_run(self, dims, [previous.coordinates] if previous else None, watch)
            matrices = _ordered_and_signed(found.best.matrices)
            doubts += rotation_doubts(matrices[:1])
        run, (weights, left, right) = found.best, matrices
        doubts += run_doubts(run, matrices, settings) + found.doubts()
        doubts += _negative_weight_doubts(weights, sources.names)
        resampled = bootstrap(self.products, left, settings) if settings.bootstrap else None
        doubts += resampled.doubts(len(weights)) if resampled else []
        # Least-squares weights leave residuals orthogonal to the model, whose size is thus its fit.
        gram = (left.T @ left) * (right.T @ right)
        source_vaf = np.clip(((weights @ gram) * weights).sum(axis=1), 0, 1)
        return kind_of_result(
            labels=sources.labels,
            coordinates=left,
            warnings=announce(doubts),
            sources=sources.names,
            weights=weights,
            **search_fields(found, weights),
            source_correlations=np.sqrt(source_vaf),
            kind=sources.kind,
            additive_constants=sources.additive_constants,
            source_vaf=source_vaf,
            private_spaces=np.sqrt(np.maximum(weights, 0))[:, None, :] * left,  # II.A.3
            column_coordinates=None if settings.equate else right,
            bootstrap=resampled,
            placed_labels=self.new.labels,
            placed_coordinates=self.new.coordinates(weights, right),
            _raw_matrices=tuple(run.raw_matrices),
            _preparation=self.preparation,
        )

    def _weights_only(self, dims: int, watch: Watcher | None) -> Search[Run]:
        assert self.given is not None
        model = self.model([self.given[:, :dims]])
        fit = measured(0, *model.solve_weights(0, dims))
        if watch:
            watch(fit)
        matrices = [factor.T for factor in model.factors]
        run = Run(matrices, matrices, fit.loss, (fit,), FIXED)
        return Search(run, (Start("given", fit.loss, 0, FIXED),), 0)


def _ordered_and_signed(matrices: Sequence[Array]) -> list[Array]:
    weights, left, right = (matrix[:, order_of_size(matrices[0])] for matrix in matrices)
    return [weights, left * axis_signs(left), right * axis_signs(left)]


def _negative_weight_doubts(weights: Array, sources: Sequence[str]) -> list[str]:
    negative = [
        f"source {sources[i]} on dimension {t + 1} ({weights[i, t]:.3f})"
        for i, t in np.argwhere(weights < LEAST_WEIGHT)
    ]
    if not negative:
        return []
    return [
        f"The model has no meaning for negative weights: {name_some(negative, 5)}. Small ones may "
        "be read as zero, as the private spaces do; --nonnegative forbids them."
    ]
