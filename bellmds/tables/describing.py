"""Telling the columns that describe a table's rows, such as site and year, from its values."""

import re
import shlex
from collections.abc import Sequence
from itertools import compress, groupby, takewhile

import numpy as np

from bellmds.core.arrays import Array, Mask
from bellmds.tables.advice import advice
from bellmds.tables.lineages import is_lineage


def _heading(words: str) -> re.Pattern[str]:
    return re.compile(rf"({words})s?[ ._-]?(id|no|nr|number|name|code)?\.?", re.IGNORECASE)


JUDGE = _heading("judge|panell?ist|assessor|taster|rater|consumer|respondent|subject|participant")
PRODUCT = _heading("product|sample|stimulus|item|brand")
_SERVING = _heading("session|rep|replicate|replication|repetition|order|rank|position|block")
_MEASURED = re.compile(
    r"(.*[ ._-])?(year|month|week|day|date|time|temp|temperature|depth|ph|salinity|latitude"
    r"|longitude|altitude|elevation|age|dose|liking)([ ._(-].*)?",
    re.IGNORECASE,
)
_SAMPLED_ROWS = 2000


def beside_lineages(names: Sequence[str]) -> Mask:
    """Where taxa are named by their lineages, as in QIIME's bar plots, all else is metadata."""
    taxa = np.array([is_lineage(name) for name in names])
    others = ~taxa & [not re.match("(?i)un(assigned|classified|known)|other", n) for n in names]
    return np.asarray(others & (taxa.sum() > 2))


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
    values = values[:_SAMPLED_ROWS, main[0] : main[-1] + 1]
    odd = np.zeros(len(main), dtype=bool)
    ticks = ((values == 0) | (values == 1) | ~np.isfinite(values)).all(axis=0)
    if ticks.sum() >= max(4, len(main) - 2) and np.mean(values[:, ticks] == 1) > 0.1:
        odd |= np.mean(values > 1, axis=0) > 0.5  # as liking is beside ticks
    if abundances and len(values) > 4:
        uneven = np.mean((values != np.floor(values)) & np.isfinite(values), axis=0)
        odd |= (uneven > 0.5) & (4 * np.count_nonzero(uneven) <= len(main))
    for side in (main, main[::-1]) if abundances or known.any() else ():
        edge = takewhile(lambda k: odd[k - main[0]] or _MEASURED.fullmatch(names[k]), side)
        found[[*edge]] = True
    found &= 2 * found.sum() < len(main)
    found[: main[0]] = found[main[-1] + 1 :] = True
    return found & ~known


def listed(names: Sequence[str]) -> str:
    """As the value of a flag, in quotes where a shell needs them."""
    return shlex.quote(",".join(names))


def either_way(unwanted: Sequence[str], names: Sequence[str]) -> str:
    kept = listed([f"{names[0]}:{names[-1]}"])
    return (
        f" To leave them out, use --drop-columns {listed(unwanted)}; to keep them, "
        f"--columns {kept}."
    )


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
