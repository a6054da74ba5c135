"""Comparing one solution with another, and saying what their differences amount to."""

import math
from collections import defaultdict
from dataclasses import replace

import numpy as np

from bellmds.compare.aligning import size_of
from bellmds.compare.figures import Reading
from bellmds.compare.matching import Matched, Rules, aligned_tables
from bellmds.compare.refitting import refit
from bellmds.compare.report import (
    DIFFERENT,
    INCOMPLETE,
    NEW_ONLY,
    NOT_DECIDED,
    OLD_ONLY,
    SAME,
    UNREADABLE,
    Finding,
    Solution,
)
from bellmds.compare.settling import settle
from bellmds.core.errors import counted, name_some
from bellmds.results.quantities import Kind, Program

_MOST_NAMED = 5
_NEARBY = 0.05  # of a configuration's size: what a longer or shorter iteration may change
_LARGER_IS_BETTER = ("vaf", "log_likelihood", "correlation")
_OTHER_NUMBERS = "other numbers"


def judge(old: Reading, new: Reading, rules: Rules, number: int) -> Solution:
    # Of two listings, the one with more repairs is read beside the other.
    for own, other in sorted([(old, new), (new, old)], key=lambda pair: -len(pair[0].repairs)):
        if own.line:
            settle(own, other, rules)
    tables, findings = aligned_tables(old, new, rules), {}
    for name in filter(rules.wants, rules.names(old, new)):
        sides = {"old": old, "new": new}.items()
        if damage := [f"{side}: {one.damage[name]}" for side, one in sides if name in one.damage]:
            findings[name] = Finding(name, UNREADABLE, note="; ".join(damage))
        elif name in tables:
            findings[name] = _finding(name, tables[name], rules.tolerance(name))
        else:
            findings[name] = Finding(name, OLD_ONLY if name in old else NEW_ONLY)
    if any(finding.verdict == DIFFERENT for finding in findings.values()):
        conclusion = DIFFERENT, *_diagnosis(old, new, rules, tables, findings)
    else:
        conclusion = _without_differences(rules, findings, old.dims is not None)
    is_telling = conclusion[0] != SAME or old.line or new.line or rules.go_on
    refitted = refit(old, new, rules.program, rules.go_on) if is_telling else None
    freedom = rules.freedom_of(old, new)
    return Solution(old.dims, number, *conclusion, freedom, tuple(findings.values()), refitted)


def _finding(name: str, table: Matched, given: float | None) -> Finding:
    old, new, kind = table.old, table.new, table.quantity.kind
    if not old.values.size:
        return Finding(name, DIFFERENT, note=table.mismatch)
    doubts = [f"{s}: {doubt}" for s, one in (("old", old), ("new", new)) for doubt in one.doubts]
    starred = int(table.overflowed().any(axis=1).sum())
    if starred > len(old.values) / 2:
        return Finding(name, UNREADABLE, note="\n".join(doubts) or "overflow stars")
    gaps, allowed, beyond = table.gaps(), table.allowed(given), table.beyond(given)
    if given is None and name == "coordinates" and not beyond.any():
        known = np.isfinite(allowed) & np.isfinite(old.values)
        if 2 * allowed[known].min() > np.abs(old.values[known]).max():
            return Finding(name, UNREADABLE, note="too few digits to tell two solutions apart")
    ranked = np.where(beyond, gaps, 0.0) if beyond.any() else np.where(table.overflowed(), -1, gaps)
    at = int(ranked.argmax())
    rows = int(beyond.any(axis=1).sum()) if kind is not Kind.NUMBER else 0
    worst = [table.names[row] for row in np.argsort(-ranked.max(axis=1), kind="stable")[:rows]]
    notes = [table.mismatch, "" if doubts else table.remark]
    if rows:
        noun = {Kind.HISTORY: "iterations", Kind.SPECTRUM: "axes"}.get(kind, "rows")
        notes.insert(0, f"{rows} of {len(gaps)} {noun}: {name_some(worst, _MOST_NAMED)}")
    if starred:
        notes.append(f"{counted(starred, 'row')} with stars in place of a number too wide to print")
    verdict = DIFFERENT if beyond.any() or table.mismatch else UNREADABLE if doubts else SAME
    if verdict == UNREADABLE and gaps.size > 1:
        doubts.append("The rest agrees.")
    note = "\n".join(filter(None, ["; ".join(filter(None, notes)), *doubts]))
    if verdict == UNREADABLE and gaps.size == 1:
        return Finding(name, verdict, note=note)
    cell = old.values.item(at), new.values.item(at), gaps.item(at), allowed.item(at)
    return Finding(name, verdict, *cell, tuple(worst), note)


