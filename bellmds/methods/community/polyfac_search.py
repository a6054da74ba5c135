"""The table in the units in which POLYFAC fits it, its polynomials, and the search for points."""

from dataclasses import replace
from typing import Any

import numpy as np

from bellmds.core import checks
from bellmds.core.arrays import Array, Indices
from bellmds.core.errors import InputError, counted, name_some
from bellmds.core.parallel import random_stream
from bellmds.core.search import ITERATION_LIMIT, Search, Start, iteration_doubt, search
from bellmds.numerics.correspondence.axes import correspondence_analysis
from bellmds.numerics.linear import axis_signs
from bellmds.numerics.ordering import content_ranks
from bellmds.numerics.procrustes import same_span
from bellmds.numerics.unfolding import polynomial
from bellmds.numerics.unfolding.polynomial import Run, Surfaces
from bellmds.tables.table import Table
from bellmds.tables.weighted import lines_with_data, new_rows, points_for, weighted_cells

_MOST_STARTS = 30


class Cells:
    """The rows and columns of `source` that have data, `by_content` in an order of their own."""

    def __init__(self, source: Table, weights: Any, drop_empty: bool, by_content: bool) -> None:
        table, weights = weighted_cells(source, weights)
        rows, columns = lines_with_data(table, weights, drop_empty)
        if by_content:
            ranks = content_ranks(table.values[np.ix_(rows, columns)])
            rows, columns = rows[ranks[0].argsort()], columns[ranks[1].argsort()]
        self.source, self.rows, self.columns = source, rows, columns
        self.table = table = table.take_rows(rows).take_columns(columns)
        self.weights = weights = weights[np.ix_(rows, columns)] / weights.max()
        lowest = np.nanmin(table.values, axis=0)  # so that a constant column centres to exact 0
        self.means = lowest + np.average(np.nan_to_num(table.values - lowest), 0, weights)
        values = np.nan_to_num(table.values - self.means)
        if not (largest := np.abs(values).max()):
            raise InputError(f"{table.name}: every column is constant, so there is nothing to fit")
        self.unit = largest * np.sqrt((weights * (values / largest) ** 2).sum())
        self.values = values / self.unit  # with a weighted sum of squares of 1
        self.squares = (weights * self.values**2).sum(axis=0)

    def surfaces(self, powers: Indices) -> Surfaces:
        return Surfaces(self.values, None if (self.weights == 1).all() else self.weights, powers)

    def require(self, terms: int, spare: int = 0) -> None:
        if (poor := np.flatnonzero((self.weights > 0).sum(axis=0) < terms + spare)).size:
            raise InputError(
                f"{self.table.name}: a polynomial of {terms} terms needs {terms + spare} samples, "
                f"and these columns have fewer: {name_some(self.table.columns[j] for j in poor)}. "
                "Lower --degree or --dims."
            )


class Regressions:
    """The model for final points, which are standardised so that their powers lose no digits."""

    def __init__(self, cells: Cells, points: Array, powers: Indices, *, given: bool) -> None:
        self.cells, self.powers = cells, powers
        self.kept: Indices = np.arange(len(powers))
        self.centre, self.scale = np.zeros(points.shape[1]), np.ones(points.shape[1])
        if given:
            if len(points) < len(powers):
                cells.require(len(powers))
            if polynomial.is_hierarchical(powers):
                self.centre = np.median(points, axis=0)
            self.scale = np.abs(points - self.centre).max(axis=0)
            self.scale[self.scale == 0] = 1.0
        self.points = (points - self.centre) / self.scale
        design = polynomial.monomials(self.points, powers)
        if given:
            self.kept = polynomial.independent_terms(design)
            cells.require(len(self.kept))
        self.coefficients = np.zeros((len(powers), len(cells.columns)))
        self.coefficients[self.kept] = cells.surfaces(powers).coefficients(design[:, self.kept])
        self.losses = (cells.weights * (cells.values - design @ self.coefficients) ** 2).sum(axis=0)

    def in_own_units(self) -> Array:
        """The coefficients, (columns, terms)."""
        with np.errstate(all="ignore"):  # a power of extreme coordinates may be beyond the floats
            change = polynomial.expansion(self.powers, self.centre, self.scale)
            coefficients = (change @ self.coefficients).T * self.cells.unit
        coefficients[:, 0] += self.cells.means
        return coefficients

    def predict(self, points: Array) -> Array:
        design = polynomial.monomials((points - self.centre) / self.scale, self.powers)
        return design @ self.coefficients * self.cells.unit + self.cells.means

    def place(self, data: Any, weights: Any) -> Table:
        table, weights = new_rows(data, weights, self.cells.source, self.cells.columns)
        dims = self.powers.shape[1]
        if (poor := np.flatnonzero((weights > 0).sum(axis=1) < dims)).size:
            names = name_some(table.rows[i] for i in poor)
            raise InputError(f"{table.name}: too few values to place {names} in {dims} dimensions")
        values = np.nan_to_num((table.values - self.cells.means) / self.cells.unit)
        weights = weights / weights.max(axis=1, keepdims=True)
        surfaces = Surfaces(values, weights, self.powers, self.coefficients)
        start = surfaces.relocated(np.zeros((len(values), dims)), self.points)
        points = surfaces.minimise(start, 10_000, 1e-15).points
        return replace(table, values=points * self.scale + self.centre)


class Runs:
    """Its `surfaces` have fewer axes than `powers` if the data do."""

    def __init__(self, cells: Cells, powers: Indices, options: dict[str, Any]) -> None:
        self.cells, self.seed, self.limit = cells, options["seed"], options["iterations"]
        self.tolerance = checks.number("tolerance", options["tolerance"], 0)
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
        if (start := options["start"]) is not None:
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
        if polynomial.is_complete(self.surfaces.powers):
            design = polynomial.monomials(points, self.surfaces.powers)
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
