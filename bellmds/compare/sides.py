"""One side of a comparison: telling what a file is, and reading its solutions."""

import inspect
import io
import os
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from bellmds.cards.deck import Deck
from bellmds.cards.images import encoding_of
from bellmds.cards.punching import CONFIGURATION, PunchedMatrix, read_punched
from bellmds.cards.telling import FORMAT_CARD, program_of, read_deck
from bellmds.compare.fields import field_of, read_result
from bellmds.compare.figures import Figures, Reading
from bellmds.compare.listings import Printout
from bellmds.compare.programs import PROGRAMS
from bellmds.compare.scanning import name_of
from bellmds.compare.tokens import loose
from bellmds.core.errors import InputError, announce
from bellmds.core.files import read_bytes
from bellmds.core.json_files import read_json
from bellmds.core.programs import DECK_PROGRAMS, deck_module, part
from bellmds.results.base import Result
from bellmds.results.quantities import Program
from bellmds.show.printer.listing import Listing
from bellmds.tables.reading import TABLE_SUFFIXES, read_table

_OF_THE_SEARCH = re.compile(  # or of what is added to a solution
    r"dims|starts?|seed|optimizer|relaxation|tolerance|min_\w+|\w*iterations|\w*cosine_weight"
    r"|permutations|bootstrap|jackknife"
)
_EVERY_DIGIT = "E24.16)"


@dataclass(frozen=True)
class Side:
    name: str
    form: str  # listing, punched cards, JSON, deck, table, result or data
    read: Callable[[Program], list[Reading]]
    program: str | None = None  # if the side says
    suggested: str | None = None  # by its cards, if it does not say
    printout: Printout | None = None
    not_a_deck: str = ""  # why not, where it has the look of one

    @cached_property
    def guess(self) -> str | None:
        """Asked only when needed, since a look at a listing imports every program."""
        looks = self.printout.likely_program if self.printout else lambda: None
        return self.program or self.suggested or looks()

    @property
    def certain(self) -> bool:
        return self.form in ("JSON", "deck", "result")


def open_side(given: Any, program: str | None, cards: Mapping[str, Any], as_text: bool) -> Side:
    """`cards` are the options for reading a deck. `as_text` takes any file for a listing."""
    if not isinstance(given, str | os.PathLike):
        return _of_results(given)
    path = Path(given)
    suffix = path.suffix.lower()
    content = read_bytes(path)
    text = content.decode(encoding_of(content), errors="replace").strip("\ufeff\x1a\0")
    if as_text:
        return _of_listing(text, str(path))
    if suffix == ".json" or re.match(r'\s*\{\s*"', text):
        document = read_json(path)
        return _of_solutions(
            str(path), "JSON", document["program"], document["solutions"], document
        )
    if suffix in TABLE_SUFFIXES:
        return Side(str(path), "table", partial(_read_table, path))
    side = _of_listing(text, str(path))
    if side.program or not (suffix[1:] in DECK_PROGRAMS or FORMAT_CARD.search(_carded(text))):
        return side
    try:
        return _of_cards(path, text, program, cards)
    except InputError as error:
        if suffix[1:] in DECK_PROGRAMS and not side.guess:
            raise
        return replace(side, not_a_deck=str(error))


def _carded(text: str) -> str:
    """With a line for each card, also where they are records without line ends."""
    lines = text.splitlines()
    return "\n".join(lines if len(lines) > 1 else re.findall(".{1,80}", text))


def _of_results(given: Any) -> Side:
    results = list(given) if isinstance(given, Sequence) else [given]
    if not results or not all(isinstance(one, Result) for one in results):
        raise InputError(
            f"compare takes paths, results or lists of results, not {type(given).__name__}"
        )
    if len({one.program for one in results}) > 1:
        raise InputError("a list of results to compare must be of one program")
    return _of_solutions(
        results[0].program, "result", results[0].program, results, results[0]._provenance
    )


def _of_solutions(
    name: str, form: str, program: str, solutions: Sequence[Any], record: Any
) -> Side:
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


def _of_listing(text: str, name: str) -> Side:
    if "\0" in text:
        raise InputError(f"{name}: holds binary data, where a listing, cards or JSON were expected")
    printout = Printout(text, name)
    return Side(name, "listing", printout.read, printout.stated_program(), None, printout)


def _read_table(path: Path, program: Program) -> list[Reading]:
    table = read_table(path)
    figures = Figures.rounded(table.values, table.rows if table.rows_labelled else None)
    dims = len(table.columns) if program.quantity(program.main).on_axes else 0
    return [Reading(dims, {program.main: figures})]


def _of_cards(path: Path, text: str, program: str | None, cards: Mapping[str, Any]) -> Side:
    """Punched matrices, or else a deck, which is run."""
    open_deck = partial(Deck.open, path, **cards)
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
    suggested = (one for one in PROGRAMS if keywords == {PROGRAMS[one].punches_only})
    guess = stated or next(suggested, None)
    stated = stated if CONFIGURATION in keywords else guess
    return Side(name, "punched cards", partial(_read_punched, matrices, exact), stated, guess)


def _read_punched(matrices: list[PunchedMatrix], exact: bool, program: Program) -> list[Reading]:
    solutions = [Reading()]
    for matrix in matrices:
        card = f"{matrix.keyword}: {matrix.title.strip()}"
        name = _punched_name(card, program)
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


def _punched_name(card: str, program: Program) -> str | None:
    for quantity in program.quantities:
        if match := loose(quantity.punched).fullmatch(card):
            return name_of(program, quantity, match.groupdict().get("part"))
    return None
