"""Telling the columns that describe a table's rows, such as site and year, from its values."""

import re
from collections.abc import Collection, Mapping, Sequence
from itertools import compress, groupby, takewhile

import numpy as np

from bellmds.core.arrays import Array, Indices, Mask
from bellmds.core.errors import InputError, name_some
from bellmds.tables.advice import advice, listed
from bellmds.tables.lineages import is_lineage
from bellmds.tables.table import AmbiguityError
from bellmds.tables.variables import Variables


def _heading(words: str) -> re.Pattern[str]:
    return re.compile(rf"({words})s?[ ._-]?(id|no|nr|number|name|code)?\.?", re.IGNORECASE)


JUDGE = _heading("judge|panell?ist|assessor|taster|rater|consumer|respondent|subject|participant")
PRODUCT = _heading("product|sample|stimulus|item|brand")
LIKING = re.compile(r"(overall[ ._-]?)?liking", re.IGNORECASE)
_ATTRIBUTE = _heading("attribute|descriptor|variable|trait|question")
_SERVING = _heading(
    "session|rep|replicate|replication|repetition|order|rank|position|block|index|code|blinding"
)
_MEASURED = re.compile(
    r"(?i)(.*[ ._-])?(year|month|week|day|date|time|temp|temperature|depth|ph|salinity|latitude"
    r"|longitude|altitude|elevation|age|dose|liking)([ ._(-].*)?"
)
_UNNAMED = re.compile("(?i)un(assigned|classified|known)|other")
_SAMPLED_CELLS = 100_000


def beside_lineages(names: Sequence[str]) -> Mask:
    """Where taxa are named by their lineages, as in QIIME's bar plots, all else is metadata."""
    taxa = np.array([is_lineage(name) for name in names])
    others = [not _UNNAMED.match(name) for name in names] if taxa.sum() > 2 else False
    return np.asarray(~taxa & others)


def bookkeeping(names: Sequence[str], values: Array) -> Mask:
    """Columns such as Judge and Session, whose numbers come again and again."""
    found = np.array([bool(JUDGE.fullmatch(name) or _SERVING.fullmatch(name)) for name in names])
    for k in np.flatnonzero(found):
        levels = np.unique(values[np.isfinite(values[:, k]), k])
        found[k] = 2 * len(levels) <= len(values) and not (levels % 1).any()
    return found & (2 * found.sum() <= len(names))  # or each column is a judge's or a replicate


