"""Matching the stimuli of several sources."""

import numpy as np
import pytest

from bellmds import BellmdsWarning
from bellmds.tables import Table
from bellmds.tables.sources import matched_squares


def test_a_judge_who_did_not_see_a_stimulus_has_missing_pairs():

    whole = Table(np.array([[0.0, 1, 2], [1, 0, 3], [2, 3, 0]]), tuple("abc"), tuple("abc"))
    part = Table(np.array([[0.0, 7], [7, 0]]), tuple("ca"), tuple("ca"))
    with pytest.warns(BellmdsWarning, match="source Ann lacks b"):
        found = matched_squares({"Ann": part, "Bo": whole})["Ann"]
    assert found.rows == tuple("abc")
    np.testing.assert_array_equal(found.values[0], [0, np.nan, 7])
