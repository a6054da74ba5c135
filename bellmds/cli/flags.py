"""Flags, made from the descriptions of the options that they set."""

import re
from collections.abc import Collection, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import click

from bellmds.core.checks import MOST_DIMS
from bellmds.results.fitting import COMMON, FILE_TYPES, OF_MAPS, SEVERAL_FILES, Option

INPUT_FILE = click.Path(dir_okay=False, path_type=Path)  # no output may be written over one
OUTPUT_FILE = click.Path(dir_okay=False, readable=False, path_type=Path)


def _dimensionalities(value: Any) -> tuple[int, ...]:
    match = re.fullmatch(r"([0-9]{1,4})(?:-([0-9]{1,4}))?", str(value))
    ends = [int(end) for end in match.groups() if end] if match else [0]
    if min(ends) < 1 or max(ends) > MOST_DIMS:
        fault = f"{value!r} is not a number from 1 to {MOST_DIMS}, or a range such as 4-1"
        raise click.BadParameter(fault)
    return tuple(range(max(ends), min(ends) - 1, -1))


def names_in(value: str) -> tuple[str, ...]:
    return tuple(filter(None, map(str.strip, value.split(","))))


def _numbers(value: str) -> tuple[float, ...]:
    try:
        return tuple(map(float, names_in(value)))
    except ValueError:
        raise click.BadParameter("takes numbers with commas between, such as 0,2,5") from None


_TYPES: dict[str, Any] = {"int": int, "float": float, "str": str}
_TYPES |= {"list of str": names_in, "list of float": _numbers}
_TYPES |= dict.fromkeys(FILE_TYPES, INPUT_FILE)
_DIMS: dict[str, Any] = {"type": _dimensionalities, "metavar": "N|HIGH-LOW"}
_REPEATED = (*SEVERAL_FILES, "repeated str")  # not parted at commas


def flag(spelling: str, help: str, **facts: Any) -> click.Option:
    """`spelling` is as in the help: `--name`, `--name VALUE`, or `--name VALUE...` to repeat it."""
    names, _, value = spelling.partition(" ")
    if value.endswith("..."):
        facts["multiple"] = True
    if value == "FILE":
        facts.setdefault("type", OUTPUT_FILE)
    return click.Option(names.split(","), metavar=value.rstrip(".") or None, help=help, **facts)


def spelled(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def help_of(option: Option, flags: Collection[str]) -> str:
    text = " ".join(option.text.split("\n\n")[0].split())
    text = re.sub(r"`(\w+)`", lambda m: spelled(m[1]) if m[1] in flags else m[1], text)
    if option.name == "dims":
        text += " A range such as 4-1 gives a solution for each."
    if option.type.endswith("points"):
        text += " The file may be a table, a JSON result or punched cards."
    return text


def flag_for(
    option: Option, default: Any = None, flags: Collection[str] = ()
) -> click.Option | None:
    """None for an option that only Python can give. `flags` may be mentioned in its help."""
    names = [spelled(option.name)]
    facts: dict[str, Any] = {"type": _TYPES.get(option.type), "show_default": bool(default)}
    if option.name == "dims":
        facts |= _DIMS
    elif option.type in ("bool", "bool or None"):
        can_be_undone = default or option.type != "bool"
        names = [f"{name}/--no-{name[2:]}" for name in names] if can_be_undone else names
        facts["is_flag"] = True
    elif option.choices:
        facts["type"] = click.Choice(option.choices, case_sensitive=False)
    elif option.type == "name or points":
        facts["metavar"] = "NAME|FILE"
    elif option.type.startswith("list of"):
        facts |= {"multiple": True, "callback": partial(_added_up, option.name, default)}
        facts["metavar"] = "A,B" if option.type == "list of str" else "1,2"
        default = [",".join(map(str, [default] if isinstance(default, str) else default or ()))]
        default = default if default[0] else None
    elif option.name in ("env", "column_env", "properties") or option.type in _REPEATED:
        facts |= {"multiple": True, "callback": lambda _, __, paths: paths or None}
    elif facts["type"] is None:
        return None
    facts["help"] = help_of(option, flags)
    return click.Option([*names, option.name], default=default, **facts)


def _added_up(name: str, default: Any, _: Any, __: Any, lists: Sequence[Sequence[Any]]) -> Any:
    """A list that is given twice holds the items of both."""
    items = tuple(item for one in lists for item in one)
    if not lists:
        return default
    return () if name == "terms" and items == ("none",) else items


def list_of(name: str, **facts: Any) -> click.Option:
    """A list of names, which may be given in several parts."""
    adding = partial(_added_up, name, ())
    return click.Option([name], type=names_in, multiple=True, callback=adding, **facts)


def added_up(_: Any, __: Any, lists: Sequence[str]) -> str | None:
    """As `_added_up`, for a list that stays text."""
    return ",".join(lists) or None


def common(**defaults: Any) -> list[click.Option]:
    """The flags of these options of COMMON."""
    flags = [flag_for(COMMON[name], default) for name, default in defaults.items()]
    return [*filter(None, flags), *([SCHEDULER] if "jobs" in defaults else [])]


def switch(name: str, help: str | None = None) -> click.Option:
    return click.Option([name], is_flag=True, help=help)


def one_of(
    name: str, choices: Sequence[str], help: str, default: str | None = None
) -> click.Option:
    kind = click.Choice(list(choices), case_sensitive=False)
    return click.Option([name], type=kind, default=default, show_default=True, help=help)


def dims(default: int | None, help: str | None = None) -> click.Option:
    """Gives a tuple of dimensionalities, the highest first."""
    return click.Option(["--dims"], default=default, show_default=True, help=help, **_DIMS)


SCHEDULER = flag("--scheduler ADDRESS", "Share the work over the Dask cluster at this address.")
ROUTINES = flag(
    "--routines FILE.py",
    "A Python file with your own functions, in place of a program's user-written subroutines. The "
    "file is run, so give only one that you trust.",
    type=INPUT_FILE,
)
FULL_LISTING = switch("--full-listing", "List every subject and every table, however long.")
PLOTS = one_of(
    "--configuration-plots",
    ("all", "none"),
    "Whether the listing has a printed plot of each pair of dimensions.",
    "all",
)
PRIVATE_SPACES = switch(
    "--private-spaces",
    "List each source's own map: the common one, stretched by that source's weights.",
)
OF_LISTINGS = (FULL_LISTING, PLOTS, PRIVATE_SPACES)
PROPERTIES = [*filter(None, (flag_for(option, None, OF_MAPS) for option in OF_MAPS.values()))]
