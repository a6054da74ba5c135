"""Monotone regression of long lists with ties, exact and without sorting.

The regression is the lower convex hull of the cumulative sum, and hull.py cuts the data into runs
that hold none of its vertices. Few runs are left.

Under primary ties, a tie block's members are fitted by their own distances, clipped between a
floor and a ceiling, and each block's ceiling is the next one's floor. Those levels must not
decrease, and each has a convex loss, so `find_ceilings` finds them by pooling adjacent violators.
"""

from itertools import accumulate
from typing import Any

import numpy as np

from bellmds.core.arrays import Array, Indices, Mask
from bellmds.numerics.compiled import in_threads, tight_kernel
from bellmds.numerics.stress.hull import CHORD, LONG, RUN, find_runs, units_of
from bellmds.numerics.stress.lists import DataLists, pieces, same_as_previous
from bellmds.numerics.stress.passes import ABOVE, BELOW, sum_beyond


class MonotoneRegression:
    """With a `bin_size`, neighbours in about that number share one fit, as under secondary ties."""

    def __init__(self, data: DataLists, primary: bool, bin_size: int = 0) -> None:
        self.weights, self.bounds = data.weights, data.bounds
        self.follows = same_as_previous(data)
        if bin_size:
            self.follows, kept = _binned(self.follows, data.bounds, bin_size)
        self.units, self.last_blocks = units_of(self.follows, data.bounds)
        self.primary = np.full(len(self.last_blocks), primary)
        if bin_size:
            self.primary &= np.isin(self.units[:-1], kept)
        self.pieces = [
            np.searchsorted(self.units, p.bounds) for p in pieces(data.bounds, self.units)
        ]

    def finding(self, piece: Indices) -> tuple[Any, ...]:
        """The last arguments of `find_runs`, for lists that begin at these units."""
        units, data = piece[-1] - piece[0], self.units[piece[-1]] - self.units[piece[0]]
        work = (np.empty(units, CHORD), np.empty((units, 2)), np.zeros(LONG, np.uint64))
        layout = (self.follows, self.units, self.last_blocks, self.primary, piece)
        return (*layout, *work, np.empty(data, RUN))

    def fit(self, distances: Array, fitted: Array) -> None:
        def runs_of(piece: Indices) -> np.ndarray:
            finding = self.finding(piece)
            return finding[-1][: find_runs(distances, self.weights, *finding)]

        found = in_threads(runs_of, self.pieces)
        runs = found[0] if len(found) == 1 else np.concatenate(found)
        firsts, work, ceilings = pooling(len(runs))
        find_ceilings(distances, self.weights, runs, self.bounds, firsts, work, ceilings)
        ends = [*accumulate(map(len, found))]
        in_threads(
            lambda part: fill_fits(distances, self.follows, runs, ceilings, *part, fitted),
            zip([0, *ends], ends, strict=False),
        )


def _binned(follows: Mask, bounds: Indices, size: int) -> tuple[Mask, Indices]:
    """`follows` with the short tie blocks joined into bins, and where the other blocks begin."""
    blocks = np.flatnonzero(~follows)
    is_long = np.diff(blocks) >= size
    kept, joined = blocks[:-1][is_long], np.ones_like(follows)
    bins = blocks[np.searchsorted(blocks, np.arange(0, bounds[-1], size))]
    joined[np.concatenate((bins, bounds, kept, blocks[1:][is_long]))] = False
    return joined, kept


def pooling(runs: int) -> tuple[Indices, Array, Array]:
    """The last arguments of `find_ceilings`, for up to so many runs."""
    return np.empty(runs, np.int64), np.empty((3, runs)), np.empty(runs)


