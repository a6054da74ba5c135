"""Matching the rows of two tables by label."""

from collections.abc import Sequence

import numpy as np

from bellmds.arrays import Indices
from bellmds.errors import InputError, name_some
from bellmds.tables.table import Table


def label_order(
    labels: Sequence[str], wanted: Sequence[str], name: str, other: str, *, labelled: bool = True
) -> Indices:
    """Where each of `wanted` (from `other`) stands among `labels` (from `name`).

    Unless both sides are `labelled`, only the counts can be checked and position decides.
    pandas' default index against a shuffled one could mean either, and is refused.
    """
    if not labelled:
        if len(labels) != len(wanted):
            raise InputError(f"{name} has {len(labels)} entries where {other} has {len(wanted)}")
        if "0" in labels and tuple(labels) != tuple(wanted) and set(labels) == set(wanted):
            raise InputError(
                f"{name} and {other} are both indexed 0, 1, ..., but in different orders. Use "
                "sort_index() to match them by index, or to_numpy() to match them by position."
            )
        return np.arange(len(wanted))
    position = {label: place for place, label in enumerate(labels)}
    known = set(wanted)
    faults = [
        f"only in {side}: {name_some(unmatched)}"
        for side, unmatched in (
            (other, [label for label in wanted if label not in position]),
            (name, [label for label in labels if label not in known]),
        )
        if unmatched
    ]
    if faults:
        raise InputError(f"the labels of {name} do not match those of {other}; {'; '.join(faults)}")
    return np.array([position[label] for label in wanted], dtype=np.intp)


def align_rows(table: Table, wanted: Sequence[str], other: str, *, labelled: bool = True) -> Table:
    """`table` with its rows in the order of `wanted`, the labels of `other` if it is `labelled`."""
    both = labelled and table.rows_labelled
    return table.take_rows(label_order(table.rows, wanted, table.name, other, labelled=both))
