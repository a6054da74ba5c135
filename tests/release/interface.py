"""The public interface as plain data. Run at a release, this records what must keep working.

python -m tests.release.interface tests/release/COMMIT
"""

import inspect
import json
import sys
from importlib import import_module
from pathlib import Path

import click

from bellmds.cli import main
from tests.jobs import JOBS, VOLES
from tests.support import bellmds

MODULES = [
    *[
        "kyst",
        "mdscal",
        "indscal",
        "sindscal",
        "candecomp",
        "idioscal",
        "mdpref",
        "prefmap",
        "prefmap3",
    ],
    *[
        "procrustes",
        "distances",
        "tables",
        "compare",
        "results",
        "parallel",
        "sklearn",
        "ordination",
    ],
    *(
        f"ordination.{name}"
        for name in ["ca", "dca", "cca", "gaussian", "unfold", "polyfac", "pcoa", "biplot"]
    ),
]
WITH_DECKS = MODULES[:9]


def _parameters(function):
    return {
        name: f"{one.kind.name.lower()}"
        + (f" {place}" if one.kind == one.POSITIONAL_OR_KEYWORD else "")
        + ("" if one.default is one.empty else f" = {one.default!r}")
        for place, (name, one) in enumerate(inspect.signature(function).parameters.items())
        if not name.startswith("_")
    }


def _member(value):
    if inspect.isfunction(value):
        return _parameters(value)
    if not inspect.isclass(value) or issubclass(value, Exception):
        return {}
    members = {
        name: _parameters(one) if inspect.isfunction(one) else {}
        for base in value.__mro__[::-1]
        if base.__module__.startswith("bellmds")
        for name, one in vars(base).items()
        if not name.startswith(("_", "set_"))
    }
    return members | {"__init__": _parameters(value.__init__)}


def _flag(option):
    default = option.to_info_dict()["default"]
    facts = {"values": 0 if option.is_flag else option.nargs, "repeats": option.multiple}
    facts |= {"choices": dict.fromkeys(map(str, getattr(option.type, "choices", ())), True)}
    return facts | ({"default": str(default)} if default else {})


def interface():
    names = {}
    for module in ["bellmds", *(f"bellmds.{name}" for name in MODULES)]:
        loaded = import_module(module)
        names[module] = {name: _member(getattr(loaded, name)) for name in loaded.__all__}
    flags = {
        name: {
            flag: _flag(option)
            for option in main.get_command(None, name).params
            if isinstance(option, click.Option)
            for flag in (*option.opts, *option.secondary_opts)
        }
        for name in main.list_commands(None)
    }
    return {"names": names, "flags": flags}


def record(folder):
    folder.mkdir(exist_ok=True)
    lines = [
        f"{json.dumps([part, owner, name])[:-1]}, {json.dumps(facts)}]"
        for part, owners in interface().items()
        for owner, names in owners.items()
        for name, facts in names.items()
    ]
    (folder / "interface.jsonl").write_text("\n".join(lines) + "\n")
    for name, job in JOBS.items():
        bellmds(name, *job, "--json", folder / f"{name}.json", "--punch", folder / f"{name}.cards")
    for name in WITH_DECKS:
        job = [VOLES, "--starts", 1] if name == "kyst" else JOBS[name]
        bellmds(name, *job, "--write-deck", folder / f"written.{name}")
        bellmds("run", folder / f"written.{name}", "--json", folder / f"written.{name}.json")


if __name__ == "__main__":
    record(Path(sys.argv[1]))
