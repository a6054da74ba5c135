import numpy as np
import pytest
from scipy.spatial.distance import pdist

from bellmds import InputError, kyst


def test_similarities_are_noticed_when_most_pairs_are_missing():
    random = np.random.default_rng(0)
    distances = pdist(random.normal(size=(200, 2)))
    distances[random.random(len(distances)) > 0.1] = np.nan
    assert not kyst.fit(distances, starts=1).warnings
    with pytest.raises(InputError, match="looks like similarities"):
        kyst.fit(10 - distances, starts=1)
