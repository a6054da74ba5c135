"""Files of arrays: NumPy's, and BIOM tables, of which version 1 is JSON and version 2 HDF5."""

import io
import json
import math
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from tokenize import TokenError
from typing import Any

import numpy as np
from numpy.lib import format as npy

from bellmds.core.arrays import Array
from bellmds.core.checks import require_memory
from bellmds.core.errors import InputError, import_optional
from bellmds.tables.lineages import from_texts
from bellmds.tables.sheets.cells import Converter
from bellmds.tables.sparse import Couplets, turned_couplets

NPY, HDF5 = b"\x93NUMPY", b"\x89HDF\r\n\x1a\n"
_BYTES_PER_VALUE = 50
_DAMAGE = (AttributeError, KeyError, OSError, RuntimeError, SyntaxError, TokenError, TypeError)


@contextmanager
def _guarded(name: str, kind: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (ValueError, *_DAMAGE) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise InputError(f"{name}: not a readable {kind} ({cause})") from None


def read_npy(stream: Any, size: int, name: str, missing_codes: Sequence[str]) -> Array:
    """An array of real numbers, of any number of ways. Nothing is ever unpickled."""
    with _guarded(name, ".npy file"):
        is_old = npy.read_magic(stream) == (1, 0)
        read_header = npy.read_array_header_1_0 if is_old else npy.read_array_header_2_0
        shape, _, kind = read_header(stream)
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
    for place in np.argwhere(np.isinf(values))[:1].tolist():
        raise InputError(f"{name}: the value at index {tuple(place)} is infinite")
    if codes := Converter(None, missing_codes).code_values:
        values[np.isin(values, codes)] = np.nan
    return np.asarray(values)


def is_biom_json(text: str) -> bool:
    return bool(re.match(r'\s*\{\s*"', text[:200])) and '"matrix_type"' in text


def read_json_biom(text: str, name: str) -> Couplets:
    with _guarded(name, "BIOM table"):
        document = json.loads(text)
        species, samples = ([one["id"] for one in document[side]] for side in ("rows", "columns"))
        facts = (one.get("metadata") or {} for one in document["rows"])
        taxa = (one.get("taxonomy") or one.get("Taxonomy") or "" for one in facts)
        lineages = [one if isinstance(one, str) else ";".join(map(str, one)) for one in taxa]
        data = np.array(document["data"], dtype=float)
        if document["matrix_type"] == "dense":
            if data.shape != (len(species), len(samples)):
                raise ValueError("its data and its lists of names differ in size")
            data = np.column_stack([*data.nonzero(), data[data != 0]])
        columns, rows, values = data.reshape(len(data), 3).T
        if (rows % 1).any() or (columns % 1).any():
            raise ValueError("the row or column of a value is not a whole number")
        places = rows.astype(np.intp), columns.astype(np.intp)
        return _biom(values, places, (samples, species), lineages, name, 1)


def read_hdf5_biom(content: bytes, name: str) -> Couplets:
    h5py = import_optional("h5py", f"reading {name}")
    with _guarded(name, "BIOM table"), h5py.File(io.BytesIO(content)) as file:
        if "sample" not in file or "observation" not in file:
            raise InputError(
                f"{name} is an HDF5 file, but not a BIOM table. Write its table as CSV, with "
                "the program that made it."
            )
        parts = ("matrix/data", "matrix/indices", "matrix/indptr", "ids")
        arrays = [*(file[f"sample/{part}"] for part in parts), file["observation/ids"]]
        arrays += filter(None, [file.get("observation/metadata/taxonomy")])
        if any(one.external or one.is_virtual for one in arrays):
            raise ValueError("its data lie in other files")
        require_memory(_BYTES_PER_VALUE * max(one.size for one in arrays), f"reading {name}")
        values, columns, starts, samples, species, *taxa = (one[:] for one in arrays)
        if len(starts) != len(samples) + 1 or not len(values) == len(columns) == starts[-1]:
            raise ValueError("its arrays differ in size")
        places = np.arange(len(samples), dtype=np.int32).repeat(np.diff(starts)), columns
        names = [[one.decode() for one in side] for side in (samples, species)]
        lines = (line for one in taxa for line in one.reshape(len(species), -1).tolist())
        lineages = [b";".join(line).decode() for line in lines]
        return _biom(values.astype(float, copy=False), places, names, lineages, name, 2)


def _biom(
    values: Array, places: Any, names: Any, taxa: list[str], name: str, version: int
) -> Couplets:
    if not len(values):
        raise InputError(f"{name}: holds no data")
    for k, side in zip(places, names, strict=True):
        if k.dtype.kind not in "iu" or k.min() < 0 or k.max() >= len(side):
            raise ValueError("a value lies outside its rows and columns")
    if not np.isfinite(values).all():
        raise ValueError("a value is not a finite number")
    table = turned_couplets(values, places, names, name, f"a BIOM {version} table", "observation")
    if table.values.nnz < len(values):
        raise ValueError("a cell is given twice")
    return replace(table, lineages=from_texts(table.columns, taxa)) if any(taxa) else table
