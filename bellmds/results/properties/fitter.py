"""The fit of each property to the points of a map, and the test that its units allow."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from bellmds.core.arrays import Array, Mask
from bellmds.core.errors import InputError, counted
from bellmds.numerics.correspondence.constrained import Response
from bellmds.numerics.properties import Sites, arrows, centroids
from bellmds.numerics.shuffling import Shuffler, Statistic
from bellmds.numerics.surfaces import Spline, most_telling
from bellmds.results.properties.records import Property, SurfaceFit
from bellmds.tables.designs.analysis import Model, Nested, evident_units, indicators
from bellmds.tables.designs.units import Layout, Testing, combined, is_constant_within, renumbered
from bellmds.tables.variables import Variable

_MOST_LEVELS = 4  # of a factor that may be crossed with others to name a treatment
_FEWEST_FOR_A_SURFACE, _TESTED_PATTERNS = 8, (2, 5, 9)  # a plane, a bowl, and waves


class Fitter:
    """For variables with the same `gaps`, which share their permutations.

    `columns` are those that may name the points' strata and units.
    """

    def __init__(
        self,
        whole: Sites,
        gaps: Mask,
        testing: Testing,
        columns: Mapping[str, Variable],
        doubts: list[str],
    ) -> None:
        self.points, self.testing, self.doubts = whole.points, testing, doubts
        self.rows = rows = np.isfinite(whole.points).all(axis=1) & (whole.weights > 0) & ~gaps
        self.sites = Sites(whole.points[rows], whole.weights[rows] / whole.weights[rows].sum())
        own = (one.take(np.flatnonzero(rows)) for one in columns.values())
        self.columns = {v.name: v for v in own if v.name in testing.columns or _has_repeats(v)}
        strata = combined([self.columns[name] for name in testing.strata], int(rows.sum()))
        self.shuffler = Shuffler(strata, testing.permutations, testing.seed, 1)

    def properties(self, variables: Sequence[Variable]) -> Iterator[Property]:
        numbers = []
        for one in variables:
            if obstacle := self._obstacle(one):
                self.doubts.append(f"The property {one.name} is left out, since {obstacle}.")
            elif one.categories is None:
                numbers.append(one)
            else:
                yield self._of_categories(one)
        if numbers:
            values = np.column_stack([one.values[self.rows] for one in numbers])
            directions, statistic = arrows(self.sites, values)
            tests = self._tests(numbers, self.sites, statistic)
            for one, direction, (figures, _) in zip(numbers, directions, tests, strict=True):
                yield Property(**figures, values=one.values, direction=direction)

    def _obstacle(self, variable: Variable) -> str:
        distinct, count = len(np.unique(variable.values[self.rows])), int(self.rows.sum())
        if distinct < 2:
            return "it does not vary"
        if variable.categories is not None and distinct == count:
            return "each point has a category of its own"
        if variable.categories is None and count < self.points.shape[1] + 2:
            return f"{counted(count, 'value')} would fit any map of these dimensions exactly"
        return "" if np.ptp(self.sites.points, axis=0).any() else "its points coincide"

    def _of_categories(self, variable: Variable) -> Property:
        used, codes = np.unique(variable.values[self.rows].astype(int), return_inverse=True)
        means, statistic = centroids(self.sites, codes)
        values = np.full(len(self.rows), np.nan)
        values[self.rows] = codes
        [(figures, _)] = self._tests([variable], self.sites, statistic)
        names = tuple((variable.categories or ())[k] for k in used)
        return Property(**figures, values=values, categories=names, centroids=means)

    def surface(self, variable: Variable) -> SurfaceFit:
        """Its test uses the broadest patterns and no penalty, which the values do not choose."""
        plane, values = self.sites.points[:, :2], variable.values[self.rows]
        obstacle = "it holds categories" if variable.categories else self._obstacle(variable)
        if not obstacle and len(np.unique(plane, axis=0)) < _FEWEST_FOR_A_SURFACE:
            obstacle = f"it is known at fewer than {_FEWEST_FOR_A_SURFACE} different points"
        if obstacle:
            raise InputError(f"--surface cannot be fitted to {variable.name}, since {obstacle}")
        spline, unit = Spline(plane), np.abs(values).max()
        patterns = spline.basis(plane)[:, 1 : 1 + len(plane) // 2]
        even = np.full(len(plane), 1 / len(plane))
        counts = np.minimum(_TESTED_PATTERNS, patterns.shape[1]).tolist()
        each = {k: Sites(patterns[:, :k], even) for k in counts}
        fits = {k: arrows(sites, values[:, None])[1] for k, sites in each.items()}
        statistic = partial(most_telling, fits, len(plane))
        [(figures, layout)] = self._tests([variable], each[max(each)], statistic)
        level = min(layout.level_of(values), len(layout.units) - 1) if layout.units else 0
        coefficients, validated = spline.fitted(values / unit, layout.rows_at(level))
        fitted = spline.basis(self.points[:, :2]) @ coefficients
        left = np.var(values / unit - fitted[self.rows]) / np.var(values / unit)
        across, up, heights = spline.grid(coefficients * unit)
        figures |= {"r_squared": float(1 - left), "validated_r_squared": validated}
        figures |= {"across": across, "up": up, "heights": heights}
        return SurfaceFit(**figures, values=variable.values, fitted=fitted * unit)

    def _tests(
        self, variables: Sequence[Variable], sites: Sites, statistic: Statistic
    ) -> Iterator[tuple[dict[str, Any], Layout]]:
        """Each variable's figures, with the p-value that its units allow, and those units."""
        count, permutations = len(sites.points), self.shuffler.permutations
        fits = statistic(np.arange(count)[None])[0]
        p_values = self.shuffler.tests(statistic, sites.points.size, 1e-10)[0]
        for one, fit, p in zip(variables, fits.tolist(), p_values.tolist(), strict=True):
            figures = {"name": one.name, "points": count, "permutations": permutations}
            figures |= {"r_squared": min(fit, 1.0), "p_value": p if permutations else None}
            layout = Layout(self.testing, self.shuffler.strata)
            if self.testing.columns or (permutations and one.name in self.columns):
                model = _model(one.values[self.rows], bool(one.categories), sites)
                layout = self._layout(model, one)
            if layout.units and permutations:
                test = Nested(model, layout).term("", False)
                figures |= {n: getattr(test, n) for n in ("p_value", "error_term", "least_p_value")}
            yield figures, layout

    def _layout(self, model: Model, variable: Variable) -> Layout:
        """With the units that were given, the strata, or a column that evidently holds units."""
        testing, columns, count = self.testing, self.columns, int(self.rows.sum())
        layout = Layout.of(testing, columns, count, model.blocks.values())
        if layout.units or testing.are_independent:
            return layout
        possible = [
            one for one in self._possible_units if one.name != variable.name or not _is_rounded(one)
        ]
        if not (found := evident_units(model, layout, possible, [""])):
            return layout
        self.doubts.append(
            f"Points with the same {found.name} are clearly alike, so a property that they share "
            f"was tested between whole units of {found.name}. If that is wrong, use --units none."
        )
        is_inner = is_constant_within(layout.strata, renumbered(found.values))
        testing = replace(testing, units=(found.name,), strata=testing.strata if is_inner else ())
        return Layout.of(testing, columns, count, model.blocks.values())

    @cached_property
    def _possible_units(self) -> list[Variable]:
        return [one for one in self.columns.values() if not _only_crosses(one, self.columns)]


