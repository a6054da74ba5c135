import numpy as np
import pytest
from numpy.testing import assert_allclose

from bellmds import mdpref, procrustes
from tests.methods.preference.planted import RANKS, SPACE, saved, turn
from tests.support import bellmds, load, solutions

FRUIT = mdpref.fit(load("fruit_ranks"))


@pytest.fixture
def target(tmp_path):
    return saved(tmp_path / "target.csv", 2 * FRUIT.coordinates[::-1] @ turn(1), FRUIT.labels[::-1])


@pytest.mark.parametrize(("flag", "name"), [("--json", "md.json"), ("--punch", "md.cards")])
def test_vectors_come_from_the_solution_that_is_moved(tmp_path, target, flag, name):
    bellmds("mdpref", RANKS, "--dims", "3-2", flag, tmp_path / name)
    (found,) = solutions(tmp_path, "procrustes", target, tmp_path / name, "--dims", 2)
    assert found["scale"] == pytest.approx(2)
    assert found["subjects"] == list(FRUIT.subjects)
    assert_allclose(found["vectors"], FRUIT.vectors @ turn(1))
    plain = saved(tmp_path / "plain.csv", FRUIT.coordinates, FRUIT.labels)
    assert solutions(tmp_path, "procrustes", target, plain)[0]["vectors"] is None
    (given,) = solutions(tmp_path, "procrustes", target, plain, "--vectors", tmp_path / name)
    assert_allclose(given["vectors"], found["vectors"])


def test_vectors_from_a_table_and_the_first_axes_of_a_wider_solution(tmp_path, target):
    space, vectors = tmp_path / "x.csv", tmp_path / "v.csv"
    bellmds("mdpref", RANKS, "--dims", 3, "--csv", space)
    bellmds("mdpref", RANKS, "--dims", 3, "--csv", vectors, "--csv-table", "vectors")
    flags = ("--vectors", vectors, "--dims", 2, "--no-dilate")
    (found,) = solutions(tmp_path, "procrustes", target, space, *flags)
    assert found["scale"] == 1
    expected = mdpref.fit(load("fruit_ranks"), dims=3).vectors[:, :2] @ turn(1)
    assert_allclose(found["vectors"], expected)


def test_the_listing(target):
    listing = bellmds("procrustes", target, SPACE, "--permutations", 19, "--width", 80).stdout
    for text in ("CORRELATION = 1.000000", "P VALUE = .050000", "\nROTATION\n", "\nRESIDUALS\n"):
        assert text in listing
    assert max(map(len, listing.splitlines())) <= 80


def test_two_files_are_needed():
    assert "takes two input files" in bellmds("procrustes", SPACE, code=2).stderr


def test_arrows_run_from_the_rotated_points_to_their_targets(tmp_path, target):
    goal = np.sin(5 * FRUIT.coordinates)
    result = procrustes.fit(goal, FRUIT)
    arrows = result.charts()["map"].layers[1]
    assert_allclose([arrows.tails, arrows.tips], [result.coordinates, goal])
    assert list(result.charts()) == ["map", "residuals", "vectors"]
    bellmds("procrustes", target, SPACE, "--plot", tmp_path / "arrows.svg", "--chart", "all")
    assert "<svg" in (tmp_path / "arrows.svg").read_text()
