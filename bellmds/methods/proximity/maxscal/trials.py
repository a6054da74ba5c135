"""From judgements in any of their forms to trials, in each of which some pairs were shown."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from bellmds.core.arrays import Array, Indices
from bellmds.core.errors import InputError, counted
from bellmds.numerics.rankings import Block, Rankings
from bellmds.tables.direction import Assumed, names_similarities, settled_kind
from bellmds.tables.door import as_variables
from bellmds.tables.judgements import names_in, record_place, require_connected, stimuli_in
from bellmds.tables.sources import matched_squares
from bellmds.tables.variables import Variable, Variables

# The columns that make up each pair of a trial. The first pair is the one picked.
_PAIRS_OF = {
    "triads": [(0, 1), (0, 2), (1, 2)],
    "triplets": [(0, 1), (0, 2)],
    "tetrads": [(0, 1), (2, 3)],
}
_STANDARDS = ("standard", "anchor", "reference")
_ROLES = ("trial", "first", "second", "rank")


class Shown(NamedTuple):
    """An entry for each pair shown."""

    name: str
    labels: tuple[str, ...]
    trials: Indices
    ends: Indices  # (entries, 2)
    ranks: Array  # NaN if never picked
    doubts: tuple[str, ...] = ()
    picked: str = ""  # where the data settle it
    is_repeated: bool = False  # each judgement stands in two trials


def read_trials(data: Any, form: str, picked: str) -> Shown:
    if form == "rows":
        return _of_rows(data, picked)
    records = as_variables(data)
    return _of_pairs(records, picked) if form == "pairs" else _of_choices(records, form)


def _columns(records: Variables, widths: Sequence[int], needs: str) -> list[Variable]:
    if len(records.columns) not in widths:
        advice = "Choose them with --columns, or name another form with --judgements."
        if records.rows_labelled and len(records.columns) + 1 in widths:
            advice = "Its first column was taken as row labels: use --no-row-labels."
        held = counted(len(records.columns), "column")
        raise InputError(f"{records.name} has {held}, but {needs}. {advice}")
    return list(records.columns.values())


def _numbers(records: Variables, column: Variable, what: str) -> Array:
    if column.categories is not None:
        raise InputError(
            f"{records.name}, column {column.name}: this column should hold {what} as numbers, but "
            "holds text. Check --judgements, and the order of the columns."
        )
    return column.values


def _require_distinct(records: Variables, ends: Indices, labels: Sequence[str]) -> None:
    """`ends` is (records, pairs, 2)."""
    for row, pair in np.argwhere(ends[..., 0] == ends[..., 1])[:1]:
        label = labels[ends[row, pair, 0]]
        raise InputError(f"{record_place(records, row)}: {label} is paired with itself")


def _of_pairs(records: Variables, picked: str) -> Shown:
    named = {name.lower(): column for name, column in records.columns.items()}
    if named.keys() == set(_ROLES):
        trial, *sides, rank = (named[role] for role in _ROLES)
    else:
        trial, *sides, rank = _columns(records, [4], "pairs need 4: trial, two stimuli and rank")
    ranks = _numbers(records, rank, "the ranks")
    if isinstance(picked, Assumed) and names_similarities(rank.name):
        raise InputError(
            f"{records.name}: the column {rank.name} is taken as ranks, with the smallest first. "
            "If large values mean alike, use --picked different; if not, --picked similar."
        )
    labels, ends = stimuli_in(records, sides)
    _require_distinct(records, ends[:, None], labels)
    names, trials = np.unique(names_in(records, trial), return_inverse=True)
    _, firsts = np.unique(np.c_[trials, np.sort(ends)], axis=0, return_index=True)
    for row in np.setdiff1d(np.arange(len(trials)), firsts)[:1]:
        raise InputError(
            f"{record_place(records, row)}: trial {names[trials[row]]} shows "
            f"{' and '.join(labels[k] for k in ends[row])} a second time. Each trial needs a name "
            "of its own, also across judges. If a row is a whole trial, set --judgements."
        )
    if (ranks == 0).any() and np.isin(ranks, (0, 1)).all():
        raise InputError(
            f"The ranks in {records.name} are all 0 or 1. If 0 means not picked, use "
            "--missing-code 0. If it is the first pick, number the ranks from 1."
        )
    return Shown(records.name, labels, trials, ends, ranks)


def _of_choices(records: Variables, form: str) -> Shown:
    if form == "tetrads":
        columns = _columns(records, [4, 5], "tetrads need 4 stimuli, and perhaps a response")
    else:
        columns = _columns(records, [3], f"{form} need 3 stimuli")
        if form == "triads":
            columns.sort(key=lambda one: one.name.lower().startswith("odd"))
        else:
            columns.sort(key=lambda one: not one.name.lower().startswith(_STANDARDS))
    labels, stimuli = stimuli_in(records, columns[:4])
    ends = stimuli[:, _PAIRS_OF[form]]
    _require_distinct(records, ends, labels)
    for row in np.flatnonzero((np.sort(ends[:, 0]) == np.sort(ends[:, 1])).all(axis=1))[:1]:
        raise InputError(f"{record_place(records, row)}: a pair is compared with itself")
    chosen = _numbers(records, columns[4], "the response") if columns[4:] else np.zeros(len(ends))
    for row in np.flatnonzero(~np.isin(chosen, (0, 1)) & ~np.isnan(chosen))[:1]:
        raise InputError(
            f"{record_place(records, row)}, column {columns[4].name}: the response is "
            f"{chosen[row]:g}, but must be 0 for the first pair or 1 for the second"
        )
    ranks = np.where(np.arange(ends.shape[1]) == chosen[:, None], 1.0, np.nan)
    trials = np.repeat(np.arange(len(ends)), ends.shape[1])
    return Shown(records.name, labels, trials, ends.reshape(-1, 2), ranks.ravel())


def _of_rows(data: Any, picked: str) -> Shown:
    """Each row of each matrix ranks the other stimuli, from its smallest value."""
    tables = list(matched_squares(data).values())
    values, first = np.array([table.values for table in tables]), tables[0]
    count, name = len(first.rows), first.name if len(tables) == 1 else "the input"
    source, row, column = np.nonzero(~np.isnan(values) & ~np.eye(count, dtype=bool))
    doubts = []
    if isinstance(picked, Assumed):
        flags = {"similarities": "--picked different", "dissimilarities": "--picked similar"}
        is_reversed = settled_kind(tables, picked, flags) == "similarities"
        picked = "different" if is_reversed else "similar"
    if repeats := bool(np.allclose(values, values.transpose(0, 2, 1), 1e-8, 0, equal_nan=True)):
        doubts.append(
            f"Since {name} is symmetric, each of its values stands in two rows. So the rows' "
            "rankings are not independent: there are no standard errors or confidence regions, and "
            "the AIC favours too many dimensions."
        )
    entries = source * count + row, np.c_[row, column], values[source, row, column]
    return Shown(name, first.rows, *entries, tuple(doubts), picked, repeats)


def rankings_of(shown: Shown, picked: str, error: str) -> tuple[Rankings, list[str]]:
    """Without the trials that say nothing, which are reported."""
    ranks = np.nan_to_num(shown.ranks, nan=np.inf)
    order = np.lexsort((ranks, shown.trials))
    _, starts, sizes = np.unique(shown.trials[order], return_index=True, return_counts=True)
    telling = ranks[order[starts]] < ranks[order[starts + sizes - 1]]
    if not telling.any():
        raise InputError(
            f"{shown.name}: no trial picks one pair before another. A trial needs two or more "
            "pairs, with different ranks. If a row is a whole trial, set --judgements."
        )
    order, sizes = order[np.repeat(telling, sizes)], sizes[telling]
    ends, pairs = np.unique(np.sort(shown.ends[order]), axis=0, return_inverse=True)
    require_connected(shown.name, shown.labels, *ends.T)
    starts, pairs, ranks = np.cumsum(sizes) - sizes, pairs.ravel(), ranks[order]
    places = (starts[sizes == size] + np.arange(size)[:, None] for size in np.unique(sizes))
    blocks = tuple(Block.of(pairs[at], ranks[at]) for at in places)
    sign, doubts = -1 if picked == "similar" else 1, list(shown.doubts)
    if idle := int((~telling).sum()):
        doubts.append(
            f"Trials in which no pair was picked before another were left out: {idle} of "
            f"{len(telling)}."
        )
    count = len(shown.labels)
    return Rankings(count, ends[:, 0], ends[:, 1], blocks, sign, error == "multiplicative"), doubts
