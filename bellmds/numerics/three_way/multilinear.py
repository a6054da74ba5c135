"""CANDECOMP: an array of any number of ways as a sum of rank-one terms.

The ways are cut into two groups, which makes the array a matrix without a copy. One BLAS product
with that matrix then serves the updates of all the ways in a group.
"""

import math
from collections.abc import Collection, Sequence

import numpy as np

from bellmds.core.arrays import Array, Indices
from bellmds.numerics.compiled import kernel
from bellmds.numerics.linear import RANK_TOLERANCE, axis_signs, leading_eigenpairs
from bellmds.numerics.three_way.alternating import alternate, model_sums, unit_rows, update

_STARTS_IN_THE_CORE, _ITERATIONS_IN_THE_CORE = 3, 300
_EXACT = 1e-9  # a loss this small is a perfect fit
_MOST_FILLINGS = 1000
_LONG_WAY = 400  # levels
_CLEAR_GAP = 4  # the last root kept over the first one dropped


class Multilinear:
    """`factors` has a matrix per way, with a row per dimension. The first holds the weights.

    `start` gives the others. Missing cells (NaN) are filled from the model as it improves, which
    lowers the loss over the known cells at every step. Ways in `fixed` do not move.
    """

    def __init__(
        self,
        values: Array,
        start: Sequence[Array],
        nonnegative: bool = False,
        fixed: Collection[int] = (),
    ) -> None:
        self.nonnegative, self.fixed = nonnegative, fixed
        shape = values.shape
        self._cut = min(
            range(1, len(shape)), key=lambda k: math.prod(shape[:k]) + math.prod(shape[k:])
        )
        self._matrix = values.reshape(math.prod(shape[: self._cut]), -1)
        self.total = float(np.vdot(values, values))
        self._missing: Indices = np.empty(0, dtype=np.intp)
        if math.isnan(self.total):
            self._missing = np.flatnonzero(np.isnan(values))
            self.total = float(np.nansum(values**2))
            self._matrix = np.nan_to_num(self._matrix, nan=float(np.nanmean(self._matrix)))
        others = [np.ascontiguousarray(unit_rows(matrix.T)[0]) for matrix in start]
        self.factors = [np.zeros((len(others[0]), shape[0])), *others]
        if nonnegative:
            self._face_the_weights()

    def solve_weights(self, held: int, dims: int) -> tuple[float, float]:
        return self._known_sums(dims, *self._update_group([0], held, dims, 1.0))

    def sweep(self, held: int, dims: int, relaxation: float) -> tuple[float, float]:
        for group in (range(self._cut, len(self.factors)), range(self._cut)):
            if free := [way for way in group if way not in self.fixed]:
                sums = self._update_group(free, held, dims, relaxation)
        return self._known_sums(dims, *sums)

    def finish(self, equate: bool) -> float:
        """Put the scale in the weights, set ways 2 and 3 equal if asked, and give the loss."""
        weights, *others = self.factors
        for way, factor in enumerate(others, 1):
            self.factors[way], lengths = unit_rows(factor)
            weights *= lengths
        if equate:
            self.factors[1] = self.factors[2].copy()
        loss = math.inf
        for _ in range(_MOST_FILLINGS):
            inner, size = self.solve_weights(0, len(weights))
            gain = loss - (loss := max(1 - 2 * inner + size, 0.0))
            if gain < 1e-13 or not self._missing.size:
                break
        return loss

    def _update_group(
        self, ways: Sequence[int], held: int, dims: int, relaxation: float
    ) -> tuple[float, float]:
        factors = [factor[:dims] for factor in self.factors]
        if ways[0] < self._cut:
            first, last = 0, self._cut
            contracted = _terms(factors[last:], dims) @ self._matrix.T
        else:
            first, last = self._cut, len(factors)
            contracted = _terms(factors[:first], dims) @ self._matrix
        for way in ways:
            before, after = _terms(factors[first:way], dims), _terms(factors[way + 1 : last], dims)
            # For each dimension, sum out the group's ways before and after this one.
            later = before[:, None] @ contracted.reshape(*before.shape, -1)
            products = (later.reshape(dims, -1, after.shape[1]) @ after[:, :, None])[:, :, 0]
            one, *others = (*factors[:way], *factors[way + 1 :])
            gram = one @ one.T
            for other in others:
                gram *= other @ other.T
            update(factors[way], products, gram, held, relaxation, self.nonnegative and way == 0)
        return model_sums(factors[way], products, gram)

    def _known_sums(self, dims: int, inner: float, size: float) -> tuple[float, float]:
        """Fill the missing cells anew, and take their part out of the sums."""
        if self._missing.size:
            factors = [factor[:dims] for factor in self.factors]
            rows, columns = _terms(factors[: self._cut], dims), _terms(factors[self._cut :], dims)
            filled_inner, filled_size = _fill(self._matrix, self._missing, rows, columns)
            inner, size = inner - filled_inner, size - filled_size
        return inner / self.total, size / self.total

    def _face_the_weights(self) -> None:
        """Reflect dimensions of the start whose weights would be mostly negative, and so lost."""
        free = [way for way in range(1, len(self.factors)) if way not in self.fixed]
        if free:
            self.nonnegative = False
            self._update_group([0], 0, len(self.factors[0]), 1.0)
            self.factors[free[-1]][self.factors[0].sum(axis=1) < 0] *= -1
            self.factors[0][:] = 0
            self.nonnegative = True


