"""`compare`: from two files, folders or results to a report."""

import os
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from bellmds.cards.deck import Deck
from bellmds.compare import report
from bellmds.compare.extracting import parse_extract
from bellmds.compare.figures import Reading
from bellmds.compare.folders import compare_folders
from bellmds.compare.judging import judge
from bellmds.compare.matching import Rules, numbered_alike
from bellmds.compare.programs import described, quantity_name
from bellmds.compare.report import DIFFERENT, INCOMPLETE, Pair, Repair, Report, Solution
from bellmds.compare.sides import Side, of_data, open_side
from bellmds.core import checks
from bellmds.core.errors import InputError, counted, name_some
from bellmds.core.files import FilePath
from bellmds.core.programs import PROGRAMS
from bellmds.results.base import write_json
from bellmds.results.quantities import FREEDOMS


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
    tolerances = tolerance if isinstance(tolerance, Mapping) else {"": tolerance}
    rules = partial(
        Rules,
        tolerances={
            name and quantity_name(name): checks.number("tolerance", value, 0)
            for name, value in tolerances.items()
            if value is not None
        },
        freedom=freedom and checks.choice("freedom", freedom, FREEDOMS),
        only=_quantity_names(only),
        ignore=_quantity_names(ignore),
        strict=strict,
        go_on=continue_to is not None,
    )
    open_deck = partial(
        Deck.open,
        blanks=blanks or "zero",
        parameters=parameters,
        parameter_format=parameter_format,
        remarks=remarks,
        labels_from=labels_from,
    )
    program = program and checks.choice("program", program, PROGRAMS)
    wanted = {checks.integer("dims", one, 1) for one in _several(() if dims is None else dims)}
    extracts = [parse_extract(one) for one in _several(extract)]

    def of_pair(*given: Any) -> Pair:
        sides = {
            role: open_side(one, program, open_deck, [e for e in extracts if e.side == role])
            for role, one in zip(("old", "new"), given, strict=True)
            if one is not None
        }
        return _pair(sides, data, program, wanted, rules)

    folders = [isinstance(one, str | os.PathLike) and os.path.isdir(one) for one in (old, new)]
    if not any(folders):
        pair = of_pair(old, new)
        return Report((pair,), _continued(pair, continue_to) if continue_to else ())
    if data is not None or continue_to or extract:
        raise InputError("--data, --continue-to and --extract apply to one file, not to folders")
    if not all(folders):
        raise InputError(f"{old if folders[0] else new} is a folder, so the other must be one too")
    return compare_folders(Path(old), Path(new), of_pair)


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


def _quantity_names(given: str | Collection[str]) -> frozenset[str]:
    return frozenset(quantity_name(one) for some in _several(given) for one in str(some).split(","))


def _pair(
    sides: dict[str, Side],
    data: Any,
    given: str | None,
    dims: set[int],
    rules: Callable[..., Rules],
) -> Pair:
    name, note = _program(sides, given)
    program, notes = described(name), [note]
    readings = {role: side.read(program) for role, side in sides.items()}
    found = {
        one.dims for side in readings.values() for one in side if one.is_extracted and one.dims
    }
    if found and not dims:
        dims, opening = found, "Only solutions with the extracted number of dimensions"
        notes.append(f"{opening} are compared: {name_some(dims)}.")
    if data is not None:
        printed = [one for one in readings["old"] if one.dims in dims or not dims]
        sides["new"] = of_data(data, name, printed)
        readings["new"] = sides["new"].read(program)
    notes += [_contents(role, side, readings[role], name) for role, side in sides.items()]
    solutions = tuple(_solutions(readings["old"], readings["new"], dims, rules(program)))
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
    return Pair(
        sides["old"].name, sides["new"].name, verdict, name, solutions, tuple(notes), repairs
    )


def _solutions(
    olds: list[Reading], news: list[Reading], dims: set[int], rules: Rules
) -> Iterator[Solution]:
    """Solutions are paired by their dimensions, and in their order where several are alike."""
    if len(olds) == len(news) == 1 and None in (olds[0].dims, news[0].dims):
        olds[0].dims = news[0].dims = olds[0].dims or news[0].dims
    old, new = (dict(numbered_alike((one.dims, one) for one in side)) for side in (olds, news))
    for key in (key for key in old | new if not dims or key[0] in dims):
        if key in old and key in new:
            yield judge(old[key], new[key], rules, key[1])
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


def _program(sides: Mapping[str, Side], given: str | None) -> tuple[str, str]:
    """The program, and a note that says which it is."""
    claims = {"--program": given} if given else {}
    for role, side in sides.items():
        if side.program and (side.form in ("JSON", "deck", "result") or not given):
            claims[f"{side.name} ({role})"] = side.program
    if len({described(name).family or name for name in claims.values()}) > 1:
        both = ", but ".join(f"{who} is {name.upper()}" for who, name in claims.items())
        raise InputError(f"there is nothing to compare: {both}")
    if names := list(dict.fromkeys(claims.values())):
        return names[0], f"Program: {' and '.join(map(str.upper, names))}."
    for side in sorted(sides.values(), key=lambda one: not one.is_printed):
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
        advice = " If it holds a table, give its lines with --extract." if side.is_printed else ""
        nothing = f"{side.name}: no result of {program.upper()} was found in it.{advice}"
        raise InputError(side.not_a_deck or nothing)
    contents = counted(len(readings), "solution")
    if dims := [reading.dims for reading in readings if reading.dims]:
        contents += f", in {name_some(dims, 12)} {'dimension' if dims == [1] else 'dimensions'}"
    if others := dict.fromkeys(name for reading in readings for name in reading.passed_over):
        contents += f"; and {name_some(others)}, which is not compared"
    return f"In {role} ({side.form}): {contents}."
