"""A table of subjects by stimuli, as MDPREF and every PREFMAP take it."""

from typing import Any

import numpy as np

from bellmds.core.arrays import Mask
from bellmds.core.errors import InputError, counted, name_some
from bellmds.numerics.preferences.regression import is_constant
from bellmds.tables.door import as_rows
from bellmds.tables.labels import Labels, relabelled
from bellmds.tables.table import Table

PREFERRED = ("small", "large")  # in the order of the code ISV


def score_table(data: Any, labels: Labels = None, subjects: Labels = None) -> Table:
    """`data` as a Table, under the labels given. A one-way array is one subject."""
    return relabelled(as_rows(data), subjects, labels, ("subjects", "labels"))


class Screening:
    """The subjects that can be analysed, and those set aside with the reason."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self.kept = np.ones(len(table.rows), dtype=bool)
        self.doubts: list[str] = []
        self._reasons: list[str] = []

    def set_aside(self, which: Mask | np.bool_, reason: str, advice: str = "") -> None:
        """`reason` completes "subjects with ..."."""
        names = [self.table.rows[row] for row in np.flatnonzero(which & self.kept)]
        if not names:
            return
        self.kept &= ~which
        message = f"{counted(len(names), 'subject')} with {reason}: {name_some(names)}. {advice}"
        if not self.kept.any():
            raise InputError(
                f"{self.table.name}: no subject is left after setting aside "
                + " And ".join([*self._reasons, message.strip()])
            )
        self._reasons.append(message.strip())
        self.doubts.append(f"Set aside {message.strip()}")

    def set_aside_constant(self) -> None:
        self.set_aside(np.isnan(self.table.values).all(axis=1), "no scores")
        self.set_aside(is_constant(self.table.values), "constant scores")

    def remaining(self) -> Table:
        return self.table if self.kept.all() else self.table.take_rows(np.flatnonzero(self.kept))

    def names_set_aside(self) -> tuple[str, ...]:
        return tuple(self.table.rows[row] for row in np.flatnonzero(~self.kept))
