"""What a comparison found, as objects, as text and as JUnit XML."""

import re
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any
from xml.etree import ElementTree

from bellmds.core.errors import counted
from bellmds.results.quantities import FREEDOMS

# Verdicts. A quantity may have any but the third, and all else only the first three.
SAME, DIFFERENT, INCOMPLETE = "same", "different", "incomplete"
OLD_ONLY, NEW_ONLY, UNREADABLE = "old only", "new only", "unreadable"
MISSING, NOT_DECIDED = "missing", "not decided"  # two of the conclusions about a solution

_HEADER = ("quantity", "old", "new", "difference", "tolerance", "verdict")
_UNPRINTABLE = re.compile("[^\t\n\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")
_WIDTH = 100


@dataclass(frozen=True)
class Finding:
    """One quantity. For a table, the numbers are those of its worst cell, after alignment."""

    quantity: str
    verdict: str
    old: float | None = None
    new: float | None = None
    difference: float | None = None
    tolerance: float | None = None
    worst: tuple[str, ...] = ()  # the rows beyond the tolerance, the farthest first
    note: str = ""


@dataclass(frozen=True)
class Repair:
    """A scanned number, label or heading that was read as something else."""

    side: str
    line: int
    printed: str
    read_as: str


@dataclass(frozen=True)
class Refit:
    """The fit that a side's configuration has under our code, with the other side's data."""

    quantity: str
    ours: float
    printed: float | None = None
    tolerance: float | None = None  # for the rounding of the fit and of the coordinates
    continued: Any = None  # the result of going on from it, if that was asked for
    side: str = "old"

    @property
    def agrees(self) -> bool | None:
        if self.printed is None or self.tolerance is None:
            return None
        return abs(self.ours - self.printed) <= self.tolerance


@dataclass(frozen=True)
class Solution:
    dims: int | None  # None if a listing does not tell
    number: int  # among the solutions with these dimensions, from 1
    verdict: str
    conclusion: str
    detail: str = ""
    freedom: str = "none"
    findings: tuple[Finding, ...] = ()
    refit: Refit | None = None

    @property
    def name(self) -> str:
        name = counted(self.dims, "dimension") if self.dims else "result"
        return name + (f", solution {self.number}" if self.number > 1 else "")


@dataclass(frozen=True)
class Pair:
    """Two files or results."""

    old: str
    new: str
    verdict: str
    program: str | None = None
    solutions: tuple[Solution, ...] = ()
    notes: tuple[str, ...] = ()
    repairs: tuple[Repair, ...] = ()


@dataclass(frozen=True, repr=False)
class Report:
    """It is true if all is the same, and prints as the command's report."""

    pairs: tuple[Pair, ...]  # one, unless folders were compared
    notes: tuple[str, ...] = ()

    @property
    def verdict(self) -> str:
        return overall(pair.verdict for pair in self.pairs)

    @property
    def same(self) -> bool:
        return self.verdict == SAME

    @property
    def solutions(self) -> tuple[Solution, ...]:
        return tuple(solution for pair in self.pairs for solution in pair.solutions)

    @property
    def findings(self) -> tuple[Finding, ...]:
        return tuple(finding for solution in self.solutions for finding in solution.findings)

    @property
    def repairs(self) -> tuple[Repair, ...]:
        return tuple(repair for pair in self.pairs for repair in pair.repairs)

    def __bool__(self) -> bool:
        return self.same

    def __repr__(self) -> str:
        return f"<comparison: {self._summary()}>"

    def __str__(self) -> str:
        lines = [line for pair in self.pairs for line in _pair_lines(pair, len(self.pairs) > 1)]
        if len(self.pairs) > 1 and lines[-1]:
            lines.append("")
        lines += [line for note in self.notes for line in _wrapped(note)]
        return _UNPRINTABLE.sub("?", "\n".join([*lines, self._summary()]))

    def junit(self) -> str:
        """A test suite for each pair, with a case for each solution."""
        root = ElementTree.Element("testsuites", name="bellmds compare")
        for pair in self.pairs:
            suite = ElementTree.SubElement(root, "testsuite", name=pair.old or pair.new)
            cases = [
                (one.name, one.verdict, one.conclusion, "\n".join(_solution_lines(one)))
                for one in pair.solutions
            ]
            why = "\n".join(pair.notes)
            for name, verdict, message, text in cases or [("file", pair.verdict, why, why)]:
                case = ElementTree.SubElement(suite, "testcase", classname=suite.attrib["name"])
                case.set("name", name)
                tag = {SAME: "system-out", DIFFERENT: "failure", INCOMPLETE: "error"}[verdict]
                attributes = {} if verdict == SAME else {"message": message}
                ElementTree.SubElement(case, tag, attributes).text = text
        for element in [root, *root]:
            for count, tag in (("tests", "testcase"), ("failures", "failure"), ("errors", "error")):
                element.set(count, str(len(list(element.iter(tag)))))
        ElementTree.indent(root)
        text = _UNPRINTABLE.sub("?", ElementTree.tostring(root, encoding="unicode"))
        return f'<?xml version="1.0" encoding="utf-8"?>\n{text}\n'

    def _summary(self) -> str:
        verdicts = [finding.verdict for finding in self.findings]
        compared = verdicts.count(SAME) + verdicts.count(DIFFERENT)
        counts = {
            "different": verdicts.count(DIFFERENT),
            "unreadable": verdicts.count(UNREADABLE),
            "on one side only": verdicts.count(OLD_ONLY) + verdicts.count(NEW_ONLY),
        }
        facts = [f"{counted(compared, 'quantity', 'quantities')} compared"]
        facts += [f"{count} {what}" for what, count in counts.items() if count]
        if missing := sum(solution.conclusion == MISSING for solution in self.solutions):
            facts.append(f"{counted(missing, 'solution')} missing")
        if self.repairs:
            facts.append(counted(len(self.repairs), "repair"))
        if len(self.pairs) > 1:
            same = sum(pair.verdict == SAME for pair in self.pairs)
            facts.insert(0, f"{same} of {len(self.pairs)} files the same")
        return f"{self.verdict.upper()}: {', '.join(facts)}"


