"""The result of unfolding."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from bellmds.core.arrays import Array, OnAxes
from bellmds.methods.preference.unfold.placing import Placer
from bellmds.methods.shared.result import RowsAndColumnsResult, Searched
from bellmds.methods.shared.subject_groups import MEANS, TESTS, SubjectTest
from bellmds.results import usual_quantities as common
from bellmds.results.declared import REMARKS, column, derived, matrix, number, points, result
from bellmds.results.properties.records import PointValues
from bellmds.results.quantities import Variant

_FORMULAS = {
    "similarities": "dissimilarity = the largest similarity - similarity.",
    "log": "dissimilarity = -log(standardised abundance). absences have no weight.",
    "decay": "dissimilarity = -log(standardised abundance), with a slope and an intercept for "
    "each species. absences have no weight.",
    "inverse-root": "dissimilarity = 1 / sqrt(abundance), and weight = abundance.",
}


def _restricted(statements: Any) -> str | None:
    """Fixed points hold an unfolding in place, and a restriction on one axis stops it turning."""
    text = str(statements)
    return "none" if "fixed at" in text else "order" if "on axis" in text else None


@dataclass(frozen=True)
class Iteration:
    iteration: int  # 0 is the start
    stress: float


@result(
    "unfold",
    "unfolding by majorisation",
    fit="stress",
    charts="map shepard row_stress column_stress history",
    freedom="rigid",
    variant=Variant("restrictions", "^restriction : (.*(?:fixed at|on axis).*)", _restricted),
    quantities=(common.history("stress"),),
    exempt="dissimilarities weights disparities intercepts slopes settings stress_per_point "
    "column_stress_per_point subject_tests subject_groups",
)
class UnfoldResult(Searched, RowsAndColumnsResult):
    """Tables of cells are NaN where the weight is 0."""

    summary_tables = "column_coordinates subject_tests"
    coordinates: OnAxes = points("row coordinates")
    column_coordinates: OnAxes = points("column coordinates", "column_labels")

    stress: float  # the square root of Heiser's (8b), or of the mean of the terms of (22)
    stress_per_point: Array = column(
        "stress_per_point", "share", "each row's share of the squared stress"
    )
    column_stress_per_point: Array = column(
        "column_stress_per_point", "share", "each column's share of it", rows="column_labels"
    )
    # of the distances: interquartile range over median
    spread: float = number("spread of the distances")
    degenerate: bool
    dissimilarities: Array = matrix("dissimilarities", "labels", "column_labels", listed=False)
    weights: Array
    disparities: Array = matrix("disparities", "labels", "column_labels", listed=False)
    # one per regression; empty if monotone
    intercepts: Array = column(
        "regressions", "intercept", "regressions of the disparities", rows="regression_labels"
    )
    slopes: Array = column("regressions", "slope")
    settings: dict[str, str | float]  # of the model, with the defaults filled in
    restrictions: tuple[str, ...]
    terms: tuple[str, ...]
    coefficients: OnAxes = points("coefficients of the rows", "terms")  # (terms, dims)
    column_terms: tuple[str, ...]
    column_coefficients: OnAxes = points("coefficients of the columns", "column_terms")
    history: tuple[Iteration, ...]
    permutations: int
    null_hypothesis: str | None = None
    p_value: float | None
    permuted_stress: Array  # (permutations,)
    subject_tests: tuple[SubjectTest, ...] = ()
    subject_groups: PointValues | None = None
    _placer: Placer
    _subject_tests, _group_means = TESTS, MEANS

    @derived(matrix("distances on the map", "labels", "column_labels", listed=False))
    def distances(self) -> Array:
        """(rows, columns): from each row point to each column point."""
        gaps = self.coordinates[:, None] - self.column_coordinates
        return np.hypot.reduce(gaps, axis=2, initial=0.0)

    @property
    def regression_labels(self) -> tuple[str, ...]:
        """What each of `intercepts` and `slopes` belongs to."""
        lists = {"rows": self.labels, "columns": self.column_labels, "none": ("all",)}
        return lists[str(self.settings["conditional"])]

    def place(self, data: Any, *, weights: Any = None) -> Array:
        """(new rows, dims): new rows, in the form of the data, located by the column points."""
        return self._placer.place(data, weights).values

    @property
    def direction(self) -> str:
        kind = self.settings["kind"]
        size = "small" if kind in ("dissimilarities", "distances") else "large"
        return f"The data were taken as {kind}: {size} values are preferred, and are drawn close."

    @derived(REMARKS)
    def _model(self) -> list[str]:
        settings = self.settings
        said = [", ".join(f"{name} = {value}" for name, value in settings.items() if value)]
        said.append(_FORMULAS.get(str(settings.get("conversion", settings["kind"])), ""))
        return said + [f"restriction: {one}." for one in self.restrictions]
