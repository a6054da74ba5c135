"""The factors of a design, and the additive model of their main effects."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from bellmds.core import checks
from bellmds.core.arrays import Array, Indices
from bellmds.core.errors import InputError, counted, name_some
from bellmds.numerics.preferences.regression import Design, make_design
from bellmds.tables.variables import Variable, Variables, categorised

_MOST_NUMBERED_LEVELS = 12


@dataclass(frozen=True, eq=False)
class Factor:
    name: str
    levels: tuple[str, ...]
    codes: Indices  # each row's place among the levels
    is_numeric: bool

    @property
    def contrasts(self) -> Array:
        """(levels, levels - 1): from coefficients to part-worths that sum to 0."""
        free = len(self.levels) - 1
        return np.vstack([np.eye(free), -np.ones(free)])

    def take(self, rows: Indices) -> "Factor":
        return replace(self, codes=self.codes[rows])


def as_factor(column: Variable, table: Variables) -> Factor:
    """Numbers ascend. Words keep the order of the rows, or an order that they were given."""
    if (gaps := np.isnan(column.values)).any():
        raise InputError(
            f"{table.name}, row {table.rows[gaps.argmax()]}, column {column.name}: the value is "
            "missing. Fill it in, or remove the row."
        )
    if column.checked().categories is None:
        coded = categorised(column)
        return Factor(column.name, coded.categories or (), coded.values.astype(np.intp), True)
    assert column.categories
    values, firsts, codes = np.unique(column.values, return_index=True, return_inverse=True)
    words = [column.categories[int(value)] for value in values]
    order = np.argsort(firsts) if words == sorted(words) else np.arange(len(words))
    return Factor(column.name, tuple(words[k] for k in order), np.argsort(order)[codes], False)


def factors_of(table: Variables, others: Collection[str | None]) -> list[Factor]:
    """Every column but the `others`. A table that has none is a design file."""
    factors = [as_factor(one, table) for name, one in table.columns.items() if name not in others]
    if not factors:
        raise InputError(f"{table.name}: no column is left to be a factor")
    for factor in factors:
        if len(factor.levels) < 2:
            raise InputError(
                f"{table.name}: the factor {factor.name} has only one level, {factor.levels[0]}. "
                f"Leave it out {_how_to_drop(bool(others))}."
            )
    return factors


def _how_to_drop(is_input: bool) -> str:
    """--drop-columns does not reach a design file."""
    return "with --drop-columns" if is_input else "of the design file"


def _if_no_factor(roles: str) -> str:
    naming = f"name it with {roles}, or " if roles else ""
    return f"If it is not a factor, {naming}leave it out {_how_to_drop(bool(roles))}."


def many_levels(factors: Sequence[Factor], roles: str) -> list[str]:
    """Doubts of columns that seem to be no factors. `roles` names any flags that take others."""
    return [
        f"The column {one.name} has {len(one.levels)} different values, and each was taken as a "
        f"level. {_if_no_factor(roles)}"
        for one in factors
        if one.is_numeric and len(one.levels) > _MOST_NUMBERED_LEVELS
    ]


def main_effects(
    factors: Sequence[Factor], name: str, roles: str, weights: Array | None = None
) -> Design:
    """The constant and the factors, with each row times the root of its weight."""
    rows, sizes = len(factors[0].codes), [len(one.levels) - 1 for one in factors]
    if sum(sizes) >= rows:
        largest = max(factors, key=lambda one: len(one.levels))
        raise InputError(
            f"{name}: the factors are confounded, since their levels need {sum(sizes) + 1} "
            f"coefficients and there are only {counted(rows, 'observation')} to estimate them. "
            f"{largest.name} has {len(largest.levels)} levels. {_if_no_factor(roles)}"
        )
    checks.require_memory(32 * rows * sum(sizes), f"a design with {sum(sizes):,} coefficients")
    terms = np.column_stack([np.ones(rows), *(one.contrasts[one.codes] for one in factors)])
    terms *= 1.0 if weights is None else np.sqrt(weights)[:, None]
    design = make_design(terms)
    if design.aliased:
        owners, term = np.repeat(range(-1, len(factors)), [1, *sizes]), design.aliased[0]
        parts = np.abs(terms[:, term] @ design.basis @ design.to_terms) > 1e-7
        earlier = [factors[k].name for k in np.unique(owners[parts]) if 0 <= k < owners[term]]
        raise InputError(
            f"{name}: the factor {factors[owners[term]].name} is confounded with "
            f"{name_some(earlier)}, so the design cannot tell their effects apart. Leave one of "
            f"them out {_how_to_drop(bool(roles))}."
        )
    return design


def level_worths(factors: Sequence[Factor], coefficients: Array) -> list[Array]:
    """Each factor's part-worths, from rows of coefficients that begin with the constant."""
    ends = np.cumsum([1, *(len(one.levels) - 1 for one in factors)])
    parts = np.split(coefficients, ends[:-1], axis=-1)[1:]
    return [part @ one.contrasts.T for one, part in zip(factors, parts, strict=True)]


def importance(worths: Sequence[Array]) -> Array:
    """Each factor's range of part-worths, as a share of the sum of the ranges."""
    ranges = np.stack([np.ptp(one, axis=-1) for one in worths], axis=-1)
    return np.asarray(ranges / ranges.sum(axis=-1, keepdims=True).clip(1e-300))
