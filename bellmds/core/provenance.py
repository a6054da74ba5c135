"""Where a result came from: the version, the options, and each input's name and checksum."""

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import replace
from hashlib import sha256
from typing import Any

from bellmds import __version__
from bellmds.core.errors import collecting_doubts

_inputs: ContextVar[dict[str, dict[str, str]] | None] = ContextVar("inputs", default=None)
_kept: ContextVar[dict[str, bytes] | None] = ContextVar("kept", default=None)
_PLAIN = (int, float, type(None))
_CHANGE_NO_RESULT = ("jobs", "scheduler")


def note_input(path: str | os.PathLike[str], content: Any) -> None:
    if (inputs := _inputs.get()) is not None:
        digest = sha256(content).hexdigest()
        inputs[os.fspath(path)] = {"name": os.path.basename(path), "sha256": digest}


def kept_bytes() -> dict[str, bytes]:
    """What this run has read already. A pipe could not be read again."""
    return {} if (kept := _kept.get()) is None else kept


@contextmanager
def recording(options: Mapping[str, Any]) -> Iterator[Callable[..., list[Any]]]:
    """Gives a function that stamps results with the options, and all that was read or doubted."""

    def stamp(*results: Any) -> list[Any]:
        record = {"version": __version__, "options": described, "inputs": list(inputs.values())}
        own = {doubt for result in results for doubt in result.warnings}
        shared = [doubt for doubt in dict.fromkeys(doubts) if doubt not in own]
        return [replace(r, warnings=(*shared, *r.warnings), _provenance=record) for r in results]

    described = {n: _described(v) for n, v in options.items() if n not in _CHANGE_NO_RESULT}
    inputs = {} if (outer := _inputs.get()) is None else outer  # a run within a run shares them
    token, pipes = _inputs.set(inputs), _kept.set(kept_bytes())
    try:
        with collecting_doubts() as doubts:
            yield stamp
    finally:
        _inputs.reset(token)
        _kept.reset(pipes)


def merged(records: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    """All the inputs of some records, and the options that they have in common."""
    inputs = {tuple(one.values()): one for record in records for one in record.get("inputs", ())}
    first, *others = (record.get("options", {}) for record in records)
    options = {n: v for n, v in first.items() if all(n in one and one[n] == v for one in others)}
    return {"version": __version__, "options": options, "inputs": list(inputs.values())}


def _described(value: Any) -> Any:
    """A setting as it is, a file by its name, and data by their type."""
    if isinstance(value, _PLAIN) or (isinstance(value, str) and value.isalnum()):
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
