"""One model fitted to each subject: a vector, or an ideal point with weights and axes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from bellmds.core.arrays import Array, Indices, Mask
from bellmds.core.errors import counted, name_some
from bellmds.methods.preference.prefmap.space import Space, Surface
from bellmds.methods.shared.subjects import (
    Subjects,
    is_few,
    map_radius,
    vector_tips,
    within_the_map,
)
from bellmds.numerics.preferences.ideal_points import (
    KINDS,
    NEGLIGIBLE,
    own_axes,
    stationary_points,
    unit_rows,
)
from bellmds.numerics.preferences.regression import UnitScores, counts_by_row, regress

REGRESSIONS = {"M": "metric", "P": "primary", "S": "secondary"}
_BY_ROW = ("start", "values", "coefficients", "r_squared", "iterations", "converged")
_POINTS = {"ideal": "ideal points", "anti-ideal": "anti-ideal points", "saddle": "saddle points"}
OFF_THE_MAP = "rising preference, point off the map"


@dataclass(frozen=True, eq=False)
class Rows:
    """Some subjects' scores, as given and as unit scores."""

    scores: Array
    unit: UnitScores

    @cached_property
    def present(self) -> Mask:
        return ~np.isnan(self.scores)

    def take(self, which: Mask) -> "Rows":
        if which.all():
            return self
        return Rows(self.scores[which], UnitScores(*(part[which] for part in self.unit)))


@dataclass(frozen=True, eq=False)
class Fitting:
    """The values that were regressed are unit scores: the data's, or monotone with them."""

    surface: Surface
    regression: str  # a key of REGRESSIONS
    rows: Rows
    start: Array
    values: Array
    coefficients: Array  # of the design's basis
    r_squared: Array
    iterations: Indices
    converged: Mask

    def first(self, count: int) -> "Fitting":
        rows = Rows(self.rows.scores[:count], UnitScores(*(one[:count] for one in self.rows.unit)))
        return replace(self, rows=rows, **{name: getattr(self, name)[:count] for name in _BY_ROW})

    def with_rows(self, which: Indices, other: "Fitting") -> "Fitting":
        """This fitting, with the rows `which` taken from `other`, which has only those."""
        changed = {}
        for name in _BY_ROW:
            changed[name] = getattr(self, name).copy()
            changed[name][which] = getattr(other, name)
        return replace(self, **changed)


def fit_rows(
    surface: Surface, regression: str, rows: Rows, start: Array, iterations: int, tolerance: float
) -> Fitting:
    count = len(start)
    values, counts, converged = start, np.zeros(count, np.int64), np.ones(count, bool)
    if regression != "M":
        from bellmds.numerics.preferences.monotone_scores import monotone_scores

        values, counts, converged = monotone_scores(  # type: ignore[assignment]
            surface.design, rows.scores, start, regression == "P", iterations, tolerance
        )
    coefficients, r_squared = regress(surface.design, values, rows.present)
    return Fitting(
        surface, regression, rows, start, values, coefficients, r_squared, counts, converged
    )


