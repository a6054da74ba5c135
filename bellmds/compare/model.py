"""`compare`: from two files, folders or results to a report."""

import os
import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from bellmds.compare import report
from bellmds.compare.figures import Reading
from bellmds.compare.folders import paired_files
from bellmds.compare.judging import Rules, judge
from bellmds.compare.listings import Extract
from bellmds.compare.programs import PROGRAMS, family
from bellmds.compare.refitting import refit
from bellmds.compare.report import Pair, Repair, Report, Solution
from bellmds.compare.scanning import Expected
from bellmds.compare.sides import Side, of_data, open_side
from bellmds.core import checks
from bellmds.core.errors import InputError, counted, name_some, suggestion
from bellmds.core.files import FilePath
from bellmds.results.base import write_json
from bellmds.results.quantities import FREEDOMS, Program

_EXTRACT = re.compile(r"(?:(old|new):)?(?:([^=]+)=)?(\d{1,9})(?:-(\d{1,9}))?")
_OTHER = {"old": "new", "new": "old"}


@dataclass(frozen=True)
class _Options:
    program: str | None
    dims: tuple[int, ...]
    extracts: Mapping[str, Sequence[Extract]]  # by side
    cards: Mapping[str, Any]
    rules: Callable[[Program], Rules]
    data: Any
    go_on: bool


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

    Parameters
    ----------
    old, new : each a result, a list of results, or the path of a listing, punched cards, JSON,
        a table of coordinates or a deck, which is run. Or the paths of two folders.
    data : with None for `new`, the proximities of `old`, which are fitted with the options that it
        states.
    continue_to : go on iterating from the old configurations, with the data of a deck or of `data`,
        and write the results to this JSON file.
    program : whose listing, cards or table it is, where that is not told or is told wrongly.
    dims : compare only the solutions in these dimensions.
    tolerance : the largest difference that is the same: for all quantities, or by their names,
        with "" for all others. By default one unit in the last digit printed.
    freedom : one of "none", "sign", "reversal", "order", "factors", "rigid" and "similarity", in
        place of the model's.
    only, ignore : names of quantities.
    strict : a quantity that only one side has is a difference.
    extract : lines of a listing that hold a table, as `[new:][QUANTITY=]FIRST-LAST`.
    blanks, parameters, parameter_format, remarks, labels_from : how a deck is read, as for
        `bellmds run`.

    Raises InputError if two files have nothing to compare.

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
    options = _Options(
        program and checks.choice("program", program, PROGRAMS),
        tuple(checks.integer("dims", one, 1) for one in _several(() if dims is None else dims)),
        _extracts(_several(extract)),
        {n: v for n, v in (cards | {"remarks": remarks, "labels_from": labels_from}).items() if v},
        partial(
            Rules,
            tolerances=_tolerances(tolerance),
            freedom=freedom and checks.choice("freedom", freedom, FREEDOMS),
            only=frozenset(map(_quantity_name, _several(only))),
            ignore=frozenset(map(_quantity_name, _several(ignore))),
            strict=strict,
        ),
        data,
        continue_to is not None,
    )
    folders = [isinstance(one, str | os.PathLike) and os.path.isdir(one) for one in (old, new)]
    if not any(folders):
        pair = _compare_pair(old, new, options)
        return Report((pair,), _continued(pair, continue_to) if continue_to else ())
    if data is not None or continue_to:
        raise InputError("--data and --continue-to apply to one file, and not to folders")
    if not all(folders):
        raise InputError(f"{old if folders[0] else new} is a folder, so the other must be one too")
    if extract:
        raise InputError("--extract gives lines of one file, and these are folders")
    return _compare_folders(Path(old), Path(new), options)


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


def _tolerances(given: float | Mapping[str, float] | None) -> dict[str, float]:
    named = given if isinstance(given, Mapping) else {} if given is None else {"": given}
    return {
        name and _quantity_name(name): checks.number("tolerance", value, 0)
        for name, value in named.items()
    }


def _extracts(given: Iterable[str]) -> dict[str, list[Extract]]:
    extracts: dict[str, list[Extract]] = {"old": [], "new": []}
    for text in given:
        match = _EXTRACT.fullmatch(str(text))
        if not match or int(match[4] or match[3]) < int(match[3]):
            raise InputError(
                f"--extract takes lines such as 40-54 or new:weights=60-69, not {text}"
            )
        extract = Extract(match[2], int(match[3]), int(match[4] or match[3]))
        extracts[match[1] or "old"].append(extract)
    return extracts


