"""Paired comparisons, and the scores that they give."""

import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bellmds.core.arrays import Array, Indices
from bellmds.core.errors import InputError, announce, name_some
from bellmds.methods.preference.consumers import score_table
from bellmds.tables.aligning import align_rows
from bellmds.tables.door import as_table
from bellmds.tables.labels import Labels
from bellmds.tables.table import Table, as_numbers, checked_labels, numbered

_TELLING = 5  # so many wins and ties, with no loss at all, do not occur
SEPARATOR = ":"


@dataclass(frozen=True, eq=False)
class Comparisons:
    """Each column of `judgements` sets stimulus `first` against stimulus `second`."""

    judgements: Table  # 1, -1, 0 for a tie, NaN if missing
    weights: Array | None
    labels: tuple[str, ...]
    first: Indices
    second: Indices

    def scores(self) -> Table:
        """Each stimulus's row total less its column total, for every subject."""
        counted = np.nan_to_num(self.judgements.values)
        if self.weights is not None:
            counted *= self.weights
        totals = np.zeros((len(self.labels), len(counted)))
        for column, first, second in zip(counted.T, self.first, self.second, strict=True):
            totals[first] += column
            totals[second] -= column
        # Wins and losses of equal weight must cancel exactly, or rounding would pass for taste.
        totals[np.abs(totals) < 1e-13 * np.abs(counted).max(axis=1)] = 0.0
        return replace(self.judgements, values=totals.T, columns=self.labels)

    def doubts(self) -> list[str]:
        values, doubts = self.judgements.values, []
        if (values == 0).any() and (values == 1).any() and not (values == -1).any():
            doubts.append(
                "No comparison is -1, and 0 counts as a tie. If 0 means that the second "
                "stimulus was chosen, write -1 for it."
            )
        judged = ~np.isnan(values).all(axis=0)
        compared = {*self.first[judged].tolist(), *self.second[judged].tolist()}
        if unjudged := [name for k, name in enumerate(self.labels) if k not in compared]:
            doubts.append(
                "These stimuli were never compared, and so were put at the origin: "
                f"{name_some(unjudged)}."
            )
        return doubts


def holds_pairs(data: Any) -> bool:
    """Whether `data` is a stack of matrices, or has columns such as A:B and B:C."""
    if not hasattr(data, "columns"):
        return as_numbers(data, "data").ndim == 3
    pairs = [_pair(str(name)) for name in data.columns]
    if not all(pairs):
        return False
    return bool({pair[0] for pair in pairs} & {pair[1] for pair in pairs})


def comparisons(
    data: Any, weights: Any = None, labels: Labels = None, subjects: Labels = None
) -> Comparisons:
    """From a table with a column per pair, or from a square matrix per subject."""
    if not hasattr(data, "columns") and (stack := as_numbers(data, "data")).ndim == 3:
        found = _from_stack(stack, weights, labels, subjects)
    else:
        found = _from_table(score_table(data, labels, subjects), weights)
    table, factors = found.judgements, found.weights
    if factors is not None:
        wrong = (factors < 0) | np.isinf(factors) | (np.isnan(factors) & ~np.isnan(table.values))
        _refuse(replace(table, name="weights"), factors, wrong, "a weight must be 0 or more")
        factors = np.nan_to_num(factors)
        table = replace(table, values=np.where(factors > 0, table.values, np.nan))
    _refuse(
        table,
        table.values,
        ~np.isin(table.values, (1, -1, 0)) & ~np.isnan(table.values),
        "a comparison must be 1 (the first was chosen), -1 (the second), 0 (a tie) or missing",
        " If the table holds scores, say --kind scores.",
    )
    return replace(found, judgements=table, weights=factors)


def _refuse(table: Table, values: Array, wrong: Array | Any, rule: str, advice: str = "") -> None:
    if wrong.any():
        row, column = np.argwhere(wrong)[0]
        raise InputError(f"{table.cell(row, column)}: {rule}, not {values[row, column]:g}.{advice}")


def _pair(name: str) -> tuple[str, ...]:
    """The two stimuli that a column's name sets against each other, or nothing."""
    parts = tuple(part.strip() for part in re.split(rf"{SEPARATOR}| vs\.? ", name))
    return parts if len(parts) == 2 and all(parts) and parts[0] != parts[1] else ()


def _from_table(table: Table, weights: Any) -> Comparisons:
    pairs = [_pair(name) for name in table.columns]
    if not all(pairs):
        raise InputError(
            f"{table.name}: each column of paired comparisons is named for two stimuli, as in "
            f"A{SEPARATOR}B, but one is named {table.columns[pairs.index(())]!r}"
        )
    labels = tuple(dict.fromkeys(name for pair in pairs for name in pair))
    place = {name: k for k, name in enumerate(labels)}
    first, second = np.array([[place[name] for name in pair] for pair in pairs]).T
    values = table.values
    if not (values == -1).any() and min((values == 0).sum(), (values == 1).sum()) >= _TELLING:
        announce([f"{table.name} has no -1, so 0 was taken to mean that the second was chosen."])
        table = replace(table, values=np.where(values == 0, -1.0, values))
    if weights is not None:
        given = as_table(weights, "weights")
        given = align_rows(given, table.rows, table.name, labelled=table.rows_labelled)
        weights = align_rows(given.transposed(), table.columns, table.name).values.T
    return Comparisons(table, weights, labels, first, second)


def _from_stack(stack: Array, weights: Any, labels: Labels, subjects: Labels) -> Comparisons:
    count, size, columns = stack.shape
    if size != columns or size < 2 or not count:
        raise InputError(
            "paired comparisons must be subjects by stimuli by stimuli, with at least 2 stimuli, "
            f"but the shape of data is {stack.shape}"
        )
    names = numbered(size) if labels is None else checked_labels(labels, size, "labels")
    rows = numbered(count) if subjects is None else checked_labels(subjects, count, "subjects")
    first, second = np.nonzero(~np.eye(size, dtype=bool))
    if weights is not None:
        weights = as_numbers(weights, "weights")
        if weights.shape != stack.shape:
            raise InputError(f"weights has the shape {weights.shape}, and data {stack.shape}")
        weights = weights[:, first, second]
    pairs = tuple(f"{names[j]}{SEPARATOR}{names[k]}" for j, k in zip(first, second, strict=True))
    return Comparisons(Table(stack[:, first, second], rows, pairs), weights, names, first, second)
