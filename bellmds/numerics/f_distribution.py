"""The tail of the F distribution. SciPy's takes longer to import than most analyses take to run."""

import math
from functools import cache

import numpy as np

from bellmds.arrays import Array, Indices

_MANY = 5000  # values, for which the import pays


def f_tails(extra: int, residual: Indices, ratios: Array) -> Array:
    """The probability of each F ratio or a larger one, with these degrees of freedom."""
    if len(ratios) > _MANY:
        from scipy.special import fdtrc

        return np.asarray(fdtrc(extra, residual, ratios))
    pairs = zip(residual.tolist(), ratios.tolist(), strict=True)
    return np.array([f_tail(extra, *pair) for pair in pairs], float)


def f_tail(extra: int, residual: int, ratio: float) -> float:
    """It is NaN without degrees of freedom."""
    if extra < 1 or residual < 1 or not ratio >= 0:
        return math.nan
    a, b, odds = residual / 2, extra / 2, extra * ratio / residual
    if odds * (a + 1) > b + 1:  # the side on which the fraction converges quickly
        return _incomplete_beta(a, b, odds)
    return 1 - _incomplete_beta(b, a, 1 / odds) if odds else 1.0


@cache
def critical_f(extra: int, residual: int, level: float) -> float:
    """The ratio whose tail is `level`, by bisection of its logarithm."""
    if extra < 1 or residual < 1:
        return math.nan
    low, high = -32.0, 32.0
    while high - low > 1e-12:
        middle = (low + high) / 2
        is_low = f_tail(extra, residual, math.exp(middle)) > level
        low, high = (middle, high) if is_low else (low, middle)
    return math.exp(high)


def _incomplete_beta(a: float, b: float, odds: float) -> float:
    """I(x; a, b) at x = 1 / (1 + odds), by the continued fraction of DLMF 8.17.22."""
    if odds == math.inf:
        return 0.0
    x, log_beta = 1 / (1 + odds), math.lgamma(a) + math.lgamma(b) - math.lgamma(a + b)
    value = math.exp(-a * math.log1p(odds) - b * math.log1p(1 / odds) - log_beta) / a
    above, below = math.inf, 1.0  # the ratios of successive numerators and of denominators
    for m in range(10_000):
        odd = -(a + m) * (a + b + m) * x / ((a + 2 * m) * (a + 2 * m + 1))
        even = (m + 1) * (b - m - 1) * x / ((a + 2 * m + 1) * (a + 2 * m + 2))
        before = value
        for term in odd, even:
            above, below = 1 + term / above, 1 + term / below
            value *= above / below
        if abs(value - before) <= 1e-15 * value:
            break
    return value
