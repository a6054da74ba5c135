"""What two samples share of a tree: the sum over its branches of the lesser of their masses.

The tips are in the tree's order, so a branch is a range of columns of a sparse table. The table of
branches is made a block at a time, since that of a long ladder would be dense and huge.
"""

from collections.abc import Iterator
from functools import partial
from itertools import islice

import numpy as np

from bellmds.core.arrays import Array, Indices, Matrix
from bellmds.core.progress import progress
from bellmds.numerics.compiled import in_threads, tight_kernel

_BLOCK = 256  # branches
_STRIP = 128  # samples, for a thread at a time
_COMMON = 0.125  # of the samples; for a branch in more, a vectorised pass over all is faster


def shared_lengths(
    tips: Matrix, firsts: Indices, ends: Indices, lengths: Array, weighted: bool
) -> Array:
    """Σ length · min(x, y), where x is a sample's total below the branch, or else 0 or 1."""
    count, used = tips.shape[0], (firsts < ends) & (lengths > 0)
    firsts, ends = firsts[used], ends[used]
    # Each range has one place with most trailing zero bits. Those that share it are nested, so each
    # total continues the last, and no cell is added more than log2(tips) times.
    bits = np.frexp(firsts ^ ends)[1] - 1
    keys = np.c_[ends >> bits << bits, ends - firsts, firsts]
    ranges, same = np.unique(keys, axis=0, return_inverse=True)
    lengths = np.bincount(same.ravel(), lengths[used]).astype(float)
    totals = _totals(tips.tocsc(), ranges)
    shared = np.zeros((count, count))
    for first in progress(range(0, len(ranges), _BLOCK), "UniFrac"):
        masses = np.fromiter(islice(totals, _BLOCK), (float, count))
        masses = (masses if weighted else masses > 0) * lengths[first : first + _BLOCK, None]
        branches, holders = np.divmod(np.flatnonzero(masses > 0), count)
        bounds = np.searchsorted(branches, np.arange(len(masses) + 1))
        in_threads(partial(_add_minima, masses, bounds, holders, shared), range(0, count, _STRIP))
    for row in range(count):
        shared[:row, row] = shared[row, :row]
    return shared


def _totals(tips: Matrix, ranges: Indices) -> Iterator[Array]:
    """Each sample's total in each range. The array is reused."""
    chain, total = -1, np.zeros(tips.shape[0])
    starts = tips.indptr.tolist()
    for own_chain, size, first in ranges.tolist():
        if own_chain != chain:
            chain, low, high, total[:] = own_chain, first, first, 0.0
        for new in slice(starts[first], starts[low]), slice(starts[high], starts[first + size]):
            if new.start < new.stop:
                np.add.at(total, tips.indices[new], tips.data[new])
        low, high = first, first + size
        yield total


@tight_kernel
def _add_minima(
    masses: Array, bounds: Indices, holders: Indices, shared: Array, first: int
) -> None:
    """For a strip of the lower half. Between its `bounds` stand the `holders` of each branch."""
    for i in range(first, min(first + _STRIP, len(shared))):
        row = shared[i]
        for b in range(len(masses)):
            own, others = masses[b, i], masses[b]
            if own and bounds[b + 1] - bounds[b] > _COMMON * len(shared):
                for j in range(i + 1):
                    row[j] += own if own < others[j] else others[j]
            elif own:
                for j in holders[bounds[b] : bounds[b + 1]]:
                    if j > i:
                        break
                    row[j] += own if own < others[j] else others[j]
