"""The example follows Carroll's recipe, and its page quotes what it prints."""

import runpy

import matplotlib.pyplot as plt
import numpy as np
import pytest

from tests.support import ROOT, load, misfit

EXAMPLE = runpy.run_path(ROOT / "examples" / "carroll_workflow.py")


@pytest.fixture(scope="module")
def results():
    return EXAMPLE["analyses"]()


def test_mdpref_factors_the_standardised_logarithms(results):
    logs = np.log1p(load("meaudret_species").values)
    scores = (logs - logs.mean(axis=1, keepdims=True)) / logs.std(axis=1, keepdims=True)
    roots = np.linalg.svd(scores, compute_uv=False) ** 2
    assert results["mdpref"].vaf == pytest.approx(roots[:4].sum() / roots.sum())


def test_table_4_is_the_regression_of_each_axis_on_the_sindscal_space(results):
    axes = np.hstack([one.coordinates for one in [*results["kyst"], results["mdpref"]]])
    space = np.c_[np.ones(13), results["sindscal"][0].coordinates]
    residual = np.linalg.lstsq(space, axes)[1]
    expected = 1 - residual / (13 * axes.var(axis=0))
    assert len(expected) == 14 and len(results["sindscal"][0].sources) == 10
    np.testing.assert_allclose(results["into sindscal"].r_squared["V"], expected, atol=1e-9)


def test_the_rotation_is_of_mdpref_to_sindscal(results):
    left = misfit(results["mdpref"].coordinates, results["sindscal"][0].coordinates)
    assert results["congruence"].symmetric_sum_of_squares == pytest.approx(left**2)


def test_the_page_quotes_its_figures_and_the_picture_is_drawn(results, tmp_path, capsys):
    EXAMPLE["report"](results)
    assert "not his figures" in capsys.readouterr().out
    page = (ROOT / "docs" / "evidence" / "reproducing.md").read_text(encoding="utf-8")
    for figures in (
        [one.vaf for one in results["sindscal"][::-1]],
        results["into sindscal"].r_squared["V"][:4],
        results["into sindscal"].r_squared["V"][-4:],
        results["into mdpref"].r_squared["V"],
    ):
        assert ", ".join(f"{value:.3f}".removeprefix("0") for value in figures) in page
    EXAMPLE["draw"](results, tmp_path / "figures.png")
    plt.close("all")
    assert (tmp_path / "figures.png").stat().st_size > 10_000
