"""What conjoint analyses share: the factors of a design, their main effects, and part-worths."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from itertools import chain, product
from typing import Any

import numpy as np

from bellmds.core import checks
from bellmds.core.arrays import Array, Indices
from bellmds.core.errors import InputError, counted, name_some
from bellmds.numerics.preferences.regression import Design, make_design
from bellmds.results.base import ResultWithoutMap
from bellmds.results.declared import column, derived, result, table
from bellmds.results.sentences import listed
from bellmds.show.plots.charts import Bars, Chart, Curve, Layer, Lines, Points, graph_chart
from bellmds.tables.table import MixedTable, Table
from bellmds.tables.variables import Variable, Variables, categorised

_MOST_NUMBERED_LEVELS = 12
_MOST_DESCRIBED = 5
_SCALES = (  # of words whose order everybody knows
    "none,very low,low,med,mid,medium,moderate,high,very high",
    "xs,extra small,s,small,m,medium,l,large,xl,extra large",
    "short,medium,long",
    "slow,medium,fast",
    "weak,mild,medium,strong",
    "light,medium,heavy",
    "poor,fair,good,very good,excellent",
    "never,rarely,sometimes,often,always",
)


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

    def in_natural_order(self) -> "Factor":
        if not len(order := np.argsort(_sizes(self.levels), kind="stable")):
            return self
        levels = tuple(self.levels[k] for k in order)
        return replace(self, levels=levels, codes=np.argsort(order)[self.codes])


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
    return [one.in_natural_order() for one in factors]


def _sizes(levels: Sequence[str]) -> list[float]:
    """Where the levels stand on a known scale of words, or of one unit such as 250 g; or none."""
    words = [" ".join(level.casefold().split()) for level in levels]
    for scale in (one.split(",") for one in _SCALES):
        if set(words) <= set(scale):
            return [*map(scale.index, words)]
    parts = [re.fullmatch(r"(\D*?)(-?\d*\.?\d+)(\D*)", word) for word in words]
    found = [one for one in parts if one]
    is_one_unit = all(parts) and len({(one[1], one[3].rstrip("s")) for one in found}) == 1
    return [float(one[2]) for one in found] if is_one_unit else []


def _is_ordered(levels: Sequence[str]) -> bool:
    """Levels that are numbered 1, 2, 3 may be mere codes."""
    sizes = np.abs(_sizes(levels))
    is_coded = any(map(str.isdigit, levels[0])) and len(sizes) and sizes.max() <= len(sizes)
    return len(sizes) > 0 and not (is_coded and not (sizes % 1).any())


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


@result(main="level_worths", exempt="part_worths importance")
class ConjointResult(ResultWithoutMap):
    """`labels` are the levels of all factors, each as "factor: level"."""

    response: str
    part_worths: dict[str, dict[str, float]]  # by factor and level; a factor's sum to 0
    # the same, in the order of `labels`
    level_worths: Array = column("part_worths", "part_worth", "part-worths")
    importance: dict[str, float]  # by factor; they sum to 1

    @property
    def worth_intervals(self) -> Any:
        """The low and the high ends for `level_worths`, where those are means."""
        return None, None

    @derived(table("importance of each factor"))
    def _importance(self) -> Table:
        return MixedTable.of([*self.importance], {"importance": self.importance.values()})

    @property
    def _owners(self) -> np.ndarray:
        """The factor of each level."""
        return np.repeat([*self.part_worths], [*map(len, self.part_worths.values())])

    @property
    def design_in_words(self) -> str:
        return ", ".join(f"{name} with {len(own)} levels" for name, own in self.part_worths.items())

    def worth_chart(self, title: str, series: dict[str, Array] | None = None) -> Chart:
        """The factors stand side by side on one scale. `series` are those of several groups."""
        owners, ends = self._owners, (None, None) if series else self.worth_intervals
        places = np.cumsum(np.where(owners == np.roll(owners, 1), 1.0, 1.5))
        layers: list[Layer] = []
        drawn = series or {"": self.level_worths}
        for (whose, worths), factor in product(drawn.items(), self.part_worths):
            own, name = owners == factor, whose or factor
            marks = np.column_stack([places, worths])[own]
            if _is_ordered([*self.part_worths[factor]]):
                layers.append(Curve(marks, name=name))
            if ends[0] is not None:
                low, high = (np.c_[places, end][own] for end in ends)
                layers.append(Lines(low, high, name))
            layers.append(Points(marks, name=name))
        caption = "The higher a level, the more it adds. A wide spread marks a factor that matters."
        if ends[0] is not None:
            caption += " Upright lines are 95% intervals of the means."
        levels = self.labels if series else chain(*self.part_worths.values())
        ticks = [*zip(places.tolist(), levels, strict=True)]
        return Chart(title, layers, ("Level", "Part-worth"), ticks=ticks, caption=caption)

    def importance_chart(self) -> Chart:
        bars = Bars(100 * np.array([*self.importance.values()]), [*self.importance])
        caption = "A factor's importance is the range of its part-worths, as a share of all ranges."
        return graph_chart("Importance of each factor", "Factor", "%", bars, caption=caption)

    def factor_findings(self, what: str, high: str, low: str) -> list[str]:
        """`what` depends on the factors, and a level's effect is `high` or `low`."""
        lows, highs = self.worth_intervals
        ranked = sorted(self.importance, key=lambda name: -self.importance[name])
        first = f"{ranked[0]} ({self.importance[ranked[0]]:.0%} of the importance)"
        others = listed(f"{name} ({self.importance[name]:.0%})" for name in ranked[1:])
        found = [f"{what} most on {first}, and then on {others}."] if others else []
        for factor in ranked[:_MOST_DESCRIBED]:
            levels = sorted(self.part_worths[factor], key=self.part_worths[factor].__getitem__)
            said = f"'{levels[-1]}' {high} and '{levels[0]}' {low}"
            if lows is not None and (lows * highs)[self._owners == factor].max() < 0:
                said = "no level is clearly better than the others on average"
            found.append(f"For {factor}, {said}.")
        return found


def conjoint_fields(
    factors: Sequence[Factor], worths: Sequence[Array], shares: Array
) -> dict[str, Any]:
    return {
        "labels": tuple(f"{one.name}: {level}" for one in factors for level in one.levels),
        "part_worths": {
            one.name: dict(zip(one.levels, own.tolist(), strict=True))
            for one, own in zip(factors, worths, strict=True)
        },
        "level_worths": np.concatenate(worths),
        "importance": {one.name: float(share) for one, share in zip(factors, shares, strict=True)},
    }
