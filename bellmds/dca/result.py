"""The result of a detrended correspondence analysis."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from bellmds.arrays import Array
from bellmds.ordination.joint import JointResult, Scores
from bellmds.ordination.placing import weighted_averages
from bellmds.tables.community import Abundances
from bellmds.tables.table import Table, axis_names


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class DcaResult(JointResult):
    """Sites are weighted averages of species, in standard deviations of species turnover."""

    program: ClassVar[str] = "dca"
    table_names = "coordinates placed column_coordinates eigenvalues"
    chart_names = "map rows columns eigenvalues"

    decorana_values: Array  # (dims,): the eigenvalues of the detrended problems
    additive_eigenvalues: Array  # (dims,): shares of the inertia
    axis_lengths: Array  # (dims,)
    origin: Array  # (dims,): the weighted mean of the sites, and of the species
    column_weights: Array  # (columns,): below 1 for downweighted species
    segments: int
    iterations: int  # of the axis that took the most
    converged: bool

    def scores(self) -> Scores:
        """The coordinates less the origin, as vegan extracts and plots them."""
        return Scores(self.coordinates - self.origin, self.column_coordinates - self.origin)

    def tables(self) -> dict[str, Table]:
        names = ("eigenvalue", "additive eigenvalue", "decorana value", "length", "origin")
        values = np.column_stack(
            [
                self.eigenvalues,
                self.additive_eigenvalues,
                self.decorana_values,
                self.axis_lengths,
                self.origin,
            ]
        )
        return {**super().tables(), "eigenvalues": Table(values, axis_names(self.dims), names)}

    def _averages(self, table: Abundances) -> tuple[Array, list[str]]:
        scores = self.column_coordinates
        return weighted_averages(table, self.column_labels, scores, self.column_weights)
