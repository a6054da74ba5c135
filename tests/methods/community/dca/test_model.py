import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import sparse

from bellmds import InputError, ca, dca
from benchmarks.workloads import community
from tests.support import load, reference

AS_VEGAN = {"tolerance": 5e-6}  # where vegan stops

Y = load("dune_species").values


@pytest.mark.parametrize(
    ("key", "options"),
    [
        ("dune_dca", {}),
        ("dune_dca_downweighted", {"downweight": True}),
        ("dune_dca_no_rescaling", {"rescalings": 0}),
        ("spiders28_dca", {}),
        ("spiders100_dca", {}),
    ],
)
@pytest.mark.parametrize("form", [np.asarray, sparse.csc_array])
def test_agrees_with_vegan_signs_included(key, options, form):
    expected = reference("ordination")[key]
    result = dca.fit(form(load(key.split("_")[0] + "_species").values), **options, **AS_VEGAN)
    assert_allclose(result.coordinates, expected["rows"], atol=1e-4, rtol=0)
    assert_allclose(result.column_coordinates, expected["columns"], atol=1e-4, rtol=0)
    assert_allclose(result.decorana_values, expected["decorana_values"], atol=1e-8, rtol=0)
    assert_allclose(result.eigenvalues, expected["eigenvalues"], atol=1e-6, rtol=0)
    assert_allclose(result.axis_lengths, np.ptp(expected["rows"], axis=0), atol=1e-4, rtol=0)
    assert (result.converged, result.warnings) == (True, ())


def test_other_options_and_additive_eigenvalues_agree_with_vegan():
    vegan = reference("correspondence")
    assert_allclose(
        dca.fit(Y, **AS_VEGAN).additive_eigenvalues, vegan["dca_additive"]["values"], atol=1e-6
    )
    result = dca.fit(Y, segments=12, rescalings=2, shortest=2, **AS_VEGAN)
    expected = vegan["dca_12_segments_2_cycles_shortest_2"]["values"]
    assert_allclose(result.coordinates, expected, atol=1e-4, rtol=0)


def test_a_coenoplane_is_recovered_in_units_of_tolerance():
    counts, gradients = community(300, 150)
    result = dca.fit(counts, dims=2)
    for axis in range(2):
        assert abs(np.corrcoef(result.coordinates[:, axis], gradients[:, axis])[0, 1]) > 0.95
    assert result.axis_lengths[0] == pytest.approx(np.ptp(gradients[:, 0]), rel=0.1)


def test_an_unrescaled_first_axis_is_that_of_ca_in_hills_scaling():
    result = dca.fit(Y, dims=1, rescalings=0, tolerance=1e-12)
    expected = ca.fit(Y, dims=1, hill=True)
    assert_allclose(abs(result.coordinates), abs(expected.coordinates), atol=1e-9)


@given(st.integers(0, 10_000))
def test_converged_scores_do_not_depend_on_the_order_of_the_table(seed):
    random = np.random.default_rng(seed)
    rows, columns = random.permutation(20), random.permutation(30)
    shuffled = dca.fit(Y[rows][:, columns], dims=2)
    expected = dca.fit(Y, dims=2).coordinates[rows]
    assert_allclose(shuffled.coordinates, expected, atol=1e-8)


@given(st.integers(0, 10_000))
def test_thin_tables_give_finite_scores_in_any_unit(seed):
    random = np.random.default_rng(seed)
    counts = random.binomial(community(15, 12, seed)[0].astype(int), 0.05)
    counts[0, 0] += 1
    result = dca.fit(counts, drop_empty=True, downweight=seed % 2 == 1)
    assert np.isfinite(result.column_coordinates).all()
    other = dca.fit(counts / 1024, drop_empty=True, downweight=seed % 2 == 1)
    assert_allclose(other.coordinates, result.coordinates, atol=1e-9)


def test_a_detrended_axis_without_variance_within_samples_is_not_rescaled():
    result = dca.fit([[3, 0, 0, 0], [0, 1, 0, 0], [0, 0, 2, 0], [0, 0, 0, 9]], segments=10)
    assert result.decorana_values[-1] < 0.999
    assert_allclose(abs(result.column_coordinates).max(axis=0), 1)
    assert sum("not rescaled" in warning for warning in result.warnings) == result.dims


@pytest.mark.parametrize("downweight", [False, True])
def test_sites_are_weighted_averages_and_scores_are_centred(downweight):
    result = dca.fit(Y, downweight=downweight)
    assert (result.column_weights < 1).any() == downweight
    assert_allclose(result.place(Y), result.coordinates, atol=1e-12)
    rows, columns = result.scores()
    assert_allclose([result.masses @ rows, result.column_masses @ columns], 0, atol=1e-12)


def test_later_axes_leave_earlier_ones_alone():
    assert_allclose(dca.fit(Y, dims=6).coordinates[:, :2], dca.fit(Y, dims=2).coordinates)


def test_segments_are_clamped_with_a_warning():
    result = dca.fit(Y, segments=99)
    assert result.segments == 46
    assert "not 99" in result.warnings[0]


def test_the_iteration_limit_is_reported():
    result = dca.fit(Y, iterations=1)
    assert (result.converged, result.iterations) == (False, 1)
    assert "iteration limit" in result.warnings[0]


@pytest.mark.parametrize("option", ["dims", "rescalings", "shortest", "tolerance", "downweight"])
def test_bad_options(option):
    with pytest.raises(InputError, match=option):
        dca.fit(Y, **{option: -1})


def test_samples_of_one_species_can_leave_a_length_undetermined():
    result = dca.fit(load("woangers_species"), segments=14)
    assert any("length of axis 2 is not determined" in one for one in result.warnings)
    assert not any("length of axis 1" in one for one in result.warnings)


def test_a_disconnected_table_is_not_said_to_have_a_short_gradient():
    found = " ".join(dca.fit(np.kron(np.eye(2), 1 + np.eye(3))).findings())
    assert "only parts groups" in found and "standard deviations" not in found