def _without_differences(
    rules: Rules, findings: dict[str, Finding], has_dims: bool
) -> tuple[str, str, str]:
    """The verdict, the conclusion and a sentence that explains it."""
    names, main = defaultdict(list), rules.program.main
    for name, finding in findings.items():
        names[finding.verdict].append(name)
    agreeing = {one for name in names[SAME] for one in (name, name.partition(" ")[0])}
    # A history only shows the way to the solution, so a misread one decides nothing.
    if unread := [one for one in names[UNREADABLE] if one != "history" or one in rules.only]:
        detail = (
            "Nothing legible differs. Check the lines below against the paper, or pass over "
            f"{name_some(unread)} with --ignore."
        )
    elif not agreeing:
        detail = "No quantity is on both sides."
    elif rules.wants(main) and main not in agreeing and (has_dims or main in findings):
        detail = (
            f"What was found agrees, but the {main} are not on both sides. Give their lines with "
            f"--extract, or do without them with --ignore {main}."
        )
    elif unmet := sorted(rules.only - agreeing):
        detail = f"These were asked for, but are not on both sides: {name_some(unmet)}."
    elif rules.strict and (alone := names[OLD_ONLY] + names[NEW_ONLY]):
        return DIFFERENT, _OTHER_NUMBERS, f"On one side only: {name_some(alone)}."
    elif rules.wants(main):
        return SAME, "the same solution", ""
    else:
        return SAME, "the same numbers", f"The {main} were not compared."
    return INCOMPLETE, NOT_DECIDED, detail


def _diagnosis(
    old: Reading, new: Reading, rules: Rules, tables: dict[str, Matched], found: dict[str, Finding]
) -> tuple[str, str]:
    program = rules.program
    differing = [name for name, finding in found.items() if finding.verdict == DIFFERENT]
    main, fit = found.get(program.main), found.get(program.fit)
    if differing != ["history"] and (options := _other_options(old, new, program)):
        return "other options", f"The two sides state different options: {options}."
    if main is None or main.verdict not in (SAME, DIFFERENT):
        return _OTHER_NUMBERS, ""
    if main.verdict == SAME and differing == ["history"]:
        detail = "Only the history differs. --ignore history accepts that."
        return "the same solution by another path", detail
    if main.verdict == SAME:
        return _OTHER_NUMBERS, f"The {program.main} agree, but not {name_some(differing)}."
    if any(tables[name].mismatch for name in differing if name != "history"):
        return "other points", "The two sides do not have the same rows and columns."

    def agrees(rules: Rules, by_label: bool = True) -> bool:
        table = aligned_tables(old, new, rules, by_label)[program.main]
        return _finding(program.main, table, rules.tolerance(program.main)).verdict == SAME

    table = tables[program.main]
    if agrees(rules, by_label=False):
        return "exchanged labels", "The numbers agree row by row, but the labels have moved."
    if not table.quantity.on_axes:
        return _OTHER_NUMBERS, ""
    if agrees(replace(rules, freedom="similarity")):
        detail = "The shape is the same, but its axes or its scale differ"
        return "other axes", f"{detail}, which matters in this model."
    fit_differs = fit is not None and fit.verdict == DIFFERENT
    if len(main.worst) <= min(3, len(table.names) // 4) and not fit_differs:
        return "moved points", "The other points agree."
    if not program.fit:
        detail = "This method has only one solution"
        return _OTHER_NUMBERS, f"{detail}, so check that the data and options are the same."
    apart = f"The configurations differ by {_misfit(table):.1%} of their size."
    if _misfit(table) < _NEARBY:
        return "nearly the same solution", f"{apart} One side may have stopped earlier."
    if fit is not None and fit.old is not None and fit.new is not None:
        better = "new" if (fit.new > fit.old) == (program.fit in _LARGER_IS_BETTER) else "old"
        apart += f" The {better} one fits better." if fit_differs else " They fit equally well."
    return "another local minimum", f"{apart} Different data or options could also cause this."


def _other_options(old: Reading, new: Reading, program: Program) -> str:
    phrases = (program.options and program.options.phrases) or {}

    def shown(name: str, value: object) -> str:
        text = f"{value:g}" if isinstance(value, float) else str(value).lower()
        return f"{text} ({phrases[name, value]})" if (name, value) in phrases else text

    return "; ".join(
        f"{name} is {shown(name, value)} in old and {shown(name, new.options[name])} in new"
        for name, value in old.options.items()
        if new.options.get(name, value) != value
    )


def _misfit(table: Matched) -> float:
    known = np.isfinite(table.old.values + table.new.values).all(axis=1)
    old, new = table.old.values[known], table.new.values[known]
    size = max(size_of(old), size_of(new)) * len(old) ** 0.5 if known.any() else 0.0
    return float(np.hypot.reduce((new - old).ravel())) / size if size else math.inf
