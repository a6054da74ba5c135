import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from bellmds import InputError, rda
from bellmds.methods.shared.design import match_design
from bellmds.tables.community import as_community
from tests.support import data_path, load

DUNE = load("dune_species")
ENV = pd.read_csv(data_path("dune_environment"), index_col=0)


def design(env, data=DUNE, drop_empty=False, **options):
    community = as_community(data, drop_empty=drop_empty)
    return match_design(community, env, drop_empty=drop_empty, **options)[1]


def test_columns_are_standardised_by_the_samples_totals():
    terms = design(ENV, terms=["A1", "Use"]).terms
    masses = DUNE.values.sum(axis=1) / DUNE.values.sum()
    assert terms.names == ("A1", "Use:Haypastu", "Use:Pasture")
    assert_allclose(
        [masses @ terms.values, masses @ terms.values**2], [[0] * 3, [1] * 3], atol=1e-14
    )
    assert_allclose(terms.values[:, 0] * terms.deviations[0] + terms.means[0], ENV["A1"])


def test_rows_are_matched_by_label():
    assert_allclose(design(ENV[::-1]).terms.values, design(ENV).terms.values)


@pytest.mark.parametrize(
    ("env", "message"),
    [
        (ENV.rename({3: "three"}), "only in dune_species: 3; only in env: three"),
        (ENV.rename({3: 4}), "more than once: 4"),
        (np.ones((19, 2)), "19 entries"),
    ],
)
def test_unmatched_and_duplicate_labels_are_listed(env, message):
    with pytest.raises(InputError, match=message):
        design(env)


def test_a_frames_default_index_matches_its_shuffled_self():
    counts, env = pd.DataFrame(DUNE.values), ENV.reset_index(drop=True)
    shuffled = env.sample(frac=1, random_state=0)
    assert_allclose(design(shuffled, counts).terms.values, design(ENV).terms.values)


def test_a_column_of_thousands_of_names_is_refused_at_once():
    with pytest.raises(InputError, match="2999 of them for name"):
        design({"x": range(3000), "name": list(map(str, range(3000)))}, np.ones((3000, 2)))


def test_aliased_constant_and_duplicate_variables_are_dropped_and_named():
    env = ENV[["A1", "Moisture"]].assign(
        twin=5 - ENV["A1"], both=ENV["A1"] + ENV["Moisture"], flat=0.1, word="same"
    )
    found = design(env, condition="Moisture")
    assert (found.terms.names, tuple(found.dropped)) == (("A1",), ("twin", "both", "flat", "word"))
    for reason in (
        "twin (duplicates A1)",
        "both (a linear",
        "flat (constant)",
        "word (constant)",
    ):
        assert reason in found.doubts[0]


@pytest.mark.parametrize(("factor", "offset"), [(1e-200, 0), (1e200, 0), (1, 1e9)])
def test_units_and_offsets_do_not_matter(factor, offset):
    found = design({"a": ENV["A1"] * factor + offset, "b": ENV["A1"]})
    assert tuple(found.dropped) == ("b",)
    assert_allclose(found.terms.values, design(ENV, terms="A1").terms.values, atol=1e-6)


def test_a_gap_matters_only_in_a_variable_that_is_used():
    env = ENV.assign(A1=ENV["A1"].mask(ENV.index == 13))
    assert len(design(env, terms="Use").env.rows) == 20
    with pytest.raises(InputError, match="A1 is missing for 13.*--drop-empty"):
        design(env)
    community, _ = match_design(as_community(DUNE), env, drop_empty=True)
    assert (community.dropped_rows, community.dropped_columns) == (("13",), ("Chenalbu",))


@pytest.mark.parametrize("env", [ENV, ENV.drop(2), ENV.reset_index(drop=True)])
def test_a_dropped_sample_leaves_the_variables_too(env):
    counts = pd.DataFrame(DUNE.values * (ENV.index != 2)[:, None], DUNE.rows)
    assert_allclose(design(env, counts, drop_empty=True).env["A1"].values, ENV["A1"].drop(2))


def test_terms_none_means_in_python_what_it_does_in_the_command():
    assert design(ENV, terms="none", condition="A1").term_names == ()
    assert design(ENV.assign(none=ENV["A1"]), terms="none").term_names == ("none",)


def test_a_whole_number_among_fractions_is_the_same_category_in_new_samples():
    env = ENV.assign(dose=ENV["Manure"] / 2)
    result = rda.fit(DUNE, env=env, terms="dose", categorical="dose")
    assert_allclose(result.predict(env), result.lc_coordinates, atol=1e-10)
    assert_allclose(result.predict({"dose": [2]})[0], result.lc_coordinates[0])


def test_only_latitudes_and_longitudes_in_degrees_are_put_on_a_globe():
    def patterns(*names, unit=1):
        places = (ENV[["A1", "Moisture"]] * unit + [70, 0]).set_axis(names, axis=1)
        return design(None, coordinates=places).terms.values

    assert_allclose(patterns("lateral", "longwise"), patterns("x", "y"))
    assert_allclose(patterns("decimalLatitude", "decimalLongitude"), patterns("lat", "lon"))
    assert not np.array_equal(patterns("lat", "lon"), patterns("x", "y"))
    with pytest.raises(InputError, match="lat is not in degrees"):
        patterns("lat", "lon", unit=100)


def test_spatial_patterns_are_refused_for_new_samples():
    result = rda.fit(DUNE, coordinates=ENV[["A1", "Moisture"]], terms="space1", dims=1)
    with pytest.raises(InputError, match="only for the samples that were fitted"):
        result.predict({"space": [1]})