@dataclass(frozen=True, eq=False)
class Iteration:
    """A regression in the monotone iteration. Number 0 is that of the starting values."""

    iteration: int
    r_squared: float
    change: float  # the sum of squared changes of the monotone values, which have length 1
    coefficients: Array
    estimates: Array


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Analysis:
    """One model under one regression. Rows follow the result's `subjects`.

    A subject for whom this analysis was not asked has NaN. Parts that a model lacks are None.
    """

    model: str  # "G", "W", "U" or "V"
    regression: str  # "metric", "primary" or "secondary"
    parameters: int  # coefficients fitted per subject, with the constant
    r_squared: Array
    vectors: Array  # the direction in which preference rises fastest at the centroid
    ideal_points: Array | None  # in the given axes; ±inf for a point at infinity
    kinds: tuple[str, ...] | None  # "ideal", "anti-ideal", "saddle", "at infinity" or "flat"
    weights: Array | None  # positive where preference falls away from the point
    rotations: Array | None  # (subjects, dims, dims): each subject's own axes, as columns
    iterations: Indices | None
    converged: Mask | None
    _fitting: Fitting
    _which: Mask
    _space: Space

    def __repr__(self) -> str:
        mean = np.nanmean(self.r_squared)
        return f"<analysis by model {self.model}, {self.regression}: mean r_squared {mean:.5g}>"

    @property
    def terms(self) -> tuple[str, ...]:
        """The names of the columns of `coefficients`."""
        return self._fitting.surface.term_names()

    @property
    def coefficients(self) -> Array:
        """Of the regression of `values` on the terms: (subjects, terms)."""
        return _spread(_coefficients(self._fitting, self._space), self._which)

    @property
    def values(self) -> Array:
        """What was regressed, (subjects, stimuli): the scores, or their monotone transforms."""
        values = np.where(self._fitting.rows.present, self._fitting.values, np.nan)
        return _spread(_in_units(values, self._fitting), self._which)

    @property
    def estimates(self) -> Array:
        """The model's estimates of `values`, also where a score is missing."""
        return _spread(_estimates(self._fitting), self._which)

    def on_map(self, stimuli: Array, names: Sequence[str]) -> list[Subjects]:
        """Vectors; or points by their kind, and a vector for each that lies too far away."""
        labels = np.fromiter(names, object, len(names))
        directed = np.einsum("ij->i", np.abs(self.vectors)) > 0

        def as_vectors(name: str, which: Mask, length: float) -> Subjects:
            tips = vector_tips(stimuli, self.vectors[which], length)
            return Subjects(name, tips, labels[which].tolist(), True)

        if self.ideal_points is None:
            return [as_vectors("consumers", directed, 1.1)]
        points, kinds = self.ideal_points, np.fromiter(self.kinds or (), object)
        near = within_the_map(stimuli, points)
        members = {name: near & (kinds == kind) for kind, name in _POINTS.items()}
        groups = [
            Subjects(n, points[own], labels[own].tolist(), False) for n, own in members.items()
        ]
        rim = 1.1 if is_few(len(names)) else map_radius(len(names)) + 0.1  # a crowd has only tips
        return [*groups, as_vectors(OFF_THE_MAP, directed & ~near, rim)]

    def doubts(self, name: str, subjects: Sequence[str]) -> list[str]:
        doubts = []

        def tell(which: Mask | np.bool_, fault: str, advice: str) -> None:
            if names := [subjects[row] for row in np.flatnonzero(which).tolist()]:
                whom = f"{counted(len(names), 'subject')} ({name_some(names)})"
                doubts.append(f"Model {name}: {fault} for {whom}. {advice}")

        if aliased := self._fitting.surface.design.aliased:
            doubts.append(
                f"Model {name}: these terms were dropped, since on this map they repeat other "
                f"terms: {name_some(self.terms[place] for place in aliased)}. The fit holds, but "
                "other ideal points and weights would fit as well."
            )
        if self.ideal_points is not None:
            tell(
                np.isinf(self.ideal_points).any(axis=1),
                "the ideal point is at infinity",
                "In some direction their preference rises without end, as along a vector.",
            )
        if self.converged is not None:
            tell(
                ~self.converged,
                "the iteration limit was reached",
                "Raise it (--iterations, or MAXIT in a deck).",
            )
            tell(
                self._degenerate(),
                "the monotone values have collapsed into two groups",
                "Their near-perfect fit says little. Try a simpler model, or a linear regression.",
            )
        return doubts

    def _degenerate(self) -> Mask:
        """A near-perfect fit that was bought by giving up nearly all distinctions in the data."""
        fitting, found = self._fitting, np.zeros(len(self.r_squared), dtype=bool)
        suspects = np.flatnonzero(fitting.r_squared > 0.99)
        present = fitting.rows.present[suspects]
        before, after = (
            _widest_gap(np.where(present, values[suspects], np.nan))
            for values in (fitting.rows.unit.values, fitting.values)
        )
        found[np.flatnonzero(self._which)[suspects]] = (after > 0.9) & (before < 0.6)
        return found

    def _first(self, count: int) -> "Analysis":
        """The same for the first subjects only, so that a listing works out no more."""
        parts: dict[str, Any] = {
            name: v[:count] for name, v in vars(self).items() if isinstance(v, np.ndarray | tuple)
        }
        return replace(self, **parts, _fitting=self._fitting.first(int(self._which[:count].sum())))

    def history(self, row: int, most: int | None = None) -> tuple[Iteration, ...]:
        """The iterations of the subject in `row`, retraced; at `most` so many."""
        fitting = self._fitting
        if not self._which[row]:
            return ()
        own = np.arange(len(fitting.values)) == self._which[:row].sum()
        rows, values = fitting.rows.take(own), fitting.start[own]
        count = fitting.iterations[own][0]
        steps = []
        for number in range(1 + (count if most is None else min(count, most))):
            regression = fitting.regression if number else "M"
            step = fit_rows(fitting.surface, regression, rows, values, 1, 0.0)
            change = float(((step.values - values) ** 2).sum()) if number else np.nan
            found = _coefficients(step, self._space)[0], _estimates(step)[0]
            steps.append(Iteration(number, float(step.r_squared[0]), change, *found))
            values = step.values
        return tuple(steps)


