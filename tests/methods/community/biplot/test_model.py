import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.spatial.distance import pdist, squareform

from bellmds import BellmdsWarning, biplot, ca
from bellmds.methods.shared.axes import round_values
from tests.methods.community.biplot.meadows import (
    centred_products,
    factors,
    meadows,
    points_of_samples,
    squared_by_variable,
)
from tests.support import ROOT, assert_same_axes, load, misfit, read_only

PUBLISHED = json.loads((ROOT / "reference_outputs" / "published" / "biplot.json").read_text())


def clark(a, b):
    return abs(a - b) / (a + b)


OPTIONS = [
    {},
    {"distance": "sqrt-l1", "log": ["A1"]},
    {"distance": ["chi-square", {"A1": clark, "Use": "matching"}]},
    {"distance": "sqrt-l1", "concurrent": True, "weights": {"A1": 3, "Use": 0.5}},
    {"distance": "sqrt-l1", "joint": "weighted", "scale": "sd"},
    {"joint": "unweighted", "dims": 3},
]


def test_published_fit_of_extended_matching():
    assert round(biplot.fit(factors()).vaf, 2) == PUBLISHED["matching"]["vaf"]


def test_published_figures_of_chi_square():
    result = biplot.fit(factors(), distance="chi-square")
    assert round(result.vaf, 2) == PUBLISHED["chi_square"]["vaf"]
    assert list(result.singular_values[:2].round(2)) == PUBLISHED["chi_square"]["singular_values"]


def test_chi_square_gives_the_samples_of_multiple_correspondence_analysis():
    result = biplot.fit(factors(), distance="chi-square", dims=3)
    multiple = ca.fit(factors(), multiple=True, dims=3, alpha=1)
    assert_same_axes(result.coordinates, multiple.coordinates, 1e-10)
    assert result.category_labels == multiple.column_labels
    assert_same_axes(result.category_coordinates, multiple.column_coordinates, 1e-10)


def test_pythagorean_distance_gives_the_classical_biplot():
    x = load("spiders28_environment").values
    result = biplot.fit(x, scale="none", rule="sum", dims=3)
    left, singular, loadings = np.linalg.svd(x - x.mean(axis=0), full_matrices=False)
    signs = np.sign((result.coordinates * left[:, :3]).sum(axis=0))
    assert_allclose(result.coordinates, left[:, :3] * singular[:3] * signs, atol=1e-10)
    assert_allclose(result.eigenvalues, singular**2)
    for path, loading, mean in zip(
        result.trajectories.values(), loadings.T, x.mean(0), strict=True
    ):
        expected = np.outer(path.values - mean, loading[:3] * signs)
        assert_allclose(path.coordinates, expected, atol=1e-10)


@pytest.mark.parametrize("distance, power", [("pythagorean", 2), ("sqrt-l1", 1)])
def test_points_are_those_of_equation_6(distance, power):
    frame = meadows()
    result = biplot.fit(frame, distance=distance, rule="sum")
    terms = [centred_products(f) for f in squared_by_variable(frame, power).values()]
    values, vectors = np.linalg.eigh(sum(terms))
    y = result.coordinates
    assert_same_axes(y, (vectors * np.sqrt(np.abs(values)))[:, :-3:-1], 1e-10)
    assert result.vaf == pytest.approx(values[-2:].sum() / values.sum())
    expected = [b @ y / values[:-3:-1] for b in terms]
    assert_allclose(points_of_samples(result, frame), expected, atol=1e-10)
    assert_allclose(result.variable_shares, [np.trace(b) / values.sum() for b in terms])
    explained = [np.trace(y @ np.linalg.pinv(y) @ b) / np.trace(b) for b in terms]
    assert_allclose(result.variable_vaf, explained)


def test_a_trajectory_is_the_centroid_of_pseudo_samples():
    frame = meadows()
    result = biplot.fit(frame, distance="sqrt-l1", rule="sum")
    squared, y = result.distances().values ** 2, result.coordinates
    a1, path = frame["A1"].to_numpy(), result.trajectories["A1"]
    for mark, point in zip(path.marks, path.mark_coordinates, strict=True):
        pseudo = squared + (np.abs(a1 - mark) - np.abs(a1[:, None] - a1)) / np.ptp(a1)
        added = -0.5 * (pseudo - squared.mean(axis=0)) @ y / result.eigenvalues[:2]
        assert_allclose(point, added.mean(axis=0), atol=1e-10)


@pytest.mark.parametrize("options", OPTIONS)
def test_samples_interpolate_onto_themselves(options):
    frame = meadows()
    result = biplot.fit(frame, **options)
    assert_allclose(points_of_samples(result, frame).mean(axis=0), result.coordinates, atol=1e-10)
    assert_allclose(result.place(frame), result.coordinates, atol=1e-10)


