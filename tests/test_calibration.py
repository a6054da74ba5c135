"""A small run of each simulation in benchmarks/calibration.py."""

import math

import pytest

from benchmarks.calibration import CASES, PAGE, measure


@pytest.mark.parametrize("name", CASES)
def test_a_rate_is_near_its_aim_or_every_result_warns(name):
    case = CASES[name]
    rate = measure(name, runs := max(3, case.runs // 25), seed=1)
    # Three standard errors. The tests or regions of one run are worth about four independent ones.
    margin = 3 * math.sqrt(0.05 * 0.95 / min(rate.count, 4 * runs))
    assert rate.warned or abs(rate.share - sum(case.bounds) / 2) < margin


def test_the_docs_have_every_row_and_none_fails():
    page = PAGE.read_text()
    assert all(f"| {case.what} | {case.truth} |" in page for case in CASES.values())
    assert "FAILS" not in page
