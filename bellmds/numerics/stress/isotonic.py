"""Monotone regression of long lists with ties, exact and without sorting.

The regression is the lower convex hull of the cumulative sum. `_find_runs` takes the hull of a
few of its points, and joins into runs all data between which no vertex can lie, since the sum
stays above that hull. Few runs are left.

Under primary ties, a tie block's members are fitted by their own distances, clipped between a
floor and a ceiling, and each block's ceiling is the next one's floor. Those levels must not
decrease, and each has a convex loss, so `_find_ceilings` finds them by pooling adjacent violators.
"""

import numpy as np

from bellmds.arrays import Array, Indices, Mask
from bellmds.numerics.compiled import in_threads, kernel
from bellmds.numerics.stress.lists import DataLists, pieces, same_as_previous
from bellmds.numerics.stress.sums import sum_beyond, weight_of

_COARSE = 64  # data between the points of the first hull
_ABOVE, _BELOW = 1.0, -1.0

# A run is a stretch of data with one fit, or else it is `loose`: a tie block under primary ties.
RUN = np.dtype(
    [("start", "i8"), ("end", "i8"), ("total", "f8"), ("mass", "f8"), ("loose", "?")], align=True
)
# A chord of the coarse hull ends in its last unit, and leaves the rest of that to the next chord.
CHORD = np.dtype(
    [("last_unit", "i8"), *((name, "f8") for name in ("total", "mass", "rest_total", "rest_mass"))]
)


class MonotoneRegression:
    def __init__(self, data: DataLists, primary: bool) -> None:
        self.weights, self.bounds, self.primary = data.weights, data.bounds, primary
        # A unit is a tie block, or a short stretch of untied data.
        follows = same_as_previous(data)
        in_tie = follows | np.r_[follows[1:], False]
        opens = in_tie | np.r_[False, in_tie[:-1]]
        opens[::_COARSE] = opens[data.bounds[:-1]] = True
        self.units = np.flatnonzero(np.r_[opens & ~follows, True])
        self.unit_is_tie = in_tie[self.units[:-1]]
        self.pieces = [
            np.searchsorted(self.units, p.bounds) for p in pieces(data.bounds, self.units)
        ]

    def fit(self, distances: Array, fitted: Array) -> None:
        def find_runs(piece: Indices) -> np.ndarray:
            runs = np.empty(self.units[piece[-1]] - self.units[piece[0]], RUN)
            units = piece[-1] - piece[0]
            work = (np.empty((units, 2)), np.empty(units, CHORD), runs)
            layout = (self.units, self.unit_is_tie, piece, self.primary)
            return runs[: _find_runs(distances, self.weights, *layout, *work)]

        found = in_threads(find_runs, self.pieces)
        runs = found[0] if len(found) == 1 else np.concatenate(found)
        ceilings = np.empty(len(runs))
        stack = (np.empty(len(runs), np.int64), np.empty((3, len(runs))))
        _find_ceilings(distances, self.weights, runs, self.bounds, *stack, ceilings)
        ends = np.cumsum([len(some) for some in found]).tolist()
        in_threads(
            lambda part: _fill(distances, runs, ceilings, *part, fitted),
            zip([0, *ends], ends, strict=False),
        )


@kernel
def _coarse_hull(
    distances: Array,
    weights: Array | None,
    units: Indices,
    unit_is_tie: Mask,
    primary: bool,
    sums: Array,
    hull: np.ndarray,
) -> int:
    """Fill `sums` with each unit's Σwd and Σw, and `hull` with chords; return their number."""
    chords, total, mass, start = 0, 0.0, 0.0, units[0]
    for u in range(len(unit_is_tie)):
        end, is_last = units[u + 1], u + 1 == len(unit_is_tie)
        sums[u, 0], sums[u, 1] = sum_beyond(distances, weights, units[u], end, _ABOVE, -np.inf)
        total, mass = total + sums[u, 0], mass + sums[u, 1]
        if end - start < _COARSE and not is_last:
            continue
        rest_total = rest_mass = 0.0
        if unit_is_tie[u] and primary and not is_last:  # sorted, a block dips lowest at its mean
            mean = sums[u, 0] / sums[u, 1]
            rest_total, rest_mass = sum_beyond(distances, weights, units[u], end, _ABOVE, mean)
            if rest_mass > 0.999 * sums[u, 1]:
                rest_total = rest_mass = 0.0
        total, mass = total - rest_total, mass - rest_mass
        while chords and hull[chords - 1]["total"] * mass > total * hull[chords - 1]["mass"]:
            chords -= 1
            total, mass = total + hull[chords]["total"], mass + hull[chords]["mass"]
        chord = hull[chords]
        chord["last_unit"], chord["total"], chord["mass"] = u, total, mass
        chord["rest_total"], chord["rest_mass"] = rest_total, rest_mass
        chords, total, mass, start = chords + 1, rest_total, rest_mass, end
    return chords


