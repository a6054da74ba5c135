"""Each subject's simplest adequate model, the kinds of points, and the map of liking."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.spatial import Delaunay

from bellmds import prefmap, prefmap3
from bellmds.show.plots.charts import Surface
from tests.methods.preference.planted import least_squares, normal, squared_distances, terms, turn

STIMULI = normal(14, 2)
POINT = [[0.3, -0.2]]
SHAPES = np.vstack(
    [
        STIMULI @ [1, 2],
        -squared_distances(STIMULI, POINT),
        squared_distances(STIMULI, POINT),
        squared_distances(STIMULI, POINT, [1, -2]),
        -squared_distances(STIMULI, POINT, [1, 4], turn(0.5)),
    ]
)


def ideal_scores(stimuli, subjects, noise=0.5):
    ideals = 0.6 * normal(subjects, stimuli.shape[1], seed=3)
    return noise * normal(subjects, len(stimuli)) - squared_distances(stimuli, ideals)


def test_planted_models_and_kinds_are_named_and_marked():
    result = prefmap.fit(SHAPES, configuration=STIMULI)
    assert result.simplest_models == ("V", "U", "U", "W", "G")
    assert result.simplest_kinds == ("vector", "ideal", "anti-ideal", "saddle", "ideal")
    table = result.to_frame("simplest_models")
    assert tuple(table.loc[:, "none":"G"].idxmax(axis=1)) == result.simplest_models
    assert tuple(table.loc[:, "vector":"flat"].idxmax(axis=1)) == result.simplest_kinds
    assert_allclose(table[["dim1", "dim2"]], [np.array([1, 2]) / 5**0.5, *POINT * 4])
    points = result.to_frame("points_G")
    assert tuple(points.loc[:, "ideal":].idxmax(axis=1)) == result.analyses["G"].kinds
    for layer in result.charts()["map"].layers[1:3]:
        assert f"{len(layer.positions)} {layer.name}" in result.findings()[-1]
    assert tuple(table.loc["3", ["model", "kind"]]) == ("U", "anti-ideal")


def chosen_by_hand(scores, models):
    designs = [np.ones((14, 1)), *(terms(STIMULI, model) for model in models)]
    left, sizes = [least_squares(one, scores)[1] for one in designs], [d.shape[1] for d in designs]
    p_values = []
    for k in range(len(models)):
        extra, residual = sizes[k + 1] - sizes[k], np.isfinite(scores).sum() - sizes[k + 1]
        ratio = (left[k] - left[k + 1]) / extra / (left[k + 1] / residual)
        p_values.append(stats.f.sf(ratio, extra, residual))
    for k, name in enumerate(["none", *models[:-1]]):
        if min(p_values[k:]) > 1 - 0.95 ** (1 / len(p_values[k:])):
            return name
    return models[-1]


def test_the_choice_is_that_of_separate_regressions_with_holes_and_models_by_row():
    scores = np.tile(stats.zscore(SHAPES, axis=1), (20, 1)) + 0.6 * normal(100, 14)
    scores[normal(100, 14, seed=1) > 1.5] = np.nan
    result = prefmap.fit(scores, configuration=STIMULI)
    assert [*result.simplest_models] == [chosen_by_hand(row, "VUWG") for row in scores]
    assert set(result.simplest_models) == {"none", *"VUWG"}
    some = {str(row): "VM GM UP" for row in range(1, 101, 2)}
    result = prefmap3.fit(scores, configuration=STIMULI, analyses="UM WM", row_analyses=some)
    expected = [chosen_by_hand(row, "UW" if k % 2 else "VG") for k, row in enumerate(scores)]
    assert [name.removesuffix("M") for name in result.simplest_models] == expected


def test_in_one_dimension_the_richer_models_are_never_needed():
    result = prefmap.fit(ideal_scores(STIMULI[:, :1], 30, 0.1), configuration=STIMULI[:, :1])
    assert set(result.simplest_models) == {"U"}


@pytest.mark.parametrize("dims", [1, 2, 3])
def test_shares_are_those_of_separate_regressions_and_the_best_spot_is_among_the_stimuli(dims):
    stimuli = 50 + 10 * normal(14, dims)
    scores = ideal_scores(normal(14, dims), 300)
    result = prefmap.fit(scores, configuration=stimuli)
    coefficients = np.linalg.lstsq(terms(stimuli, "U"), scores.T, rcond=None)[0]

    expected, likes = np.empty(scores.shape, bool), scores > scores.mean(axis=1, keepdims=True)
    for k in range(14):
        others, design = np.delete(scores, k, 1), terms(stimuli, "U")
        estimates = design[k] @ np.linalg.lstsq(np.delete(design, k, 0), others.T)[0]
        expected[:, k] = estimates > others.mean(axis=1)
    low, high = likes[~expected].mean(), likes[expected].mean()

    def shares(places):
        fitted = (terms(places, "U") @ coefficients > scores.mean(axis=1)).mean(axis=1)
        return low + (high - low) * fitted

    liking, grid = result.liking, result.tables()["liking"].values
    assert_allclose(grid[:, -1], shares(grid[:, :-1]), atol=1.01 / 300)
    assert_allclose(liking.stimulus_shares, low + (high - low) * expected.mean(axis=0))
    assert_allclose(liking.observed_shares, likes.mean(axis=0))
    assert_allclose(liking.best_share, shares(liking.best_spot[None])[0])
    if dims > 1:
        inside = Delaunay(stimuli[:, :2]).find_simplex(grid[:, :2]) >= 0
        assert liking.best_share >= grid[inside, -1].max()
        assert 0.7 < inside.mean() < 1
        surface = result.charts()["liking"].layers[0]
        assert isinstance(surface, Surface)
        assert_allclose(surface.heights, 100 * liking.shares)
    else:
        assert_allclose(result.charts()["liking"].layers[0].positions, grid * [1, 100])


def test_the_best_spot_is_a_shared_ideal_point_and_never_lies_beyond_the_stimuli():
    result = prefmap.fit(-SHAPES[[1, 1]], configuration=STIMULI, preferred="small")
    assert_allclose(result.liking.best_spot, POINT[0], atol=0.05)
    result = prefmap.fit(SHAPES[0], configuration=STIMULI)
    assert_allclose(result.liking.best_spot, STIMULI[SHAPES[0].argmax()])


def test_a_crowd_leaves_the_stimuli_most_of_the_map():
    layers = (
        prefmap.fit(ideal_scores(STIMULI, 300, 4), configuration=STIMULI).charts()["map"].layers
    )
    drawn = np.vstack([layer.positions for layer in layers]) - STIMULI.mean(axis=0)
    radii = np.linalg.norm(drawn, axis=1)
    assert len(drawn) == 314
    assert radii.max() < 1.5 * radii[:14].max()
