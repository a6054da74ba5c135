"""The inputs: subjects by observations in three forms, their factors, and new products."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from bellmds.core import checks
from bellmds.core.arrays import Array, Indices
from bellmds.core.errors import InputError, announce, name_some
from bellmds.methods.preference.conjoint import Factor, as_factor, factors_of
from bellmds.tables.aligning import label_order
from bellmds.tables.door import as_rows, as_variables
from bellmds.tables.table import Table, numbered
from bellmds.tables.variables import Variables

_PEOPLE = ("id", "respondent", "responseid", "consumer", "participant")


def from_columns(
    data: Any, response: Sequence[str], subject: str | None
) -> tuple[Table, list[Factor]]:
    """Factors and responses in one table, with a row for each observation."""
    table = as_variables(data)
    if not response:
        raise InputError(
            f"{table.name}: name the column of responses with --response; its columns are "
            f"{name_some(table.columns)}. If its rows are people, give the factors with --design."
        )
    if subject is not None and (len(response) > 1 or subject in response):
        raise InputError(
            "with --subject, --response must name exactly one column, other than that of the "
            "subjects"
        )
    values = np.array([_numbers(table, name) for name in response])
    answered = np.flatnonzero(~np.isnan(values).all(axis=0))
    table, values = table.take_rows(answered), values[:, answered]
    for name in (n for n in table.columns if subject is None and n.lower() in _PEOPLE):
        if len(np.unique(table[name].values)) < len(table.rows) and name not in response:
            raise InputError(
                f"{table.name}: the column {name} seems to say who answered. To fit each person, "
                f"use --subject {name}; to pool them, --drop-columns {name}."
            )
    factors = factors_of(table, [*response, subject])
    if subject is None:
        scores = Table(values, tuple(response), table.rows, table.name, headings=(*response,))
        return scores, factors
    whose = as_factor(table[subject], table)
    columns, firsts = _observations(factors, whose.codes)
    shape = len(whose.levels), len(firsts)
    checks.require_memory(
        80 * shape[0] * shape[1], f"{shape[0]:,} subjects by {shape[1]:,} profiles"
    )
    wide = np.full(shape, np.nan)
    wide[whose.codes, columns] = values[0]
    scores = Table(wide, whose.levels, numbered(len(firsts)), table.name, headings=(*response,))
    return scores, [factor.take(firsts) for factor in factors]


def from_design(data: Any, design: Any) -> tuple[Table, list[Factor]]:
    """A row for each subject and a column for each profile, which a row of `design` describes."""
    scores, profiles = as_rows(data), as_variables(design, "design")
    both = scores.columns_labelled and profiles.rows_labelled
    side = f"the columns of {scores.name}"
    order = label_order(profiles.rows, scores.columns, profiles.name, side, labelled=both)
    if not len(answered := np.flatnonzero(~np.isnan(scores.values).all(axis=0))):
        raise InputError(f"{scores.name}: every response is missing")
    statuses = [
        n for n, one in profiles.columns.items() if "holdout" in map(str.lower, one.names())
    ]
    for name in statuses:  # as SPSS marks the profiles that are not to be fitted
        is_held = np.char.lower(profiles[name].names())[order[answered]] == "holdout"
        answered = answered[~is_held]
        announce([f"The holdout profiles, {is_held.sum()} by the column {name}, were not fitted."])
    factors = factors_of(profiles.take_rows(order[answered]).without_unused_categories(), statuses)
    return scores.take_columns(answered), factors


def _numbers(table: Variables, name: str) -> Array:
    column = table[name]
    if column.categories is not None:
        raise InputError(
            f"{table.name}: the response {name} holds words ({name_some(column.categories, 3)}), "
            "and MONANOVA needs numbers. For a response in categories, use ccm."
        )
    if np.isnan(column.values).all():
        raise InputError(f"{table.name}: every value of the response {name} is missing")
    return column.values


def _observations(factors: Sequence[Factor], subjects: Indices) -> tuple[Indices, Indices]:
    """Each row's column, and each column's first row. A profile that is repeated gets another."""
    profiles = np.zeros(len(subjects), dtype=np.intp)
    for factor in factors:
        profiles = np.unique(profiles * len(factor.levels) + factor.codes, return_inverse=True)[1]
    cells = subjects * len(subjects) + profiles
    order, repeats = np.argsort(cells, kind="stable"), np.empty_like(cells)
    repeats[order] = np.arange(len(cells)) - np.searchsorted(cells[order], cells[order])
    keys = profiles * len(subjects) + repeats
    _, firsts, columns = np.unique(keys, return_index=True, return_inverse=True)
    return columns, firsts


def offers_of(simulate: Any, factors: Sequence[Factor]) -> Table:
    """A row for each product, with a 1 under each level that it has."""
    offers, marks = as_variables(simulate, "simulate"), []
    if len(offers.rows) < 2:
        raise InputError(f"{offers.name}: shares need at least 2 products, one in each row")
    for factor in factors:
        given, known = as_factor(offers[factor.name], offers), [*map(_plain, factor.levels)]
        if unknown := [level for level in given.levels if _plain(level) not in known]:
            raise InputError(
                f"{offers.name}, column {factor.name}: nobody judged {name_some(unknown)}, so it "
                f"has no part-worth. The levels are {name_some(factor.levels, 20)}."
            )
        places = np.array([known.index(_plain(level)) for level in given.levels])
        marks.append(np.eye(len(known))[places[given.codes]])
    return Table(np.hstack(marks), offers.rows, ())


def _plain(level: str) -> str | float:
    """2 and 2.00 are one price."""
    return float(level) if level.replace(".", "", 1).isdecimal() else level
