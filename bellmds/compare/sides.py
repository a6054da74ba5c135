"""One side of a comparison: telling what a file is, and reading its solutions."""

import inspect
import io
import os
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from bellmds.cards.deck import Deck
from bellmds.cards.images import decoded
from bellmds.cards.punching import CONFIGURATION, PunchedMatrix, read_punched
from bellmds.cards.telling import FORMAT_CARD, program_of, read_deck
from bellmds.compare.extracting import Extract, add_extracts
from bellmds.compare.fields import field_of, read_result
from bellmds.compare.figures import Figures, Reading
from bellmds.compare.images import SIGNATURES, recognised
from bellmds.compare.listings import read_solutions
from bellmds.compare.programs import described, name_of
from bellmds.compare.scanning import folded
from bellmds.compare.settling import note_damage
from bellmds.compare.tokens import loose, printed_lines
from bellmds.core.errors import InputError, announce
from bellmds.core.files import read_bytes
from bellmds.core.json_files import read_json
from bellmds.core.programs import DECK_PROGRAMS, PROGRAMS, deck_module, part
from bellmds.results.base import Result
from bellmds.results.quantities import Program
from bellmds.show.printer.listing import Listing
from bellmds.tables.reading import TABLE_SUFFIXES, read_table

_OF_THE_SEARCH = re.compile(  # or of what is added to a solution
    r"dims|starts?|seed|optimizer|relaxation|tolerance|min_\w+|\w*iterations|\w*cosine_weight"
    r"|permutations|bootstrap|jackknife"
)
_EVERY_DIGIT = "E24.16)"
_OPENING_LINES = 20  # in which a listing without page headings may name its program


@dataclass(frozen=True)
class Side:
    name: str
    form: str  # listing, image, punched cards, JSON, deck, table, result or data
    read: Callable[[Program], list[Reading]]
    program: str | None = None  # if the side says
    guess: Callable[[], str | None] = lambda: None  # a look at a listing imports every program
    not_a_deck: str = ""  # why not, where it has the look of one

    @property
    def is_printed(self) -> bool:
        return self.form in ("listing", "image")


def open_side(
    given: Any, program: str | None, open_deck: Callable[..., Deck], extracts: Sequence[Extract]
) -> Side:
    """With `extracts`, any file is taken for a listing."""
    if not isinstance(given, str | os.PathLike):
        if extracts:
            raise InputError("--extract applies to a listing, and that side is a result")
        return _of_results(given)
    path = Path(given)
    suffix = path.suffix.lower()
    content = read_bytes(path)
    if content.startswith(SIGNATURES):
        return _of_listing(recognised(content, str(path)), str(path), "image", extracts)
    if content.startswith(b"%PDF-"):
        raise InputError(f"{path} is a PDF. Save its text, or its pages as TIFF, PNG or JPEG.")
    text = decoded(content)
    if extracts:
        return _of_listing(text, str(path), "listing", extracts)
    if suffix == ".json" or re.match(r'\s*\{\s*"', text):
        stored = read_json(path)
        return _of_solutions(str(path), "JSON", stored["program"], stored["solutions"], stored)
    if suffix in TABLE_SUFFIXES:
        return Side(str(path), "table", partial(_read_table, path))
    side = _of_listing(text, str(path), "listing", extracts)
    carded = re.sub("(.{80})", "\\1\n", text) if len(text.splitlines()) == 1 else text  # records
    if side.program or not (suffix[1:] in DECK_PROGRAMS or FORMAT_CARD.search(carded)):
        return side
    try:
        return _of_cards(path, text, program, partial(open_deck, path))
    except InputError as error:
        if suffix[1:] in DECK_PROGRAMS and not side.guess():
            raise
        return replace(side, not_a_deck=str(error))


def _of_results(given: Any) -> Side:
    results = list(given) if isinstance(given, Sequence) else [given]
    if not results or not all(isinstance(one, Result) for one in results):
        raise InputError(f"compare takes paths, results or their lists, not {type(given).__name__}")
    if len({one.program for one in results}) > 1:
        raise InputError("a list of results to compare must be of one program")
    program = results[0].program
    return _of_solutions(program, "result", program, results, results[0]._provenance)


def _of_solutions(name: str, form: str, program: str, solutions: list[Any], record: Any) -> Side:
    if program not in PROGRAMS:
        raise InputError(f"{name}: results of {program!r} cannot be compared")

    def read(kind: Program) -> list[Reading]:
        found = [read_result(s, kind, f"{name}, solution {k}") for k, s in enumerate(solutions, 1)]
        recorded = _model_options(program, field_of(record, "options"))
        return [replace(one, options=recorded | one.options) for one in found]

    return Side(name, form, read, program)


def _model_options(program: str, recorded: Any) -> dict[str, Any]:
    """Of the options that a result records, the settings that define its model."""
    if not isinstance(recorded, Mapping):
        return {}
    known = inspect.signature(part(program, "model").fit).parameters
    return {
        name: value
        for name, value in recorded.items()
        if name in known and not _OF_THE_SEARCH.fullmatch(name)
        if isinstance(value, int | float) or (isinstance(value, str) and value.isidentifier())
    }


