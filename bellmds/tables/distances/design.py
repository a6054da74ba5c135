"""Which variables go into each of Carroll's derived matrices."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from bellmds.core.errors import InputError, name_some
from bellmds.tables.aligning import label_order
from bellmds.tables.door import as_variables
from bellmds.tables.table import Table

OVERALL = "overall"


def levels(
    design: Any, by: Sequence[str] | None, given: Table, between: str
) -> dict[str, set[str]]:
    """For each level of each factor, the labels of its variables. `a:b` crosses two factors.

    `given` has the objects in its rows, and none dropped.
    """
    factors = as_variables(design, "design")
    terms = by.split(",") if isinstance(by, str) else list(factors.columns if by is None else by)
    terms = list(dict.fromkeys(term.strip() for term in terms))
    if not terms:
        raise InputError("by must name a factor of the design")
    other = "columns" if between == "rows" else "rows"
    labelled = factors.rows_labelled and given.columns_labelled
    try:
        side = f"the {other} of {given.name}"
        order = label_order(factors.rows, given.columns, factors.name, side, labelled=labelled)
    except InputError:
        are_alike = not labelled or set(factors.rows) == set(given.rows)
        if len(factors.rows) == len(given.rows) and are_alike:
            raise InputError(
                f"{factors.name} describes the {between} of {given.name}, so the objects must be "
                f"its {other}: use --between {other}"
            ) from None
        raise
    found = []
    for term in terms:
        names = [term] if term in factors.columns else term.split(":")
        crossed = as_variables(factors, categorical=names).take_rows(order)
        codes = np.column_stack([crossed[name].values for name in names])
        if (gaps := np.isnan(codes).any(axis=1)).any():
            lacking = name_some(crossed.rows[k] for k in np.flatnonzero(gaps))
            raise InputError(f"{factors.name}: {term} is missing for {lacking}")
        members: dict[str, set[str]] = {}
        for label, row in zip(given.columns, codes.astype(int).tolist(), strict=True):
            words = [(crossed[n].categories or ())[k] for n, k in zip(names, row, strict=True)]
            members.setdefault(":".join(words), set()).add(label)
        found += [(term, level, labels) for level, labels in members.items()]
    times = Counter([OVERALL, *(level.lower() for _, level, _ in found)])
    clashing = {term for term, level, _ in found if times[level.lower()] > 1}
    return {f"{t}={level}" if t in clashing else level: labels for t, level, labels in found}
