"""The reader of printouts, on layouts that are not ours.

The listings here are made up from the reconstructed headings, with our own numbers in them.
"""

import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bellmds import InputError
from bellmds.compare.listings import read_solutions
from bellmds.compare.programs import described
from bellmds.compare.tokens import VALUE, cell_of, printed_lines, words_of
from bellmds.tables import Table, write_csv
from tests.compare.outputs import (
    MAYFLIES,
    compared,
    conclusions,
    document,
    listing,
    named,
    outputs_of,
)
from tests.support import load

SYMBOLS = "123456789ABCDEF"


def configuration(text):
    lines, _ = printed_lines(f"FINAL CONFIGURATION\n{text}")
    (solution,) = read_solutions(lines, described("kyst"))
    return solution.figures.get("coordinates") or solution.damage["coordinates"]


@pytest.mark.parametrize(
    ("line", "values", "units"),
    [
        ("1 -1.234-0.567", [-1.234, -0.567], [1e-3, 1e-3]),
        ("1 1.23412.567", [1.234, 12.567], [1e-3, 1e-3]),
        ("1 .123.456-.78", [0.123, 0.456, -0.78], None),
        ("10-1.234 .5", [-1.234, 0.5], [1e-3, 0.1]),
        ("1 HUNT-1.302 +.25", [-1.302, 0.25], [1e-3, 1e-2]),
        ("1 0.125E+02-0.5D-01", [12.5, -0.05], [0.1, 0.01]),
        ("1 1.234******-.500", [1.234, np.nan, -0.5], [1e-3, np.inf, 1e-3]),
        ("1 -- INF 3.", [np.nan, np.nan, 3], [0, 0, 1]),
        ("1 pH=4.5 2 .5", [0.5], [0.1]),
        ("1 pH=4.5 .5", [0.5], [0.1]),
        ("1 1.nec", [], []),
    ],
)
def test_numbers_are_tokens(line, values, units):
    ((line,), _) = printed_lines(line)
    cells = [cell_of(line, word.text) for word in words_of(line) if VALUE.fullmatch(word.text)]
    np.testing.assert_array_equal([cell.value for cell in cells], values)
    assert units is None or [cell.unit for cell in cells] == units


@pytest.mark.parametrize(
    "text",
    [
        "1 2\n1 .10 -.20\n2 .30 .40\n3 -.50 .60",
        "1 1 .10 -.20\n2 2 .30 .40\n3 3 -.50 .60",
        "1 A .10-.20\n2 B .30 .40\n3 C-.50 .60",
        "1. .10 -.20\n2. .30 .40\n3. -.50 .60",
        ".10 -.20\n.30 .40\n-.50 .60\nTHE END",
        "1 .10\n -.20\n2 .30\n .40\n3 -.50\n .60",
        "1\n1 .10\n2 .30\n3 -.50\n2\n1 -.20\n2 .40\n3 .60",
        "1\n1 .10\n2 .30\n3 -.50\nMY JOB, CONTINUED\nPOINT 2\n1 -.20\n2 .40\n3 .60",
        "1 .10\n2 .30\n3 -.50\n\n1 -.20\n2 .40\n3 .60",
        "1 .10 -.20\n\fMY JOB 12.30.45\n-----\n2 .30 .40\n3 -.50 .60",
        "1 .10 -.20\n2 .30 .40\n3 -.50 .60\nSTRESS OF EACH POINT\n1 .11\n2 .12\n3 .13",
        "1 .10 −.20\n2\xa0.30 .40\r3 -.5 .6",
        "1 .10E 00 -.20E 00\n2 .30E 00 .40E 00\n3 -.50E 00 .60E 00",
        "1 .10 .30 -.50\n2 -.20 .40 .60",
    ],
)
def test_layouts_of_one_table(text):
    figures = configuration(text)
    np.testing.assert_array_equal(figures.values, [[0.1, -0.2], [0.3, 0.4], [-0.5, 0.6]])
    assert figures.labels is None and (figures.units == 0.01).all()


