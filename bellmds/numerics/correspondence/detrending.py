"""Detrended correspondence analysis (Hill 1979): detrending by segments, and rescaling."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from bellmds.core.arrays import Array, Indices, Matrix
from bellmds.numerics.correspondence.axes import Standardised, scaled
from bellmds.numerics.linear import axis_signs, project_out

NULL_AXIS = 1e-7  # an eigenvalue below this counts as zero
_COMMON_SHARE = 0.2  # species rarer than this share of the commonest are downweighted
_KRYLOV_DIMS = 4
DISCONNECTED = 0.999  # above this eigenvalue there is no variance within sites to scale by
_NO_VARIANCE = 1e-7  # of species scores whose whole variance is 1
_GAP = 1e-20  # makes an empty bin negative, so that smoothing can tell it
_LEAST_BIAS = 1e-4  # that of a site with one species
_MOST_SMOOTHINGS = 50
_STANDARDISING_BINS = 20
_UNSTABLE = 0.1  # a difference between two lengths of one axis, as a share of the greater


class DetrendedAxis(NamedTuple):
    eigenvalue: float
    iterations: int
    converged: bool
    rows: Array
    columns: Array
    has_unit: bool  # whether it is in standard deviations of species turnover
    rival_length: float | None  # by a steadier rescaling, where that differs much


class Detrender:
    """Takes from site scores their local mean along one earlier axis."""

    def __init__(self, axis: Array, masses: Array, segments: int) -> None:
        self.masses = masses
        self.bins = bin_numbers(axis, segments) + 2  # two empty bins pad each end
        self.length = segments + 4
        pooled = self._pooled(masses)
        self.inverse_masses = np.divide(1, pooled, out=np.zeros_like(pooled), where=pooled > 0)

    def __call__(self, scores: Array) -> Array:
        means = self._pooled(self.masses * scores) * self.inverse_masses
        return scores - (_sums_of_three(means) / 3)[self.bins]

    def _pooled(self, values: Array) -> Array:
        return _sums_of_three(np.bincount(self.bins, values, self.length))


def _sums_of_three(values: np.ndarray) -> Array:
    return np.convolve(values, np.ones(3), "same")


def bin_numbers(scores: Array, count: int) -> Indices:
    """Which of `count` equal intervals of their range the scores fall in, from 0."""
    width = np.ptp(scores) / count or 1.0
    # The nudge keeps a score on an edge, as in a regular table, from flipping with its last bit.
    return np.minimum(((scores - scores.min()) / width + 1e-9).astype(np.intp), count - 1)


class Rescaler:
    """Makes the variance of species within sites 1 all along an axis.

    `totals` are those of the sites, in units of the smallest abundance.
    """

    def __init__(self, table: Standardised, totals: Array, cycles: int, shortest: float) -> None:
        self.table, self.cycles, self.shortest = table, cycles, shortest
        # A total of exactly 2 cancels the gap term, and must do so in any unit of abundance.
        self.gap_fillers = 2 * _GAP / totals.round(9)
        squares = table.matrix**2 @ table.column_roots**2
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
        usual = self._rescaled(species, alike=False)
        if (self.bias > _LEAST_BIAS).all():
            return usual, None
        steadier = self._rescaled(species, alike=True)
        own, rival = (np.ptp(self.table.row_averages(one)) for one in (usual, steadier))
        return usual, float(rival) if abs(own - rival) > _UNSTABLE * max(own, rival) else None

    def _rescaled(self, species: Array, alike: bool) -> Array:
        """Each cycle stretches the axis piece by piece, and then sets its origin and its unit."""
        if not self.cycles:
            return species / np.sqrt(self.table.row_roots**2 @ self._sites(species)[1])
        for cycle in range(self.cycles + 1):
            sites, dispersions = self._sites(species)
            variance = self._local_variances(sites, dispersions, _STANDARDISING_BINS, alike).mean()
            species, sites = ((one - sites.min()) / np.sqrt(variance) for one in (species, sites))
            if (length := sites.max()) < self.shortest or cycle == self.cycles:
                break
            count = int(np.clip(1 + 5 * length, 10, 45))
            variances = self._local_variances(sites, dispersions / variance, count, alike)
            widths = (variances + 0.2 / length) ** -0.5
            widths *= length / widths.sum()
            position = species * count / length
            piece = np.clip(np.floor(position), 0, count - 1).astype(np.intp)
            species = (np.cumsum(widths) - widths)[piece] + widths[piece] * (position - piece)
        return species

    def _sites(self, species: Array) -> tuple[Array, Array]:
        """The mean and the variance of the species scores within each site."""
        means = self.table.row_averages(species)
        squares = self.table.row_averages(species**2)
        variances = squares - means**2
        return means, np.where(variances > 1e-13 * squares, variances, 0.0)

    def _local_variances(self, sites: Array, dispersions: Array, count: int, alike: bool) -> Array:
        bins = bin_numbers(sites, count)
        spread = np.bincount(bins, dispersions + self.gap_fillers, count) - _GAP
        divisors = np.bincount(bins, self.bias, count) - _GAP
        ratios = _smoothed(spread, spread) / _smoothed(divisors, spread if alike else divisors)
        return np.maximum(ratios, 0.0)


def _smoothed(values: np.ndarray, guide: np.ndarray) -> Array:
    """Filter with weights ¼, ½, ¼ until `guide` has no gap left, and then three times more."""
    passes_left = 3
    for _ in range(_MOST_SMOOTHINGS):
        if passes_left < 3 or not ((guide[2:] <= 0).any() or guide[1] == 0):
            passes_left -= 1
        values, guide = (
            np.convolve(np.concatenate((one[:1], one, one[-1:])), (0.25, 0.5, 0.25), "valid")
            for one in (values, guide)
        )
        if not passes_left:
            break
    return values


def downweights(values: Matrix) -> Array:
    """Each species' weight, from its effective number of occurrences (Σy)² / Σy²."""
    ones = np.ones(values.shape[0])
    shares = scaled(values, ones, 1 / (ones @ values))
    occurrences = 1 / (ones @ shares**2)
    return np.minimum(1.0, occurrences / (_COMMON_SHARE * occurrences.max()))


