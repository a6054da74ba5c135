"""Starting configurations. None needs more memory than a small multiple of the data's."""

from itertools import groupby

import numpy as np

from bellmds.core.arrays import Array, Indices
from bellmds.core.progress import working
from bellmds.numerics.compiled import kernel
from bellmds.numerics.linear import RANK_TOLERANCE, double_centre, leading_eigenpairs
from bellmds.numerics.stress.lists import DataLists
from bellmds.numerics.stress.objective import Stress

_MOST_POINTS_TO_BOUND = 300  # filling gaps between bounds costs the cube of the points
_LEAST_DENSITY = 0.4  # of the pairs, for gaps to be filled with the mean
_SINGLE_PRECISION_FROM = 3000  # points
_PIVOTS = 24


def arbitrary(points: int, dims: int) -> Array:
    """Points 1..k lie at 1 on axes 1..k in turn, the next k at 2, and so on."""
    coordinates, serial = np.zeros((points, dims)), np.arange(points)
    coordinates[serial, serial % dims] = serial // dims + 1
    return coordinates


def widened(coordinates: Array, dims: int) -> Array:
    """The first `dims` axes. Missing or flat ones get a little noise, or they would stay flat."""
    result = np.zeros((len(coordinates), dims))
    result[:, : coordinates.shape[1]] = coordinates[:, :dims]
    ranges = np.ptp(result, axis=0)
    if not ranges.all():
        noise = np.random.default_rng(0).normal(size=(len(result), int((ranges == 0).sum())))
        result[:, ranges == 0] += 1e-3 * (ranges.max() or 1.0) * noise
    return result


def loosened(stress: Stress, random_start: Array) -> Array:
    """The points after three pushes, apart where data are large and together where they are small.

    At a random start the monotone fit is flat, and a descent spends a third of its time in getting
    away. On hard data, pushed starts end in as many different minima, and as often in the lowest.
    """
    data, points = stress.data, random_start
    dissimilarities, factors = _dissimilarities(data), np.zeros((len(data.regressions), 5))
    factors[:, 1:3] = [(1, -dissimilarities[part].mean()) for part in data.slices]
    factors /= np.abs(factors[:, 2]).max() or 1.0
    for _ in range(3):
        stress.measure(points)
        points = stress.pulls(dissimilarities, factors)
    return points


@working("classical start")
def torsca(stress: Stress, dims: int, pre_iterations: int) -> tuple[Array, list[float]]:
    """Classical scaling of the data, repeated on their fitted values while that lowers stress.

    Returns the configuration, and the stress of each step if there are pre-iterations.
    """
    data = stress.data
    candidates = _rational_starts(data, _dissimilarities(data), dims)
    if not all(one.directed for one in data.regressions):  # the fit may slope either way
        candidates += _rational_starts(data, _dissimilarities(data, reverse_linear=True), dims)
    best = candidates[0]
    if len(candidates) > 1:
        best = min(candidates, key=lambda x: round(stress.value(x), 9))
    stresses = [stress.value(best)] if pre_iterations else []
    for _ in range(pre_iterations):
        candidate = classical(data, stress.fitted, dims)
        stresses.append(stress.value(candidate))
        if stresses[-1] >= stresses[-2] * (1 - 1e-9):
            break
        best = candidate
    return best, stresses


def _rational_starts(data: DataLists, dissimilarities: Array, dims: int) -> list[Array]:
    starts = [classical(data, dissimilarities, dims)]
    rows, columns = data.sides()
    if len(columns) > 1 < len(rows) and len(data) >= _LEAST_DENSITY * len(rows) * len(columns):
        starts += _corner_starts(data, dissimilarities, rows, columns, dims)
    return starts


def _corner_starts(
    data: DataLists, dissimilarities: Array, rows: Indices, columns: Indices, dims: int
) -> list[Array]:
    """Double-centred, -½ the squared distances are XY'. That leaves the sizes of X and Y open."""
    squares = (dissimilarities / (dissimilarities.max() or 1.0)) ** 2
    block = np.full((len(rows), len(columns)), squares.mean())
    block[np.searchsorted(rows, data.first), np.searchsorted(columns, data.second)] = squares
    left, sizes, right = np.linalg.svd(double_centre(-0.5 * block), full_matrices=False)
    roots = np.sqrt(sizes[:dims] * (sizes[:dims] > RANK_TOLERANCE * sizes[0]))
    starts = np.zeros((5, data.points, len(roots)))
    for start, ratio in zip(starts, np.geomspace(0.7, 1 / 0.7, 5), strict=True):
        ratio *= (len(rows) / len(columns)) ** 0.25
        start[rows], start[columns] = left[:, :dims] * roots * ratio, right[:dims].T * roots / ratio
    return [widened(start, dims) for start in starts]


