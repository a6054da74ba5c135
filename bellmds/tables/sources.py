"""The matrices of several sources: a file each, a sheet each, or one three-way array."""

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
    take: Callable[[TableFile], Table] = TableFile.square,
) -> dict[str, Table]:
    """By source name, what `take` makes of each file, sheet or layer."""
    sources: dict[str, Table] = {}
    stems = _file_names(paths)
    for path, stem in zip(paths, stems, strict=True):
        parts = list(_parts(TableFile(path, reading), sheets))
        for part, file in parts:
            if len(paths) > 1 or not part:
                part = stem if len(parts) == 1 else f"{stem}/{part}"
            if part in sources:
                raise InputError(f"the source {part} is given twice")
            table = take(file)
            shared_name = sum(other.name == path.name for other in paths) > 1
            sources[part] = replace(table, name=part) if shared_name else table
    return sources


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
