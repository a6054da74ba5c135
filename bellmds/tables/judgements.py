"""Records whose cells name stimuli, such as triads or analogies."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from bellmds.core.arrays import Indices
from bellmds.core.errors import InputError, announce, name_some, suggestion
from bellmds.numerics.graph import connected_groups
from bellmds.tables.table import numbered
from bellmds.tables.variables import Variable, Variables, bare_word, categorised, plainly_spaced

_OFTEN = 10  # where most stimuli are named so often, a name that comes once is likely a slip


def record_place(records: Variables, row: int) -> str:
    """For a message."""
    return f"{records.name}, {'row' if records.rows_labelled else 'record'} {records.rows[row]}"


def names_in(records: Variables, column: Variable) -> list[str]:
    """The cells of a column as text. None may be empty."""
    if (empty := np.isnan(column.values)).any():
        place = record_place(records, int(empty.argmax()))
        raise InputError(f"{place}, column {column.name}: the name is missing")
    return categorised(column.checked()).names()


def stimuli_in(records: Variables, columns: Sequence[Variable]) -> tuple[tuple[str, ...], Indices]:
    """The stimuli in the order of their names, and their numbers as (records, columns)."""
    cells = [names_in(records, column) for column in columns]
    spelled = plainly_spaced({name for column in cells for name in column})
    cells = [[spelled[name] for name in column] for column in cells]
    known = set(spelled.values())
    labels = sorted(known, key=lambda n: (0, int(n), n) if n.isdecimal() else (1, n.casefold(), n))
    _refuse_lost_margins(records, [column.name for column in columns], known)
    announce(_spelling_doubts(records.name, cells))
    number = {label: k for k, label in enumerate(labels)}
    return tuple(labels), np.array([[number[name] for name in column] for column in cells]).T


def _spelling_doubts(table: str, cells: list[list[str]]) -> list[str]:
    """A misspelt name becomes one more stimulus. The reader has doubted each column by itself."""
    uses, columns = Counter(name for column in cells for name in column), list(map(set, cells))
    alike: dict[str, list[str]] = {}
    for name in uses:
        alike.setdefault(bare_word(name), []).append(name)
    usual = [name for name, count in uses.items() if count >= _OFTEN]
    lone = [names[0] for names in alike.values() if len(names) == uses[names[0]] == 1]
    for names in alike.values():
        if len(names) > 1 and all(len(column.intersection(names)) < 2 for column in columns):
            raise InputError(
                f"{table} has {' and '.join(map(repr, names))}. If they are one stimulus, spell "
                "them alike; if they are two, give them clearly different names."
            )
    doubts = []
    if lone and 2 * len(usual) > len(uses):
        doubts.append(
            f"{table} names most stimuli many times, but {name_some(map(repr, lone))} only once. "
            f"A misspelt name is taken as another stimulus.{suggestion(lone[0], usual)}"
        )
    return doubts


def _refuse_lost_margins(records: Variables, header: list[str], stimuli: set[str]) -> None:
    """In a table of nothing but names, a record looks like a header and a column like labels."""
    rows, serial = records.rows, numbered(len(records.rows))
    counting = rows in (serial, ("0", *serial[:-1])) or all(map(str.isdecimal, rows))
    if records.rows_labelled and not counting and 2 * len(stimuli & set(rows)) > len(rows):
        raise InputError(
            f"{records.name}: the first column was taken as row labels, but it names stimuli. "
            "Use --no-row-labels."
        )
    # Headings such as a, b, c may well be the names of stimuli too.
    plain = "".join(header).lower() in "abcd" or set(header) <= set(numbered(len(records.columns)))
    if records.columns_labelled and not plain and 2 * len(stimuli & set(header)) > len(header):
        raise InputError(
            f"{records.name}: the first line was taken as a header, but it names stimuli. Use "
            "--no-header, or else give the columns other names."
        )


def require_connected(name: str, labels: Sequence[str], first: Indices, second: Indices) -> None:
    """`first` and `second` are the stimuli that each judgement ties together."""
    if len(groups := connected_groups(len(labels), first, second)) > 1:
        raise InputError(
            f"{name}: the judgements are disconnected, so the stimuli fall into {len(groups)} "
            f"groups with no common map. Nothing ties {name_some(labels[k] for k in groups[-1])} "
            "to the rest: add judgements that do, or leave them out."
        )
