"""Additive clustering: s_ijs ≈ Σ_k w_sk p_ik p_jk + c_s, with p in {0, 1} and w >= 0.

`data` is (objects, objects, sources). Each source is centred over its pairs, with a zero diagonal,
and the squares over all pairs and sources sum to 1. `members` is (1 + clusters, objects), and its
row 0 holds every object, for the constant. Two clusters with m objects in common share
m(m - 1)/2 pairs, so the regressions need only counts, and no vector over the pairs is ever formed.
"""

import numpy as np

from bellmds.core.arrays import Array, Indices, Mask
from bellmds.numerics.compiled import kernel

_SHAKES = 20
_SMALL = 30  # objects, for which more shakes cost little
_PAIRS = 3  # the random pairs from which a cluster is grown
_GAIN = 1e-10  # the least that counts, in VAF
_SINGULAR = 1e-10  # of the number of pairs


def standardised(similarities: Array) -> tuple[Array, Array, float]:
    """`data` from (sources, objects, objects), with the means and the unit that were taken out."""
    off_diagonal = ~np.eye(similarities.shape[1], dtype=bool)
    means = similarities[:, off_diagonal].mean(axis=1)
    centred = np.where(off_diagonal, similarities - means[:, None, None], 0.0)
    unit = float(np.sqrt((centred**2).sum() / 2))
    return np.ascontiguousarray(np.moveaxis(centred / unit, 0, 2)), means, unit


def one_start(data: Array, clusters: int, random: np.random.Generator) -> tuple[Mask, float, int]:
    """Memberships, their VAF and the number of sweeps. Clusters are added one by one at first."""
    count, sweeps = len(data), 0

    def settled(members: Mask, known: float = -1.0) -> float:
        """Growing from pairs costs most, so it waits until the clusters have stopped moving."""
        nonlocal sweeps
        grown = 0
        while True:
            pairs = random.integers(count, size=(clusters + 1, grown, 2))
            vaf, changed = sweep(data, members, 1 + random.permutation(clusters), pairs)
            sweeps += 1
            if (grown and not changed) or abs(vaf - known) < _GAIN:
                return vaf
            grown = 0 if changed else _PAIRS

    best = np.zeros((clusters + 1, count), dtype=bool)
    best[0] = True
    best_vaf = settled(best)
    for _ in range(_SHAKES * (3 if count <= _SMALL else 1)):
        if best_vaf > 1 - _GAIN:
            break
        members = _shaken(best, random)
        if (vaf := settled(members, best_vaf)) > best_vaf + _GAIN:
            best, best_vaf = members, vaf
    return best[1:], best_vaf, sweeps


def _shaken(members: Mask, random: np.random.Generator) -> Mask:
    """With a few clusters drawn at random, or else as random parts of one of them."""
    shaken, count = members.copy(), members.shape[1]
    chosen = 1 + random.permutation(len(members) - 1)[: random.integers(2, 5)]
    split = random.random() < 0.5
    for k in chosen[: 2 if split else None]:
        drawn = random.random(count) < (0.75 if split else random.uniform(0, 0.5))
        shaken[k] = drawn & members[chosen[0]] if split else drawn
    return shaken


def regression(data: Array, clusters: Mask) -> tuple[Array, float]:
    """Each source's constant and weights, (sources, 1 + clusters), and the VAF."""
    members = np.ones((len(clusters) + 1, len(data)), dtype=bool)
    members[1:] = clusters
    weights = np.zeros((data.shape[2], len(members)))
    return weights, _nonnegative(_equations(data, members), weights)


@kernel
def sweep(data: Array, members: Mask, order: Indices, pairs: Indices) -> tuple[float, bool]:
    """Choose each cluster anew in place, given the others. Returns the VAF and whether it rose."""
    size, count = members.shape
    equations = _equations(data, members)
    weights = np.zeros((data.shape[2], size))
    vaf, changed = _nonnegative(equations, weights), False
    old, best = np.zeros(count, np.bool_), np.zeros(count, np.bool_)
    for k in order:
        solved, active = _solved(equations, k)
        best_gain, moved = 0.0, False
        for attempt in range(-1, pairs.shape[1]):
            candidate = members[k].copy()
            if attempt >= 0:
                for i in range(count):
                    candidate[i] = i == pairs[k, attempt, 0] or i == pairs[k, attempt, 1]
            gain = _climb(data, members, solved, active, candidate)
            if gain > best_gain + _GAIN:
                best_gain, moved = gain, False
                for i in range(count):
                    best[i] = candidate[i]
                    moved |= candidate[i] != members[k, i]
        if not moved:
            continue
        for i in range(count):
            old[i], members[k, i] = members[k, i], best[i]
        _enter(equations, data, members, k)
        reached = _nonnegative(equations, weights)
        if reached > vaf + _GAIN:
            vaf, changed = reached, True
        else:
            for i in range(count):
                members[k, i] = old[i]
            _enter(equations, data, members, k)
    return vaf, changed


