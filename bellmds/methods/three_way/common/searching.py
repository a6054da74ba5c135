"""Running a three-way model from several starts, and the doubts that any such run may raise."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import partial
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from bellmds.core.arrays import Array
from bellmds.core.errors import counted, name_some
from bellmds.core.search import ITERATION_LIMIT, MINIMUM, Search, Start, search
from bellmds.methods.shared.result import ending
from bellmds.methods.three_way.common.job import Settings
from bellmds.numerics.three_way.alternating import Model, Watcher, alternate
from bellmds.numerics.three_way.dimensions import congruences, proportional_columns, same_dimensions

DEGENERATE = -0.85  # the cosine between two terms below which they are taken to cancel
FAR_BEHIND = 1e-3  # in loss
ROUGH = 1e-5  # the tolerance of the fits that only serve to estimate the VAF
ABANDONED = "abandoned"
_SAME_LOSS = 1e-5
_LARGE = 1_000_000  # cells, from which the default search is thrifty
_NO_WEIGHT = 1e-9  # as a share of the largest dimension's


class Run(NamedTuple):
    """The end of one start. Matrices are (levels, dims), the weights first."""

    matrices: Sequence[Array]
    loss: float
    history: Any
    iterations: int
    stop: str
    raw_matrices: Sequence[Array] = ()  # before they were normalised and equated

    def record(self, origin: str) -> Start:
        return Start(origin, self.loss, self.iterations, self.stop)

    def is_like(self, other: "Run") -> bool:
        return same_dimensions(self.matrices, other.matrices)


def run_from(
    model: Model, settings: Settings, watch: Watcher | None = None, rival: float = math.inf
) -> Run:
    rules = settings.iterations, settings.tolerance, settings.relaxation, settings.successive
    history, converged = alternate(model, *rules, rival, watch)
    raw, done = [factor.T.copy() for factor in model.factors], history[-1].iteration
    loss = model.finish(settings.equate)
    stop = MINIMUM if converged else ABANDONED if done < settings.iterations else ITERATION_LIMIT
    return Run([factor.T for factor in model.factors], loss, tuple(history), done, stop, raw)


class Problem(ABC):
    """Data that are ready to be fitted. A start has a matrix for each way after the first."""

    settings: Settings
    cells: int

    @abstractmethod
    def start(self, origin: str, dims: int, number: int) -> Sequence[Array]: ...

    @abstractmethod
    def run(
        self, start: Sequence[Array], watch: Watcher | None = None, rival: float = math.inf
    ) -> Run: ...

    @property
    def margin(self) -> float:
        """A thrifty search gives up a start that cannot come this near to the first."""
        is_usual = self.settings.starts is None and not self.settings.successive
        return FAR_BEHIND if is_usual and self.cells >= _LARGE else math.inf

    def search(
        self, dims: int, previous: Sequence[Array] = (), watch: Watcher | None = None
    ) -> Search[Run]:
        """From `previous`, a solution in more dimensions, then as the settings say.

        The first start runs in this process, so that `watch` can follow it.
        """
        origins = ["previous", "rational"] if previous else [self.settings.origin]
        start = previous or self.start(origins[0], dims, 0)
        first = self.run([matrix[:, :dims] for matrix in start], watch)
        return search(
            partial(self.attempt, origins, first),
            same=Run.is_like,
            least=5 if self.margin == math.inf else 2,
            starts=self.settings.starts,
            jobs=self.settings.jobs,
            tolerance=max(_SAME_LOSS, self.settings.tolerance),
        )

    def attempt(self, origins: Sequence[str], first: Run, number: int) -> tuple[Run, Start]:
        origin = origins[number] if number < len(origins) else "random"
        if not number:
            return first, first.record(origin)
        start = self.start(origin, first.matrices[0].shape[1], number)
        run = self.run(start, rival=first.loss + self.margin)
        return run, run.record(origin)


def search_fields(found: Search[Run]) -> dict[str, Any]:
    return ending(found, found.best.stop, found.best.iterations) | {"history": found.best.history}


def fit_fields(found: Search[Run], weights: Array, estimate: float | None = None) -> dict[str, Any]:
    """With gaps, the VAF has an `estimate`.

    It is shared out by squared weights, which is exact if the dimensions are orthogonal.
    """
    known, sizes = 1 - found.best.loss, (weights**2).sum(axis=0)
    vaf = known if estimate is None else min(estimate, known)
    return search_fields(found) | {
        "vaf": vaf,
        "known_vaf": None if estimate is None else known,
        "vaf_by_dimension": vaf * sizes / (sizes.sum() or 1.0),
    }


def search_doubts(found: Search[Run], matrices: Sequence[Array], settings: Settings) -> list[str]:
    """What is suspect in the best run, whose `matrices` are given in their final order."""
    run, doubts = found.best, []
    if run.stop == ITERATION_LIMIT:
        doubts.append(
            f"The limit of {counted(settings.iterations, 'iteration')} was reached before "
            "convergence, so the axes may not be in their final orientation. Raise the limit with "
            "--iterations, or on a deck's parameter card."
        )
    sizes = np.linalg.norm(matrices[0], axis=0)
    idle = sizes <= _NO_WEIGHT * sizes.max()
    if idle.any():
        doubts.append(
            f"No source gives weight to dimension {name_some(np.flatnonzero(idle) + 1)}, so its "
            "coordinates mean nothing. Use fewer dimensions."
        )
    cosines = congruences(*matrices)
    way_out = "" if settings.nonnegative else ", or --nonnegative"
    for s, t in combinations(np.flatnonzero(~idle), 2):
        if cosines[s, t] < DEGENERATE:
            doubts.append(
                f"Dimensions {s + 1} and {t + 1} are degenerate: they grow large and nearly cancel "
                f"each other (cosine {cosines[s, t]:.2f}), so neither can be interpreted. Try "
                f"another number of dimensions{way_out}. For a table of raw values, centring it "
                "may also help."
            )
    if run.loss - run.history[-1].loss > max(1e-4, 10 * settings.tolerance):
        doubts.append(
            "The rows and the columns of the data are given separate coordinates, which are set "
            "equal at the end. They still differed, so this lowered the variance accounted for "
            f"from {1 - run.history[-1].loss:.4f} to {1 - run.loss:.4f}. Try more iterations, more "
            "starts or fewer dimensions."
        )
    return doubts + found.doubts()


def rotation_doubts(matrices: Sequence[Array]) -> list[str]:
    """Two dimensions that are proportional in one way can be mixed freely in the others."""
    pairs = {(s + 1, t + 1) for matrix in matrices for s, t in proportional_columns(matrix)}
    if not pairs:
        return []
    named = name_some(f"{s} and {t}" for s, t in sorted(pairs))
    return [
        f"The data do not determine the orientation of dimensions {named}, so rotated axes would "
        "fit as well. The cause is that their weights, or their coordinates in some way of the "
        "data, are in the same proportion throughout."
    ]
