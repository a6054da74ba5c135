"""Raw data in the form that a metric takes."""

from collections.abc import Collection, Sequence
from typing import Any

from bellmds.core.arrays import is_sparse
from bellmds.core.errors import InputError
from bellmds.tables.community import as_abundances
from bellmds.tables.distances.metrics import METRICS, parse_metric
from bellmds.tables.door import as_table, as_variables, needs_reading, opened
from bellmds.tables.reading import TableFile
from bellmds.tables.sparse import Couplets
from bellmds.tables.table import NotNumbersError, Table
from bellmds.tables.transforms import parse_transforms
from bellmds.tables.variables import Variables

Raw = Table | Couplets | Variables

TAKE_CATEGORIES = ("gower", "hamming")
_OF_ANY_DATA = ("standardise", "range", "max")


def read_raw(
    file: TableFile, metric: str, categorical: Collection[str], transform: str | Sequence[str]
) -> Raw:
    name, steps = parse_metric(metric)[0], parse_transforms(transform)
    if name == "gower" and file.holds_text:
        return file.variables(categorical)
    try:
        return file.numbers(abundances=METRICS[name].abundances or bool({*steps} - {*_OF_ANY_DATA}))
    except NotNumbersError:
        if name != "hamming" or steps:
            raise
        return file.groups()


def as_raw(
    data: Any, metric: str, categorical: Collection[str], transform: str | Sequence[str] = ()
) -> Raw:
    if len(categorical) and metric not in TAKE_CATEGORIES:
        raise InputError(f"categorical variables need --metric gower, not {metric}")
    if needs_reading(data):
        named = [categorical] if isinstance(categorical, str) else [*map(str, categorical)]
        data = read_raw(opened(data, "data"), metric, named, transform)
    elif is_sparse(data) and data.ndim == 2 and data.dtype.kind != "c":
        data = Couplets.of(as_abundances(data)) if data.nnz and data.tocsr().min() >= 0 else data
    if isinstance(data, Couplets):
        if metric != "gower":
            return data
        data = data.dense()
    if getattr(data, "turned", False) and not len(categorical):
        return as_table(data)
    if metric == "gower" or isinstance(data, Variables):
        return as_variables(data, categorical=categorical)
    try:
        return as_table(data)
    except NotNumbersError:
        if metric != "hamming":
            raise
        return as_variables(data)


def side_of_objects(raw: Raw, between: str) -> str:
    """The samples of a turned table are the file's columns, and its own rows."""
    return "rows" if getattr(raw, "turned", False) and between == "columns" else between
