"""Records and arrays as JSON."""

import json
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np

_VALUES_IN_A_PIECE = 10_000  # whose text stays in the cache
_MANY_VALUES = 1000  # with fewer, orjson would take longer to import than it saves
_PLAIN_TYPES = {str, int, bool}


def plain(value: Any) -> Any:
    """`value` in JSON's types. NaN and infinity become None."""
    if is_dataclass(value):
        value = public_fields(value)
    if isinstance(value, np.ndarray | np.generic):
        finite = value.dtype.kind != "f" or np.isfinite(value).all()
        return value.tolist() if finite else plain(value.tolist())
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [*value] if {*map(type, value)} <= _PLAIN_TYPES else [*map(plain, value)]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def json_pieces(value: Any) -> Iterator[bytes | memoryview]:
    """The JSON of `plain(value)`, with no more than a strip of an array as text at a time."""
    if is_dataclass(value):
        value = public_fields(value)
    if isinstance(value, Mapping):
        yield b"{"
        for number, (key, item) in enumerate(value.items()):
            yield f"{', ' * bool(number)}{json.dumps(str(key))}: ".encode()
            yield from json_pieces(item)
        yield b"}"
    elif isinstance(value, np.ndarray) and value.size > _MANY_VALUES:
        step = _VALUES_IN_A_PIECE * len(value) // value.size
        for first in range(0, len(value), step or 1):
            yield b"," if first else b"["
            if step:
                yield memoryview(_array_text(value[first : first + step]))[1:-1]
            else:
                yield from json_pieces(value[first])
        yield b"]"
    elif isinstance(value, list | tuple) and value and isinstance(value[0], Mapping | np.ndarray):
        for number, item in enumerate(value):
            yield b", " if number else b"["
            yield from json_pieces(item)
        yield b"]"
    elif isinstance(value, list | tuple) and len(value) > _MANY_VALUES and _are_simple_words(value):
        yield ('["' + '", "'.join(value) + '"]').encode()
    else:
        yield json.dumps(plain(value)).encode()


def _are_simple_words(items: Sequence[Any]) -> bool:
    """Whether all are texts that JSON need not escape."""
    try:
        text = "".join(items)
    except TypeError:
        return False
    return text.isascii() and text.isprintable() and '"' not in text and "\\" not in text


def _array_text(array: Any) -> bytes:
    """Every number reads back exactly, as from `json.dumps`, which is many times slower."""
    import orjson

    if array.dtype not in (np.float64, np.int64, np.bool_):
        return json.dumps(plain(array)).encode()
    return orjson.dumps(np.ascontiguousarray(array), option=orjson.OPT_SERIALIZE_NUMPY)


def public_fields(record: Any) -> dict[str, Any]:
    """Those that JSON holds. A loaded record lacks any that were added after its file was made."""
    names = (one.name for one in fields(record) if one.name not in vars(record).get("_lacks", ()))
    return {name: getattr(record, name) for name in names if name[0] != "_"}