def of_data(data: Any, name: str, printed: Sequence[Reading]) -> Side:
    """The data, fitted with the dimensions and the options that each printed solution states."""
    title = os.fspath(data) if isinstance(data, str | os.PathLike) else "the data"

    def read(program: Program) -> list[Reading]:
        if program.refitting is None:
            raise InputError(
                f"--data does not apply to {name.upper()}. Run the analysis with --json, and "
                "compare with that file."
            )
        readings = []
        for one in (one for one in printed if one.dims):
            fit = partial(part(name, "model").fit, data, dims=one.dims, **one.options)
            readings.append(replace(read_result(fit(), program, title), fit_again=fit))
            readings[-1].figures.pop("history", None)  # a table is not fitted by a deck's path
        return readings

    return Side(title, "data", read)


def _of_listing(text: str, name: str, form: str, extracts: Sequence[Extract]) -> Side:
    if "\0" in text:
        raise InputError(f"{name}: holds binary data, where a listing, cards or JSON were expected")
    lines, page_headings = printed_lines(text)
    # A scanner may make two words of PREFMAP3.
    words = {folded("".join(one.split()[:count])) for one in page_headings for count in (1, 2)}
    stated = max((one for one in PROGRAMS if folded(one) in words), key=len, default=None)

    def guess() -> str | None:
        """By a section or parameter that only one program has, or else by a name near the top."""
        opening = "".join([*page_headings[:1], *(line.text for line in lines[:_OPENING_LINES])])
        opening = folded(opening).replace("-", "")  # K Y S T, M-D-SCAL
        named = [one for one in PROGRAMS if folded(one) in opening and len(one) > 3]
        text = "\n".join(line.text for line in lines)
        for own in sorted(PROGRAMS, key=lambda one: described(one).fallback):
            if (sign := described(own).signature) and loose(rf"\b({sign})").search(text):
                return next((one for one in named if described(one) == described(own)), own)
        return max(named, key=len, default=None)

    def read(program: Program) -> list[Reading]:
        solutions = read_solutions(lines, program)
        add_extracts(solutions, extracts, lines, program)
        note_damage(solutions, is_image=form == "image")
        return solutions

    return Side(name, form, read, stated, guess)


def _read_table(path: Path, program: Program) -> list[Reading]:
    table = read_table(path)
    figures = Figures.rounded(table.values, table.rows if table.rows_labelled else None)
    dims = len(table.columns) if program.quantity(program.main).on_axes else 0
    return [Reading(dims, {program.main: figures})]


def _of_cards(path: Path, text: str, program: str | None, open_deck: Callable[[], Deck]) -> Side:
    """Punched matrices, or else a deck, which is run."""
    deck = open_deck()
    try:
        matrices = read_punched(deck)
    except InputError as not_punched:
        named = path.suffix.lower()[1:] in DECK_PROGRAMS or program not in DECK_PROGRAMS
        try:
            name = program_of(path, open_deck) if named else str(program)
            job = read_deck(name, cards_read := open_deck())
        except InputError:
            if deck.position > 4:  # beyond the format card of a matrix
                raise not_punched from None
            raise
        announce(cards_read.doubts)
        return _of_deck(str(path), name, job)
    announce(deck.doubts)
    return _of_punched(str(path), matrices, exact=_EVERY_DIGIT in text.upper())


def _of_deck(name: str, program: str, job: Any) -> Side:
    def read(kind: Program) -> list[Reading]:
        results = deck_module(program).run(job, Listing(io.StringIO(), program))
        readings = [read_result(result, kind, name) for result in results]
        for index, reading in enumerate(readings):
            if kind.refitting:
                reading.fit_again = kind.refitting.of_deck(job, index, program)
        return readings

    return Side(name, "deck", read, getattr(job, "program", "") or program)


def _of_punched(name: str, matrices: list[PunchedMatrix], exact: bool) -> Side:
    titled = re.match(r"(\w+) solution in", matrices[0].title.strip().lower())
    keywords = {matrix.keyword for matrix in matrices}
    stated = titled[1] if titled and titled[1] in PROGRAMS else None
    suggested = (one for one in PROGRAMS if keywords == {described(one).punches_only})
    guess = stated or next(suggested, None)
    stated = stated if CONFIGURATION in keywords else guess
    read = partial(_read_punched, matrices, exact)
    return Side(name, "punched cards", read, stated, lambda: guess)


def _read_punched(matrices: list[PunchedMatrix], exact: bool, program: Program) -> list[Reading]:
    solutions = [Reading()]
    for matrix in matrices:
        card = f"{matrix.keyword}: {matrix.title.strip()}"
        matches = ((q, m) for q in program.quantities if (m := loose(q.punched).fullmatch(card)))
        name = next((name_of(program, q, m.groupdict().get("part")) for q, m in matches), None)
        if name is None:
            solutions[-1].passed_over.append(matrix.keyword)
            continue
        if name in solutions[-1]:
            solutions.append(Reading())
        solution = solutions[-1]
        if solution.dims is None:
            solution.dims = matrix.values.shape[1] if program.quantity(name).on_axes else 0
        figures = Figures.exact if exact else Figures.rounded
        solution.figures[name] = figures(matrix.values, matrix.labels)
        if (variant := program.variant) and (echo := loose(variant.echo).search(card)):
            solution.freedom = variant.freedom(echo[1].lower())
    return solutions
