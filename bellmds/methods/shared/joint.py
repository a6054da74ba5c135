"""What the results of CA, DCA and CCA share: samples and species on the same axes."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from bellmds.core import checks
from bellmds.core.arrays import Array, OnAxes
from bellmds.core.errors import InputError, announce, counted
from bellmds.methods.shared.placing import weighted_averages
from bellmds.methods.shared.result import RowsAndColumnsResult
from bellmds.numerics.correspondence.axes import SMALLEST_EIGENVALUE, Standardised
from bellmds.results.declared import AXES, column, derived, number, points, result, setting
from bellmds.tables.community import Abundances, Community, new_samples


class Scores(NamedTuple):
    rows: Array
    columns: Array


@result()
class PlacingResult(RowsAndColumnsResult):
    def place(self, data: Any) -> Array:
        """The coordinates of new samples, given like the data. Species are matched by label."""
        _, coordinates, doubts = self._place(data)
        announce(doubts)
        return coordinates

    def _with_placed(self, data: Any, *more: Any) -> Self:
        if data is None:
            return self
        table, coordinates, doubts = self._place(data, *more)
        warnings = (*self.warnings, *announce(doubts))
        return replace(
            self, placed_labels=table.rows, placed_coordinates=coordinates, warnings=warnings
        )

    def _place(self, data: Any) -> tuple[Abundances, Array, list[str]]:
        """The new samples, their coordinates, and doubts."""
        raise NotImplementedError


@result(exempt="masses column_masses")
class JointResult(PlacingResult):
    coordinates: OnAxes = points("sample scores")
    eigenvalues: Array = column("eigenvalues", "eigenvalue", "eigenvalues", rows=AXES)
    inertia: float = number("total inertia")  # the table's chi-square over its total
    masses: Array  # (rows,): each row's share of the total
    column_masses: Array
    transform: tuple[str, ...] = setting(default=())
    _community: Community

    def _place(self, data: Any) -> tuple[Abundances, Array, list[str]]:
        table = self._new_rows(data)
        return table, *self._averages(table)

    def _new_rows(self, data: Any) -> Abundances:
        return new_samples(data, self._community.source)

    def _averages(self, table: Abundances) -> tuple[Array, list[str]]:
        return weighted_averages(table, self.column_labels, self._placing_scores())

    def _placing_scores(self) -> Array:
        return self.column_coordinates


@result(freedom="sign", exempt="standard_coordinates standard_column_coordinates")
class ScalableResult(JointResult):
    """A result whose axes are singular vectors, so that their scaling is a free choice."""

    has_hill: ClassVar[bool] = True

    alpha: float = setting()
    hill: bool
    standard_coordinates: Array  # the same whatever the scaling
    standard_column_coordinates: Array

    def scaled(self, alpha: float = 1.0, *, hill: bool = False) -> Self:
        """The same solution, with every score in another scaling. Nothing is refitted."""
        alpha, hill = checked_scaling(alpha, hill)
        changes: dict[str, Any] = {}
        for eigenvalues, row_fields, column_fields in self._scalable_fields():
            new = self._scales(eigenvalues, alpha, hill)
            old = self._scales(eigenvalues, self.alpha, self.hill)
            for names, ratios in ((row_fields, new[0] / old[0]), (column_fields, new[1] / old[1])):
                changes |= {name: getattr(self, name) * ratios for name in names}
        return replace(self, alpha=alpha, hill=hill, **changes)

    def scores(self, alpha: float = 1.0, *, hill: bool = False) -> Scores:
        """The coordinates of the rows and of the columns in a scaling."""
        rows, columns = self._scales(self.eigenvalues[: self.dims], *checked_scaling(alpha, hill))
        return Scores(self.standard_coordinates * rows, self.standard_column_coordinates * columns)

    def _scales(self, eigenvalues: Array, alpha: float, hill: bool) -> Scores:
        if hill and not self.has_hill:
            raise InputError("Hill's standardisation is for correspondence analysis only")
        return axis_scales(eigenvalues, alpha, hill)

    def _scalable_fields(self) -> list[tuple[Array, Sequence[str], Sequence[str]]]:
        """Eigenvalues, with the fields that scale as their rows do and as their columns do."""
        raise NotImplementedError

    def _placing_scores(self) -> Array:
        """By the transition formula (2.2) of ter Braak 1985."""
        return self.column_coordinates / self.eigenvalues[: self.dims] ** (1 - self.alpha)

    @derived(column("eigenvalues", "singular value"))
    def _roots(self) -> Array:
        return np.sqrt(self.eigenvalues)

    @derived(column("eigenvalues", "percent"))
    def _percents(self) -> Array:
        return np.array([100 * share(value, self.inertia) for value in self.eigenvalues])

    @derived(column("eigenvalues", "cumulative"))
    def _cumulative(self) -> Array:
        return self._percents.cumsum()


def checked_scaling(alpha: float, hill: bool) -> tuple[float, bool]:
    return checks.number("alpha", alpha, 0, 1), bool(checks.choice("hill", hill, (False, True)))


def axis_scales(eigenvalues: Array, alpha: float, hill: bool) -> Scores:
    """What standard coordinates are multiplied by (ter Braak 1985, sections 2 and 4.3)."""
    if hill and (eigenvalues > 1 - SMALLEST_EIGENVALUE).any():
        raise InputError(
            "Hill's standardisation divides by 1 - eigenvalue, and an eigenvalue is 1 because "
            "the table is disconnected. Analyse each group of samples by itself."
        )
    divisor = np.sqrt(1 - eigenvalues) if hill else 1.0
    return Scores(eigenvalues ** (alpha / 2) / divisor, eigenvalues ** ((1 - alpha) / 2) / divisor)


def share(part: float, inertia: float) -> float:
    return min(1.0, float(part / inertia)) if inertia > 0 else 0.0


def community_fields(community: Community, dims: int) -> dict[str, Any]:
    return {
        "labels": community.rows,
        "column_labels": community.columns,
        "dropped_rows": community.dropped_rows,
        "dropped_columns": community.dropped_columns,
        "placed_labels": (),
        "placed_coordinates": np.zeros((0, dims)),
    }


def table_fields(community: Community, table: Standardised, dims: int) -> dict[str, Any]:
    """The fields of a JointResult that come straight from the table."""
    inertia = float(table.row_inertias().sum())
    return community_fields(community, dims) | {
        "inertia": inertia if inertia > SMALLEST_EIGENVALUE else 0.0,
        "masses": table.row_roots**2,
        "column_masses": table.column_roots**2,
        "transform": tuple(step for step, _ in community.source.steps),
        "_community": community,
    }


def rank_doubts(found: int, dims: int | None, what: str = "the table") -> list[str]:
    if not found:
        return [
            f"No axis exists: {what} has no variation to show, as when all rows are "
            "proportional or there is only one row or column."
        ]
    if dims is not None and found < dims:
        return [f"{dims} axes were asked for; {what} has only {counted(found, 'axis', 'axes')}."]
    return []
