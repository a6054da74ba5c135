"""The frame of a program's command: inputs, common flags, decks and outputs."""

import inspect
from collections.abc import Callable, Iterable, Sequence
from copy import copy
from functools import partial
from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

from bellmds.cards.deck import Deck
from bellmds.cli.call import Call
from bellmds.cli.flags import (
    INPUT_FILE,
    OUTPUT_FILE,
    RAW_DATA,
    SCHEDULER,
    flag_for,
    help_of,
    spelled,
)
from bellmds.cli.outputs import OUTPUT, Outputs, claim
from bellmds.cli.table_flags import READING
from bellmds.errors import InputError, announce
from bellmds.options import options_of
from bellmds.parallel import cluster
from bellmds.printer.listing import Listing
from bellmds.programs import DECK_PROGRAMS, deck_module, result_class
from bellmds.provenance import recording
from bellmds.results import Result
from bellmds.routines import load_routines
from bellmds.tables.direction import Assumed
from bellmds.tables.reading import TABLE_SUFFIXES

Analyse = Callable[..., Sequence[Result]]

CARDS = [
    click.Option(
        ["--blanks"],
        type=click.Choice(["zero", "null"]),
        help="Blanks inside a field are zeros, as in FORTRAN IV (the default), or are ignored.",
    ),
    click.Option(
        ["--parameters"],
        metavar="'A,B/C'",
        help="Another order for the parameter cards: / starts a card and _ skips a field.",
    ),
    click.Option(
        ["--parameter-format"], metavar="FORMAT", help="Other columns for the parameter cards."
    ),
]
_INPUT_KIND = click.Option(
    ["--input", "input_kind"],
    type=click.Choice(["deck", "table"]),
    help=f"What INPUT is. By default a table if it ends in {' '.join(TABLE_SUFFIXES)}.",
)
_INPUT_IS_TABLE = click.Option(["--input", "input_kind"], type=click.Choice(["table"]), hidden=True)
_INPUTS = click.Argument(["inputs"], nargs=-1, required=True, type=INPUT_FILE, metavar="INPUT...")
_WRITE_DECK = click.Option(
    ["--write-deck"], type=OUTPUT_FILE, help="Write a deck that gives the same result."
)
_CHANGE_NO_EXACT_RESULT = ("seed", "jobs")  # so a method without random numbers can ignore them


def shared_flags() -> set[str | None]:
    """The names of the flags that docs/command.md and docs/tables.md describe for all programs."""
    flags = [_INPUT_KIND, *READING, *CARDS, *OUTPUT, _WRITE_DECK, SCHEDULER]
    return {flag.name for flag in flags}


class SectionedCommand(click.Command):
    """A command whose help sets the common flags apart from its own."""

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        common: dict[str, Sequence[click.Parameter]] = {
            "Reading tables": [_INPUT_KIND, *READING],
            "Reading decks": CARDS,
            "Output": [*OUTPUT, _WRITE_DECK],
        }
        present = [one for one in self.get_params(ctx) if isinstance(one, click.Option)]
        own = [one for one in present if not any(one in group for group in common.values())]
        for title, group in {"Options": own, **common}.items():
            records = [one.get_help_record(ctx) for one in group if one in present]
            if any(records):
                with formatter.section(title):
                    formatter.write_dl([record for record in records if record], col_max=26)


class Flags:
    """The flags of the running command, from which each part of the frame takes its own."""

    def __init__(self, values: dict[str, Any]) -> None:
        self.context = click.get_current_context()
        self.values = values

    def given(self, name: str) -> bool:
        return self.context.get_parameter_source(name) is ParameterSource.COMMANDLINE

    def take(self, names: Iterable[str | click.Option]) -> dict[str, Any]:
        """Remove these flags, and return those that the user gave."""
        wanted = [name if isinstance(name, str) else str(name.name) for name in names]
        taken = {name: self.values.pop(name) for name in wanted if name in self.values}
        return {name: value for name, value in taken.items() if self.given(name)}

    def refuse(self, given: Iterable[str], reason: str) -> None:
        for name in given:
            flag = next(one for one in self.context.command.params if one.name == name).opts[0]
            raise InputError(f"{flag} {reason}")

    def files(self, kind: click.ParamType) -> list[Path]:
        values = [
            self.values.get(str(p.name)) for p in self.context.command.params if p.type is kind
        ]
        return [path for v in values if v for path in (v if isinstance(v, tuple) else [v])]

    def dimensionalities(self) -> Sequence[int] | None:
        """Those of the solutions to come, or None where a file decides."""
        if self.given("dims"):
            return tuple(self.values["dims"])
        if any(map(self.given, ("configuration", "start", "env", "monomials"))):
            return None
        return self.values.get("dims") or (None if "vectors" in self.values else (2,))

    def mark_assumptions(self) -> None:
        """A direction that the user did not give may be doubted."""
        for name in ("kind", "preferred"):
            if self.values.get(name) and not self.given(name):
                self.values[name] = Assumed(self.values[name])

    def outputs(self) -> Outputs:
        """Take the output flags, checked against the inputs; load --routines; join --scheduler."""
        taken = self.files(INPUT_FILE)
        claim(self.files(OUTPUT_FILE), taken)
        outputs = Outputs(**self.take([*OUTPUT, _WRITE_DECK]), taken=taken)
        outputs.check()
        if self.values.get("routines"):
            self.values["routines"] = load_routines(self.values["routines"])
        if scheduler := self.values.pop("scheduler", None):
            import logging

            logging.disable(logging.ERROR)  # Dask logs a traceback of what is reported in a line
            self.context.call_on_close(partial(logging.disable, logging.NOTSET))
            self.context.with_resource(cluster(scheduler))
        return outputs


