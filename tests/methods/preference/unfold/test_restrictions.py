import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize
from scipy.spatial.distance import cdist

from bellmds import InputError, unfold
from tests.methods.preference.unfold.planted import assert_consistent, error, planted, ratio_stress
from tests.support import DATA, load

ROUNDING = 1e-14
SONS, DAUGHTERS = np.indices((4, 3)).reshape(2, -1)
FAMILIES = {"sons": SONS, "daughters": DAUGHTERS}
MODELS = [
    {},
    {"conditional": "rows"},
    {"conditional": "columns", "regression": "monotone", "bound": 0.5},
]


@pytest.fixture(scope="module")
def env():
    return pd.read_csv(DATA / "dune_environment.csv", index_col=0)


def dune(**options):
    result = unfold.fit(load("dune_species"), kind="abundances", starts=1, iterations=60, **options)
    assert_consistent(result)
    return result


def ranges(values, groups):
    return pd.Series(values).groupby(np.asarray(groups)).agg(["min", "max"]).to_numpy()


@pytest.mark.parametrize("model", MODELS, ids=str)
def test_equalities_hold(model, env):
    result = dune(env=env, equal=[None, "Management"], **model)
    assert not np.ptp(ranges(result.coordinates[:, 1], env.Management), axis=1).any()
    assert len(np.unique(result.coordinates[:, 0])) > 15
    assert result.restrictions == ("rows on axis 2 equal within Management",)


@pytest.mark.parametrize("model", MODELS, ids=str)
def test_orders_hold(model, env):
    result = dune(env=env, order=["Moisture", "Manure"], equal=["_", "Manure"], **model)
    moisture = ranges(result.coordinates[:, 0], env.Moisture)
    assert (np.diff(moisture.ravel()) >= -ROUNDING).all() and np.ptp(moisture, axis=1).max() > 0.1
    manure = ranges(result.coordinates[:, 1], env.Manure)
    assert (np.diff(manure.ravel()) >= -ROUNDING).all() and not np.ptp(manure, axis=1).any()


@pytest.mark.parametrize("model", MODELS, ids=str)
def test_linear_combinations_hold(model, env):
    result = dune(env=env, terms=["A1", "Use"], **model)
    assert result.terms == ("constant", "A1", "Use:Haypastu", "Use:Pasture")
    design = np.column_stack([np.ones(20), env.A1, env.Use == "Haypastu", env.Use == "Pasture"])
    np.testing.assert_allclose(design @ result.coefficients, result.coordinates, atol=1e-10)


@pytest.mark.parametrize("model", MODELS, ids=str)
def test_species_lie_at_the_centroids_of_the_samples_they_dominate(model, env):
    result = dune(centroids="columns", env=env, order="A1", **model)
    counts = load("dune_species").values
    for species, point in zip(counts.T, result.column_coordinates, strict=True):
        members = species == counts.max(axis=1)
        members = members if members.any() else species == species.max()
        np.testing.assert_allclose(point, result.coordinates[members].mean(axis=0), atol=1e-12)
    assert (np.diff(ranges(result.coordinates[:, 0], env.A1).ravel()) >= -ROUNDING).all()


def test_centroids_of_first_choices_reach_the_restricted_minimum():
    ranks = load("fruit_ranks").values
    result = unfold.fit(ranks, centroids="rows", nearest=3, starts=1)
    shares = (ranks <= 3) / 3
    np.testing.assert_allclose(shares @ result.column_coordinates, result.coordinates, atol=1e-12)
    polished = minimize(
        lambda y: ratio_stress(shares @ y.reshape(-1, 2), y.reshape(-1, 2), ranks),
        result.column_coordinates.ravel(),
    )
    assert result.stress == pytest.approx(polished.fun, abs=1e-6)


def test_planted_centroids_are_recovered_from_a_membership_table():
    rng = np.random.default_rng(0)
    y, membership = rng.normal(size=(9, 2)), rng.random((14, 9)) ** 4
    x = membership @ y / membership.sum(axis=1, keepdims=True)
    assert error(unfold.fit(cdist(x, y), centroids="rows", membership=membership), x, y) < 1e-5


