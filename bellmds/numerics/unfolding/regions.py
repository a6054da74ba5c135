"""Where a set of points may lie in restricted unfolding, and the projections (44a) and (44b)."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bellmds.core.arrays import Array, Indices
from bellmds.numerics.monotone import monotone_regression


class Region:
    """Anywhere. Subclasses restrict."""

    def project(self, points: Array, masses: Array) -> Array:
        """The feasible points nearest to `points` in least squares weighted by `masses`."""
        return points


@dataclass(frozen=True, eq=False)
class Fixed(Region):
    points: Array

    def project(self, points: Array, masses: Array) -> Array:
        return self.points


@dataclass(frozen=True, eq=False)
class Linear(Region):
    """Combinations of the orthonormal columns of `basis`, which span the constant."""

    basis: Array

    def project(self, points: Array, masses: Array) -> Array:
        weighted = self.basis.T * masses
        return self.basis @ np.linalg.solve(weighted @ self.basis, weighted @ points)


@dataclass(frozen=True, eq=False)
class Centroids(Region):
    """Weighted means of the other set: `shares` @ its points. The solver keeps them there."""

    shares: Array


class AxisRule(NamedTuple):
    """`members`, sorted by their `levels` 0, 1, ..., obey the rule. The other points are free."""

    members: Indices
    levels: Indices
    equal: bool  # one coordinate per level
    ordered: bool  # coordinates rise with the level

    def project(self, values: Array, masses: Array) -> Array:
        if not self.ordered:
            totals = np.bincount(self.levels, masses * values)
            return (totals / np.bincount(self.levels, masses))[self.levels]
        fitted = np.empty(len(values))
        monotone_regression(self.levels.astype(float), values, masses, not self.equal, fitted)
        return fitted

    def direction(self, points: Array) -> Array:
        """The direction in which `points` best follow the levels, with length 1 or 0."""
        centred = points[self.members] - points[self.members].mean(axis=0)
        if self.ordered:
            direction = np.linalg.lstsq(centred, self.levels - self.levels.mean(), rcond=1e-6)[0]
            return direction / (np.linalg.norm(direction) or 1.0)
        ones = np.ones(len(centred))
        within = centred - np.column_stack([self.project(axis, ones) for axis in centred.T])
        return np.linalg.eigh(within.T @ within)[1][:, 0]


@dataclass(frozen=True, eq=False)
class ByAxis(Region):
    rules: dict[int, AxisRule]

    def project(self, points: Array, masses: Array) -> Array:
        projected = points.copy()
        for axis, rule in self.rules.items():
            members = rule.members
            projected[members, axis] = rule.project(points[members, axis], masses[members])
        return projected


def is_free(region: Region) -> bool:
    return type(region) is Region