@kernel
def _climb(data: Array, members: Mask, solved: Array, active: Mask, cluster: Mask) -> float:
    """Reverse the best membership of `cluster` until none helps, and return its gain.

    With f its pairs, h those it shares with the active clusters, G their Gram matrix and b_s their
    weights, the gain is Σ_s max(0, f's_s - h'b_s)² / (f'f - h'G⁻¹h).
    """
    (size, count), sources = members.shape, data.shape[2]
    # Which active clusters each object is in, how many members they share, and sums over members.
    homes, held = np.zeros((count, size), np.intp), np.zeros(count, np.intp)
    shared, ties, inside = np.zeros(size), np.zeros((count, sources)), np.zeros(sources)
    for i in range(count):
        for k in range(size):
            if active[k] and members[k, i]:
                homes[i, held[i]] = k
                held[i] += 1
    for i in range(count):
        if cluster[i]:
            _reverse(data, i, 1.0, homes[i, : held[i]], shared, ties, inside)
    pulled, left, floor = np.zeros(size), np.zeros(sources), _SINGULAR * count * count
    previous = -1.0
    while True:
        length = shared[0] * (shared[0] - 1) / 2
        for s in range(sources):
            left[s] = inside[s]
        for k in range(size):
            if active[k]:
                pulled[k], common = 0.0, shared[k] * (shared[k] - 1) / 2
                for m in range(size):
                    pulled[k] += solved[k, m] * shared[m] * (shared[m] - 1) / 2
                length -= common * pulled[k]
                for s in range(sources):
                    left[s] -= common * solved[k, size + s]
        gain = 0.0
        for s in range(sources if length > floor else 0):
            gain += max(left[s], 0.0) ** 2 / length
        best, chosen = gain + _GAIN, -1
        for i in range(count):
            itself = 1.0 if cluster[i] else 0.0
            sign, top = 1 - 2 * itself, 0.0
            for s in range(sources):
                change = ties[i, s]
                for a in range(held[i]):
                    change -= (shared[homes[i, a]] - itself) * solved[homes[i, a], size + s]
                top += max(left[s] + sign * change, 0.0) ** 2
            if top == 0:
                continue
            moved = shared[0] - itself  # the pairs gained or lost
            bottom = length + sign * moved
            for a in range(held[i]):
                bottom -= 2 * sign * pulled[homes[i, a]] * (shared[homes[i, a]] - itself)
            if top <= best * (bottom - moved):  # the costly term below is at most `moved`
                continue
            for a in range(held[i]):
                k, cross = homes[i, a], 0.0
                for b in range(held[i]):
                    cross += solved[k, homes[i, b]] * (shared[homes[i, b]] - itself)
                bottom -= cross * (shared[k] - itself)
            if bottom > floor and top > best * bottom:
                best, chosen = top / bottom, i
        if chosen < 0 or gain <= previous:  # which rounding could bring about
            return gain
        previous = gain
        sign = -1.0 if cluster[chosen] else 1.0
        cluster[chosen] = not cluster[chosen]
        _reverse(data, chosen, sign, homes[chosen, : held[chosen]], shared, ties, inside)


@kernel
def _reverse(
    data: Array, i: int, sign: float, homes: Indices, shared: Array, ties: Array, inside: Array
) -> None:
    for k in homes:
        shared[k] += sign
    for s in range(len(inside)):
        inside[s] += sign * ties[i, s]
    for j in range(len(data)):
        for s in range(len(inside)):
            ties[j, s] += sign * data[i, j, s]


@kernel
def _equations(data: Array, members: Mask) -> Array:
    """The normal equations [G, -F's] of all sources."""
    equations = np.zeros((len(members), len(members) + data.shape[2]))
    for k in range(len(members)):
        _enter(equations, data, members, k)
    return equations


@kernel
def _enter(equations: Array, data: Array, members: Mask, k: int) -> None:
    size, count = members.shape
    for m in range(size):
        shared = 0
        for i in range(count):
            shared += members[k, i] & members[m, i]
        equations[k, m] = equations[m, k] = shared * (shared - 1) / 2
    for s in range(data.shape[2]):
        total = 0.0
        for i in range(count if k else 0):
            if members[k, i]:
                for j in range(i):
                    total += members[k, j] * data[i, j, s]
        equations[k, size + s] = -total


@kernel
def _solved(equations: Array, without: int) -> tuple[Array, Mask]:
    """[G⁻¹, weights] for the active clusters: all but `without` and any that others imply."""
    solved, active = equations.copy(), np.zeros(len(equations), np.bool_)
    for k in range(len(solved)):
        if k != without and solved[k, k] > _SINGULAR * equations[0, 0]:
            _pivot(solved, k)
            active[k] = True
    for k in range(len(solved) if without < len(solved) else 0):  # a climb reads whole rows
        for m in range(len(solved)):
            solved[k, m] *= active[m]
    return solved, active


@kernel
def _pivot(table: Array, k: int) -> None:
    """Take variable k into the regression, or out of it again."""
    pivot, table[k, k] = table[k, k], -1.0
    for m in range(table.shape[1]):
        table[k, m] /= -pivot
    for row in range(len(table)):
        if row != k:
            factor, table[row, k] = table[row, k], 0.0
            for m in range(table.shape[1]):
                table[row, m] += factor * table[k, m]


@kernel
def _nonnegative(equations: Array, weights: Array) -> float:
    """Least squares with no negative weight, by Murty's principal pivoting. Returns the VAF.

    The last column holds the weight of an active cluster, and the slope of the loss for another.
    """
    size, vaf = len(equations), 0.0
    solved, at_first = _solved(equations, size)
    table = np.zeros((size, size + 1))
    for s in range(len(weights)):
        active = at_first.copy()
        for k in range(size):
            for m in range(size):
                table[k, m] = solved[k, m]
            table[k, size] = solved[k, size + s]
        k, pivots = 1, 0
        while k < size and pivots < 100 * size:
            usable = active[k] or table[k, k] > _SINGULAR * equations[0, 0]
            if usable and table[k, size] < -1e-13:
                _pivot(table, k)
                active[k], k, pivots = not active[k], 0, pivots + 1
            k += 1
        for k in range(size):
            weights[s, k] = table[k, size] * active[k]
            vaf -= weights[s, k] * equations[k, size + s]
    return vaf
