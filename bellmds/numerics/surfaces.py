"""Smooth surfaces over a plane: thin plate regression splines (Wood 2003)."""

from collections.abc import Callable, Mapping

import numpy as np

from bellmds.core.arrays import Array, Indices

_MOST_KNOTS, _MOST_BENDS, _MOST_FOLDS, _GRID = 200, 22, 40, 60
_PENALTIES = np.geomspace(1e3, 1e-6, 37)  # from a plane to nearly none; of equals, the smoothest


class Spline:
    """A plane plus the smoothest patterns of bending, scaled so that each costs the same."""

    def __init__(self, points: Array) -> None:
        self.points, self.centre = points, points.mean(axis=0)
        self.size = np.linalg.norm(points.std(axis=0))
        distinct = np.unique((points - self.centre) / self.size, axis=0)
        self.knots = distinct[:: -(-len(distinct) // _MOST_KNOTS)]
        plane = np.column_stack([np.ones(len(self.knots)), self.knots])
        free = np.linalg.svd(plane)[0][:, 3:]
        energies, patterns = np.linalg.eigh(free.T @ self._bends(self.knots) @ free)
        kept = np.flatnonzero(energies > 1e-9)[::-1][: min(_MOST_BENDS, len(points) // 3)]
        self.patterns = free @ patterns[:, kept] / np.sqrt(energies[kept])

    def _bends(self, scaled: Array) -> Array:
        squares = ((scaled[:, None] - self.knots) ** 2).sum(axis=2)
        return np.asarray(squares * np.log(squares + 1e-300) / 2)  # r² log r

    def basis(self, points: Array) -> Array:
        """A constant, the two axes, and then the patterns from the broadest."""
        scaled = (points - self.centre) / self.size
        return np.column_stack([np.ones(len(points)), scaled, self._bends(scaled) @ self.patterns])

    def fitted(self, values: Array, units: Indices) -> tuple[Array, float]:
        """The coefficients whose penalty best predicts the units that are left out, and that R²."""
        basis, centred = self.basis(self.points), values - values.mean()
        costs = np.diag(np.arange(basis.shape[1]) > 2) * _PENALTIES[:, None, None] * len(values)
        normal = basis.T @ basis + costs + 1e-9 * np.eye(basis.shape[1])
        # The units are dealt to the folds from left to right, so the order of rows plays no part.
        places = [np.bincount(units, axis) / np.bincount(units) for axis in self.points.T[::-1]]
        folds, errors = np.lexsort(places).argsort()[units] % _MOST_FOLDS, np.zeros(len(costs))
        for out in (folds == fold for fold in np.unique(folds)):
            own = basis[out]
            found = np.linalg.solve(normal - own.T @ own, basis[~out].T @ centred[~out])
            errors += ((found @ own.T - centred[out]) ** 2).sum(axis=1)
        best = np.linalg.solve(normal[errors.argmin()], basis.T @ centred)
        best[0] += values.mean()
        return best, float(1 - errors.min() / (centred @ centred))

    def grid(self, coefficients: Array) -> tuple[Array, Array, Array]:
        """Places across, places up and heights, which are NaN away from the points' hull."""
        margin = 0.03 * np.ptp(self.points, axis=0).max()
        low, high = self.points.min(axis=0) - margin, self.points.max(axis=0) + margin
        across, up = np.linspace(low, high, _GRID).T
        nodes = np.stack(np.meshgrid(across, up), axis=-1).reshape(-1, 2)
        turns = np.linspace(0, 2 * np.pi, 120)
        ways = np.array([np.cos(turns), np.sin(turns)])
        inside = (nodes @ ways <= (self.points @ ways).max(axis=0) + margin).all(axis=1)
        heights = np.where(inside, self.basis(nodes) @ coefficients, np.nan)
        return across, up, heights.reshape(_GRID, _GRID)


def most_telling(
    fits: Mapping[int, Callable[[Indices], Array]], points: int, orders: Indices
) -> Array:
    """The best of the R² with so many patterns, each as the normal deviate of F (Paulson 1942)."""
    deviates = []
    for count, fit in fits.items():
        share, rest = fit(orders), points - 1 - count
        root = np.cbrt(share * rest / count / (1 - share).clip(1e-12))
        above, below = 2 / 9 / count, 2 / 9 / rest
        deviates.append(((1 - below) * root - (1 - above)) / np.sqrt(above + below * root**2))
    return np.asarray(np.max(deviates, axis=0))