@tight_kernel
def find_ceilings(
    distances: Array,
    weights: Array | None,
    runs: np.ndarray,
    bounds: Indices,
    firsts: Indices,
    work: Array,
    ceilings: Array,
) -> None:
    """The level between each run and the next. That of a list's last run is infinite."""
    # A pool of levels begins after the run firsts[p], and holds the whole of the runs inside it.
    levels, totals, masses = work[0], work[1], work[2]
    pools, b = 0, 1
    for r in range(len(runs)):
        if runs[r]["end"] == bounds[b]:
            ceilings[r], end = np.inf, r
            for pool in range(pools - 1, -1, -1):
                for k in range(firsts[pool], end):
                    ceilings[k] = levels[pool]
                end = firsts[pool]
            pools, b = 0, b + 1
            continue
        first, total, mass = r, 0.0, 0.0
        guess = levels[pools - 1] if pools else runs[r]["total"] / runs[r]["mass"]
        while True:
            floor = levels[pools - 1] if pools else -np.inf
            level = runs[r]["total"] / runs[r]["mass"]  # which parts two runs that are in order
            if first < r or runs[r]["loose"] or runs[r + 1]["loose"] or level < floor:
                level = _level(
                    distances, weights, runs[first], runs[r + 1], total, mass, guess, floor
                )
            if level >= floor or not pools:
                break
            pools -= 1
            total += totals[pools] + runs[first]["total"]
            mass += masses[pools] + runs[first]["mass"]
            first, guess = firsts[pools], floor
        firsts[pools], levels[pools], totals[pools], masses[pools] = first, level, total, mass
        pools += 1


@tight_kernel
def _level(
    distances: Array,
    weights: Array | None,
    left: np.void,
    right: np.void,
    total: float,
    mass: float,
    level: float,
    floor: float,
) -> float:
    """The mean of the data inside a pool, those of `left` above it and those of `right` below it.

    Newton's method from the guess `level`, within a bracket; it ends exactly, since the equation
    is piecewise linear. Once the answer is known to lie below `floor`, any such value is returned.
    """
    low, high = -np.inf, np.inf
    for _ in range(200):
        above = _beyond(distances, weights, left, ABOVE, level)
        below = _beyond(distances, weights, right, BELOW, level)
        pooled_mass = mass + above[1] + below[1]
        if pooled_mass == 0:  # the runs do not overlap, and this level lies between them
            break
        mean = (total + above[0] + below[0]) / pooled_mass
        if abs(mean - level) <= 1e-15 * abs(level):
            return mean
        if mean > level:
            low = level
        elif level <= floor:
            return mean
        else:
            high = level
        level = max(mean, floor) if low < mean < high else (low + high) / 2
    return level


@tight_kernel
def _beyond(
    distances: Array, weights: Array | None, run: np.void, side: float, level: float
) -> tuple[float, float]:
    if run["loose"]:
        return sum_beyond(distances, weights, run["start"], run["end"], side, level)
    if side * run["total"] > side * level * run["mass"]:
        return run["total"], run["mass"]
    return 0.0, 0.0


@tight_kernel
def fill_fits(
    distances: Array,
    follows: Mask,
    runs: np.ndarray,
    ceilings: Array,
    first: int,
    end: int,
    fitted: Array,
) -> None:
    for r in range(first, end):
        run, ceiling = runs[r], ceilings[r]
        floor = ceilings[r - 1] if r and ceilings[r - 1] < np.inf else -np.inf
        if not run["loose"]:
            floor = ceiling = min(max(run["total"] / run["mass"], floor), ceiling)
        for k in range(np.uint64(run["start"]), np.uint64(run["end"])):
            raised = distances[k] if distances[k] > floor else floor
            fitted[k] = raised if raised < ceiling else ceiling
    # A short block that runs cut was taken in sorted order, so its ends hold its floor and ceiling.
    done = 0
    for r in range(first, end):
        block = after = runs[r]["start"]
        if follows[block] and block >= done:
            while follows[block]:
                block -= 1
            while follows[after]:
                after += 1
            floor, ceiling, done = fitted[block], fitted[after - 1], after
            for k in range(np.uint64(block), np.uint64(after)):
                fitted[k] = min(max(distances[k], floor), ceiling)