def reconstruct(matrices: Sequence[Array]) -> Array:
    """The array that matrices of (levels, dims) make."""
    first, *others = matrices
    terms = _terms([matrix.T for matrix in others], first.shape[1])
    return (first @ terms).reshape([len(matrix) for matrix in matrices])


def source_correlations(values: Array, matrices: Sequence[Array]) -> Array:
    """For each level of the first way, the cosine of its known cells with the model's."""
    weights, *others = matrices
    terms = _terms([matrix.T for matrix in others], weights.shape[1])
    rows = values.reshape(len(weights), -1)
    data_sizes = np.einsum("ij,ij->i", rows, rows)
    inner = ((terms @ rows.T).T * weights).sum(axis=1)
    model_sizes = (weights @ (terms @ terms.T) * weights).sum(axis=1)
    for i in np.flatnonzero(np.isnan(data_sizes)):
        known = ~np.isnan(rows[i])
        data, model = rows[i, known], weights[i] @ terms[:, known]
        data_sizes[i], inner[i], model_sizes[i] = data @ data, data @ model, model @ model
    lengths = np.sqrt(data_sizes) * np.sqrt(np.abs(model_sizes))
    return np.clip(inner / np.where(lengths > 0, lengths, np.nan), -1, 1)


class Core:
    """An array projected on the `dims` leading axes of each way, one way after another.

    It `is_clear` if in every way these axes stand well above the rest. A solution then has little
    to gain outside them.
    """

    def __init__(self, values: Array, dims: int, margin: float = math.inf) -> None:
        self._margin = margin  # a start that cannot come this near to the best is given up
        self.bases, self.is_clear = [], True
        self._solutions: dict[int, tuple[float, list[Array]]] = {}
        total = np.vdot(values, values)  # NaN if cells are missing
        core = np.nan_to_num(values, nan=float(np.nanmean(values))) if np.isnan(total) else values
        # The first way to be projected costs the size of the array times its own length.
        backwards = values.shape[0] > max(_LONG_WAY, 2 * values.shape[-1])
        order = slice(None, None, -1 if backwards else 1)
        for levels in values.shape[order]:  # each product moves the projected way to the other end
            unfolded = core.reshape(-1, levels).T if backwards else core.reshape(levels, -1)
            roots, axes = _leading_axes(unfolded, dims + 1)
            self.is_clear &= len(roots) <= dims or bool(roots[-2] > _CLEAR_GAP * roots[-1])
            self.bases.append(axes[:, :dims])
            core = self.bases[-1].T @ unfolded
            core = core if backwards else core.T
        self.bases = self.bases[order]
        self.values = np.ascontiguousarray(core).reshape([len(basis.T) for basis in self.bases])
        self.share = np.vdot(core, core) / total

    def dims_held(self, dims: int) -> int:
        """The fewest dimensions, up to `dims`, that reproduce the whole array."""
        ranks = self.values.shape
        if not self.share > 1 - _EXACT:
            return dims
        enough = min(dims, math.prod(ranks) // max(ranks))  # one term per fibre always does
        return next((k for k in range(max(ranks), enough) if self._fit(k)[0] < _EXACT), enough)

    def solution(self, dims: int) -> list[Array]:
        """The core's own, as matrices for the whole array."""
        return self.expanded([factor.T for factor in self._fit(dims)[1]])

    def least_loss(self, dims: int) -> float:
        """That of the core's own solution, on the whole array."""
        return float(1 - self.share * (1 - self._fit(dims)[0]))

    def model(self, start: Sequence[Array]) -> Multilinear:
        """From a start for the whole array, and with its loss on the whole array."""
        reduced = [basis.T @ matrix for basis, matrix in zip(self.bases[1:], start, strict=True)]
        model = Multilinear(self.values, reduced)
        model.total /= self.share
        return model

    def expanded(self, matrices: Sequence[Array]) -> list[Array]:
        return [basis @ matrix for basis, matrix in zip(self.bases, matrices, strict=True)]

    def _fit(self, dims: int) -> tuple[float, list[Array]]:
        """The best of a few starts: the axes themselves, then with more and more noise."""
        if dims in self._solutions:
            return self._solutions[dims]
        noise = np.random.default_rng(0)
        best: tuple[float, list[Array]] = (math.inf, [])
        for blur in np.geomspace(0.01, 4, _STARTS_IN_THE_CORE):
            start = [
                np.eye(rank, dims) + blur * noise.normal(size=(rank, dims))
                for rank in self.values.shape[1:]
            ]
            model = Multilinear(self.values, start)
            history, _ = alternate(
                model, _ITERATIONS_IN_THE_CORE, 1e-11, rival=best[0] + self._margin
            )
            if history[-1].loss < best[0] - _EXACT:
                best = history[-1].loss, model.factors
        self._solutions[dims] = best
        return best


def _leading_axes(matrix: Array, count: int) -> tuple[Array, Array]:
    """Up to `count` squared singular values and left vectors, as far as they have any variance."""
    if len(matrix) <= matrix.shape[1]:
        roots, axes = leading_eigenpairs(matrix @ matrix.T, count)
    else:
        roots, turned = leading_eigenpairs(matrix.T @ matrix, count)
        axes = unit_rows((matrix @ turned).T)[0].T
    kept = roots > RANK_TOLERANCE * roots[0]
    return roots[kept], axes[:, kept] * axis_signs(axes[:, kept])


def _terms(factors: Sequence[Array], dims: int) -> Array:
    """Each dimension's outer product of `factors`, flattened: the Khatri-Rao product."""
    terms = factors[0] if factors else np.ones((dims, 1))
    for factor in factors[1:]:
        terms = (terms[:, :, None] * factor[:, None, :]).reshape(dims, -1)
    return terms


@kernel
def _fill(matrix: Array, missing: Indices, rows: Array, columns: Array) -> tuple[float, float]:
    """Put the model's values in the missing cells. Gives Σ old·new and Σ new² over them."""
    width = matrix.shape[1]
    inner = size = 0.0
    for cell in missing:
        i, j = cell // width, cell % width
        value = 0.0
        for t in range(len(rows)):
            value += rows[t, i] * columns[t, j]
        inner += matrix[i, j] * value
        size += value * value
        matrix[i, j] = value
    return inner, size
