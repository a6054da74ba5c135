import numpy as np
import pandas as pd
import pytest
from joblib import parallel_config
from numpy.testing import assert_allclose

from bellmds import InputError, mdpref, procrustes
from tests.methods.preference.planted import normal, turn

TARGET, MOVING = normal(8, 2), normal(8, 2, seed=1)


def frame(values, labels):
    return pd.DataFrame(values, index=list(labels))


def test_the_fit_rests_on_shared_labels_and_all_points_move():
    moving = frame(TARGET @ turn(2), "abcdefgh").iloc[:1:-1]
    result = procrustes.fit(frame(TARGET, "abcdefgh").iloc[:6], moving)
    assert (result.labels, result.shared) == (tuple("hgfedc"), tuple("fedc"))
    assert_allclose(result.coordinates, TARGET[:1:-1])
    assert "only in target: a, b; only in moving: h, g" in result.warnings[0]


def test_unmatched_and_duplicate_labels_are_listed():
    with pytest.raises(InputError, match="share 0 labels.*only in target: a, b"):
        procrustes.fit(frame(TARGET, "abcdefgh"), frame(MOVING, "ABCDEFGH"))
    with pytest.raises(InputError, match="more than once: a"):
        procrustes.fit(frame(TARGET, "abcdefga"), MOVING)


def test_numbered_points_are_matched_by_number_where_the_other_side_uses_numbers():
    numbered = mdpref.fit(normal(5, 8))
    shuffled = frame(numbered.coordinates, "12345678").iloc[[4, 0, 7, 2]]
    lettered = frame(numbered.coordinates, "abcdefgh")
    for pair in [(numbered, shuffled), (shuffled, numbered), (lettered, numbered)]:
        assert procrustes.fit(*pair).sum_of_squares < 1e-20


def test_a_missing_coordinate_is_refused():
    with pytest.raises(InputError, match="moving, row 1, column 2: the value is missing"):
        procrustes.fit(TARGET[:2], [[0, np.nan], [1, 1]])


@pytest.mark.parametrize("unit", [1e-85, 1e85])
def test_the_units_do_not_matter(unit):
    one, other = procrustes.fit(TARGET, MOVING), procrustes.fit(TARGET * unit, MOVING / unit)
    assert_allclose(other.coordinates / unit, one.coordinates)
    assert other.correlation == pytest.approx(one.correlation)


def test_the_reported_fit_is_that_of_the_returned_coordinates():
    result = procrustes.fit(TARGET, MOVING)
    assert result.sum_of_squares == pytest.approx(((TARGET - result.coordinates) ** 2).sum())
    size = ((TARGET - TARGET.mean(axis=0)) ** 2).sum()
    assert result.symmetric_sum_of_squares == pytest.approx(result.sum_of_squares / size)


def test_the_same_seed_with_one_or_two_workers():
    def p_value(**options):
        return procrustes.fit(TARGET, MOVING, permutations=1200, **options).p_value

    with parallel_config(backend="threading"):
        assert p_value(jobs=1) == p_value(jobs=2) != p_value(seed=1)


def test_one_axis_and_unequal_dimensions():
    assert procrustes.fit(TARGET[:, 0], -TARGET[:, 0]).rotation.tolist() == [[-1]]
    flat = procrustes.fit(np.pad(TARGET, ((0, 0), (1, 0))), TARGET, vectors=[[1, 0]])
    assert "moving was given zeros" in flat.warnings[0]
    assert_allclose(flat.vectors, [[0, 1, 0]], atol=1e-12)
    assert procrustes.fit(TARGET[:, :1], MOVING).coordinates.shape == (8, 2)


def test_too_few_points_to_settle_the_rotation():
    assert "settle only 1 of the 2" in procrustes.fit(TARGET[:2], MOVING[:2]).warnings[0]


def test_a_shuffled_default_index_is_not_paired_by_position_in_silence():
    target = pd.DataFrame(TARGET)
    with pytest.raises(InputError, match="in different orders"):
        procrustes.fit(target, target.sort_values(0))
    assert procrustes.fit(target, target.sort_values(0).sort_index()).sum_of_squares < 1e-20
