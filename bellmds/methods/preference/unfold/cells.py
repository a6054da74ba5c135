"""From the user's table to the dissimilarities and weights of Heiser's loss."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bellmds.core import checks
from bellmds.core.arrays import Array, Indices
from bellmds.core.errors import InputError, counted, name_some
from bellmds.numerics.graph import connected_groups
from bellmds.tables.community import as_abundances
from bellmds.tables.table import Table
from bellmds.tables.weighted import dropping_doubts, lines_with_data, weighted_cells

_USUAL_STANDARDS = {"log": "total", "decay": "maximum", "inverse-root": "none"}


@dataclass(frozen=True, eq=False)
class Recipe:
    """How values become dissimilarities and weights."""

    kind: str
    conversion: str | None
    standardise: str | None
    margin: float
    weighting: str
    # Taken from the fitted table, so that new rows are treated alike:
    divisors: Any = None  # of each column
    top: float = 0.0

    def calibrated(self, values: Array) -> "Recipe":
        divisors = np.ones(values.shape[1])
        if self.standardise in ("total", "maximum"):
            summary: Any = np.sum if self.standardise == "total" else np.max
            divisors = summary(np.nan_to_num(values), axis=0) * (1 + self.margin)
        return replace(self, divisors=np.where(divisors, divisors, 1), top=float(np.nanmax(values)))

    def apply(self, table: Table, weights: Array) -> tuple[Array, Array]:
        """Dissimilarities and weights, both 0 where a cell is not used."""
        values = np.where(weights > 0, table.values, 1.0)
        if self.kind == "similarities":
            values = self.top - values
        elif self.kind == "abundances":
            values = values / self.divisors
            if self.conversion != "inverse-root":
                values = 0.0 - np.log(values)  # (5)
            else:
                weights = weights * values if self.weighting == "none" else weights
                values = values**-0.5  # (37)
        values = np.where(weights > 0, values, 0.0)
        if self.weighting != "none":
            values, weights = self._weighted(replace(table, values=values), weights)
        return values, weights

    def _weighted(self, table: Table, weights: Array) -> tuple[Array, Array]:
        values, present = table.values, weights > 0
        require_no_negative(table, f"weighting {self.weighting!r}")
        if self.weighting == "sstress":  # (36)
            values = values if self.kind == "distances" else np.sqrt(values)
            return values, weights * (values / (values.max() or 1.0)) ** 2
        if (zero := present & (values <= 1e-100 * values.max())).any():
            advice = " Add --margin 0.05." if self.standardise in ("total", "maximum") else ""
            raise InputError(
                f"{table.cell(*np.argwhere(zero)[0])}: the dissimilarity is 0, and Ramsay's "
                f"weights divide by its square.{advice}"
            )
        return values, weights * (values[present].min() / np.where(present, values, np.inf)) ** 2


def checked_recipe(
    kind: str, conversion: str | None, standardise: str | None, margin: float, weighting: str
) -> Recipe:
    margin = checks.number("margin", margin, 0, 1e6)
    if kind != "abundances":
        if conversion is not None or standardise is not None or margin:
            raise InputError("conversion, standardise and margin need --kind abundances")
        return Recipe(kind, None, None, margin, weighting)
    conversion = conversion or "log"
    standardise = standardise or _USUAL_STANDARDS[conversion]
    if margin and standardise == "none":
        raise InputError("margin enlarges the total or maximum, so it needs --standardise")
    return Recipe(kind, conversion, standardise, margin, weighting)


@dataclass(frozen=True, eq=False)
class Cells:
    """The rows and columns that have data."""

    source: Table  # as given
    kept_rows: Indices
    kept_columns: Indices
    recipe: Recipe
    table: Table  # of dissimilarities, 0 where the weight is
    weights: Array
    values: Array  # as given, 0 where the weight is
    doubts: tuple[str, ...]

    @property
    def unit(self) -> float:
        return float(np.abs(self.table.values).max()) or 1.0


def usable_cells(table: Table, weights: Any, recipe: Recipe) -> tuple[Table, Array]:
    """The table with NaN wherever a cell is missing or has no weight, and the weights."""
    table, weights = weighted_cells(table, weights)
    if recipe.kind == "abundances":
        as_abundances(table)
        weights = weights * (table.values > 0)  # (5b)
    return table, weights


def prepare_cells(source: Table, weights: Any, recipe: Recipe, drop_empty: bool) -> Cells:
    table, weights = usable_cells(source, weights, recipe)
    lines_with_data(table, weights, drop_empty)  # the recipe needs some
    recipe, doubts = recipe.calibrated(table.values), []
    values, used = recipe.apply(table, weights)
    if (lost := (weights > 0) & (used == 0)).any():
        doubts.append(
            f"The weighting leaves out {counted(int(lost.sum()), 'cell')} with a dissimilarity "
            f"of 0, first {table.cell(*np.argwhere(lost)[0])}."
        )
    rows, columns = lines_with_data(table, used, drop_empty)
    recipe, left = replace(recipe, divisors=recipe.divisors[columns]), np.ix_(rows, columns)
    doubts += dropping_doubts(source, rows, columns)
    final = replace(source, values=values).take_rows(rows).take_columns(columns)
    given = np.where(used > 0, table.values, 0.0)[left]
    return Cells(source, rows, columns, recipe, final, used[left], given, tuple(doubts))


def require_no_negative(table: Table, purpose: str, advice: str = "") -> None:
    if (negative := table.values < 0).any():
        row, column = np.argwhere(negative)[0]
        raise InputError(
            f"{table.cell(row, column)}: the dissimilarity {table.values[row, column]:g} is "
            f"negative, which {purpose} cannot take. {advice}".strip()
        )


def disconnection_doubts(cells: Cells) -> list[str]:
    table, present = cells.table, cells.weights > 0
    if present.all(axis=0).any() or present.all(axis=1).any():
        return []
    rows, columns = np.nonzero(present)
    groups = connected_groups(sum(present.shape), rows, columns + len(present))
    if len(groups) == 1:
        return []
    named = []
    for group in groups:
        own_rows = name_some((table.rows[i] for i in group if i < len(present)), 5)
        own_columns = (table.columns[j - len(present)] for j in group if j >= len(present))
        named.append(f"(rows {own_rows}; columns {name_some(own_columns, 5)})")
    return [
        f"The design is disconnected: no cell links these {len(groups)} groups: "
        f"{name_some(named, 6)}. Their places relative to each other mean nothing, so analyse "
        "each by itself."
    ]