@pytest.mark.parametrize(
    ("row", "legible"),
    [
        ("2 .30", [np.nan, np.nan]),
        ("2 .30 .40 .70", [np.nan, np.nan]),
        ("2 .30 .4X", [0.3, np.nan]),
        ("2 .3? .40", [np.nan, 0.4]),
        ("Z .30 .40", [0.3, 0.4]),
    ],
)
def test_of_a_damaged_row_only_the_legible_cells_are_read(row, legible):
    figures = configuration(f"1 .10 -.20\n{row}\n3 -.50 .60\n4 .70 .80")
    np.testing.assert_array_equal(figures.values, [[0.1, -0.2], legible, [-0.5, 0.6], [0.7, 0.8]])
    assert figures.serials == (1, 2, 3, 4)


def test_nags_heading_is_known():
    solution = document("kyst")["solutions"][1]
    rows = "\n".join(f"{x:10.4f}{y:10.4f}" for x, y in solution["coordinates"])
    text = f"STRESS = {solution['stress']:13.4E}\n\nCo-ordinates\n\n{rows}"
    report = compared(text, document("kyst"), dims=2)
    assert report.same and named(report, "same") == {"stress", "coordinates"}


def test_wrapped_columns_must_have_the_same_rows():
    assert "line 3" in configuration("1\n1 .10\n2 .30\n3 -.50\n2\n1 -.20\n2 .40")


def kyst_printout(solutions, controls=True):
    """With carriage control, no labels, no page headings and no heading for a solution."""
    lines = ["1      K Y S T", "0DIMMAX=3, DIMMIN=1"]
    for one in solutions:
        lines += [f"1HISTORY OF COMPUTATION.  N=  15.  DIMENSION = {one['dims']}"]
        lines += ["0ITERATION STRESS   SRAT  SRATAV"]
        lines += [
            f" {s['iteration']:5}{s['stress']:9.3f}{0.9:7.3f}{0.8:7.3f}" for s in one["history"]
        ]
        lines += [
            "0MINIMUM WAS ACHIEVED",
            f"0THE FINAL CONFIGURATION OF  15 POINTS IN {one['dims']:2} DIMENSIONS HAS STRESS"
            f"{one['stress']:7.3f} FORMULA 1",
            "-FINAL CONFIGURATION",
            "+___________________",
        ]
        for k, row in enumerate(one["coordinates"]):
            control = {0: "0", 8: "1"}.get(k, " ")  # a page ends inside the table
            lines += [f"{control}{k + 1:2} {SYMBOLS[k]} " + "".join(f"{x:6.3f}" for x in row)]
        lines += ["0DATA GROUP(S)", "0SERIAL COUNT STRESS REGRESSION", "   1 105 .030 ASCENDING"]
    return "\n".join(line if controls else line[1:] for line in lines)


@pytest.mark.parametrize("controls", [True, False])
def test_a_kyst_printout_in_another_layout(controls):
    text = kyst_printout(document("kyst")["solutions"], controls)
    report = compared(text, document("kyst"), strict=True)
    assert report.same and [one.dims for one in report.solutions] == [3, 2, 1]
    assert compared(text, text).pairs[0].program == "kyst"
    assert compared(text.replace("K Y S T", "M-D-SCAL"), text).pairs[0].program == "mdscal"


def test_a_sindscal_printout_with_a_row_for_each_dimension():
    lines = ["*" * 50, " dim irdata itmax irn", "   4      3   200 1975", "*" * 50]
    for one in document("sindscal")["solutions"]:
        lines += ["history of computation", "iteration correlations between vaf loss", "y & yhat"]
        for step in one["history"]:
            lines += ["{iteration:4} {correlation:.6f} {vaf:.6f} {loss:.6f}".format(**step)]
        lines += [f"final {one['vaf'] ** 0.5:.6f} {one['vaf']:.6f} {1 - one['vaf']:.6f}"]
        for heading, field in (("subjects weight", "weights"), ("stimulus", "coordinates")):
            lines += [f"{heading} matrix"]
            for axis, row in enumerate(np.transpose(one[field]), 1):
                cells = [f"{x:7.3f}" for x in row]
                lines += [f"{axis:3}" + "".join(cells[:8]), "   " + "".join(cells[8:])]
    text = "\n".join(lines)
    report = compared(text, document("sindscal"))
    assert report.same and len(report.solutions) == 4
    assert named(report, "same") == {"vaf", "history", "weights", "coordinates"}
    assert named(report, "new only") == {"source_correlations"}
    assert compared(text, text).pairs[0].program == "sindscal"


