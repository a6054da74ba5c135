"""Records and arrays as JSON, and a file of results as plain JSON."""

import json
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np
import orjson

from bellmds.core.errors import InputError
from bellmds.core.files import FilePath, read_bytes

JSON_FORMAT = 1
_OPTIONS = orjson.OPT_SERIALIZE_NUMPY | orjson.OPT_PASSTHROUGH_DATACLASS | orjson.OPT_NON_STR_KEYS


def json_bytes(value: Any) -> bytes:
    """Every number reads back exactly. NaN and infinity become null."""
    return orjson.dumps(value, default=_simpler, option=_OPTIONS)


def plain(value: Any) -> Any:
    """`value` in JSON's types."""
    return orjson.loads(json_bytes(value))


def _simpler(value: Any) -> Any:
    if is_dataclass(value):
        return public_fields(value)
    if isinstance(value, np.ndarray) and not value.flags.c_contiguous:
        return np.ascontiguousarray(value)
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    return dict(value) if isinstance(value, Mapping) else list(value)


def public_fields(record: Any) -> dict[str, Any]:
    return {one.name: getattr(record, one.name) for one in fields(record) if one.name[0] != "_"}


def read_json(path: FilePath) -> dict[str, Any]:
    """A result file as a dictionary with `format`, `program` and `solutions`."""
    content = read_bytes(path)
    try:
        document = json.loads(content)
    except RecursionError:
        raise InputError(f"{path}: nested too deeply to be a bellmds result") from None
    except ValueError as error:
        raise InputError(f"{path}: not valid JSON: {error}") from None
    if not (
        isinstance(document, dict)
        and isinstance(document.get("format"), int)
        and isinstance(document.get("program"), str)
        and isinstance(document.get("solutions"), list)
        and all(isinstance(solution, dict) for solution in document["solutions"])
    ):
        raise InputError(f"{path}: not a bellmds result, which has format, program and solutions")
    if document["format"] != JSON_FORMAT:
        raise InputError(
            f"{path}: written in format {document['format']}, and this release reads format "
            f"{JSON_FORMAT}. Upgrade bellmds."
        )
    return document
