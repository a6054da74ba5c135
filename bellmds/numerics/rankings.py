"""The likelihood of pairs that are picked one after another, and its maximisation.

Pair m is picked from those that remain with the chance exp(u_m) / Σ exp(u_l), where
u = -c g(d), and g(d) is d or log d. The parameters are the flattened map, and then log c.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from bellmds.core.arrays import Array, Indices, Mask
from bellmds.numerics.continuity import normalised
from bellmds.numerics.linear import classical_scaling

_TINY = 1e-16  # added to squared distances, so that points may coincide
LARGEST_LOG_C = 12.0
_LEAST_UTILITY = -600  # whose exponential is still far from underflowing


class Block(NamedTuple):
    """The trials that show the same number of pairs. Each array is (pairs shown, trials)."""

    pairs: Indices  # in the order of picking
    picked: Mask
    picks: Array  # how many picks were made from here on down: tied ones share their choice

    @classmethod
    def of(cls, pairs: Indices, ranks: Array) -> "Block":
        """From ascending ranks, which are infinite for pairs never picked."""
        places = np.arange(len(ranks))[:, None]
        opens = np.r_[np.ones_like(ranks[:1], dtype=bool), ranks[1:] != ranks[:-1]]
        firsts = np.maximum.accumulate(np.where(opens, places, 0))
        picked = np.isfinite(ranks) & (firsts < len(ranks) - 1)  # the last one left is no choice
        picks = np.zeros(ranks.shape)
        np.add.at(picks, (firsts, np.arange(ranks.shape[1])), picked)
        return cls(pairs, picked, picks)

    def totals(self, u: Array) -> Array:
        """log Σ exp(u) over what remains at each place."""
        return np.asarray(np.logaddexp.accumulate(u[::-1])[::-1])

    def shares(self, totals: Array, power: int) -> Array:
        """log Σ picks / exp(totals)^power, over the places down to each."""
        with np.errstate(divide="ignore"):
            return np.asarray(np.logaddexp.accumulate(np.log(self.picks) - power * totals))


@dataclass(frozen=True, eq=False)
class Rankings:
    count: int  # of stimuli
    first: Indices  # the stimuli of each distinct pair
    second: Indices
    blocks: tuple[Block, ...]
    sign: int  # -1 if the most similar pair is picked, and 1 if the most different
    logarithmic: bool

    @property
    def picks(self) -> int:
        return sum(int(block.picked.sum()) for block in self.blocks)

    def utilities(self, points: Array, c: float) -> tuple[Array, Array]:
        """Each pair's u, and its gradient at the pair's first point."""
        steps = points[self.first] - points[self.second]
        squared = np.einsum("pt,pt->p", steps, steps) + _TINY
        g = np.log(squared) / 2 if self.logarithmic else np.sqrt(squared)
        slopes = self.sign * c / (squared if self.logarithmic else g)
        return self.sign * c * g, steps * slopes[:, None]

    def of_utilities(self, utilities: Array) -> tuple[float, Array]:
        """The log likelihood, and its gradient."""
        total, gradient = 0.0, np.zeros(len(utilities))
        utilities = utilities - utilities.max()
        for block in self.blocks:
            u = utilities[block.pairs]
            if utilities.min() > _LEAST_UTILITY:  # plain sums are several times as fast
                odds = np.exp(utilities)[block.pairs]
                remaining = _running_sums(odds[::-1].copy())[::-1]
                totals, expected = np.log(remaining), odds * _running_sums(block.picks / remaining)
            else:
                totals = block.totals(u)
                expected = np.exp(u + block.shares(totals, 1))
            total += (block.picked * u - block.picks * totals).sum()
            surplus: Array = block.picked - expected
            gradient += np.bincount(block.pairs.ravel(), surplus.ravel(), len(gradient))
        return float(total), gradient

    def log_likelihood(self, parameters: Array) -> tuple[float, Array]:
        """And its gradient."""
        u, slopes = self.utilities(parameters[:-1].reshape(self.count, -1), np.exp(parameters[-1]))
        total, by_pair = self.of_utilities(u)
        moves = [
            np.bincount(self.first, axis, self.count) - np.bincount(self.second, axis, self.count)
            for axis in slopes.T * by_pair
        ]
        return total, np.r_[np.ravel(moves, order="F"), by_pair @ u]

    def information(self, points: Array, c: float) -> Array:
        """Fisher's information on the parameters: the covariance of u's gradient at each pick."""
        from scipy.sparse import csr_array

        (u, slopes), dims = self.utilities(points, c), points.shape[1]
        ends = [side[:, None] * dims + np.arange(dims) for side in (self.first, self.second)]
        columns = np.c_[*ends, np.full(len(u), points.size)]
        rows = np.repeat(np.arange(len(u)), 2 * dims + 1)
        jacobian = csr_array((np.c_[slopes, -slopes, u].ravel(), (rows, columns.ravel())))
        information = np.zeros((points.size + 1,) * 2)
        for block in self.blocks:
            own, places = u[block.pairs], np.arange(len(block.pairs))
            totals = block.totals(own)
            both = block.shares(totals, 2)[np.minimum.outer(places, places)]
            cells = -np.exp(own[:, None] + own + both)
            cells[places, places] += np.exp(own + block.shares(totals, 1))
            at = [one.ravel() for one in np.broadcast_arrays(block.pairs[:, None], block.pairs)]
            of_pairs = csr_array((cells.ravel(), tuple(at)), shape=(len(u), len(u)))
            information += (jacobian.T @ (of_pairs @ jacobian)).toarray()
        return information

    def satisfied(self, points: Array) -> float:
        """The share of picks that the map would make too: no pair that was left outdoes them."""
        utilities, hits = self.utilities(points, 1.0)[0], 0
        for block in self.blocks:
            u, places = utilities[block.pairs], np.arange(len(block.pairs))[:, None]
            best = np.maximum.accumulate(np.r_[u, np.full_like(u[:1], -np.inf)][::-1])[::-1]
            after = np.maximum.accumulate(np.where(block.picks > 0, places + block.picks, 0))
            hits += int(np.sum(block.picked & (u > np.take_along_axis(best, after.astype(int), 0))))
        return hits / self.picks

    def classical_start(self, dims: int) -> Array:
        """Classical scaling of the pairs' mean ranks, with paths for the pairs never shown."""
        from scipy.sparse.csgraph import shortest_path

        sums, shown = np.zeros((2, len(self.first)))
        for block in self.blocks:
            size, chosen = len(block.pairs), block.picked.sum(axis=0)
            ranks = np.where(block.picked, np.arange(size)[:, None], (chosen + size - 1) / 2)
            sums += np.bincount(block.pairs.ravel(), ranks.ravel() / (size - 1), len(sums))
            shown += np.bincount(block.pairs.ravel(), minlength=len(sums))
        known = np.zeros((self.count, self.count))
        known[self.first, self.second] = 0.6 + self.sign * (0.5 - sums / shown)
        known += known.T
        return classical_scaling(np.where(known, known, shortest_path(known)), dims)