@np.errstate(invalid="ignore")
def unlike_the_rest(names: Sequence[str], values: Array, known: Mask, abundances: bool) -> Mask:
    """Columns of numbers that may describe the rows too, as the `known` ones do."""
    found = np.zeros(len(names), dtype=bool)
    runs = [[*run] for gap, run in groupby(range(len(names)), known.__getitem__) if not gap]
    main = max(runs, key=len, default=[])
    if len(main) < 3 or 3 * len(main) < 2 * (~known).sum():
        return found
    values = values[: 20 + _SAMPLED_CELLS // len(main), main[0] : main[-1] + 1]
    odd = np.zeros(len(main), dtype=bool)
    ticks = ((values == 0) | (values == 1) | ~np.isfinite(values)).all(axis=0)
    if ticks.sum() >= max(4, len(main) - 2) and np.mean(values[:, ticks] == 1) > 0.1:
        odd |= np.mean(values > 1, axis=0) > 0.5  # as liking is beside ticks
    uneven = np.mean((values != np.floor(values)) & np.isfinite(values), axis=0)
    are_whole = 4 * np.count_nonzero(uneven) <= len(main)
    odd |= (uneven > 0.5) & (abundances and are_whole and len(values) > 4)
    are_alike = are_whole or np.mean(values == 0) > 0.15  # and no measurements themselves
    for side in (main, main[::-1]) if are_alike and (abundances or known.any()) else ():
        edge = takewhile(lambda k: odd[k - main[0]] or _MEASURED.fullmatch(names[k]), side)
        found[[*edge]] = True
    found &= 2 * found.sum() < len(main)
    found[: main[0]] = found[main[-1] + 1 :] = True
    return found & ~known


def keeping(names: Sequence[str]) -> str:
    return f"--columns {listed([f'{names[0]}:{names[-1]}'])}"


def either_way(unwanted: Sequence[str], names: Sequence[str]) -> str:
    flag = f"--drop-columns {listed(unwanted)}"
    return f" To leave them out, use {flag}; to keep them, {keeping(names)}."


def panel_advice(names: Sequence[str], values: Array, worded: Mask) -> str:
    """The flags for a row for each product, if the rows are a panel's tastings."""
    products = [k for k, name in enumerate(names[:20]) if PRODUCT.fullmatch(name)]
    judges = [k for k, name in enumerate(names[:20]) if JUDGE.fullmatch(name)]
    if not products or len(names) != values.shape[1]:
        return ""
    known = worded | bookkeeping(names, values) | np.isin(range(len(names)), [*products, *judges])
    odd = unlike_the_rest(names, values, known, False)
    scores = values[:, ~known & ~odd]
    if scores.shape[1] < 2:
        return ""
    are_ticks = np.isin(scores[np.isfinite(scores)], (0, 1)).all()
    flags = f"--{'sum' if are_ticks else 'average'} {listed([names[products[0]]])}"
    flags += f" --judges {listed([names[judges[0]]])}" if judges else ""
    flags += f" --drop-columns {listed([*compress(names, odd)])}" if odd.any() else ""
    return advice(f"For one row for each product, use {flags}.")


def refuse_panel(records: Variables, roles: Collection[str]) -> None:
    """For a program that takes categories, and would take judges and sessions for attributes."""
    names = [name for name in records.columns if name not in roles]
    if records.rows_labelled or not any(map(JUDGE.fullmatch, names)):
        return
    values = np.column_stack([records.columns[name].values for name in names])
    codes = [*compress(names, bookkeeping(names, values))]
    if codes and (way_out := panel_advice(names, values, np.isin(names, [*records.texts()]))):
        raise AmbiguityError(
            f"{records.name} holds a panel's records, and these columns are no attributes: "
            f"{name_some(codes)}.{either_way(codes, names)}{way_out}"
        )


def refuse_long(records: Variables, scores: Sequence[str], groups: Indices) -> None:
    """One column of scores, beside one that says which attribute each is of."""
    for name in filter(_ATTRIBUTE.fullmatch, records.columns if len(scores) == 1 else ()):
        if not records.columns[name].per_group(groups):
            raise InputError(
                f"{records.name} has a line for each {name}, whose scores must not be averaged "
                f"together. Give each {name} a column of its own, or choose one with --where."
            )


def refuse_pooling(
    about: Variables, columns: Sequence[str], groups: Indices, judges: str | None, summing: bool
) -> None:
    """Records whose plain means would mislead. `groups` says which are pooled."""
    if summing:
        return
    refuse_long(about, columns, groups)
    who = judges or next(filter(JUDGE.fullmatch, about.columns), None)
    if not who or who not in about.columns or about.columns[who].per_group(groups):
        return
    if [one.upper() for one in columns] == ["X", "Y"]:
        raise InputError(
            f"{about.name} holds each judge's own map, and those cannot be averaged. Write a row "
            "for each product, with an X and a Y for each judge, and use --layout projective."
        )
    codes = np.unique(about.columns[who].values, return_inverse=True)[1]
    tasted = np.bincount(np.unique(np.c_[codes, groups], axis=0)[:, 0])
    if not judges and tasted.min() <= groups.max() and np.median(tasted) > 1:
        raise AmbiguityError(
            f"{about.name}: not every {who} rated everything, so plain means would favour what the "
            f"generous ones rated. To allow for that, use --judges {listed([who])}; if not, "
            f"--drop-columns {listed([who])}."
        )


def refuse_shared(names: Sequence[str], headings: Mapping[str, str]) -> None:
    """A few first or last columns that a table of metadata has too, by `headings`, are no data."""
    shared = [name for side in (names, names[::-1]) for name in takewhile(headings.get, side)]
    if shared and 2 * len(shared) < len(names) and not shared[0].isdecimal():
        raise AmbiguityError(
            f"the data have columns that {headings[shared[0]]} has too, and that may only describe "
            f"the rows: {name_some(shared)}.{either_way(shared, names)}"
        )
