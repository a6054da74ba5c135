"""One model fitted to each subject: a vector, or an ideal point with weights and axes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bellmds.core.arrays import Array, Indices, Mask
from bellmds.core.errors import counted, name_some
from bellmds.methods.preference.prefmap.space import Surface
from bellmds.methods.shared.subjects import Subjects, rim, vector_tips, within_the_map
from bellmds.numerics.preferences import ideal_points as geometry
from bellmds.numerics.preferences.fitting import Fitting, fit_rows
from bellmds.numerics.preferences.regression import counts_by_row

REGRESSIONS = {"M": "metric", "P": "primary", "S": "secondary"}
_POINTS = {"ideal": "ideal points", "anti-ideal": "anti-ideal points", "saddle": "saddle points"}
OFF_THE_MAP = "rising preference, point off the map"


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
    _surface: Surface

    def __repr__(self) -> str:
        mean = np.nanmean(self.r_squared)
        return f"<analysis by model {self.model}, {self.regression}: mean r_squared {mean:.5g}>"

    @property
    def terms(self) -> tuple[str, ...]:
        """The names of the columns of `coefficients`."""
        return self._surface.term_names()

    @property
    def coefficients(self) -> Array:
        """Of the regression of `values` on the terms: (subjects, terms)."""
        return self._surface.coefficients(self._fitting)

    @property
    def values(self) -> Array:
        """What was regressed, (subjects, stimuli): the scores, or their monotone transforms."""
        fitting, rows = self._fitting, self._fitting.rows
        known = rows.present & fitting.which[:, None]
        return np.where(known, rows.means + rows.lengths * fitting.values, np.nan)

    @property
    def estimates(self) -> Array:
        """The model's estimates of `values`, also where a score is missing."""
        return self._fitting.rows.means + self._fitting.rows.lengths * self._fitting.estimates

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
        groups = [Subjects(n, points[own], [*labels[own]], False) for n, own in members.items()]
        return [*groups, as_vectors(OFF_THE_MAP, directed & ~near, rim(len(names)))]

    def doubts(self, name: str, subjects: Sequence[str]) -> list[str]:
        doubts = []

        def tell(which: Mask | np.bool_, fault: str, advice: str) -> None:
            if names := [subjects[row] for row in np.flatnonzero(which).tolist()]:
                whom = f"{counted(len(names), 'subject')} ({name_some(names)})"
                doubts.append(f"Model {name}: {fault} for {whom}. {advice}")

        if aliased := self._fitting.design.aliased:
            doubts.append(
                f"Model {name}: these terms were dropped, since on this map they repeat other "
                f"terms: {name_some(self.terms[place] for place in aliased)}. The fit holds, but "
                "other ideal points and weights would fit as well."
            )
        if self.ideal_points is not None:
            meaning = "In some direction their preference rises without end, as along a vector."
            tell(np.isinf(self.ideal_points).any(axis=1), "the ideal point is at infinity", meaning)
        if self.converged is not None:
            way_out = "Raise it (--iterations, or MAXIT in a deck)."
            tell(~self.converged, "the iteration limit was reached", way_out)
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
            for values in (fitting.rows.values, fitting.values)
        )
        found[suspects] = (after > 0.9) & (before < 0.6)
        return found

    def history(self, row: int, most: int | None = None) -> tuple[Iteration, ...]:
        """The iterations of the subject in `row`, retraced; at `most` so many."""
        fitting, steps = self._fitting, []
        if not fitting.which[row]:
            return ()
        rows, values = fitting.rows.take([row]), fitting.start[[row]]
        count = fitting.iterations[row]
        for number in range(1 + min(count, count if most is None else most)):
            regression = fitting.regression if number else "metric"
            step = fit_rows(fitting.design, regression, rows, np.ones(1, bool), values, 1, 0.0)
            change = float(((step.values - values) ** 2).sum()) if number else np.nan
            own, values = replace(self, _fitting=step), step.values
            found = float(step.r_squared[0]), change, own.coefficients[0], own.estimates[0]
            steps.append(Iteration(number, *found))
        return tuple(steps)


def make_analysis(fitting: Fitting, surface: Surface, preferred: str) -> Analysis:
    space, absent, monotone = surface.space, ~fitting.which, fitting.regression != "metric"
    # Turned so that low places are preferred, and scaled to scores with a mean square of 1.
    size = np.sqrt(counts_by_row(fitting.rows.present))[:, None]
    turned = fitting.of_terms * (size if preferred == "small" else -size)
    turned[absent] = 0.0
    _, slopes, quadratic = np.split(turned, [1, 1 + space.dims], axis=1)
    parts = {"vectors": geometry.unit_rows(-slopes, geometry.NEGLIGIBLE)}
    kinds = None
    if surface.model != "V":
        weights, axes = quadratic, surface.rotation
        if surface.model == "U":
            weights = quadratic * surface.axis_weights
        elif surface.model == "G":
            weights, axes = geometry.own_axes(np.tensordot(quadratic, surface.forms, 1))
            parts["rotations"] = axes
        points, weights, codes = geometry.stationary_points(slopes, weights, axes)
        with np.errstate(over="ignore"):
            parts["weights"] = weights * (fitting.rows.lengths / size) / space.radius / space.radius
        parts["ideal_points"] = space.centre + space.radius * points
        kinds = tuple(np.array([*geometry.KINDS, ""], object)[np.where(absent, -1, codes)].tolist())
    for values in parts.values():
        values[absent] = np.nan
    unfitted: Any = dict.fromkeys(("ideal_points", "weights", "rotations"))
    return Analysis(
        **unfitted | parts,
        model=surface.model,
        regression=fitting.regression,
        parameters=fitting.design.rank,
        r_squared=fitting.r_squared,
        kinds=kinds,
        iterations=fitting.iterations if monotone else None,
        converged=fitting.converged if monotone else None,
        _fitting=fitting,
        _surface=surface,
    )


def _widest_gap(values: Array) -> Array:
    """Between neighbours in each row, as a share of the row's range."""
    gaps = np.nan_to_num(np.diff(np.sort(values, axis=1), axis=1))
    return gaps.max(axis=1) / gaps.sum(axis=1)
