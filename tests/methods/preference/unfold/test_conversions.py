"""Abundances and similarities as dissimilarities, and the weightings."""

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.spatial.distance import cdist

from bellmds import InputError, unfold
from tests.methods.preference.unfold.planted import assert_consistent, error, joint, planted
from tests.support import load


@pytest.mark.parametrize(
    ("options", "formula", "weight"),
    [
        ({}, lambda f: -np.log(f / np.nansum(f, 0)), np.sign),
        ({"standardise": "maximum"}, lambda f: -np.log(f / np.nanmax(f, 0)), np.sign),
        (
            {"standardise": "maximum", "margin": 0.05},
            lambda f: -np.log(f / 1.05 / np.nanmax(f, 0)),
            np.sign,
        ),
        ({"conversion": "inverse-root"}, lambda f: f**-0.5, lambda f: f),
        (
            {"conversion": "inverse-root", "standardise": "total"},
            lambda f: (f / np.nansum(f, 0)) ** -0.5,
            lambda f: f / f.sum(0),
        ),
    ],
)
def test_formulas_4_5_and_37(options, formula, weight):
    table = load("dune_species")
    result = unfold.fit(table, kind="abundances", starts=1, iterations=20, **options)
    np.testing.assert_allclose(
        result.dissimilarities, formula(np.where(table.values > 0, table.values, np.nan))
    )
    np.testing.assert_allclose(result.weights, weight(table.values))
    assert_consistent(result)


def test_decay_recovers_each_species_tolerance_and_maximum():
    distances, x, y = planted(40, 12)
    tolerances, maxima = np.linspace(0.5, 2, 12), np.linspace(80, 10, 12)
    counts = maxima * np.exp(-distances / tolerances)  # (31)
    result = unfold.fit(
        counts, kind="abundances", conversion="decay", configuration=x, bound=0.2, starts=2
    )
    np.testing.assert_allclose(result.column_coordinates, y, atol=1e-4)
    np.testing.assert_allclose(result.slopes, tolerances, rtol=1e-4)
    peaks = counts.max(axis=0) * np.exp(result.intercepts / result.slopes)
    np.testing.assert_allclose(peaks, maxima, rtol=1e-3)


def test_sstress_weighting_recovers_gaussian_responses():
    distances, x, y = planted()
    shares = np.exp(-(distances**2) / 2)  # (34)
    assert (
        error(unfold.fit(shares, kind="abundances", standardise="none", weighting="sstress"), x, y)
        < 1e-4
    )


@pytest.mark.parametrize(("weighting", "scale"), [("sstress", np.square), ("ramsay", np.log)])
def test_weightings_come_near_the_minimum_of_their_loss(weighting, scale):
    data = planted(noise=0.03)[0]

    def loss(flat):
        points = flat.reshape(-1, 2)
        return ((scale(data) - scale(cdist(points[:18], points[18:]))) ** 2).sum()

    weighted, plain = (
        joint(unfold.fit(data, kind="distances", weighting=name, starts=3)).ravel()
        for name in (weighting, "none")
    )
    least = minimize(loss, weighted, method="L-BFGS-B").fun
    assert loss(weighted) < 1.02 * least and loss(plain) > 1.1 * least


def test_sstress_matches_dissimilarities_to_squared_distances():
    data = planted()[0]
    np.testing.assert_allclose(unfold.fit(data**2, weighting="sstress").distances, data, atol=1e-4)


def test_a_zero_dissimilarity_under_a_weighting_is_named():
    options = {"kind": "abundances", "standardise": "maximum", "starts": 1, "iterations": 5}
    with pytest.raises(InputError, match="row .*: the dissimilarity is 0.*--margin"):
        unfold.fit(load("dune_species"), weighting="ramsay", **options)
    result = unfold.fit(load("dune_species"), weighting="sstress", drop_empty=True, **options)
    assert "leaves out" in result.warnings[0] and "Chenalbu" in result.dropped_columns
    assert result.place(load("dune_species").take_rows([4])).shape == (1, 2)


def test_similarities_are_subtracted_from_the_largest():
    data = planted()[0]
    result = unfold.fit(5 - data, kind="similarities", starts=1)
    np.testing.assert_allclose(result.dissimilarities, data - data.min(), atol=1e-12)


def test_a_species_found_once_lies_on_its_sample():
    result = unfold.fit(
        load("dune_species"), kind="abundances", conditional="columns", starts=1, iterations=300
    )
    assert (
        result.distances[result.labels.index("13"), result.column_labels.index("Chenalbu")] < 1e-2
    )
    assert "Chenalbu" in result.warnings[0]
    assert_consistent(result)


def test_new_samples_are_standardised_as_the_fitted_ones_were():
    table = load("spiders28_species")
    result = unfold.fit(table, kind="abundances", starts=1)
    rich = np.flatnonzero((table.values > 0).sum(axis=1) > 8)[:3]
    new = table.take_rows(rich).take_columns(np.arange(12)[::-1])
    np.testing.assert_allclose(result.place(new), result.coordinates[rich], atol=5e-3)


def test_negative_values_are_named():
    data = planted()[0].copy()
    data[3, 2] = -1
    for kind in ("abundances", "dissimilarities"):
        with pytest.raises(InputError, match="row 4, column 3.*negative"):
            unfold.fit(data, kind=kind)


def test_counts_given_as_dissimilarities_are_refused():
    with pytest.raises(InputError, match="--kind abundances"):
        unfold.fit(load("dune_species"))
