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
from bellmds.core import errors
from bellmds.core.programs import FAMILIES, PROGRAMS
from bellmds.core.progress import abandon, showing_progress, tell

BAD_INPUT = 2
SYSTEM_FAILED = 3  # a disk, a worker or a cluster
INTERRUPTED = 130

_TOOLS = {
    "distances": FAMILIES["proximity"]["distances"],
    "prepare": "Filter, average, sum or rarefy a raw table, and write it.",
    "examples": "Copy the example decks and data into a folder.",
}
COMMANDS = {
    "A map of likeness": {n: text for n, text in FAMILIES["proximity"].items() if n not in _TOOLS},
    "Samples and their species or variables": FAMILIES["community"],
    "Several judges or tables": FAMILIES["three_way"],
    "Preferences": FAMILIES["preference"],
    "Clusters": FAMILIES["clusters"],
    "Explaining and testing": FAMILIES["testing"],
    "Tools": _TOOLS,
    "Old decks and printouts": {
        "run": "Run a card deck of any program, or a folder of them.",
        "check": "Show how each card of a deck is read, and all its faults.",
        "compare": "Compare two listings, punched files, results or decks.",
        "reproduce": "Rerun published analyses, and print their figures beside ours.",
    },
}
_ALL = [name for section in COMMANDS.values() for name in section]
# What other packages call these jobs.
_ELSEWHERE = {
    "nmds": "metamds monomds isomds mds",
    "pcoa": "cmdscale wcmdscale pco mds",
    "kyst": "mds smacof smacofsym alscal proxscal minissa",
    "paramap": "isomap",
    "maxscal": "triosca",
    "ca": "mca corresp",
    "dca": "decorana",
    "cca": "canoco",
    "rda": "dbrda capscale",
    "gaussian": "cqo",
    "pca": "prcomp princomp mfa panellipse",
    "indscal": "smacofindiff",
    "candecomp": "parafac cp",
    "panel": "decat cata",
    "prefmap": "carto",
    "unfold": "unfolding prefscal smacofrect",
    "monanova": "conjoint",
    "ccm": "conjoint",
    "hiclus": "hclust linkage cluster",
    "mapclus": "adclus",
    "profit": "envfit",
    "permanova": "adonis adonis2 betadisper permdisp anosim",
    "indicators": "indval simper multipatt",
    "diversity": "specnumber shannon",
    "procrustes": "protest",
    "cancor": "cancorr",
    "distances": "vegdist dist pdist daisy",
    "compare": "diff",
}
_WITH_FLAGS = {  # the programs whose commands have more flags than their `fit` has options
    "scaling": ("kyst", "mdscal", "nmds"),
    "three_way": ("indscal", "sindscal", "idioscal", "candecomp"),
    "preference": ("mdpref", "prefmap", "prefmap3"),
    "with_files": ("biplot", "distances", "procrustes"),
}


def _meant_by(word: str) -> list[str]:
    """The commands that a mistyped name, or another package's, may stand for."""
    from difflib import get_close_matches

    spellings = {name: [name, *_ELSEWHERE.get(name, "").split()] for name in _ALL}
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
            raise errors.InputError(f"{spelled} is given {times} times, but takes one value")


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return _ALL

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _ALL:
            return None
        if cmd_name not in PROGRAMS:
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
    except (errors.OutputError, errors.WorkerError) as error:
        message, status = f"bellmds: error: {error}", SYSTEM_FAILED
    except (errors.InputError, errors.MissingPackageError) as error:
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

    warnings.simplefilter("always", errors.BellmdsWarning)
    warnings.showwarning = show


_SETTINGS = {"help_option_names": ["-h", "--help", "--help-all"], "max_content_width": 100}


@click.group("bellmds", cls=_Commands, context_settings=_SETTINGS)
@click.version_option(__version__, prog_name="bellmds")
def main() -> None:
    """The Bell Labs multidimensional scaling programs, and ordination methods.

    \b
    Try:  bellmds examples demo
          bellmds run demo/congressmen.kyst
          bellmds nmds demo/data/dune_species.csv --plot map.png
    """
