"""Where a result came from: the version, the options, the inputs and what was done to them."""

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from hashlib import sha256
from typing import Any

from bellmds import __version__
from bellmds.core.contexts import holding
from bellmds.core.errors import announce, collecting_doubts

RECORDED = ("version", "options", "inputs", "read", "preparation")
_CHANGE_NO_RESULT = ("jobs", "scheduler")


@dataclass
class Run:
    inputs: dict[str, dict[str, str]] = field(default_factory=dict)  # by path
    kept: dict[str, bytes] = field(default_factory=dict)  # a pipe could not be read again
    read: dict[str, dict[str, str]] = field(default_factory=dict)  # how, by path and table
    steps: list[str] = field(default_factory=list)  # sentences on how the data were prepared
    reserved: dict[str, str] = field(default_factory=dict)  # see `doubt_unless_said`
    written: list[str] = field(default_factory=list)

    def record(self) -> dict[str, Any]:
        read = {name: how for tables in self.read.values() for name, how in tables.items()}
        told = {"read": read, "preparation": list(dict.fromkeys(self.steps))}
        return {"inputs": list(self.inputs.values())} | {n: v for n, v in told.items() if v}


_run: ContextVar[Run | None] = ContextVar("run", default=None)


def this_run() -> Run:
    """Outside `recording`, what is noted is forgotten."""
    return _run.get() or Run()


def note_input(path: str | os.PathLike[str], content: Any) -> None:
    if run := _run.get():
        digest = sha256(content).hexdigest()
        run.inputs[os.fspath(path)] = {"name": os.path.basename(path), "sha256": digest}


def doubt_unless_said(doubt: str, sentence: str) -> None:
    """Warn at the end of the run, unless a warning of the result's own has this sentence."""
    if run := _run.get():
        run.reserved[doubt] = sentence
    else:
        announce([doubt])


@contextmanager
def recording(options: Mapping[str, Any]) -> Iterator[Callable[..., list[Any]]]:
    """Gives a function that stamps results with the options, and all that was read or doubted."""

    def stamp(*results: Any) -> list[Any]:
        record = {"version": __version__, "options": described, **run.record()}
        own = {doubt for result in results for doubt in result.warnings}
        announce(doubt for doubt, said in run.reserved.items() if said not in " ".join(own))
        shared = [doubt for doubt in dict.fromkeys(doubts) if doubt not in own]
        return [replace(r, warnings=(*shared, *r.warnings), _provenance=record) for r in results]

    described = {n: _described(v) for n, v in options.items() if n not in _CHANGE_NO_RESULT}
    # A run within a run shares its inputs.
    with holding(_run, this_run()) as run, collecting_doubts() as doubts:
        yield stamp


def merged(records: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    """All the inputs of some records, and the options that they have in common."""
    inputs = {tuple(one.values()): one for record in records for one in record.get("inputs", ())}
    first, *others = (record.get("options", {}) for record in records)
    options = {n: v for n, v in first.items() if all(n in one and one[n] == v for one in others)}
    return {"version": __version__, "options": options, "inputs": list(inputs.values())}


def _described(value: Any) -> Any:
    """A setting as it is, a file by its name, and data by their type."""
    if isinstance(value, int | float | None) or (isinstance(value, str) and value.isalnum()):
        return value
    if isinstance(value, str | os.PathLike):
        name = os.path.basename(value)
        is_text = isinstance(value, str) and (name == value or not os.path.isfile(value))
        return value if is_text else name
    if isinstance(value, list | tuple) and len(value) <= 100:
        items = [_described(item) for item in value]
        return "<data>" if any(isinstance(item, list) for item in items) else items
    if getattr(value, "shape", None) == ():
        return value
    own = getattr(value, "name", None)
    return own if isinstance(own, str) and own != "data" else f"<{type(value).__name__}>"
