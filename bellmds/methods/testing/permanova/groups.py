"""The tests of a categorical term's groups: of their dispersions, and of each pair."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any, TypeVar

import numpy as np

from bellmds.core.arrays import Array, Indices
from bellmds.core.errors import InputError
from bellmds.core.progress import progress
from bellmds.methods.shared.effects import Tester
from bellmds.methods.testing.permanova.result import DispersionPair, DispersionTest, PairTest
from bellmds.numerics.correspondence.constrained import Response
from bellmds.numerics.dispersion import Dispersion, MedianDispersion
from bellmds.numerics.linear import RANK_TOLERANCE, double_centre
from bellmds.numerics.shuffling import false_discovery_rates, holm
from bellmds.tables.designs.analysis import LEVEL, Model, Nested, centroids, indicators
from bellmds.tables.designs.units import Layout, combined, firsts, renumbered

CENTRES = {"centroid": Dispersion, "median": MedianDispersion}
_MOST_PAIRS = 5000
_MARGIN = 2  # the least corrected p-value is to be so many times below the level
Pair = TypeVar("Pair", PairTest, DispersionPair)


@dataclass(frozen=True, eq=False)
class Groups:
    """The categories of a term, or the cells of an interaction."""

    tester: Tester
    name: str
    categories: list[str]
    codes: Indices

    def pairs(self) -> Iterator[tuple[str, str, Indices, Layout]]:
        """With their samples, and as many permutations as Holm's correction needs."""
        if (count := math.comb(len(self.categories), 2)) > _MOST_PAIRS:
            raise InputError(f"{self.name} has {count:,} pairs; the limit is {_MOST_PAIRS:,}")
        layout = replace(self.tester.layout, most=round(_MARGIN * count / LEVEL) - 1)
        each = combinations(enumerate(self.categories), 2)
        for (a, first), (b, second) in progress(each, "pairs", count):
            kept = np.flatnonzero((self.codes == a) | (self.codes == b))
            yield first, second, kept, layout.take(kept)


def groups_of(tester: Tester) -> list[Groups]:
    """Of the terms that are all categorical. Units are not compared one by one."""
    found = []
    for name in tester.names:
        columns = [tester.design.env[part] for part in tester.design.parts[name]]
        if all(one.categories for one in columns) and not tester.nested.places[name].is_units:
            codes, texts = combined(columns, len(columns[0].values)), [c.names() for c in columns]
            names = [":".join(text[row] for text in texts) for row in firsts(codes)]
            found.append(Groups(tester, name, names, codes))
    return found


def _among(products: Array, kept: Indices) -> Array:
    return products if len(kept) == len(products) else products[np.ix_(kept, kept)]


def dispersion_test(groups: Groups, centre: str) -> DispersionTest | None:
    everyone = np.arange(len(groups.codes))
    return _dispersions(groups, centre, everyone, groups.tester.layout)


def _dispersions(
    groups: Groups, centre: str, rows: Indices, layout: Layout
) -> DispersionTest | None:
    """None unless two categories have several samples. Between units, it is units that spread."""
    response, codes = groups.tester.response, groups.codes[rows]
    products, level = _among(response.matrix, rows), layout.level_of(codes)
    units = layout.rows_at(level)
    if level < len(layout.units):
        own = Response(products, np.full(len(rows), len(rows) ** -0.5), 1.0, 1.0, True)
        products = centroids(own, units).matrix * (units.max() + 1) / len(rows)
    codes = codes[firsts(units)]
    kept = np.flatnonzero(np.bincount(codes)[codes] > 1)
    present, members = np.unique(codes[kept], return_inverse=True)
    if len(present) < 2:
        return None
    spread = CENTRES[centre](_among(products, kept), members)
    layout = layout.take(np.flatnonzero(np.isin(units, kept)))
    memberships, distances = np.full(len(codes), -1), np.full(len(codes), np.nan)
    memberships[kept], distances[kept] = members, spread.distances * np.sqrt(response.unit)
    return DispersionTest(
        name=groups.name,
        categories=tuple(groups.categories[k] for k in present),
        sizes=spread.sizes,
        mean_distances=distances[kept] @ spread.averaging,
        memberships=memberships[units],
        distances=distances[units],
        centre=centre,
        error_term=layout.error_term(level),
        **_spread_test(spread, layout, level),
    )


