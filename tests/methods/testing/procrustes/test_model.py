import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.linalg import orthogonal_procrustes

from bellmds import InputError, mdpref, prefmap3, procrustes
from tests.methods.preference.planted import normal, turn
from tests.support import load, reference

TARGET, MOVING = normal(12, 3), normal(12, 3) @ normal(3, 3) + normal(12, 3, seed=1)


def test_the_symmetric_sum_of_squares_is_vegans():
    expected = reference("ordination")["procrustes"]
    result = procrustes.fit(expected["target"], expected["moving"])
    assert abs(result.symmetric_sum_of_squares - expected["symmetric_sum_of_squares"]) < 1e-8


@given(st.integers(0, 1000))
def test_a_planted_rotation_scale_and_shift_are_recovered(seed):
    rotation = np.linalg.qr(normal(3, 3, seed=seed))[0] * [1, 1, (-1) ** seed]
    result = procrustes.fit(2.5 * MOVING @ rotation + [1, 2, 3], MOVING)
    assert_allclose(result.rotation, rotation, atol=1e-12)
    assert_allclose([result.scale, *result.shift], [2.5, 1, 2, 3])
    assert_allclose(result.residuals, 0, atol=1e-12)
    assert result.reflected == (np.linalg.det(rotation) < 0)
    assert_allclose(result.place([[0, 0, 0]]), [[1, 2, 3]])


def test_without_dilation_the_size_is_kept():
    rigid, dilated = (procrustes.fit(TARGET, MOVING, dilate=one) for one in (False, True))
    centred = MOVING - MOVING.mean(axis=0)
    rotation = orthogonal_procrustes(centred, TARGET - TARGET.mean(axis=0))[0]
    assert_allclose(rigid.coordinates, centred @ rotation + TARGET.mean(axis=0))
    assert rigid.scale == 1
    assert rigid.sum_of_squares > dilated.sum_of_squares


def test_a_results_vectors_are_carried_along():
    moving = mdpref.fit(load("fruit_ranks"))
    result = procrustes.fit(3 * moving.coordinates @ turn(1) + 5, moving)
    assert (result.labels, result.subjects) == (moving.labels, moving.subjects)
    assert_allclose(result.vectors, moving.vectors @ turn(1))
    assert_allclose(procrustes.fit(moving, result).vectors, moving.vectors)
    given = procrustes.fit(result, moving.coordinates, vectors=[[1, 0]])
    assert_allclose(given.vectors, turn(1)[:1])


def test_rows_without_a_vector_are_not_carried():
    options = {"configuration": TARGET, "analyses": "UM", "row_analyses": {2: "VM"}}
    assert procrustes.fit(MOVING, prefmap3.fit(normal(3, 12), **options)).subjects == ("2",)


def test_the_permutation_test():
    assert procrustes.fit(TARGET, MOVING).p_value is None
    assert procrustes.fit(TARGET, TARGET + MOVING / 99, permutations=99).p_value == 0.01
    line = [0, 1, 3]  # of the 6 matchings only the true one is perfect
    assert procrustes.fit(line, line, permutations=3000).p_value == pytest.approx(1 / 6, abs=0.03)


@pytest.mark.parametrize(
    ("moving", "options", "message"),
    [
        (MOVING[:5], {}, "target has 12 points and moving has 5"),
        (np.ones((12, 3)), {}, "moving: .* all at one place"),
        (MOVING, {"vectors": normal(4, 2)}, "vectors has 2 dimensions"),
        (MOVING, {"vectors": procrustes.fit(TARGET, MOVING)}, "has no subject vectors"),
        (MOVING, {"permutations": -1}, "permutations must be at least 0"),
    ],
)
def test_bad_input(moving, options, message):
    with pytest.raises(InputError, match=message):
        procrustes.fit(TARGET, moving, **options)