def _running_sums(rows: Array) -> Array:
    """In place. Down a few long rows, `cumsum` is slow."""
    if len(rows) > rows.shape[1]:
        return rows.cumsum(axis=0)
    for k in range(1, len(rows)):
        rows[k] += rows[k - 1]
    return rows


class Run(NamedTuple):
    points: Array
    c: float
    log_likelihood: float
    iterations: int
    converged: bool


def maximise(rankings: Rankings, start: Array, iterations: int, fixed: bool = False) -> Run:
    """From the map `start`, which stays as it is if `fixed`, and else ends up normalised."""
    from scipy.optimize import minimize

    size = np.sqrt(start.var(axis=0).sum())
    flat, picks = (start - start.mean(axis=0)).ravel() / size, rankings.picks

    def loss(free: Array) -> tuple[float, Array]:
        total, gradient = rankings.log_likelihood(np.r_[flat, free] if fixed else free)
        return -total / picks, -gradient[-len(free) :] / picks

    free = np.zeros(1) if fixed else np.r_[flat, 0.0]
    bounds: list[Any] = [(None, None)] * (len(free) - 1) + [(-LARGEST_LOG_C, LARGEST_LOG_C)]
    options = {"maxiter": iterations, "maxfun": 50 * iterations, "ftol": 1e-13, "gtol": 1e-9}
    found = minimize(loss, free, jac=True, method="L-BFGS-B", bounds=bounds, options=options)
    points = start if fixed else found.x[:-1].reshape(start.shape)
    unit = 1 / size if fixed else np.sqrt(points.var(axis=0).sum())
    c = np.exp(found.x[-1]) * (1.0 if rankings.logarithmic else unit)
    points = start if fixed else normalised(points)
    return Run(points, float(c), -found.fun * picks, found.nit, found.status != 1)


def covariance(information: Array, points: Array) -> Array | None:
    """That of the parameters, with the map held in its position, orientation and size.

    None if the judgements leave it free to bend in some other way.
    """
    from scipy.linalg import null_space

    dims = points.shape[1]
    shifts = [np.broadcast_to(axis, points.shape) for axis in np.eye(dims)]
    turns = [
        np.outer(points[:, a], np.eye(dims)[b]) - np.outer(points[:, b], np.eye(dims)[a])
        for a, b in zip(*np.triu_indices(dims, 1), strict=True)
    ]
    basis = null_space(np.array([np.r_[move.ravel(), 0.0] for move in (*shifts, *turns, points)]))
    reduced = basis.T @ information @ basis
    roots, vectors = np.linalg.eigh(reduced)
    if roots[0] <= 1e-13 * roots[-1] or roots[0] < 1e-6:
        return None
    factor = basis @ vectors / np.sqrt(roots)
    return np.asarray(factor @ factor.T)
