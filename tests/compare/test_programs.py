"""Every program's outputs against each other, and every row of the table of programs."""

import re

import numpy as np
import pytest

from bellmds.compare.programs import described
from bellmds.core.programs import PROGRAMS
from bellmds.results.quantities import Kind
from tests.compare.outputs import JOBS, compared, document, listing, named, punched
from tests.jobs import JOBS as SMALL_JOBS

each_program = pytest.mark.parametrize("program", JOBS)
NOT_ASKED_FOR = {  # by the jobs here
    "kyst": {"placed_coordinates"},
    "mdscal": {"placed_coordinates"},
    "indscal": {"placed_coordinates"},
    "sindscal": {"column_coordinates", "placed_coordinates"},
    "ca": {"placed_coordinates"},
    "unfold": {"coefficients", "column_coefficients"},
    "biplot": {"interpolation_error", "joint_vaf", "stress"},
}


def test_every_program_has_a_row_and_a_job():
    assert set(JOBS) <= set(PROGRAMS) == set(SMALL_JOBS)


@each_program
@pytest.mark.parametrize("flags", [(), ("--width", 80), ("--width", 72, "--asa")], ids=str)
def test_a_listing_holds_all_that_the_json_does(program, flags):
    report = compared(listing(program, *flags), document(program), strict=True)
    assert report.same, report
    found = {name.split()[0] for name in named(report, "same")}
    wanted = {quantity.name for quantity in described(program).quantities}
    assert wanted - found == NOT_ASKED_FOR.get(program, set())


@each_program
def test_punched_cards_agree_with_listing_and_json(program):
    for other in (listing(program), document(program), punched(program)):
        report = compared(punched(program), other)
        assert report.same, report
        assert not named(report, "old only")
    matrices = len(re.findall(r"^\(3E24.16\)$", punched(program), re.MULTILINE))
    assert len(report.findings) == matrices


def without_our_headings(text):
    ours = re.compile(r"page +\d+$|^solution in \d+ dim", re.IGNORECASE)
    return "\n".join(line for line in text.split("\n") if not ours.search(line))


def repaginated(text):
    lines = [line for line in text.split("\n") if not re.search(r"(?i)page +\d+$", line)]
    pages = ["\n".join(lines[first : first + 7]) for first in range(0, len(lines), 7)]
    return "".join(f"\fJOB 4711   PAGE {k}\n\n{page}\n" for k, page in enumerate(pages, 1))


def with_decimals(text, shorten):
    """Only numbers that stand alone, so that labels such as 1.nec stay whole."""
    return re.sub(r"(?<=\s)-?\d*\.\d{3,}(?=\s)", lambda number: shorten(number[0]), text)


RETYPED = {
    "single blanks": lambda text: re.sub(r"(?m)^ | $", "", re.sub(" +", " ", text)),
    "wide blanks": lambda text: text.replace(" ", "   ").replace("\n", "\n\n"),
    "tabs": lambda text: re.sub("  +", "\t", text),
    "no blank lines": lambda text: re.sub("\n+", "\n", text),
    "lower case": str.lower,
    "upper case": str.upper,
    "repaginated": repaginated,
    "no headings of ours": without_our_headings,
    "rounded": lambda text: with_decimals(text, lambda number: f"{float(number):.2f}"),
    "cut": lambda text: with_decimals(text, lambda number: number[: number.index(".") + 3]),
    "touching": lambda text: re.sub(r"(\.\d+) +(-\d*\.\d+)(?=\s)", r"\1\2", text),
    "leading zeros": lambda text: re.sub(r"(?<=[ -])\.(?=\d)", "0.", text),
    "windows": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
}


@pytest.mark.parametrize("program", PROGRAMS)
def test_any_listing_may_be_cut_respaced_lower_cased_and_repaginated(program):
    text = listing(program, "--width", 80)
    for change in ("no headings of ours", "cut", "touching", "single blanks", "lower case"):
        text = RETYPED[change](text)
    report = compared(repaginated(text), document(program), strict=program in JOBS)
    assert report.same, report


@pytest.mark.parametrize("program", ["kyst", "indscal", "mdpref", "prefmap3"])
@pytest.mark.parametrize("change", RETYPED)
def test_a_listing_may_be_retyped(program, change):
    report = compared(
        RETYPED[change](listing(program, "--width", 80)), document(program), strict=True
    )
    assert report.same, report


@pytest.mark.parametrize("program", PROGRAMS)
def test_a_listing_without_page_headings_still_tells_its_program(program):
    text = without_our_headings(listing(program))
    told = {"mdscal": "kyst"}.get(program, program)
    assert compared(text, text).pairs[0].program == told


def holder_of(solution, quantity, name):
    """The container in the JSON that has the quantity, and its key there."""
    part = name.partition(" ")[2]
    if quantity.kind is Kind.HISTORY:
        return solution["history"][-1], quantity.field.split(".")[1]
    if quantity.part_names:
        part = [one.upper() for one in solution[quantity.part_names]].index(part)
    elif part.isdigit():
        part = int(part) - 1
    *path, last = (part if step == "*" else step for step in (quantity.field or name).split("."))
    for step in path:
        solution = solution[step]
    return solution, last


@each_program
def test_one_changed_number_is_caught_in_every_quantity(program):
    text = listing(program)
    names = [one.quantity for one in compared(text, document(program)).solutions[0].findings]
    for name in names:
        changed = document(program)
        holder, key = holder_of(changed["solutions"][0], described(program).quantity(name), name)
        values = np.array(holder[key], dtype=float)
        values.flat[np.flatnonzero(np.isfinite(values))[0]] += 0.05
        holder[key] = np.where(np.isfinite(values), values, None).tolist()
        assert named(compared(text, changed), "different") == {name}


def moved(program, change, weights=lambda values: values):
    """The JSON, with every table of its first solution's main frame put on other axes."""
    changed = document(program)
    solution = changed["solutions"][0]
    for finding in compared(changed, changed).solutions[0].findings:
        quantity = described(program).quantity(finding.quantity)
        if quantity.on_axes and not quantity.frame:
            holder, key = holder_of(solution, quantity, finding.quantity)
            move = change if quantity.kind is Kind.POINTS else weights
            values = move(np.array(holder[key], dtype=float))
            holder[key] = np.where(np.isfinite(values), values, None).tolist()
    return changed


def rotated(values):
    turned = values.copy()
    turned[:, :2] = values[:, :2] @ [[0.8, 0.6], [-0.6, 0.8]]
    return turned


def backwards(values):
    return values[:, ::-1]


TURNING = {"kyst", "mdscal", "gaussian", "unfold"}
FIXED = {"prefmap", "prefmap3", "procrustes"}
MOVES = {  # each with the programs that allow it
    "reflection": ((np.negative,), set(JOBS) - FIXED),
    "order": ((backwards, backwards), TURNING | {"indscal", "sindscal", "candecomp"}),
    "rotation": ((rotated,), TURNING),
    "shift": ((lambda values: values + 0.5,), TURNING),
    "scale": ((lambda values: 1.5 * values,), {"kyst", "mdscal"}),
}


TOO_FEW_AXES = {"distances": set(MOVES), "polyfac": {"order", "rotation"}}


@pytest.mark.parametrize(
    ("program", "move"),
    [(name, move) for name in JOBS for move in MOVES if move not in TOO_FEW_AXES.get(name, ())],
)
def test_each_model_has_exactly_its_freedom(program, move):
    changes, allowed = MOVES[move]
    report = compared(listing(program), moved(program, *changes))
    assert report.verdict == ("same" if program in allowed else "different"), report
