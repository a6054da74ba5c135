"""Comparing one solution with another, and saying what their differences amount to."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from bellmds.compare import report
from bellmds.compare.aligning import TURNING, align, size_of, slack
from bellmds.compare.figures import Figures, Reading
from bellmds.compare.matching import Matched, match_rows
from bellmds.compare.report import DIFFERENT, SAME, UNREADABLE, Finding, Solution
from bellmds.core.arrays import Array
from bellmds.core.errors import counted, name_some
from bellmds.results.quantities import Kind, Program

RELATIVE_TOLERANCE = 1e-6  # between numbers that have every digit
_NOISE_IN_A_FIT = 1e-9
_MOST_NAMED = 5
_NEARBY = 0.05  # of a configuration's size: what a longer or shorter iteration may change
_LARGER_IS_BETTER = ("vaf", "log_likelihood", "correlation")


@dataclass(frozen=True)
class Rules:
    program: Program
    tolerances: Mapping[str, float]  # by quantity; under "", for all the others
    freedom: str | None
    only: frozenset[str]
    ignore: frozenset[str]
    strict: bool

    def wants(self, name: str) -> bool:
        names = {name, name.partition(" ")[0]}
        return not names & self.ignore and (not self.only or bool(names & self.only))

    def tolerance(self, name: str) -> float | None:
        keys = name, name.partition(" ")[0], ""
        return next((self.tolerances[key] for key in keys if key in self.tolerances), None)


def judge(old: Reading, new: Reading, rules: Rules, number: int) -> Solution:
    freedom = rules.freedom or old.freedom or new.freedom or rules.program.freedom
    findings = _findings(old, new, rules, freedom)
    verdict, conclusion, detail = _conclusion(old, new, rules, freedom, findings)
    return Solution(
        old.dims, number, verdict, conclusion, detail, freedom, tuple(findings.values())
    )


def _findings(
    old: Reading, new: Reading, rules: Rules, freedom: str, by_label: bool = True
) -> dict[str, Finding]:
    program = rules.program
    ranks = [quantity.name for quantity in program.quantities]
    held = {name for side in (old, new) for name, one in side.figures.items() if not one.blank}
    names = sorted(
        {*held, *old.damage, *new.damage},
        key=lambda name: (ranks.index(name.partition(" ")[0]), name),
    )
    matched = {
        name: match_rows(program.quantity(name), old.figures[name], new.figures[name], by_label)
        for name in names
        if name in old.figures and name in new.figures
    }
    slacks = _align_frames(matched, names, rules, freedom)
    findings = {}
    for name in filter(rules.wants, names):
        damage = [
            f"{s}: {r.damage[name]}" for s, r in (("old", old), ("new", new)) if name in r.damage
        ]
        if damage:
            findings[name] = Finding(name, UNREADABLE, note="; ".join(damage))
        elif name in matched:
            findings[name] = _finding(
                name, matched[name], slacks.get(name, 1), rules.tolerance(name)
            )
        else:
            findings[name] = Finding(name, report.OLD_ONLY if name in old else report.NEW_ONLY)
    return findings


def _align_frames(
    matched: dict[str, Matched], names: list[str], rules: Rules, freedom: str
) -> dict[str, float]:
    """Move the new tables in `matched`, and return the slack that each has from that."""
    frames: dict[str, list[str]] = {}
    for name in names:
        if (quantity := rules.program.quantity(name)).on_axes:
            frames.setdefault(quantity.frame, []).append(name)
    slacks = {}
    for members in frames.values():
        shared = [name for name in members if name in matched and matched[name].names]
        if not shared:
            continue
        first = matched[shared[0]]
        dims = first.old.values.shape[1]
        shared = [name for name in shared if matched[name].old.values.shape[1] == dims]
        own = rules.freedom or first.quantity.freedom or freedom
        if own in TURNING:  # weights belong to particular axes
            shared = [name for name in shared if matched[name].quantity.kind is Kind.POINTS]
        moved = align(own, [matched[name] for name in shared], shared == members) if shared else []
        for name, figures in zip(shared, moved, strict=True):
            matched[name] = replace(matched[name], new=figures)
            slacks[name] = slack(own, dims)
    return slacks


def _finding(name: str, table: Matched, units_allowed: float, given: float | None) -> Finding:
    old, new = table.old, table.new
    if not old.values.size:
        return Finding(name, DIFFERENT, note=table.mismatch)
    overflowed = np.isinf(old.units) | np.isinf(new.units)
    unread = "; ".join(_unread(*side) for side in (("old", old), ("new", new)) if side[1].unread)
    starred = int(overflowed.any(axis=1).sum()) - len(old.unread) - len(new.unread)
    if overflowed.all() and unread:
        return Finding(name, UNREADABLE, note=unread)
    if starred > len(overflowed) / 2:
        return Finding(name, UNREADABLE, note="overflow stars")
    allowed = _allowed(table, units_allowed) if given is None else np.full(old.values.shape, given)
    with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
        gaps = np.abs(new.values - old.values)
        gaps[np.isnan(old.values) != np.isnan(new.values)] = np.inf
        gaps[overflowed | np.isnan(gaps)] = 0.0
        beyond = gaps > allowed * (1 + 1e-9)
    if given is None and name == "coordinates" and not beyond.any() and _too_coarse(old, allowed):
        return Finding(name, UNREADABLE, note="too few digits to tell one solution from another")
    ranked = np.where(beyond, gaps, 0.0) if beyond.any() else np.where(overflowed, -1.0, gaps)
    at = np.unravel_index(ranked.argmax(), ranked.shape)
    rows = int(beyond.any(axis=1).sum())
    worst = [table.names[row] for row in np.argsort(-ranked.max(axis=1), kind="stable")[:rows]]
    notes = [table.mismatch, table.remark]
    if rows and table.quantity.kind is not Kind.NUMBER:
        noun = {Kind.HISTORY: "iterations", Kind.SPECTRUM: "axes"}.get(table.quantity.kind, "rows")
        notes.insert(0, f"{rows} of {len(gaps)} {noun}: {name_some(worst, _MOST_NAMED)}")
    if starred > 0:
        notes.append(f"{counted(starred, 'row')} with stars in place of a number too wide to print")
    if unread:
        notes += [unread] + ["the rest agrees"] * (not rows and not table.mismatch)
    return Finding(
        name,
        DIFFERENT if rows or table.mismatch else UNREADABLE if unread else SAME,
        float(old.values[at]),
        float(new.values[at]),
        float(gaps[at]),
        float(allowed[at]),
        () if table.quantity.kind is Kind.NUMBER else tuple(worst),
        "; ".join(filter(None, notes)),
    )


def _unread(side: str, figures: Figures) -> str:
    lines = ", ".join(map(str, figures.unread))
    return f"{side}: line{'s' * (len(figures.unread) > 1)} {lines} cannot be read"


def _too_coarse(figures: Figures, allowed: Array) -> bool:
    known = np.isfinite(allowed) & np.isfinite(figures.values)
    return bool(2 * allowed[known].min() > np.abs(figures.values[known]).max())


def _allowed(table: Matched, units_allowed: float) -> Array:
    """One unit in the last digit of the coarser side, which covers rounding and cutting alike."""
    sizes = np.nan_to_num(np.abs(table.old.values))
    typical = np.median(sizes[sizes > 0]) if sizes.any() else 0.0
    floor = RELATIVE_TOLERANCE * np.maximum(sizes, typical)
    if table.quantity.kind in (Kind.NUMBER, Kind.HISTORY):
        floor += _NOISE_IN_A_FIT
    return np.maximum(units_allowed * np.maximum(table.old.units, table.new.units), floor)


def _conclusion(
    old: Reading, new: Reading, rules: Rules, freedom: str, findings: dict[str, Finding]
) -> tuple[str, str, str]:
    """The verdict, the conclusion and a sentence that explains it."""
    by_verdict: dict[str, list[str]] = {}
    for name, finding in findings.items():
        by_verdict.setdefault(finding.verdict, []).append(name)
    main = rules.program.main
    if differing := by_verdict.get(DIFFERENT):
        return DIFFERENT, *_diagnosis(old, new, rules, freedom, findings, differing)
    alone = by_verdict.get(report.OLD_ONLY, []) + by_verdict.get(report.NEW_ONLY, [])
    if UNREADABLE in by_verdict:
        detail = (
            f"Mend the listing, or pass over {name_some(by_verdict[UNREADABLE])} with --ignore."
        )
    elif SAME not in by_verdict:
        detail = "No quantity is on both sides."
    elif (
        rules.wants(main)
        and main not in by_verdict[SAME]
        and (old.dims is not None or main in findings)
    ):
        detail = (
            f"What was found agrees, but the {main} are not on both sides. Give their lines with "
            f"--extract, or do without them with --ignore {main}."
        )
    elif unmet := [name for name in rules.only if not _among(name, by_verdict[SAME])]:
        detail = f"These were asked for, but are not on both sides: {name_some(sorted(unmet))}."
    elif alone and rules.strict:
        return DIFFERENT, report.OTHER_NUMBERS, f"On one side only: {name_some(alone)}."
    elif rules.wants(main):
        return SAME, report.SAME_SOLUTION, ""
    else:
        return SAME, report.SAME_NUMBERS, f"The {main} were not compared."
    return report.INCOMPLETE, report.NOT_DECIDED, detail


def _among(wanted: str, names: list[str]) -> bool:
    return any(wanted in (name, name.partition(" ")[0]) for name in names)


def _diagnosis(
    old: Reading,
    new: Reading,
    rules: Rules,
    freedom: str,
    findings: dict[str, Finding],
    differing: list[str],
) -> tuple[str, str]:
    program = rules.program
    main, fit = findings.get(program.main), findings.get(program.fit)
    if differing != ["history"] and (options := _other_options(old, new, program)):
        return report.OTHER_OPTIONS, f"The two sides state different options: {options}."
    if main is None or main.verdict not in (SAME, DIFFERENT):
        return report.OTHER_NUMBERS, ""
    if main.verdict == SAME:
        if differing == ["history"]:
            return report.OTHER_PATH, "Only the history differs. --ignore history accepts that."
        return report.OTHER_NUMBERS, f"The {program.main} agree, but not {name_some(differing)}."
    tables = {
        name: match_rows(program.quantity(name), old.figures[name], new.figures[name])
        for name in differing
    }
    if any(one.mismatch for one in tables.values() if one.quantity.kind is not Kind.HISTORY):
        return report.OTHER_POINTS, "The two sides do not have the same rows and columns."
    table = tables[program.main]

    def agrees(freedom: str, by_label: bool = True) -> bool:
        others = replace(rules, freedom=freedom)
        return _findings(old, new, others, freedom, by_label)[program.main].verdict == SAME

    if agrees(freedom, by_label=False):
        return report.OTHER_LABELS, "The numbers agree row by row, but the labels have moved."
    if not table.quantity.on_axes:
        return report.OTHER_NUMBERS, ""
    if freedom != "similarity" and agrees("similarity"):
        return (
            report.OTHER_AXES,
            "The shape is the same, but its axes or its scale differ, which matters in this model.",
        )
    fit_differs = fit is not None and fit.verdict == DIFFERENT
    if len(main.worst) <= min(3, len(table.names) // 4) and not fit_differs:
        return report.MOVED_POINTS, "The other points agree."
    if not program.fit:
        return (
            report.OTHER_NUMBERS,
            "This method has only one solution, so check that the data and options are the same.",
        )
    misfit = _misfit(table, freedom)
    apart = f"The configurations differ by {misfit:.1%} of their size."
    if misfit < _NEARBY:
        return report.NEARBY, f"{apart} One side may have stopped earlier."
    if fit is not None and fit.old is not None and fit.new is not None:
        better = "new" if (fit.new > fit.old) == (program.fit in _LARGER_IS_BETTER) else "old"
        apart += f" The {better} one fits better." if fit_differs else " They fit equally well."
    return report.OTHER_MINIMUM, f"{apart} Different data or options could also cause this."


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


def _misfit(table: Matched, freedom: str) -> float:
    moved: Figures = align(freedom, [table], whole=False)[0]
    known = np.isfinite(table.old.values + moved.values).all(axis=1)
    old, new = table.old.values[known], moved.values[known]
    size = max(size_of(old), size_of(new)) if known.any() else 0.0
    return (
        float(np.hypot.reduce((new - old).ravel())) / len(old) ** 0.5 / size if size else math.inf
    )
