"""Hill's nonlinear rescaling, which makes the variance of species within sites 1 along an axis."""

from copy import copy

import numpy as np

from bellmds.core.arrays import Array, Indices, is_sparse
from bellmds.numerics.correspondence.axes import Standardised

DISCONNECTED = 0.999  # above this eigenvalue there is no variance within sites to scale by
_NO_VARIANCE = 1e-7  # of species scores whose whole variance is 1
_GAP = 1e-20  # makes an empty bin negative, so that smoothing can tell it
_LEAST_BIAS = 1e-4  # that of a site with one species
_MOST_SMOOTHINGS = 50
_STANDARDISING_BINS = 20
_UNSTABLE = 0.1  # a difference between two lengths of one axis, as a share of the greater


def bin_numbers(scores: Array, count: int) -> Indices:
    """Which of `count` equal intervals of their range the scores fall in, from 0."""
    width = np.ptp(scores) / count or 1.0
    # The nudge keeps a score on an edge, as in a regular table, from flipping with its last bit.
    return np.minimum(((scores - scores.min()) / width + 1e-9).astype(np.intp), count - 1)


class Rescaler:
    """`totals` are those of the sites, in units of the smallest abundance."""

    def __init__(self, table: Standardised, totals: Array, cycles: int, shortest: float) -> None:
        self.table = table
        self.cycles = cycles
        self.shortest = shortest
        self.alike = False
        # A total of exactly 2 cancels the gap term, and must do so in any unit of abundance.
        self.gap_fillers = 2 * _GAP / totals.round(9)
        matrix, masses = table.matrix, table.column_roots**2
        if is_sparse(matrix):
            squares = matrix.power(2) @ masses
        else:
            squares = np.einsum("ij,ij,j->i", matrix, matrix, masses)
        self.bias = np.maximum(_LEAST_BIAS, 1 - squares / table.row_roots**2)

    def has_turnover(self, species: Array, eigenvalue: float) -> bool:
        """Whether species differ within sites on this raw axis, which gives it a unit."""
        # Detrending lowers the eigenvalue even of an axis that only parts disconnected groups.
        within = self.table.row_roots**2 @ self._sites(species)[1]
        return bool(eigenvalue <= DISCONNECTED and within > _NO_VARIANCE)

    def rescaled(self, species: Array) -> tuple[Array, float | None]:
        """The final species scores of an oriented raw axis, and a rival length if there is one.

        Beside one-species sites, DECORANA may smooth the variances more often than their divisors,
        and the ratio can then explode. The rival comes from smoothing the two alike.
        """
        usual = self._rescaled(species)
        if (self.bias > _LEAST_BIAS).all():
            return usual, None
        twin = copy(self)
        twin.alike = True
        own, rival = (np.ptp(self.table.row_averages(u)) for u in (usual, twin._rescaled(species)))
        return usual, float(rival) if abs(own - rival) > _UNSTABLE * max(own, rival) else None

    def _rescaled(self, species: Array) -> Array:
        if not self.cycles:
            return species / np.sqrt(self.table.row_roots**2 @ self._sites(species)[1])
        species, sites, dispersions = self._standardised(species)
        for _ in range(self.cycles):
            if sites.max() < self.shortest:
                break
            warped = self._warped(species, sites, dispersions)
            species, sites, dispersions = self._standardised(warped)
        return species

    def _sites(self, species: Array) -> tuple[Array, Array]:
        """The mean and the variance of the species scores within each site."""
        means = self.table.row_averages(species)
        squares = self.table.row_averages(species**2)
        variances = squares - means**2
        return means, np.where(variances > 1e-13 * squares, variances, 0.0)

    def _standardised(self, species: Array) -> tuple[Array, Array, Array]:
        sites, dispersions = self._sites(species)
        variance = self._local_variances(sites, dispersions, _STANDARDISING_BINS).mean()
        lowest, unit = sites.min(), np.sqrt(variance)
        return (species - lowest) / unit, (sites - lowest) / unit, dispersions / variance

    def _warped(self, species: Array, sites: Array, dispersions: Array) -> Array:
        length = sites.max()
        count = int(np.clip(1 + 5 * length, 10, 45))
        widths = (self._local_variances(sites, dispersions, count) + 0.2 / length) ** -0.5
        widths *= length / widths.sum()
        position = species * count / length
        piece = np.clip(np.floor(position), 0, count - 1).astype(np.intp)
        return (np.cumsum(widths) - widths)[piece] + widths[piece] * (position - piece)

    def _local_variances(self, sites: Array, dispersions: Array, count: int) -> Array:
        bins = bin_numbers(sites, count)
        spread = np.bincount(bins, dispersions + self.gap_fillers, count) - _GAP
        divisors = np.bincount(bins, self.bias, count) - _GAP
        ratios = _smoothed(spread, spread) / _smoothed(divisors, spread if self.alike else divisors)
        return np.maximum(ratios, 0.0)


def _smoothed(values: np.ndarray, guide: np.ndarray) -> Array:
    """Filter with weights ¼, ½, ¼ until `guide` has no gap left, and then three times more."""
    passes_left = 3
    for _ in range(_MOST_SMOOTHINGS):
        if passes_left < 3 or not ((guide[2:] <= 0).any() or guide[1] == 0):
            passes_left -= 1
        values, guide = (
            np.convolve(np.r_[one[0], one, one[-1]], (0.25, 0.5, 0.25), "valid")
            for one in (values, guide)
        )
        if not passes_left:
            break
    return values
