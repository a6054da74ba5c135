"""The matrices of several sources: a file or a sheet each, a three-way array or a long list."""

import os
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from copy import copy
from dataclasses import replace
from pathlib import Path

import numpy as np

from bellmds.errors import InputError
from bellmds.tables.options import Reading
from bellmds.tables.reading import TableFile
from bellmds.tables.table import Table
from bellmds.tables.workbook import Workbook


def read_sources(
    paths: Sequence[Path],
    reading: Reading,
    sheets: Sequence[str] = (),
    derive: Callable[[TableFile], Table] | None = None,
) -> dict[str, Table]:
    """Square tables by source name. `derive` makes them of raw data."""
    sources: dict[str, Table] = {}
    file_names = Counter(path.name for path in paths)
    for path, stem in zip(paths, _file_names(paths), strict=True):
        file = TableFile(path, reading, stem + path.suffix if file_names[path.name] > 1 else None)
        found = [
            (inner or part, table)
            for part, one in _parts(file, sheets)
            for inner, table in ([("", derive(one))] if derive else _matrices(one))
        ]
        for name, table in found:
            if len(paths) > 1 or not name:
                name = stem if len(found) == 1 else f"{stem}/{name}"
            if name in sources:
                raise InputError(f"the source {name} is given twice")
            sources[name] = table
    return sources


def _matrices(file: TableFile) -> list[tuple[str, Table]]:
    """One matrix without a name, or those of a list of pairs whose first column names sources."""
    try:
        return [("", file.square())]
    except InputError:
        if not (lists := file.pair_lists()):
            raise
    return [(name, pairs.square()) for name, pairs in lists.items()]


def _file_names(paths: Sequence[Path]) -> list[str]:
    """Stems, with as much of the suffix and the folders as tells the files apart."""
    whole = [path.resolve() for path in paths]
    for path, times in Counter(whole).items():
        if times > 1:
            raise InputError(f"{path.name} is given twice")
    places = [Path(os.path.abspath(path)) for path in paths]
    names = [path.stem for path in places]
    for depth in range(1, 2 + max(len(path.parts) for path in places)):
        repeated = {name for name, times in Counter(names).items() if times > 1}
        for k, path in enumerate(places):
            if names[k] in repeated:
                twin = any(p != path and p.with_suffix("") == path.with_suffix("") for p in places)
                names[k] = "/".join((path if twin else path.with_suffix("")).parts[-depth:])
    return names


def _parts(file: TableFile, sheets: Sequence[str]) -> Iterator[tuple[str, TableFile]]:
    """Each sheet or layer as a file of its own, with its name."""
    content = file.content
    if isinstance(content, Workbook):
        names = [content.choose(sheet) for sheet in sheets] or content.filled()
        for name in names:
            part = copy(file)
            part.reading = replace(file.reading, sheet=name)
            yield name if len(content.sheets) > 1 else "", part
    elif isinstance(content, np.ndarray) and content.ndim == 3:
        first, second, third = content.shape
        layers = np.moveaxis(content, 2, 0) if first == second != third else content  # as R stacks
        for number, layer in enumerate(layers, 1):
            part = copy(file)
            part.content, part.name = layer, f"{file.name}, layer {number}"
            yield str(number), part
    else:
        yield "", file