def _dissimilarities(data: DataLists, reverse_linear: bool = False) -> Array:
    """The data made positive by a linear map, on one scale for all data decks."""
    decks, first = [], 0
    for _, lists in groupby(data.regressions, key=id):  # a deck's lists share one Regression
        last, regression = first + len(list(lists)), data.regressions[first]
        values = data.values[data.bounds[first] : data.bounds[last]]
        descending = regression.descending != (reverse_linear and not regression.directed)
        low, high = values.min(), values.max()
        if descending or low < 0:  # the origin is unknown: let the largest be 11 times the least
            unit = (high / 2 - low / 2) or 1.0
            values = (high / 2 - values / 2 if descending else values / 2 - low / 2) / unit + 0.1
        decks.append(values)
        first = last
    if len(decks) == 1:
        return decks[0]
    decks = [values / (values.max() or 1.0) for values in decks]
    return np.concatenate([values / (values.mean() or 1.0) for values in decks])


def classical(data: DataLists, dissimilarities: Array, dims: int) -> Array:
    """Torgerson's scaling, with repeated cells averaged and gaps filled.

    Where most pairs of many points are absent, paths from landmarks spare the square matrix.
    """
    points, unit = data.points, float(dissimilarities.max())
    unit = unit if unit > 1e-300 else 1.0
    if points > _MOST_POINTS_TO_BOUND and len(data) < _LEAST_DENSITY * points * (points - 1) / 2:
        return widened(_pivot_scaling(data, dissimilarities / unit, dims), dims)
    if points <= _MOST_POINTS_TO_BOUND:
        counts = data.square(np.ones(len(data))) + np.eye(points)
        matrix = data.square(dissimilarities.clip(0) / unit) / np.where(counts, counts, np.nan)
        if has_gaps := not counts.all():
            _fill_between_bounds(matrix)
    else:
        matrix = np.zeros((points,) * 2, np.float32 if points > _SINGLE_PRECISION_FROM else float)
        has_gaps = _gather(data.first, data.second, dissimilarities, unit, matrix) > 0
    if has_gaps:
        gaps = np.isnan(matrix)
        matrix[gaps] = np.mean(matrix, where=~gaps) or 1.0
    matrix *= matrix
    matrix -= matrix.mean(axis=1, keepdims=True)
    matrix -= matrix.mean(axis=0, keepdims=True)
    matrix *= -0.5
    values, vectors = leading_eigenpairs(matrix, dims)
    values = np.where(values > RANK_TOLERANCE * abs(values[0]), values, 0.0)
    return widened(vectors * np.sqrt(values), dims)


@kernel
def _gather(first: Indices, second: Indices, values: Array, unit: float, matrix: Array) -> int:
    """Fill the zeroed `matrix` with each pair's mean, or NaN, and return the number of gaps."""
    for k in range(len(values)):
        if first[k] != second[k]:
            low, high = min(first[k], second[k]), max(first[k], second[k])
            matrix[high, low] += max(values[k], 0.0) / unit  # sums below the diagonal,
            matrix[low, high] += 1  # counts above
    gaps = 0
    for i in range(len(matrix)):
        for j in range(i):
            count = matrix[j, i]
            gaps += count == 0
            matrix[i, j] = matrix[j, i] = matrix[i, j] / count if count else np.nan
    return gaps


def _fill_between_bounds(matrix: Array) -> None:
    """Put each gap midway between the bounds that the triangle inequality sets, if it sets any."""
    lower, upper = np.full_like(matrix, np.nan), matrix.copy()
    for k, known in enumerate(matrix):
        np.fmax(lower, np.abs(known[:, None] - known), out=lower)
        np.fmin(upper, upper[k][:, None] + upper[k], out=upper)
    np.copyto(matrix, (np.fmin(lower, upper) + upper) / 2, where=np.isnan(matrix))


def _pivot_scaling(data: DataLists, dissimilarities: Array, dims: int) -> Array:
    """Classical scaling of the shortest paths from a few far-apart points (landmark MDS)."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    shape = (data.points, data.points)
    points = np.r_[data.first, data.second].astype(np.int32)
    ends = points, np.roll(points, len(data))
    lengths = np.tile(np.maximum(dissimilarities, 1e-9), 2)
    graph = csr_array((lengths, ends), shape)
    graph.data /= csr_array((np.ones(len(lengths)), ends), shape).data
    pivots, paths, nearest = [], [], np.full(data.points, np.inf)
    for _ in range(max(_PIVOTS, 3 * dims)):
        pivots.append(int(nearest.argmax()))
        paths.append(dijkstra(graph, indices=pivots[-1]))
        nearest = np.minimum(nearest, paths[-1])
    squared = np.array(paths) ** 2
    squared[np.isinf(squared)] = squared[np.isfinite(squared)].max()
    squared -= squared[:, pivots].mean(axis=1, keepdims=True)
    squared -= squared.mean(axis=0)
    values, vectors = leading_eigenpairs(-0.5 * squared[:, pivots], dims)
    real = values > RANK_TOLERANCE * abs(values[0])
    return -0.5 * squared.T @ (vectors[:, real] / np.sqrt(values[real]))
