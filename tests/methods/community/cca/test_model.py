import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import sparse

from bellmds import InputError, ca, cca
from benchmarks.workloads import community
from tests.support import assert_same_axes, data_path, load, reference

DUNE = load("dune_species")
Y = DUNE.values
ENV = pd.read_csv(data_path("dune_environment"), index_col=0)
PARTIAL = {"env": ENV, "terms": ["A1", "Management"], "condition": "Moisture"}


@pytest.mark.parametrize(
    ("key", "options"),
    [
        ("spiders28_cca_all_variables", {"env": load("spiders28_environment")}),
        ("dune_cca_A1_Moisture_Management", {"env": ENV, "terms": ENV.columns[:3]}),
        (
            "dune_cca_Management_given_A1_Moisture",
            {"env": ENV, "terms": "Management", "condition": ["A1", "Moisture"]},
        ),
    ],
)
@pytest.mark.parametrize("form", [np.asarray, sparse.coo_array])
def test_agrees_with_vegan(key, options, form):
    expected = reference("ordination")[key]
    counts = form(load(key.split("_")[0] + "_species").values)
    residual = expected["residual_eigenvalues"]
    result = cca.fit(counts, dims=None, residual_dims=len(residual), alpha=0, **options)
    assert_allclose(
        [result.inertia, result.conditional_inertia, result.residual_inertia, result.pseudo_f],
        [expected["inertia"], expected["conditional"], sum(residual), expected["pseudo_f"]],
        atol=1e-8,
        rtol=0,
    )
    assert_allclose(result.eigenvalues, expected["eigenvalues"], atol=1e-8, rtol=0)
    assert_allclose(result.residual_eigenvalues, residual, atol=1e-8, rtol=0)
    assert_same_axes(  # stacked, so that one sign must serve all four
        np.vstack(
            [
                result.lc_coordinates,
                result.coordinates,
                result.standard_column_coordinates,
                result.arrows,
            ]
        ),
        np.vstack([expected[name] for name in ("row_lc", "row_wa", "column_standard", "biplot")]),
        1e-8,
    )
    assert all("fitted as a quantity" in doubt for doubt in result.warnings)


def test_what_describes_the_variables_agrees_with_vegan():
    vegan = reference("correspondence")
    result = cca.fit(DUNE, env=ENV, terms=["A1", "Management", "Use"], alpha=0)
    signs = np.sign(result.lc_coordinates[0] * vegan["lc"]["values"][0])
    per_unit = result.coefficients / result._design.terms.deviations[:, None]
    for name, ours in {
        "centroids": result.centroids * signs,
        "coefficients": per_unit * signs,
        "interset_correlations": result.interset_correlations * signs,
        "species_environment_correlations": result.species_environment_correlations,
        "inflation_factors": result.inflation_factors,
        "partial_inflation_factors": cca.fit(DUNE, **PARTIAL).inflation_factors,
    }.items():
        assert_allclose(ours, vegan[name]["values"], atol=1e-8, rtol=0, err_msg=name)


def test_partial_ca_agrees_with_vegan_and_with_too_many_terms():
    expected = reference("ordination")["dune_partial_ca_given_Moisture"]
    result = cca.fit(DUNE, env=ENV, terms=(), condition="Moisture", dims=None)
    assert (result.analysis, result.constrained_inertia) == ("partial ca", 0)
    assert_allclose(result.eigenvalues, expected, atol=1e-8, rtol=0)
    full = cca.fit(DUNE, env=ENV.assign(id=DUNE.rows), terms="id", condition="Moisture")
    assert_allclose(full.coordinates, result.coordinates[:, :2], atol=1e-9)
    assert "constrain nothing" in full.warnings[-1]


def test_with_no_variables_it_is_ca():
    assert_allclose(cca.fit(DUNE, env=ENV, terms=()).coordinates, ca.fit(DUNE).coordinates)


def test_one_variable_gives_weighted_averaging():
    result = cca.fit(DUNE, env=ENV, terms="A1", dims=1)
    averages = Y.T @ ENV["A1"] / Y.sum(axis=0)
    assert (result.analysis, result.arrows.shape) == ("weighted averaging", (1, 1))
    assert_allclose(result.weighted_averages[:, 0], averages)
    assert abs(np.corrcoef(result.column_coordinates[:, 0], averages)[0, 1]) == pytest.approx(1)


@pytest.mark.parametrize("alpha", [0, 0.5, 1])
def test_the_equations_of_the_paper(alpha):
    result = cca.fit(DUNE, alpha=alpha, **PARTIAL)
    r, k = Y.sum(axis=1)[:, None], Y.sum(axis=0)[:, None]
    z1 = np.column_stack([np.ones(20), ENV["Moisture"]])
    z2 = pd.get_dummies(ENV[["A1", "Management"]], drop_first=True).to_numpy(float)
    z2 /= np.sqrt(np.diag(np.cov(z2.T, aweights=r[:, 0], ddof=0)))
    z2 -= z1 @ np.linalg.solve(z1.T @ (r * z1), z1.T @ (r * z2))  # (14)
    u, values = result.column_coordinates, result.eigenvalues[:2]
    averages = Y @ u / r / values ** (1 - alpha)  # (12)
    c = np.linalg.solve(z2.T @ (r * z2), z2.T @ (r * averages))  # (13)
    assert_allclose(result.coefficients, c)
    assert_allclose(result.lc_coordinates, z2 @ c)  # (17)
    assert_allclose(values**alpha * u, Y.T @ result.lc_coordinates / k)  # (9)
    w = Y.T @ z2 / k
    assert_allclose(result.arrows, w.T @ (k * u) @ np.linalg.inv(u.T @ (k * u)))  # (19)


