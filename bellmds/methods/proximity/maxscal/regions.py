"""How large MAXSCAL's regions must be. Fisher's information alone makes them too small."""

from dataclasses import replace

import numpy as np

from bellmds.core.arrays import Array
from bellmds.core.parallel import random_stream
from bellmds.numerics.blas import one_blas_thread
from bellmds.numerics.procrustes import procrustes
from bellmds.numerics.rankings import Rankings, covariance, maximise

LEVEL = 0.95
KNOWN_RADIUS = -2 * float(np.log(1 - LEVEL))  # squared, were the covariances known
_AMPLE_PICKS = 300  # for each parameter
_POINTS_SIMULATED, _FEWEST_STUDIES, _ITERATIONS = 400, 5, 300


def precision(rankings: Rankings, points: Array, c: float, fixed: bool) -> tuple[Array, float]:
    """Each point's covariance matrix and the variance of log c, or NaN where there are none."""
    count, dims = points.shape
    unknown = np.full((count, dims, dims), np.nan)
    size = np.sqrt(points.var(axis=0).sum())
    information = rankings.information(points / size, c * (1.0 if rankings.logarithmic else size))
    if fixed:
        return unknown, 1 / information[-1, -1] if information[-1, -1] > 0 else np.nan
    if (whole := covariance(information, points)) is None:
        return unknown, np.nan
    blocks = whole[:-1, :-1].reshape(count, dims, count, dims)
    return np.einsum("iaib->iab", blocks).copy(), float(whole[-1, -1])


@one_blas_thread()
def squared_radius(rankings: Rankings, points: Array, c: float, seed: int) -> float | None:
    """That which covers the fitted map when the study is simulated from it. None if none does."""
    if rankings.picks >= _AMPLE_PICKS * points.size:
        return KNOWN_RADIUS
    distances = []
    for study in range(max(_FEWEST_STUDIES, _POINTS_SIMULATED // len(points))):
        again = _simulated(rankings, points, c, random_stream(seed, study))
        run = maximise(again, points, _ITERATIONS)
        found = procrustes(points, run.points, dilate=False).apply(run.points)
        spread, misses = precision(again, found, run.c, False)[0][:, :2, :2], found - points
        if not np.isnan(spread).any():
            solved = np.linalg.solve(spread, misses[:, :2, None])[..., 0]
            distances.append((misses[:, :2] * solved).sum(axis=1))
    if len(distances) < LEVEL * study:
        return None
    return max(KNOWN_RADIUS, float(np.quantile(distances, LEVEL)))


def _simulated(
    rankings: Rankings, points: Array, c: float, random: np.random.Generator
) -> Rankings:
    """The same trials, judged anew. Gumbel errors make every pick logistic."""
    utilities, blocks = rankings.utilities(points, c)[0], []
    for block in rankings.blocks:
        order = (-utilities[block.pairs] - random.gumbel(size=block.pairs.shape)).argsort(axis=0)
        blocks.append(block._replace(pairs=np.take_along_axis(block.pairs, order, 0)))
    return replace(rankings, blocks=tuple(blocks))
