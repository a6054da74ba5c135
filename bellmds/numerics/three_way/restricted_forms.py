"""Two special cases of IDIOSCAL, which restrict the sources' matrices R (Carroll, II.B).

Given the space, a source's loss beyond that of its free R̂ is |M (r - r̂)|², where r is the lower
half of R and M'M holds the inner products of the regression's terms.
"""

import numpy as np

from bellmds.core.arrays import Array
from bellmds.numerics.linear import axis_signs

_STARTS = 8


def _whole(halves: Array, dims: int) -> Array:
    rows, columns = np.tril_indices(dims)
    forms = np.empty((len(halves), dims, dims))
    forms[:, rows, columns] = forms[:, columns, rows] = halves
    return forms


def _halves(forms: Array) -> Array:
    return forms[:, *np.tril_indices(forms.shape[1])]


def tucker(forms: Array, metric: Array, components: int) -> tuple[Array, Array]:
    """The scores z, with columns of length 1, and the core G of R(i) = Σ z(i,m) G(m)."""
    scores = np.linalg.svd(_halves(forms) @ metric.T, full_matrices=False)[0][:, :components]
    scores = scores * axis_signs(scores)
    return scores, np.tensordot(scores.T, forms, 1)


def parafac2_loss(vector: Array, forms: Array, metric: Array) -> tuple[float, Array]:
    """With its gradient. `vector` holds the rows of T, F and the D(i) of R(i) = T D F F' D T'."""
    dims = forms.shape[1]
    axes, roots, stretches = np.split(vector.reshape(-1, dims), [dims, 2 * dims])
    inner = stretches[:, :, None] * roots
    outer = axes @ inner
    errors = _halves(outer @ outer.transpose(0, 2, 1) - forms) @ metric.T
    slopes = (_whole(errors @ metric, dims) * (2 + 2 * np.eye(dims))) @ outer  # in `outer`
    turned = axes.T @ slopes
    parts = [
        np.einsum("isu,itu->st", slopes, inner),
        np.einsum("it,itu->tu", stretches, turned),
        (turned * roots).sum(axis=2),
    ]
    return float((errors**2).sum()), np.vstack(parts).ravel()


def parafac2(forms: Array, metric: Array, first: Array) -> tuple[Array, Array, Array]:
    """T, each source's weights W = D², and the cosines C of R(i) = T D C D T'.

    The search begins at the axes `first`. No D is negative, since that would change a cosine.
    """
    from scipy.optimize import minimize

    dims, random = len(first), np.random.default_rng(0)
    size = np.abs(np.trace(forms, axis1=1, axis2=2)).mean() / dims
    forms, metric = forms / size, metric / np.linalg.norm(metric)
    bounds = [(None, None)] * (2 * dims * dims) + [(0, None)] * (len(forms) * dims)
    limits = {"ftol": 1e-15, "gtol": 1e-10, "maxiter": 3000, "maxcor": 30}
    ends = []
    for number in range(_STARTS):
        axes = random.normal(size=(dims, dims)) if number else first
        axes = axes / np.linalg.norm(axes, axis=0)
        turned = np.linalg.pinv(axes) @ forms @ np.linalg.pinv(axes).T
        stretches = np.sqrt(np.abs(np.diagonal(turned, axis1=1, axis2=2)))
        start = np.vstack([axes, np.eye(dims), stretches]).ravel()
        ends.append(
            minimize(
                parafac2_loss,
                start,
                (forms, metric),
                "L-BFGS-B",
                True,
                bounds=bounds,
                options=limits,
            )
        )
    best = min(ends, key=lambda end: end.fun).x
    axes, roots, stretches = np.split(best.reshape(-1, dims), [dims, 2 * dims])
    lengths = np.linalg.norm(roots, axis=1)
    return axes, size * (stretches * lengths) ** 2, roots @ roots.T / np.outer(lengths, lengths)
