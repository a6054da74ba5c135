"""Fits that could not have adapted to the scores, and so can be tested and used to predict.

A monotone transform and a derived map both bend towards the scores. Here the transform is fixed
beforehand (normal scores), and each subject meets a map that was derived from the others.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bellmds.core.arrays import Array, Indices, Mask
from bellmds.methods.preference.prefmap.deriving import folds, without
from bellmds.methods.preference.prefmap.fitting import Fitting, Rows
from bellmds.methods.preference.prefmap.space import Space, Surface, surface
from bellmds.numerics.preferences.regression import (
    Design,
    can_fit,
    left_out_estimates,
    normal_scores,
    regress,
    unit_scores,
)
from bellmds.numerics.shuffling import Shuffler

_PERMUTATIONS = 999


@dataclass(frozen=True, eq=False)
class Validation:
    rows: Rows  # of all the subjects
    space: Space

    def values(self, fitting: Fitting) -> Array:
        return self.rows.unit.values if fitting.regression == "M" else self._normal

    def r_squared(self, fitting: Fitting, which: Mask) -> Array:
        """Of each subject, NaN but for `which`."""
        found = np.where(which, 0.0, np.nan)
        if fitting.regression == "M" and not self.space.recipe:
            found[which] = fitting.r_squared
            return found
        for own, design in self._designs(fitting.surface, which):
            found[own] = regress(design, self.values(fitting)[own], self.rows.present[own])[1]
        return found

    def predictions(self, fitting: Fitting, which: Mask) -> Array:
        """Each score of the subjects `which` less the mean of the rest, predicted from the rest."""
        found = np.full(self.rows.scores.shape, np.nan)
        for own, design in self._designs(fitting.surface, which):
            values = self.values(fitting)[own]
            found[own] = left_out_estimates(design, values, self.rows.present[own])
        return found[which]

    def p_value(self, fitting: Fitting, seed: int) -> float:
        """Of the fit of all the subjects together, against shuffling the stimuli over the map.

        The subjects' agreement is kept, since they all meet the same few stimuli. A derived map is
        made from one half of the subjects and tested on the other.
        """
        shape, values = fitting.surface, self.values(fitting)
        design = shape.design
        if self.space.recipe:
            half = next(folds(self.rows.unit, 2))
            design, values = self._design(shape, self._without(half)), values[half]
        products, basis = values.T @ values, design.basis

        def fit(orders: Indices) -> Array:
            return np.asarray(((products @ basis[orders]) * basis[orders]).sum(axis=(1, 2)))

        shuffler = Shuffler(np.zeros(len(basis), np.intp), _PERMUTATIONS, seed, 1)
        return shuffler.test(fit, basis.size).p_value or 1.0

    @cached_property
    def _normal(self) -> Array:
        return unit_scores(normal_scores(self.rows.scores)).values

    @cached_property
    def _maps(self) -> list[tuple[Mask, Space]]:
        return [(own, self._without(own)) for own in folds(self.rows.unit)]

    def _without(self, left_out: Mask) -> Space:
        space = self.space
        assert space.recipe
        standard = without(self.rows.unit, left_out, space.recipe, space.standard)
        return replace(space, standard=standard)

    def _design(self, shape: Surface, space: Space) -> Design:
        return surface(space, shape.model, shape.rotation, shape.axis_weights).design

    def _designs(self, shape: Surface, which: Mask) -> Iterator[tuple[Mask, Design]]:
        if not self.space.recipe:
            yield which, shape.design
            return
        for own, space in self._maps:
            design = self._design(shape, space)
            yield own & which & can_fit(design, self.rows.present), design
