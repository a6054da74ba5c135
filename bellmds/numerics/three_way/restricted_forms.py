"""Two special cases of IDIOSCAL, which restrict the sources' matrices R (Carroll, II.B).

Given the space, a source's loss beyond that of its free R̂ is |M (r - r̂)|², where r is the lower
half of R and M'M, the `metric`, holds the inner products of the regression's terms.
"""

import numpy as np

from bellmds.core.arrays import Array
from bellmds.numerics.linear import axis_signs
from bellmds.numerics.three_way.quadratic_forms import forms_of

_STARTS, _MOST_STEPS = 8, 300
_TOLERANCE = 1e-7  # the least gain, as a share of the loss


def tucker(halves: Array, metric: Array, components: int) -> Array:
    """The scores z, with columns of length 1, of R(i) = Σ z(i,m) G(m)."""
    scores = np.linalg.svd(halves @ metric.T, full_matrices=False)[0][:, :components]
    return scores * axis_signs(scores)


def parafac2(halves: Array, metric: Array, first: Array) -> tuple[Array, Array, Array]:
    """T, each source's weights W = D², and the cosines C of R(i) = T D C D T'.

    The search begins at the axes `first`. No D is negative, since that would change a cosine.
    """
    dims, random, forms = len(first), np.random.default_rng(0), forms_of(halves)
    size = np.abs(np.trace(forms, axis1=1, axis2=2)).mean() / dims
    measures = forms_of(metric / np.linalg.norm(metric)) * (1 + np.eye(dims)) / 2
    ends = []
    for axes in (first, *random.normal(size=(_STARTS - 1, dims, dims))):
        axes = axes / np.linalg.norm(axes, axis=0)
        turned = np.linalg.pinv(axes) @ forms @ np.linalg.pinv(axes).T / size
        stretches = np.sqrt(np.abs(np.diagonal(turned, axis1=1, axis2=2)))
        ends.append(_descend(np.vstack([axes, np.eye(dims), stretches]), forms / size, measures))
    axes, roots, stretches = np.split(min(ends, key=lambda end: end[0])[1], [dims, 2 * dims])
    lengths = np.linalg.norm(roots, axis=1)
    return axes, size * (stretches * lengths) ** 2, roots @ roots.T / np.outer(lengths, lengths)


def parafac2_errors(rows: Array, forms: Array, measures: Array) -> tuple[Array, Array, Array]:
    """Each source's errors, with their slopes in T and F, and in its own D.

    `rows` are those of T, F and the D(i) of R(i) = T D F F' D T'. An error is the inner product of
    R - R̂ with one of the symmetric `measures`.
    """
    dims = forms.shape[1]
    axes, roots, stretches = rows[:dims], rows[dims : 2 * dims], rows[2 * dims :]
    inner = stretches[:, :, None] * roots
    outer = axes @ inner
    errors = np.einsum("ist,kst->ik", outer @ outer.transpose(0, 2, 1) - forms, measures)
    slopes = 2 * measures @ outer[:, None]  # in `outer`
    turned = axes.T @ slopes
    shared = [slopes @ inner.transpose(0, 2, 1)[:, None], stretches[:, None, :, None] * turned]
    return errors[:, :, None], np.dstack(shared).reshape(*errors.shape, -1), (turned * roots).sum(3)


def _descend(rows: Array, forms: Array, measures: Array) -> tuple[float, Array]:
    """Levenberg and Marquardt's method, since gradients alone crawl where axes draw together.

    Each source's own step is eliminated first, so the work grows only as the number of sources.
    """
    dims, damping = forms.shape[1], 1e-2
    errors, shared, own = parafac2_errors(rows, forms, measures)
    loss = float(np.vdot(errors, errors))
    for _ in range(_MOST_STEPS):
        is_held = (rows[2 * dims :] == 0) & ((own * errors).sum(axis=1) > 0)
        free = (own * ~is_held[:, None]).transpose(0, 2, 1)
        inverse = np.linalg.solve(free @ free.transpose(0, 2, 1) + damping * np.eye(dims), free)
        rest = (shared - own @ (inverse @ shared)).reshape(errors.size, -1).T
        gram = rest @ shared.reshape(errors.size, -1) + damping * np.eye(len(rest))
        step = np.linalg.solve(gram, rest @ errors.reshape(-1, 1))
        own_steps = (inverse @ (errors - shared @ step))[:, :, 0]
        trial = rows - np.vstack([step.reshape(-1, dims), own_steps])
        trial[2 * dims :] = np.maximum(trial[2 * dims :], 0)
        found = parafac2_errors(trial, forms, measures)
        if is_better := (gain := loss - float(np.vdot(found[0], found[0]))) > 0:
            rows, loss, (errors, shared, own) = trial, loss - gain, found
        if abs(gain) <= _TOLERANCE * loss + 1e-24:
            break
        damping = max(damping / 3, 1e-10) if is_better else damping * 4
    return loss, rows
