"""Records and arrays as JSON."""

from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np
import orjson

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
