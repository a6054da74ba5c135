import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.distance import squareform

from bellmds import InputError, mapclus, pcoa
from tests.jobs import JOBS
from tests.methods.clusters.common.outputs import checked_outputs, doubted
from tests.support import DATA, bellmds, load, reference

JOB = JOBS["mapclus"]

VOTING = load("voting")


def planted(objects, clusters, seed=0):
    random = np.random.default_rng(seed)
    members = random.random((objects, clusters)) < 0.35
    weights = np.sort(random.uniform(0.3, 1, clusters))[::-1]
    return members * weights @ members.T + 2, members, weights


@pytest.mark.parametrize(("name", "count"), [("four", 4), ("eight", 8)])
def test_the_consonants_give_the_reference(name, count):
    result = mapclus.fit(load("consonants"), kind="similarities", clusters=count)
    expected = reference("mapclus")[name]
    assert [list(one) for one in result.clusters] == expected["clusters"]
    for field in ("weights", "constant", "vaf"):
        assert getattr(result, field) == pytest.approx(expected[field], abs=1e-9)
    assert not result.warnings


def test_the_best_eight_clusters_come_from_every_seed():
    data = load("consonants")
    fits = [mapclus.fit(data, kind="similarities", clusters=8, seed=k).vaf for k in range(10)]
    assert min(fits) >= 0.91831


@pytest.mark.parametrize(("objects", "clusters"), [(20, 5), (30, 8), (100, 15)])
def test_planted_clusters_come_back_exactly(objects, clusters):
    data, members, weights = planted(objects, clusters)
    result = mapclus.fit(data, kind="similarities", clusters=clusters, starts=3)
    assert np.array_equal(result.memberships, members)
    assert result.data_weights == pytest.approx(weights)
    assert (result.data_constant, result.vaf) == pytest.approx((2, 1))


def test_the_fit_is_that_of_the_reported_clusters_in_the_datas_units():
    result = mapclus.fit(VOTING, clusters=4, starts=2)
    model = result.data_constant - result.memberships * result.data_weights @ result.memberships.T
    data = squareform(VOTING.values)
    assert result.fitted == pytest.approx(squareform(model, checks=False))
    assert result.fitted + result.residuals == pytest.approx(data)
    assert result.vaf == pytest.approx(1 - result.residuals.var() / data.var())
    assert mapclus.fit(VOTING, clusters=1).unique_vaf == pytest.approx(
        [mapclus.fit(VOTING, clusters=1).vaf]
    )


@settings(max_examples=5)
@given(st.permutations(range(15)))
def test_units_direction_and_order_change_nothing(order):
    result = mapclus.fit(VOTING, clusters=3)
    for data, kind in (
        (1e85 * VOTING.values, "distances"),
        (-1e-85 * VOTING.values, "similarities"),
    ):
        other = mapclus.fit(data[np.ix_(order, order)], kind=kind, clusters=3, seed=1)
        assert np.array_equal(other.memberships, result.memberships[order])
        assert other.weights == pytest.approx(result.weights)


def test_clusters_that_the_data_do_not_bear_are_dropped_or_doubted():
    result = mapclus.fit(planted(12, 2)[0], kind="similarities", clusters=5)
    assert len(result.clusters) == 2
    assert doubted(result, "support only 2 of the 5 clusters")
    noise = np.random.default_rng(0).random(15)
    assert doubted(mapclus.fit(noise, clusters=7, starts=1), "would fit even noise")
    assert doubted(mapclus.fit([0, 1, 1, 1, 1, 0], clusters=1), "do not determine")


@pytest.mark.parametrize(
    ("data", "clusters", "words"),
    [
        ([1, 2, 3, 4, 5, 6], 5, "too many for data"),
        ([1, 2, 3], 0, "at least 1"),
        ([2, 2, 2], 1, "every pair has the same value"),
        ([1, np.nan, 2], 1, "MAPCLUS needs every pair"),
        ([1], None, "clusters need at least 3"),
    ],
)
def test_bad_input_is_refused(data, clusters, words):
    with pytest.raises(InputError, match=words):
        mapclus.fit(data, clusters=clusters)


def test_the_outputs_agree_and_other_clusters_differ(tmp_path):
    pcoa.fit(VOTING).to_frame().to_csv(points := tmp_path / "map.csv")
    listing, result = checked_outputs(tmp_path, "mapclus", *JOB, "--configuration", points)
    assert f"CLUSTER 1: {result.clusters[0][0]}" in listing
    assert len(result.charts()["loops"].layers) == 1 + 4
    bellmds("mapclus", DATA / "voting.csv", "--clusters", 3, "-o", other := tmp_path / "other.txt")
    assert "DIFFERENT" in bellmds("compare", other, tmp_path / "result.json", code=1).stdout


def test_a_range_recommends_the_planted_number_and_none_for_noise():
    noise = np.random.default_rng(0).normal(0, 0.15, 190)
    data = squareform(planted(20, 3)[0], checks=False) + noise
    result = mapclus.fit(data, kind="similarities", clusters="1-5", starts=2)
    assert result.recommended == len(result.clusters) == 3 and result.vaf == result.vaf_by_count[2]
    result = mapclus.fit(noise, kind="similarities", clusters=range(1, 4), starts=2)
    assert result.recommended == 0 and "noise" in result.findings()[0]
