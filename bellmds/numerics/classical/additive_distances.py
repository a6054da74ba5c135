"""Squared distances that are sums over variables, and their principal coordinates.

Equation numbers are those of Gower's "Generalised biplots". Each term of (1) knows its variable's
distinct values, so that no step needs a samples by samples matrix unless the distance itself does.
"""

from collections.abc import Callable, Sequence

import numpy as np

from bellmds.core.arrays import Array, Indices
from bellmds.core.progress import working
from bellmds.numerics.classical.principal_coordinates import Axes, positive_axes
from bellmds.numerics.linear import axis_signs

_WIDEST_FACTOR = 64  # of one term
_LARGEST_DENSE_PROBLEM = 600


class Term:
    """One variable's share f(a, b) of the squared distances."""

    def __init__(self, values: Array, weight: float) -> None:
        self.weight = weight
        self.levels, self.codes, self.counts = np.unique(
            values, return_inverse=True, return_counts=True
        )
        self._order = np.argsort(self.codes, kind="stable")
        self._firsts = np.cumsum(self.counts) - self.counts

    @property
    def width(self) -> float:
        """The columns of `factor`; infinite if there is none."""
        return len(self.levels)

    def factor(self) -> Array:
        """Points, one per level, whose squared distances are f."""
        raise NotImplementedError

    def squared(self, values: Array) -> Array:
        """f(value, level), (values, levels)."""
        raise NotImplementedError

    def times(self, values: Array, sums: Array) -> Array:
        """`squared(values) @ sums`, which most terms find without that matrix."""
        return self.squared(values) @ sums

    def total(self) -> float:
        """The trace of B_k: this variable's sum of squares."""
        summed = self.times(self.levels, self.counts[:, None].astype(float))[:, 0]
        return float(self.counts @ summed / (2 * len(self.codes)))

    def project(self, values: Array, vectors: Array) -> Array:
        """-½ (f_k + 2 D_k e / n)' V of (4), a row per value. The columns of V are centred."""
        sums = np.add.reduceat(vectors[self._order], self._firsts)
        at_levels = self.times(self.levels, sums)
        at_values = at_levels if values is self.levels else self.times(values, sums)
        return -0.5 * (at_values - self.counts @ at_levels / len(self.codes))

    def products(self, vectors: Array) -> Array:
        """B_k V for centred V."""
        return self.project(self.levels, vectors)[self.codes]


class Pythagorean(Term):
    """f = (a - b)², for values that are centred."""

    @property
    def width(self) -> float:
        return 1

    def factor(self) -> Array:
        return np.sqrt(self.weight) * self.levels[:, None]

    def squared(self, values: Array) -> Array:
        return self.weight * (values[:, None] - self.levels) ** 2

    def total(self) -> float:
        return float(self.weight * self.counts @ self.levels**2)

    def project(self, values: Array, vectors: Array) -> Array:
        return self.weight * np.outer(values, self.levels[self.codes] @ vectors)  # B_k = x x'


class RootL1(Term):
    """f = |a - b|."""

    def factor(self) -> Array:
        steps = np.diff(self.levels, prepend=self.levels[0])
        return np.tri(len(steps)) * np.sqrt(self.weight * steps)

    def squared(self, values: Array) -> Array:
        return self.weight * np.abs(values[:, None] - self.levels)

    def times(self, values: Array, sums: Array) -> Array:
        below = np.searchsorted(self.levels, values)

        def below_less_above(rows: Array) -> Array:
            running = np.pad(np.cumsum(rows, axis=0), ((1, 0), (0, 0)))
            return 2 * running[below] - running[-1]

        moments = below_less_above(self.levels[:, None] * sums)
        return self.weight * (values[:, None] * below_less_above(sums) - moments)


class Matching(Term):
    """f = 1 for different categories: the extended matching coefficient.

    That is f = h_a + h_b with every h = ½. Only values that are levels have a distance.
    """

    def halves(self) -> Array:
        return np.full(len(self.levels), self.weight / 2)

    def factor(self) -> Array:
        return np.diag(np.sqrt(self.halves()))

    def squared(self, values: Array) -> Array:
        halves, which = self.halves(), np.searchsorted(self.levels, values)
        return (halves[which, None] + halves) * (values[:, None] != self.levels)

    def times(self, values: Array, sums: Array) -> Array:
        halves, which = self.halves(), np.searchsorted(self.levels, values)
        return halves[which, None] * (sums.sum(axis=0) - 2 * sums[which]) + halves @ sums


