"""NMDS is KYST on a community table, with species scores."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import pdist, squareform

from bellmds import kyst, nmds, pcoa
from bellmds.methods.shared.species import expanded_averages
from tests.jobs import DUNE, MEADOWS, VOLES
from tests.methods.testing.profit.test_model import OWN
from tests.support import bellmds, load, reference, solutions

pytestmark = pytest.mark.filterwarnings("ignore::bellmds.BellmdsWarning")
COUNTS = load("dune_species").values


@pytest.mark.parametrize(
    ("case", "table", "points"),
    [("dune", DUNE, "dune_nmds"), ("varespec", OWN / "varespec.csv", "varespec_configuration")],
)
def test_species_scores_equal_vegans(case, table, points):
    counts, points = (
        pd.read_csv(p, index_col=0).to_numpy() for p in (table, OWN / f"{points}.csv")
    )
    expected = reference("wascores")["cases"][f"{case}_expanded"]["scores"]["values"]
    assert_allclose(expanded_averages(counts, points), expected, atol=1e-8)


def test_it_is_kyst_with_bray_curtis_and_no_hidden_transform(tmp_path):
    result = nmds.fit(100 * COUNTS)
    assert result.stress == pytest.approx(kyst.fit(pdist(COUNTS, "braycurtis")).stress, abs=1e-6)
    (solution,) = solutions(tmp_path, "nmds", DUNE)
    assert solution["stress"] == pytest.approx(result.stress, abs=1e-6)
    assert solution["column_labels"] == list(load("dune_species").columns)
    assert nmds.fit(COUNTS, metric="chisquare", starts=1).stress != pytest.approx(result.stress)


@pytest.mark.parametrize("fit", [nmds.fit, pcoa.fit])
@pytest.mark.parametrize(("step", "weights"), [((), COUNTS), ("sqrt", np.sqrt(COUNTS))])
def test_species_are_weighted_by_the_transformed_abundances(fit, step, weights):
    result = fit(np.c_[COUNTS, np.zeros(20)], metric="braycurtis", transform=step)
    assert_allclose(result.column_coordinates, expanded_averages(weights, result.coordinates))


def test_species_along_a_planted_gradient_come_out_in_order():
    gradient, optima = np.linspace(0, 10, 30), np.linspace(1, 9, 12)
    result = nmds.fit(np.exp(-(np.subtract.outer(gradient, optima) ** 2) / 8), dims=1, starts=1)
    assert abs(np.sign(np.diff(result.column_coordinates[:, 0])).sum()) == 11


@pytest.mark.parametrize("form", [lambda d: d, squareform])
def test_dissimilarities_are_taken_as_they_are(form):
    data = form(pdist(COUNTS))
    result = nmds.fit(data, starts=1)
    assert_array_equal(result.coordinates, kyst.fit(data, starts=1).coordinates)
    assert result.column_labels == ()


def test_the_command_tells_dissimilarities_from_a_square_community(tmp_path):
    assert solutions(tmp_path, "nmds", VOLES, "--starts", 1)[0]["column_labels"] == []
    pd.read_csv(DUNE, index_col=0).iloc[:, 10:].to_csv(square := tmp_path / "square.csv")
    assert len(solutions(tmp_path, "nmds", square, "--starts", 1)[0]["column_labels"]) == 20


def test_new_samples_are_placed_from_their_abundances():
    result = nmds.fit(COUNTS, starts=1, place=COUNTS[:2])
    assert_allclose(result.place(COUNTS[:2]), result.placed_coordinates)
    assert_allclose(result.placed_coordinates, result.coordinates[:2], atol=0.1)


def test_the_listing_says_what_the_stress_means():
    text = " ".join(bellmds("nmds", DUNE).stdout.lower().split())
    assert "the map is usable" in text and "solutions are not nested" in text


def test_the_shepard_table_names_each_pair(tmp_path):
    bellmds("nmds", DUNE, "--csv", tmp_path / "pairs.csv", "--csv-table", "shepard")
    pairs = pd.read_csv(tmp_path / "pairs.csv", index_col=0)
    result = nmds.fit(DUNE)
    first, second = np.array([name.split(" - ") for name in pairs.index], dtype=int).T - 1
    assert_allclose(pairs["data"], squareform(pdist(COUNTS, "braycurtis"))[first, second])
    assert_allclose(pairs["distance"], squareform(pdist(result.coordinates))[first, second])
    misfit = np.linalg.norm(pairs["distance"] - pairs["disparity"])
    assert misfit / np.linalg.norm(pairs["distance"]) == pytest.approx(result.stress)
    assert "Bray-Curtis" in result.method()


def test_proximities_are_never_taken_for_abundances_in_silence(tmp_path):
    voles = pd.read_csv(VOLES, index_col=0)
    voles.rename(columns={voles.columns[3]: "typo"}).to_csv(path := tmp_path / "voles.csv")
    assert "need the same labels" in bellmds("nmds", path, code=2).stderr
    lopsided = voles + np.tri(len(voles)) / 50
    assert nmds.fit(lopsided, starts=1).metric is None


@pytest.mark.parametrize("slip", [("--env", MEADOWS), (MEADOWS,)])
def test_a_misplaced_table_of_properties_is_pointed_to_its_flag(slip):
    assert "--properties" in bellmds("nmds", DUNE, *slip, code=2).stderr


@pytest.mark.parametrize(("program", "chart"), [(nmds, "map"), (pcoa, "species")])
def test_species_are_ranked_for_drawing_by_their_regression_on_the_map(program, chart):
    counts = np.random.default_rng(0).poisson(3, (12, 7))
    result = program.fit(counts, metric="braycurtis")
    design = np.c_[np.ones(12), result.coordinates]
    expected = 1 - np.linalg.lstsq(design, counts)[1] / (12 * counts.var(axis=0))
    np.testing.assert_allclose(result.charts()[chart].layers[-1].fits, expected)
