"""Results that would mislead: a weak null, an inverted map, a stress of zero, a local minimum."""

from itertools import permutations

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.spatial.distance import pdist, squareform

from bellmds import InputError, distances, kyst, mdscal
from bellmds.numerics.stress.escapes import other_places
from bellmds.numerics.stress.objective import Stress
from bellmds.numerics.stress.orders import exact_line, improved_line
from bellmds.tables import read_table
from bellmds.tables.distances.shuffling import origin_of
from bellmds.tables.pairs import Pairs
from tests.support import WRONG_ANSWERS, bellmds, load, numerical_gradient, solutions

INVERTED, NOISE = WRONG_ANSWERS / "inverted_interval.csv", WRONG_ANSWERS / "noise_counts.csv"


def test_a_table_of_noise_is_not_significant_and_the_dune_meadows_are(tmp_path):
    flags = ["--metric", "braycurtis", "--permutations", 99, "--starts", 1]
    [noise] = solutions(tmp_path, "kyst", NOISE, *flags)
    assert noise["p_value"] > 0.05 and "variables" in noise["null_hypothesis"]
    assert (
        kyst.fit(load("dune_species"), metric="braycurtis", permutations=99, starts=1).p_value
        == 0.01
    )


def test_given_dissimilarities_say_which_null_was_tested():
    outcome = bellmds("kyst", INVERTED, "--permutations", 3, "--starts", 1)
    assert "SHUFFLED AMONG THE PAIRS" in outcome.stdout and "BEHAVE LIKE" in outcome.stdout


def test_a_shuffled_table_keeps_each_variables_values_and_has_no_empty_sample():
    table = read_table(WRONG_ANSWERS / "no_shared_species.csv")
    origin, seen = origin_of(distances.between_rows(table, metric="braycurtis")), []
    object.__setattr__(origin, "measure", seen.append)
    for seed in range(5):
        origin.shuffled(np.random.default_rng(seed))
    assert len({values.tobytes() for values in seen}) == 5
    for values in seen:
        assert values.any(axis=1).all()
        np.testing.assert_array_equal(np.sort(values, axis=0), np.sort(origin.raw, axis=0))


@pytest.mark.parametrize("program", [kyst, mdscal])
@pytest.mark.parametrize("kind", ["dissimilarities", "similarities"])
@pytest.mark.parametrize("degree", [1, 2, 3, 4])
def test_a_polynomial_follows_the_direction_of_the_data(program, kind, degree):
    result = program.fit(
        read_table(INVERTED), regression="polynomial", degree=degree, kind=kind, starts=3
    )
    fitted = result.shepard().disparities  # from the closest pair to the farthest
    assert np.diff(fitted).min() > -1e-9 and np.ptp(fitted) > 0.1


@pytest.mark.parametrize("degree", [1, 3])
def test_the_held_regression_is_the_best_that_rises_and_has_the_right_gradient(degree):
    result = kyst.fit(read_table(INVERTED), regression="polynomial", degree=degree, starts=1)
    stress, points = Stress(result._problem), np.random.default_rng(degree).normal(size=(13, 2))
    expected = numerical_gradient(lambda x: stress.value(x) ** 2, points)
    stress.value(points)
    np.testing.assert_allclose(stress.gradient(), expected, atol=1e-7)
    values = 5 * (stress.data.values - 0.8)
    terms, steps = (
        np.vander(values, degree + 1),
        np.diff(np.vander(np.unique(values), degree + 1), axis=0),
    )
    oracle = minimize(
        lambda c: np.mean((terms @ c - stress.distances) ** 2),
        np.zeros(degree + 1),
        constraints={"type": "ineq", "fun": lambda c: steps @ c},
        tol=1e-14,
    )
    np.testing.assert_allclose(stress.fitted, terms @ oracle.x, atol=1e-5)


def test_a_written_deck_holds_the_slope_and_an_old_one_warns(tmp_path):
    deck = tmp_path / "a.kyst"
    [held] = solutions(tmp_path, "kyst", INVERTED, "--regression", "interval", "--write-deck", deck)
    assert held["lists"][0]["coefficients"][1] > 0
    assert solutions(tmp_path, "run", deck)[0]["stress"] == pytest.approx(held["stress"], abs=1e-9)
    deck.write_text(deck.read_text().replace("SLOPE=RISING,", ""))
    [free] = solutions(tmp_path, "run", deck)
    assert free["lists"][0]["coefficients"][1] < 0 and "inside out" in " ".join(free["warnings"])


