"""Labels and names that are given as options, and the labels of what was left out."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from bellmds.core.arrays import Indices
from bellmds.core.errors import name_some
from bellmds.tables.advice import listed
from bellmds.tables.door import as_variables
from bellmds.tables.table import AmbiguityError, checked_labels
from bellmds.tables.variables import Variables, frequency_column

_MOST_CODES = 12
Labels = Iterable[object] | None
Names = str | Iterable[object]
Labelled = TypeVar("Labelled", bound=Any)  # a Table, Abundances or Variables


def relabelled(
    table: Labelled,
    labels: Labels,
    column_labels: Labels = None,
    options: tuple[str, str] = ("labels", "column_labels"),
) -> Labelled:
    if labels is not None:
        rows = checked_labels(labels, len(table.rows), options[0])
        table = replace(table, rows=rows, rows_labelled=True)
    if column_labels is not None:
        columns = checked_labels(column_labels, len(table.columns), options[1])
        table = replace(table, columns=columns, columns_labelled=True)
    return table


def as_names(names: Names | None) -> tuple[str, ...]:
    """One name or several as distinct texts."""
    listed = [names] if isinstance(names, str) or not isinstance(names, Iterable) else names
    return () if names is None else tuple(dict.fromkeys(map(str, listed)))


def left_out(labels: tuple[str, ...], kept: Indices) -> tuple[str, ...]:
    return tuple(labels[i] for i in np.delete(np.arange(len(labels)), kept))


def as_answers(
    data: Any,
    categorical: tuple[str, ...],
    labels: Labels,
    column_labels: Labels,
    is_fitted: Callable[[str], bool] = lambda name: False,
) -> Variables:
    """Variables with the labels applied, in which whole numbers are codes of categories."""
    answers = relabelled(as_variables(data), labels)
    if column_labels is not None:
        names = checked_labels(column_labels, len(answers.columns), "column_labels")
        pairs = zip(names, answers.columns.values(), strict=True)
        answers = replace(answers, columns={n: replace(v, name=n) for n, v in pairs})
    coded = [n for n, v in answers.columns.items() if not np.nansum(v.values % 1)]
    unsaid = [n for n in coded if is_fitted(n) and n not in categorical]
    if (counts := frequency_column(answers)) in unsaid:
        raise AmbiguityError(
            f"{answers.name}: the column {counts} seems to count the cases of each row, and "
            f"--multiple needs a row for each case. If it is an answer, use --categorical {counts}."
        )
    plain = [answers[n] for n in unsaid if answers[n].categories is None]
    if many := [v.name for v in plain if len(np.unique(v.values)) > _MOST_CODES]:
        raise AmbiguityError(
            f"{answers.name}: these columns hold many different numbers, of which each would be a "
            f"category: {name_some(many)}. To leave them out, use --drop-columns {listed(many)}; "
            f"if they are codes, --categorical {listed(many)}."
        )
    return as_variables(answers, categorical=[*categorical, *coded])
