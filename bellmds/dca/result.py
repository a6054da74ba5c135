"""The result of a detrended correspondence analysis."""

from bellmds.arrays import Array
from bellmds.declared import column, result, setting
from bellmds.ordination.joint import JointResult, Scores
from bellmds.ordination.placing import weighted_averages
from bellmds.tables.community import Abundances


@result(
    "dca",
    "detrended correspondence analysis",
    charts="map rows columns eigenvalues",
    freedom="reversal",
    signature="decorana value",
    exempt="origin",
)
class DcaResult(JointResult):
    """Sites are weighted averages of species, in standard deviations of species turnover."""

    # shares of the inertia
    additive_eigenvalues: Array = column("eigenvalues", "additive eigenvalue")
    decorana_values: Array = column("eigenvalues", "decorana value")  # of the detrended problems
    axis_lengths: Array = column("eigenvalues", "length")  # (dims,)
    # (dims,): the weighted mean of the sites, and of the species
    origin: Array = column("eigenvalues", "origin")
    # (columns,): below 1 for downweighted species
    column_weights: Array = column(
        "column_weights", "weight", "weights of the species", rows="column_labels"
    )
    segments: int = setting()
    iterations: int  # of the axis that took the most
    converged: bool

    def scores(self) -> Scores:
        """The coordinates less the origin, as vegan extracts and plots them."""
        return Scores(self.coordinates - self.origin, self.column_coordinates - self.origin)

    def _averages(self, table: Abundances) -> tuple[Array, list[str]]:
        scores = self.column_coordinates
        return weighted_averages(table, self.column_labels, scores, self.column_weights)
