"""The size of confidence ellipses whose covariances come from few observations."""

import math

LEVEL = 0.95


def hotelling_radius(count: int) -> float:
    """The squared radius 2(K-1)/(K-2) F(.95; 2, K-2), for an unbiased covariance of K values."""
    if count < 3:
        return math.nan
    return (count - 1) * ((1 - LEVEL) ** (-2 / (count - 2)) - 1)  # F with 2 df has a closed form


def bootstrap_radius(count: int) -> float:
    """The same for a bootstrap, whose covariance has the divisor K.

    The fit is not linear in the sources, so resamples vary more than those of a mean would. In
    simulations that was worth about one more source.
    """
    return hotelling_radius(count + 1) * count / (count - 1)
