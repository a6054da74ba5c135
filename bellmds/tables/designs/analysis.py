"""The test of a term against its own error: the residual, or the variation among its units."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from bellmds.core.arrays import Array, Indices
from bellmds.numerics.correspondence.axes import SMALLEST_EIGENVALUE
from bellmds.numerics.correspondence.constrained import Hypothesis, Response, added, extended
from bellmds.numerics.linear import project_out
from bellmds.numerics.shuffling import Shuffler
from bellmds.tables.designs.terms import Terms, contains
from bellmds.tables.designs.units import (
    RESIDUAL,
    UNIT_HEADING,
    Layout,
    firsts,
    possible_units,
    renumbered,
    share_between,
)
from bellmds.tables.variables import Variable

LEVEL = 0.05  # at which a result is called significant
_CLEARLY = 0.01, 499  # the level at which units explain more than chance, and the permutations
_BALANCED = 0.2  # two terms are so if unrelated ones would overlap as little this rarely


@dataclass(frozen=True)
class Effect:
    """One line of an analysis of inertia. `p_value` is None without permutations."""

    name: str
    df: int
    inertia: float
    pseudo_f: float
    p_value: float | None
    r_squared: float | None = None  # its share of the whole inertia
    error_term: str = RESIDUAL  # or the units whose mean square the pseudo-F is against
    residual_df: int | None = None  # of that error
    least_p_value: float | None = None  # that any data could give, where the arrangements are few

    @property
    def is_significant(self) -> bool:
        return self.p_value is not None and self.p_value <= LEVEL

    @property
    def is_too_small(self) -> bool:
        """Whether the samples or units are too few for any result to be significant."""
        return (self.least_p_value or 0) > LEVEL


@dataclass(frozen=True, eq=False)
class Model:
    """A response, and columns without the samples' weights that are to explain it."""

    response: Response
    given: Sequence[Array]  # removed first
    blocks: Mapping[str, Array]  # the columns of each term
    parts: Terms
    values: Mapping[str, Array]  # of each variable in the terms

    @classmethod
    def of_one(cls, response: Response, block: Array) -> "Model":
        """With one term, which has no name."""
        return cls(response, [], {"": block}, {"": ("",)}, {"": block})

    @cached_property
    def covariables(self) -> Array:
        trivial = self.response.trivial
        return extended(trivial, *(block * trivial for block in self.given))

    @cached_property
    def terms(self) -> Array:
        return added(self.covariables, *self.columns(self.blocks))

    @cached_property
    def residual_df(self) -> int:
        return len(self.covariables) - self.covariables.shape[1] - self.terms.shape[1]

    @cached_property
    def conditional(self) -> float:
        return self.response.explained(self.covariables[:, 1:])

    @cached_property
    def constrained(self) -> float:
        return self.response.explained(self.terms)

    @cached_property
    def residual(self) -> float:
        left = self.response.inertia - self.conditional - self.constrained
        return left if self.residual_df and abs(left) > SMALLEST_EIGENVALUE else 0.0

    def columns(self, names: Iterable[str]) -> list[Array]:
        return [self.blocks[name] * self.response.trivial for name in names]

    def take(self, rows: Indices, response: Response) -> "Model":
        blocks = {name: block[rows] for name, block in self.blocks.items()}
        values = {name: own[rows] for name, own in self.values.items()}
        return Model(response, [block[rows] for block in self.given], blocks, self.parts, values)

    def whole(self, shuffler: Shuffler | None) -> Effect:
        hypothesis = Hypothesis(self.covariables, self.terms, self.covariables)
        return self.effect("model", self.terms, hypothesis, shuffler)

    def term(self, name: str, marginal: bool, shuffler: Shuffler | None) -> Effect:
        """After the terms that precede it, or if `marginal` after all that do not contain it."""
        names = list(self.blocks)
        if len(names) == 1:
            return replace(self.whole(shuffler), name=name)
        higher = [one for one in names if contains(self.parts, one, name)]
        others = [one for one in names if one not in (name, *higher)]
        earlier = others if marginal else names[: names.index(name)]
        tested, hypothesis = added(self._with(earlier), *self.columns([name])), None
        if shuffler and shuffler.permutations and tested.shape[1]:
            # A shuffled term picks up a chance part of a later term's effect. The real one cannot
            # if the two are balanced, so that effect is removed, or the test would lose power.
            balanced = [n for n in others if n not in earlier and self._balanced(name, n, earlier)]
            beyond = added(self._with([name, *others]), *self.columns(higher))
            before = np.hstack([self._with(earlier + balanced), beyond])
            rest = extended(before, *self.columns(others))
            hypothesis = Hypothesis(before, added(before, *self.columns([name])), rest)
        return self.effect(name, tested, hypothesis, shuffler)

    def axis(self, axes: Array, number: int, shuffler: Shuffler | None) -> Effect:
        """`axes` are columns like those of the terms. The earlier ones are held as they are."""
        earlier = added(self.covariables, axes[:, :number] * self.response.trivial)
        before = np.hstack([self.covariables, earlier])
        own = added(before, axes[:, [number]] * self.response.trivial)
        hypothesis = Hypothesis(before, added(before, self.terms), before, earlier)
        return self.effect(f"dim{number + 1}", own, hypothesis, shuffler)

    def effect(
        self, name: str, tested: Array, hypothesis: Hypothesis | None, shuffler: Shuffler | None
    ) -> Effect:
        if not (df := tested.shape[1]):
            return Effect(name, 0, 0.0, math.nan, None, 0.0, residual_df=self.residual_df)
        inertia = self.constrained if tested is self.terms else self.response.explained(tested)
        p: float | None = None
        least = 1.0 if shuffler and shuffler.permutations else None
        if hypothesis and shuffler and self.residual_df:
            p, least = hypothesis.chance(self.response, shuffler)
        p = None if p == 1 and (least or 0) > LEVEL else p
        ratio = pseudo_f(inertia / df, self.residual, self.residual_df)
        figures = inertia * self.response.unit, ratio, p, self.response.share(inertia)
        return Effect(name, df, *figures, RESIDUAL, self.residual_df, least)

    def _with(self, names: Sequence[str]) -> Array:
        return extended(self.covariables, *self.columns(names))

    def _balanced(self, name: str, later: str, earlier: Sequence[str]) -> bool:
        """Whether the design, without the samples' weights, keeps two terms nearly orthogonal."""
        from scipy.special import chdtr

        samples, blocks = len(self.covariables), self.blocks
        constant = np.full((samples, 1), samples**-0.5)
        given = [*self.given, *(blocks[one] for one in earlier)]
        basis = extended(constant, *(block * constant for block in given))
        overlap = added(basis, blocks[name] * constant).T @ added(basis, blocks[later] * constant)
        chi_square = (samples - basis.shape[1]) * (overlap**2).sum()
        return bool(chdtr(overlap.size, chi_square) < _BALANCED)


