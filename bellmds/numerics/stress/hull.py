"""Runs of data that a monotone regression fits alike, found with few unpredictable branches.

The regression is the lower convex hull of the cumulative sum. `find_runs` takes the hull of a few
of the sum's points, one in each unit of the data. Where the sum stays above that coarse hull, no
vertex can lie, and the data join one run. Under primary ties a tie block counts as sorted by
distance, but is only sorted if it is short and dips below the coarse hull.
"""

from typing import Any

import numpy as np

from bellmds.core.arrays import Array, Indices, Mask
from bellmds.numerics.compiled import inlined_kernel, tight_kernel
from bellmds.numerics.stress.passes import ABOVE, BELOW, sum_beyond, weight_of

LONG = 32  # data in a tie block that is never sorted
_ZERO_ONE = np.array([0.0, 1.0])

# A run is a stretch of data with one fit, or else it is `loose`: a long block under primary ties.
RUN = np.dtype(
    [("start", "i8"), ("end", "i8"), ("total", "f8"), ("mass", "f8"), ("loose", "?")], align=True
)
# A chord of the coarse hull ends in its last unit, and leaves the rest of that to the next chord.
CHORD = np.dtype(
    [("last_unit", "i8"), *((name, "f8") for name in ("total", "mass", "rest_total", "rest_mass"))]
)


def units_of(follows: Mask, bounds: Indices) -> tuple[Indices, Indices]:
    """Where each unit begins, and where the tie block that ends it does (or else its end).

    A unit is a long tie block, or a short stretch of other data that splits no block. `follows`
    marks the data that are tied with the one before, and has one more False at its end.
    """
    spacing = min(max(int(0.7 * np.diff(bounds).max() ** (1 / 3)), 4), 64)  # pools grow with lists
    most = len(follows) // spacing + 2 * len(follows) // LONG + len(bounds) + 1
    units, last_blocks = np.zeros((2, most), np.int64)
    count = _cut_units(follows, bounds, spacing, units, last_blocks)
    return units[: count + 1], last_blocks[:count]


