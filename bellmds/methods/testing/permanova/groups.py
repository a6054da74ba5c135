"""The tests of a categorical term's groups: of their dispersions, and of each pair."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any, TypeVar

import numpy as np

from bellmds.core.arrays import Array, Indices, Mask
from bellmds.core.errors import InputError
from bellmds.core.parallel import threaded
from bellmds.core.progress import progress
from bellmds.methods.shared.effects import Tester
from bellmds.methods.testing.permanova.result import DispersionPair, DispersionTest, PairTest
from bellmds.numerics.correspondence.constrained import Response
from bellmds.numerics.dispersion import CentroidDispersion, Dispersion, MedianDispersion
from bellmds.numerics.linear import RANK_TOLERANCE, double_centre
from bellmds.numerics.shuffling import false_discovery_rates, holm
from bellmds.results.properties.records import PointValues
from bellmds.tables.designs import analysis
from bellmds.tables.designs.analysis import LEVEL, Effect, Model, Nested, indicators
from bellmds.tables.designs.units import Layout, combined, firsts, renumbered

CENTRES = {"centroid": CentroidDispersion, "median": MedianDispersion}
_MOST_PAIRS, _FEWEST_FOR_THREADS = 5000, 1000
_MARGIN = 2  # the least corrected p-value is to be so many times below the level
Pair = TypeVar("Pair", PairTest, DispersionPair)


@dataclass(frozen=True, eq=False)
class Groups:
    """The categories of a term, or the cells of an interaction."""

    model: Model
    layout: Layout
    name: str
    categories: tuple[str, ...]
    codes: Indices

    def as_values(self) -> PointValues:
        codes = self.codes.astype(float)
        return PointValues(name=self.name, values=codes, categories=self.categories)

    def pairwise(self, centre: str | None) -> tuple[list[PairTest], list[DispersionPair]]:
        """The tests of each two categories, and with a `centre` those of their dispersions."""
        if (count := math.comb(len(self.categories), 2)) > _MOST_PAIRS:
            raise InputError(f"{self.name} has {count:,} pairs; the limit is {_MOST_PAIRS:,}")
        whole = layout = replace(self.layout, most=round(_MARGIN * count / LEVEL) - 1)
        sizes, places, spreads = np.bincount(self.codes), {}, {}
        # Pairs of one size follow each other, since they can share their permutations.
        pairs = sorted(combinations(range(len(sizes)), 2), key=lambda pair: sizes[[*pair]].sum())
        for a, b in progress(pairs, "pairs", count):
            kept = np.flatnonzero((self.codes == a) | (self.codes == b))
            if whole.units or whole.strata.any() or len(kept) != len(layout.strata):
                layout = whole.take(kept)
            names = self.name, self.categories[a], self.categories[b]
            places[a, b] = self._pair(names, kept, layout)
            if centre and (test := self.dispersions(centre, kept, layout)):
                gap = float(np.diff(test.mean_distances)[0])
                spreads[a, b] = DispersionPair(*names, gap, test.pseudo_f, test.p_value)
        return _corrected(places), _corrected(spreads)

    def _pair(self, names: tuple[str, str, str], kept: Indices, layout: Layout) -> PairTest:
        """The marginal test of the term, as if the other categories had not been sampled."""
        model, products = self.model, double_centre(self._among(kept))
        second = self.codes[kept] == self.codes[kept].max()
        contrast = np.where(second, 1 / second.sum(), -1 / (~second).sum())
        distance = math.sqrt(max(float(contrast @ products @ contrast), 0) * model.response.unit)
        if np.trace(products) <= RANK_TOLERANCE:
            return PairTest(*names, 0, 0.0, 0.0, math.nan, None, None, distance)
        response = Response.of_products(products)
        response = replace(response, unit=response.unit * model.response.unit)
        if len(model.blocks) > 1 or layout.units or any(one.size for one in model.given):
            model = _of_two(model.take(kept, response), self.name, second, layout)
            test = Nested(model, layout).term(self.name, True)
        else:
            test = _two_groups(response, contrast / np.linalg.norm(contrast), layout)
        figures: Any = test.inertia, test.r_squared or 0.0, test.pseudo_f, test.p_value, None
        rest: Any = {"distance": distance, "error_term": test.error_term}
        rest["least_p_value"] = test.least_p_value
        return PairTest(*names, test.residual_df or 0, *figures, **rest)

    def dispersions(self, centre: str, rows: Indices, layout: Layout) -> DispersionTest | None:
        """None unless two categories have several samples. Between units, units are what spread."""
        level = layout.level_of(self.codes[rows])
        units = layout.rows_at(level)
        codes = self.codes[rows][firsts(units)]
        # Two samples are equally far from their centre, so such a group only blunts the test.
        least = 3 if ((sizes := np.bincount(codes)) > 2).sum() > 1 else 2
        kept = np.flatnonzero(sizes[codes] >= least)
        present, members = np.unique(codes[kept], return_inverse=True)
        if len(present) < 2:
            return None
        if level < len(layout.units):
            own = Response(self._among(rows), np.full(len(rows), len(rows) ** -0.5), 1.0, 1.0, True)
            products = (
                analysis.centroids(own, units).matrix[np.ix_(kept, kept)] * len(codes) / len(rows)
            )
        else:
            products = self._among(rows[kept])
        spread = CENTRES[centre](products, members)
        if len(kept) < len(codes):
            layout = layout.take(np.flatnonzero(np.isin(units, kept)))
        memberships, distances = np.full(len(codes), -1), np.full(len(codes), np.nan)
        memberships[kept] = members
        distances[kept] = spread.distances * np.sqrt(self.model.response.unit)
        return DispersionTest(
            name=self.name,
            categories=tuple(self.categories[k] for k in present),
            sizes=spread.sizes,
            mean_distances=distances[kept] @ spread.averaging,
            memberships=memberships[units],
            distances=distances[units],
            centre=centre,
            error_term=layout.error_term(level),
            **_spread_test(spread, layout, level),
        )

    def _among(self, kept: Indices) -> Array:
        """The scalar products of some samples."""
        matrix = self.model.response.matrix
        if not self.model.response.is_products:
            return np.asarray(matrix[kept] @ matrix[kept].T)
        return np.asarray(matrix if len(kept) == len(matrix) else matrix[np.ix_(kept, kept)])


def groups_of(tester: Tester) -> list[Groups]:
    """Of the terms that are all categorical. Units are not compared one by one."""
    found = []
    for name in tester.names:
        columns = [tester.design.env[part] for part in tester.design.parts[name]]
        if all(one.categories for one in columns) and not tester.nested.places[name].is_units:
            codes, texts = combined(columns, len(columns[0].values)), [c.names() for c in columns]
            names = tuple(":".join(text[row] for text in texts) for row in firsts(codes))
            found.append(Groups(tester.model, tester.layout, name, names, codes))
    return found


def as_response(values: Array) -> Response:
    """A number for each sample."""
    size = float(np.linalg.norm(centred := values - values.mean()))
    roots = np.full(len(values), len(values) ** -0.5)
    return Response(centred[:, None] / size, roots, 1.0, size**2)


def _spread_test(spread: Dispersion, layout: Layout, level: int) -> dict[str, Any]:
    count, df = len(spread.groups), len(spread.sizes) - 1
    between, within = (float(one[0]) for one in spread.sums_of_squares())
    figures = {"df": df, "residual_df": count - df - 1, "pseudo_f": math.nan, "p_value": None}
    if not within:  # as in groups of two, whose samples are equally far from their centre
        return figures
    if layout.units and level == len(layout.units) and not layout.are_strata:
        model = Model.of_one(as_response(spread.distances), indicators(spread.groups))
        test = Nested(model, layout).term("", False)
        return {name: getattr(test, name) for name in figures}
    with threaded(count > _FEWEST_FOR_THREADS):
        p = layout.shuffler(level).test(spread, spread.cells).p_value
    return figures | {"pseudo_f": between / df / (within / (count - df - 1)), "p_value": p}


def _of_two(model: Model, name: str, second: Mask, layout: Layout) -> Model:
    """Without the units as terms. Two cells are two groups, whatever sets them apart."""
    if len(own := model.parts[name]) > 1:
        blocks = {n: v for n, v in model.blocks.items() if not set(own) & set(model.parts[n])}
        parts, values = {**model.parts, name: (name,)}, {**model.values, name: second.astype(float)}
        blocks[name] = indicators(renumbered(second))
        model = replace(model, blocks=blocks, parts=parts, values=values)
    places = Nested(model, layout).places
    blocks = {n: v for n, v in model.blocks.items() if not places[n].is_units}
    return replace(model, blocks=blocks | {name: model.blocks[name]})


def _two_groups(response: Response, contrast: Array, layout: Layout) -> Effect:
    """What `Nested` gives where there is nothing else in the model, in a fifth of the time."""

    def explained(orders: Indices) -> Array:
        return np.asarray(
            np.einsum("ij,ij->i", (moved := contrast.take(orders)) @ response.matrix, moved)
        )

    share, df = float(contrast @ response.matrix @ contrast), len(contrast) - 2
    p, least = layout.shuffler(0).test(explained, len(contrast), 1e-12, contrast[:, None])
    p = None if p == 1 and (least or 0) > LEVEL else p
    figures = share * response.unit, analysis.pseudo_f(share, 1 - share, df), p, min(share, 1.0)
    return Effect("", 1, *figures, residual_df=df, least_p_value=least)


def _corrected(by_pair: Mapping[tuple[int, int], Pair]) -> list[Pair]:
    tests = [by_pair[pair] for pair in sorted(by_pair)]
    p_values = np.array([one.p_value for one in tests], dtype=float)
    corrected = zip(holm(p_values).tolist(), false_discovery_rates(p_values).tolist(), strict=True)
    return [
        replace(one, adjusted_p_value=p, false_discovery_rate=rate) if one.p_value else one
        for one, (p, rate) in zip(tests, corrected, strict=True)
    ]
