import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.distance import pdist, squareform

from bellmds import InputError, mantel
from bellmds.numerics import matrix_correlation
from tests.jobs import JOBS
from tests.methods.shared.constrained import (
    DUNE,
    ENV,
    LICHENS,
    SOIL,
    VEGAN,
    assert_near_p,
    through_files,
)
from tests.support import DATA, bellmds, shuffled_orders, solutions

JOB = JOBS["mantel"]

BRAY, SOIL_DEPTH, WETNESS = pdist(DUNE, "braycurtis"), pdist(ENV[["A1"]]), pdist(ENV[["Moisture"]])
NOISE = pdist(np.random.default_rng(0).normal(size=(20, 2)))
RAW = {"metric": "braycurtis", "second_metric": "euclidean", "second_transform": "standardise"}


@pytest.mark.parametrize("method", ["pearson", "spearman", "kendall"])
def test_the_test_agrees_with_vegan(method):
    if method == "kendall":
        result = mantel.fit(BRAY, SOIL_DEPTH, method=method)
    else:
        result = mantel.fit(LICHENS, SOIL, method=method, **RAW)
    assert_allclose(result.correlation, VEGAN["mantel"][method]["r"], rtol=1e-9)
    assert_near_p(result.p_value, VEGAN["mantel"][method]["p"])
    partial = mantel.fit(BRAY, SOIL_DEPTH, WETNESS, method=method, permutations=0)
    assert_allclose(partial.correlation, VEGAN["more"]["partial_mantel"][method], rtol=1e-9)


@pytest.mark.parametrize("fewest_for_the_kernel", [0, 100])
@pytest.mark.parametrize("third", [None, WETNESS])
def test_the_p_value_is_that_of_refitting_each_permutation(
    monkeypatch, third, fewest_for_the_kernel
):
    monkeypatch.setattr(matrix_correlation, "_FEWEST_FOR_THE_KERNEL", fewest_for_the_kernel)
    orders = shuffled_orders(20, 4, 39)
    moved = (squareform(BRAY)[np.ix_(order, order)] for order in orders)
    found = np.array([mantel.fit(one, NOISE, third, permutations=0).correlation for one in moved])
    for alternative, sizes in {"greater": found, "less": -found, "two-sided": abs(found)}.items():
        result = mantel.fit(BRAY, NOISE, third, permutations=39, seed=4, alternative=alternative)
        assert (result.linear_p_value or result.p_value) == np.mean(sizes >= sizes[0])


def test_a_planted_common_cause_is_removed_by_a_third_matrix_or_by_strata():
    blocks, random = np.arange(30) % 3, np.random.default_rng(1)
    first, second = (pdist(np.eye(3)[blocks]) + pdist(random.random((30, 2))) for _ in "12")
    assert mantel.fit(first, second).p_value == 0.001
    assert mantel.fit(first, second, env={"block": blocks}, strata="block").p_value > 0.05
    partial = mantel.fit(first, second, pdist(np.eye(3)[blocks]))
    assert abs(partial.correlation) < 0.1
    assert partial.p_value > 0.05


def test_labels_match_the_objects_and_units_and_jobs_do_not_matter():
    first, second = (pd.DataFrame(squareform(d), DUNE.index, DUNE.index) for d in (BRAY, NOISE))
    expected = mantel.fit(first, second)
    other = mantel.fit(first * 1e-200, second.iloc[::-1, ::-1] * 1e200, jobs=2)
    assert_allclose([other.correlation, other.p_value], [expected.correlation, expected.p_value])
    with pytest.raises(InputError, match="only in the first matrix: 20"):
        mantel.fit(first, second.iloc[:19, :19])


@pytest.mark.parametrize(
    ("inputs", "options", "message"),
    [
        ((BRAY, BRAY * 0 + 1), {}, "every pair has the same value"),
        ((BRAY, NOISE, NOISE * 2), {}, "second matrix correlates perfectly"),
        ((BRAY, NOISE[:171]), {}, "19 entries"),
        ((BRAY, NOISE), {"strata": "Use"}, "columns of --env"),
        ((BRAY, NOISE), {"third_metric": "euclidean"}, "no third input"),
        ((BRAY, NOISE), {"second_transform": "sqrt"}, "needs --second-metric"),
        (([1], [2]), {}, "too few"),
    ],
)
def test_bad_input_is_refused(inputs, options, message):
    with pytest.raises(InputError, match=message):
        mantel.fit(*inputs, **options)