@pytest.mark.parametrize("ordered", [False, True])
def test_a_planted_grid_is_recovered_with_its_spacings(ordered):
    y = np.column_stack([np.array([0, 0.4, 1.5, 2])[SONS], np.array([0, 1, 1.3])[DAUGHTERS]])
    x, axes = planted()[1] + 1, ["sons", "daughters"]
    result = unfold.fit(
        cdist(x, y), column_env=FAMILIES, column_equal=axes, column_order=axes * ordered, starts=1
    )
    offsets = result.column_coordinates - result.column_coordinates[0]
    np.testing.assert_allclose(offsets if ordered else abs(offsets), y, atol=1e-5)
    assert error(result, x, y) < 1e-5


def test_both_sets_linear_reach_the_restricted_minimum():
    data, x, y = planted(noise=0.1)
    rng = np.random.default_rng(1)
    u, v = (
        np.column_stack([p + rng.normal(0, 0.3, p.shape), rng.normal(size=len(p))]) for p in (x, y)
    )
    weights = rng.uniform(0.1, 3, data.shape)
    result = unfold.fit(data, env=u, column_env=v, weights=weights, starts=2)

    def stress(flat):
        a = flat.reshape(7, 2)
        return ratio_stress(u @ a[:3] + a[6], v @ a[3:6], data, weights)

    best = minimize(stress, np.vstack([np.eye(3, 2), np.eye(4, 2)]).ravel())
    assert result.stress == pytest.approx(best.fun, abs=1e-7)
    found = result.column_coefficients
    np.testing.assert_allclose(found[0] + v @ found[1:], result.column_coordinates, atol=1e-10)


def test_a_point_with_no_value_is_free_of_the_order():
    data, x, y = planted()
    known = x[:, 0].copy()
    known[[x[:, 0].argmin(), 3]] = np.nan
    result = unfold.fit(data, configuration=y, env={"known": known}, order="known", starts=2)
    np.testing.assert_allclose(result.coordinates, x, atol=1e-5)
    against = unfold.fit(data, configuration=y, env={"known": -known}, order="known", starts=2)
    assert against.stress > 0.1


def test_numeric_codes_become_categories(env):
    assert dune(env=env, terms="Moisture").terms == ("constant", "Moisture")
    assert dune(env=env, terms="Moisture", categorical="Moisture").terms[1] == "Moisture:2"


def test_restrictions_that_do_little_are_doubted(env):
    assert "Hayfield, Haypastu, Pasture" in dune(env=env, order="Use").warnings[0]
    assert "only 1 of 2 dimensions" in dune(env=env, terms="A1").warnings[0]
    assert "makes none equal" in dune(env={"serial": np.arange(20)}, equal="serial").warnings[0]
    assert "do not restrict" in dune(env=np.eye(20, 19)).warnings[0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"order": "sons"}, "give --env FILE"),
        ({"column_terms": "sons"}, "give --column-env FILE"),
        ({"column_env": FAMILIES, "column_order": "son"}, "Did you mean sons"),
        ({"column_env": FAMILIES, "column_order": ["_", "_", "sons"]}, "axis 3"),
        ({"column_env": FAMILIES, "column_order": "sons", "column_equal": "daughters"}, "not both"),
        ({"column_env": FAMILIES, "column_order": "sons", "column_terms": "sons"}, "combined"),
        ({"column_env": FAMILIES, "centroids": "columns"}, "one kind of restriction"),
        ({"column_env": FAMILIES, "categorical": "age"}, "'age', which is no variable"),
        ({"column_env": {"flat": np.ones(12)}, "column_order": "flat"}, "flat is constant"),
        ({"column_env": {"flat": np.ones(12)}}, r"flat \(constant\)"),
        ({"column_env": {"gap": [np.nan, *range(11)]}}, "gap is missing for 1"),
        ({"nearest": 2}, "need --centroids"),
        ({"centroids": "rows", "nearest": 2, "membership": np.ones((18, 12))}, "not both"),
        ({"centroids": "rows", "membership": np.eye(18, 12)}, "no positive value for 13, 14"),
    ],
)
def test_bad_restrictions_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        unfold.fit(planted(18, 12)[0], **options)


def test_variables_of_the_other_set_point_to_the_other_flag(env):
    with pytest.raises(InputError, match="use --env"):
        dune(column_env=env)
