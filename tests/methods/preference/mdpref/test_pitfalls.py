import numpy as np
import pytest
from numpy.testing import assert_allclose

from bellmds import BellmdsWarning, InputError, mdpref
from tests.methods.preference.planted import normal
from tests.support import read_only

SCORES = normal(6, 8)
STACK = read_only(np.sign(normal(5, 6, 6)))


def test_weights_of_one_are_none_and_a_weight_of_zero_is_missing():
    assert_allclose(mdpref.fit(STACK, weights=np.ones((5, 6, 6))).roots, mdpref.fit(STACK).roots)
    weights, rubbish, gap = np.ones((5, 6, 6)), STACK.copy(), STACK.copy()
    weights[1, 2, 3], rubbish[1, 2, 3], gap[1, 2, 3] = 0, 77, np.nan
    assert_allclose(mdpref.fit(rubbish, weights=weights).vectors, mdpref.fit(gap).vectors)


def test_a_subject_with_a_missing_score_is_kept_unless_dropped():
    scores = SCORES.copy()
    scores[2, 4] = np.nan
    kept = mdpref.fit(scores)
    assert (kept.set_aside, kept.missing) == ((), 1)
    dropped = mdpref.fit(scores, drop_empty=True)
    assert dropped.set_aside == ("3",)
    assert_allclose(dropped.vectors, mdpref.fit(np.delete(SCORES, 2, axis=0)).vectors)


def test_a_constant_subject_is_reported_and_set_aside():
    constant = [0.3, 0.1 + 0.2] * 4  # equal but for the last bit
    with pytest.warns(BellmdsWarning, match="1 subject with constant scores: 1"):
        result = mdpref.fit(np.vstack([constant, SCORES]))
    assert result.subjects == tuple("234567")
    assert_allclose(result.vectors, mdpref.fit(SCORES).vectors)
    with pytest.raises(InputError, match="no subject is left"):
        mdpref.fit(np.zeros((3, 4)))


@pytest.mark.parametrize("standardise", [True, False])
@pytest.mark.parametrize("unit", [1e-200, 1e-85, 1e85, 1e200])
def test_the_units_do_not_matter(unit, standardise):
    one, other = (mdpref.fit(SCORES * u, standardise=standardise) for u in (1, unit))
    assert_allclose(other.coordinates, one.coordinates, atol=1e-12)
    assert_allclose(other.vectors, one.vectors, atol=1e-12)
    assert other.vaf == pytest.approx(one.vaf)


def test_each_axis_has_its_largest_entry_positive():
    for scores in (SCORES, -SCORES):
        coordinates = mdpref.fit(scores, dims=4).coordinates
        assert (coordinates.max(axis=0) == np.abs(coordinates).max(axis=0)).all()


@pytest.mark.parametrize(
    "scores", [[[1, 2], [4, 3]], [[1, 2, 4], [2, 4, 8], [3, 6, 12]], [[3, 1, 2]], [3, 1, 2]]
)
def test_only_the_axes_that_exist(scores):
    result = mdpref.fit(scores, dims=3, preferred="large")
    assert result.dims == result.vectors.shape[1] == 1
    assert result.vaf == 1
    assert "span only 1 dimension" in result.warnings[0]


def test_the_reported_fit_is_that_of_the_returned_solution():
    result = mdpref.fit(SCORES, unit_vectors=False)
    residuals = result.first_scores - result.vectors @ result.coordinates.T
    assert result.vaf == pytest.approx(1 - (residuals**2).sum() / (result.first_scores**2).sum())


def test_a_job_beyond_the_memory_is_refused(monkeypatch):
    monkeypatch.setenv("BELLMDS_MEMORY_GB", "1e-6")
    with pytest.raises(InputError, match="would need about"):
        mdpref.fit(SCORES)