def test_similarities_cannot_be_proportional_to_distances():
    with pytest.raises(InputError, match="against their direction"):
        kyst.fit([1, 2, 3], kind="similarities", regression="polynomial", degree=1, constant=False)


def test_groups_that_share_nothing_are_named_and_other_maps_are_no_repeats():
    result = kyst.fit(read_table(WRONG_ANSWERS / "no_shared_species.csv"), metric="braycurtis")
    assert result.repeats == 0
    assert "share nothing" in result.warnings[-2] and "trap" in result.warnings[-2]
    assert "different map" in result.warnings[-1]


def test_too_few_points_for_a_metric_fit():
    assert "too few" in kyst.fit([3, 4, 5], regression="ratio").warnings[0]


def test_pairs_that_are_all_islands_are_refused():
    ends = np.arange(4000).reshape(-1, 2)
    with pytest.raises(InputError, match="2,000 groups that no value links"):
        kyst.fit(Pairs(tuple(map(str, range(4000))), *ends.T, np.arange(2000.0)))


def squared_error(matrix, line):
    return ((matrix - np.abs(line[:, None] - line)) ** 2).sum()


def in_order(matrix, places):
    return (matrix * np.sign(np.subtract.outer(places, places))).mean(axis=1)


@pytest.mark.parametrize("seed", range(3))
def test_the_exact_order_is_the_best_of_all(seed):
    matrix = squareform(np.random.default_rng(seed).random(21))
    least = min(
        squared_error(matrix, in_order(matrix, places)) for places in permutations(range(7))
    )
    assert squared_error(matrix, exact_line(matrix)) == pytest.approx(least)


@pytest.mark.parametrize("seed", range(3))
def test_no_move_or_exchange_betters_an_improved_order(seed):
    matrix = squareform(np.random.default_rng(seed).random(66))
    line = improved_line(matrix, np.arange(12.0))
    for a, b in permutations(range(12), 2):
        moved, exchanged = line.copy(), line.copy()
        moved[a], exchanged[[a, b]] = line[b] + 1e-9, line[[b, a]]
        assert (
            max((in_order(matrix, x) ** 2).sum() for x in (moved, exchanged)) < line @ line + 1e-9
        )


def test_one_dimension_reaches_the_optimum():
    result = kyst.fit(read_table(WRONG_ANSWERS / "one_dimension.csv"), dims=1, regression="ratio")
    assert round(result.stress, 4) == 0.4168 and result.starts[1].origin == "exact order"


@pytest.mark.parametrize("seed", range(3))
def test_the_search_over_orders_finds_the_exact_optimum_too(seed):
    data = pdist(np.random.default_rng(seed).normal(size=(16, 5)))
    exact = kyst.fit(data, dims=1, regression="ratio", starts=2)
    weights = np.r_[1 + 1e-9, np.ones(119)]  # which rule the exact method out
    searched = kyst.fit(data, dims=1, regression="ratio", weights=weights)
    assert searched.stress == pytest.approx(exact.stress, abs=1e-6)


def test_city_block_distances_beat_isomds():
    similarities = load("wish_similarities").values
    assert kyst.fit(similarities, kind="similarities", minkowski=1).stress < 0.1726


def test_a_point_on_the_wrong_side_is_found_its_place():
    points = np.c_[np.linspace(-1.5, 1.5, 12), np.r_[np.tile([0.1, -0.1], 3), 1, np.zeros(5)]]
    start = points.copy()
    start[6, 1] = -1
    options = {"start": start, "iterations": 0, "orientation": "standardise"}
    trapped = kyst.fit(pdist(points), regression="ratio", **options)
    stress, coordinates = Stress(trapped._problem), np.array(trapped.coordinates)
    stress.value(coordinates)
    places, costs = other_places(stress, coordinates, np.random.default_rng(0))
    assert costs.argmin() == 6 and costs[6] < 0 and places[6, 1] > 0.5


def test_restarts_beat_the_random_starts_on_a_real_table():
    """The figure is the lowest stress of vegan 2.6.4's monoMDS from 21 starts."""
    result = kyst.fit(load("woangers_species"), metric="braycurtis")
    assert result.stress < 0.11381 + 1e-4
    assert min(result.starts, key=lambda start: start.loss).origin == "perturbed"