@pytest.mark.parametrize(
    ("program", "headings"),
    [
        (
            "sindscal",
            {
                "source weights": "NORMALIZED MATRIX 1",
                "stimulus coordinates": "NORMALIZED MATRIX 2",
            },
        ),
        (
            "mdpref",
            {
                "roots of the first score matrix": "ROOTS",
                "subject vectors": "** POPULATION MATRIX **",
            },
        ),
        ("kyst", {"history of computation": "", "final configuration": "FINAL CONFIGURATION:"}),
    ],
)
def test_other_wordings_of_headings(program, headings):
    text = listing(program)
    for ours, other in headings.items():
        text, count = re.subn(f"(?im)^{ours}$", other, text)
        assert count
    assert compared(text, document(program), strict=True).same


LABELS = {
    "numbers": [str(n) for n in range(30, 15, -1)],
    "shuffled serials": [str(n) for n in range(15, 0, -1)],
    "decimals": [f"{n}.5" for n in range(15)],
    "blanks": [f"plot {n} at pH -{n}.25" for n in range(15)],
    "letters": list("onmlkjihgfedcba"),
    "cases": [*"aAbBcCdDeEfFgGh"],
    "long": [f"the same long beginning of a name, {n}, {'and so on ' * 2}end" for n in range(15)],
    "headings": [
        *("FINAL CONFIGURATION", "page 2", "label", "symbol", "R = 1", "--", "***", "INF"),
        *("stress = .5", "é", "1.2.3", "x-1.5", "a...b", "1", "POINT"),
    ],
}


@pytest.mark.parametrize("program", ["kyst", "pcoa"])
@pytest.mark.parametrize("kind", LABELS)
def test_labels_of_any_kind(tmp_path, program, kind):
    labels = tuple(LABELS[kind])
    write_csv(tmp_path / "d.csv", Table(load("voting").values, labels, labels))
    more = ("--starts", 1) if program == "kyst" else ()
    made = outputs_of(program, tmp_path / "d.csv", "--dims", 6, "--width", 72, *more)
    report = compared(made["output"], made["json"], strict=True)
    assert report.same, report
    assert report.solutions[0].freedom == described(program).freedom


@pytest.mark.parametrize("scale", [1e-85, 1e-4, 1e4, 1e85])
def test_data_in_any_unit(tmp_path, scale):
    np.save(tmp_path / "d.npy", scale * load("voting").values)
    made = outputs_of("pcoa", tmp_path / "d.npy")
    assert compared(made["output"], made["json"], strict=True).same
    np.save(tmp_path / "e.npy", 1.1 * scale * load("voting").values)
    report = compared(made["output"], outputs_of("pcoa", tmp_path / "e.npy")["json"])
    assert "coordinates" in named(report, "different")


def test_of_several_starts_the_best_has_the_history():
    made = outputs_of("sindscal", *MAYFLIES, "--iterations", 2, "--start", "random", "--starts", 9)
    assert "history of best start" in made["output"]
    assert compared(made["output"], made["json"], strict=True).same


def test_overflow_stars_are_reported_and_the_rest_compared():
    text = listing("kyst")
    starred = re.sub(r"(HUNT +)\S+", r"\1******", text, count=1)
    report = compared(starred, document("kyst"))
    assert report.same and "1 row with stars in place of a number" in str(report)
    assert not compared(re.sub(r"(ROE +)\S+", r"\g<1>9.000", starred, count=1), document("kyst"))
    report = compared(re.sub(r"HAS STRESS \S+", "HAS STRESS *****", text), document("kyst"))
    assert report.verdict == "incomplete" and named(report, "unreadable") == {"stress"}


