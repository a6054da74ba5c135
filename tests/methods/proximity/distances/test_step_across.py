"""Step-across, and when it is the default."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose

from bellmds import InputError, distances, kyst, nmds, pcoa
from tests.methods.proximity.distances.test_unifrac import STUDIES
from tests.support import load, solutions

pytestmark = pytest.mark.filterwarnings("ignore::bellmds.BellmdsWarning")
PLACES = np.linspace(0, 20, 40)
GRADIENT = np.round(20 * np.exp(-(np.subtract.outer(PLACES, np.linspace(0, 20, 50)) ** 2) / 2))


@pytest.mark.skipif(not STUDIES.exists(), reason="these data may not be distributed")
def test_equal_to_vegan():
    results = json.loads((STUDIES / "stepacross.json").read_text())["results"]
    found = distances.fit(STUDIES / "bryce.csv", metric="bray", step_across=True)
    assert found.unshared_pairs == results["no_shared"]["value"]
    assert_allclose(found.distances[:5], results["first_rows"]["value"]["values"], atol=1e-12)
    assert_allclose(found.distances.sum() / 2, results["sum"]["value"])
    roots = pcoa.fit(STUDIES / "bryce.csv", metric="bray").eigenvalues
    assert_allclose(roots[:5], results["pcoa_eig"]["value"])


def test_a_path_takes_the_place_of_a_distance_of_one():
    counts = [[1, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 1], [0, 0, 1]]
    found = distances.between_rows(counts, metric="bray", step_across=True)
    assert_allclose(found.values[0], [0, 0, 1 / 3, 5 / 6, 7 / 6])


def test_by_default_a_metric_map_of_a_long_gradient_is_straight_and_says_why(tmp_path):
    result = pcoa.fit(GRADIENT, metric="bray", place=GRADIENT[:3])
    assert abs(np.corrcoef(result.coordinates[:, 0], PLACES)[0, 1]) > 0.999
    assert "--no-step-across" in result.warnings[0] and "step-across" in result.method()
    assert_allclose(result.placed_coordinates, result.coordinates[:3], atol=1e-9)
    np.savetxt(path := tmp_path / "counts.csv", GRADIENT, delimiter=",")
    [bent] = solutions(tmp_path, "pcoa", path, "--metric", "bray", "--no-step-across")
    assert abs(np.corrcoef(np.array(bent["coordinates"])[:, 0], PLACES)[0, 1]) < 0.9
    scaled = kyst.fit(GRADIENT, metric="bray", regression="ratio", starts=1)
    assert scaled.shepard().data.max() > 1 and "--no-step-across" in scaled.warnings[0]


def test_it_is_no_default_for_a_nonmetric_map_or_for_few_such_pairs():
    assert nmds.fit(GRADIENT, starts=1).shepard().data.max() == 1
    stepped = nmds.fit(GRADIENT, starts=1, step_across=True, permutations=2)
    assert stepped.shepard().data.max() > 1 and len(stepped.column_labels) == 50
    assert pcoa.fit(load("dune_species"), metric="bray").stepped_across == 0


def test_samples_that_no_path_reaches():
    counts = np.kron(np.eye(2), [[1, 2], [2, 1], [1, 1]])
    with pytest.raises(InputError, match="no path to these samples.*4, 5, 6"):
        pcoa.fit(counts, metric="bray", step_across=True)
    assert "no chain of samples links 2 groups" in pcoa.fit(counts, metric="bray").warnings[0]
    with pytest.raises(InputError, match="needs a metric that is 1 if nothing is shared"):
        pcoa.fit(counts, metric="euclidean", step_across=True)
