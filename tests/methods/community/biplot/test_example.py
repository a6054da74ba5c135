"""examples/gower_figures.py, against what the paper says that its figures show."""

import runpy

import matplotlib.pyplot as plt
import numpy as np
import pytest

from bellmds import ca
from tests.support import ROOT, assert_same_axes


@pytest.fixture(scope="module")
def example():
    return runpy.run_path(str(ROOT / "examples" / "gower_figures.py"))


def test_it_draws_and_prints_the_fits(example, tmp_path, capsys):
    example["main"](tmp_path / "figures.svg")
    plt.close("all")
    first, second, *rest = capsys.readouterr().out.splitlines()
    assert first == "Figure 1: fit 40.2%, singular values 0.806 0.745"
    assert "45.6%" in second and len(rest) == 2
    assert "Figure 4" in (tmp_path / "figures.svg").read_text()


def test_figure_1_has_the_categories_of_multiple_correspondence_analysis(example):
    first, *_ = example["analyses"]().values()
    multiple = ca.fit(example["table_1"]()[0], multiple=True, alpha=0)
    assert_same_axes(first.category_coordinates, multiple.column_coordinates, 1e-10)


def test_figures_2_to_4_show_what_the_paper_describes(example):
    _, second, third, fourth = example["analyses"]().values()
    to_farms = np.linalg.norm(second.coordinates - second.locate("Management", "NM"), axis=1)
    assert {14, 19, 20} <= set(np.argsort(to_farms)[:4] + 1)
    moistures = second.locate("Moisture", ["M1", "M2", "M4", "M5"])
    assert np.linalg.norm(moistures - second.coordinates[15], axis=1).argmin() == 1
    for path in third.trajectories.values():  # straight lines through the centroid
        assert np.linalg.matrix_rank(path.coordinates, tol=1e-10) == 1
    manure = fourth.locate("Manure", range(5))
    # Each end bends away from the middle stretch, between classes 1 and 2.
    for steps, management in ((manure[[2, 1, 0]], "NM"), (manure[[1, 2, 4]], "SF")):
        headings = np.diff(steps, axis=0)
        towards = fourth.locate("Management", management)[0] - steps[1]
        before_the_turn, after = headings @ towards / np.linalg.norm(headings, axis=1)
        assert after > before_the_turn > 0
