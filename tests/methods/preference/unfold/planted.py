"""Planted configurations, and checks of a result that use nothing of the package."""

import numpy as np
from scipy.spatial.distance import cdist

from tests.support import misfit, read_only


def planted(rows=18, columns=11, dims=2, noise=0.0, seed=0):
    """The distances, the row points and the column points."""
    rng = np.random.default_rng(seed)
    x, y = rng.normal(size=(rows, dims)), rng.normal(size=(columns, dims))
    return read_only(cdist(x, y) * np.exp(rng.normal(0, noise, (rows, columns)))), x, y


def joint(result):
    return np.vstack((result.coordinates, result.column_coordinates))


def error(result, x, y):
    return misfit(joint(result), np.vstack((x, y)))


def ratio_stress(x, y, data, weights=1.0):
    """(8b) at the scale (9a)."""
    d = cdist(x, y)
    fitted = data * np.sum(weights * d**2) / np.sum(weights * data * d)
    return np.sqrt(np.sum(weights * (fitted - d) ** 2) / np.sum(weights * fitted**2))


def assert_consistent(result):
    """The stress never rose, and is (8b) or (22) of the returned points and disparities."""
    stresses = [one.stress for one in result.history]
    assert (np.diff(stresses) <= 0).all()
    weights, fitted = result.weights, np.nan_to_num(result.disparities)
    distances = cdist(result.coordinates, result.column_coordinates)
    axis = {"none": None, "rows": 1, "columns": 0}[result.settings["conditional"]]
    lone = (weights > 0).sum(axis) == 1
    terms = (weights * (fitted - distances) ** 2).sum(axis) / (
        (weights * fitted**2).sum(axis) + lone
    )
    expected = np.sqrt(np.mean(terms * ~lone))
    np.testing.assert_allclose([result.stress, stresses[-1]], expected, atol=1e-8)
    assert fitted.min() >= -1e-12 * fitted.max()
