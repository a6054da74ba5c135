"""The sparse way gives what the dense one does."""

import numpy as np
import pytest
from scipy.sparse import csr_array

from bellmds import distances
from bellmds.core.errors import BellmdsWarning, InputError
from bellmds.distances import between_rows
from bellmds.tables.distances import computing, sparse

RANDOM = np.random.default_rng(0)
COUNTS = RANDOM.poisson(9, (30, 200)) * (RANDOM.random((30, 200)) < 0.15) * 1.0
COUNTS[7] = COUNTS[3]
COUNTS = COUNTS[:, COUNTS.any(axis=0)]


@pytest.fixture
def sparsely(monkeypatch):
    def fit(data, function=distances.fit, **options):
        with monkeypatch.context() as patch:
            patch.setattr(sparse, "FEWEST_CELLS", 0)
            patch.setattr(computing, "oriented", None)  # the dense way is shut
            return function(data, **options)

    return fit


@pytest.mark.parametrize("transform", [(), "hellinger", "sqrt,wisconsin"])
@pytest.mark.parametrize("metric", [*sparse.BY_MINIMA, *sparse.BY_PRODUCTS])
def test_the_same_distances(sparsely, metric, transform):
    options = {"metric": metric, "transform": transform}
    found = sparsely(csr_array(COUNTS), **options).distances
    np.testing.assert_allclose(found, distances.fit(COUNTS, **options).distances, atol=1e-12)
    assert np.array_equal(found, found.T) and found[3, 7] < 1e-15


def test_counts_give_the_very_same_bray_curtis_on_either_side(sparsely):
    for between in ("rows", "columns"):
        options = {"metric": "braycurtis", "between": between}
        expected = distances.fit(COUNTS, **options).distances
        np.testing.assert_array_equal(sparsely(COUNTS, **options).distances, expected)


def test_empty_rows_and_columns_are_treated_alike(sparsely):
    counts = np.pad(COUNTS, ((1, 0), (2, 0)))
    with pytest.raises(InputError, match="undefined for an empty row: 1"):
        sparsely(counts, metric="braycurtis")
    with pytest.warns(BellmdsWarning):
        fits = [fit(counts, metric="bray", drop_empty=True) for fit in (sparsely, distances.fit)]
    assert fits[0].to_dict() == fits[1].to_dict()


def test_shuffling_is_the_same(sparsely):
    tables = (
        sparsely(COUNTS, between_rows, metric="bray"),
        between_rows(COUNTS, metric="bray"),
    )
    np.testing.assert_array_equal(
        *(one.origin.shuffled(np.random.default_rng(1)) for one in tables)
    )
