"""The table of distances between the rows or the columns of raw data."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from bellmds.core import checks
from bellmds.core.arrays import Array
from bellmds.core.errors import InputError, announce, counted, name_some
from bellmds.core.progress import working
from bellmds.tables.distances import metrics
from bellmds.tables.distances.metrics import METRICS, parse_metric
from bellmds.tables.distances.preparing import (
    Prepared,
    clear,
    clear_sparse,
    dominance_doubts,
    oriented,
    transform_for,
)
from bellmds.tables.distances.raw import as_raw, side_of_objects
from bellmds.tables.distances.shuffling import Derived, Origin
from bellmds.tables.distances.sparse import as_sparse, sparse_distances, unifrac_distances
from bellmds.tables.distances.stepping import stepped_across
from bellmds.tables.distances.trees import Tree, as_tree
from bellmds.tables.table import Table
from bellmds.tables.transforms import BY_TOTALS, parse_transforms, transformed
from bellmds.tables.variables import Variables


def between_rows(
    data: Any,
    *,
    metric: str,
    transform: str | Sequence[str] = (),
    categorical: Collection[str] = (),
    drop_empty: bool = False,
    tree: Any = None,
    step_across: bool | None = False,
) -> Table:
    """The square table of distances between the rows of `data`, as `fit` finds them.

    Its `notes` say what was done, and hold any warnings.

    >>> between_rows([[1, 0], [1, 2]], metric="braycurtis").values.tolist()
    [[0.0, 0.5], [0.5, 0.0]]
    """
    formula = Formula.of(metric, transform, tree)
    table = formula.table(*formula.measured(data, "rows", categorical, drop_empty))
    return stepped_across(table, None)[0] if step_across else table


@dataclass(frozen=True, eq=False)
class Formula:
    """A metric, with the transforms that come before it."""

    name: str
    exponent: float
    steps: tuple[str, ...]
    tree: Tree | None

    @classmethod
    def of(cls, metric: str, transform: str | Sequence[str], tree: Any) -> "Formula":
        (name, exponent), steps = parse_metric(metric), parse_transforms(transform)
        if name.endswith("unifrac") and tree is None:
            raise InputError(f"{name} needs the rooted tree of the taxa: give it with --tree")
        if tree is not None and not name.endswith("unifrac"):
            raise InputError(
                "--tree needs --metric unifrac, weighted-unifrac or normalised-unifrac"
            )
        if name == "haversine" and steps:
            raise InputError("haversine takes degrees as they are, so leave out --transform")
        return cls(name, exponent, steps, None if tree is None else as_tree(tree))

    def __str__(self) -> str:
        has_number = self.name in ("minkowski", "aitchison") and self.exponent
        return f"{self.name}:{self.exponent:g}" if has_number else self.name

    @property
    def needs_content(self) -> bool:
        return METRICS[self.name].needs_content or bool(set(self.steps) & set(BY_TOTALS))

    def measured(
        self,
        data: Any,
        between: str,
        categorical: Collection[str],
        drop_empty: bool,
        dense: bool = False,
    ) -> tuple[Prepared, Origin]:
        """If the data suit the sparse way, the prepared table keeps only their labels and notes."""
        data = as_raw(data, self.name, categorical, self.steps)
        between = side_of_objects(data, checks.choice("between", between, ("rows", "columns")))
        raw = None
        if not (dense or isinstance(data, Variables)):
            side = data if between == "rows" else data.transposed()
            raw = as_sparse(side, self.name, self.steps)
        if raw is None:
            prepared = oriented(data, self.name, between, categorical)
            require_room(prepared.table, 1)
            clear(prepared, self.name, drop_empty, self.steps)
            like, raw = replace(prepared), prepared.table.values.copy()
            transform_for(prepared, self.name, self.steps)
            distances = self.distances(prepared)
            if METRICS[self.name].degree and not self.steps and between == "rows":
                announce(dominance_doubts(prepared.table))
        else:
            labels = np.empty((0, 0)), side.rows, side.columns, side.name
            table = Table(*labels, side.rows_labelled, side.columns_labelled, side.notes)
            like = prepared = Prepared(table, np.zeros(len(side.columns), bool), between[:-1])
            require_room(table, 1)
            raw = clear_sparse(prepared, raw, self.name if self.needs_content else "", drop_empty)
            distances = self._of_sparse(raw, prepared.table)
        measure = partial(self._of_other_values, like)
        return prepared, Origin(raw, distances, measure, self.needs_content, like.table.columns)

    def table(self, prepared: Prepared, origin: Origin) -> Derived:
        """With notes on what was done. The doubts are announced."""
        table, notes = prepared.table, [*prepared.table.notes]
        if self.steps:
            notes.append(f"transformed by {', then '.join(self.steps)}")
        notes.append(f"{self} distances between the {len(table.rows)} {prepared.objects}s")
        for doubt in announce(prepared.doubts):
            notes.append(doubt.removeprefix(f"{table.name}: ").removesuffix("."))
        labels = table.rows, table.rows, table.name, table.rows_labelled, table.rows_labelled
        return Derived(
            origin.distances, *labels, (*notes,), origin=origin, metric=self.name, steps=self.steps
        )

    def _of_sparse(self, values: Any, labels: Table) -> Array:
        checks.require_memory(8.0 * values.shape[0] ** 2 + 60.0 * values.nnz, "these distances")
        for step in self.steps:
            values = transformed(values, step)
        if self.tree:
            return unifrac_distances(values, labels, self.tree, self.name)
        return sparse_distances(values, self.name)

    def _of_other_values(self, like: Prepared, values: Array) -> Array:
        prepared = Prepared(replace(like.table, values=values), like.categorical, like.objects)
        transform_for(prepared, self.name, self.steps)
        return self.distances(prepared)

    @working("distances")
    def distances(self, prepared: Prepared) -> Array:
        """A level may lack what the whole table has, so the checks are made here."""
        name = self.name
        if METRICS[name].needs_content:
            prepared.require_content(name)
        if METRICS[name].needs_spread:
            prepared.drop_constants()
        if name == "aitchison" and not self.exponent:
            prepared.require_no_zeros(name)
        table = prepared.table
        if self.tree:
            return unifrac_distances(table.values, table, self.tree, name)
        if name == "haversine":
            return metrics.great_circles(table)
        if name == "gower":
            distances = metrics.gower_distances(table.values, prepared.categorical)
            if len(apart := np.argwhere(np.triu(np.isnan(distances)))):
                pairs = name_some(f"{table.rows[i]} and {table.rows[j]}" for i, j in apart[:3])
                prepared.doubts.append(
                    f"{table.name}: no distance for {counted(len(apart), 'pair')} with no variable "
                    f"in common, such as {pairs}."
                )
            return distances
        if name == "correlation" and (flat := np.ptp(table.values, axis=1) == 0).any():
            raise InputError(
                f"{table.name}: correlation is undefined for a constant {prepared.objects}, such "
                f"as {name_some(table.rows[k] for k in np.flatnonzero(flat))}"
            )
        distances = metrics.square_distances(table.values, name, self.exponent)
        if not np.isfinite(distances.max()):
            raise InputError(
                f"{table.name}: the {name} distances are too large to compute. Rescale the data."
            )
        return distances


def require_room(table: Table, matrices: int) -> None:
    points = len(table.rows)
    job = f"{counted(matrices, 'matrix', 'matrices')} of distances between {points:,} objects"
    checks.require_memory((16 * matrices - 3) * points**2, job)
