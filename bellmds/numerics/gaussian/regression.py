"""Each species' generalised linear regression on a constant, the scores and their squares."""

import numpy as np

from bellmds.core.arrays import Array, Indices, Mask
from bellmds.numerics.gaussian.likelihood import (
    Likelihood,
    dense,
    independent_moments,
    outer_rows,
    pieces,
    saturated,
)

_MOST_STEPS = 200
_HALVINGS = 30
_LEAST_GAIN = 1e-11


def deviance_table(data: Likelihood, scores: Array, covariables: Array) -> tuple[Array, Mask]:
    """Table 3 of ter Braak (1985), and whether each quadratic surface has a top.

    The columns are the null deviance, its decreases by the linear and then by the quadratic
    terms, and what is left. No guard applies: where coefficients diverge, deviances converge.
    """
    dims = scores.shape[1]
    centred = scores - scores.mean(axis=0)
    centred = centred / (np.abs(centred).max(initial=0.0) or 1.0)
    first, second = np.triu_indices(dims)
    constant = np.ones((data.samples, 1))
    design = np.hstack([constant, covariables, centred, centred[:, first] * centred[:, second]])
    widths = np.cumsum([1 + covariables.shape[1], dims, len(first)])
    bases = [_orthonormal(design[:, :width]) for width in widths]
    deviances, unimodal = np.empty((data.species, 3)), np.empty(data.species, dtype=bool)
    columns = data.values.T.tocsr() if hasattr(data.values, "tocsr") else data.values.T
    for some in pieces(data.species, data.samples):
        values = np.ascontiguousarray(dense(columns[some]))
        means = values.mean(axis=1, keepdims=True)
        odds = means / np.maximum(1 - means, 1e-3) if data.family == "bernoulli" else means
        predictor = np.log(odds) * constant.T
        for model, basis in enumerate(bases):
            deviances[some, model] = _regress(data.family, values, basis, predictor)
        curvatures = np.zeros((len(values), dims, dims))
        curvatures[:, first, second] = np.linalg.lstsq(design, predictor.T, None)[0][widths[1] :].T
        roots = np.linalg.eigvalsh(curvatures + curvatures.transpose(0, 2, 1))
        unimodal[some] = (roots < -1e-8).all(axis=1) & (dims > 0)
    decreases = np.maximum(-np.diff(deviances, axis=1), 0)
    return np.column_stack([deviances[:, 0], decreases, deviances[:, 2]]), unimodal


def _orthonormal(design: Array) -> Array:
    vectors, values, _ = np.linalg.svd(design, full_matrices=False)
    return vectors[:, values > 1e-9 * values[0]]


def _regress(family: str, values: Array, basis: Array, predictor: Array) -> Array:
    """Newton's method for each row of `values`. Improves `predictor` in place; gives deviances."""
    perfect = saturated(family, values).sum(axis=1)
    squares, width = outer_rows(basis), basis.shape[1]

    def moments(rows: Indices, trial: Array) -> tuple[Array, Array, Array]:
        cumulants, means, variances = independent_moments(family, trial)
        return perfect[rows] + (cumulants - values[rows] * trial).sum(axis=1), means, variances

    active = np.arange(len(values))
    losses, means, variances = moments(active, predictor)
    for _ in range(_MOST_STEPS):
        slopes = (values[active] - means) @ basis
        information = (variances @ squares).reshape(-1, width, width)
        information += 1e-15 * np.einsum("kii->k", information)[:, None, None] * np.eye(width)
        steps = np.linalg.solve(information, slopes[:, :, None])[:, :, 0]
        gaining = (slopes * steps).sum(axis=1) > _LEAST_GAIN * (1 + losses[active])
        active, steps = active[gaining], steps[gaining] @ basis.T
        found, means, variances = moments(active, predictor[active] + steps)
        for _ in range(_HALVINGS):
            if not (worse := ~(found < losses[active])).any():
                break
            steps[worse] /= 2
            rows = active[worse]
            found[worse], means[worse], variances[worse] = moments(
                rows, predictor[rows] + steps[worse]
            )
        better = found < losses[active]
        active, means, variances = active[better], means[better], variances[better]
        predictor[active] += steps[better]
        losses[active] = found[better]
        if not len(active):
            break
    return 2 * np.maximum(losses, 0)
