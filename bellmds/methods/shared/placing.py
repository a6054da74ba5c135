"""Placing new points at their weighted averages of the fitted scores."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bellmds.core.arrays import Array
from bellmds.core.errors import InputError, name_some
from bellmds.numerics.correspondence.axes import scaled
from bellmds.tables.community import Abundances, require_usable_rows, row_totals


def weighted_averages(
    table: Abundances, labels: Sequence[str], scores: Array, weights: Array | None = None
) -> tuple[Array, list[str]]:
    """Each row's average of the `scores` of `labels`, and a doubt about columns that have none."""
    require_usable_rows(table, noun="point")
    position = {label: place for place, label in enumerate(labels)}
    places = np.array([position.get(name, -1) for name in table.columns], dtype=np.intp)
    ones = np.ones(len(table.rows))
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