def overall(verdicts: Iterable[str]) -> str:
    """A difference outweighs a doubt, and nothing at all is not the same."""
    found = set(verdicts)
    return DIFFERENT if DIFFERENT in found else SAME if found == {SAME} else INCOMPLETE


def _pair_lines(pair: Pair, among_many: bool) -> Iterator[str]:
    findings = [finding for solution in pair.solutions for finding in solution.findings]
    if among_many and pair.verdict == SAME:
        alone = dict.fromkeys(one.quantity for one in findings if one.verdict != SAME)
        yield f"same: {pair.old} and {pair.new}"
        if alone:
            yield from _wrapped(f"on one side only: {', '.join(alone)}", "  ")
        yield from _repair_lines(pair)
        return
    if among_many:
        yield from ("", f"{pair.verdict}:")
    yield from (f"old: {pair.old or 'none'}", f"new: {pair.new or 'none'}")
    for note in pair.notes:
        yield from _wrapped(note)
    if pair.repairs:
        yield from ("", "Repairs to what was scanned:", *_repair_lines(pair))
    for solution in pair.solutions:
        yield ""
        yield from _solution_lines(solution)
    yield ""


def _repair_lines(pair: Pair) -> Iterator[str]:
    for (side, line), repairs in groupby(pair.repairs, lambda one: (one.side, one.line)):
        listed = "; ".join(f"{one.printed!r} read as {one.read_as}" for one in repairs)
        yield from _wrapped(f"{side}, line {line}: {listed}", "  ")


def _refit_sentences(refit: Refit, verdict: str) -> str:
    measure = f"{refit.quantity} {refit.ours:.6g}"
    text = f"Under our code and these data, the {refit.side} configuration has {measure}"
    if refit.printed is None:
        text += "."
    elif refit.agrees:
        text += f", and {refit.printed:g} is printed. So the data and the model are the same."
    else:
        text += f", but {refit.printed:g} is printed. So the data or the model differ, or a figure"
        text += " is misread."
    if refit.continued is not None:
        reached = getattr(refit.continued, refit.quantity)
        return f"{text} Continued from there, it reaches {reached:.6g}."
    return f"{text} --continue-to FILE.json goes on from it." if verdict == DIFFERENT else text


def _solution_lines(solution: Solution) -> Iterator[str]:
    yield f"{solution.name}: {solution.conclusion}"
    yield from _wrapped(solution.detail, "  ")
    shown = [one for one in solution.findings if one.verdict not in (OLD_ONLY, NEW_ONLY)]
    if shown:
        header, *rows = in_columns([_HEADER, *map(_cells, shown)])
        yield f"  {header}"
        for row, finding in zip(rows, shown, strict=True):
            yield from (f"  {row}", *_wrapped(finding.note, " " * 6))
        if solution.freedom != "none":
            yield f"  Configurations are compared {FREEDOMS[solution.freedom]}."
    for verdict, side in ((OLD_ONLY, "old"), (NEW_ONLY, "new")):
        if names := [one.quantity for one in solution.findings if one.verdict == verdict]:
            yield from _wrapped(f"Not compared, since only in {side}: {', '.join(names)}.", "  ")
    if solution.refit:
        yield from _wrapped(_refit_sentences(solution.refit, solution.verdict), "  ")


def _cells(one: Finding) -> list[str]:
    figures = (one.old, 7), (one.new, 7), (one.difference, 2), (one.tolerance, 2)
    return [one.quantity, *("" if x is None else f"{x:z.{n}g}" for x, n in figures), one.verdict]


def in_columns(rows: Sequence[Sequence[str]]) -> Iterator[str]:
    """Each row is a name, some numbers and a verdict."""
    first, *widths, _ = (max(map(len, column)) for column in zip(*rows, strict=True))
    for name, *numbers, verdict in rows:
        yield "  ".join([name.ljust(first), *map(str.rjust, numbers, widths), verdict]).rstrip()


def _wrapped(text: str, indent: str = "") -> list[str]:
    """Lines that are set in, such as a card under an error, stay as they are."""
    return [
        wrapped
        for line in text.splitlines()
        for wrapped in (
            [line]
            if line.startswith(" ")
            else textwrap.wrap(line, _WIDTH, initial_indent=indent, subsequent_indent=indent)
        )
    ]
