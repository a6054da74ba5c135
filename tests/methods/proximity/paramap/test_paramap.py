import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.distance import pdist, squareform

from bellmds import InputError, paramap
from bellmds.numerics.continuity import Continuity
from tests.jobs import JOBS
from tests.methods.clusters.common.outputs import checked_outputs, doubted
from tests.support import load, misfit, numerical_gradient, read_only, reference

JOB = JOBS["paramap"]

EXPECTED = reference("paramap")
POINTS = read_only(np.random.default_rng(0).normal(size=(9, 3)))


def kappa(d, points):
    mapped = pdist(points)
    return (d**2 / mapped**4).sum() * (d**-2).sum() / (mapped**-2).sum() ** 2


def test_the_circle_opens_into_a_line_in_its_natural_order():
    result = paramap.fit(load("circle"), metric="euclidean", dims=1)
    assert result.kappa == pytest.approx(EXPECTED["circle"]["kappa"], abs=1e-7)
    assert set(np.diff(result.coordinates[:, 0].argsort()) % 20) in ({1}, {19})
    line = np.sort(result.coordinates, axis=0)
    np.testing.assert_allclose(line, EXPECTED["circle"]["coordinates"], atol=1e-3)


def test_so_does_a_helix_whose_points_are_shuffled():
    turns = np.random.default_rng(0).permutation(np.linspace(0, 6 * np.pi, 60))
    helix = np.c_[np.cos(turns), np.sin(turns), 0.15 * turns]
    line = paramap.fit(helix, metric="euclidean", dims=1).coordinates[turns.argsort(), 0]
    assert len(set(np.sign(np.diff(line)))) == 1


def test_the_sphere_is_flattened():
    result = paramap.fit(load("sphere"), metric="euclidean")
    assert result.kappa < 1.2
    assert result.kappa == pytest.approx(kappa(pdist(load("sphere").values), result.coordinates))


def test_ekmans_colours_give_the_reference():
    result = paramap.fit(load("ekman_similarities"), kind="similarities", dims=1)
    assert result.kappa == pytest.approx(EXPECTED["ekman"]["kappa"], abs=1e-7)
    assert misfit(result.coordinates, EXPECTED["ekman"]["coordinates"]) < 1e-3


def test_the_gradient_is_that_of_log_kappa():
    gradient = Continuity(squareform(pdist(POINTS))).log_kappa(POINTS[:, :2])[1]
    expected = numerical_gradient(lambda x: np.log(kappa(pdist(POINTS), x)), POINTS[:, :2])
    np.testing.assert_allclose(gradient, expected, atol=1e-6)


@pytest.mark.parametrize("unit", [1e-85, 1e85])
def test_a_flat_map_comes_back_in_any_units(unit):
    result = paramap.fit(unit * pdist(POINTS[:, :2]), starts=2)
    assert result.kappa == pytest.approx(1)
    assert misfit(result.coordinates, POINTS[:, :2]) < 1e-3
    assert (result.coordinates**2).sum() == pytest.approx(9)
    assert result.neighbours_kept.min() == 1


def test_similarities_and_correlations_become_distances():
    d = squareform(pdist(POINTS)) / 10
    expected = paramap.fit(d, starts=1).kappa
    for data, kind in ((7 - d, "similarities"), (1 - d**2 / 2, "correlations")):
        assert paramap.fit(data, kind=kind, starts=1).kappa == pytest.approx(expected)
    assert doubted(paramap.fit(1 - squareform(d), kind="similarities", starts=1), "taken as 1")


def test_a_given_start_and_the_iteration_limit():
    result = paramap.fit(pdist(POINTS), start=POINTS[:, 1:], iterations=1)
    assert result.history[0].kappa == pytest.approx(kappa(pdist(POINTS), POINTS[:, 1:]))
    assert result.kappa == pytest.approx(kappa(pdist(POINTS), result.coordinates))
    assert (len(result.starts), len(result.history), result.converged) == (1, 2, False)
    assert doubted(result, "iteration limit")


def test_twins_land_together_and_near_twins_are_doubted():
    result = paramap.fit(pdist(POINTS[[*range(9), 2]]), starts=1)
    assert np.array_equal(result.coordinates[2], result.coordinates[9])
    assert doubted(result, "3 = 10")
    near = paramap.fit(pdist(np.r_[POINTS, POINTS[:1] + 0.01]), starts=1)
    assert doubted(near, "1 and 10 are so close")


@pytest.mark.parametrize(
    ("data", "options", "words"),
    [
        ([1, 2, 3], {}, "needs at least 4"),
        ([0] * 6, {}, "1 distinct point"),
        ([1, 2, 3, 4, 5, -1], {}, "is negative"),
        ([1, 2, 3, 4, 5, np.nan], {}, "needs every pair"),
        ([1, 2, 3, 4, 5, 6], {"kind": "similarities"}, "top of the scale"),
        ([1, 2, 3, 4, 5, 6], {"start": [0, 1, 2, 3]}, "has 1 dimension"),
        ([1, 2, 3, 4, 5, 6], {"start": [0, 1, 1, 3], "dims": 1}, "coincide"),
    ],
)
def test_bad_input_is_refused(data, options, words):
    with pytest.raises(InputError, match=words):
        paramap.fit(data, **options)


@settings(max_examples=8)
@given(st.permutations(range(9)), st.floats(1e-3, 1e3))
def test_units_and_the_order_of_points_change_nothing(order, unit):
    one = paramap.fit(pdist(POINTS), start=POINTS[:, :2])
    other = paramap.fit(unit * pdist(POINTS[order]), start=POINTS[order, :2])
    assert other.kappa == pytest.approx(one.kappa)
    assert misfit(other.coordinates, one.coordinates[order]) < 1e-3


def test_the_outputs_agree(tmp_path):
    listing = checked_outputs(tmp_path, "paramap", *JOB, "--dims", "2-1")[0]
    assert "KAPPA AGAINST DIMENSION" in listing
