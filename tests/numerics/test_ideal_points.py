"""The axes of a quadratic preference surface, against LAPACK's."""

import numpy as np
import pytest

from bellmds.numerics.preferences.ideal_points import own_axes


@pytest.mark.parametrize("dims", [2, 3])
def test_own_axes_are_the_eigenvectors_from_the_largest_value_down(dims):
    halves = np.random.default_rng(0).normal(size=(200, dims, dims))
    halves[:3] = [np.diag(np.arange(dims)), -np.diag(np.arange(dims)), np.eye(dims)]
    curvatures = halves + halves.transpose(0, 2, 1)
    values, axes = own_axes(curvatures)
    np.testing.assert_allclose(values, np.linalg.eigvalsh(curvatures)[:, ::-1], atol=1e-13)
    np.testing.assert_allclose(axes * values[:, None] @ axes.swapaxes(1, 2), curvatures, atol=1e-13)
    np.testing.assert_array_equal(axes[2], np.eye(dims))