def _has_repeats(column: Variable) -> bool:
    return len(np.unique(column.values)) <= len(column.values) - 2


def _is_rounded(column: Variable) -> bool:
    """Whether it repeats by chance: many values are lone, and most are one step from the next."""
    levels, counts = np.unique(column.values, return_counts=True)
    is_dense = np.median(np.diff(levels)) < 1.5 * np.diff(levels).min()
    return bool(not column.categories and is_dense and np.mean(counts == 1) > 0.2)


def _model(values: Array, are_categories: bool, sites: Sites) -> Model:
    """The map as a response. An arrow may point anywhere, so for it all axes count alike."""
    points, roots = sites.centred, np.sqrt(sites.weights)
    if are_categories:
        block = indicators(renumbered(values))
    else:
        values, points = values / np.abs(values).max(), points @ sites.whitening()
        block = ((values - values.mean()) / values.std())[:, None]
    matrix = roots[:, None] * points / np.abs(points).max()
    return Model.of_one(Response(matrix / np.linalg.norm(matrix), roots, 1.0), block)


def _only_crosses(column: Variable, columns: Mapping[str, Variable]) -> bool:
    """Whether it names the combinations of other factors, as a column of treatments may."""
    if not column.categories or len(column.categories) > _MOST_LEVELS**2:
        return False
    units = renumbered(column.values)
    most = min(_MOST_LEVELS, int(units.max()))
    small = (one for one in columns.values() if 1 < len(np.unique(one.values)) <= most)
    factors = [one for one in small if is_constant_within(one.values, units)]
    return bool(combined(factors, len(units)).max() == units.max())
