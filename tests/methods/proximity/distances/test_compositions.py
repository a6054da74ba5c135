"""Wisconsin's standardisation, centred log ratios and Aitchison's distance, against vegan."""

import numpy as np
import pytest

from bellmds import ca, distances
from bellmds.core.errors import InputError
from tests.support import load, reference

DUNE = load("dune_species")


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("wisconsin_bray", {"transform": "wisconsin", "metric": "braycurtis"}),
        ("clr_1_manhattan", {"transform": "clr:1", "metric": "cityblock"}),
        ("aitchison_0.5", {"metric": "aitchison:0.5"}),
    ],
)
def test_against_vegan(name, options):
    found = distances.fit(DUNE, **options).distances
    np.testing.assert_allclose(found[0], reference("vegan_compositions")[name], rtol=1e-12)


def test_aitchison_ignores_the_size_of_a_sample_and_the_unit_of_a_variable():
    random = np.random.default_rng(0)
    parts = random.random((6, 4)) + 0.1
    scaled = parts * random.random((6, 1)) * random.random(4)
    expected = distances.fit(parts, transform="clr").distances
    np.testing.assert_allclose(distances.fit(scaled, metric="aitchison").distances, expected)


def test_zeros_need_a_number_to_add_and_abundances_cannot_be_log_ratios():
    with pytest.raises(InputError, match=r"row 1, column \w+: the value is 0.*aitchison:1"):
        distances.fit(DUNE, metric="aitchison")
    with pytest.raises(InputError, match="positive number"):
        distances.fit(DUNE, transform="clr:-1")
    with pytest.raises(InputError, match="makes some values negative"):
        ca.fit(DUNE, transform="clr:1")


def test_robust_aitchison_equals_that_of_vegan_2_6_4():
    expected = [1.670112384139, 1.988091499865, 2.313445940197, 2.259496428672]
    found = distances.fit(DUNE, metric="robust.aitchison").distances
    np.testing.assert_allclose(found[0, 1:5], expected, rtol=1e-10)
