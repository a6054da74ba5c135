"""What `pcoa` and `biplot` say about their eigenvalues."""

from collections.abc import Mapping

import numpy as np

from bellmds.arrays import Array
from bellmds.errors import counted
from bellmds.printer.listing import Cell, Listing

_NOTABLE_NEGATIVE = 0.01  # of the first eigenvalue
_AXES_LISTED_AT_EACH_END = 20


def axis_doubts(eigenvalues: Array, dims: int, kept: int) -> list[str]:
    """`eigenvalues` descend, and go beyond the `kept` axes if there are more."""
    if kept < dims:
        axes = counted(kept, "axis", "axes")
        return [f"The data have only {axes} with a positive eigenvalue, not the {dims} asked for."]
    if len(eigenvalues) > kept and eigenvalues[kept] > eigenvalues[kept - 1] * (1 - 1e-8):
        return [
            f"Axes {kept} and {kept + 1} have the same eigenvalue, so the solution in "
            f"{counted(kept, 'dimension')} is one of many that fit equally well."
        ]
    return []


def negative_doubts(eigenvalues: Array, kept: int, advice: str = "") -> list[str]:
    """A warning if the distances are far enough from Euclidean to matter."""
    lowest = -eigenvalues[-1]
    if lowest < _NOTABLE_NEGATIVE * eigenvalues[0]:
        return []
    rivalled = int((eigenvalues[:kept] > lowest).sum())
    return [
        "The distances are not Euclidean, so no map can reproduce them exactly: the most negative "
        f"eigenvalue is {lowest / eigenvalues[0]:.0%} of the first in size."
        + (
            f" It outweighs axis {rivalled + 1}, so do not rely on that axis."
            if rivalled < kept
            else ""
        )
        + advice
    ]


def print_eigenvalues(
    listing: Listing, eigenvalues: Array, total: float, more: Mapping[str, Array] | None = None
) -> None:
    """The largest and the most negative, with their shares of `total` and `more` columns."""
    columns = {"eigenvalue": eigenvalues, **(more or {})}
    if not np.isnan(total):
        columns |= {"share": eigenvalues / total, "cumulative": np.cumsum(eigenvalues) / total}
    positive, negative = np.flatnonzero(eigenvalues > 0), np.flatnonzero(eigenvalues < 0)
    shown = [*positive[:_AXES_LISTED_AT_EACH_END], *negative[-_AXES_LISTED_AT_EACH_END:]]
    rows: list[list[Cell]] = [[k + 1, *(column[k] for column in columns.values())] for k in shown]
    decimals = int(np.clip(5 - np.floor(np.log10(eigenvalues[0])), 0, 14))
    places = [0, decimals] + [4] * (len(columns) - 1)
    listing.table("eigenvalues", ["axis", *columns], rows, places)
