"""The frame of a program's command: inputs, common flags, decks and outputs."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from copy import copy
from itertools import compress
from pathlib import Path
from typing import Any

import click

from bellmds.cli.call import Call, analyse, refuse_idle_flags
from bellmds.cli.decks import CARDS, run_deck
from bellmds.cli.flags import INPUT_FILE, OF_LISTINGS, PROPERTIES, SCHEDULER, flag_for, help_of
from bellmds.cli.given import CHANGE_NO_EXACT_RESULT, WRITE_DECK, Flags, finished
from bellmds.cli.outputs import OUTPUT
from bellmds.cli.table_flags import READING
from bellmds.core.errors import InputError
from bellmds.core.programs import DECK_PROGRAMS, part, result_class
from bellmds.core.provenance import recording
from bellmds.results import fitting
from bellmds.results.base import Result
from bellmds.results.fitting import DATA, Option, draws_map, options_of
from bellmds.tables.advice import advice, offer
from bellmds.tables.door import each_input
from bellmds.tables.inputs import Input
from bellmds.tables.preparing import PREPARING
from bellmds.tables.reading import is_table_file

Analyse = Callable[..., Sequence[Result]]

_INPUT_KIND = click.Option(
    ["--input", "input_kind"],
    type=click.Choice(["deck", "table"]),
    help="Say whether INPUT is a card deck or a table, if bellmds takes it for the wrong one.",
)
_INPUTS = click.Argument(["inputs"], nargs=-1, required=True, type=INPUT_FILE, metavar="INPUT...")

# A flag that only shapes the listing also asks for it.
_OF_THE_LISTING = "width asa full_listing configuration_plots scatter_plots subject_plots "
_OF_THE_LISTING += "private_spaces distances"
_ALWAYS_SHOWN = ("properties", "groups", "plot", "html", "xlsx", "csv", "output")
_MOST_LINES_OF_HELP = 80
_OFTEN_MEANT = {"--env": "--properties", "--properties": "--env", "--groups": "--terms"}
_OFTEN_MEANT |= {"--segments": "--clusters", "--distance": "--metric", "--method": "--metric"}


def shared_flags() -> set[str | None]:
    """The names of the flags that docs/using describes for all programs."""
    flags = [_INPUT_KIND, *READING, *CARDS, *OUTPUT, WRITE_DECK, SCHEDULER, *OF_LISTINGS[:2]]
    return {flag.name for flag in flags}


class SectionedCommand(click.Command):
    """A command whose help sets the common flags apart from its own.

    --help has the flags named in `main`, or else the first eight, and --help-all has every one.
    """

    def __init__(self, *arguments: Any, main: Sequence[str] = (), **keywords: Any) -> None:
        super().__init__(*arguments, **keywords)
        self.main_flags = main

    def get_help(self, ctx: click.Context) -> str:
        """Where the short help is too long, each flag keeps only its first sentence."""
        text = super().get_help(ctx)
        if text.count("\n") < _MOST_LINES_OF_HELP or _wants_all(ctx):
            return text
        ctx.meta["terse"] = True
        return super().get_help(ctx)

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        ctx.meta["words"] = list(args)  # for a report to quote, and an SPSS job to hand on
        try:
            return super().parse_args(ctx, args)
        except click.NoSuchOption as error:
            meant = _OFTEN_MEANT.get(error.option_name)
            if any(meant in flag.opts for flag in self.params):
                ctx.fail(f"No such option {error.option_name!r}. Did you mean {meant!r}?")
            raise

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        present = [one for one in self.params if isinstance(one, click.Option) and not one.hidden]
        common: dict[str, Sequence[click.Parameter]] = {
            "Preparing a raw table": [one for one in present if one.name in PREPARING],
            "Properties of the points": PROPERTIES,
            "Reading tables": [_INPUT_KIND, *READING],
            "Reading decks": CARDS,
            "Output": [*OUTPUT, WRITE_DECK],
        }
        own = [one for one in present if not any(one in group for group in common.values())]
        if not _wants_all(ctx):
            wanted = {*(self.main_flags or [one.name for one in own[:8]]), *_ALWAYS_SHOWN}
            present = [one for one in present if one.name in wanted]
        for title, group in {"Options": own, **common}.items():
            records = [*filter(None, (one.get_help_record(ctx) for one in group if one in present))]
            if "terse" in ctx.meta:
                records = [(flag, re.sub(r"\. [^[]*", ".  ", text)) for flag, text in records]
            if records:
                with formatter.section(title):
                    formatter.write_dl(records, col_max=26)
        if not _wants_all(ctx):
            formatter.write(f"\nbellmds {self.name} --help-all shows every option.\n")


def _wants_all(ctx: click.Context) -> bool:
    return "--help-all" in ctx.meta.get("words", ())


def program(
    name: str, *own: click.Option, usual: bool = False
) -> Callable[[Analyse], Callable[[], click.Command]]:
    """Mark `function(call, **arguments)` as what a program's command does with tables.

    The flags are those of the options of the program's `fit`, and `own`, which add to them or take
    their places. `usual` adds those of a declared listing. A deck is run in place of `function`.
    """
    return lambda function: lambda: _command(name, function, own, usual)


def _command(
    name: str, function: Analyse, own: Sequence[click.Option], usual: bool
) -> click.Command:
    fit, kind = part(name, "model").fit, result_class(name)
    if usual:
        own = [
            *own,
            *compress(OF_LISTINGS, [True, draws_map(kind), "_private_spaces" in kind.parts]),
        ]
    options, parameters = options_of(fit), fit.own_parameters
    made = {
        n: flag_for(options[n], None if one.default is one.empty else one.default, options)
        for n, one in parameters.items()
        if n not in DATA
    }
    for flag in map(copy, own):
        flag.help = flag.help or help_of(options[str(flag.name)], options)
        made[str(flag.name)] = flag
    params: list[click.Parameter] = [*filter(None, made.values())]
    params += [SCHEDULER] if "jobs" in made else []
    # These are accepted even where they do nothing, so that one script serves every program.
    idle = [f"--{flag}" for flag in CHANGE_NO_EXACT_RESULT if flag not in made]
    params += [click.Option([flag], type=int, hidden=True) for flag in idle]
    params += [flag for flag in PROPERTIES if flag.name not in made and "properties" in options]
    params += [_INPUTS, *READING, *OUTPUT]
    params += [_INPUT_KIND, *CARDS, WRITE_DECK] if name in DECK_PROGRAMS else []

    def callback(**values: Any) -> None:
        _analyse(name, function, Flags(values), made)

    text = _help(name, fit) if fit.usage else function.__doc__
    return SectionedCommand(name, params=params, callback=callback, help=text, main=fit.main)


def usual_command(name: str) -> click.Command:
    return _command(name, analyse, (), usual=True)


def _help(name: str, fit: Any) -> str:
    options = options_of(fit)
    inputs = " ".join(help_of(options[one], options) for one in DATA if one in options)
    summary = fit.__doc__.partition("\nParameters")[0].replace("`", "")
    return f"{summary}\nINPUT: {inputs}\n\n\b\nExample:  bellmds {name} {fit.usage}"


def _analyse(name: str, function: Analyse, flags: Flags, own: Collection[str]) -> None:
    outputs = flags.outputs()
    inputs, kind = flags.values.pop("inputs"), flags.values.pop("input_kind", None)
    is_told = kind or inputs[1:] or flags.given("input_format")
    may_be_deck = name in DECK_PROGRAMS and not is_told and inputs[0].suffix.lower() != ".json"
    if kind == "deck" or (may_be_deck and not is_table_file(inputs[0])):
        if inputs[1:]:
            raise InputError(f"{name} runs one deck at a time")
        run_deck(name, inputs[0], flags, outputs)
        return
    flags.refuse(flags.take(CARDS), "applies to decks, and the input is a table")
    kind = result_class(name)
    outputs.check_choices(kind, flags.dimensionalities() if draws_map(kind) else None)
    flags.mark_assumptions()
    outputs.summarises = bool(outputs.output) or not any(map(flags.given, _OF_THE_LISTING.split()))
    with recording(flags.values) as stamp:
        fit, reading = part(name, "model").fit, flags.take(READING)
        offer(n for one in flags.context.command.params for n in (*one.opts, *one.secondary_opts))
        described = options_of(fit)
        given = fitting.opened_files(
            described, _data(name, described, inputs) | flags.values, reading
        )
        files = [one for one in each_input(given.values()) if isinstance(one, Input)]
        refuse_idle_flags(reading, files)
        with (
            outputs.listing(name) as listing,
            fitting.prepared(described, fit.own_parameters, given) as request,
        ):
            listing.title = inputs[0].name + (", ..." if len(inputs) > 1 else "")
            for idle in set(CHANGE_NO_EXACT_RESULT) - set(own):  # which the properties may use
                del given[idle]
            call = Call(name, fit, listing)
            results = finished(function(call, **given), stamp, listing, request, outputs)
        outputs.write(results, call.punch, call.deck, call.files)


def _data(name: str, options: Mapping[str, Option], inputs: Sequence[Path]) -> dict[str, Any]:
    """The input files, as the arguments of `fit` that they are."""
    names = [one for one in DATA if one in options]
    if names[1:]:
        if not (1 if names[2:] else 2) <= len(inputs) <= len(names):  # mantel may take columns
            wanted = "up to three" if names[2:] else "two"
            raise InputError(f"{name} takes {wanted} input files, not {len(inputs)}")
        return dict(zip(names, inputs, strict=False))
    if inputs[1:] and not fitting.takes_several(options["data"]):
        way_out = advice("Explanatory variables go after --env.")
        way_out = way_out or advice("Other facts about the points go after --properties.")
        raise InputError(f"{name} takes one input file, not {len(inputs)}.{way_out}")
    return {"data": list(inputs) if inputs[1:] else inputs[0]}
