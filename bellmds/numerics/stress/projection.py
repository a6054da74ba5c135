"""Polynomial and user-function regression: projection on an orthonormal basis for each list."""

from math import comb

import numpy as np

from bellmds.core.arrays import Array, Indices
from bellmds.numerics.compiled import summing_kernel
from bellmds.numerics.stress.lists import DataLists, Regression
from bellmds.numerics.stress.passes import weight_of

_DEPENDENT = 1e-9  # a variate with less than this share of its own is left out
_CHECKED_VALUES = 1000  # at which a polynomial is held to the data's direction


class LinearRegression:
    """Fits those lists of `data` that are not monotone."""

    def __init__(self, data: DataLists) -> None:
        self.data = data
        self.lists = np.flatnonzero([not one.monotone for one in data.regressions])
        self.basis = np.zeros((0, len(data)))
        slices = data.slices
        for b in self.lists.tolist():
            variates = _variates(data.values[slices[b]], data.regressions[b])[0]
            if len(variates) > len(self.basis):
                self.basis = np.pad(self.basis, ((0, len(variates) - len(self.basis)), (0, 0)))
            weights = 1.0 if data.weights is None else data.weights[slices[b]]
            _orthonormalise(variates, weights)
            self.basis[: len(variates), slices[b]] = variates
        self.held = np.flatnonzero([data.regressions[b].directed for b in self.lists.tolist()])
        steps = [
            self._steps(slices[b], data.regressions[b]) for b in self.lists[self.held].tolist()
        ]
        self.steps = np.zeros((len(steps), max(map(len, steps), default=0), len(self.basis)))
        for padded, own in zip(self.steps, steps, strict=True):
            padded[: len(own)] = own

    def _steps(self, part: slice, regression: Regression) -> Array:
        """How the basis changes along a list. A fit follows the data if no step lowers it."""
        values = self.data.values[part] / (np.abs(self.data.values[part]).max() or 1.0)
        shares = np.abs(values - values[0]) / (abs(values[-1] - values[0]) or 1.0)
        goals = np.linspace(0, 1, 2 if regression.degree == 1 else _CHECKED_VALUES)
        knots = np.unique(np.searchsorted(shares, goals).clip(max=len(shares) - 1))
        steps = np.diff(self.basis[:, part.start + knots]).T[np.diff(shares[knots]) > 1e-8]
        return steps / np.maximum(np.linalg.norm(steps, axis=1, keepdims=True), 1e-300)

    def fit(self, distances: Array, fitted: Array) -> None:
        layout = self.basis, self.data.bounds, self.lists
        found = np.empty((len(self.lists), len(self.basis)))
        _find_coefficients(distances, self.data.weights, *layout, found)
        rises = np.einsum("lsv,lv->ls", self.steps, found[self.held])
        for k in np.flatnonzero((rises < 0).any(axis=1)).tolist():
            found[self.held[k]] = _nearest_rising(found[self.held[k]], self.steps[k])
        _expand(found, *layout, fitted)


def _nearest_rising(coefficients: Array, steps: Array) -> Array:
    """The projection on the cone where steps @ coefficients >= 0, found through its dual."""
    if len(steps) == 1:
        return coefficients - (steps[0] @ coefficients) * steps[0]
    from scipy.optimize import nnls

    return coefficients + steps.T @ nnls(steps.T, -coefficients, maxiter=1000)[0]


def coefficients(values: Array, fitted: Array, regression: Regression) -> Array:
    """Those of one list's fit, in the data's units. A polynomial's run from the lowest power."""
    if regression.monotone:
        return np.empty(0)
    step = max(1, len(values) // 10_000)  # the fit is exact, so a sample determines it
    variates, to_data_units = _variates(np.r_[values[::step], values[-1]], regression)
    solved = np.linalg.lstsq(variates.T, np.r_[fitted[::step], fitted[-1]], rcond=None)[0]
    with np.errstate(all="ignore"):
        return solved @ to_data_units


def predict(values: Array, fitted: Array, regression: Regression, new_values: Array) -> Array:
    """A list's fitted polynomial or user function at other values."""
    variates = _variates(np.r_[values, new_values], regression)[0].T
    return variates[len(values) :] @ np.linalg.lstsq(variates[: len(values)], fitted, rcond=None)[0]


def _variates(values: Array, regression: Regression) -> tuple[Array, Array]:
    """Well-scaled variates in rows, and the matrix that takes their coefficients to the data's."""
    if regression.variates is not None:
        variates = regression.variates(values).T
        sizes = np.abs(variates).max(axis=1)
        sizes[sizes == 0] = 1.0
        return variates / sizes[:, None], np.diag(1 / sizes)
    centre = values.min() / 2 + values.max() / 2 if regression.constant else 0.0
    unit = np.abs(values - centre).max() or np.float64(1)
    powers = range(0 if regression.constant else 1, regression.degree + 1)
    with np.errstate(all="ignore"):  # ((v - c)/u)^p by the binomial theorem
        expansion = [
            [comb(p, q) * (-centre / unit) ** (p - q) / unit**q if q <= p else 0 for q in powers]
            for p in powers
        ]
    scaled = (values - centre) / unit
    return np.array([scaled**power for power in powers]), np.array(expansion)


def _orthonormalise(variates: Array, weights: Array | float) -> None:
    for k, variate in enumerate(variates):
        before = np.sqrt(variate @ (weights * variate))
        for _ in range(2):  # Gram-Schmidt is accurate if done twice
            variate -= (variates[:k] @ (weights * variate)) @ variates[:k]
        after = np.sqrt(variate @ (weights * variate))
        variate *= 1 / after if after > _DEPENDENT * before else 0.0


@summing_kernel
def _find_coefficients(
    distances: Array,
    weights: Array | None,
    basis: Array,
    bounds: Indices,
    lists: Indices,
    found: Array,
) -> None:
    for number, b in enumerate(lists):
        for v in range(len(basis)):
            product = 0.0
            for k in range(np.uint64(bounds[b]), np.uint64(bounds[b + 1])):
                product += weight_of(weights, k) * basis[v, k] * distances[k]
            found[number, v] = product


@summing_kernel
def _expand(found: Array, basis: Array, bounds: Indices, lists: Indices, fitted: Array) -> None:
    for number, b in enumerate(lists):
        start, end = np.uint64(bounds[b]), np.uint64(bounds[b + 1])
        for k in range(start, end):
            fitted[k] = 0.0
        for v in range(len(basis)):
            coefficient = found[number, v]
            for k in range(start, end):
                fitted[k] += coefficient * basis[v, k]
