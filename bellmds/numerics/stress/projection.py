"""Polynomial and user-function regression: projection on an orthonormal basis for each list."""

from math import comb

import numpy as np

from bellmds.arrays import Array, Indices
from bellmds.numerics.compiled import summing_kernel
from bellmds.numerics.stress.lists import DataLists, Regression
from bellmds.numerics.stress.sums import weight_of

_DEPENDENT = 1e-9  # a variate with less than this share of its own is left out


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

    def fit(self, distances: Array, fitted: Array) -> None:
        _project(distances, self.data.weights, self.basis, self.data.bounds, self.lists, fitted)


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
def _project(
    distances: Array,
    weights: Array | None,
    basis: Array,
    bounds: Indices,
    lists: Indices,
    fitted: Array,
) -> None:
    for b in lists:
        start, end = np.uint64(bounds[b]), np.uint64(bounds[b + 1])
        for k in range(start, end):
            fitted[k] = 0.0
        for v in range(len(basis)):
            product = 0.0
            for k in range(start, end):
                product += weight_of(weights, k) * basis[v, k] * distances[k]
            for k in range(start, end):
                fitted[k] += product * basis[v, k]
