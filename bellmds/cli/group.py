"""The list of commands, and how errors, warnings and Ctrl-C reach the user."""

import io
import sys
import warnings
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from typing import Any, cast

import click

from bellmds import __version__
from bellmds.core.errors import (
    BellmdsWarning,
    InputError,
    MissingPackageError,
    OutputError,
    WorkerError,
)
from bellmds.core.programs import PROGRAMS, TOOLS, Entry
from bellmds.core.progress import abandon, showing_progress, tell

BAD_INPUT = 2
SYSTEM_FAILED = 3  # a disk, a worker or a cluster
INTERRUPTED = 130

_OLD = "Old decks and printouts"
_OWN = {
    "prepare": Entry("", TOOLS, "Filter, average, sum or rarefy a raw table, and write it."),
    "examples": Entry("", TOOLS, "Copy the example decks and data into a folder."),
    "run": Entry("", _OLD, "Run a card deck of any program, or a folder of them."),
    "check": Entry("", _OLD, "Show how each card of a deck is read, and all its faults."),
    "compare": Entry("", _OLD, "Compare two listings, punched files, results or decks.", "diff"),
    "reproduce": Entry("", _OLD, "Rerun published analyses, and print their figures beside ours."),
}
_WITH_FLAGS = {  # the programs whose commands have more flags than their `fit` has options
    "scaling": ("kyst", "mdscal", "nmds"),
    "three_way": ("indscal", "sindscal", "idioscal", "candecomp"),
    "preference": ("mdpref", "prefmap", "prefmap3"),
    "with_files": ("biplot", "distances", "procrustes"),
}
_ALL = PROGRAMS | _OWN
COMMANDS = {
    group: {name: entry.summary for name, entry in _ALL.items() if entry.group == group}
    for group in (entry.group for entry in _ALL.values())
}


def _meant_by(word: str) -> list[str]:
    """The commands that a mistyped name, or another package's, may stand for."""
    from difflib import get_close_matches

    spellings = {name: [name, *entry.elsewhere.split()] for name, entry in _ALL.items()}
    known = [one for some in spellings.values() for one in some]
    nearest = get_close_matches(word.lower(), known, n=1, cutoff=0.7)
    return [name for name, some in spellings.items() if set(nearest) & set(some)]


def _refuse_repeats(command: click.Command, ctx: click.Context, args: list[str]) -> None:
    """click would keep the last of a repeated flag, and drop the others in silence."""
    given = []
    with suppress(click.UsageError):  # which the command's own parsing reports
        given = command.make_parser(ctx).parse_args(list(args))[2]
    for flag, times in Counter(given).items():
        is_switch = getattr(flag, "is_flag", False) and not flag.secondary_opts
        if times > 1 and isinstance(flag, click.Option) and not (flag.multiple or is_switch):
            spelled = " or ".join([flag.opts[-1], *flag.secondary_opts])
            raise InputError(f"{spelled} is given {times} times, but takes one value")


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return [name for section in COMMANDS.values() for name in section]

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self.list_commands(ctx):
            return None
        if cmd_name in _OWN:
            return cast(click.Command, import_module(f"bellmds.cli.commands.{cmd_name}").command)
        if family := next((one for one, names in _WITH_FLAGS.items() if cmd_name in names), None):
            module = import_module(f"bellmds.cli.commands.{family}")
            return cast(click.Command, getattr(module, cmd_name)())
        return cast(click.Command, import_module("bellmds.cli.program").usual_command(cmd_name))

    def resolve_command(self, ctx: click.Context, args: list[str]) -> Any:
        if args[0] not in _ALL and not args[0].startswith("-") and not ctx.resilient_parsing:
            meant = " or ".join(_meant_by(args[0]))
            ctx.fail(f"No such command {args[0]!r}." + (f" Did you mean {meant}?" if meant else ""))
        name, command, rest = super().resolve_command(ctx, args)
        if command and not ctx.resilient_parsing:
            _refuse_repeats(command, click.Context(command, ctx, name), rest)
        return name, command, rest

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        for title, section in COMMANDS.items():
            with formatter.section(title):
                formatter.write_dl([(name.ljust(10), text) for name, text in section.items()])

    def make_context(self, *arguments: Any, **keywords: Any) -> click.Context:
        with _failures_in_one_line():  # --help writes too
            return super().make_context(*arguments, **keywords)

    def invoke(self, ctx: click.Context) -> Any:
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(errors="backslashreplace")  # a label the console cannot show
        with _failures_in_one_line(), warnings.catch_warnings(), showing_progress():
            _show_each_warning_once()
            return super().invoke(ctx)


@contextmanager
def _failures_in_one_line() -> Iterator[None]:
    """Status 1 is kept for a difference that `compare` finds."""
    try:
        yield
        return
    except (OutputError, WorkerError) as error:
        message, status = f"bellmds: error: {error}", SYSTEM_FAILED
    except (InputError, MissingPackageError) as error:
        message, status = f"bellmds: error: {error}", BAD_INPUT
    except MemoryError as error:
        message, status = f"bellmds: error: out of memory. {error}", BAD_INPUT
    except OSError as error:
        abandon(sys.stdout)
        if isinstance(error, BrokenPipeError):
            raise click.exceptions.Exit(0) from None
        place = error.filename or "cannot write the output"
        message, status = f"bellmds: error: {place}: {error.strerror or error}", SYSTEM_FAILED
    except KeyboardInterrupt:
        message, status = "\nbellmds: interrupted", INTERRUPTED
    tell(message)
    raise click.exceptions.Exit(status)


def _show_each_warning_once() -> None:
    shown = set()

    def show(message: Warning | str, *_: Any, **__: Any) -> None:
        if str(message) not in shown:
            shown.add(str(message))
            tell(f"bellmds: warning: {message}")

    warnings.simplefilter("always", BellmdsWarning)
    warnings.showwarning = show


@click.group(
    "bellmds",
    cls=_Commands,
    context_settings={
        "help_option_names": ["-h", "--help", "--help-all"],
        "max_content_width": 100,
    },
)
@click.version_option(__version__, prog_name="bellmds")
def main() -> None:
    """The Bell Labs multidimensional scaling programs, and ordination methods.

    \b
    Try:  bellmds examples demo
          bellmds run demo/congressmen.kyst
          bellmds nmds demo/data/dune_species.csv --plot map.png
    """