def test_a_listing_of_the_first_subjects_is_compared_on_those(tmp_path):
    scores = np.random.default_rng(0).normal(size=(230, 5))
    np.save(tmp_path / "scores.npy", scores)
    made = outputs_of("mdpref", tmp_path / "scores.npy")
    report = compared(made["output"], made["json"], strict=True)
    assert report.same and "the 200 listed of 230 rows" in str(report)


def test_a_damaged_table_is_never_a_pass():
    text = re.sub(r"(HOWARD +\S+)\d", r"\1X", listing("kyst"), count=1)
    report = compared(text, document("kyst"))
    assert report.verdict == "incomplete" and re.search(r"old: page 2, line \d+", str(report))
    assert conclusions(report) == ["not decided", "the same solution", "the same solution"]


@pytest.mark.parametrize("program", ["kyst", "mdpref", "sindscal"])
def test_a_listing_that_ends_before_its_last_configuration_is_never_a_pass(program):
    lines = listing(program).split("\n")
    heading = re.compile("^(final configuration|stimulus coordinates)", re.IGNORECASE)
    last = max(k for k, line in enumerate(lines) if heading.match(line))
    for end in [*range(0, last, 61), *range(last, last + 15)]:
        try:
            assert not compared("\n".join(lines[:end]), document(program)), end
        except InputError as error:
            assert "no result" in str(error)


def test_a_row_lost_from_a_configuration_is_a_difference():
    text = re.sub(r".*HOWARD.*\n", "", listing("kyst"), count=1)
    report = compared(text, document("kyst"))
    assert report.verdict == "different" and "only in new: HOWARD" in str(report)


@settings(max_examples=40)
@given(st.sampled_from(["mdscal", "candecomp", "prefmap3", "distances", "cca"]), st.randoms())
def test_a_mangled_listing_gives_a_report_or_a_message(program, random):
    lines = listing(program, "--width", 80).split("\n")
    for _ in range(random.randint(1, 40)):
        at, other = random.randrange(len(lines)), random.choice(lines)
        cut, junk = random.randrange(60), random.choice(["", "**", " 9.9E999", " 1 ", ".", "--"])
        lines[at] = random.choice(["", other, lines[at][:cut] + junk, junk + lines[at][cut:]])
    try:
        report = compared("\n".join(lines), document(program))
    except InputError:
        return
    assert str(report).splitlines()[-1].startswith(report.verdict.upper())


def test_extract_takes_a_table_that_has_no_known_heading():
    solution = document("sindscal")["solutions"][2]
    lines = ["From a thesis", f"The fit was {solution['vaf']:.3f} in 2 dimensions."]
    for field, names in (("coordinates", "labels"), ("weights", "sources")):
        rows = zip(solution[names], solution[field], strict=True)
        lines += ["Table", *(f"{name} {y:.2f} {x:.2f}" for name, (x, y) in rows)]
    text, result = "\n".join(lines), document("sindscal")
    with pytest.raises(InputError, match="no result of SINDSCAL.*--extract"):
        compared(text, result)
    report = compared(text, result, extract=["weights=18-27", "4-16", "vaf=2"])
    assert report.same and named(report, "same") == {"coordinates", "weights", "vaf"}
    assert "extracted number of dimensions are compared: 2" in str(report)
    assert compared(result, text, extract="new:3-16").same
    assert not compared(text, result, extract="4-15").same
    for wrong, message in {
        "1-2": "no table",
        "4-27": "the first ends at line 16",
        "vaf=4": "one decimal number, but found 2",
        "stress=2": "no quantity is called",
        "16-4": "such as 40-54",
    }.items():
        with pytest.raises(InputError, match=message):
            compared(text, result, extract=wrong)


def test_extract_fills_a_gap_and_the_other_solutions_still_count():
    lines = listing("kyst").split("\n")
    at = [k for k, line in enumerate(lines) if line == "FINAL CONFIGURATION"][1]
    lines[at] = "FINAI. CCNFIGURATJON"
    end = next(k for k in range(at, len(lines)) if "PATTEN" in lines[k])
    text = "\n".join(lines)
    assert compared(text, document("kyst")).verdict == "incomplete"
    report = compared(text, document("kyst"), extract=f"{at + 2}-{end + 1}", strict=True)
    assert report.same and len(report.solutions) == 3
