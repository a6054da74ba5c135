"""MEGA's distances: commands, the names after #, and a triangle without its diagonal."""

import re
from collections.abc import Sequence

import numpy as np

from bellmds.core.errors import InputError, counted
from bellmds.tables.cells import TEXT, Converter, label_of
from bellmds.tables.table import Table, checked_labels

_START = re.compile(r"\s*#mega\b.*(\s*title\b.*)?", re.IGNORECASE)
_COMMENT = re.compile(r"\[[^\[\]]*\]")
_NAME = re.compile(r"#[ \t]*([^\s{#]+)(?:[ \t]*\{[^}]*\})?")  # a group may follow, in braces


def is_mega(text: str) -> bool:
    return bool(_START.match(text[:200]))


def read_mega(text: str, name: str, missing_codes: Sequence[str]) -> Table:
    text = _START.sub("", re.sub(r"\r\n?", "\n", text), 1)
    commands = " ".join(re.findall(r"!\s*format\b[^;]*;", text, re.IGNORECASE))
    settings = dict(re.findall(r"(\w+)\s*=\s*([^\s;]+)", commands.lower()))
    text, comments = re.sub(r"![^;]*;", " ", text), 1
    while comments:  # they may be nested
        text, comments = _COMMENT.subn(" ", text)
    names = [label_of(one.removesuffix("_")) for one in _NAME.findall(text)]
    cells = _NAME.sub(" ", text).split()
    values = Converter(None, [*missing_codes, "n/c", settings.get("missing", "?")]).values(cells)
    if not settings.get("datatype", "dist").startswith("dist") or (values == TEXT).sum() * 2 > len(
        values
    ):
        raise InputError(
            f"{name} is a MEGA file of sequences. In MEGA, compute their pairwise distances, and "
            "export those."
        )
    if TEXT in values:
        cell = cells[int((values == TEXT).argmax())]
        raise InputError(f"{name}: expected a number among the distances, but found {cell[:40]!r}")
    points, pairs = len(names), len(names) * (len(names) - 1) // 2
    if len(values) != pairs or not pairs:
        raise InputError(
            f"{name} names {counted(points, 'taxon', 'taxa')}, which need {pairs} distances, but "
            f"it has {len(values)}"
        )
    matrix = np.full((points, points), np.nan)
    lower = np.tri(points, k=-1, dtype=bool)
    matrix[lower.T if settings.get("dataformat", "").startswith("upper") else lower] = values
    labels = checked_labels(names, points, f"{name}, the names")
    return Table(matrix, labels, labels, name, notes=("MEGA distances",))
