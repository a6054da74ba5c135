"""The list of commands, and how errors, warnings and Ctrl-C reach the user."""

import io
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Any

import click

from bellmds import __version__
from bellmds.errors import BellmdsWarning, InputError, MissingPackageError, OutputError, WorkerError
from bellmds.programs import PROGRAMS
from bellmds.progress import abandon, showing_progress, tell

BAD_INPUT = 2
SYSTEM_FAILED = 3  # a disk, a worker or a cluster
INTERRUPTED = 130

_OWN = {
    "run": "Run a card deck of any program.",
    "check": "Show how each card of a deck is read.",
    "compare": "Compare two listings, punched files, results or decks.",
    "examples": "Copy the example decks and data into a folder.",
}
COMMANDS = {"Decks and results": _OWN} | {
    group: {name: entry.summary for name, entry in PROGRAMS.items() if entry.group == group}
    for group, _ in PROGRAMS.values()
}


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return [name for section in COMMANDS.values() for name in section]

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self.list_commands(ctx):
            return None
        module = f"cli.commands.{cmd_name}" if cmd_name in _OWN else f"{cmd_name}.command"
        command: click.Command = import_module(f"bellmds.{module}").command
        return command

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
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, prog_name="bellmds")
def main() -> None:
    """The Bell Labs multidimensional scaling programs, and ordination methods.

    \b
    Try:  bellmds examples demo
          bellmds run demo/congressmen.kyst
          bellmds kyst demo/data/voting.csv --plot map.png
    """
