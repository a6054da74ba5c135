"""A short run of each simulation in benchmarks/calibration."""

import pytest

from benchmarks.calibration.__main__ import CASES, PAGE, merged, row_opening

# Each of these is one costly simulation with several designs, of which one shows that it works.
COSTLY = ("idioscal-", "maxscal-", "dispersions-median-", "bootstrap-")
SHORT = [name for name in CASES if not name.startswith(COSTLY)]
SHORT += [next(name for name in CASES if name.startswith(family)) for family in COSTLY]


@pytest.mark.all_refits
@pytest.mark.parametrize("name", SHORT)
def test_a_planted_effect_is_found_and_a_null_is_not(name):
    case = CASES[name]
    runs = 6 if case.runs >= 1000 else 1 if "maxscal" in name else 2  # these make many tests a run
    assert case.rate(1, runs)[0] > 0.5
    assert case.rate(0, runs)[0] < 0.35


def test_the_docs_have_every_row_and_none_fails():
    page = PAGE.read_text()
    openings = [row_opening(case) for case in CASES.values()]
    assert len(set(openings)) == len(openings)
    assert [opening for opening in openings if opening not in page] == []
    assert "FAILS" not in page


def test_a_renewed_row_replaces_its_old_one_and_no_other():
    page = merged(PAGE.read_text(), [])
    row = row_opening(CASES["procrustes"]) + " 4.4% | 7 | holds | 90% |"
    pairs = zip(page.splitlines(), merged(page, [row]).splitlines(), strict=True)
    assert [new for old, new in pairs if new != old] == [row]
