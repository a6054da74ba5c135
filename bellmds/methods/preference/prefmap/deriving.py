"""Maps that are made from the scores themselves, and so fit them better than a fair map would."""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from bellmds.core.arrays import Array, Mask
from bellmds.numerics.linear import centred_basis
from bellmds.numerics.ordering import content_ranks
from bellmds.numerics.preferences.regression import UnitScores, stimulus_axes

_FOLDS = 10
_LEVEL = 0.002  # at which a map from outside is taken for one that was derived


class Recipe(NamedTuple):
    """The principal axes of the scores, each subject's centred."""

    standardise: bool = True
    centre_stimuli: bool = False

    def scores(self, unit: UnitScores) -> Array:
        values = unit.values * (1 if self.standardise else unit.lengths / unit.lengths.max())
        return values - values.mean(axis=0) if self.centre_stimuli else values

    def axes(self, unit: UnitScores, dims: int) -> Array:
        """Fewer than `dims` if the subjects do not differ in so many."""
        values, axes = stimulus_axes(self.scores(unit))
        kept = slice(min(dims, int((values > 1e-10).sum())))
        return axes[:, kept] * values[kept] / (values[0] or 1.0)


def recipe_of(unit: UnitScores, coordinates: Array) -> Recipe | None:
    """How the map was made, if it lies nearer to the scores' own axes than even the truth would.

    Noise turns the principal axes away from a true map, and what they gain by that is a chi-square.
    """
    from scipy.special import fdtr

    (subjects, stimuli), dims = unit.values.shape, coordinates.shape[1]
    left = stimuli - 1 - dims
    if min(subjects - dims - 1, left) < 1:
        return None
    basis, chances = centred_basis(coordinates), {}
    for recipe in map(Recipe._make, product((True, False), (False, True))):
        values, axes = stimulus_axes(recipe.scores(unit))
        roots = values**2
        gain = roots[:dims].sum() - ((basis.T @ axes * values) ** 2).sum()
        if (noise := roots[dims:].sum()) > 1e-9 * roots.sum():
            ratio = max(gain, 0) / dims / (noise / (subjects - dims))
            chances[recipe] = fdtr(dims * left, (subjects - dims) * left, ratio)
    best = min(chances, key=chances.__getitem__, default=None)
    return best if best and chances[best] < _LEVEL else None


def folds(unit: UnitScores, count: int = _FOLDS) -> Iterator[Mask]:
    """Sets of subjects, which do not depend on the order of the table."""
    numbers = content_ranks(unit.values)[0] % count
    return (numbers == number for number in np.unique(numbers))


def without(unit: UnitScores, left_out: Mask, recipe: Recipe, standard: Array) -> Array:
    """The map of the other subjects, laid as closely as may be on that of all."""
    if left_out.all():
        return np.zeros_like(standard)
    axes = recipe.axes(UnitScores(*(part[~left_out] for part in unit)), standard.shape[1])
    basis = centred_basis(axes)
    return basis @ (basis.T @ standard)