def pseudo_f(mean_inertia: float, residual: float, residual_df: int) -> float:
    if residual_df and residual > SMALLEST_EIGENVALUE:
        return mean_inertia * residual_df / residual
    is_perfect = residual >= -SMALLEST_EIGENVALUE and mean_inertia > SMALLEST_EIGENVALUE
    return math.inf if residual_df and is_perfect else math.nan


class Place(NamedTuple):
    """Where a term is tested."""

    level: int  # whose rows give its error
    profile: int | None = None  # of an interaction: the level of its part between units
    is_units: bool = False  # the term is itself the units of the level above


class Nested:
    """A model whose samples may lie in units (Anderson and ter Braak 2003)."""

    def __init__(self, model: Model, layout: Layout) -> None:
        self.model, self.layout = model, layout
        self.places = {name: self._place(name) for name in model.blocks}
        self._models: dict[tuple[int, str | None], Model] = {}

    @property
    def has_one_error(self) -> bool:
        return len(set(self.places.values())) == 1

    def whole(self) -> Effect | None:
        """None if the terms have different errors, and so no test in common."""
        if not self.has_one_error:
            return None
        name = next(iter(self.places))
        own = self._reported(self._tested(name, Model.whole), name, self.model.whole(None))
        levels = {level for one in self.places for level in self._outer_levels(one)}
        return self._also_between(own, levels, lambda model, shuffler, _: model.whole(shuffler))

    def jointly(self) -> Effect:
        """As `whole`. Terms with different errors are tested apart, by Bonferroni's rule."""
        if found := self.whole():
            return found
        model, tests = self.model, []
        for place in dict.fromkeys(self.places.values()):
            own = {name: model.blocks[name] for name, at in self.places.items() if at == place}
            tests.append(Nested(replace(model, blocks=own), self.layout).jointly())
        p_values = [min(1.0, one.p_value * len(tests)) for one in tests if one.p_value]
        least = min(1.0, len(tests) * min(one.least_p_value or 0 for one in tests))
        error = " and ".join(dict.fromkeys(one.error_term for one in tests))
        plain = replace(model.whole(None), pseudo_f=math.nan, error_term=error, residual_df=None)
        return replace(plain, p_value=min(p_values, default=None), least_p_value=least or None)

    def term(self, name: str, marginal: bool) -> Effect:
        own = self._tested(name, lambda model, shuffler: model.term(name, marginal, shuffler))
        if self._is_plain(name):
            return own
        own = self._reported(own, name, self.model.term(name, marginal, None))
        return self._also_between(
            own, self._outer_levels(name), lambda model, at, _: model.term(name, marginal, at)
        )

    def axis(self, axes: Array, number: int) -> Effect:
        name = next(iter(self.places))
        rows = firsts(self.layout.rows_at(self.places[name].level))
        own = self._tested(name, lambda model, shuffler: model.axis(axes[rows], number, shuffler))
        own = self._reported(own, name, self.model.axis(axes, number, None))
        levels = set.intersection(*({*self._outer_levels(one)} for one in self.places))
        return self._also_between(
            own, levels, lambda model, at, to: model.axis(to @ axes, number, at)
        )

    def _also_between(
        self, own: Effect, levels: Iterable[int], test: Callable[[Model, Shuffler, Array], Effect]
    ) -> Effect:
        """What varies mostly between units is tested there too, by Bonferroni's rule.

        `test` gets the units' model, their shuffler and the matrix that averages their samples.
        """
        layout, tests = self.layout, []
        for level in sorted(levels):
            means = _averaging(units := layout.units[level], np.ones(len(units)))
            found = test(self._rows_of(level), layout.shuffler(level), means)
            found = replace(found, inertia=own.inertia, r_squared=own.r_squared)
            tests.append(replace(found, error_term=layout.error_term(level)))
        if not tests or not (
            usable := [t for t in (*tests, own) if t.p_value and not t.is_too_small]
        ):
            return own
        best = min(usable, key=lambda one: one.p_value or 1)
        return replace(best, p_value=min(1.0, len(usable) * (best.p_value or 1)))

    def _tested(self, name: str, test: Callable[[Model, Shuffler], Effect]) -> Effect:
        """Turning signs takes the errors to be symmetric, which a few heavy samples belie.

        So where samples have weights, as in CCA, shuffling the visits must find the effect too.
        """
        model, shuffler = self._model(name), self._shuffler(name)
        own = test(model, shuffler)
        is_weighted = not model.response.is_even and self.places[name].profile is None
        if shuffler.flips is None or own.p_value is None or not is_weighted:
            return own
        shuffled = test(model, replace(shuffler, flips=None)).p_value
        return replace(own, p_value=max(own.p_value, shuffled or 0))

    def _reported(self, own: Effect, name: str, plain: Effect) -> Effect:
        """The term's share is of the variation among all the samples."""
        error = self.layout.error_term(self.places[name].level)
        return replace(own, inertia=plain.inertia, r_squared=plain.r_squared, error_term=error)

    def _place(self, name: str) -> Place:
        layout, parts = self.layout, self.model.parts[name]
        levels = [layout.level_of(self.model.values[part]) for part in parts]
        level = layout.level_of(self.model.blocks[name])
        if level < len(layout.units) and not layout.are_strata and self._name_units(parts, level):
            return Place(level + 1, is_units=True)
        if layout.are_strata and (level or name in layout.names):
            return Place(1)
        return Place(level, max((one for one in levels if one < level), default=None))

    def _name_units(self, parts: Sequence[str], level: int) -> bool:
        """Not so the treatment of split plots, which names them only together with their block."""
        if not {*parts} <= {*self.layout.testing.columns}:
            return False
        if len(parts) == 1 and UNIT_HEADING.fullmatch(parts[0]):
            return True
        cells = np.unique(np.column_stack([self.model.values[part] for part in parts]), axis=0)
        return bool(len(cells) > self.layout.units[level].max())

    def _outer_levels(self, name: str) -> list[int]:
        """Those at which a term that varies within units has most of its variation."""
        if self._is_plain(name) or self.places[name][1:] != (None, False):
            return []
        block, outer = self.model.blocks[name], self.layout.units[: self.places[name].level]
        return [k for k, units in enumerate(outer) if (share_between(block, units) > 0.5).any()]

    def _is_plain(self, name: str) -> bool:
        layout = self.layout
        return not layout.units or (layout.are_strata and self.places[name].level > 0)

    def _shuffler(self, name: str) -> Shuffler:
        layout, (level, profile, is_units) = self.layout, self.places[name]
        if self._is_plain(name):
            return layout.shuffler(level)
        if is_units:
            return layout.shuffler(level, within=level - 2)
        if profile is not None:
            values = [self.model.values[part] for part in self.model.parts[name]]
            times = np.column_stack([one for one in values if layout.level_of(one) > profile])
            # A treatment that is itself the outer units is exchanged among the inner ones.
            parts = self.model.parts[name]
            is_outer = profile + 1 < level and any(self._name_units([p], profile) for p in parts)
            by = profile + is_outer
            return layout.profiler(level, by, profile - 1, times) or layout.flipper(level, by)
        if level == len(layout.units):  # shuffling the visits would ignore their order in time
            return layout.flipper(level, level - 1)
        return layout.shuffler(level)

    def _model(self, name: str) -> Model:
        if self._is_plain(name):
            return self.model
        return self._rows_of(self.places[name].level, name if self.places[name].is_units else None)

    def _rows_of(self, level: int, of_units: str | None = None) -> Model:
        if (level, of_units) not in self._models:
            self._models[level, of_units] = self._at(level, of_units)
        return self._models[level, of_units]

    def _at(self, level: int, of_units: str | None) -> Model:
        """The rows of one level with the terms that vary there, after the units above them."""
        model, layout = self.model, self.layout
        above = {n: model.blocks[n] for n, place in self.places.items() if place.level < level}
        names = [n for n, at in self.places.items() if at.level == level and not at.is_units]
        blocks = {name: model.blocks[name] for name in names}
        outer = indicators(layout.rows_at(level - 1))
        if of_units:
            blocks, outer = {of_units: outer, **blocks}, indicators(layout.rows_at(level - 2))
        given = [outer, *above.values()]
        if level == len(layout.units):
            return replace(model, given=[*given, *model.given], blocks=blocks)
        units = layout.rows_at(level)
        mains = [n for n, at in self.places.items() if at.level > level and at[1:] == (None, False)]
        columns = np.hstack([outer[:, :0], *model.given, *(model.blocks[name] for name in mains)])
        means = _averaging(units, np.ones(len(units))) @ columns
        is_within = share_between(columns, units) <= 0.5
        is_given = np.arange(columns.shape[1]) < sum(block.shape[1] for block in model.given)
        given.append(means[units][:, is_given & ~is_within])
        for name in (name for name in mains if level in self._outer_levels(name)):
            own = model.blocks[name][:, share_between(model.blocks[name], units) > 0.5]
            blocks[name] = (_averaging(units, np.ones(len(units))) @ own)[units]
        blocks = {name: blocks[name] for name in model.blocks if name in blocks}
        response = centroids(model.response, units, columns[:, is_within])
        return replace(model, given=given, blocks=blocks).take(firsts(units), response)