def program(fit: Callable[..., Result], *own: click.Option) -> Callable[[Analyse], click.Command]:
    """Make a command of `function(call, **its flags)`, which analyses tables.

    Its docstring is the help. The flags are those of `fit`'s options, and `own`, which add to them
    or take their places. If the program reads decks and is given one, the deck is run instead.
    """
    name, options, defaults = fit.__module__.split(".")[1], options_of(fit), vars(fit)["defaults"]
    keywords = [
        n for n, one in inspect.signature(fit).parameters.items() if one.kind == one.KEYWORD_ONLY
    ]
    made = {
        n: flag_for(options[n], defaults.get(n), options)
        for n in options
        if n in (*defaults, *keywords)
    }
    for flag in map(copy, own):
        flag.help = flag.help or help_of(options[str(flag.name)], options)
        made[str(flag.name)] = flag
    params: list[click.Parameter] = [*filter(None, made.values()), *[SCHEDULER] * ("jobs" in made)]
    # These are accepted even where they do nothing, so that one script serves every program.
    idle = [spelled(flag) for flag in _CHANGE_NO_EXACT_RESULT if flag not in made]
    params += [click.Option([flag], type=int, hidden=True, expose_value=False) for flag in idle]
    params += [_INPUTS, *READING, *OUTPUT]
    params += [_INPUT_KIND, *CARDS, _WRITE_DECK] if name in DECK_PROGRAMS else [_INPUT_IS_TABLE]

    def decorate(function: Analyse) -> click.Command:
        def callback(**values: Any) -> None:
            _analyse(name, function, Flags(values))

        return SectionedCommand(name, params=params, callback=callback, help=function.__doc__)

    return decorate


def _analyse(name: str, function: Analyse, flags: Flags) -> None:
    outputs = flags.outputs()
    inputs, kind = flags.values.pop("inputs"), flags.values.pop("input_kind")
    is_table = inputs[0].suffix.lower() in (*TABLE_SUFFIXES, ".json") or len(inputs) > 1
    if kind == "deck" or (kind is None and name in DECK_PROGRAMS and not is_table):
        if len(inputs) > 1:
            raise InputError(f"{name} runs one deck at a time")
        run_deck(name, inputs[0], flags, outputs)
        return
    flags.refuse(flags.take(CARDS), "applies to decks, and the input is a table")
    kind = result_class(name)
    outputs.check_choices(kind, flags.dimensionalities() if kind.has_map else None)
    flags.mark_assumptions()
    with outputs.listing(name) as listing, recording(flags.values) as stamp:
        listing.title = inputs[0].name + (", ..." if len(inputs) > 1 else "")
        deriving = flags.take(RAW_DATA) if "metric" in flags.values else {}
        call = Call(name, inputs, listing, flags.take(READING), deriving)
        results = _stamped(function(call, **flags.values), stamp, listing)
    outputs.write(results, call.punch, call.deck, call.files)


def run_deck(name: str, path: Path, flags: Flags, outputs: Outputs) -> None:
    module = deck_module(name)
    reading, options = flags.take(CARDS), flags.take(inspect.signature(module.run).parameters)
    flags.take(_CHANGE_NO_EXACT_RESULT)
    flags.refuse(
        flags.take(list(flags.values)),
        f"does not apply to a {name.upper()} deck, whose cards set the analysis. "
        f"If {path.name} is a table, add --input table.",
    )
    if outputs.write_deck:
        flags.refuse(
            set(options) - {"jobs", "routines"},
            "would be lost: --write-deck copies a deck's job as its cards give it",
        )
    with recording(reading | options) as stamp:
        job = read_job(name, cards := Deck.open(path, **reading))
        outputs.check_choices(result_class(getattr(job, "program", "") or name), job.dims)
        announce(cards.doubts)
        with outputs.listing(name) as listing:
            results = _stamped(module.run(job, listing, **options), stamp, listing)
    punch = partial(module.punch, job, results) if hasattr(module, "punch") else None
    outputs.write(results, punch, partial(module.write, job))


def _stamped(
    results: Sequence[Result], stamp: Callable[..., Any], listing: Listing
) -> list[Result]:
    """The results with their record. Doubts about the input end the listing."""
    stamped: list[Result] = stamp(*results)
    listing.warnings(doubt for doubt in stamped[0].warnings if doubt not in results[0].warnings)
    return stamped


def read_job(name: str, cards: Deck) -> Any:
    try:
        return deck_module(name).read(cards)
    except InputError as error:
        if cards.position > 2 or cards.name.lower().endswith(DECK_PROGRAMS):
            raise
        raise InputError(f"{error}\nIf this file is a table, add --input table.") from None
