"""The three-way programs, and preferences."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy.spatial.distance import cdist

from bellmds import candecomp, idioscal, mdpref, prefmap, sindscal, unfold
from bellmds.numerics.linear import double_centre
from benchmarks.harness import Row, in_python, in_r, installed, row
from benchmarks.workloads import Array, judges, tasters

_R_PREFMAP = """
a <- x[, 1]; b <- x[, 2]; y <- scale(t(scores)); v <- cbind(1, x)
models <- list(cbind(v, a^2, b^2, a * b), cbind(v, a^2, b^2), cbind(v, a^2 + b^2), v)
lapply(models, function(m) 1 - colSums(lm.fit(m, y)$residuals^2) / colSums(y^2))
"""


def _parafac(array: Array, rank: int) -> float:
    """The VAF that TensorLy reaches from its default start, at its default tolerance."""
    errors = installed("tensorly.decomposition").parafac(array, rank, return_errors=True)[1]
    return float(1 - errors[-1] ** 2)


def individual_differences(seed: int) -> Iterator[Row]:
    distances = judges(400, 40, 5, 3 + seed)

    def peer() -> float:
        products = double_centre(-0.5 * distances**2)
        return _parafac(products / np.linalg.norm(products, axis=(1, 2), keepdims=True), 5)

    ours = in_python(partial(sindscal.fit, distances, dims=5, kind="distances", starts=1), "vaf")
    theirs = installed("tensorly") and in_python(peer, float)
    task = "SINDSCAL of 400 stimuli by 40 sources, 5 dimensions, one start"
    yield row(task, ours, "VAF", "TensorLy", theirs, "higher")


def cube(seed: int) -> Iterator[Row]:
    random = np.random.default_rng(seed)
    values = np.einsum("it,jt,kt->ijk", *random.normal(size=(3, 200, 10)), optimize=True)
    values = np.ascontiguousarray(values + random.normal(0, values.std() / 2, values.shape))
    ours = in_python(partial(candecomp.fit, values, dims=10), "vaf")
    theirs = installed("tensorly") and in_python(partial(_parafac, values, 10), float)
    yield row("CANDECOMP of 200 by 200 by 200, rank 10", ours, "VAF", "TensorLy", theirs, "higher")


def orientations(seed: int) -> Iterator[Row]:
    work = partial(idioscal.fit, judges(400, 40, 5, 3 + seed), dims=5, kind="distances")
    yield row("IDIOSCAL of 400 stimuli by 40 sources", in_python(work, "mean_r_squared"), "R²")


def plain_smacof(data: Array) -> float:
    """The baseline: Guttman's transform in NumPy from a classical start, until stress settles."""
    rows, columns = data.shape
    data = data / np.linalg.norm(data)
    left, roots, right = np.linalg.svd(double_centre(-0.5 * data**2), full_matrices=False)
    x, y = left[:, :2] * np.sqrt(roots[:2]), right[:2].T * np.sqrt(roots[:2])
    last = np.inf
    while last - (loss := ((data - (distances := cdist(x, y))) ** 2).sum()) > 1e-9:
        ratios, last = data / distances, loss
        pull_x = ratios.sum(axis=1)[:, None] * x - ratios @ y
        pull_y = ratios.sum(axis=0)[:, None] * y - ratios.T @ x
        x, y = pull_x / columns, (pull_y + pull_x.sum(axis=0) / columns) / rows
    return float(np.sqrt(1 - (data * distances).sum() ** 2 / (distances**2).sum()))


def unfolding(seed: int) -> Iterator[Row]:
    random = np.random.default_rng(7 + seed)
    distances = cdist(random.normal(size=(500, 2)), random.normal(size=(100, 2)))
    ranks = (distances * random.lognormal(0, 0.15, distances.shape)).argsort().argsort() + 1.0
    ours = in_python(partial(unfold.fit, ranks, preferred="small", starts=1), "stress")
    theirs = in_python(partial(plain_smacof, ranks), float)
    task = "Unfolding of 500 by 100 ranks, one start"
    yield row(task, ours, "stress", "plain SMACOF in NumPy", theirs, "lower", 1e-5)


def preferences(seed: int) -> Iterator[Row]:
    scores, points = tasters(100_000, 30, seed)
    ours = in_python(partial(prefmap.fit, scores, configuration=points), "mean_r_squared")
    theirs = in_r(_R_PREFMAP, "mean(out[[1]])", "stats", scores=scores, x=points)
    yield row("PREFMAP of 100,000 by 30", ours, "R²", "R's lm.fit, R² only", theirs)
    theirs = in_r("svd(scale(t(x)), 2, 2)$d^2", "sum(out[1:2]) / sum(out)", "stats", x=scores)
    ours = in_python(partial(mdpref.fit, scores), "vaf")
    yield row("MDPREF of 100,000 by 30", ours, "VAF", "R's svd", theirs)


CASES = {
    "sindscal": individual_differences,
    "candecomp": cube,
    "idioscal": orientations,
    "unfold": unfolding,
    "prefmap": preferences,
}
