"""What CA, DCA, CCA and RDA share: samples and species on the same axes, and how they are shown."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from bellmds.core import checks
from bellmds.core.arrays import Array, Indices, OnAxes
from bellmds.core.errors import InputError, announce, counted, name_some
from bellmds.methods.shared.result import RowsAndColumnsResult
from bellmds.numerics.correspondence.axes import SMALLEST_EIGENVALUE, Standardised, scaled
from bellmds.results.declared import AXES, column, derived, number, points, result, setting
from bellmds.results.sentences import from_end_to_end
from bellmds.show.plots.charts import (
    Bars,
    Chart,
    Curve,
    Layer,
    Points,
    graph_chart,
    map_chart,
    placed_points,
    share_names,
)
from bellmds.tables.aligning import places_of
from bellmds.tables.community import (
    Abundances,
    Community,
    new_samples,
    require_usable_rows,
    row_totals,
)
from bellmds.tables.table import numbered

NO_AXES = map_chart("No axis exists", Points(np.zeros((1, 2)), ["all points"]))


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
        raise NotImplementedError


@result(freedom="sign", exempt="standard_coordinates standard_column_coordinates")
class ScalableResult(JointResult):
    """A result whose axes are singular vectors, so that their scaling is a free choice."""

    has_hill: ClassVar[bool] = True

    alpha: float = setting(default=0.0)
    hill: bool = False
    standard_coordinates: Array  # the same whatever the scaling
    standard_column_coordinates: Array

    def scaled(self, alpha: float = 1.0, *, hill: bool = False) -> Self:
        """The same solution, with every score in another scaling. Nothing is refitted."""
        alpha = checks.number("alpha", alpha, 0, 1)
        checks.choice("hill", hill, (False, True))
        if hill and not self.has_hill:
            raise InputError("Hill's standardisation is for correspondence analysis only")

        def ratios(eigenvalues: Array) -> Scores:
            old = _scales(eigenvalues, self.alpha, self.hill)
            return Scores(*np.divide(_scales(eigenvalues, alpha, hill), old))

        factors = self._scaled_fields(ratios)
        changes = {name: getattr(self, name) * own for name, own in factors.items()}
        return replace(self, alpha=alpha, hill=bool(hill), **changes)

    def scores(self, alpha: float = 1.0, *, hill: bool = False) -> Scores:
        """The coordinates of the rows and of the columns in a scaling."""
        scaled = self.scaled(alpha, hill=hill)
        return Scores(scaled.coordinates, scaled.column_coordinates)

    def _scaled_fields(self, ratios: Callable[[Array], Scores]) -> dict[str, Array]:
        """What each field is multiplied by, from the `ratios` for the eigenvalues of its axes."""
        raise NotImplementedError

    def _averages(self, table: Abundances) -> tuple[Array, list[str]]:
        """By the transition formula (2.2) of ter Braak 1985."""
        scores = self.column_coordinates / self.eigenvalues[: self.dims] ** (1 - self.alpha)
        return weighted_averages(table, self.column_labels, scores)

    @derived(column("eigenvalues", "singular value"))
    def _roots(self) -> Array:
        return np.sqrt(self.eigenvalues)

    @derived(column("eigenvalues", "percent"))
    def _percents(self) -> Array:
        return np.array([100 * share(value, self.inertia) for value in self.eigenvalues])

    @derived(column("eigenvalues", "cumulative"))
    def _cumulative(self) -> Array:
        return self._percents.cumsum()


def _scales(eigenvalues: Array, alpha: float, hill: bool) -> Scores:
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


def weighted_averages(
    table: Abundances, labels: Sequence[str], scores: Array, weights: Array | None = None
) -> tuple[Array, list[str]]:
    """Each row's average of the `scores` of `labels`, and a doubt about columns that have none."""
    require_usable_rows(table, noun="point")
    places, ones = places_of(labels, table.columns), np.ones(len(table.rows))
    unknown = [table.columns[j] for j in np.flatnonzero((places < 0) & (ones @ table.values > 0))]
    factors = np.where(places < 0, 0.0, 1.0 if weights is None else weights[places])
    known = replace(table, values=scaled(table.values, ones, factors))
    totals = row_totals(known)
    if lost := [table.rows[i] for i in np.flatnonzero(totals == 0)]:
        raise InputError(
            f"{table.name}: {name_some(lost)} cannot be placed, since the fitted table has none "
            f"of {name_some(unknown)}"
        )
    doubts = [f"Not in the fitted table, so not used in placing: {name_some(unknown)}."]
    return known.values @ scores[places] / totals[:, None], doubts if unknown else []