def make_analysis(fitting: Fitting, which: Mask, space: Space, preferred: str) -> Analysis:
    """`which` tells the rows of `fitting` among all the subjects."""
    surface, dims = fitting.surface, space.dims
    # Turned so that low places are preferred, and scaled to scores with a mean square of 1.
    size = np.sqrt(counts_by_row(fitting.rows.present))[:, None]
    turned = fitting.coefficients @ surface.design.to_terms * size
    turned *= 1 if preferred == "small" else -1
    slopes, quadratic = turned[:, 1 : 1 + dims], turned[:, 1 + dims :]
    parts: dict[str, Any] = dict.fromkeys(("ideal_points", "kinds", "weights", "rotations"))
    if surface.model != "V":
        weights, axes = quadratic, surface.rotation
        if surface.model == "U":
            weights = quadratic * surface.axis_weights
        elif surface.model == "G":
            weights, axes = own_axes(np.tensordot(quadratic, surface.forms, 1))
            parts["rotations"] = _spread(axes, which)
        points, weights, kinds = stationary_points(slopes, weights, axes)
        with np.errstate(over="ignore"):
            weights = weights * (fitting.rows.unit.lengths / size) / space.radius / space.radius
        parts["ideal_points"] = _spread(space.centre + space.radius * points, which)
        parts["weights"] = _spread(weights, which)
        parts["kinds"] = tuple(_spread(np.array(KINDS, dtype=object)[kinds], which, "").tolist())
    monotone = fitting.regression != "M"
    return Analysis(
        model=surface.model,
        regression=REGRESSIONS[fitting.regression],
        parameters=surface.design.rank,
        r_squared=_spread(fitting.r_squared, which),
        vectors=_spread(unit_rows(-slopes, NEGLIGIBLE), which),
        iterations=_spread(fitting.iterations, which, 0) if monotone else None,
        converged=_spread(fitting.converged, which, True) if monotone else None,
        _fitting=fitting,
        _which=which,
        _space=space,
        **parts,
    )


def _spread(values: Any, which: Mask, absent: object = np.nan) -> Any:
    """The rows of `values` in the places `which`."""
    if which.all():
        return values
    spread = np.full((len(which), *values.shape[1:]), absent, dtype=values.dtype)
    spread[which] = values
    return spread


def _in_units(values: Array, fitting: Fitting) -> Array:
    return fitting.rows.unit.means + fitting.rows.unit.lengths * values


def _estimates(fitting: Fitting) -> Array:
    return _in_units(fitting.coefficients @ fitting.surface.design.basis.T, fitting)


def _coefficients(fitting: Fitting, space: Space) -> Array:
    """The surface, which was fitted in (x - centre) / radius, multiplied out in x."""
    surface, unit, dims = fitting.surface, fitting.rows.unit, space.dims
    standard = fitting.coefficients @ surface.design.to_terms
    standard[np.abs(standard) < 1e-14] = 0.0
    constant, slopes, quadratic = np.split(standard * unit.lengths, [1, 1 + dims], axis=1)
    shift = space.centre / space.radius
    pulls = quadratic @ (surface.forms @ shift)  # A · shift
    constant = unit.means + constant + ((pulls - slopes) @ shift)[:, None]
    with np.errstate(over="ignore"):
        slopes, quadratic = (slopes - 2 * pulls) / space.radius, quadratic / space.radius
        return np.hstack([constant, slopes, quadratic / space.radius])


def _widest_gap(values: Array) -> Array:
    """Between neighbours in each row, as a share of the row's range."""
    gaps = np.nan_to_num(np.diff(np.sort(values, axis=1), axis=1))
    return gaps.max(axis=1) / gaps.sum(axis=1)
