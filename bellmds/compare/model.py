"""`compare`: from two files, folders or results to a report."""

import os
import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from bellmds.compare import report
from bellmds.compare.figures import Reading
from bellmds.compare.folders import paired_files
from bellmds.compare.judging import judge
from bellmds.compare.listings import add_extract, extracted, read_solutions
from bellmds.compare.matching import Rules
from bellmds.compare.programs import PROGRAMS
from bellmds.compare.refitting import refit
from bellmds.compare.report import DIFFERENT, INCOMPLETE, SAME, Pair, Repair, Report, Solution
from bellmds.compare.settling import note_damage
from bellmds.compare.sides import Side, of_data, open_side
from bellmds.core import checks
from bellmds.core.errors import InputError, counted, name_some, suggestion
from bellmds.core.files import FilePath
from bellmds.results.base import write_json
from bellmds.results.quantities import FREEDOMS, Program

_EXTRACT = re.compile(r"(?:(old|new):)?(?:([^=]+)=)?(\d{1,9})(?:-(\d{1,9}))?")


def compare(
    old: Any,
    new: Any,
    *,
    data: Any = None,
    continue_to: FilePath | None = None,
    program: str | None = None,
    dims: int | Iterable[int] | None = None,
    tolerance: float | Mapping[str, float] | None = None,
    freedom: str | None = None,
    only: str | Collection[str] = (),
    ignore: str | Collection[str] = (),
    strict: bool = False,
    extract: str | Collection[str] = (),
    blanks: str | None = None,
    parameters: str | None = None,
    parameter_format: str | None = None,
    remarks: bool = False,
    labels_from: str | None = None,
) -> Report:
    """Compare two results by their numbers, allowing the freedom that their model has.

    Each side is a result, a list of results, or a path as for `bellmds compare`, whose flags are
    the keywords. With `data`, `new` is None. `tolerance` is a number, or gives one for each
    quantity by name, with "" for all others. Raises InputError if there is nothing to compare.

    Examples
    --------
    >>> from bellmds import pcoa
    >>> rectangle = pcoa.fit([3, 4, 5, 5, 4, 3])
    >>> compare(rectangle, rectangle)
    <comparison: SAME: 7 quantities compared>
    >>> compare(rectangle, pcoa.fit([6, 8, 10, 10, 8, 6])).solutions[0].conclusion
    'other axes'
    """
    if (new is None) == (data is None):
        raise InputError(
            "compare takes either a second result or, with --data, the data to fit again. Give "
            "one of the two."
        )
    cards = {"blanks": blanks, "parameters": parameters, "parameter_format": parameter_format}
    cards |= {"remarks": remarks, "labels_from": labels_from}  # type: ignore[dict-item]
    tolerances = tolerance if isinstance(tolerance, Mapping) else {"": tolerance}
    comparison = _Comparison(
        program and checks.choice("program", program, PROGRAMS),
        {checks.integer("dims", one, 1) for one in _several(() if dims is None else dims)},
        list(map(_extract, _several(extract))),
        {name: value for name, value in cards.items() if value},
        partial(
            Rules,
            tolerances={
                name and _quantity_name(name): checks.number("tolerance", value, 0)
                for name, value in tolerances.items()
                if value is not None
            },
            freedom=freedom and checks.choice("freedom", freedom, FREEDOMS),
            only=frozenset(_quantity_names(only)),
            ignore=frozenset(_quantity_names(ignore)),
            strict=strict,
        ),
        data,
        go_on=continue_to is not None,
    )
    folders = [isinstance(one, str | os.PathLike) and os.path.isdir(one) for one in (old, new)]
    if not any(folders):
        pair = comparison.of_pair(old, new)
        return Report((pair,), _continued(pair, continue_to) if continue_to else ())
    if data is not None or continue_to or extract:
        raise InputError("--data, --continue-to and --extract apply to one file, not to folders")
    if not all(folders):
        raise InputError(f"{old if folders[0] else new} is a folder, so the other must be one too")
    return comparison.of_folders(Path(old), Path(new))


def _continued(pair: Pair, path: FilePath) -> tuple[str]:
    results = [one.refit.continued for one in pair.solutions if one.refit]
    if not results:
        raise InputError(
            "--continue-to needs a legible configuration of KYST, MDSCAL, INDSCAL, SINDSCAL or "
            "CANDECOMP, and its data. Give a deck as the other side, or give the data with "
            "--data."
        )
    write_json(path, results)
    return (f"{counted(len(results), 'continued solution')} written to {path}.",)


