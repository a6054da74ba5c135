"""NumPy's array files."""

import math
import mmap
import os
from collections.abc import Sequence
from pathlib import Path
from tokenize import TokenError
from typing import BinaryIO

import numpy as np

from bellmds.core.arrays import Array
from bellmds.core.checks import require_memory
from bellmds.core.errors import InputError
from bellmds.core.files import FilePath
from bellmds.core.provenance import note_input
from bellmds.tables.cells import Converter

MAGIC = b"\x93NUMPY"


def read_array(path: FilePath, missing_codes: Sequence[str] = ()) -> Array:
    """An array of real numbers, of any number of ways. Nothing is ever unpickled."""
    try:
        with open(path, "rb") as stream:
            size = os.fstat(stream.fileno()).st_size
            values = array_in(stream, size, Path(path).name, missing_codes)
            with mmap.mmap(stream.fileno(), 0, access=mmap.ACCESS_READ) as content:
                note_input(path, content)
    except OSError as error:
        raise InputError(f"{os.fspath(path)}: cannot be read: {error.strerror}") from None
    return values


def array_in(stream: BinaryIO, size: int, name: str, missing_codes: Sequence[str]) -> Array:
    try:
        old = np.lib.format.read_magic(stream) == (1, 0)
        header = np.lib.format.read_array_header_1_0 if old else np.lib.format.read_array_header_2_0
        shape, _, kind = header(stream)
        if kind.kind not in "biuf":
            held = "pickled objects, which are never loaded" if kind.hasobject else kind
            raise InputError(f"{name}: must hold real numbers, but holds {held}")
        count = math.prod(shape)
        if min(shape, default=0) < 1 or count > 1e30:
            raise InputError(f"{name}: an array of shape {shape} is not a table")
        require_memory(count * (8 + kind.itemsize), f"{name}, an array of shape {shape},")
        if count * kind.itemsize > size - stream.tell():
            raise InputError(f"{name}: the file is too short for its shape, {shape}")
        stream.seek(0)
        values = np.load(stream, allow_pickle=False).astype(np.float64, copy=False)
    except InputError:
        raise
    except (ValueError, TypeError, SyntaxError, TokenError, RecursionError) as error:
        raise InputError(f"{name}: not a readable .npy file ({error})") from None
    if np.isinf(values).any():
        place = tuple(int(k) for k in np.argwhere(np.isinf(values))[0])
        raise InputError(f"{name}: the value at index {place} is infinite")
    if codes := Converter(None, missing_codes).code_values:
        values[np.isin(values, codes)] = np.nan
    return np.asarray(values)
