"""The faults that users have met in other packages."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import pdist, squareform

from bellmds import BellmdsWarning, InputError, distances
from bellmds.tables import read_variables
from bellmds.tables.distances.metrics import METRICS
from bellmds.tables.transforms import TRANSFORMS
from tests.support import data_path, load, read_only

SPIDERS = load("spiders28_species")
EVERY_METRIC = [
    name.replace("minkowski", "minkowski:5")
    for name in METRICS
    if name not in ("aitchison", "haversine") and "unifrac" not in name
]


def changed(place, value):
    values = SPIDERS.values.copy()
    values[place] = value
    return replace(SPIDERS, values=read_only(values))


@pytest.mark.parametrize("metric", sorted(set(EVERY_METRIC) - {"russellrao"}))
def test_identical_objects_are_at_distance_zero(metric):
    found = distances.fit(changed(1, SPIDERS.values[0]), metric=metric).distances
    assert 0 <= found[0, 1] < 1e-12


@pytest.mark.parametrize("metric", EVERY_METRIC)
@pytest.mark.parametrize("unit", [1e-85, 1e85])
def test_the_unit_of_the_data_does_not_matter(metric, unit):
    scaled = distances.fit(SPIDERS.values * unit, metric=metric).distances
    degree = METRICS[metric.partition(":")[0]].degree
    assert_allclose(
        scaled / unit**degree, distances.fit(SPIDERS, metric=metric).distances, rtol=1e-7
    )


@pytest.mark.parametrize(
    "options",
    [
        {"metric": "braycurtis"},
        {"metric": "jaccard"},
        {"metric": "chisquare"},
        {"transform": "hellinger"},
    ],
)
def test_an_empty_sample_is_refused_by_label_with_the_way_out(options):
    with pytest.raises(InputError, match="empty row: 4. Use --drop-empty"):
        distances.fit(changed(3, 0), **options)
    result = distances.fit(changed(3, 0), drop_empty=True, **options)
    assert result.dropped_objects == ("4",) and "1 row left out as empty: 4" in result.warnings[0]
    without = distances.fit(np.delete(SPIDERS.values, 3, axis=0), **options)
    assert_array_equal(result.distances, without.distances)


def test_zeros_are_a_place_like_any_other_in_euclidean_space():
    assert distances.fit([[0, 0], [3, 4]]).distances[0, 1] == 5
    with pytest.raises(InputError, match="every column is empty"):
        distances.fit([[0, 0], [0, 0]])


def test_a_missing_value_is_refused_by_label_with_the_way_out():
    with pytest.raises(InputError, match="row 3, column Alopcune: .* missing.*--drop-empty"):
        distances.fit(changed((2, 1), np.nan))
    assert distances.fit(changed((2, 1), np.nan), drop_empty=True).dropped_objects == ("3",)


def test_gower_names_pairs_with_nothing_in_common():
    result = distances.fit([[1, np.nan], [np.nan, 2], [3, 4]], metric="gower")
    assert np.isnan(result.distances[0, 1]) and "such as 1 and 2" in result.warnings[0]


@pytest.mark.parametrize("metric", ["braycurtis", "chisquare", "euclidean"])
def test_a_species_that_never_occurs_is_dropped_and_reported(metric):
    with pytest.warns(BellmdsWarning, match="1 column left out as empty: Alopcune"):
        table = distances.between_rows(changed((slice(None), 1), 0), metric=metric)
    without = distances.fit(np.delete(SPIDERS.values, 1, axis=1), metric=metric)
    assert_array_equal(table.values, without.distances)
    assert table.notes[-1] == "1 column left out as empty: Alopcune"


@pytest.mark.parametrize("options", [{"transform": "standardise"}, {"metric": "seuclidean"}])
def test_a_constant_is_not_standardised(options):
    result = distances.fit(changed((slice(None), 1), 0.1), **options)
    assert result.dropped_variables == ("Alopcune",) and np.isfinite(result.distances).all()


def test_the_design_is_matched_by_label():
    data, design = load("meaudret_species"), read_variables(data_path("meaudret_design"))
    straight = distances.fit(data, between="columns", design=design)
    turned = distances.fit(data, between="columns", design=design.take_rows(np.arange(20)[::-1]))
    assert straight.sources == turned.sources
    assert_array_equal(straight.matrices, turned.matrices)
    with pytest.raises(InputError, match="only in the rows of meaudret_species: sp_1"):
        distances.fit(data, between="columns", design=design.take_rows(np.arange(1, 20)))


def test_no_transform_happens_unasked():
    large = SPIDERS.values * 1000
    found = distances.fit(large, metric="braycurtis").distances
    assert_allclose(found, squareform(pdist(large, "braycurtis")), rtol=1e-14)


@pytest.mark.parametrize("metric", sorted(set(EVERY_METRIC) - {"correlation"}))
def test_two_objects_and_one_variable(metric):
    found = distances.fit([[1], [3]], metric=metric).distances
    assert found.shape == (2, 2) and np.isfinite(found).all()


@pytest.mark.parametrize("transform", [one.replace("clr", "clr:1") for one in TRANSFORMS])
def test_the_callers_array_is_never_changed(transform):
    data = SPIDERS.values.copy()
    distances.fit(data, transform=transform)
    distances.fit(read_only(data), transform=transform, metric="gower")
    assert_array_equal(data, SPIDERS.values)
