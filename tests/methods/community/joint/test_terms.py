import numpy as np
import pytest
from numpy.testing import assert_allclose

from bellmds import InputError, ca, cca, dca, permanova, rda
from tests.methods.shared.constrained import (
    DUNE,
    ENV,
    LICHENS,
    MITE_ENV,
    MITE_PLACES,
    MITES,
    SOIL,
    VEGAN,
)
from tests.support import DATA


def test_an_interaction_in_cca_agrees_with_vegan():
    result = cca.fit(DUNE, env=ENV, terms="A1*Management", by="term")
    theirs = VEGAN["more"]["cca_interaction"]
    assert_allclose(result.eigenvalues, theirs["eigenvalues"])
    assert [one.df for one in result.term_tests] == theirs["df"]
    assert_allclose([one.inertia for one in result.term_tests], theirs["inertia"])
    assert_allclose(result.predict(ENV.iloc[:3]), result.lc_coordinates[:3])


@pytest.mark.parametrize(
    ("case", "data", "options"),
    [
        ("cca_dune", DUNE, {"env": ENV, "terms": ["A1", "Management"]}),
        ("cca_varespec", LICHENS, {"env": SOIL}),
        ("cca_partial", LICHENS, {"env": SOIL, "terms": ["Al", "P", "K"], "condition": "pH"}),
    ],
)
def test_r_squared_of_cca_agrees_with_vegan(case, data, options):
    result, theirs = cca.fit(data, **options), VEGAN["r_squared"][case]
    assert_allclose(result.r_squared, theirs["r.squared"])
    assert result.adjusted_r_squared == pytest.approx(theirs["adj.r.squared"], abs=0.01)  # by draws


def test_terms_are_expanded_once_each_with_main_effects_first():
    terms = ["Use:A1", "A1*Use*Moisture"]
    names = rda.fit(DUNE, env=ENV, terms=terms, condition="Moisture").term_names
    assert names == ("A1", "Use", "Use:A1", "A1:Moisture", "Use:Moisture", "A1:Use:Moisture")


def test_a_variable_may_have_a_sign_in_its_name():
    env = ENV.rename(columns={"A1": "C:N"})
    assert rda.fit(DUNE, env=env, terms="C:N*Manure").variables == ("C:N", "Manure", "C:N:Manure")


@pytest.mark.parametrize(("term", "message"), [("A1:A1", "twice"), ("A1*Uze", "Did you mean Use")])
def test_a_bad_term_is_refused(term, message):
    with pytest.raises(InputError, match=message):
        cca.fit(DUNE, env=ENV, terms=term)


def test_a_main_effect_is_tested_marginally_without_its_interactions():
    crossed, plain = (
        cca.fit(DUNE, env=ENV, terms=terms, by="margin").marginal_tests
        for terms in ("A1*Use", ["A1", "Use"])
    )
    assert_allclose([one.inertia for one in crossed[:2]], [one.inertia for one in plain])


def test_a_strong_later_factor_does_not_hide_a_balanced_earlier_one():
    a, b = np.arange(24) % 2, np.arange(24) // 12
    data = np.random.default_rng(0).normal(size=(24, 4)) + (1.5 * a + 20 * b)[:, None]
    result = rda.fit(data, env={"a": a, "b": b}, by="term", permutations=199)
    assert result.term_tests[0].p_value == 0.005


def test_findings_state_the_results_own_figures():
    found = " ".join(cca.fit(DUNE, env=ENV, terms=["A1", "Management"], permutations=99).findings())
    assert "A1 and Management together explain 36.9%" in found
    assert "pseudo-F = 2.19" in found
    assert "Axis 1 shows 25.3%" in " ".join(ca.fit(DUNE).findings())
    assert "3.70 standard deviations" in dca.fit(DUNE).findings()[0]
    assert "downweighted" in dca.fit(DUNE, downweight=True).method()


