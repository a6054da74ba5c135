"""Pairing the rows of two tables: by label where both have labels, and else by number."""

from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from bellmds.compare.figures import Figures, plain
from bellmds.compare.scanning import ELLIPSIS
from bellmds.core.errors import counted, name_some
from bellmds.results.quantities import Kind, Quantity


@dataclass(frozen=True, eq=False)
class Matched:
    """Two tables with the same rows in the same order."""

    quantity: Quantity
    old: Figures
    new: Figures
    names: tuple[str, ...]
    mismatch: str  # how the rows differ, if that is a difference
    remark: str  # or if it is not


def match_rows(quantity: Quantity, old: Figures, new: Figures, by_label: bool = True) -> Matched:
    old, new = _with_lost_labels(old, new), _with_lost_labels(new, old)
    by_label = by_label and _both_labelled(old, new)
    old_keys, new_keys = _keys(old, new) if by_label else (old.serials, new.serials)
    in_old, in_new = _present(quantity, old, old_keys), _present(quantity, new, new_keys)
    old_rows = [row for key, row in in_old.items() if key in in_new]
    new_rows = [in_new[key] for key in in_old if key in in_new]
    faults, remarks = [], []
    for side, own, rows, other, other_rows in (
        ("old", old, in_old, new, in_new),
        ("new", new, in_new, old, in_old),
    ):
        names = own.names
        alone = [names[row] for key, row in rows.items() if key not in other_rows]
        if alone and other.abridged:
            remarks.append(f"the {len(old_rows)} listed of {len(rows)} rows")
        elif alone:
            faults.append(f"only in {side}: {name_some(alone, 4)}")
    if quantity.kind is Kind.HISTORY and old.serials[-1] != new.serials[-1]:
        ends = f"old ends at iteration {old.serials[-1]}, and new at {new.serials[-1]}"
        faults = [] if any(np.isinf(one.units[-1]).all() for one in (old, new)) else [ends]
    widths = old.values.shape[1], new.values.shape[1]
    square = quantity.kind is Kind.SQUARE and widths == (len(old.values), len(new.values))
    old, new = old.rows(old_rows), new.rows(new_rows)
    if square:
        old, new = old.columns(old_rows), new.columns(new_rows)
    elif widths[0] != widths[1]:
        faults = [f"old has {counted(widths[0], 'column')}, and new {widths[1]}"]
        old, new = old.rows([]).columns([]), new.rows([]).columns([])
    elif not old_rows and not faults:
        faults = ["no row is on both sides"]
    # Of a listing and a full result, the result has the labels in their own case and length.
    names = old.names if old.labels and (not new.labels or not old.units.any()) else new.names
    remark = remarks[0] if remarks and not faults else ""
    return Matched(quantity, old, new, names, "; ".join(faults), remark)


def _with_lost_labels(own: Figures, other: Figures) -> Figures:
    """The rows that could not be read are taken for those that would otherwise be missing."""
    if not own.unread or own.labels is None:
        return own
    held, theirs = set(map(plain, own.labels)), dict(zip(other.serials, other.names, strict=True))
    spare = (name for name in other.labels or () if name and plain(name) not in held)
    labels = []
    for serial, label in zip(own.serials, own.labels, strict=True):
        same_row = theirs.get(serial, "")
        if not label:
            label = same_row if plain(same_row) not in held else next(spare, "")
            held.add(plain(label))
        labels.append(label or str(serial))
    return replace(own, labels=tuple(labels))


def _both_labelled(old: Figures, new: Figures) -> bool:
    """Programs number the points of unlabelled data, and such numbers cannot match words."""
    if old.labels is None or new.labels is None:
        return False
    return not any(
        one.labels == tuple(map(str, one.serials)) and not all(map(str.isdecimal, other.names))
        for one, other in ((old, new), (new, old))
    )


def _keys(old: Figures, new: Figures) -> tuple[Sequence[Hashable], Sequence[Hashable]]:
    """Labels without case or spacing. Those that are then alike are paired in their order."""
    first, second = ([plain(n) for n in one.names] for one in (old, new))
    return _distinct(_in_full(first, second)), _distinct(_in_full(second, first))


def _in_full(labels: list[str], others: list[str]) -> list[str]:
    """With the middles that a listing cut from its long labels, from the same row of the other."""

    def completed(label: str, other: str) -> str:
        head, cut, tail = label.partition(ELLIPSIS)
        fits = cut and other.startswith(head) and other.endswith(tail.rpartition(ELLIPSIS)[2])
        return other if fits and len(other) > len(label) else label

    cut_alike = Counter(label.partition(ELLIPSIS)[0][:8] for label in labels)
    whole = []
    for row, label in enumerate(labels):
        candidates = others[row : row + 1]
        if ELLIPSIS in label and cut_alike[label.partition(ELLIPSIS)[0][:8]] == 1:
            candidates += others
        whole.append(next((c for c in candidates if completed(label, c) != label), label))
    return whole


def _distinct(labels: list[str]) -> list[tuple[str, int]]:
    seen: Counter[str] = Counter()
    keys = []
    for label in labels:
        keys.append((label, seen[label]))
        seen[label] += 1
    return keys


def _present(quantity: Quantity, figures: Figures, keys: Sequence[Hashable]) -> dict[Hashable, int]:
    """A row without values, such as a point at infinity, is left out of some outputs."""
    missing = np.isnan(figures.values) & np.isfinite(figures.units)
    absent = np.ravel(missing.any(axis=1)) & (quantity.kind is not Kind.SQUARE)
    return {key: row for row, key in enumerate(keys) if not absent[row]}
