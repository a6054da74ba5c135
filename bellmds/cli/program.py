"""The frame of a program's command: inputs, common flags, decks and outputs."""

import inspect
from collections.abc import Callable, Collection, Sequence
from copy import copy
from pathlib import Path
from typing import Any

import click

from bellmds.cli.call import Call
from bellmds.cli.decks import CARDS, run_deck
from bellmds.cli.flags import (
    INPUT_FILE,
    PROPERTIES,
    RAW_DATA,
    SCHEDULER,
    flag_for,
    help_of,
    spelled,
)
from bellmds.cli.given import CHANGE_NO_EXACT_RESULT, WRITE_DECK, Flags, finished
from bellmds.cli.outputs import OUTPUT
from bellmds.cli.table_flags import READING
from bellmds.errors import InputError
from bellmds.options import draws_map, options_of
from bellmds.programs import DECK_PROGRAMS, result_class
from bellmds.properties.request import Request, take_request
from bellmds.provenance import recording
from bellmds.results import Result
from bellmds.tables.keys import read_together
from bellmds.tables.reading import is_table_file

Analyse = Callable[..., Sequence[Result]]

_INPUT_KIND = click.Option(
    ["--input", "input_kind"],
    type=click.Choice(["deck", "table"]),
    help="Say whether INPUT is a card deck or a table, if bellmds takes it for the wrong one.",
)
_INPUT_IS_TABLE = click.Option(["--input", "input_kind"], type=click.Choice(["table"]), hidden=True)
_INPUTS = click.Argument(["inputs"], nargs=-1, required=True, type=INPUT_FILE, metavar="INPUT...")


_OFTEN_MEANT = {
    "--env": ["--properties"],
    "--properties": ["--env"],
    "--groups": ["--terms"],
    "--segments": ["--clusters"],
    "--distance": ["--metric"],
    "--method": ["--metric"],
}


def shared_flags() -> set[str | None]:
    """The names of the flags that docs/command.md and docs/tables.md describe for all programs."""
    flags = [_INPUT_KIND, *READING, *CARDS, *OUTPUT, WRITE_DECK, SCHEDULER]
    return {flag.name for flag in flags}


class SectionedCommand(click.Command):
    """A command whose help sets the common flags apart from its own."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        try:
            return super().parse_args(ctx, args)
        except click.NoSuchOption as error:
            own = {spelling for flag in self.params for spelling in flag.opts}
            meant = [flag for flag in _OFTEN_MEANT.get(error.option_name, ()) if flag in own]
            if meant:
                ctx.fail(f"No such option {error.option_name!r}. Did you mean {meant[0]!r}?")
            raise

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        common: dict[str, Sequence[click.Parameter]] = {
            "Properties of the points": PROPERTIES,
            "Reading tables": [_INPUT_KIND, *READING],
            "Reading decks": CARDS,
            "Output": [*OUTPUT, WRITE_DECK],
        }
        present = [one for one in self.get_params(ctx) if isinstance(one, click.Option)]
        own = [one for one in present if not any(one in group for group in common.values())]
        for title, group in {"Options": own, **common}.items():
            records = [one.get_help_record(ctx) for one in group if one in present]
            if any(records):
                with formatter.section(title):
                    formatter.write_dl([record for record in records if record], col_max=26)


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
    idle = [spelled(flag) for flag in CHANGE_NO_EXACT_RESULT if flag not in made]
    params += [click.Option([flag], type=int, hidden=True) for flag in idle]
    params += [flag for flag in PROPERTIES if flag.name not in made and "properties" in options]
    params += [_INPUTS, *READING, *OUTPUT]
    params += [_INPUT_KIND, *CARDS, WRITE_DECK] if name in DECK_PROGRAMS else [_INPUT_IS_TABLE]

    def decorate(function: Analyse) -> click.Command:
        def callback(**values: Any) -> None:
            _analyse(name, function, Flags(values), made)

        return SectionedCommand(name, params=params, callback=callback, help=function.__doc__)

    return decorate


def _are_tables(inputs: Sequence[Path], flags: Flags) -> bool:
    if len(inputs) > 1 or inputs[0].suffix.lower() == ".json" or flags.given("input_format"):
        return True
    return is_table_file(inputs[0])


def _analyse(name: str, function: Analyse, flags: Flags, own: Collection[str]) -> None:
    outputs = flags.outputs()
    inputs, kind = flags.values.pop("inputs"), flags.values.pop("input_kind")
    if kind == "deck" or (
        kind is None and name in DECK_PROGRAMS and not _are_tables(inputs, flags)
    ):
        if len(inputs) > 1:
            raise InputError(f"{name} runs one deck at a time")
        run_deck(name, inputs[0], flags, outputs)
        return
    flags.refuse(flags.take(CARDS), "applies to decks, and the input is a table")
    kind = result_class(name)
    outputs.check_choices(kind, flags.dimensionalities() if draws_map(kind) else None)
    flags.mark_assumptions()
    with outputs.listing(name) as listing, recording(flags.values) as stamp:
        listing.title = inputs[0].name + (", ..." if len(inputs) > 1 else "")
        call = Call(name, inputs, listing, flags.take(READING))
        with read_together(call.peeks()):
            request = Request()
            if "groups" not in own:
                request = take_request(flags.values, own, inputs, call.variables, call.outline)
            flags.take(set(CHANGE_NO_EXACT_RESULT) - set(own))
            call.deriving = flags.take(RAW_DATA) if "metric" in flags.values else {}
            if not call.deriving.get("categorical", True):  # all were the properties'
                del call.deriving["categorical"]
            results = finished(function(call, **flags.values), stamp, listing, request, outputs)
    outputs.write(results, call.punch, call.deck, call.files)
