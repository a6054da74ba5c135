"""Shares of the market for products that nobody has judged."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from bellmds.core.arrays import Array
from bellmds.core.errors import InputError, name_some
from bellmds.methods.preference.conjoint import Factor, as_factor
from bellmds.tables.door import as_variables
from bellmds.tables.table import Table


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


def chances(utilities: Array) -> dict[str, Array]:
    """Each subject's chance of choosing each product, by three rules.

    Bradley, Terry and Luce's rule has no place for a negative utility, which counts as 0. To leave
    such subjects out, as R's conjoint does, would lose just those with the strongest tastes.
    """
    best, size = utilities.max(axis=1, keepdims=True), np.abs(utilities).max()
    first = 1.0 * (utilities >= best - 1e-9 * size)
    positive = np.where(best > 1e-9 * size, utilities.clip(0), first)
    odds = {"first_choice": first, "btl": positive, "logit": np.exp(utilities - best)}
    return {rule: own / own.sum(axis=1, keepdims=True) for rule, own in odds.items()}
