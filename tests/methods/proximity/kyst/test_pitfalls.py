"""Faults that users meet in other programs, for both KYST and MDSCAL."""

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import pdist, squareform

from bellmds import BellmdsWarning, InputError, kyst, mdscal
from tests.methods.proximity.kyst.cases import planted
from tests.support import load, read_only

NOISY = planted(12, noise=0.15)[1]
NAMES = list("abcdefghijkl")


@pytest.fixture(params=[kyst, mdscal], ids=["kyst", "mdscal"])
def fit(request):
    return lambda data, **options: request.param.fit(data, **{"starts": 1, **options})


def assert_same(one, other, atol=1e-6):
    np.testing.assert_allclose(one.coordinates, other.coordinates, atol=atol)


def test_a_zero_is_data(fit):
    twice = [*range(12), 0]
    result = fit(NOISY[np.ix_(twice, twice)])
    assert result.missing == 0
    np.testing.assert_allclose(result.coordinates[0], result.coordinates[12], atol=1e-4)


def test_weights_of_one_and_of_zero(fit):
    assert_same(fit(NOISY, weights=np.ones((12, 12))), fit(NOISY), 0)
    weights, wild, gap = np.ones((12, 12)), np.array(NOISY), np.array(NOISY)
    weights[2, 5] = weights[5, 2] = 0
    wild[2, 5], wild[5, 2] = 1e30, -4
    gap[2, 5] = gap[5, 2] = np.nan
    assert_same(fit(wild, weights=weights), fit(gap), 0)


def test_empty_samples_are_refused_or_dropped(fit):
    table = pd.DataFrame(load("dune_species").values[:12], NAMES, copy=True)
    table.loc["c"] = 0
    with pytest.raises(InputError, match=r"(?s)\bc\b.*drop.empty"):
        fit(table, metric="braycurtis")
    with pytest.warns(BellmdsWarning, match=r"\bc\b"):
        result = fit(table, metric="braycurtis", drop_empty=True)
    assert "c" not in result.labels
    assert result.warnings


def test_tables_are_matched_by_label(fit):
    data = pd.DataFrame(NOISY, NAMES, NAMES)
    weights, start = 1 / (1 + data), pd.DataFrame(planted(12, seed=4)[0], NAMES)
    expected = fit(data, weights=weights, start=start)
    assert_same(fit(data[NAMES[::-1]], weights=weights[::-1], start=start[::-1]), expected, 0)
    assert_same(fit([data, data[::-1]]), fit(data))
    with pytest.raises(InputError, match="only in the data: a; only in start: z"):
        fit(data, start=start.rename({"a": "z"}))
    with pytest.raises(InputError, match="more than once: a"):
        fit(data.rename({"b": "a"}))


def test_asymmetry_is_rounding_or_is_used(fit):
    assert fit(NOISY + 1e-10 * np.tri(12)).lists[0].count == 66
    assert fit(NOISY + 1e-3 * np.tri(12)).lists[0].count == 132


@pytest.mark.parametrize("cell", [(0, 5), (5, 0)])
def test_either_half_fills_a_gap_in_the_other(fit, cell):
    data, weights = np.array(NOISY), 1 + NOISY
    data[cell] = np.nan
    assert_same(fit(data), fit(NOISY), 0)
    half = np.where(np.tri(12), weights, np.nan)
    assert_same(fit(NOISY, weights=half), fit(NOISY, weights=weights), 0)


@pytest.mark.parametrize(("half", "side"), [(np.tril, "above"), (np.triu, "below")])
def test_a_half_filled_with_zeros(fit, half, side):
    assert f"Every value {side} the diagonal" in fit(half(NOISY)).warnings[0]


def test_similarities_given_as_dissimilarities(fit):
    with pytest.warns(BellmdsWarning, match="diagonal of data holds the largest"):
        fit(np.exp(-NOISY), kind="dissimilarities")
    assert fit(np.exp(-NOISY)).stress == fit(np.exp(-NOISY), kind="similarities").stress
    assert not fit(np.exp(-NOISY), kind="similarities").warnings


