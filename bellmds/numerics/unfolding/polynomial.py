"""Carroll's polynomial factor model (Heiser 1986, (1) and (2)): f_ij ≈ Σ_r a_jr Φ_r(y_i).

`powers` is (terms, dims), the exponents of each monomial Φ_r. Its first row is the constant.
"""

from dataclasses import dataclass
from itertools import combinations_with_replacement
from math import comb, prod
from typing import NamedTuple

import numpy as np

from bellmds.core.arrays import Array, Indices
from bellmds.core.progress import working
from bellmds.numerics.preferences.regression import make_design

_RANK = 1e-10
_ROUND = 100  # iterations between relocations
_MOST_CANDIDATES = 300
_PERFECT = 1e-14
_DEGENERATE = 50  # times the condition number that scattered points give


def all_powers(dims: int, degree: int) -> Indices:
    """Every monomial up to `degree`, the lower degrees first."""
    return np.array(
        [
            [factors.count(axis) for axis in range(dims)]
            for total in range(degree + 1)
            for factors in combinations_with_replacement(range(dims), total)
        ]
    )


def is_complete(powers: Indices) -> bool:
    """Whether any linear map of the points leaves the model unchanged."""
    return len(powers) == comb(powers.shape[1] + powers.sum(axis=1).max(), powers.shape[1])


def is_hierarchical(powers: Indices) -> bool:
    """Whether each monomial comes with its divisors, so that the origin is free."""
    present = set(map(tuple, powers))
    steps = np.eye(powers.shape[1], dtype=int)
    return all(tuple(row - steps[axis]) in present for row in powers for axis in row.nonzero()[0])


def monomials(points: Array, powers: Indices) -> Array:
    """(points, terms)."""
    ladder = np.ones((powers.max() + 1, *points.T.shape))
    for power in range(1, len(ladder)):
        ladder[power] = ladder[power - 1] * points.T
    return ladder[powers, np.arange(points.shape[1])].prod(axis=1).T


def expansion(powers: Indices, centre: Array, scale: Array) -> Array:
    """The matrix that takes coefficients of Φ((y - centre) / scale) to those of Φ(y)."""

    def entry(low: Indices, high: Indices) -> float:
        if (low > high).any():
            return 0.0
        return prod(map(comb, high, low)) * np.prod((-centre / scale) ** (high - low) / scale**low)

    return np.array([[entry(low, high) for high in powers] for low in powers])


def independent_terms(design: Array) -> Indices:
    """The columns that add something to those before them."""
    return np.delete(np.arange(design.shape[1]), make_design(design).aliased)


def is_degenerate(points: Array, powers: Indices) -> bool:
    """Whether the points have drawn into a few clumps, or onto a curve of the model's degree.

    Huge coefficients that nearly cancel then stand in for terms that the model lacks, and the
    loss falls for ever without reaching a minimum.
    """
    scattered = np.random.default_rng(0).normal(size=points.shape)
    conditions = []
    for design in (monomials(points, powers), monomials(scattered, powers)):
        sizes = np.linalg.norm(design, axis=0)
        conditions.append(np.linalg.cond(design / np.where(sizes > 0, sizes, 1.0)))
    return bool(conditions[0] > _DEGENERATE * conditions[1])


class Run(NamedTuple):
    points: Array
    losses: list[float]  # of the start and after each iteration
    stop: str | None  # None at the limit of iterations


