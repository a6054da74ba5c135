import numpy as np
import pytest

from bellmds import BellmdsWarning, permanova


def test_numbered_groups_are_not_tested_as_a_quantity_in_silence():
    data, env = np.random.default_rng(0).random((12, 3)), {"site": [1, 2, 3] * 4}
    options = {"env": env, "metric": "euclidean", "permutations": 0}
    with pytest.warns(BellmdsWarning, match="use --categorical site"):
        assert permanova.fit(data, **options).term_tests[0].df == 1
    result = permanova.fit(data, categorical=["site"], **options)
    assert (result.term_tests[0].df, result.warnings) == (2, ())