@pytest.mark.parametrize("options", OPTIONS)
def test_each_variables_weighted_mean_is_the_origin(options):
    frame = meadows()
    result = biplot.fit(frame, **options | {"concurrent": False})
    assert_allclose(points_of_samples(result, frame).mean(axis=1), 0, atol=1e-10)
    assert_allclose(result.category_counts @ result.category_coordinates, 0, atol=1e-9)


@pytest.mark.parametrize("options", OPTIONS)
def test_all_the_axes_reproduce_the_distances(options):
    result = biplot.fit(meadows(), **options | {"dims": 19})
    assert_allclose(squareform(pdist(result.coordinates)), result.distances().values, atol=1e-7)
    assert result.vaf == pytest.approx(1)


def test_a_new_sample_is_the_centroid_of_its_points():
    result = biplot.fit(meadows(), distance="sqrt-l1", log="A1")
    farm = {"Use": "Pasture", "A1": 7, "Moisture": 2, "Management": "NM", "Manure": 3}
    path = result.trajectories
    points = [path["A1"].mark_coordinates[list(path["A1"].marks).index(7)]]
    points.append(path["Manure"].mark_coordinates[3])
    for label in ("Use:Pasture", "Moisture:2", "Management:NM"):
        points.append(result.category_coordinates[result.category_labels.index(label)])
    assert_allclose(result.place(farm), [np.mean(points, axis=0)])
    assert_allclose(result.place([7, 2, "NM", "Pasture", 3]), result.place(farm))
    assert_allclose(result.place(meadows().iloc[4]), result.coordinates[[4]])


def test_a_planted_plane_is_recovered():
    rng = np.random.default_rng(0)
    plane = rng.normal(size=(30, 2))
    result = biplot.fit(plane @ np.linalg.qr(rng.normal(size=(6, 2)))[0].T + 5, scale="none")
    assert misfit(result.coordinates, plane) < 1e-10
    assert_allclose(result.variable_vaf, 1)


def test_the_root_of_l1_is_straight_between_the_values_of_samples():
    result = biplot.fit(meadows(), distance="sqrt-l1")
    path = result.trajectories["A1"]
    assert set(meadows()["A1"]) <= set(path.values)
    halfway = result.locate("A1", (path.values[1:] + path.values[:-1]) / 2)
    assert_allclose(halfway, (path.coordinates[1:] + path.coordinates[:-1]) / 2, atol=1e-12)
    assert np.linalg.svd(path.coordinates - path.coordinates[0])[1][1] > 0.1


@pytest.mark.parametrize("rule", ["centroid", "sum"])
def test_concurrent_trajectories_meet_at_the_sample_of_means(rule):
    x = load("spiders28_environment").values
    apart = biplot.fit(x, distance="sqrt-l1", rule=rule)
    result = biplot.fit(x, distance="sqrt-l1", rule=rule, concurrent=True)
    meeting = result.place(x.mean(axis=0))[0]
    for name, path in result.trajectories.items():
        assert_allclose(path.mean_coordinates, meeting, atol=1e-10)
        shifts = path.coordinates - apart.trajectories[name].coordinates
        assert_allclose(shifts - shifts[0], 0, atol=1e-10)
        assert np.abs(shifts[0]).max() > 1e-3


def test_concurrent_vectors_are_the_pseudo_samples_of_gower_and_harding():
    x = load("spiders28_environment").values
    result = biplot.fit(x, distance="sqrt-l1", rule="sum", concurrent=True)
    path = result.trajectories["3"]
    pseudo = np.tile(x.mean(axis=0), (len(path.values), 1))
    pseudo[:, 2] = path.values
    assert_allclose(path.coordinates, result.place(pseudo), atol=1e-10)


@pytest.mark.parametrize("joint", ["weighted", "unweighted"])
def test_the_joint_ordination_decomposes_the_whole_matrix_of_inner_products(joint):
    frame = meadows()
    blocks = {n: centred_products(f) for n, f in squared_by_variable(frame, 1).items()}
    whole = sum(blocks.values())
    if joint == "unweighted":
        for name in ("Moisture", "Management", "Use"):
            blocks[name] = blocks[name][:, ~frame[name].duplicated().to_numpy()]
    p = np.hstack([whole, *blocks.values()])
    values, vectors = np.linalg.eigh(p.T @ np.linalg.pinv(whole, 1e-10) @ p)
    result = biplot.fit(frame, distance="sqrt-l1", joint=joint, rule="sum")
    ours = np.vstack([result.coordinates, result.locate("A1", frame["A1"])])
    assert_same_axes(ours, vectors[:40, :-3:-1] * np.sqrt(values[:-3:-1]), 1e-9)
    assert result.joint_vaf == pytest.approx(values[-2:].sum() / values.sum())
    assert result.vaf < biplot.fit(frame, distance="sqrt-l1").vaf


