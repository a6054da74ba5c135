"""BIOM tables of observations by samples: version 1 is JSON, and version 2 is HDF5."""

import io
import json
import re
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from bellmds.core.checks import require_memory
from bellmds.core.errors import InputError, counted, import_optional
from bellmds.tables.lineages import from_texts
from bellmds.tables.sparse import Couplets
from bellmds.tables.table import checked_labels

HDF5 = b"\x89HDF\r\n\x1a\n"
_BYTES_PER_VALUE = 50


def is_biom_json(text: str) -> bool:
    return bool(re.match(r'\s*\{\s*"', text[:200])) and '"matrix_type"' in text


def read_json_biom(text: str, name: str) -> Couplets:
    try:
        document = json.loads(text)
        species, samples = ([one["id"] for one in document[side]] for side in ("rows", "columns"))
        notes = (one.get("metadata") or {} for one in document["rows"])
        taxa = [one.get("taxonomy") or one.get("Taxonomy") or "" for one in notes]
        data = np.array(document["data"], dtype=float)
        if document["matrix_type"] == "dense":
            if data.shape != (len(species), len(samples)):
                raise ValueError("its data and its lists of names differ in size")
            data = np.column_stack([*data.nonzero(), data[data != 0]])
        columns, rows, values = data.reshape(len(data), 3).T
        if (rows % 1).any() or (columns % 1).any():
            raise ValueError("the row or column of a value is not a whole number")
        places = rows.astype(np.intp), columns.astype(np.intp)
    except (AttributeError, KeyError, TypeError, ValueError, RecursionError) as error:
        raise _damaged(name, error) from None
    table = _table(values, places, samples, species, name, 1)
    return _classified(
        table, [one if isinstance(one, str) else ";".join(map(str, one)) for one in taxa]
    )


def read_hdf5_biom(content: bytes, name: str) -> Couplets:
    h5py = import_optional("h5py", f"reading {name}")
    try:
        with h5py.File(io.BytesIO(content)) as file:
            if "sample" not in file or "observation" not in file:
                raise InputError(
                    f"{name} is an HDF5 file, but not a BIOM table. Write its table as CSV, with "
                    "the program that made it."
                )
            parts = ("matrix/data", "matrix/indices", "matrix/indptr", "ids")
            arrays = [*(file[f"sample/{part}"] for part in parts), file["observation/ids"]]
            arrays.append(file.get("observation/metadata/taxonomy", arrays[-1]))
            has_taxa = "observation/metadata/taxonomy" in file
            if any(one.external or one.is_virtual for one in arrays):
                raise ValueError("its data lie in other files")
            require_memory(_BYTES_PER_VALUE * max(one.size for one in arrays), f"reading {name}")
            values, columns, starts, samples, species, taxa = (one[:] for one in arrays)
        if len(starts) != len(samples) + 1 or not len(values) == len(columns) == starts[-1]:
            raise ValueError("its arrays differ in size")
        rows = np.arange(len(samples), dtype=np.int32).repeat(np.diff(starts))
        names = [[one.decode() for one in side] for side in (samples, species)]
        taxa = [
            b";".join(one).decode() for one in taxa.reshape(len(species), -1).tolist() if has_taxa
        ]
        values, columns = values.astype(float, copy=False), columns.astype(np.intp)
    except InputError:
        raise
    except (AttributeError, KeyError, OSError, RuntimeError, TypeError, ValueError) as error:
        raise _damaged(name, error) from None
    return _classified(_table(values, (rows, columns), names[0], names[1], name, 2), taxa)


def _classified(table: Couplets, taxa: list[str]) -> Couplets:
    return replace(table, lineages=from_texts(table.columns, taxa)) if any(taxa) else table


def _damaged(name: str, cause: object) -> InputError:
    lacks = "it lacks " * isinstance(cause, KeyError)
    return InputError(f"{name}: not a readable BIOM table ({lacks}{cause})")


def _table(
    values: Any,
    places: Any,
    samples: Iterable[object],
    species: Iterable[object],
    name: str,
    version: int,
) -> Couplets:
    rows, columns = (
        checked_labels(side, len(side), f"{name}, the {what}")
        for side, what in ((list(samples), "samples"), (list(species), "observations"))
    )
    if not len(values):
        raise InputError(f"{name}: holds no data")
    if any(
        k.min() < 0 or k.max() >= len(side) for k, side in zip(places, (rows, columns), strict=True)
    ):
        raise _damaged(name, "a value lies outside its rows and columns")
    if not np.isfinite(values).all():
        raise _damaged(name, "a value is not a finite number")
    cells = places[0].astype(np.int64) * len(columns) + places[1]
    if not (np.diff(cells) > 0).all() and not np.diff(np.sort(cells)).all():
        raise _damaged(name, "a cell is given twice")
    size = f"{counted(len(rows), 'sample')} by {counted(len(columns), 'observation')}"
    notes = (f"a BIOM {version} table", size)
    return Couplets(values, places, rows, columns, name, True, notes, turned=True)