def optional_points(positions: Array, labels: Sequence[str], name: str) -> list[Points]:
    return [Points(positions, labels, name)] if labels else []


def named_axes(method: str, result: JointResult) -> list[str]:
    return share_names(
        (share(one, result.inertia) for one in result.eigenvalues[: result.dims]), method
    )


def axis_findings(result: Any, names: Sequence[str], pulls: Array, shares: Any = ()) -> list[str]:
    """What lies at the ends of the first two axes. `pulls` has a row for each of the `names`."""
    labels = [f"row {one}" if one.isdecimal() else one for one in result.labels]
    found = []
    for axis, scores in enumerate(result.coordinates.T[:2]):
        size = f", with {shares[axis]:.0%} of the variation," if len(shares) else ""
        ends = from_end_to_end(labels, scores, names, pulls[:, axis])
        found.append(f"Axis {axis + 1}{size} runs {ends}.")
    return found


def response_layers(
    grid: Array, heights: Array, labels: Sequence[str], shown: Indices, name: str
) -> list[Layer]:
    """A curve for each `shown` column of `heights`, named at its highest point."""
    curves = [Curve(np.c_[grid, heights[:, k]], name=name) for k in shown]
    peaks = np.c_[grid[heights.argmax(axis=0)], heights.max(axis=0)]
    return [*curves, Points(peaks[shown], [labels[k] for k in shown], name)]


def eigenvalue_chart(eigenvalues: Array, up: str = "Eigenvalue") -> Chart:
    bars = Bars(eigenvalues, numbered(len(eigenvalues)))
    caption = "The taller its bar, the more of the variation an axis shows."
    return graph_chart(f"{up}s", "Axis", up, bars, caption=caption)


def share_finding(result: JointResult) -> str:
    """The part of the whole variation that is on the axes."""
    shares = [share(value, result.inertia) for value in result.eigenvalues[: result.dims]]
    if not shares:
        return "No axis exists, since there is no variation to show."
    if len(shares) == 1:
        return f"The axis shows {shares[0]:.1%} of all the variation."
    more = f" All {len(shares)} axes show {sum(shares):.1%}." if shares[2:] else ""
    return f"Axis 1 shows {shares[0]:.1%} of all the variation, and axis 2 {shares[1]:.1%}.{more}"


def transform_method(result: Any) -> str:
    """This and `scaling_method` give a sentence with a blank before it, or nothing."""
    steps = ", then ".join(result.transform)
    return f" The data were first transformed ({steps})." if steps else ""


def scaling_method(result: ScalableResult) -> str:
    kept = {1.0: "distances between rows", 0.0: "relations between columns"}.get(result.alpha)
    how = f"to preserve the {kept}" if kept else "between the rows and the columns"
    hill = ", with Hill's standardisation" if result.hill else ""
    return f" The axes were scaled {how} (α = {result.alpha:g}){hill}."


def sample_layers(result: Any, is_alone: bool = False) -> list[Points]:
    """The names of many samples would crowd out those of the species beside them."""
    quiet = len(result.labels) > 40 and not is_alone
    return [Points(result.coordinates, result.labels, "samples", quiet), *placed_points(result)]