def test_an_arch_is_pointed_out_only_where_there_is_one():
    gradient = np.exp(-(np.subtract.outer(*[np.arange(30)] * 2) ** 2) / 20)
    assert "arch" in ca.fit(gradient).findings()[-1]
    assert "arch" not in ca.fit(np.random.default_rng(0).random((30, 30))).findings()[-1]


@pytest.mark.parametrize("fit", [rda.fit, cca.fit])
def test_a_function_of_a_variable_is_a_column_of_its_values(fit):
    result = fit(DUNE, env=ENV, terms="log(A1)*sqrt(Manure),Moisture^2", condition="log1p(Manure)")
    a, b, c, d = (
        np.log(ENV["A1"]),
        ENV["Manure"] ** 0.5,
        ENV["Moisture"] ** 2,
        np.log1p(ENV["Manure"]),
    )
    plain = fit(DUNE, env=ENV.assign(a=a, b=b, c=c, d=d), terms="a*b,c", condition="d")
    assert_allclose(result.coordinates, plain.coordinates)
    assert_allclose(result.predict(ENV[:3]), plain.lc_coordinates[:3])


def test_a_variable_is_not_taken_for_the_units_of_its_own_square():
    options = {"env": ENV[["Manure"]], "metric": "braycurtis", "permutations": 19}
    for terms in ("Manure,Manure^2", "Manure^2"):
        result = permanova.fit(DUNE, terms=terms, **options)
        assert (result.units, result.warnings, result.residual_df) == ((), (), 18 - ("," in terms))


def test_the_spatial_patterns_rest_on_distances_alone():
    places = MITE_PLACES + np.random.default_rng(0).normal(0, 0.01, (70, 2))  # without ties
    turned = places @ np.array([[0.6, 0.8], [-0.8, 0.6]]) * 1000 + 5e5
    globe = (places * [2e-5, 1e-5] + [10, 60]).set_axis(["Longitude", "Latitude"], axis=1)
    fits = [rda.fit(MITES, coordinates=one).r_squared for one in (places, turned, globe)]
    assert_allclose(fits, fits[0], rtol=1e-4)
    twice = rda.fit(np.vstack([MITES] * 2), coordinates=np.vstack([places] * 2))
    assert twice.r_squared == pytest.approx(fits[0])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"terms": "log(Shrub)"}, "Shrub holds categories"),
        ({"terms": "log(zero)"}, r"for 1, where zero is 0. Use log1p\(zero\)"),
        ({"terms": "space23", "coordinates": MITE_PLACES}, "no space23"),
        ({"coordinates": MITE_ENV}, "only the coordinates"),
        ({"coordinates": 0 * MITE_PLACES}, "too few different places"),
        ({"coordinates": MITE_PLACES.mask(MITE_PLACES > 9.5)}, "space is missing for"),
    ],
)
def test_bad_functions_and_places_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        rda.fit(MITES, env=MITE_ENV.assign(zero=range(70)), **options)


def test_the_table_of_tests_adds_up_to_its_total():
    options = {"terms": "dose*week", "categorical": "dose,week", "units": "ditch"}
    result = rda.fit(DATA / "pyrifos_species.csv", env=DATA / "pyrifos_design.csv", **options)
    table = result.to_frame("tests")[["df", "inertia"]]
    assert table["df"][1:].tolist() == [4, 10, 40, 7, 70, 131]
    assert_allclose(table[1:-1].sum(), table.loc["total"])
    squares = table["inertia"] / table["df"]
    assert squares.iloc[1] / squares.iloc[4] == pytest.approx(result.term_tests[0].pseudo_f)


def test_the_adjusted_r_squared_of_cca_is_that_of_refitting_shuffled_variables():
    """vegan's own cca, refitted to 400 shufflings, gives a mean R² of .200, and so .339."""
    assert cca.fit(MITES, env=MITE_ENV).adjusted_r_squared == pytest.approx(0.339, abs=0.005)