@kernel
def _find_runs(
    distances: Array,
    weights: Array | None,
    all_units: Indices,
    all_ties: Mask,
    cuts: Indices,
    primary: bool,
    sums: Array,
    hull: np.ndarray,
    runs: np.ndarray,
) -> int:
    """Fill `runs` for the lists that begin at the units `cuts`, and return their number."""
    count = cuts[0] * 0  # a literal 0 would make numba compile `_add_run` twice
    for b in range(len(cuts) - 1):
        units, unit_is_tie = all_units[cuts[b] : cuts[b + 1] + 1], all_ties[cuts[b] : cuts[b + 1]]
        first_run, first_unit, start = count, 0, units[0]
        total = mass = rest_total = rest_mass = 0.0  # of the open run; left by the last chord
        for c in range(_coarse_hull(distances, weights, units, unit_is_tie, primary, sums, hull)):
            slope, last_unit = hull[c]["total"] / hull[c]["mass"], hull[c]["last_unit"]
            height = rest_total - slope * rest_mass  # above the chord, where the open run began
            for u in range(first_unit, last_unit + 1):
                end, loose = units[u + 1], False
                if unit_is_tie[u] and primary:
                    dip = sum_beyond(distances, weights, units[u], end, _BELOW, slope)
                    loose = u == last_unit or height + total + dip[0] <= slope * (mass + dip[1])
                if loose and mass:
                    count = _add_run(
                        runs, first_run, count, start, units[u], total, mass, not loose
                    )
                    height, total, mass, start = height + total - slope * mass, 0.0, 0.0, units[u]
                for k in range(end - 1 if unit_is_tie[u] else units[u], end):
                    if unit_is_tie[u]:
                        total, mass = total + sums[u, 0], mass + sums[u, 1]
                    else:
                        weight = weight_of(weights, np.uint64(k))
                        total, mass = total + weight * distances[np.uint64(k)], mass + weight
                    if loose or height + total < slope * mass or k + 1 == units[last_unit + 1]:
                        count = _add_run(runs, first_run, count, start, k + 1, total, mass, loose)
                        height, total, mass, start = height + total - slope * mass, 0.0, 0.0, k + 1
            first_unit = last_unit + 1
            rest_total, rest_mass = hull[c]["rest_total"], hull[c]["rest_mass"]
    return count


@kernel
def _add_run(
    runs: np.ndarray,
    first: int,
    count: int,
    start: int,
    end: int,
    total: float,
    mass: float,
    loose: bool,
) -> int:
    """Append a run, pooled with those before it that it violates, and return the new count."""
    while not loose and count > first:
        last = runs[count - 1]
        if last["loose"] or last["total"] * mass <= total * last["mass"]:
            break
        start, total, mass = last["start"], total + last["total"], mass + last["mass"]
        count -= 1
    run = runs[count]
    run["start"], run["end"], run["total"], run["mass"], run["loose"] = (
        start,
        end,
        total,
        mass,
        loose,
    )
    return count + 1


@kernel
def _find_ceilings(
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
            level = _level(distances, weights, runs[first], runs[r + 1], total, mass, guess, floor)
            if level >= floor or not pools:
                break
            pools -= 1
            total += totals[pools] + runs[first]["total"]
            mass += masses[pools] + runs[first]["mass"]
            first, guess = firsts[pools], floor
        firsts[pools], levels[pools], totals[pools], masses[pools] = first, level, total, mass
        pools += 1


@kernel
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
        above = _beyond(distances, weights, left, _ABOVE, level)
        below = _beyond(distances, weights, right, _BELOW, level)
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


@kernel
def _beyond(
    distances: Array, weights: Array | None, run: np.void, side: float, level: float
) -> tuple[float, float]:
    if run["loose"]:
        return sum_beyond(distances, weights, run["start"], run["end"], side, level)
    if side * run["total"] > side * level * run["mass"]:
        return run["total"], run["mass"]
    return 0.0, 0.0


@kernel
def _fill(
    distances: Array, runs: np.ndarray, ceilings: Array, first: int, end: int, fitted: Array
) -> None:
    for r in range(first, end):
        run, ceiling = runs[r], ceilings[r]
        floor = ceilings[r - 1] if r and ceilings[r - 1] < np.inf else -np.inf
        if not run["loose"]:
            floor = ceiling = min(max(run["total"] / run["mass"], floor), ceiling)
        for k in range(np.uint64(run["start"]), np.uint64(run["end"])):
            raised = distances[k] if distances[k] > floor else floor
            fitted[k] = raised if raised < ceiling else ceiling
