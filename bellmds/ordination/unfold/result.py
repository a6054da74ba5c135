"""The result of unfolding."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from bellmds.arrays import Array
from bellmds.ordination.unfold.placing import Placer
from bellmds.results import Result
from bellmds.search import Start
from bellmds.tables.table import Table, axis_names

if TYPE_CHECKING:
    from bellmds.plots.charts import Chart


@dataclass(frozen=True)
class Iteration:
    iteration: int  # 0 is the start
    stress: float


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class UnfoldResult(Result):
    """`labels` and `coordinates` are the rows'. Tables of cells are NaN where the weight is 0."""

    program: ClassVar[str] = "unfold"
    fit_measure: ClassVar[str] = "stress"

    column_labels: tuple[str, ...]
    column_coordinates: Array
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
    coefficients: Array  # (terms, dims)
    column_terms: tuple[str, ...]
    column_coefficients: Array
    dropped_rows: tuple[str, ...]
    dropped_columns: tuple[str, ...]
    converged: bool
    stop: str
    iterations: int
    history: tuple[Iteration, ...]
    starts: tuple[Start, ...]
    repeats: int
    p_value: float | None
    permuted_stress: Array
    placed_labels: tuple[str, ...]
    placed_coordinates: Array
    _distances: Array
    _placer: Placer

    @property
    def distances(self) -> Array:
        """(rows, columns): from each row point to each column point."""
        return self._distances

    @property
    def regression_labels(self) -> tuple[str, ...]:
        """What each of `intercepts` and `slopes` belongs to."""
        lists = {"rows": self.labels, "columns": self.column_labels, "none": ("all",)}
        return lists[str(self.settings["conditional"])]

    def place(self, data: Any, *, weights: Any = None) -> Array:
        """(new rows, dims): new rows, in the form of the data, located by the column points."""
        return self._placer.place(data, weights).values

    def tables(self) -> dict[str, Table]:
        axes, share = axis_names(self.dims), ("share",)
        tables = {
            **super().tables(),
            "column_coordinates": Table(self.column_coordinates, self.column_labels, axes),
            "stress_per_point": Table(self.stress_per_point[:, None], self.labels, share),
            "column_stress_per_point": Table(
                self.column_stress_per_point[:, None], self.column_labels, share
            ),
        }
        for name, labels, values in (
            ("coefficients", self.terms, self.coefficients),
            ("column_coefficients", self.column_terms, self.column_coefficients),
            ("placed", self.placed_labels, self.placed_coordinates),
        ):
            if labels:
                tables[name] = Table(values, labels, axes)
        if len(self.slopes):
            lines = np.column_stack((self.intercepts, self.slopes))
            tables["regressions"] = Table(lines, self.regression_labels, ("intercept", "slope"))
        for name in ("dissimilarities", "disparities", "distances"):
            tables[name] = Table(getattr(self, name), self.labels, self.column_labels)
        return tables

    def charts(self) -> "dict[str, Chart]":
        from bellmds.ordination.unfold.charts import charts

        return charts(self)