@tight_kernel
def _cut_units(
    follows: Mask, bounds: Indices, spacing: int, units: Indices, last_blocks: Indices
) -> int:
    count, block, lists, due = 0, 0, 1, spacing
    for end in range(1, len(follows)):
        if not follows[end]:
            is_long = end - block >= LONG
            if is_long and block > units[count]:
                count += 1
                units[count] = block
            last_blocks[count] = block if end - block > 1 else end
            if is_long or end >= due or end == bounds[lists]:
                count, lists = count + 1, lists + (end == bounds[lists])
                units[count], due = end, (end // spacing + 1) * spacing
            block = end
    return count


@tight_kernel
def find_runs(
    distances: Array,
    weights: Array | None,
    follows: Mask,
    units: Indices,
    last_blocks: Indices,
    primary: Mask,
    cuts: Indices,
    hull: np.ndarray,
    sums: Array,
    order: Indices,
    runs: np.ndarray,
) -> int:
    """Fill `runs` for the lists that begin at the units `cuts`, and return their number.

    `primary` marks the units whose tied data may get different fits.
    """
    count = cuts[0] * 0  # a literal 0 would make numba compile the callees twice
    for b in range(len(cuts) - 1):
        low, high = cuts[b], cuts[b + 1]
        layout = (units[low : high + 1], last_blocks[low:high], primary[low:high])
        first_run, unit, rest_total, rest_mass = count, count * 0, 0.0, 0.0
        for c in range(_coarse_hull(distances, weights, sums, hull, *layout)):
            slope, last_unit = hull[c]["total"] / hull[c]["mass"], hull[c]["last_unit"]
            chord = (unit, last_unit, slope, rest_total - slope * rest_mass)
            work = (sums, order, runs, first_run)
            count = _cut_chord(distances, weights, follows, layout, chord, work, count)
            unit, rest_total, rest_mass = last_unit + 1, hull[c]["rest_total"], hull[c]["rest_mass"]
    return count


@tight_kernel
def _coarse_hull(
    distances: Array,
    weights: Array | None,
    sums: Array,
    hull: np.ndarray,
    units: Indices,
    last_blocks: Indices,
    primary: Mask,
) -> int:
    """Fill `sums` with each unit's Σwd and Σw, and `hull` with chords; return their number."""
    chords, total, mass = 0, 0.0, 0.0
    for u in range(len(last_blocks)):
        end, is_last = units[u + 1], u + 1 == len(last_blocks)
        sums[u, 0], sums[u, 1] = sum_beyond(distances, weights, units[u], end, ABOVE, -np.inf)
        total, mass = total + sums[u, 0], mass + sums[u, 1]
        rest_total = rest_mass = 0.0
        if primary[u] and not is_last:  # sorted, the unit's last block dips lowest at the mean
            mean = sums[u, 0] / sums[u, 1]
            rest_total, rest_mass = sum_beyond(distances, weights, last_blocks[u], end, ABOVE, mean)
            if rest_mass > 0.999 * sums[u, 1]:
                rest_total = rest_mass = 0.0
        total, mass = total - rest_total, mass - rest_mass
        while chords and hull[chords - 1]["total"] * mass > total * hull[chords - 1]["mass"]:
            chords -= 1
            total, mass = total + hull[chords]["total"], mass + hull[chords]["mass"]
        chord = hull[chords]
        chord["last_unit"], chord["total"], chord["mass"] = u, total, mass
        chord["rest_total"], chord["rest_mass"] = rest_total, rest_mass
        chords, total, mass = chords + 1, rest_total, rest_mass
    return chords


@inlined_kernel
def _cut_chord(
    distances: Array,
    weights: Array | None,
    follows: Mask,
    layout: tuple[Indices, Indices, Mask],
    chord: tuple[int, int, float, float],
    work: tuple[Array, Indices, np.ndarray, int],
    count: int,
) -> int:
    """Add a run for each point of the sum below a chord, and return the new count of runs."""
    units, last_blocks, primaries = layout
    unit, last_unit, slope, height = chord  # `height` is the sum's, where the open run began
    sums, order, runs, first_run = work
    start = end = units[unit]
    total = mass = 0.0  # of the open run
    after = unit  # the unit that follows the long block, or the stretch between two, now in hand
    while end < units[last_unit + 1]:
        if end == units[after]:
            unit, after = after, after + 1
            is_long, primary = units[after] - last_blocks[unit] >= LONG, primaries[unit]
            while (
                not is_long and after <= last_unit and units[after + 1] - last_blocks[after] < LONG
            ):
                after += 1
        if is_long:
            block, end, own_total, own_mass = end, units[after], sums[unit, 0], sums[unit, 1]
            dip = own_total - slope * own_mass
            if primary:
                below = sum_beyond(distances, weights, block, end, BELOW, slope)
                dip = below[0] - slope * below[1]
        else:
            block, end, total, mass, own_total, own_mass, dip = _next_dip(
                distances, weights, follows, end, units[after], primary, slope, height, total, mass
            )
        is_last = end == units[last_unit + 1]
        may_part = (
            primary and end - block > 1 and (is_last or height + total - slope * mass + dip < 0)
        )
        loose, one_by_one = may_part and is_long, may_part and not is_long
        if may_part and mass and (loose or is_last):
            count = _add_run(runs, first_run, count, start, block, total, mass, not may_part)
            height, total, mass, start = height + total - slope * mass, 0.0, 0.0, block
        if one_by_one:
            _sort_block(distances, block, end, order)
        for k in range(block + 1 if one_by_one else end, end + 1):
            if one_by_one:
                own_mass = weight_of(weights, order[k - 1 - block])
                own_total = own_mass * distances[order[k - 1 - block]]
            total, mass = total + own_total, mass + own_mass
            if loose or is_last or height + total < slope * mass:
                count = _add_run(runs, first_run, count, start, k, total, mass, loose)
                height, total, mass, start = height + total - slope * mass, 0.0, 0.0, k
    return count


@inlined_kernel
def _next_dip(
    distances: Array,
    weights: Array | None,
    follows: Mask,
    start: int,
    end: int,
    primary: bool,
    slope: float,
    height: float,
    total: float,
    mass: float,
) -> tuple[Any, Any, float, float, float, float, float]:
    """The first tie block or lone datum that dips below the chord, or else the last.

    Returns its ends, the sums up to it, its own sums, and how far it dips. Multiplying by 0 or 1
    stands in for branches, which ties would make unpredictable.
    """
    own_total = own_mass = dip = 0.0
    block, most = np.uint64(start), 0.0 if primary else np.inf
    for k in range(np.uint64(start), np.uint64(end)):
        tied, weight = _ZERO_ONE[np.uint8(follows[k])], weight_of(weights, k)
        block = block if follows[k] else np.uint64(k)
        total, mass = total + (1 - tied) * own_total, mass + (1 - tied) * own_mass
        own_total, own_mass = tied * own_total + weight * distances[k], tied * own_mass + weight
        rise = weight * (distances[k] - slope)
        dip = tied * dip + (rise if rise < most else most)
        if height + total - slope * mass + dip < 0 and not follows[k + np.uint64(1)]:
            break
    return np.int64(block), np.int64(k) + 1, total, mass, own_total, own_mass, dip


@inlined_kernel
def _sort_block(distances: Array, start: int, end: int, order: Indices) -> None:
    """By counting each member's rank, which for so few is faster than to branch."""
    for k in range(np.uint64(start), np.uint64(end)):
        rank, own = 0, distances[k]
        for other in range(np.uint64(start), np.uint64(end)):
            rank += (distances[other] < own) | ((distances[other] == own) & (other < k))
        order[np.uint64(rank)] = k


@inlined_kernel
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
    run["start"], run["end"], run["loose"] = start, end, loose
    run["total"], run["mass"] = total, mass
    return count + 1
