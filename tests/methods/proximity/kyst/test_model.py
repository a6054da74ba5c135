"""Planted solutions, invariances, and the effect of each option of `fit`."""

import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse
from scipy.spatial.distance import cdist, pdist, squareform

from bellmds import InputError, kyst, mdscal
from bellmds.tables.pairs import Pairs
from bellmds.tables.table import numbered
from tests.methods.proximity.kyst.cases import planted
from tests.support import assert_same_axes, load, misfit

POINTS, EXACT = planted(20)
NOISY = planted(12, noise=0.15)[1]
both_optimizers = pytest.mark.parametrize("optimizer", ["lbfgs", "kruskal"])


def once(data, **options):
    return kyst.fit(data, **{"starts": 1, **options})


@both_optimizers
def test_a_monotone_distortion_is_undone(optimizer):
    result = once(np.exp(-EXACT), kind="similarities", optimizer=optimizer, starts=5)
    assert result.stress < 1e-3
    assert misfit(result.coordinates, POINTS) < 0.02


@both_optimizers
@pytest.mark.parametrize("minkowski", [1, 3])
def test_minkowski_axes_are_recovered_without_rotation(minkowski, optimizer):
    points, distances = planted(20, minkowski=minkowski)
    result = kyst.fit(
        distances, minkowski=minkowski, regression="ratio", optimizer=optimizer, starts=12
    )
    points = (points - points.mean(axis=0))[:, np.argsort(-points.var(axis=0))]
    assert_same_axes(result.coordinates, points / np.sqrt((points**2).sum(axis=1).mean()), 1e-3)


@both_optimizers
def test_30_per_cent_missing(optimizer):
    points, distances = planted(30)
    data = squareform(distances) ** 2
    data[np.random.default_rng(0).permutation(435)[:130]] = np.nan
    result = once(data, optimizer=optimizer)
    assert result.missing == 130
    assert misfit(result.coordinates, points) < 0.02


@both_optimizers
def test_a_corner_matrix(optimizer):
    points = planted(35)[0]
    result = once(
        cdist(points[:20], points[20:]), corner=True, regression="ratio", optimizer=optimizer
    )
    assert misfit(result.coordinates, points) < 1e-3


def test_unfolding_split_by_rows():
    points = planted(45)[0]
    ranks = cdist(points[:25], points[25:]).argsort(axis=1).argsort(axis=1)
    result = once(ranks, corner=True, split="rows", formula=2)
    assert len(result.lists) == 25
    assert misfit(result.coordinates[25:], points[25:]) < 0.1
    assert not result.warnings
    collapsed = once(load("fruit_ranks"), corner=True, split="rows", formula=2, starts=5)
    assert any("the unfolding is degenerate" in warning for warning in collapsed.warnings)


@pytest.mark.parametrize(("points", "pairs_each"), [(1500, 20), (400, 150)])
def test_many_points_with_few_pairs(points, pairs_each):
    random = np.random.default_rng(0)
    truth = random.uniform(size=(points, 2))
    first = np.repeat(np.arange(points), pairs_each)
    second = (first + random.integers(1, points, len(first))) % points
    values = np.linalg.norm(truth[first] - truth[second], axis=1)
    result = once(Pairs(numbered(points), first, second, values), regression="ratio")
    assert misfit(result.coordinates, truth) < 0.05


@given(seed=st.integers(0, 1000), formula=st.sampled_from([1, 2]))
def test_stress_ignores_order_of_points_monotone_maps_and_similarities(seed, formula):
    random = np.random.default_rng(seed)
    start, order = random.normal(size=(12, 2)), random.permutation(12)
    turn = np.linalg.qr(random.normal(size=(2, 2)))[0]
    options = {"iterations": 0, "formula": formula}
    expected = kyst.fit(NOISY, start=start, **options).stress
    moved = kyst.fit(NOISY[np.ix_(order, order)] ** 3, start=5 * start[order] @ turn + 9, **options)
    assert moved.stress == pytest.approx(expected, abs=1e-12)


def test_every_form_of_a_matrix_gives_one_result():
    expected = once(NOISY).coordinates
    first, second = np.triu_indices(12, 1)
    forms = [
        squareform(NOISY),
        NOISY.tolist(),
        np.where(np.tri(12), NOISY, np.nan),
        np.ma.masked_array(NOISY, np.tri(12)),
        sparse.coo_array(np.tril(NOISY)),
        Pairs(numbered(12), first, second, NOISY[first, second]),
        [NOISY, NOISY],
        kyst.Part(NOISY),
    ]
    for form in forms:
        np.testing.assert_allclose(once(form).coordinates, expected, atol=1e-6)