def test_arrows_obey_equation_19_in_hills_scaling_too():
    plain = cca.fit(DUNE, **PARTIAL)
    hill = cca.fit(DUNE, alpha=0.5, hill=True, **PARTIAL)
    assert_allclose(
        hill.column_coordinates @ hill.arrows.T, plain.column_coordinates @ plain.arrows.T
    )


def test_correlations_are_partial_ones():
    result = cca.fit(DUNE, env=ENV, terms=["A1", "Manure"], condition="Moisture")
    for scores, found in (
        (result.lc_coordinates, result.intraset_correlations),
        (result.coordinates, result.interset_correlations),
    ):
        columns = [ENV["A1"], scores[:, 0], ENV["Moisture"]]
        inverse = np.linalg.inv(np.cov(columns, aweights=result.masses))
        assert found[0, 0] == pytest.approx(-inverse[0, 1] / np.sqrt(inverse[0, 0] * inverse[1, 1]))


def test_rescaling_is_the_same_as_refitting():
    options = {"residual_dims": 2, "place": DUNE, "place_env": ENV, **PARTIAL}
    expected = cca.fit(DUNE, alpha=0.5, hill=True, **options)
    for name, table in cca.fit(DUNE, **options).scaled(0.5, hill=True).tables().items():
        assert_allclose(table.values, expected.tables()[name].values, err_msg=name)
    assert_allclose(expected.placed_coordinates, expected.coordinates)
    values = expected.residual_eigenvalues
    assert_allclose(expected.masses @ expected.residual_coordinates**2, values**0.5 / (1 - values))


def test_planted_gradients_are_found_among_noise():
    counts, gradients = community(200, 60)
    env = np.hstack([np.random.default_rng(5).normal(size=(200, 3)), gradients])
    correlations = abs(cca.fit(counts, env=env).intraset_correlations)
    assert min(correlations[3, 0], correlations[4, 1]) > 0.95
    assert correlations[:3].max() < 0.25


@given(st.integers(0, 10_000))
def test_only_the_span_of_the_variables_matters(seed):
    random = np.random.default_rng(seed)
    env = random.normal(size=(20, 5))
    mixed = env @ np.triu(random.uniform(0.5, 1.5, (5, 5))) + random.normal(0, 100, 5)
    one, other = (cca.fit(Y, env=e, condition=[1, 2]) for e in (env, mixed))
    assert_allclose(other.lc_coordinates, one.lc_coordinates, atol=1e-8)
    parts = one.conditional_inertia + one.eigenvalues.sum() + one.residual_inertia
    assert parts == pytest.approx(one.inertia)


def test_codes_can_be_declared_categorical():
    declared = cca.fit(DUNE, env=ENV, terms="Manure", categorical="Manure")
    assert declared.centroid_labels == tuple(f"Manure:{level}" for level in range(5))
    worded = cca.fit(DUNE, env=ENV.astype({"Manure": str}), terms="Manure")
    assert_allclose(declared.centroids, worded.centroids)


def test_new_samples_are_placed_by_their_species_and_by_their_variables():
    result = cca.fit(DUNE, **PARTIAL)
    few = DUNE.take_rows(np.array([4, 13]))
    assert_allclose(result.place(few, ENV.loc[[14, 5]]), result.coordinates[[4, 13]])
    assert_allclose(result.predict(ENV.loc[[5, 14]]), result.lc_coordinates[[4, 13]])
    plain = cca.fit(DUNE, env=ENV)
    assert_allclose(plain.place(few), plain.coordinates[[4, 13]])
    assert_allclose(plain.predict(ENV), plain.lc_coordinates)
    with pytest.raises(InputError, match="needs their values of Moisture"):
        result.place(few)
    with pytest.raises(InputError, match="no category Management:XX"):
        result.predict(ENV.assign(Management="XX"))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"env": None}, "--env"),
        ({"terms": "Moistur"}, "Did you mean Moisture"),
        ({"terms": "A1", "condition": "A1"}, "both terms and condition: A1"),
        ({"by": "terms"}, "by must be one of"),
        ({"strata": "Use"}, "--permutations"),
        ({"terms": (), "permutations": 9}, "no terms to test"),
        ({"env": np.eye(20), "permutations": 9}, "nothing to test against"),
        ({"env": np.arange(40).reshape(20, 2), "strata": "1", "permutations": 9}, "its own value"),
        ({"place_env": ENV}, "--place"),
        ({"jobs": 0}, "jobs"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(InputError, match=message):
        cca.fit(DUNE, **{"env": ENV, **options})
