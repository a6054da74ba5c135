"""The running command as the user typed it, for a report to quote."""

import shlex
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

import click


def quoted_command(leaving_out: Collection[click.Parameter]) -> str:
    """A report is sent on, so it names no cluster, and an absolute path only by its file."""
    context = click.get_current_context()
    typed = context.command.make_parser(context).parse_args([*context.meta["words"]])[0]
    known = {one.name: one for one in context.command.params if one not in leaving_out}
    given = [known[name] for name in typed if name in known and name != "scheduler"]
    given.sort(key=lambda one: isinstance(one, click.Option))
    words = [word for one in given for word in _words(one, typed[str(one.name)])]
    return shlex.join(["bellmds", str(context.command.name), *words])


def _words(parameter: click.Parameter, value: Any) -> Iterator[str]:
    if not isinstance(parameter, click.Option):
        yield from _texts(value)
    elif parameter.is_flag:
        negative = value is False and parameter.secondary_opts
        yield (negative or parameter.opts)[0]
    else:
        for use in value if parameter.multiple else [value]:
            yield from (parameter.opts[0], *_texts(use))


def _texts(value: Any) -> list[str]:
    values = value if isinstance(value, list | tuple) else [value]
    words = [one for one in values if type(one) is str]
    return [(Path(word).name or word) if Path(word).is_absolute() else word for word in words]