def _several(given: Any) -> list[Any]:
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]


def _quantity_name(given: str, programs: Iterable[Program] = PROGRAMS.values()) -> str:
    name, _, part = str(given).strip().partition(" ")
    known = dict.fromkeys(one.name for program in programs for one in program.quantities)
    if name.lower() not in known:
        advice = suggestion(name.lower(), known) or f" There are {name_some(known, 12)}."
        raise InputError(f"no quantity is called {name!r}.{advice}")
    return f"{name.lower()} {part.upper()}".strip()


def _quantity_names(given: str | Collection[str]) -> list[str]:
    return [_quantity_name(one) for some in _several(given) for one in str(some).split(",")]


def _extract(text: str) -> tuple[str, str | None, int, int]:
    """The side, the quantity, and its first and last lines."""
    match = _EXTRACT.fullmatch(str(text))
    if not match or int(match[4] or match[3]) < int(match[3]):
        raise InputError(f"--extract takes lines such as 40-54 or new:weights=60-69, not {text}")
    return match[1] or "old", match[2], int(match[3]), int(match[4] or match[3])


@dataclass(frozen=True)
class _Comparison:
    program: str | None
    dims: set[int]
    extracts: list[tuple[str, str | None, int, int]]
    cards: Mapping[str, Any]
    rules: Callable[[Program], Rules]
    data: Any
    go_on: bool

    def of_folders(self, old: Path, new: Path) -> Report:
        paths, passed_over = paired_files(old, new)
        if not any(first and second for first, second in paths):
            raise InputError(f"no listing, punched file, result or deck is in both {old} and {new}")
        pairs = []
        for first, second in paths:
            names = str(first or ""), str(second or "")
            lacking = f"It has no counterpart in {new if first else old}."
            alone = Pair(*names, DIFFERENT, notes=(lacking,))
            try:
                pairs.append(self.of_pair(first, second) if first and second else alone)
            except InputError as error:
                pairs.append(Pair(*names, INCOMPLETE, notes=(str(error),)))
        note = f"Passed over, as tables, pictures or text: {name_some(passed_over, 3)}."
        return Report(tuple(pairs), (note,) if passed_over else ())

    def of_pair(self, old: Any, new: Any) -> Pair:
        extracting = {role for role, *_ in self.extracts}
        sides = {
            role: open_side(given, self.program, self.cards, as_text=role in extracting)
            for role, given in (("old", old), ("new", new))
            if given is not None
        }
        name, note = _program(sides, self.program)
        program, dims, notes = PROGRAMS[name], self.dims, [note]
        readings = {r: side.read(program) for r, side in sides.items() if side.lines is None}
        if self.data is not None:
            printed = sides["old"].read(program)
            self._add_extracts("old", sides["old"], program, printed)
            wanted = [one for one in printed if one.dims in dims or not dims]
            sides["new"] = of_data(self.data, name, wanted)
            readings["new"] = sides["new"].read(program)
        for role, other in (("new", "old"), ("old", "new")):
            side = sides[role]
            if side.lines is not None:
                readings[role] = read_solutions(side.lines, program, readings.get(other))
            if (found := self._add_extracts(role, side, program, readings[role])) and not dims:
                dims, opening = found, "Only solutions with the extracted number of dimensions"
                notes.append(f"{opening} are compared: {name_some(dims)}.")
            if side.lines is not None:
                note_damage(readings[role], is_image=side.form == "image")
        notes += [_contents(role, side, readings[role], name) for role, side in sides.items()]
        solutions = tuple(self._solutions(readings["old"], readings["new"], dims, program))
        if absent := dims - {one.dims or 0 for one in solutions}:
            raise InputError(f"neither side has a solution in {counted(min(absent), 'dimension')}")
        repairs = tuple(
            Repair(role, *repair)
            for role in sides
            for reading in readings[role]
            if not dims or reading.dims in dims
            for repair in sorted(dict.fromkeys(reading.repairs), key=lambda one: one[0])
        )
        verdict = report.overall(solution.verdict for solution in solutions)
        names = sides["old"].name, sides["new"].name
        return Pair(*names, verdict, name, solutions, tuple(notes), repairs)

    def _add_extracts(self, role: str, side: Side, program: Program, to: list[Reading]) -> set[int]:
        """If the extracted tables are all that there is, return their dimensionalities."""
        own = [one[1:] for one in self.extracts if one[0] == role]
        if own and side.lines is None:
            raise InputError("--extract applies to a listing, and that side is a result")
        alone, filled = not any(program.main in reading for reading in to), []
        for given, first, last in sorted(own, key=lambda one: one[0] not in (None, program.main)):
            name = _quantity_name(given or program.main, [program])
            lines = [line for line in side.lines or () if first <= line.number <= last]
            place = f"{side.name}, lines {first}-{last}"
            figures = extracted(lines, program.quantity(name), place)
            filled.append(add_extract(to, name, figures, program, place))
        return {reading.dims for reading in filled if reading.dims and alone}

    def _solutions(
        self, olds: list[Reading], news: list[Reading], dims: set[int], program: Program
    ) -> Iterator[Solution]:
        """Solutions are paired by their dimensions, and in their order where several are alike."""
        if len(olds) == len(news) == 1 and None in (olds[0].dims, news[0].dims):
            olds[0].dims = news[0].dims = olds[0].dims or news[0].dims
        old, new = _keyed(olds), _keyed(news)
        for key in (key for key in old | new if not dims or key[0] in dims):
            if key in old and key in new:
                solution = judge(old[key], new[key], self.rules(program), key[1])
                if solution.verdict != SAME or old[key].line or new[key].line or self.go_on:
                    found = refit(old[key], new[key], program, self.go_on)
                    solution = replace(solution, refit=found)
                yield solution
                continue
            role, reading = ("old", old[key]) if key in old else ("new", new[key])
            detail = f"It is only in {role}. --dims chooses the solutions to compare."
            if reading.dims is None:
                held = name_some([*reading.figures, *reading.damage.values()])
                detail = f"From line {reading.line} of {role}, no dimensions are given for {held}."
            if reading.dims is None or olds[0].is_scan or news[0].is_scan:  # a page may be lacking
                yield Solution(*key, INCOMPLETE, report.NOT_DECIDED, detail)
            else:
                yield Solution(*key, DIFFERENT, report.MISSING, detail)


