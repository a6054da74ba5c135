"""Printouts that came through a scanner."""

import random
import re

import pytest

from bellmds.compare.programs import PROGRAMS
from tests.compare.outputs import compared, conclusions, document, listing, named
from tests.compare.scanner import scanned


def retyped(pattern, replacement, program="kyst"):
    text, count = re.subn(pattern, replacement, listing(program), count=1)
    assert count
    return compared(text, document(program))


def with_a_changed_digit(program, seed):
    """The listing, with another first decimal in a number that is compared."""
    text, chance = listing(program), random.Random(seed)
    report = compared(text, document(program))
    values = {abs(one.old) for one in report.findings if one.old and one.tolerance < 0.05}
    places = [m for m in re.finditer(r"(?<=[ -])\d*\.(\d)\d+\b", text) if float(m[0]) in values]
    for place in chance.sample(places, len(places)):
        digit = str((int(place[1]) + chance.randrange(2, 9)) % 10)
        changed = text[: place.start(1)] + digit + text[place.end(1) :]
        if compared(changed, document(program)).verdict == "different":  # not an echo of it
            return changed
    raise AssertionError("no changed digit is caught")


@pytest.mark.parametrize("program", PROGRAMS)
def test_a_true_scan_is_never_different_and_a_changed_one_never_the_same(program):
    changed = with_a_changed_digit(program, 0)
    unprinted = named(compared(listing(program), document(program)), "new only")
    for seed, share in enumerate((0.02, 0.1)):
        report = compared(scanned(listing(program), share, seed), document(program))
        assert report.verdict != "different", report
        assert named(report, "new only") == unprinted, report
        assert not compared(scanned(changed, share, seed), document(program)).same


@pytest.mark.parametrize("seed", range(3))
def test_a_scan_is_read_whole_against_json_or_a_listing_on_either_side(seed):
    scan = scanned(listing("kyst"), 0.1, seed)
    for sides in ((scan, document("kyst")), (scan, listing("kyst")), (listing("kyst"), scan)):
        report = compared(*sides, strict=True)
        assert report.same, report
        assert {one.side for one in report.repairs} == {"old" if sides[0] is scan else "new"}


@pytest.mark.parametrize("program", PROGRAMS)
def test_a_clean_listing_needs_no_repair(program):
    report = compared(listing(program), document(program))
    assert report.same and not report.repairs, report


@pytest.mark.parametrize(
    ("stress", "verdict"),
    [
        *((one, "same") for one in (".O663", ",o663", ".06 63", ". 0663", "O.0663")),
        *((one, "different") for one in (".O913", ".06 93", "l.0663", "1 .0663", "\u2013.0663")),
        *((one, "incomplete") for one in (".0?63", ".06#3", ".066Z", "", "OGGE", ".06.63")),
    ],
)
def test_a_line_that_looks_like_the_stress_is_never_absent(stress, verdict):
    report = retyped(r"HAS STRESS \.0663", f"HAS STRESS {stress}")
    assert report.verdict == verdict and not named(report, "new only"), report
    assert report.repairs or named(report, "unreadable") == {"stress"}


@pytest.mark.parametrize(
    ("program", "pattern", "garbled", "quantity"),
    [
        ("kyst", r"HAS STRESS \.0663", "HAS STRFSS .0913", "stress"),
        ("kyst", r"HAS STRESS \.0663", "HA STRFS .0913", "stress"),
        ("idioscal", "MEAN R SQUARED", "MEAN R SQUAREU", "mean_r_squared"),
        ("sindscal", "source weights", "source weigbts", "weights"),
    ],
)
def test_a_garbled_heading_is_not_an_absent_quantity(program, pattern, garbled, quantity):
    report = retyped(pattern, garbled, program)
    assert report.verdict == "incomplete" and named(report, "unreadable") == {quantity}


@pytest.mark.parametrize(
    ("clean", "printed", "read_as"),
    [
        ("1.302", "1.3O2", "1.302"),
        ("1.302", "1 .302", "1.302"),
        ("1.302", "|,30 2", "1.302"),
        ("1.105", "I.1oS", "1.105"),
        ("-.825", "\u2014 .B25", "-.825"),
        ("THOMPSON", "TH0MPS0N", "THOMPSON"),
        ("12  C ", "l 2  C ", "12"),
        ("\nFINAL CONFIGURATION", "\nF1NAL C0NFIGURATION", "the heading of coordinates"),
    ],
)
def test_each_repair_is_listed_with_its_line(clean, printed, read_as):
    text = listing("kyst")
    at = text.index(clean, text.index("\nFINAL CONFIGURATION"))
    report = compared(text[:at] + printed + text[at + len(clean) :], document("kyst"))
    (repair,) = report.repairs
    assert report.same and repair.line == text.count("\n", 0, at + 1) + 1
    assert repair.printed in printed and repair.read_as == read_as
    assert f"old, line {repair.line}: {repair.printed!r} read as {read_as}" in str(report)


def test_all_unreadable_lines_are_named_and_the_rest_is_compared():
    lines = listing("kyst").split("\n")
    first = next(k for k, line in enumerate(lines) if " HUNT " in line)
    for row in (0, 6, 7, 14):
        lines[first + row] = lines[first + row].replace(".", ".#", 1)
    report = compared("\n".join(lines), document("kyst"))
    assert conclusions(report)[0] == "not decided"
    numbers = ", ".join(str(first + row + 1) for row in (0, 6, 7, 14))
    assert f"old: lines {numbers} cannot be read; the rest agrees" in str(report)
    lines[first + 2] = lines[first + 2].replace("-.825", "-.325")
    finding = compared("\n".join(lines), document("kyst")).solutions[0].findings[-1]
    assert finding.verdict == "different" and finding.worst[0] == "HOWARD"