def indicators(codes: Indices) -> Array:
    return np.eye(codes.max() + 1)[renumbered(codes)]


def _averaging(units: Indices, masses: Array) -> Array:
    weights = indicators(units).T * masses
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))


def centroids(response: Response, units: Indices, visits: Array | None = None) -> Response:
    """The scalar products of the units' centroids, so that negative eigenvalues count.

    The effects of `visits` are removed first, or a unit that missed one would seem to differ.
    """
    roots, masses = response.roots, response.roots**2
    rows = _averaging(units, masses) / roots
    if visits is not None and visits.shape[1]:
        own = indicators(units) * roots[:, None]
        within = project_out(own / np.linalg.norm(own, axis=0), visits * roots[:, None])
        rows -= rows @ (visits * roots[:, None]) @ np.linalg.pinv(within, rcond=1e-7)
    shares = np.ones(len(rows)) if response.is_even else np.bincount(units, masses)
    shares /= shares.sum()
    left, right = response.factors(np.sqrt(shares)[:, None] * (rows - shares @ rows))
    products = left @ right.T
    return Response(products, np.sqrt(shares), float(np.trace(products)), response.unit, True)


def evident_units(
    model: Model, layout: Layout, columns: Iterable[Variable], names: Sequence[str]
) -> Variable | None:
    """The finest column that divides a term's groups, and explains clearly more than chance."""
    tested = [model.blocks[name] for name in names]
    found = [
        (one, units)
        for one in columns
        if (units := possible_units(one, tested, nearly=True)) is not None
    ]
    level, permutations = _CLEARLY
    shuffler = replace(layout.shuffler(len(layout.units)), permutations=permutations, jobs=1)
    for column, units in sorted(found, key=lambda one: -one[1].max()):
        given = [*model.given, *model.blocks.values(), indicators(layout.strata)]
        own = Model(model.response, given, {"units": indicators(units)}, {}, {})
        if (own.whole(shuffler).p_value or 1) <= level:
            return column
    return None
