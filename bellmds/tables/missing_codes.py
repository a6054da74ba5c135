"""Values such as 999 and -99, which stand for a missing one where they lie far from the rest."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bellmds.core.arrays import Array
from bellmds.tables.advice import advice
from bellmds.tables.table import AmbiguityError, Table
from bellmds.tables.variables import Variable, Variables

_USUAL = (99, 999, 9999, 99999, -9, -99, -999, -9999)
_FAR = 4  # times the largest other value
_FEWEST_OTHERS = 6
_MOST_COLUMNS = 500  # among more, one would have such a value by chance


def refuse_codes(table: Table, data: Sequence[str], *, square: bool = False) -> None:
    """`data` are those that the user has said are no codes."""
    values = table.values
    if not values.size or not (codes := _codes_at_the_ends(values, data)):
        return
    if square:  # whose diagonal is often filler
        values = np.where(np.eye(len(values), len(values.T), dtype=bool), np.nan, values)
    whole = [code for code in codes if _stands_out(values, code)]
    by_itself = not square and len(table.columns) <= _MOST_COLUMNS
    for column, own in enumerate(values.T if whole or by_itself else ()):
        for code in codes:
            if code in own and (code in whole or (by_itself and _stands_out_alone(own, code))):
                place = table.cell(int((own == code).argmax()), column)
                raise AmbiguityError(_question(place, code))


def with_codes_doubted(variables: Variables, data: Sequence[str]) -> Variables:
    """A column with such a code is refused only if it is used as a quantity."""

    def doubted(one: Variable) -> Variable:
        is_open = one.categories is None and not one.fault and len(one.values)
        for code in _codes_at_the_ends(one.values[:, None], data) if is_open else ():
            if _stands_out_alone(one.values, code):
                return replace(one, fault=_question(f"{variables.name}, column {one.name}", code))
        return one

    if len(variables.columns) > _MOST_COLUMNS:
        return variables
    return replace(variables, columns={n: doubted(one) for n, one in variables.columns.items()})


def _codes_at_the_ends(values: Array, data: Sequence[str]) -> list[int]:
    ends = np.fmax.reduce(values, axis=0), np.fmin.reduce(values, axis=0)
    return [code for code in _USUAL if np.equal(ends, code).any() and str(code) not in data]


def _stands_out(values: Array, code: int) -> bool:
    others = values[np.isfinite(values) & (values != code)]
    is_a_level = code > 0 and 4 * np.sum(values == code) > len(others)  # as a price of 99 may be
    if len(others) < _FEWEST_OTHERS or not others.any() or is_a_level:
        return False
    return bool(abs(code) > _FAR * np.abs(others).max() or code < 0 <= others.min())


def _stands_out_alone(column: Array, code: int) -> bool:
    """A species may be absent from most samples, and have 99 individuals in one."""
    return (code < 0 or np.mean(column == 0) < 0.2) and _stands_out(column, code)


def _question(place: str, code: int) -> str:
    return (
        f"{place}: {code} lies far from the other values, as a code for a missing one would."
        + advice(f"If it is one, use --missing-code {code}; if it is data, --not-missing {code}.")
    )