class ChiSquare(Matching):
    """f = n / c_a + n / c_b for different categories, which occur c_a and c_b times."""

    def halves(self) -> Array:
        return self.weight * len(self.codes) / self.counts


class Given(Term):
    """f from `function(values, levels)`, which need not be Euclidean."""

    def __init__(
        self, values: Array, weight: float, function: Callable[[Array, Array], Array]
    ) -> None:
        super().__init__(values, weight)
        self._function = function
        self._between_levels = weight * function(self.levels, self.levels)

    @property
    def width(self) -> float:
        return np.inf

    def squared(self, values: Array) -> Array:
        which = np.searchsorted(self.levels[:-1], values)
        squared, new = self._between_levels[which], self.levels[which] != values
        if new.any():
            squared[new] = self.weight * self._function(values[new], self.levels)
        return squared


def squared_distances(terms: Sequence[Term], columns: Sequence[Array]) -> Array:
    """(1), from samples with the values in `columns` to the fitted ones."""
    squared = np.zeros((len(columns[0]), len(terms[0].codes)))
    for term, values in zip(terms, columns, strict=True):
        squared += term.squared(values)[:, term.codes]
    return squared


def representative_points(term: Term, values: Array, axes: Axes) -> Array:
    """Q_k of (4) for each value. At the variable's own values these are Z_k of (6)."""
    return term.project(values, axes.vectors) / np.sqrt(axes.values)


def working_size(terms: Sequence[Term], count: int | None) -> float:
    """About how many bytes `principal_axes_of` needs."""
    samples, width = len(terms[0].codes), sum(t.width for t in terms if t.width <= _WIDEST_FACTOR)
    method = _method(terms, count)
    columns = {"factors": width, "dense": 2 * samples, "lanczos": 2 * (count or 0)}[method]
    return 8.0 * samples * (2 * width + 3 * columns)


@working("axes")
def principal_axes_of(terms: Sequence[Term], count: int | None) -> tuple[Array, Axes]:
    """Eigenvalues of B, and its first `count` real axes, or all for None.

    Eigenvalues beyond `count` may be left out, but only if none of them can be negative.
    """
    samples, method = len(terms[0].codes), _method(terms, count)
    blocks = [t.factor()[t.codes] for t in terms if t.width <= _WIDEST_FACTOR]
    factors = np.hstack([np.empty((samples, 0)), *blocks])
    factors -= factors.mean(axis=0)

    def products(vectors: Array) -> Array:
        vectors = vectors.reshape(samples, -1)
        vectors = vectors - vectors.mean(axis=0)
        wide = (t.products(vectors) for t in terms if t.width > _WIDEST_FACTOR)
        return sum(wide, factors @ (factors.T @ vectors))

    if method == "factors":
        values, vectors = np.linalg.eigh(factors.T @ factors)
    elif method == "dense":
        values, vectors = np.linalg.eigh(products(np.eye(samples)))
    else:
        from scipy.sparse.linalg import LinearOperator, eigsh

        unit = sum(term.total() for term in terms)  # the iteration stops early on tiny numbers
        operator = LinearOperator((samples, samples), lambda v: products(v) / unit, dtype=float)
        start = np.random.default_rng(0).normal(size=samples)
        values, vectors = eigsh(operator, count, which="LA", v0=start)
        values *= unit
    values, vectors = values[::-1], vectors[:, ::-1][:, :count]
    if method == "factors":
        vectors = factors @ vectors
        vectors /= np.fmax(np.linalg.norm(vectors, axis=0), np.finfo(float).tiny)
    return values, positive_axes(values[:count], vectors * axis_signs(vectors))


def _method(terms: Sequence[Term], count: int | None) -> str:
    samples, widths = len(terms[0].codes), [term.width for term in terms]
    if max(widths) <= _WIDEST_FACTOR and sum(widths) <= samples:
        return "factors"
    if count is None or samples <= max(_LARGEST_DENSE_PROBLEM, 10 * count) or np.inf in widths:
        return "dense"
    return "lanczos"


def joint_rotation(
    terms: Sequence[Term], repeats: Sequence[Indices], axes: Axes
) -> tuple[Array, Array]:
    """The eigenvalues and vectors of (8), each level's point being counted `repeats` times."""
    scatter = np.diag(axes.values)
    for term, times in zip(terms, repeats, strict=True):
        points = representative_points(term, term.levels, axes)
        scatter += (points.T * times) @ points
    values, rotation = np.linalg.eigh(scatter)
    return values[::-1], rotation[:, ::-1]
