"""A file that a run was given, with the flags for reading it. It is read and hashed once."""

import os
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

from bellmds.core.errors import InputError, announce, counted, quietly
from bellmds.core.provenance import this_run
from bellmds.tables.formats.opening import kind_of_file
from bellmds.tables.options import Reading

T = TypeVar("T")

OF_SHAPE = ("transpose", "columns", "drop_columns", "empty", "symmetrise", "negative")


class Memory:
    """What was worked out before, with the doubts that were raised on the way."""

    def __init__(self) -> None:
        self._known: dict[Hashable, tuple[Any, list[str]]] = {}

    def once(self, key: Hashable, work: Callable[[], T]) -> T:
        if key not in self._known:
            with quietly() as doubts:
                self._known[key] = work(), doubts
        found, doubts = self._known[key]
        announce(doubts)
        return found  # type: ignore[no-any-return]


@dataclass(eq=False)
class Input(os.PathLike[str]):
    path: Path
    reading: Reading = field(default_factory=Reading)
    sheets: Sequence[str] = ()  # all that were named, each of which may be a source
    memory: Memory = field(default_factory=Memory)
    words: Any = None  # the Table of those in a file of sortings or placings, if they were counted
    following: Any = None  # takes from a configuration the points that the data have lost

    def __fspath__(self) -> str:
        return os.fspath(self.path)

    def __str__(self) -> str:
        return os.fspath(self.path)

    def __deepcopy__(self, _: object) -> "Input":
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return Input, (self.path, self.reading, self.sheets)

    def tell(self, *read: Any) -> None:
        this_run().read[str(self)] = {table.name: "; ".join(table.notes) for table in read}


def as_input(path: Any) -> Input:
    return path if isinstance(path, Input) else Input(Path(path))


def inputs_of(
    files: Sequence[tuple[Any, str]], flags: Mapping[str, Any], has_sources: bool
) -> list[Input]:
    """Each file has a role: "data", "like the data" or "other".

    The flags hold for the data. For any other file they settle only what it leaves open, so it may
    be of another form. Those of shape, such as transpose, hold also for files like the data.
    """
    sheets = flags.get("sheet", ())
    books = [path for path, _ in files if sheets and kind_of_file(path) == "xlsx"]
    if 0 < len(books) < len(sheets) and not has_sources:
        raise InputError(
            f"--sheet is given {len(sheets)} times, for {counted(len(books), 'workbook')}"
        )
    inputs = []
    for path, role in files:
        left_out = ("sheet", *((*OF_SHAPE, "input_format") if role == "other" else ()))
        own = {name: value for name, value in flags.items() if name not in left_out}
        for turn in (turn for turn, book in enumerate(books) if book is path):
            if turn >= len(sheets) and path in books[:turn]:
                raise InputError(
                    f"{Path(path).name} is named twice, so give --sheet twice, to say which sheet "
                    "is meant each time"
                )
            own["sheet"] = sheets[min(turn, len(sheets) - 1)]
        reading = Reading(**own, yielding=role != "data")
        inputs.append(path if isinstance(path, Input) else Input(Path(path), reading, sheets))
    return inputs
