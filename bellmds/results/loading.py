"""Results back from their JSON, rebuilt by the annotations of their classes."""

from collections.abc import Mapping
from dataclasses import MISSING, fields, is_dataclass
from types import UnionType
from typing import Any, NoReturn, Union, get_args, get_origin, get_type_hints

import numpy as np

from bellmds.core import programs
from bellmds.core.arrays import Array, Indices, Mask, OnAxes
from bellmds.core.errors import InputError
from bellmds.core.files import FilePath
from bellmds.core.json_files import read_json
from bellmds.core.provenance import RECORDED
from bellmds.results.base import Result
from bellmds.results.tabulating import NEEDS_DATA

_DTYPES: dict[Any, type] = {Array: float, OnAxes: float, Indices: np.intp, Mask: bool}


def load(path: FilePath) -> list[Result]:
    """The results in a JSON file, each of its program's own class.

    They can be tabulated, plotted, compared and written again. The file does not hold the raw
    data, so what needs them, such as placing new points, raises an InputError that says so.
    """
    document = read_json(path)
    if document["program"] not in programs.PROGRAMS:
        raise InputError(
            f"{path}: holds results of {document['program']!r}, which is not a program of this "
            "version of bellmds"
        )
    kind = programs.result_class(document["program"])
    record = {key: document[key] for key in RECORDED if key in document}
    results = []
    for number, solution in enumerate(document["solutions"], 1):
        given = {**solution, "_provenance": solution.get("provenance", record), "_is_loaded": True}
        results.append(_rebuilt(kind, given, solution.get("dims"), f"{path}, solution {number}"))
    return results


class _Absent:
    """Stands for a field that JSON does not hold, and refuses every use."""

    def _refuse(self, *_: Any, **__: Any) -> NoReturn:
        raise InputError(f"this {NEEDS_DATA}")

    __array__ = __bool__ = __getitem__ = __index__ = __ne__ = __len__ = _refuse

    def __getattr__(self, name: str) -> NoReturn:
        if name.startswith("__"):
            raise AttributeError(name)
        self._refuse()


def _record(kind: Any, given: Mapping[str, Any], dims: Any, place: str) -> Any:
    hints, values = get_type_hints(kind, include_extras=True), {}
    for field in fields(kind):
        if field.name in given:
            values[field.name] = _rebuilt(
                hints[field.name], given[field.name], dims, f"{place}, {field.name}"
            )
        elif field.name[0] == "_":
            values[field.name] = _Absent()
        elif field.default is MISSING and field.default_factory is MISSING:
            raise InputError(f"{place}: {field.name} is missing")
    return kind(**values)


def _rebuilt(hint: Any, value: Any, dims: Any, place: str) -> Any:
    origin, arguments = get_origin(hint), get_args(hint)
    if origin in (Union, UnionType):
        options = [one for one in arguments if one is not type(None)]
        return value if value is None or options[1:] else _rebuilt(options[0], value, dims, place)
    try:
        if hint in _DTYPES:
            array: Any = np.array([*value], dtype=_DTYPES[hint])
            return array.reshape(len(array), dims) if hint == OnAxes else array
        if is_dataclass(hint):
            return _record(hint, {**value}, dims, place)
        if origin is tuple and isinstance(value, list):
            return tuple(_rebuilt(arguments[0], item, dims, place) for item in value)
        if origin in (dict, Mapping):
            return {key: _rebuilt(arguments[1], item, dims, place) for key, item in value.items()}
        if hint is float and value is None:
            return np.nan
        if hint is Any or isinstance(value, (int, float) if hint is float else origin or hint):
            return value
    except InputError:
        raise
    except (TypeError, ValueError, AttributeError, OverflowError):
        pass
    raise InputError(f"{place}: the value is not in the form that bellmds writes")
