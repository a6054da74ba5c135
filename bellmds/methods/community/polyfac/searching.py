"""Free sample points: the starts, and the standard position of a solution."""

from dataclasses import replace
from typing import Any

import numpy as np

from bellmds.core import checks
from bellmds.core.arrays import Array, Indices
from bellmds.core.errors import InputError, counted, name_some
from bellmds.core.parallel import random_stream
from bellmds.core.search import ITERATION_LIMIT, Search, Start, iteration_doubt, search
from bellmds.methods.community.polyfac.cells import Cells
from bellmds.numerics.correspondence.axes import correspondence_analysis
from bellmds.numerics.linear import axis_signs
from bellmds.numerics.procrustes import same_span
from bellmds.numerics.unfolding.polynomial import Run, is_complete, monomials
from bellmds.tables.weighted import points_for

_MOST_STARTS = 30


class Runs:
    """Its `surfaces` have fewer axes than `powers` if the data do."""

    def __init__(
        self, cells: Cells, powers: Indices, start: Any, seed: int, limit: int, tolerance: float
    ) -> None:
        self.cells, self.seed = cells, checks.integer("seed", seed)
        self.limit = checks.integer("iterations", limit, 0, checks.MOST_ITERATIONS)
        self.tolerance = checks.number("tolerance", tolerance, 0)
        vectors, sizes, _ = np.linalg.svd(cells.values, full_matrices=False)
        vectors = vectors[:, sizes > 1e-9 * sizes[0]]
        self.components, rank = vectors * axis_signs(vectors), vectors.shape[1]
        powers = powers[~powers[:, rank:].any(axis=1), :rank]
        if not powers.any(axis=0).all():
            raise InputError(
                f"the data have only {counted(rank, 'dimension')}, too few for these monomials. "
                "Use fewer axes in --monomials."
            )
        cells.require(len(powers), 1)
        self.surfaces, self.dims = cells.surfaces(powers), powers.shape[1]
        if start is not None:
            start = points_for(start, "start", cells.source, cells.rows, self.dims)
            start = start / (np.abs(start).max() or 1.0)
            if np.linalg.matrix_rank(start - start.mean(axis=0)) < self.dims:
                raise InputError(
                    f"the start does not span {counted(self.dims, 'dimension')}: one of its "
                    "columns is constant, or is a combination of the others"
                )
        self.given = start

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
        run = self.surfaces.minimise(start, self.limit, self.tolerance)
        stop = run.stop or ITERATION_LIMIT
        return run, Start(origin, run.losses[-1] + _handicap(stop), len(run.losses) - 1, stop)

    def _start(self, number: int) -> tuple[str, Array]:
        if number == 0 and self.given is not None:
            return "given", self.given
        if number == 0:
            return "principal", self.components[:, : self.dims]
        if number == 1:
            counts = self.cells.table.values[:, self.cells.squares > 0]
            if (counts >= 0).all() and counts.any(axis=1).all():
                axes = correspondence_analysis(counts / counts.max(), self.dims).rows
                if axes.shape[1] == self.dims:
                    return "correspondence", axes
        # If the model holds, each axis is a mixture of as many components as there are terms.
        leading = self.components[:, : len(self.surfaces.powers) - 1]
        stream = random_stream(self.seed, number)
        noise = stream.normal(0, 0.1 / len(leading) ** 0.5, (len(leading), self.dims))
        return "random", leading @ stream.normal(size=(leading.shape[1], self.dims)) + noise

    def oriented(self, points: Array) -> Array:
        """If the points may turn, axis 1 is the one whose linear term explains the most."""
        if is_complete(self.surfaces.powers):
            design = monomials(points, self.surfaces.powers)
            covariances = points.T @ (design @ self.surfaces.coefficients(design))
            points = points @ np.linalg.eigh(covariances @ covariances.T)[1][:, ::-1]
        return (points * axis_signs(points))[np.argsort(self.cells.rows)]

    def doubts(self, found: Search[Run]) -> list[str]:
        doubts, present, dims = found.doubts(), self.cells.weights > 0, self.dims
        if found.best.stop is None:
            doubts.append(iteration_doubt(self.limit))
        parameters = (len(present) - dims - 1) * dims + present.shape[1] * len(self.surfaces.powers)
        if present.sum() <= parameters:
            doubts.append(
                f"There are too few data: {present.sum()} cells for {parameters} free parameters. "
                "A good fit means nothing."
            )
        if (loose := np.flatnonzero(present.sum(axis=1) < dims)).size:
            names = name_some(self.cells.table.rows[i] for i in loose)
            doubts.append(
                "These samples have fewer values than coordinates, so their places on the map are "
                f"not determined: {names}."
            )
        if found.best.stop == "degenerate":
            doubts.append(
                "The solution is degenerate: from every start the samples draw into a few clumps "
                "or onto a curve, while the coefficients grow and cancel. Lower --degree or "
                "--dims. If the data have extreme values, analyse their square roots or logarithms."
            )
        return doubts


def _handicap(stop: str) -> float:
    return 1.0 if stop == "degenerate" else 0.0  # no loss exceeds 1