def _keyed(readings: Sequence[Reading]) -> dict[tuple[int | None, int], Reading]:
    seen: Counter[int | None] = Counter()
    keyed = {}
    for reading in readings:
        seen[reading.dims] += 1
        keyed[reading.dims, seen[reading.dims]] = reading
    return keyed


def _program(sides: Mapping[str, Side], given: str | None) -> tuple[str, str]:
    """The program, and a note that says which it is."""
    claims = {"--program": given} if given else {}
    for role, side in sides.items():
        if side.program and (side.form in ("JSON", "deck", "result") or not given):
            claims[f"{side.name} ({role})"] = side.program
    if len({PROGRAMS[name].family or name for name in claims.values()}) > 1:
        both = ", but ".join(f"{who} is {name.upper()}" for who, name in claims.items())
        raise InputError(f"there is nothing to compare: {both}")
    if names := list(dict.fromkeys(claims.values())):
        return names[0], f"Program: {' and '.join(map(str.upper, names))}."
    for side in sorted(sides.values(), key=lambda one: one.lines is None):
        if guess := side.guess():
            doubt = "by the look of it. If that is wrong, use --program"
            return guess, f"Program: {guess.upper()}, {doubt}."
    raise InputError(
        "".join([one.not_a_deck for one in sides.values() if one.not_a_deck][:1])
        or f"nothing in {' or '.join(one.name for one in sides.values())} says which program made "
        "it. If these are results, name the program with --program."
    )


def _contents(role: str, side: Side, readings: Sequence[Reading], program: str) -> str:
    if not any(one.figures or one.damage for one in readings):
        advice = " If it holds a table, give its lines with --extract." if side.lines else ""
        nothing = f"{side.name}: no result of {program.upper()} was found in it.{advice}"
        raise InputError(side.not_a_deck or nothing)
    contents = counted(len(readings), "solution")
    if dims := [reading.dims for reading in readings if reading.dims]:
        contents += f", in {name_some(dims, 12)} {'dimension' if dims == [1] else 'dimensions'}"
    if others := dict.fromkeys(name for reading in readings for name in reading.passed_over):
        contents += f"; and {name_some(others)}, which is not compared"
    return f"In {role} ({side.form}): {contents}."
