"""The result of unfolding."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from bellmds.arrays import Array, OnAxes
from bellmds.ordination.result import RowsAndColumnsResult
from bellmds.search import Start
from bellmds.tables.table import Table
from bellmds.unfold.placing import Placer


@dataclass(frozen=True)
class Iteration:
    iteration: int  # 0 is the start
    stress: float


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class UnfoldResult(RowsAndColumnsResult):
    """Tables of cells are NaN where the weight is 0."""

    program: ClassVar[str] = "unfold"
    fit_measure: ClassVar[str] = "stress"
    table_names = (
        "coordinates placed column_coordinates stress_per_point column_stress_per_point "
        "coefficients column_coefficients regressions dissimilarities disparities "
        "distances"
    )
    chart_names = "map shepard row_stress column_stress history"

    stress: float  # the square root of Heiser's (8b), or of the mean of the terms of (22)
    stress_per_point: Array  # (rows,): each row's share of the squared stress
    column_stress_per_point: Array
    spread: float  # of the distances: interquartile range over median
    degenerate: bool
    dissimilarities: Array  # (rows, columns)
    weights: Array
    disparities: Array
    intercepts: Array  # one per regression; empty if monotone
    slopes: Array
    settings: dict[str, str | float]  # of the model, with the defaults filled in
    restrictions: tuple[str, ...]
    terms: tuple[str, ...]
    coefficients: OnAxes  # (terms, dims)
    column_terms: tuple[str, ...]
    column_coefficients: OnAxes
    converged: bool
    stop: str
    iterations: int
    history: tuple[Iteration, ...]
    starts: tuple[Start, ...]
    repeats: int
    permutations: int
    null_hypothesis: str | None = None
    p_value: float | None
    permuted_stress: Array  # (permutations,)
    _placer: Placer

    @property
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

    def tables(self) -> dict[str, Table]:
        share = ("share",)
        tables = {
            **super().tables(),
            "stress_per_point": Table(self.stress_per_point[:, None], self.labels, share),
            "column_stress_per_point": Table(
                self.column_stress_per_point[:, None], self.column_labels, share
            ),
        }
        for name, labels, values in (
            ("coefficients", self.terms, self.coefficients),
            ("column_coefficients", self.column_terms, self.column_coefficients),
        ):
            if labels:
                tables[name] = self._by_axis(values, labels)
        if len(self.slopes):
            lines = np.column_stack((self.intercepts, self.slopes))
            tables["regressions"] = Table(lines, self.regression_labels, ("intercept", "slope"))
        for name in ("dissimilarities", "disparities", "distances"):
            tables[name] = Table(getattr(self, name), self.labels, self.column_labels)
        return tables
