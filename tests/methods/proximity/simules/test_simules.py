from itertools import combinations, product

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bellmds import InputError, simules
from tests.jobs import JOBS
from tests.methods.clusters.common.outputs import checked_outputs, doubted
from tests.support import bellmds

JOB = JOBS["simules"]

GRID = np.array(list(product(range(3), range(4))))
ANALOGIES = [
    row for row in combinations(range(12), 4) if not (np.array([1, -1, -1, 1]) @ GRID[[*row]]).any()
]


def bisections(grid):
    rows = combinations(range(len(grid)), 3)
    return [row for row in rows if not (np.array([1, -2, 1]) @ grid[[*row]]).any()]


@pytest.mark.parametrize("rows", [ANALOGIES, bisections(GRID)], ids=["analogies", "bisections"])
def test_a_planted_grid_comes_back_up_to_a_linear_map(rows):
    result = simules.fit(rows)
    assert (result.roots == 0).sum() == 2
    points = result.coordinates
    np.testing.assert_allclose(points @ points.T @ GRID, GRID - GRID.mean(axis=0), atol=1e-9)
    assert not result.warnings


def test_wrong_judgements_stand_out_and_the_roots_are_the_loss():
    rows = [*ANALOGIES, (0, 1, 11, 4)]
    result = simules.fit(rows)
    assert result.residuals.argmax() == len(ANALOGIES)
    assert result.loss == pytest.approx((result.residuals**2).sum())
    equations = np.array([1, -1, -1, 1]) @ np.eye(12)[np.array(rows)]
    assert result.roots == pytest.approx(np.linalg.svd(equations)[1][-2::-1] ** 2, abs=1e-9)
    restated = simules.fit([(c, a, d, b) for a, b, c, d in rows[::-1]])
    assert restated.roots == pytest.approx(result.roots)


def test_a_bisection_is_an_analogy_with_a_repeated_middle():
    rows = bisections(GRID)
    assert simules.fit([(a, b, b, c) for a, b, c in rows]).roots == pytest.approx(
        simules.fit(rows).roots
    )


def test_what_the_judgements_leave_open_is_said():
    assert doubted(simules.fit(ANALOGIES, dims=1), "Use --dims 2")
    subjects = [(100 + k % 2, *row) for k, row in enumerate(bisections(GRID))]
    assert doubted(simules.fit(subjects), "No name in column 1")
    noisy = [*ANALOGIES, *np.random.default_rng(0).integers(12, size=(30, 4)).tolist()]
    assert doubted(simules.fit([*noisy, (12, 0, 1, 2)]), "tie to the others: 12.")


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ([(1, 2), (2, 3)], "2 columns, but an analogy .* needs 3.$"),
        ([(1, 2, 3, 4, 5)], "5 columns"),
        ([(1, 2, 3), (4, 5, 6)], "disconnected"),
        ([(1, 2, 3), (2, np.nan, 4)], "record 2, column 2: the name is missing"),
        ([(1, 2, 1)], "needs at least 3"),
    ],
)
def test_bad_input_is_refused(rows, words):
    with pytest.raises(InputError, match=words):
        simules.fit(rows)


def test_a_file_without_a_header_loses_no_judgement(tmp_path):
    (path := tmp_path / "b.csv").write_text("p,q,r\nq,r,s\nr,s,t\n")
    assert "--no-row-labels" in bellmds("simules", path, code=2).stderr
    assert "--no-header" in bellmds("simules", path, "--no-row-labels", code=2).stderr
    listing = bellmds("simules", path, "--no-row-labels", "--no-header").stdout
    assert "3: s lies midway" in listing
    assert "q lies midway between p and r" in listing


@given(st.integers(0, 1000), st.permutations(range(12)))
def test_renaming_stimuli_and_restating_analogies_change_nothing(seed, names):
    random = np.random.default_rng(seed)
    rows = np.r_[ANALOGIES, [random.permutation(12)[:4] for _ in range(5)]]
    one = simules.fit(rows)
    other = simules.fit(np.array(names)[random.permutation(rows)[:, [2, 0, 3, 1]]])
    assert other.roots == pytest.approx(one.roots)
    assert abs(other.coordinates[names].T @ one.coordinates) == pytest.approx(np.eye(2), abs=1e-6)


def test_the_outputs_agree(tmp_path):
    result = checked_outputs(tmp_path, "simules", *JOB)[1]
    assert simules.fit(pd.read_csv(JOB[0])).roots == pytest.approx(result.roots)