@dataclass(frozen=True, eq=False)
class Surfaces:
    """The loss is the weighted sum of squared residuals. Scale `values` to make it a share."""

    values: Array  # (points, variables), without NaN
    weights: Array | None
    powers: Indices
    given: Array | None = None  # the coefficients, if they are not to be fitted

    def coefficients(self, design: Array) -> Array:
        """(terms, variables): a regression for each variable."""
        if self.given is not None:
            return self.given
        basis, sizes, turn = np.linalg.svd(design, full_matrices=False)
        rank = int((sizes > _RANK * sizes[0]).sum())
        basis, back = basis[:, :rank], turn[:rank].T / sizes[:rank]
        if self.weights is None:
            return back @ (basis.T @ self.values)
        products = (basis[:, :, None] * basis[:, None, :]).reshape(len(basis), -1)
        normal = (self.weights.T @ products).reshape(-1, rank, rank)
        normal += 1e-14 * normal.trace(axis1=1, axis2=2)[:, None, None] * np.eye(rank)
        moments = (self.weights * self.values).T @ basis
        return back @ np.linalg.solve(normal, moments[:, :, None])[:, :, 0].T

    def loss_and_gradient(self, points: Array) -> tuple[float, Array]:
        """At their best values the coefficients add nothing to the gradient."""
        design = monomials(points, self.powers)
        coefficients = self.coefficients(design)
        residuals = design @ coefficients - self.values
        weighted = residuals if self.weights is None else self.weights * residuals
        by_term = 2 * weighted @ coefficients.T
        gradient = np.empty(points.shape)
        for axis, step in enumerate(np.eye(points.shape[1], dtype=int)):
            lowered = monomials(points, np.maximum(self.powers - step, 0))
            gradient[:, axis] = (by_term * lowered) @ self.powers[:, axis]
        return float(np.vdot(weighted, residuals)), gradient

    def standardised(self, points: Array) -> Array:
        """As near to mean 0 and unit covariance as the model's freedom allows."""
        if self.given is not None:
            return points
        if is_hierarchical(self.powers):
            points = points - points.mean(axis=0)
        if is_complete(self.powers):
            left, _, right = np.linalg.svd(points, full_matrices=False)
            return left @ right * len(points) ** 0.5
        sizes = np.sqrt((points**2).mean(axis=0))
        return points / np.where(sizes > 0, sizes, 1.0)

    def relocated(self, points: Array, candidates: Array) -> Array:
        """Each point at a candidate's place, if it fits better there.

        A curved surface passes near a sample more than once, and descent finds only one pass.
        """
        candidates = candidates[:: -(-len(candidates) // _MOST_CANDIDATES)]
        design = monomials(points, self.powers)
        coefficients = self.coefficients(design)
        own, others = design @ coefficients, monomials(candidates, self.powers) @ coefficients
        weights = np.ones(own.shape) if self.weights is None else self.weights
        # Both omit the weighted sum of squares of the sample's values.
        misfits = weights @ (others**2).T - 2 * (weights * self.values) @ others.T
        own_misfits = (weights * own * (own - 2 * self.values)).sum(axis=1)
        better = misfits.min(axis=1) < own_misfits - _PERFECT
        return np.where(better[:, None], candidates[misfits.argmin(axis=1)], points)

    @working("fitting surfaces")
    def minimise(self, start: Array, iterations: int, tolerance: float) -> Run:
        """L-BFGS on the points, in rounds between which points may change places."""
        points = self.standardised(start)
        losses = [self.loss_and_gradient(points)[0]]
        while losses[-1] > _PERFECT:
            if (room := iterations + 1 - len(losses)) <= 0:
                return Run(points, losses, None)
            points, settled = self._descend(points, min(room, _ROUND), tolerance, losses)
            points = self.standardised(points)
            if self.given is None and losses[-1] > 1e-8 and is_degenerate(points, self.powers):
                return Run(points, losses, "degenerate")
            moved = points if self.given is not None else self.relocated(points, points)
            loss = self.loss_and_gradient(moved)[0]
            if len(losses) <= iterations and loss < losses[-1] - tolerance - _PERFECT:
                points = self.standardised(moved)
                losses.append(loss)
            elif settled:
                break
        return Run(points, losses, "minimum")

    def _descend(
        self, points: Array, iterations: int, tolerance: float, losses: list[float]
    ) -> tuple[Array, bool]:
        from scipy.optimize import OptimizeResult, minimize

        def objective(flat: Array) -> tuple[float, Array]:
            loss, gradient = self.loss_and_gradient(flat.reshape(points.shape))
            return loss, gradient.ravel()

        def record(intermediate_result: OptimizeResult) -> None:
            losses.append(float(intermediate_result.fun))

        options = {"maxiter": iterations, "ftol": tolerance, "gtol": 0.0}
        found = minimize(
            objective, points.ravel(), jac=True, method="L-BFGS-B", callback=record, options=options
        )
        return found.x.reshape(points.shape), found.nit < iterations


def stationary_points(coefficients: Array, powers: Indices) -> tuple[Array, tuple[str, ...]]:
    """The peak or trough of each variable's quadratic surface (else NaN), and its shape.

    The points that the coefficients refer to should have a size near 1.
    """
    dims, count = powers.shape[1], coefficients.shape[1]
    places = np.full((count, dims), np.nan)
    if (degree := powers.sum(axis=1).max()) != 2:
        return places, ("plane" if degree == 1 else "higher",) * count
    slopes, curvatures = np.zeros((count, dims)), np.zeros((count, dims, dims))
    for row, values in zip(powers[1:], coefficients[1:], strict=True):
        first, *second = np.repeat(np.arange(dims), row)
        if second:
            curvatures[:, first, second[0]] += values
            curvatures[:, second[0], first] += values
        else:
            slopes[:, first] = values
    roots = np.linalg.eigvalsh(curvatures)
    signs = np.sign(roots) * (abs(roots) > 1e-8 * abs(coefficients[1:]).max(axis=0)[:, None])
    shapes = np.select(
        [signs[:, -1] < 0, signs[:, 0] > 0, signs[:, 0] * signs[:, -1] < 0, signs.any(axis=1)],
        ["peak", "trough", "saddle", "ridge"],
        "plane",
    )
    closed = np.isin(shapes, ("peak", "trough"))
    places[closed] = -np.linalg.solve(curvatures[closed], slopes[closed, :, None])[:, :, 0]
    return places, tuple(map(str, shapes))
