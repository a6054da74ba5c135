"""Flags that several commands share, so that they are spelled and explained alike.

A flag's parameter name is that of the `fit` option that it sets.
"""

import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import click

from bellmds.checks import MOST_DIMS

Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]


class _File(click.Path):
    pass


INPUT_FILE = _File(dir_okay=False, path_type=Path)  # no output may be written over one of these
OUTPUT_FILE = _File(dir_okay=False, readable=False, path_type=Path)


class _Dimensionalities(click.ParamType):
    name = "dims"

    def convert(self, value: Any, param: Any, ctx: Any) -> tuple[int, ...]:
        match = re.fullmatch(r"([0-9]{1,4})(?:-([0-9]{1,4}))?", str(value))
        ends = [int(end) for end in match.groups() if end] if match else [0]
        if min(ends) < 1 or max(ends) > MOST_DIMS:
            self.fail(f"{value!r} is not a number from 1 to {MOST_DIMS}, or a range such as 4-1")
        return tuple(range(max(ends), min(ends) - 1, -1))


class _Names(click.ParamType):
    name = "a,b"

    def convert(self, value: Any, param: Any, ctx: Any) -> tuple[str, ...]:
        names = value.split(",") if isinstance(value, str) else value
        return tuple(name.strip() for name in names if name.strip())


NAMES = _Names()


def together(*decorators: Decorator) -> Decorator:
    def decorate(function: Callable[..., Any]) -> Callable[..., Any]:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return decorate


def one_of(flag: str, choices: Sequence[str], help: str, default: str | None = None) -> Decorator:
    """A flag with a fixed set of values."""
    kind = click.Choice(list(choices), case_sensitive=False)
    return click.option(flag, type=kind, default=default, show_default=True, help=help)


def dims(default: int | None = 2) -> Decorator:
    """Gives a tuple of dimensionalities, the highest first."""
    return click.option(
        "--dims",
        type=_Dimensionalities(),
        default=default,
        show_default=True,
        metavar="N|HIGH-LOW",
        help="Dimensions, or a range such as 4-1 for one solution each.",
    )


def kind(choices: Sequence[str], default: str | None = "dissimilarities") -> Decorator:
    return one_of("--kind", choices, "What the values are.", default)


def iterations(default: int | None) -> Decorator:
    return click.option(
        "--iterations", type=int, default=default, show_default=True, help="The most iterations."
    )


def tolerance(default: float | None) -> Decorator:
    text = "Stop when an iteration gains less than this."
    return click.option("--tolerance", type=float, default=default, show_default=True, help=text)


def configuration(help: str, flag: str = "--configuration") -> Decorator:
    return click.option(flag, type=INPUT_FILE, help=f"{help} A table, JSON result or punched file.")


ties = one_of(
    "--ties",
    ("primary", "secondary"),
    "Tied data may get different fitted values (primary) or must share one (secondary).",
    "primary",
)
start = configuration("The starting configuration.", "--start")
seed = click.option("--seed", type=int, default=0, show_default=True, help="For random numbers.")
jobs = together(
    click.option(
        "--jobs", type=int, default=1, show_default=True, help="Worker processes; -1 for all cores."
    ),
    click.option("--scheduler", metavar="ADDRESS", help="Use the workers of this Dask scheduler."),
)
search = together(
    click.option(
        "--starts",
        type=int,
        help="How many starts. By default a deck has one; a table goes on until the best repeats.",
    ),
    seed,
    jobs,
)
permutations = click.option(
    "--permutations", type=int, default=0, metavar="N", help="Test the fit by N permutations."
)
jackknife = click.option(
    "--jackknife", is_flag=True, help="Leave out each point in turn, to see how stable the map is."
)
bootstrap = click.option(
    "--bootstrap",
    type=int,
    default=0,
    metavar="N",
    help="Resample the sources N times, for standard errors and confidence ellipses.",
)
nonnegative = click.option("--nonnegative", is_flag=True, help="Allow no negative source weight.")
categorical = click.option(
    "--categorical", type=NAMES, default=(), help="Variables whose numbers are codes of categories."
)
drop_empty = click.option(
    "--drop-empty", is_flag=True, help="Leave out samples that are empty or have missing values."
)
routines = click.option(
    "--routines", type=INPUT_FILE, metavar="FILE.py", help="Your own functions. This file is run."
)
