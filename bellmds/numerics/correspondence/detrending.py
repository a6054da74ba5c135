"""Detrended correspondence analysis (Hill 1979): detrending by segments, and its eigenproblem."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from bellmds.core.arrays import Array, Matrix, is_sparse
from bellmds.numerics.correspondence.axes import Standardised, scaled
from bellmds.numerics.correspondence.rescaling import Rescaler, bin_numbers
from bellmds.numerics.linear import axis_signs, project_out

NULL_AXIS = 1e-7  # an eigenvalue below this counts as zero
_COMMON_SHARE = 0.2  # species rarer than this share of the commonest are downweighted
_KRYLOV_DIMS = 4


class Eigenpair(NamedTuple):
    value: float
    vector: Array
    iterations: int
    converged: bool


class DetrendedAxis(NamedTuple):
    eigenpair: Eigenpair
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


def downweights(values: Matrix) -> Array:
    """Each species' weight, from its effective number of occurrences (Σy)² / Σy²."""
    ones = np.ones(values.shape[0])
    shares = scaled(values, ones, 1 / (ones @ values))
    occurrences = 1 / (ones @ (shares.power(2) if is_sparse(shares) else shares**2))
    return np.minimum(1.0, occurrences / (_COMMON_SHARE * occurrences.max()))


def detrended_axes(
    table: Standardised,
    dims: int,
    rescaler: Rescaler,
    start: Array,
    segments: int,
    tolerance: float,
    iterations: int,
) -> list[DetrendedAxis]:
    """The first `dims` axes, or those that are not null. `start` is a score for each species."""
    axes: list[DetrendedAxis] = []
    detrenders: list[Detrender] = []
    roots = table.column_roots
    while len(axes) < dims:
        # Out through the earlier axes and back again keeps the problem symmetric.
        product = partial(_reciprocal_average, table, detrenders + detrenders[-2::-1])
        first = _centred(roots, roots**2 * product(roots * start, centre=False))
        pair = _restarted_lanczos(product, first, tolerance, iterations)
        if not pair.value >= NULL_AXIS:
            break
        raw = pair.vector / roots
        raw *= axis_signs(raw[:, None])
        has_unit = rescaler.has_turnover(raw, pair.value)
        columns, rival = rescaler.rescaled(raw) if has_unit else (raw / np.abs(raw).max(), None)
        axes.append(DetrendedAxis(pair, table.row_averages(columns), columns, has_unit, rival))
        detrenders.append(Detrender(axes[-1].rows, table.row_roots**2, segments))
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
) -> Eigenpair:
    """The largest eigenpair, approached as DECORANA does, so that it stops at the same vector."""
    if not (size := np.linalg.norm(start)):
        return Eigenpair(0.0, start, 0, True)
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
    return Eigenpair(value, vector, iteration, converged)


def final_eigenvalues(table: Standardised, rows: Array, columns: Array) -> tuple[Array, Array]:
    """From centred final scores: each axis's ratio of variances, and its share of the inertia."""
    ratios = table.row_roots**2 @ rows**2 / (table.column_roots**2 @ columns**2)
    directions, triangle = np.linalg.qr(columns * table.column_roots[:, None])
    shares = np.zeros(len(ratios))
    sizes = np.abs(np.diagonal(triangle))
    # An axis that lies in the span of the earlier ones adds nothing.
    shares[: len(sizes)] = ((table.matrix @ directions) ** 2).sum(axis=0) * (sizes > NULL_AXIS)
    return ratios * (ratios >= NULL_AXIS), shares * (shares >= NULL_AXIS)
