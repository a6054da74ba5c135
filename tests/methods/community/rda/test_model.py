import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.distance import pdist, squareform

from bellmds import InputError, pcoa, rda
from tests.jobs import JOBS
from tests.methods.shared.constrained import (
    DUNE,
    DUNE_FILE,
    ENV,
    ENV_FILE,
    LICHENS,
    SOIL,
    VEGAN,
    assert_effects,
    assert_near_p,
    through_files,
)
from tests.support import assert_same_axes, bellmds

JOB = JOBS["rda"]

MEADOWS = {"env": ENV, "terms": ["A1", "Management"]}
BRAY = {"metric": "braycurtis"}
CASES = {
    "rda dune": (DUNE, MEADOWS),
    "rda varespec_scaled": (
        LICHENS,
        {"env": SOIL, "terms": ["Al", "P", "K"], "transform": "standardise"},
    ),
    "dbrda dune": (DUNE, MEADOWS | BRAY),
    "dbrda dune_lingoes": (DUNE, MEADOWS | BRAY | {"correction": "lingoes"}),
    "dbrda dune_sqrt": (DUNE, MEADOWS | BRAY | {"correction": "sqrt"}),
    "dbrda varespec_partial": (
        LICHENS,
        {"env": SOIL, "terms": ["N", "P", "K"], "condition": "Al", **BRAY},
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_the_analysis_agrees_with_vegan(case):
    (data, options), (kind, name) = CASES[case], case.split()
    theirs = VEGAN[kind][name]
    ours = rda.fit(data, alpha=0, residual_dims=2, by=["term", "margin"], **options)
    parts = ours.inertia, ours.constrained_inertia, ours.residual_inertia
    assert_allclose(parts, [theirs[part] for part in ("total", "constrained", "residual")])
    assert_allclose(ours.eigenvalues, [*theirs["eigenvalues"].values()])
    assert_allclose(ours.residual_eigenvalues, [*theirs["residual_eigenvalues"].values()][:2])
    assert_allclose(
        [ours.r_squared, ours.adjusted_r_squared], [theirs["r2"], theirs["adjusted_r2"]]
    )
    assert_effects(ours.term_tests, theirs["terms"])
    assert_effects(ours.marginal_tests, theirs["margin"])
    root = np.sqrt(len(data) - 1) if kind == "rda" else 1
    scores = {
        "sites": ours.coordinates / root,
        "constraints": ours.lc_coordinates / root,
        "centroids": ours.centroids / root,
        "species": ours.standard_column_coordinates,
        "biplot": ours.arrows,
    }
    shared = [name for name in scores if name in theirs["scores"]]
    assert len(shared) >= 3
    expected = np.vstack([theirs["scores"][name]["values"] for name in shared])
    assert_same_axes(np.vstack([scores[name] for name in shared]), expected, 1e-8)


@pytest.mark.parametrize("case", ["rda dune", "dbrda varespec_partial"])
def test_p_values_agree_with_vegan(case):
    (data, options), (kind, name) = CASES[case], case.split()
    ours, theirs = rda.fit(data, permutations=999, by="margin", **options), VEGAN[kind][name]
    assert_near_p(ours.p_value, theirs["overall"]["values"][0][-1])
    for effect, row in zip(ours.marginal_tests, theirs["margin"]["values"], strict=False):
        assert_near_p(effect.p_value, row[-1])


def test_partial_r_squared_agrees_with_vegan():
    ours = rda.fit(LICHENS, env=SOIL, terms=["Al", "P", "K"], condition="pH")
    theirs = VEGAN["r_squared"]["rda_partial"]
    assert_allclose(ours.r_squared, theirs["r.squared"])
    assert_allclose(ours.adjusted_r_squared, theirs["adj.r.squared"])


@pytest.mark.parametrize("alpha", [0, 0.3, 1])
def test_scores_multiply_to_the_fitted_values_of_a_regression(alpha):
    env, data = ENV[["A1", "Moisture", "Manure"]], DUNE - DUNE.mean()
    result = rda.fit(DUNE, env=env, dims=None, alpha=alpha)
    fitted = (env - env.mean()).to_numpy() @ np.linalg.lstsq(env - env.mean(), data)[0]
    assert_allclose(result.lc_coordinates @ result.column_coordinates.T, fitted, atol=1e-10)
    assert_allclose(result.lc_coordinates.var(axis=0, ddof=1), result.eigenvalues**alpha)
    assert_allclose(result.predict(env), result.lc_coordinates, atol=1e-10)


@pytest.mark.parametrize("columns", [6, 70])
def test_a_planted_axis_is_found_and_euclidean_distances_give_the_same(columns):
    random = np.random.default_rng(0)
    env, slopes = random.normal(size=(30, 3)), random.normal(size=columns)
    data = np.outer(env[:, 1], slopes) + random.normal(0, 0.1, (30, columns))
    options = {"env": env, "condition": "1", "permutations": 39, "residual_dims": 1}
    options |= {"by": ["margin", "axis"]}
    plain = rda.fit(data, **options)
    assert abs(np.corrcoef(plain.column_coordinates[:, 0], slopes)[0, 1]) > 0.999
    assert [one.p_value <= 0.025 for one in plain.axis_tests] == [True, False]
    for other in (
        rda.fit(data, metric="euclidean", **options),
        rda.fit(pdist(data), metric="precomputed", **options),
    ):
        assert_allclose(other.eigenvalues, plain.eigenvalues * 29)
        assert_allclose(other.coordinates, plain.coordinates, atol=1e-9)
        assert_allclose(other.residual_coordinates, plain.residual_coordinates, atol=1e-9)
        assert_allclose(
            other.tables()["tests"].values[:, 2:], plain.tables()["tests"].values[:, 2:]
        )


@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_units_and_the_order_of_rows_do_not_matter(unit):
    result = rda.fit(DUNE, **MEADOWS)
    other = rda.fit((DUNE * unit + unit).iloc[::-1], **MEADOWS)
    assert_allclose(other.coordinates[::-1] / unit, result.coordinates)
    assert_allclose(
        other.tables()["partition"].values[:, 2], result.tables()["partition"].values[:, 2]
    )
    assert other.findings() == result.findings()


def test_without_terms_it_is_principal_coordinates():
    result = rda.fit(DUNE, env=ENV, terms=(), **BRAY)
    assert result.analysis == "pcoa"
    assert_same_axes(result.coordinates, pcoa.fit(DUNE, **BRAY).coordinates, 1e-9)


@pytest.mark.parametrize(
    "options", [{"transform": "hellinger"}, BRAY, BRAY | {"correction": "cailliez", "alpha": 0.5}]
)
@pytest.mark.parametrize("condition", [(), "Use"])
def test_a_fitted_sample_is_placed_where_it_is(options, condition):
    result = rda.fit(DUNE, condition=condition, **MEADOWS, **options)
    placed = result.place(DUNE.iloc[3:6], ENV.iloc[3:6] if condition else None)
    assert_allclose(placed, result.coordinates[3:6], atol=1e-9)


def test_incomplete_samples_are_refused_or_left_out():
    data, env = DUNE.astype(float), ENV.copy()
    data.iloc[2, 0], env.iloc[7, 0] = np.nan, np.nan
    with pytest.raises(InputError, match="A1 is missing for 8"):
        rda.fit(DUNE, env=env)
    expected = rda.fit(DUNE.drop([3, 8]), env=ENV.drop([3, 8]), terms=["A1", "Moisture"], **BRAY)
    for table in (data, data.to_numpy()):
        result = rda.fit(table, env=env, terms=["A1", "Moisture"], drop_empty=True, **BRAY)
        assert result.dropped_rows == ("3", "8")
        assert_allclose(result.coordinates, expected.coordinates)


def test_a_column_in_other_units_is_pointed_out():
    data = DUNE.assign(Poaprat=DUNE["Poaprat"] * 100)
    assert "Poaprat holds" in rda.fit(data, **MEADOWS).warnings[0]
    assert not rda.fit(data, transform="standardise", **MEADOWS).warnings


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (DUNE * 0 + 0.1, {}, "all samples are alike"),
        (DUNE, {"correction": "sqrt"}, "give --metric"),
        (DUNE, {"metric": "precomputed"}, "square"),
        (pdist(DUNE), {"metric": "precomputed", "transform": "sqrt"}, "applies to raw data"),
        (DUNE.iloc[:2], {}, "at least 3"),
    ],
)
def test_bad_input_is_refused(data, options, message):
    with pytest.raises(InputError, match=message):
        rda.fit(data, **MEADOWS, **options)


def test_there_is_no_hill_scaling():
    with pytest.raises(InputError, match="correspondence analysis only"):
        rda.fit(DUNE, **MEADOWS).scaled(hill=True)


def test_the_command_with_raw_data_and_with_a_matrix(tmp_path):
    assert through_files(tmp_path, "rda", *JOB).analysis == "partial rda"
    matrix = squareform(pdist(DUNE, "braycurtis"))
    pd.DataFrame(matrix, DUNE.index, DUNE.index).to_csv(path := tmp_path / "bray.csv")
    flags = ["--env", ENV_FILE, "--terms", "A1,Moisture", "--categorical", "Moisture"]
    given = through_files(tmp_path, "rda", path, *flags, "--metric", "precomputed")
    derived = through_files(tmp_path, "rda", DUNE_FILE, *flags, "--metric", "braycurtis")
    assert (len(given.column_labels), len(derived.column_labels), len(given.variables)) == (
        0,
        30,
        4,
    )
    assert_allclose(given.coordinates, derived.coordinates)
    assert "Bray-Curtis" in derived.method()
    assert "PLACED" in bellmds("rda", DUNE_FILE, *flags, "--place", DUNE_FILE).stdout
