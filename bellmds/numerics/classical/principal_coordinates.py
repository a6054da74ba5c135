"""Principal coordinates (Gower 1966), added points (Gower 1968) and additive constants."""

from typing import NamedTuple

import numpy as np

from bellmds.core.arrays import Array
from bellmds.core.parallel import in_threads
from bellmds.core.progress import working
from bellmds.numerics.linear import RANK_TOLERANCE, leading_eigenpairs

_MOST_CAILLIEZ_STEPS = 100
_STRIP = 64  # rows, which stay in the cache from one step to the next


class Axes(NamedTuple):
    """Positive eigenvalues of centred scalar products, and their unit vectors (points, axes)."""

    values: Array
    vectors: Array

    @property
    def coordinates(self) -> Array:
        return self.vectors * np.sqrt(self.values)

    def first(self, count: int) -> "Axes":
        return Axes(self.values[:count], self.vectors[:, :count])


def positive_axes(values: Array, vectors: Array) -> Axes:
    """Of eigenpairs in descending order, those that are real axes."""
    axes = Axes(values, vectors).first(int(np.sum(values > RANK_TOLERANCE * values[0])))
    # Centring removes what rounding mixes in from the null vector of ones.
    return axes._replace(vectors=axes.vectors - axes.vectors.mean(axis=0))


def scalar_products(squared: Array) -> tuple[Array, Array]:
    """B = -½ J D² J, written over the symmetric `squared`, and the row means that it had."""
    means = squared.mean(axis=1)
    offsets = means - means.mean() / 2

    def centre(first: int) -> None:
        strip = squared[first : first + _STRIP]
        strip -= offsets
        strip -= offsets[first : first + _STRIP, None]
        strip *= -0.5

    in_threads(centre, range(0, len(squared), _STRIP))
    return squared, means


def add_points(axes: Axes, means: Array, squared: Array) -> Array:
    """Project points whose squared distances from the fitted ones are the rows of `squared`.

    y = -½ Λ⁻¹ Y'(f - means), where `means` are those of `scalar_products`.
    """
    return -0.5 * (squared - means) @ axes.vectors / np.sqrt(axes.values)


def spectrum(products: Array, count: int, *, full: bool) -> tuple[Array, Axes]:
    """The eigenvalues, all or the first `count`, and up to `count` real axes."""
    values, vectors = leading_eigenpairs(products, count)
    axes = positive_axes(values, vectors)
    if full:  # without its vectors, the whole spectrum costs less than half
        values = _all_eigenvalues(products)
    return without_noise(values), axes


def _all_eigenvalues(symmetric: Array) -> Array:
    with working("eigenvalues"):
        return np.asarray(np.linalg.eigvalsh(symmetric), dtype=np.float64)[::-1]


def without_noise(eigenvalues: Array) -> Array:
    return np.where(np.abs(eigenvalues) > RANK_TOLERANCE * eigenvalues[0], eigenvalues, 0.0)


def lingoes_constant(distances: Array) -> float:
    """The least c for which √(d² + 2c) is Euclidean."""
    values = _all_eigenvalues(scalar_products(distances**2)[0])
    return abs(float(without_noise(values)[-1]))


@working("Cailliez's constant")
def cailliez_constant(distances: Array) -> float:
    """The least c for which d + c is Euclidean.

    The scalar products of d + c are B(d²) + 2c B(d) + ½c² J. Each step raises c until they are
    not negative along their lowest eigenvector. That approaches c from below, quadratically, and
    is much cheaper than Cailliez's asymmetric eigenproblem of twice the order.
    """
    from scipy.linalg import eigh

    of_squares, of_distances = scalar_products(distances**2)[0], scalar_products(distances + 0)[0]
    constant, noise = 0.0, 1e-13 * np.trace(of_squares)
    for _ in range(_MOST_CAILLIEZ_STEPS):
        products = of_squares + 2 * constant * of_distances
        lowest, vectors = eigh(products, subset_by_index=(0, 0), overwrite_a=True)
        if lowest[0] + constant**2 / 2 > -noise:
            break
        vector = vectors[:, 0]
        a, b = vector @ of_distances @ vector, vector @ of_squares @ vector
        constant = float(np.sqrt(4 * a * a - 2 * b) - 2 * a)
    return constant
