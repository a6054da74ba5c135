"""The matrices of several sources: a file or a sheet each, a three-way array or a long list."""

import os
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from copy import copy
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from bellmds.core.arrays import Array
from bellmds.core.errors import InputError, counted, name_some
from bellmds.tables.advice import warn
from bellmds.tables.aligning import label_order
from bellmds.tables.door import as_square, as_table, is_path, opened
from bellmds.tables.formats.workbook import Workbook
from bellmds.tables.inputs import Input, as_input
from bellmds.tables.pairs import Pairs, Pooled
from bellmds.tables.reading import TableFile
from bellmds.tables.table import (
    Table,
    as_numbers,
    checked_labels,
    is_distance_matrix,
    is_frame,
    numbered,
)

Derive = Callable[[TableFile], Table]
Preprocess = Callable[[Array, str], Any]


def read_source_files(inputs: Sequence[Input], derive: Derive | None = None) -> dict[str, Table]:
    """Square tables by source name. `derive` makes them of raw data."""
    sources: dict[str, Table] = {}
    paths = [one.path for one in inputs]
    file_names = Counter(path.name for path in paths)
    for given, path, stem in zip(inputs, paths, _file_names(paths), strict=True):
        file = opened(given, "data")
        file.name = stem + path.suffix if file_names[path.name] > 1 else file.name
        parts = ((part, _sources(one, derive)) for part, one in _parts(file, given.sheets))
        found = [(inner or part, table) for part, own in parts for inner, table in own.items()]
        given.tell(*(table for _, table in found))
        for name, table in found:
            if len(paths) > 1 or not name:
                name = stem if len(found) == 1 else f"{stem}/{name}"
            if name in sources:
                raise InputError(f"the source {name} is given twice")
            sources[name] = table
    return sources


def _sources(file: TableFile, derive: Derive | None) -> Mapping[str, Table]:
    if derive is None:
        return file.sources()
    table = derive(file)
    return table.sources if isinstance(table, Pooled) else {"": table}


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
            yield name if len(content.sheets) > 1 else "", file.read_as(sheet=name)
    elif isinstance(content, np.ndarray) and content.ndim == 3:
        first, second, third = content.shape
        layers = np.moveaxis(content, 2, 0) if first == second != third else content  # as R stacks
        for number, layer in enumerate(layers, 1):
            part = copy(file)
            part.content, part.name = layer, f"{file.name}, layer {number}"
            yield str(number), part
    else:
        yield "", file


def named_matrices(data: Any, names: Iterable[object] | None = None) -> dict[str, Any]:
    """Each source's matrix by name, from a mapping, a list, a stack or a single matrix."""
    if isinstance(data, Pooled | Pairs):
        data = data.sources or [data]
    if isinstance(data, Mapping):
        matrices, names = list(data.values()), data if names is None else names
    elif isinstance(data, list | tuple) and not all(map(_is_plain_row, data)):
        matrices = list(data)
    elif isinstance(data, Table) or is_frame(data) or is_distance_matrix(data):
        matrices = [data]
    else:
        stack = as_numbers(data, "data")
        if stack.ndim > 3 or not stack.size or not stack.ndim:
            raise InputError(f"data must hold a matrix per source, but its shape is {stack.shape}")
        matrices = list(stack) if stack.ndim == 3 else [stack]
    if not matrices:
        raise InputError("data must hold a matrix per source, but it is empty")
    names = numbered(len(matrices)) if names is None else names
    return dict(zip(checked_labels(names, len(matrices), "sources"), matrices, strict=True))


def _is_plain_row(item: Any) -> bool:
    return isinstance(item, list | tuple) and all(np.isscalar(cell) for cell in item)


def of_source(matrix: Any, source: str) -> Any:
    """`matrix`, named for messages by its source if it brings a name of its own."""
    return replace(matrix, name=f"source {source}") if isinstance(matrix, Table) else matrix


def matched_squares(
    data: Any, names: Iterable[object] | None = None, preprocess: Preprocess | None = None
) -> dict[str, Table]:
    """Square tables by source name, all in the order of the first that has labels."""
    if is_frame(data):
        data = {name or "1": table for name, table in opened(data, "source 1").sources().items()}
    elif all(map(is_path, paths := data if isinstance(data, list | tuple) else [data])) and paths:
        data = read_source_files([*map(as_input, paths)])
    tables = {
        name: as_square(of_source(matrix, name), f"source {name}")
        for name, matrix in named_matrices(data, names).items()
    }
    model = next((t for t in tables.values() if t.rows_labelled), next(iter(tables.values())))
    wholes = [model, *(table for table in tables.values() if _is_part_of(model, table))]
    model = max(wholes, key=lambda table: len(table.rows))
    for name, table in tables.items():
        if _is_part_of(table, model):
            table = _with_gaps(table, model.rows)
        if len(table.rows) != len(model.rows) and not table.rows_labelled:
            raise InputError(
                f"{table.name} has {counted(len(table.rows), 'stimulus', 'stimuli')}, but "
                f"{model.name} has {len(model.rows)}. Every source needs the same stimuli."
            )
        if table.rows != model.rows:
            labelled = table.rows_labelled
            order = label_order(table.rows, model.rows, table.name, model.name, labelled=labelled)
            table = table.take_rows(order).take_columns(order)
        values = _preprocessed(table, name, preprocess) if preprocess else table.values
        tables[name] = replace(model, values=values, name=table.name)
    return tables


def _is_part_of(table: Table, whole: Table) -> bool:
    return table.rows_labelled and whole.rows_labelled and set(table.rows) < set(whole.rows)


def _with_gaps(table: Table, labels: tuple[str, ...]) -> Table:
    """A source that did not see every stimulus, with missing pairs for the others."""
    place = {label: k for k, label in enumerate(table.rows)}
    unseen = name_some(label for label in labels if label not in place)
    warn(f"{table.name} lacks {unseen}, whose pairs count as missing there.")
    order = [place.get(label, -1) for label in labels]
    values = np.pad(table.values, (0, 1), constant_values=np.nan)[np.ix_(order, order)]
    return replace(table, values=values, rows=labels, columns=labels)


def _preprocessed(table: Table, name: str, preprocess: Preprocess) -> Array:
    place = f"{table.name}, after preprocess"
    values = as_numbers(preprocess(table.values.copy(), name), place)
    if values.shape != table.values.shape:
        raise InputError(
            f"{place}: expected a matrix of shape {table.values.shape}, but got {values.shape}"
        )
    unused = np.isinf(values) & np.eye(len(values), dtype=bool)  # as the log of a zero diagonal
    return as_table(replace(table, values=np.where(unused, np.nan, values), name=place)).values
