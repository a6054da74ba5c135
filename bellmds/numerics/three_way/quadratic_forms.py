"""IDIOSCAL's algebra: a quadratic form per source, and the axes that the forms share (II.B)."""

from typing import NamedTuple

import numpy as np

from bellmds.core.arrays import Array
from bellmds.numerics.linear import RANK_TOLERANCE, axis_signs
from bellmds.numerics.three_way.triangles import points_of

COMPOSITES = ("unweighted", "weighted", "clusters")
_TIE = 1e-9  # roots this close, as a share of the largest, leave their axes undetermined


class Regression(NamedTuple):
    slopes: Array  # (sources, predictors)
    constants: Array  # (sources,)
    correlations: Array  # (sources,), of the data with the fitted values


def regress(predictors: Array, squares: Array, constant: bool) -> Regression:
    """Each source's squared distances, (sources, pairs), on (pairs, predictors). NaN is missing."""
    if (lacking := np.flatnonzero(np.isnan(squares.sum(axis=1)))).size:
        whole = regress(predictors, np.nan_to_num(squares), constant)
        for i in lacking.tolist():
            known = ~np.isnan(squares[i])
            own = regress(predictors[known], squares[i, known][None], constant)
            for field, value in zip(whole, own, strict=True):
                field[i] = value[0]
        return whole
    means = predictors.mean(axis=0)
    centred = predictors - means
    design = centred if constant else predictors
    lengths = np.linalg.norm(predictors, axis=0)
    lengths[lengths == 0] = 1.0
    left, roots, right = np.linalg.svd(design / lengths, full_matrices=False)
    kept = roots > RANK_TOLERANCE
    slopes = (squares @ left[:, kept] / roots[kept]) @ right[kept] / lengths
    constants = squares.mean(axis=1) - slopes @ means if constant else np.zeros(len(squares))
    deviations, fitted = squares - squares.mean(axis=1, keepdims=True), slopes @ centred.T
    spreads = np.sqrt(np.vecdot(deviations, deviations)) * np.sqrt(np.vecdot(fitted, fitted))
    spreads[spreads <= 1e-14 * np.vecdot(squares, squares)] = np.inf
    return Regression(slopes, constants, (np.vecdot(deviations, fitted) / spreads).clip(-1, 1))


def form_terms(differences: Array) -> Array:
    """What each cell of the lower half of R is multiplied by (II.B.10): (pairs, cells)."""
    rows, columns = np.tril_indices(differences.shape[1])
    return np.where(rows == columns, 1, 2) * differences[:, rows] * differences[:, columns]


def forms_of(halves: Array) -> Array:
    """Symmetric matrices, (sources, dims, dims), from their lower halves."""
    dims = points_of(halves)
    rows, columns = np.tril_indices(dims)
    forms = np.empty((len(halves), dims, dims))
    forms[:, rows, columns] = forms[:, columns, rows] = halves
    return forms


def orthogonal_factoring(forms: Array) -> tuple[Array, Array]:
    """U and the diagonal of β² in R = U β² U' (II.B.17), the largest root first."""
    roots, rotations = np.linalg.eigh(forms)
    signed = [one * axis_signs(one) for one in rotations[:, :, ::-1]]
    return np.array(signed), roots[:, ::-1]


def oblique_factoring(forms: Array) -> tuple[Array, Array]:
    """The diagonal of W, and C, in R = √W C √W (II.B.19). C is NaN where W is not positive."""
    weights = np.diagonal(forms, axis1=1, axis2=2).copy()
    floor = RANK_TOLERANCE * np.abs(weights).max(axis=1, keepdims=True)
    lengths = np.sqrt(np.where(weights > floor, weights, np.nan))
    return weights, forms / lengths[:, :, None] / lengths[:, None, :]


def common_axes(forms: Array, composite: str, correlations: Array) -> Array | None:
    """Phase II: the T of R = T W T' (II.B.23), or None if the mean R is not positive definite.

    Two groups' averages are diagonal together exactly when the mean and their difference are.
    """
    roots, rotation = np.linalg.eigh(forms.mean(axis=0))
    if roots[0] <= RANK_TOLERANCE * abs(roots[-1]):
        return None
    # The symmetric root keeps the given axes where the sources do not prefer others.
    whitening = rotation / np.sqrt(roots) @ rotation.T
    starred = whitening @ forms @ whitening  # II.B.25
    sizes = np.maximum((starred**2).sum(axis=(1, 2)), 1e-100)
    if composite == "clusters":
        second = _group_contrast(starred, np.sqrt(sizes))
    else:
        shares = correlations**2 / sizes if composite == "weighted" else np.ones(len(forms))
        second = np.tensordot(shares / (shares.sum() or 1.0), starred @ starred, 1)  # II.B.29
    return rotation * np.sqrt(roots) @ rotation.T @ _untied_axes(second, starred)


def _group_contrast(forms: Array, sizes: Array) -> Array:
    """The difference between two halves of the sources, cut across their main contrast."""
    if len(forms) < 2:
        return np.zeros_like(forms[0])
    profiles = forms.reshape(len(forms), -1) / sizes[:, None]
    scores = np.linalg.svd(profiles - profiles.mean(axis=0), full_matrices=False)[0][:, :1]
    order = np.argsort((scores * axis_signs(scores)).ravel(), kind="stable")
    half = len(forms) // 2
    return forms[order[:half]].mean(axis=0) - forms[order[half:]].mean(axis=0)


def _untied_axes(composite: Array, forms: Array) -> Array:
    """The composite's eigenvectors. Ties are broken by the sources, or else by the given axes."""
    mixture = np.tensordot(np.sqrt(np.arange(1, len(forms) + 1)), forms, 1) / len(forms)
    for nudge in (0.0, 1e-3 * mixture, 1e-6 * np.diag(np.arange(len(composite), 0, -1.0))):
        composite = composite + nudge
        roots, axes = np.linalg.eigh(composite)
        if np.diff(roots).min(initial=np.inf) > _TIE * max(np.abs(roots).max(), 1.0):
            break
    return axes[:, ::-1]
