"""K-means of subjects: groups whose members lie as near as possible to their group's centre.

Only the scores that a subject has count, and they are compared with a centre at the subject's own
level. Filling the holes from a model would make groups of that model's making.
"""

from typing import NamedTuple

import numpy as np

from bellmds.core.arrays import Array, Indices
from bellmds.numerics.preferences.ideal_points import unit_rows

_ITERATIONS, _MATCHING_STEPS = 300, 5
_SETTLED = 1e-6  # the greatest change of a centre, for scores with a variance of 1


class Tastes(NamedTuple):
    values: Array  # each row is centred on its own stimuli, and is 0 where missing
    seen: Array | None  # 1 where a score is present; None if all are

    def take(self, rows: Indices) -> "Tastes":
        return Tastes(self.values[rows], None if self.seen is None else self.seen[rows])

    def squares(self, centres: Array) -> Array:
        """Squared distances, (subjects, centres)."""
        values, seen = self
        if seen is None:
            own = (centres**2).sum(axis=1)
        else:
            own = seen @ centres.T**2 - (seen @ centres.T) ** 2 / seen.sum(axis=1, keepdims=True)
        lengths = np.einsum("ij,ij->i", values, values)[:, None]
        return np.asarray((lengths + own - 2 * values @ centres.T).clip(0))

    def total(self) -> float:
        """The sum of squares about one common centre."""
        return k_means(self, np.zeros((1, self.values.shape[1]))).within

    def evened(self, random: np.random.Generator) -> "Tastes":
        """An even cloud which, once standardised, has the same means, variances and holes.

        Standardising bends even a smooth cloud into a ring, so this one must be bent alike.
        """
        seen = np.ones(self.values.shape) if self.seen is None else self.seen
        counts = seen.sum(axis=1, keepdims=True)

        def moments(values: Array) -> tuple[Array, Array]:
            mean = values.sum(axis=0) / seen.sum(axis=0).clip(1)
            centred = (values - mean) * seen
            return mean, centred.T @ centred / (seen.T @ seen).clip(1)

        mean, covariances = moments(self.values)
        roots, axes = np.linalg.eigh(covariances)
        even, centre, variances = random.uniform(-1, 1, seen.shape), mean, roots.clip(0)
        for _ in range(_MATCHING_STEPS):
            drawn = centre + even * np.sqrt(3 * variances) @ axes.T
            drawn = (drawn - (drawn * seen).sum(axis=1, keepdims=True) / counts) * seen
            drawn = unit_rows(drawn) * np.sqrt(counts - 1)
            found, spread = moments(drawn)
            reached = ((spread @ axes) * axes).sum(axis=0).clip(1e-300)
            centre, variances = centre + mean - found, variances * (roots / reached).clip(0.5, 2)
        return Tastes(drawn, self.seen)

    def means(self, groups: Indices, centres: Array) -> Array:
        """The groups' next centres. With holes, the subjects' levels come from the last ones."""
        (values, seen), members = self, 1.0 * (groups == np.arange(len(centres))[:, None])
        if seen is None:
            return members @ values / members.sum(axis=1, keepdims=True).clip(1)
        levels = (centres @ seen.T) / seen.sum(axis=1)
        return (members @ values + (members * levels) @ seen) / (members @ seen).clip(1)


class Grouping(NamedTuple):
    groups: Indices
    centres: Array
    within: float  # the sum of squares


def spread_centres(tastes: Tastes, count: int, random: np.random.Generator) -> Array:
    """k-means++: a subject is drawn in proportion to its squared distance from those before it."""
    chosen = [random.integers(len(tastes.values))]
    while len(chosen) < count:
        squares = tastes.squares(tastes.values[chosen]).min(axis=1).cumsum()
        chosen.append(np.searchsorted(squares, random.random() * squares[-1]))
    return tastes.values[chosen]


def k_means(tastes: Tastes, centres: Array) -> Grouping:
    groups = tastes.squares(centres).argmin(axis=1)
    for _ in range(_ITERATIONS):
        before, centres = centres, tastes.means(groups, centres)
        squares = tastes.squares(centres)
        if not np.array_equal(nearest := squares.argmin(axis=1), groups):
            groups = nearest
        elif not _move_one(squares, groups, exact=tastes.seen is None) and (
            tastes.seen is None or np.abs(centres - before).max() < _SETTLED
        ):
            break
    return Grouping(groups, centres, float(squares[np.arange(len(groups)), groups].sum()))


def _move_one(squares: Array, groups: Indices, exact: bool) -> bool:
    """Hartigan's step: a move can pay because both centres shift.

    With holes its gain is not `exact`, and it serves only to fill an empty group.
    """
    rows, sizes = np.arange(len(groups)), np.bincount(groups, minlength=squares.shape[1])
    saved = squares[rows, groups] * sizes[groups] / np.maximum(sizes[groups] - 1, 1)
    gains = (saved[:, None] - squares * sizes / (sizes + 1)) * (exact | (sizes == 0))
    gains[rows, groups] = 0.0
    subject, group = np.unravel_index(gains.argmax(), gains.shape)
    if gains[subject, group] < 1e-9:
        return False
    groups[subject] = group
    return True


def overlaps(groups: Indices, others: Indices, count: int) -> Array:
    """For each of `groups`, its Jaccard index with the most similar of `others`."""
    both = np.bincount(groups * count + others, minlength=count**2).reshape(count, count)
    either = both.sum(axis=1, keepdims=True) + both.sum(axis=0) - both
    return np.asarray((both / np.maximum(either, 1)).max(axis=1))