def test_the_command(tmp_path):
    assert through_files(tmp_path, "mantel", *JOB).is_partial
    species, habitat = (DATA / f"spiders28_{name}.csv" for name in ("species", "environment"))
    bellmds("distances", habitat, "--transform", "standardise", "--csv", path := tmp_path / "d.csv")
    flags = ["--metric", "braycurtis", "--second-metric", "precomputed"]
    result = through_files(tmp_path, "mantel", species, path, *flags)
    assert_allclose(result.correlation, mantel.fit(species, habitat, **RAW).correlation)
    assert "needs a second input" in bellmds("mantel", path, code=2).stderr


def test_named_columns_make_the_other_matrices():
    places = pd.DataFrame(
        {"lat": np.linspace(-60, 70, 20), "lon": np.linspace(170, 200, 20) ** 2 % 180}, ENV.index
    )
    env = ENV.join(places)
    north, east = np.radians(places.to_numpy()).T
    globe = np.c_[np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]
    soil, arcs = pdist(ENV[["A1", "Moisture"]], "seuclidean"), 2 * np.arcsin(pdist(globe) / 2)
    columns = {"second_columns": "A1,Moisture", "third_columns": "lat,lon"}
    result = mantel.fit(DUNE, metric="braycurtis", env=env[::-1], permutations=0, **columns)
    assert_allclose(result.correlations, np.corrcoef([BRAY, soil, arcs]))
    named = places.set_axis(["decimalLatitude", "site_lng"], axis=1)
    result = mantel.fit(BRAY, env=named, second_columns=list(named)[::-1], permutations=0)
    assert_allclose(result.correlation, np.corrcoef(BRAY, arcs)[0, 1])
    grid = mantel.fit(BRAY, env=places.set_axis(["x", "y"], axis=1), second_columns="x,y")
    assert_allclose(grid.correlation, np.corrcoef(BRAY, pdist(places))[0, 1])
    assert mantel.fit(BRAY, env=ENV, second_columns="Use", permutations=0).metrics[1] == "gower"


@pytest.mark.parametrize("form", ["columns", "matrix", "raw"])
def test_drop_empty_leaves_out_what_another_file_lacks(form, tmp_path):
    depths, path = ENV[["A1"]].astype(float)[2:], tmp_path / "other.csv"
    square = pd.DataFrame(squareform(pdist(depths)), depths.index, depths.index)
    {"columns": depths, "matrix": square, "raw": depths.assign(more=1.5)}[form].to_csv(path)
    flags = {
        "columns": ["--env", path, "--second-columns", "A1"],
        "matrix": [path, "--second-metric", "precomputed"],
        "raw": [path, "--second-metric", "euclidean"],
    }[form]
    job = "mantel", DATA / "dune_species.csv", *flags, "--metric", "braycurtis"
    assert "1, 2" in bellmds(*job, code=2).stderr
    [found] = solutions(tmp_path, *job, "--drop-empty")
    assert_allclose(
        found["correlation"], np.corrcoef(pdist(DUNE[2:], "braycurtis"), pdist(depths))[0, 1]
    )


def test_samples_of_one_site_count_as_one():
    sites, random = np.arange(40) // 5, np.random.default_rng(3)
    first = pdist(random.normal(size=(8, 3))[sites] + 0.1 * random.normal(size=(40, 3)))
    options = {"env": {"site": sites, "x": random.normal(size=8)[sites]}, "second_columns": "x"}
    loose, whole = mantel.fit(first, **options), mantel.fit(first, units="site", **options)
    assert (whole.pair_count, whole.error_term) == (28, "site")
    assert loose.p_value < 0.05 < whole.p_value


def test_stepping_across_straightens_a_long_gradient():
    place = np.arange(30.0)
    counts = np.maximum(4 - np.abs(place[:, None] - place), 0)
    options = {
        "metric": "braycurtis",
        "env": {"x": place},
        "second_columns": "x",
        "permutations": 0,
    }
    plain, stepped = (mantel.fit(counts, step_across=one, **options) for one in (False, True))
    assert plain.correlation < 0.8 < 0.98 < stepped.correlation
    assert plain.findings()[0].startswith("Pairs that differ more in x seem to differ more")