def test_a_frame_keeps_its_labels():
    voting = load("voting")
    result = once(pd.DataFrame(voting.values, voting.rows, voting.columns))
    assert list(result.to_frame().index) == list(voting.rows)
    assert repr(result).startswith("<kyst result: 15 points, 2 dimensions, stress 0.0")
    assert once(NOISY, labels="abcdefghijkl").labels[2] == "c"


def test_polynomial_coefficients_are_in_the_units_of_the_data():
    data = 10 + np.sqrt(EXACT)  # distance = (datum - 10)²
    result = once(data, regression="polynomial", degree=2)
    coefficients = np.array(result.lists[0].coefficients)
    np.testing.assert_allclose(coefficients / coefficients[2], [100, -20, 1], rtol=1e-3)
    fitted = np.polynomial.polynomial.polyval(squareform(data, checks=False), coefficients)
    np.testing.assert_allclose(fitted, pdist(result.coordinates), atol=1e-4)
    assert once(data, regression="polynomial", degree=1).stress > 0.01
    assert once(data, regression="polynomial", constant=False).stress > 0.01


def test_interval_allows_a_constant_and_ratio_does_not():
    assert once(EXACT + 2, regression="interval").stress < 1e-5
    assert once(-EXACT, regression="interval", kind="similarities").stress < 1e-5
    assert once(-EXACT, regression="interval", free_slope=True).stress < 1e-5
    assert once(EXACT + 2, regression="ratio").stress > 0.05


def test_user_functions():
    data = np.exp(EXACT)
    assert once(data, regression="multivariate", variates=lambda v: [np.log(v), v]).stress < 1e-5
    assert once(data, regression="ratio", data_function=np.log).stress < 1e-5
    weighted = once(NOISY, weights=1 / (NOISY + 1))
    assert once(NOISY, weight_function=lambda v: 1 / (v + 1)).stress == pytest.approx(
        weighted.stress
    )
    assert weighted.stress != pytest.approx(once(NOISY).stress, rel=0.01)


def test_a_whole_weight_is_that_many_replicates():
    first, second = np.triu_indices(12, 1)
    counts = np.random.default_rng(0).integers(1, 4, len(first))
    repeated = Pairs(
        numbered(12), *(np.repeat(v, counts) for v in (first, second, squareform(NOISY)))
    )
    assert once(repeated).stress == pytest.approx(once(squareform(NOISY), weights=counts).stress)


def test_groups_and_parts_have_their_own_regressions():
    assert once([EXACT, 3 * EXACT], regression="ratio", split="groups").stress < 1e-5
    assert once([EXACT, 3 * EXACT], regression="ratio").stress > 0.1
    parts = [kyst.Part(EXACT, regression="ratio"), kyst.Part(-(EXACT**2), kind="similarities")]
    result = once(parts)
    assert [one.regression for one in result.lists] == ["polynomial", "descending"]
    assert result.stress < 1e-4
    assert len(once([kyst.Part(EXACT), kyst.Part(EXACT)], split="none").lists) == 1


def test_block_diagonal_groups_have_their_own_points():
    assert len(once([NOISY, NOISY[:7, :7]], block_diagonal=True).labels) == 19


def test_counts_of_data():
    def count(data, **options):
        return once(data, iterations=0, **options).lists[0].count

    assert count(NOISY) == 66
    assert count(NOISY, diagonal=True) == 78
    assert count(NOISY + 0.1 * np.tri(12)) == 132
    assert count(NOISY, cutoff=np.sort(squareform(NOISY))[9]) == 56
    assert count(NOISY, split="rows") == 11


@both_optimizers
def test_fixed_points_stay_and_the_others_find_their_places(optimizer):
    start = 100 * POINTS + 7
    start[8:] += np.random.default_rng(0).normal(0, 30, (12, 2))
    result = once(EXACT, start=start, fix=8, regression="ratio", optimizer=optimizer, starts=3)
    np.testing.assert_array_equal(result.coordinates[:8], start[:8])
    np.testing.assert_allclose(result.coordinates, 100 * POINTS + 7, atol=0.05)


