"""Free sample points: the starts, and the standard position of a solution."""

from dataclasses import dataclass, replace

import numpy as np

from bellmds.core.arrays import Array
from bellmds.core.parallel import random_stream
from bellmds.core.search import ITERATION_LIMIT, Search, Start, search
from bellmds.numerics.correspondence.axes import correspondence_analysis
from bellmds.numerics.linear import axis_signs
from bellmds.numerics.procrustes import same_span
from bellmds.numerics.unfolding.polynomial import Run, Surfaces, is_complete, monomials

_MOST_STARTS = 30


def components(surfaces: Surfaces) -> Array:
    """The principal components of the centred values that exist, each of length 1."""
    vectors, sizes, _ = np.linalg.svd(surfaces.values, full_matrices=False)
    vectors = vectors[:, sizes > 1e-9 * sizes[0]]
    return vectors * axis_signs(vectors)


@dataclass(frozen=True, eq=False)
class Runs:
    surfaces: Surfaces
    components: Array
    abundances: Array | None
    given: Array | None
    seed: int
    iterations: int
    tolerance: float

    def best(self, starts: int | None, jobs: int) -> Search[Run]:
        """A degenerate run has no minimum to offer, so it is kept only if all are like it."""
        found = search(
            self.attempt,
            same=lambda one, other: same_span(one.points, other.points),
            starts=starts,
            jobs=jobs,
            most=_MOST_STARTS,
        )
        records = [replace(s, loss=s.loss - _handicap(s.stop)) for s in found.starts]
        return replace(found, starts=tuple(records))

    def attempt(self, number: int) -> tuple[Run, Start]:
        origin, start = self._start(number)
        run = self.surfaces.minimise(start, self.iterations, self.tolerance)
        stop = run.stop or ITERATION_LIMIT
        return run, Start(origin, run.losses[-1] + _handicap(stop), len(run.losses) - 1, stop)

    def _start(self, number: int) -> tuple[str, Array]:
        terms, dims = self.surfaces.powers.shape
        if number == 0:
            if self.given is not None:
                return "given", self.given
            return "principal", self.components[:, :dims]
        if number == 1 and self.abundances is not None:
            axes = correspondence_analysis(self.abundances, dims).rows
            if axes.shape[1] == dims:
                return "correspondence", axes
        # If the model holds, each axis is a mixture of as many components as there are terms.
        stream, leading = random_stream(self.seed, number), self.components[:, : terms - 1]
        noise = stream.normal(0, 0.1 / len(leading) ** 0.5, (len(leading), dims))
        return "random", leading @ stream.normal(size=(leading.shape[1], dims)) + noise


def _handicap(stop: str) -> float:
    return 1.0 if stop == "degenerate" else 0.0  # no loss exceeds 1


def oriented(surfaces: Surfaces, points: Array) -> Array:
    """If the points may turn, the first axis is the one whose linear term explains the most."""
    if is_complete(surfaces.powers):
        covariances = points.T @ (
            (design := monomials(points, surfaces.powers)) @ surfaces.coefficients(design)
        )
        points = points @ np.linalg.eigh(covariances @ covariances.T)[1][:, ::-1]
    return points * axis_signs(points)
