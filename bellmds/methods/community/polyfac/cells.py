"""The table in the units in which it is fitted, and the polynomials that are fitted to it."""

from dataclasses import replace
from typing import Any

import numpy as np

from bellmds.core.arrays import Array, Indices
from bellmds.core.errors import InputError, name_some
from bellmds.numerics.ordering import content_ranks
from bellmds.numerics.unfolding import polynomial
from bellmds.numerics.unfolding.polynomial import Surfaces
from bellmds.tables.table import Table
from bellmds.tables.weighted import lines_with_data, new_rows, weighted_cells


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
            expansion = polynomial.expansion(self.powers, self.centre, self.scale)
            coefficients = (expansion @ self.coefficients).T * self.cells.unit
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