def test_orientations():
    start = 3 * POINTS + 5
    as_is, standard, rotated = (
        kyst.fit(EXACT, start=start, iterations=0, orientation=name).coordinates
        for name in ("as-is", "standardise", "rotate")
    )
    centred = start - start.mean(axis=0)
    np.testing.assert_allclose(as_is, start)
    np.testing.assert_allclose(standard, centred * np.sqrt(20 / (centred**2).sum()))
    products = rotated.T @ rotated
    assert products[0, 1] == pytest.approx(0, abs=1e-9)
    assert products[0, 0] > products[1, 1]


def test_starts():
    def start_of(**options):
        return kyst.fit(NOISY, iterations=0, orientation="as-is", **options)

    np.testing.assert_allclose(
        start_of(start="arbitrary").coordinates[:4], [[1, 0], [0, 1], [2, 0], [0, 2]], atol=1e-12
    )
    assert start_of(start="random", seed=1).stress != start_of(start="random", seed=2).stress
    assert start_of().stress < start_of(start="random").stress / 2
    curved = {"data": EXACT**3, "iterations": 0}
    assert kyst.fit(**curved, pre_iterations=3).stress < kyst.fit(**curved).stress / 2
    assert kyst.fit(NOISY, start=once(NOISY, dims=3)).starts[0].origin == "given"
    assert "small random values" in kyst.fit(NOISY, start=POINTS[:12, :1]).warnings[0]


@both_optimizers
def test_stopping_rules(optimizer):
    def stopped(**options):
        return once(NOISY, start="random", optimizer=optimizer, **options)

    full = stopped()
    assert full.stop == "minimum"
    assert stopped(min_stress=0.3).stop == "satisfactory stress"
    assert stopped(iterations=3).iterations == 3
    for early in (stopped(tolerance=0.01), stopped(min_gradient=1e-3)):
        assert early.stop == "minimum"
        assert early.iterations < full.iterations
    assert stopped(cosine_weight=0.2).history[3].average_cosine != full.history[3].average_cosine
    assert stopped(abs_cosine_weight=0).history[3].average_abs_cosine == 0
    assert once(EXACT, optimizer=optimizer).stop == "zero stress"


def test_stress_per_point_finds_the_spoilt_point():
    data = np.array(EXACT)
    data[4] = data[:, 4] = np.random.default_rng(0).permutation(data[4])
    shares = once(data).stress_per_point
    assert shares.argmax() == 4
    assert shares.sum() == pytest.approx(1)


def test_mdscal_is_kyst_with_formula_2():
    result = mdscal.fit(NOISY, starts=1)
    assert (result.program, result.stress) == ("mdscal", once(NOISY, formula=2).stress)
    assert json.loads(json.dumps(result.to_dict()))["history"][0]["iteration"] == 0


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (np.ones((3, 4)), {}, "3 rows and 4 columns"),
        (np.ones(7), {}, "7 values cannot be one for each pair"),
        ([], {}, "0 values"),
        ("voting.csv", {}, "voting.csv: cannot be read"),
        ([1, np.inf, 2], {}, "row 1, column 3: the value is infinite"),
        (np.full((4, 4), np.nan), {}, "every value is missing"),
        (NOISY, {"dims": 0}, "dims must be at least 1"),
        (NOISY, {"ties": "weak"}, "ties must be one of"),
        (NOISY, {"weights": -NOISY}, "row 1, column 2: the weight must be 0 or more"),
        (NOISY, {"weights": np.ones((3, 3))}, "weights has 3 entries where data has 12"),
        (NOISY, {"start": POINTS}, "start has 20 entries"),
        (NOISY, {"start": np.ones((12, 2))}, "coincide"),
        (NOISY, {"regression": "multivariate"}, "needs `variates`"),
        (NOISY, {"regression": "ratio", "kind": "similarities"}, "use interval"),
        (NOISY, {"data_function": lambda v: np.log(v - 1)}, "must be finite"),
        (NOISY, {"transform": "sqrt"}, "needs --metric"),
        ([NOISY, EXACT], {}, "matrix 2 has 20 entries"),
    ],
)
def test_bad_input(data, options, message):
    with pytest.raises(InputError, match=message):
        kyst.fit(data, **options)


def test_a_job_beyond_memory_is_refused(monkeypatch):
    monkeypatch.setenv("BELLMDS_MEMORY_GB", "0.000001")
    with pytest.raises(InputError, match="scaling 20 points would need about"):
        kyst.fit(EXACT)