def test_causes_of_stress_near_zero_are_named(fit):
    clusters = NOISY + 100 * np.not_equal.outer(np.arange(12) < 5, np.arange(12) < 5)
    assert "2 separate clusters" in (warning := fit(clusters, labels=NAMES).warnings[-1])
    assert "(a, b, c, d, e)" in warning
    apart = fit(np.where(clusters > 100, np.nan, clusters), labels=NAMES).warnings[-1]
    assert "disconnected" in apart
    assert "(a, b, c, d, e)" in apart
    assert "too few" in fit(NOISY[:5, :5], dims=3).warnings[0]
    four = fit([0.86, 0.42, 0.18, 0.5, 0.22, 0.47], kind="similarities")
    assert "too few" in four.warnings[0]
    assert "constant" in fit(np.ones(10)).warnings[0]


def test_every_start_is_reported(fit):
    result = fit(load("voting"), starts=None)
    losses = np.array([start.loss for start in result.starts])
    assert result.stress == pytest.approx(losses.min())
    assert result.repeats == (losses < result.stress + 1e-5).sum() - 1 > 0
    assert {start.stop for start in result.starts} == {"minimum"}
    assert "found only once" in fit(load("voting"), dims=1, starts=2).warnings[0]


@pytest.mark.parametrize("optimizer", ["lbfgs", "kruskal"])
def test_one_iteration_warns_and_reports_the_fit_of_its_coordinates(fit, optimizer):
    with pytest.warns(BellmdsWarning, match="limit of 1 iteration"):
        result = fit(NOISY, iterations=1, regression="ratio", optimizer=optimizer, formula=1)
    distances, data = pdist(result.coordinates), squareform(NOISY)
    assert result.stress**2 == pytest.approx(
        1 - (distances @ data) ** 2 / (distances @ distances) / (data @ data)
    )
    assert result.history[-1].stress == pytest.approx(result.stress)
    assert not result.converged


@pytest.mark.parametrize("factor", [1e-85, 1e85])
@pytest.mark.parametrize("regression", ["monotone", "ratio", "polynomial"])
def test_extreme_units(fit, factor, regression):
    options = {"regression": regression, "degree": 4}
    assert_same(
        fit(NOISY * factor, weights=NOISY * factor, **options), fit(NOISY, weights=NOISY, **options)
    )


def test_values_that_differ_in_the_last_bit_are_tied(fit):
    data = squareform(load("voting").values)
    nudged = np.nextafter(data, np.random.default_rng(0).choice([0, 99], len(data)))
    assert_same(fit(nudged), fit(data))


def test_a_table_and_its_distances_give_one_map(fit):
    counts = load("dune_species").values
    assert_same(fit(counts, metric="braycurtis"), fit(pdist(counts, "braycurtis")))
    roots = fit(pdist(np.sqrt(counts), "braycurtis"))
    assert_same(fit(counts, metric="braycurtis", transform="sqrt"), roots)


def test_axis_signs(fit):
    result = fit(NOISY)
    assert_same(fit(NOISY, start=-result.coordinates), result, 1e-3)
    assert (result.coordinates.max(axis=0) > -result.coordinates.min(axis=0)).all()


@pytest.mark.parametrize("data", [[2.0], [3.0, 4.0, 5.0]])
def test_only_the_axes_that_exist(fit, data):
    result = fit(data, dims=4, starts=None)
    assert result.dims == len(result.labels) - 1
    assert "span only" in result.warnings[0]
    assert np.isfinite(result.coordinates).all()


def test_one_axis_and_read_only_arrays(fit):
    start = read_only(np.arange(12.0)[:, None])
    assert fit(NOISY, dims=1, start=start, weights=NOISY, fix=2).coordinates.shape == (12, 1)