def _compare_folders(old: Path, new: Path, options: _Options) -> Report:
    paths, passed_over = paired_files(old, new)
    if not any(first and second for first, second in paths):
        raise InputError(f"no listing, punched file, result or deck is in both {old} and {new}")
    pairs = []
    for first, second in paths:
        names = str(first or ""), str(second or "")
        if first is None or second is None:
            note = f"It has no counterpart in {new if first else old}."
            pairs.append(Pair(*names, report.DIFFERENT, notes=(note,)))
            continue
        try:
            pairs.append(_compare_pair(first, second, options))
        except InputError as error:
            pairs.append(Pair(*names, report.INCOMPLETE, notes=(str(error),)))
    note = f"Passed over, as tables, pictures or text: {name_some(passed_over, 3)}."
    return Report(tuple(pairs), (note,) if passed_over else ())


def _compare_pair(old: Any, new: Any, options: _Options) -> Pair:
    sides = {
        role: open_side(given, options.program, options.cards, bool(options.extracts[role]))
        for role, given in (("old", old), ("new", new))
        if given is not None
    }
    name, notes = _program(sides["old"], sides.get("new", sides["old"]), options.program)
    program, dims = PROGRAMS[name], set(options.dims)
    readings = {role: side.read(program) for role, side in sides.items() if not side.printout}
    if options.data is not None:
        printed = sides["old"].read(program)
        _extract(sides["old"], options.extracts["old"], program, printed, Expected(()))
        wanted = [one for one in printed if not dims or one.dims in dims]
        sides["new"] = of_data(options.data, name, wanted)
        readings["new"] = sides["new"].read(program)
    readings = _with_listings(sides, readings, program)
    for role, side in sides.items():
        expected = Expected(readings[_OTHER[role]] if options.extracts[role] else ())
        extracted = _extract(side, options.extracts[role], program, readings[role], expected)
        if extracted and not dims:
            dims = extracted
            notes.append(
                "Only solutions with the extracted number of dimensions are compared: "
                f"{name_some(dims)}."
            )
        if not any(one.figures or one.damage for one in readings[role]):
            raise InputError(_nothing_found(side, name))
        notes.append(f"In {role} ({side.form}): {_contents(readings[role])}.")
    solutions = _solutions(readings["old"], readings["new"], dims, program, options)
    if absent := dims - {one.dims for one in solutions}:
        raise InputError(f"neither side has a solution in {counted(min(absent), 'dimension')}")
    verdict = report.overall(solution.verdict for solution in solutions)
    repairs = tuple(
        Repair(role, *repair)
        for role in sides
        for reading in readings[role]
        if not dims or reading.dims in dims
        for repair in sorted(dict.fromkeys(reading.repairs), key=lambda one: one[0])
    )
    names = sides["old"].name, sides["new"].name
    return Pair(*names, verdict, name, solutions, tuple(notes), repairs)


def _with_listings(
    sides: Mapping[str, Side], readings: dict[str, list[Reading]], program: Program
) -> dict[str, list[Reading]]:
    """A listing is read against the other side's labels: of two listings, the cleaner one's."""
    printouts = {role: side.printout for role, side in sides.items() if side.printout}
    if len(printouts) == 2:
        alone = {role: printout.read(program) for role, printout in printouts.items()}
        cleaner = min(("new", "old"), key=lambda r: sum(len(one.repairs) for one in alone[r]))
        readings = {cleaner: alone[cleaner]}
        order = [_OTHER[cleaner], cleaner]
    else:
        order = list(printouts)
    for role in order:
        expected = Expected(readings[_OTHER[role]])
        readings = readings | {role: printouts[role].read(program, expected)}
    return readings


