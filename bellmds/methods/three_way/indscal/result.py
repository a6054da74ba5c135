"""The result of an INDSCAL or SINDSCAL analysis."""

from typing import Any

from bellmds.core.arrays import Array
from bellmds.methods.shared.result import OrdinationResult
from bellmds.methods.shared.subject_groups import MEANS, TESTS, SubjectTest
from bellmds.methods.three_way.common.result import ThreeWayResult
from bellmds.methods.three_way.indscal.placing import Scaling, new_tables
from bellmds.methods.three_way.indscal.resampling import Bootstrap
from bellmds.results.declared import column, derived, points, result, table
from bellmds.results.properties.records import PointValues
from bellmds.results.tabulating import stacked
from bellmds.results.validation import ValidatedResult
from bellmds.tables.table import Table


@result(
    "indscal",
    "individual differences scaling",
    charts="map weights weight_plane fit history",
    exempt="source_vaf additive_constants private_spaces bootstrap missing_pairs "
    "subject_tests subject_groups",
)
class IndscalResult(ThreeWayResult, OrdinationResult, ValidatedResult):
    """The group stimulus space, each dimension with a sum of squares of 1, and the weights."""

    kind: str
    source_vaf: Array = column("fit", "vaf")  # (sources,)
    additive_constants: Array = column("fit", "additive_constant")  # (sources,)
    private_spaces: Array  # (sources, stimuli, dims)
    # the other stimulus matrix, if the two were not equated
    column_coordinates: Array | None = points("coordinates of the columns")
    bootstrap: Bootstrap | None
    missing_pairs: tuple[int, ...] = ()  # how many each source lacks; empty if none lacks any
    set_aside: tuple[str, ...] = ()  # sources that were constant
    subject_tests: tuple[SubjectTest, ...] = ()
    subject_groups: PointValues | None = None
    _scaling: Scaling

    _subject_tests, _group_means = TESTS, MEANS
    least_gain = 0.03  # the additive constant bends a map, and a spare dimension gains that much
    summary_tables = "subject_tests weights"

    def place(self, data: Any) -> Array:
        """Coordinates of new stimuli, (new, dims), with the space and the weights held fixed.

        `data` has a table per source, (new, stimuli), of the same kind and units as the data.
        """
        axes = self.coordinates if self.column_coordinates is None else self.column_coordinates
        return self._scaling.coordinates(
            new_tables(data, self._scaling.sources), self.weights, axes
        )

    @derived(table("private spaces"))
    def _private_spaces(self) -> Table:
        return stacked(self.private_spaces, self.sources, self.labels)

    @derived(points("standard errors"))
    def _standard_errors(self) -> Array | None:
        return self.bootstrap.standard_errors if self.bootstrap else None