def detrended_axes(
    rescaler: Rescaler, dims: int, start: Array, segments: int, tolerance: float, iterations: int
) -> list[DetrendedAxis]:
    """The first `dims` axes, or those that are not null. `start` is a score for each species."""
    axes: list[DetrendedAxis] = []
    detrenders: list[Detrender] = []
    table, roots = rescaler.table, rescaler.table.column_roots
    while len(axes) < dims:
        # Out through the earlier axes and back again keeps the problem symmetric.
        product = partial(_reciprocal_average, table, detrenders + detrenders[-2::-1])
        first = _centred(roots, roots**2 * product(roots * start, centre=False))
        value, vector, made, converged = _restarted_lanczos(product, first, tolerance, iterations)
        if not value >= NULL_AXIS:
            break
        raw = vector / roots
        raw *= axis_signs(raw[:, None])
        has_unit = rescaler.has_turnover(raw, value)
        columns, rival = rescaler.rescaled(raw) if has_unit else (raw / np.abs(raw).max(), None)
        rows = table.row_averages(columns)
        axes.append(DetrendedAxis(value, made, converged, rows, columns, has_unit, rival))
        detrenders.append(Detrender(rows, table.row_roots**2, segments))
    return axes


def _reciprocal_average(
    table: Standardised, detrenders: Sequence[Detrender], vector: Array, centre: bool = True
) -> Array:
    """Species to sites, detrend, and back: P Q' R^½ G R^-½ Q P times `vector`."""
    roots = table.column_roots
    sites = table.matrix @ (_centred(roots, vector) if centre else vector) / table.row_roots
    for detrend in detrenders:
        sites = detrend(sites)
    species = (sites * table.row_roots) @ table.matrix
    return _centred(roots, species) if centre else species


def _centred(roots: Array, vector: Array) -> Array:
    return vector - roots * (roots @ vector)


def _restarted_lanczos(
    product: Callable[[Array], Array], start: Array, tolerance: float, iterations: int
) -> tuple[float, Array, int, bool]:
    """The largest eigenpair where DECORANA would stop, its iterations, and whether it converged."""
    if not (size := np.linalg.norm(start)):
        return 0.0, start, 0, True
    vector = start / size
    image = product(vector)
    for iteration in range(iterations + 1):
        value = float(vector @ image)
        converged = bool(np.linalg.norm(image - value * vector) < tolerance)
        if converged or iteration == iterations:
            break
        basis, images = vector[:, None], image[:, None]
        while basis.shape[1] < _KRYLOV_DIMS:
            step = project_out(basis, project_out(basis, images[:, -1]))
            if (size := np.linalg.norm(step)) <= tolerance:
                break
            basis = np.column_stack([basis, step / size])
            images = np.column_stack([images, product(basis[:, -1])])
        ritz = np.linalg.eigh(basis.T @ images)[1][:, -1]
        vector, image = basis @ ritz, images @ ritz  # which saves one product in four
    return value, vector, iteration, converged


def final_eigenvalues(table: Standardised, rows: Array, columns: Array) -> tuple[Array, Array]:
    """From centred final scores: each axis's ratio of variances, and its share of the inertia."""
    ratios = table.row_roots**2 @ rows**2 / (table.column_roots**2 @ columns**2)
    directions, triangle = np.linalg.qr(columns * table.column_roots[:, None])
    shares = np.zeros(len(ratios))
    sizes = np.abs(np.diagonal(triangle))
    # An axis that lies in the span of the earlier ones adds nothing.
    shares[: len(sizes)] = ((table.matrix @ directions) ** 2).sum(axis=0) * (sizes > NULL_AXIS)
    return ratios * (ratios >= NULL_AXIS), shares * (shares >= NULL_AXIS)
