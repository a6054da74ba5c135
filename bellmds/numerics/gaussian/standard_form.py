"""The one solution that is reported, of the many with the same expected values."""

from typing import NamedTuple

import numpy as np

from bellmds.core.arrays import Array
from bellmds.numerics.gaussian.likelihood import Likelihood
from bellmds.numerics.gaussian.objective import Curves, sample_terms
from bellmds.numerics.linear import axis_signs


class StandardForm(NamedTuple):
    """The reported scores are the fitted ones, covariables' axes included, mapped by `apply`."""

    mapping: Array
    shift: Array
    curves: Curves

    def apply(self, scores: Array) -> Array:
        return scores @ self.mapping + self.shift


def standard_form(data: Likelihood, scores: Array, curves: Curves, skipped: int) -> StandardForm:
    """Centred principal axes in mean tolerance units, without the first `skipped` axes.

    Those belong to the covariables, and their average effect goes into the maxima.
    """
    masses = data.sample_totals / data.sample_totals.sum()
    if data.family == "multinomial":
        return _balanced(data, masses, scores, curves, skipped)
    mean = masses @ scores
    centred, optima = scores - mean, curves.optima - mean
    axes = centred[:, skipped:]
    rotation = np.linalg.eigh((axes.T * masses) @ axes)[1][:, ::-1]
    unit = np.sqrt(np.mean(curves.tolerances**2))
    mapping = np.eye(scores.shape[1])[:, skipped:] @ rotation * axis_signs(axes @ rotation) / unit
    spread = (masses @ centred[:, :skipped] ** 2).sum()
    maxima = curves.maxima - 0.5 * (spread + (optima[:, :skipped] ** 2).sum(axis=1))
    reported = Curves(maxima, optima @ mapping, curves.tolerances / unit)
    return StandardForm(mapping, -mean @ mapping, reported)


def in_given_units(given: Array, scores: Array, curves: Curves) -> StandardForm:
    """For `scores` that are the `given` ones, shifted and multiplied by one factor."""
    centred = scores - scores.mean(axis=0)
    factor = np.vdot(centred, given - given.mean(axis=0)) / np.vdot(centred, centred)
    shift = given.mean(axis=0) - factor * scores.mean(axis=0)
    reported = Curves(
        curves.maxima, curves.optima * factor + shift, curves.tolerances * abs(factor)
    )
    return StandardForm(factor * np.eye(given.shape[1]), shift, reported)


def _balanced(
    data: Likelihood, masses: Array, scores: Array, curves: Curves, skipped: int
) -> StandardForm:
    """Only the product x·u counts (ter Braak 1988, eq. 20), so the two get equal variances."""
    mean, identity = masses @ scores, np.eye(scores.shape[1])
    centred, roots = scores - mean, np.sqrt(masses)[:, None]
    first, rest = np.hsplit(roots * centred, [skipped])
    adjusted = identity[:, skipped:] - identity[:, :skipped] @ np.linalg.lstsq(first, rest, None)[0]
    optima = (curves.optima - data.group_means(curves.optima))[:, skipped:]
    shares = data.species_totals / data.species_totals.sum()
    sample_root = np.linalg.qr(roots * centred @ adjusted)[1]
    species_root = np.linalg.qr(np.sqrt(shares)[:, None] * optima)[1]
    left, values, right = np.linalg.svd(sample_root @ species_root.T)
    sizes = np.sqrt(np.maximum(values, 1e-12))
    mapping = adjusted @ species_root.T @ right.T / sizes
    signs = axis_signs(centred @ mapping)
    mapping, optima = mapping * signs, optima @ sample_root.T @ left / sizes * signs
    maxima = curves.coefficients() @ sample_terms(mean[None])[0] + 0.5 * (optima**2).sum(axis=1)
    for group in data.groups:
        maxima[group] -= maxima[group].max()
    return StandardForm(mapping, -mean @ mapping, Curves(maxima, optima, curves.tolerances))
