"""The kernels of additive clustering, against plain least squares over the pairs."""

import numpy as np
import pytest
from scipy.optimize import nnls

from bellmds.numerics.clusters import overlapping

FIRST, SECOND = np.triu_indices(9, 1)


def problem(seed):
    random = np.random.default_rng(seed)
    noise = random.random((3, 9, 9))
    members = random.random((5, 9)) < 0.5
    members[4] = members[seed % 5]  # mostly a duplicate
    return overlapping.standardised(noise + noise.transpose(0, 2, 1))[0], members


def pairs_of(members):
    return 1.0 * (members[..., FIRST] & members[..., SECOND]).T


@pytest.mark.parametrize("seed", range(10))
def test_the_weights_are_those_of_nonnegative_least_squares(seed):
    data, members = problem(seed)
    design = pairs_of(members) - pairs_of(members).mean(axis=0)
    left = sum(nnls(design, source)[1] ** 2 for source in data[FIRST, SECOND].T)
    weights, vaf = overlapping.regression(data, members)
    fitted = weights[:, 0] + pairs_of(members) @ weights[:, 1:].T
    assert vaf == pytest.approx(1 - left, abs=1e-12)
    assert ((data[FIRST, SECOND] - fitted) ** 2).sum() == pytest.approx(left)
    assert weights[:, 1:].min() > -1e-12


@pytest.mark.parametrize("seed", range(10))
def test_a_climb_ends_where_no_reversal_gains(seed):
    data, members = problem(seed)
    members = np.r_[np.ones((1, 9), dtype=bool), members]
    others = pairs_of(np.delete(members, 2, axis=0))

    def gain(cluster):
        g = pairs_of(cluster) - others @ np.linalg.lstsq(others, pairs_of(cluster))[0]
        return (np.maximum(g @ data[FIRST, SECOND], 0) ** 2).sum() / max(g @ g, 1e-9)

    cluster = members[2].copy()
    solved = overlapping._solved(overlapping._equations(data, members), 2)
    reached = overlapping._climb(data, members, *solved, cluster)
    assert reached == pytest.approx(gain(cluster), abs=1e-12)
    assert max(gain(cluster ^ flip) for flip in np.eye(9, dtype=bool)) < reached + 1e-9
