import numpy as np
import pytest

from bellmds.numerics.pair_sums import _within


@pytest.mark.parametrize(("count", "groups"), [(5, 2), (128, 3), (131, 40)])
def test_sums_within_groups_equal_the_plain_sums(count, groups):
    random = np.random.default_rng(count)
    products = (half := random.normal(size=(count, count))) + half.T
    labels = random.integers(groups, size=(count, 3)).astype(np.uint32)
    shares = random.random(groups)
    expected = [(products * (one == one[:, None]) * shares[one]).sum() for one in labels.T]
    np.testing.assert_allclose(_within(products, labels, shares), expected, atol=1e-4)