def _program(old: Side, new: Side, given: str | None) -> tuple[str, list[str]]:
    """The program, and a note that says which it is."""
    claims = {"--program": given} if given else {}
    for role, side in (("old", old), ("new", new)):
        if side.program and (side.certain or not given):
            claims[f"{side.name} ({role})"] = side.program
    if len({family(name) for name in claims.values()}) > 1:
        both = ", but ".join(f"{who} is {name.upper()}" for who, name in claims.items())
        raise InputError(f"there is nothing to compare: {both}")
    if claims:
        names = dict.fromkeys(claims.values())
        return next(iter(names)), [f"Program: {' and '.join(map(str.upper, names))}."]
    guesses = [
        side.guess for side in sorted((old, new), key=lambda s: not s.printout) if side.guess
    ]
    if not guesses:
        failure = old.not_a_deck or new.not_a_deck
        raise InputError(
            failure
            or (
                f"neither {old.name} nor {new.name} says which program made it. If they hold "
                "results, name the program with --program."
            )
        )
    return guesses[0], [
        f"Program: {guesses[0].upper()}, by the look of it. If that is wrong, use --program."
    ]


def _extract(
    side: Side,
    extracts: Sequence[Extract],
    program: Program,
    readings: list[Reading],
    expected: Expected,
) -> set[int]:
    """Add the tables to `readings`. If they are all there is, return their dimensionalities."""
    if not extracts:
        return set()
    if side.printout is None:
        raise InputError("--extract applies to a listing, and that side is a result")
    alone = not any(program.main in reading for reading in readings)
    named = [
        Extract(one.name and _quantity_name(one.name, [program]), one.first, one.last)
        for one in extracts
    ]
    named.sort(key=lambda one: one.name not in (None, program.main))
    filled = [side.printout.extract(one, program, readings, expected) for one in named]
    return {reading.dims for reading in filled if reading.dims} if alone else set()


def _nothing_found(side: Side, program: str) -> str:
    if side.not_a_deck:
        return side.not_a_deck
    advice = " If it holds a table, give its lines with --extract." if side.printout else ""
    return f"{side.name}: no result of {program.upper()} was found in it.{advice}"


def _contents(readings: Sequence[Reading]) -> str:
    dims = [reading.dims for reading in readings if reading.dims]
    unit = "dimension" if dims == [1] else "dimensions"
    contents = counted(len(readings), "solution")
    if dims:
        contents += f", in {name_some(dims, 12)} {unit}"
    if others := dict.fromkeys(name for reading in readings for name in reading.passed_over):
        contents += f"; and {name_some(others)}, which is not compared"
    return contents


def _solutions(
    olds: Sequence[Reading],
    news: Sequence[Reading],
    dims: Collection[int],
    program: Program,
    options: _Options,
) -> tuple[Solution, ...]:
    """Solutions are paired by their dimensions, and in their order where several are alike."""
    if len(olds) == len(news) == 1 and None in (olds[0].dims, news[0].dims):
        olds[0].dims = news[0].dims = olds[0].dims or news[0].dims
    old, new = _keyed(olds), _keyed(news)
    solutions = []
    for key in old | new:
        if dims and key[0] not in dims:
            continue
        if key in old and key in new:
            solution = judge(old[key], new[key], options.rules(program), key[1])
            solutions.append(_refitted(solution, old[key], new[key], program, options.go_on))
            continue
        role, reading = ("old", old[key]) if key in old else ("new", new[key])
        if reading.dims is None:
            found = name_some([*reading.figures, *reading.damage.values()])
            detail = (
                f"From line {reading.line} of {role}, the number of dimensions is not stated for: "
                f"{found}."
            )
            solutions.append(Solution(*key, report.INCOMPLETE, report.NOT_DECIDED, detail))
        else:
            detail = f"It is only in {role}. --dims chooses the solutions to compare."
            solutions.append(Solution(*key, report.DIFFERENT, report.MISSING, detail))
    return tuple(solutions)


def _refitted(
    solution: Solution, old: Reading, new: Reading, program: Program, go_on: bool
) -> Solution:
    """Where one side has the data, with the fit of the other side's configuration to them."""
    side, printed, fitted = ("old", old, new) if new.fit_again else ("new", new, old)
    if solution.verdict == report.SAME and not printed.line and not go_on:
        return solution  # every digit agrees already
    found = refit(printed, fitted, program, go_on)
    return replace(solution, refit=found and replace(found, side=side))


def _keyed(readings: Sequence[Reading]) -> dict[tuple[int | None, int], Reading]:
    seen: Counter[int | None] = Counter()
    keyed = {}
    for reading in readings:
        seen[reading.dims] += 1
        keyed[reading.dims, seen[reading.dims]] = reading
    return keyed
