"""A small run of each simulation in benchmarks/calibration.py."""

import math

import pytest

from benchmarks.calibration import PAGE, all_cases, measure, merged, row_opening

CASES = all_cases()


@pytest.mark.parametrize("name", CASES)
def test_a_rate_is_near_its_aim_or_every_result_warns(name):
    case = CASES[name]

    def holds(runs, seed):
        rate = measure(name, runs, seed=seed)
        # Three standard errors. A run's tests or regions are worth about four independent ones.
        margin = 3 * math.sqrt(0.05 * 0.95 / min(rate.count, 4 * runs))
        return rate.warned or abs(rate.share - sum(case.bounds) / 2) < margin

    # Some short runs stray by chance. A long fresh one, with a narrower margin, then decides.
    assert holds(max(3, case.runs // 25), 1) or holds(case.runs // 2, 2)


def test_the_docs_have_every_row_and_none_fails():
    page = PAGE.read_text()
    openings = [row_opening(case) for case in CASES.values()]
    assert len(set(openings)) == len(openings)
    assert [opening for opening in openings if opening not in page] == []
    assert "FAILS" not in page


def test_a_renewed_row_replaces_its_old_one_and_no_other():
    page = merged(PAGE.read_text(), [])
    row = row_opening(CASES["procrustes"]) + " rejects 5% | 4.4% | 7 | holds |"
    pairs = zip(page.splitlines(), merged(page, [row]).splitlines(), strict=True)
    assert [new for old, new in pairs if new != old] == [row]
