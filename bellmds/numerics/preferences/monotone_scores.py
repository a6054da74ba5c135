"""The nonmetric PREFMAP iteration (Carroll, III.B): regression and monotone regression in turn."""

import numpy as np

from bellmds.core.arrays import Array, Indices, Mask
from bellmds.core.progress import progress
from bellmds.numerics.compiled import in_threads, kernel, summing_kernel, thread_count
from bellmds.numerics.monotone import monotone_regression, pool_adjacent_violators
from bellmds.numerics.preferences.regression import Design, dense_ranks, pieces

_MOST_KEPT_IN_ORDER = 100  # stimuli; beyond, an insertion sort of long ties is too slow
_ROUNDING = 1e-28  # a smaller change is none, whatever the tolerance


def monotone_scores(
    design: Design, scores: Array, start: Array, primary: bool, iterations: int, tolerance: float
) -> tuple[Array, Indices, Mask]:
    """Iterate each row from the unit scores `start`, which are monotone with `scores`.

    Gives the values, the iterations and whether they converged. A row stops when the sum of squared
    changes of its values falls below `tolerance`.
    """
    rows, tolerance = len(scores), max(float(tolerance), _ROUNDING)
    values, counts, changes = np.array(start, order="C"), np.zeros(rows, np.int64), np.zeros(rows)
    basis = np.ascontiguousarray(design.basis.T)

    def iterate(piece: slice) -> None:
        order = np.argsort(np.ascontiguousarray(scores[piece]), axis=1)  # the missing come last
        ranks = dense_ranks(np.take_along_axis(scores[piece], order, axis=1))
        outputs = values[piece], counts[piece], changes[piece]
        _iterate_rows(basis, order, ranks, primary, int(iterations), tolerance, *outputs)

    work, batch = pieces(rows, design), 6 * thread_count()
    for first in progress(range(0, len(work), batch), "monotone regression"):
        in_threads(iterate, work[first : first + batch])
    return values, counts, changes < tolerance


@kernel
def _iterate_rows(
    basis: Array,
    order: Indices,
    ranks: Array,
    primary: bool,
    most: int,
    tolerance: float,
    values: Array,
    counts: Indices,
    changes: Array,
) -> None:
    terms, stimuli = basis.shape
    own = np.empty((terms, stimuli))
    current, fitted, ones = np.empty(stimuli), np.empty(stimuli), np.empty(stimuli)
    for j in range(stimuli):
        ones[j] = 1.0
    for row in range(len(order)):
        size = stimuli
        while ranks[row, size - 1] != ranks[row, size - 1]:
            size -= 1
        for j in range(size):
            current[j] = values[row, order[row, j]]
            for t in range(terms):
                own[t, j] = basis[t, order[row, j]]
        if size < stimuli:
            _orthonormalise(own, size)
        tied = ranks[row, size - 1] < size - 1
        data, estimates, weights = ranks[row, :size], fitted[:size], ones[:size]
        while counts[row] < most:
            _project(own, current, estimates)
            if tied and (not primary or size > _MOST_KEPT_IN_ORDER):
                monotone_regression(data, estimates, weights, primary, estimates)
            else:
                if tied:
                    _order_ties(data, estimates, current, own, order[row])
                pool_adjacent_violators(estimates, weights, estimates)
            counts[row] += 1
            changes[row] = _take_normalised(estimates, current)
            if changes[row] < tolerance:
                break
        for j in range(size):
            values[row, order[row, j]] = current[j]


@kernel
def _order_ties(data: Array, estimates: Array, values: Array, basis: Array, order: Indices) -> None:
    """Sort tied stimuli by their estimates, in all arrays: the next iteration finds them sorted."""
    for last in range(1, len(data)):
        j = last
        while j and estimates[j - 1] > estimates[j] and data[j - 1] == data[j]:
            estimates[j - 1], estimates[j] = estimates[j], estimates[j - 1]
            values[j - 1], values[j] = values[j], values[j - 1]
            order[j - 1], order[j] = order[j], order[j - 1]
            for t in range(len(basis)):
                basis[t, j - 1], basis[t, j] = basis[t, j], basis[t, j - 1]
            j -= 1


@kernel
def _orthonormalise(rows: Array, size: int) -> None:
    """Modified Gram-Schmidt over the first `size` columns."""
    for t in range(len(rows)):
        for earlier in range(t + 1):
            product = 0.0
            for j in range(size):
                product += rows[t, j] * rows[earlier, j]
            factor = product if earlier < t else 1 - 1 / np.sqrt(product)
            for j in range(size):
                rows[t, j] -= factor * rows[earlier, j]


@summing_kernel
def _project(basis: Array, values: Array, estimates: Array) -> None:
    """The regression estimates of centred values, so the constant in row 0 takes no part."""
    for j in range(len(estimates)):
        estimates[j] = 0.0
    for t in range(1, len(basis)):
        coefficient = 0.0
        for j in range(len(estimates)):
            coefficient += basis[t, j] * values[j]
        for j in range(len(estimates)):
            estimates[j] += coefficient * basis[t, j]


@summing_kernel
def _take_normalised(new: Array, current: Array) -> float:
    """Replace `current` by `new` at unit length, and return the sum of squared changes."""
    squares = change = 0.0
    for j in range(len(new)):
        squares += new[j] * new[j]
    if squares < 1e-20:  # the model explains nothing, and shows no way to go
        return 0.0
    factor = 1 / np.sqrt(squares)
    for j in range(len(new)):
        value = new[j] * factor
        change += (value - current[j]) * (value - current[j])
        current[j] = value
    return change
