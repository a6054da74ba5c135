"""Advice in messages, which names only the flags that the user can give."""

import re
import shlex
import sys
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from bellmds.core.errors import announce

_FLAGS, _SIDES = "bellmds.flags", "bellmds.sides"


class Sides(NamedTuple):
    """The labels of a table, and the flag that would exchange its rows and columns."""

    name: str
    rows: Sequence[str]
    columns: Sequence[str]
    flag: str = "--transpose"


def _command() -> dict[str, Any] | None:
    """What is remembered of the running command, or None in Python."""
    click = sys.modules.get("click")
    context = click and click.get_current_context(silent=True)
    ours = context and type(context.find_root().command).__module__.startswith("bellmds.")
    return context.meta if context and ours else None


def in_command() -> bool:
    return _command() is not None


def offer(flags: Iterable[str]) -> None:
    """A command that reads tables has these flags. One that runs a deck offers none."""
    if (command := _command()) is not None:
        command[_FLAGS] = set(flags)


def remember_input(sides: Sides) -> None:
    if (command := _command()) is not None:
        command[_SIDES] = sides


def input_sides() -> Sides | None:
    return (_command() or {}).get(_SIDES)


def advice(sentence: str) -> str:
    """A blank and `sentence`, or nothing if the running command or deck lacks a flag in it.

    In Python every flag is a keyword, of `fit` or of `read_table`.
    """
    named, command = set(re.findall(r"(?<![\w-])--[a-z][a-z-]*", sentence)), _command()
    return f" {sentence}" if command is None or named <= command.get(_FLAGS, set()) else ""


def warn(doubt: str) -> None:
    announce([doubt])


def listed(names: Sequence[str]) -> str:
    """As the value of a flag, in quotes where a shell needs them."""
    return shlex.quote(",".join(names))