def test_functions_that_restate_the_distances_give_the_same_biplot():
    own = {"A1": lambda a, b: (abs(a - b) / 8.7) ** 0.5, "Use": lambda a, b: a != b}
    result = biplot.fit(meadows(), distance=own)
    expected = biplot.fit(meadows(), distance={"A1": "sqrt-l1"})
    assert result.distance == ("function", "matching", "matching", "function", "pythagorean")
    assert_allclose(result.coordinates, expected.coordinates, atol=1e-10)
    assert_allclose(result.tables()["marks"], expected.tables()["marks"], atol=1e-10)
    assert_allclose(result.category_coordinates, expected.category_coordinates, atol=1e-10)


def test_a_function_that_is_not_euclidean_is_reported():
    with pytest.warns(BellmdsWarning, match="not Euclidean"):
        result = biplot.fit({"x": range(9)}, distance=lambda a, b: (a - b) ** 2, dims=9)
    assert result.vaf == pytest.approx(1)


def test_log_scale_keeps_the_marks_in_the_variables_own_units():
    frame = meadows()
    result = biplot.fit(frame, log=["A1"])
    logged = biplot.fit(frame.assign(A1=np.log10(frame["A1"])))
    assert_allclose(result.coordinates, logged.coordinates, atol=1e-12)
    path = result.trajectories["A1"]
    assert list(path.marks) == list(range(3, 12))
    assert_allclose(path.mark_coordinates, logged.locate("A1", np.log10(path.marks)), atol=1e-12)
    assert_allclose(path.mean_coordinates, 0, atol=1e-12)


def test_scale_by_standard_deviation():
    x = load("spiders28_environment").values
    expected = biplot.fit(x / x.std(axis=0, ddof=1), scale="none").coordinates
    assert_allclose(biplot.fit(x, scale="sd").coordinates, expected, atol=1e-10)


def test_weight_two_is_a_variable_given_twice():
    frame = meadows()
    twice = biplot.fit(frame.assign(a=frame["A1"], b=frame["Use"]))
    assert_allclose(biplot.fit(frame, weights={"A1": 2, "Use": 2}).coordinates, twice.coordinates)


def test_variables_categorical_and_labels():
    names = [f"farm {k}" for k in range(20)]
    chosen = list(factors())
    result = biplot.fit(meadows(), variables=chosen, categorical=["Manure"], labels=names)
    assert_allclose(result.coordinates, biplot.fit(factors()).coordinates)
    assert list(result.to_frame().index) == names
    assert result.categories["Manure"] == ("0", "1", "2", "3", "4")


@given(st.permutations(range(20)), st.permutations(range(5)), st.floats(0.01, 100))
def test_order_and_units_do_not_matter(rows, columns, unit):
    frame = meadows()
    expected = biplot.fit(frame, distance="sqrt-l1")
    changed = frame.assign(A1=7 - unit * frame["A1"]).iloc[rows, columns]
    result = biplot.fit(changed, distance="sqrt-l1")
    assert_allclose(result.coordinates, expected.coordinates[rows], atol=1e-9)


def test_many_samples_need_no_square_matrix(monkeypatch):
    rng = np.random.default_rng(1)
    table = {"x": read_only(rng.normal(size=700)), "y": read_only(rng.gamma(2, size=700))}
    table["plot"] = [f"p{k}" for k in rng.integers(100, size=700)]
    monkeypatch.setenv("BELLMDS_MEMORY_GB", str(8 * 700**2 / 1e9))
    result = biplot.fit(table, distance={"x": "sqrt-l1"})
    monkeypatch.delenv("BELLMDS_MEMORY_GB")
    values, vectors = np.linalg.eigh(centred_products(result.distances().values ** 2))
    assert_allclose(result.eigenvalues, values[:-21:-1])
    assert result.total == pytest.approx(values.sum())
    assert_same_axes(result.coordinates, vectors[:, :-3:-1] * np.sqrt(values[:-3:-1]), 1e-9)
    assert_allclose(result.place(table), result.coordinates, atol=1e-9)


@given(st.floats(-1e6, 1e6), st.floats(1e-4, 1e9), st.booleans())
def test_marks_are_few_and_within_the_range(low, extent, log):
    low = abs(low) + 1e-9 if log else low
    marks = round_values(low, low + extent, log=log, whole=False)
    assert 2 <= len(marks) <= 9
    assert low <= marks[0] and marks[-1] <= low + extent and np.all(np.diff(marks) > 0)


def test_marks_are_round():
    assert list(round_values(0.1, 0.7, log=False, whole=False)) == [k / 10 for k in range(1, 8)]
    assert list(round_values(0, 2, log=False, whole=True)) == [0, 1, 2]
    assert list(round_values(1.5, 120, log=True, whole=False)) == [2, 5, 10, 20, 50, 100]