def _spread_test(spread: Dispersion, layout: Layout, level: int) -> dict[str, Any]:
    count, df = len(spread.groups), len(spread.sizes) - 1
    between, within = (float(one[0]) for one in spread.sums_of_squares(spread.distances[None]))
    figures = {"df": df, "residual_df": count - df - 1, "pseudo_f": math.nan, "p_value": None}
    if not within:  # as in groups of two, whose samples are equally far from their centre
        return figures
    if layout.units and level == len(layout.units) and not layout.are_strata:
        values = (spread.distances - spread.distances.mean())[:, None] / spread.distances.std()
        response = Response(values / count**0.5, np.full(count, count**-0.5), 1.0)
        test = Nested(Model.of_one(response, indicators(spread.groups)), layout).term("", False)
        return {name: getattr(test, name) for name in figures}
    p = layout.shuffler(level).test(spread, spread.cells).p_value
    return figures | {"pseudo_f": between / df / (within / (count - df - 1)), "p_value": p}


def dispersion_pairs(groups: Groups, centre: str) -> list[DispersionPair]:
    found = []
    for first, second, kept, layout in groups.pairs():
        if test := _dispersions(groups, centre, kept, layout):
            gap = float(np.diff(test.mean_distances)[0])
            found.append(
                DispersionPair(groups.name, first, second, gap, test.pseudo_f, test.p_value)
            )
    return _corrected(found)


def pair_tests(groups: Groups) -> list[PairTest]:
    return _corrected([_pair_test(groups, *pair) for pair in groups.pairs()])


def _corrected(tests: Sequence[Pair]) -> list[Pair]:
    p_values = np.array([one.p_value for one in tests], dtype=float)
    corrected = zip(holm(p_values).tolist(), false_discovery_rates(p_values).tolist(), strict=True)
    return [
        replace(one, adjusted_p_value=p, false_discovery_rate=rate) if one.p_value else one
        for one, (p, rate) in zip(tests, corrected, strict=True)
    ]


def _pair_test(groups: Groups, first: str, second: str, kept: Indices, layout: Layout) -> PairTest:
    """The marginal test of the term, as if the other categories had not been sampled."""
    tester, name = groups.tester, groups.name
    products, sides = double_centre(_among(tester.response.matrix, kept)), groups.codes[kept]
    contrast = np.diff(indicators(renumbered(sides)) / np.bincount(renumbered(sides)))[:, 0]
    distance = math.sqrt(max(float(contrast @ products @ contrast), 0) * tester.response.unit)
    if np.trace(products) <= RANK_TOLERANCE:
        return PairTest(name, first, second, 0, 0.0, 0.0, math.nan, None, None, distance)
    response = Response.of_products(products)
    model = tester.model.take(kept, replace(response, unit=response.unit * tester.response.unit))
    if len(own := model.parts[name]) > 1:  # two cells are two groups, whatever sets them apart
        blocks = {n: v for n, v in model.blocks.items() if not set(own) & set(model.parts[n])}
        parts, values = {**model.parts, name: (name,)}, {**model.values, name: sides.astype(float)}
        blocks[name] = indicators(renumbered(sides))
        model = replace(model, blocks=blocks, parts=parts, values=values)
    blocks = {n: v for n, v in model.blocks.items() if n not in layout.names or layout.are_strata}
    test = Nested(replace(model, blocks=blocks | {name: model.blocks[name]}), layout).term(
        name, True
    )
    figures = (
        test.residual_df or 0,
        test.inertia,
        test.r_squared or 0.0,
        test.pseudo_f,
        test.p_value,
    )
    more = {"error_term": test.error_term, "least_p_value": test.least_p_value}
    return PairTest(name, first, second, *figures, None, distance, **more)  # type: ignore[arg-type]
