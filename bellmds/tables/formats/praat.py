"""Praat's text objects, in which only quoted texts and free-standing numbers count."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from bellmds.core.errors import InputError
from bellmds.tables.sheets.cells import TEXT, Converter, label_of
from bellmds.tables.table import Table, checked_labels, numbered

_TOKEN = re.compile(r'"(?:[^"]|"")*"|![^\r\n]*|\S+')
_SQUARE = ("Dissimilarity", "Similarity", "Distance")


def is_praat(text: str) -> bool:
    return bool(re.match(r'\s*(File type = )?"ooTextFile', text[:200]))


def read_praat(text: str, name: str, missing_codes: Sequence[str]) -> Table | list[Table]:
    """A Configuration, or the square matrices of another object or of a Collection."""
    tokens = (one for one in _TOKEN.finditer(text) if re.match(r'"|[-+.]*\d|--undef', one[0]))
    converter = Converter(None, [*missing_codes, "--undefined--"])

    def take(what: str, kind: type) -> Any:
        token = next(tokens, None)
        word = token[0] if token else ""
        if kind is str and word.startswith('"'):
            return label_of(word[1:-1].replace('""', '"'))
        if kind is int and word.isdecimal() and 0 < int(word[:12]) < len(text):
            return int(word)
        if kind is float and token and (value := converter.values([word])[0]) != TEXT:
            return value
        line = text.count("\n", 0, token.start() if token else len(text)) + 1
        found = repr(word[:40]) if token else "the end of the file"
        raise InputError(f"{name}, line {line}: Praat's format has {what} here, but found {found}")

    def labels(texts: list[str]) -> tuple[str, ...]:
        return checked_labels(texts if all(texts) else numbered(len(texts)), len(texts), name)

    def table(kind: str, *headings: str) -> Table:
        if kind not in (*_SQUARE, *(() if headings else ["Configuration"])):
            raise InputError(
                f"{name} holds a Praat {kind}. Only a {', '.join(_SQUARE)} or Configuration is "
                "read, or a Collection of the first three."
            )
        columns = [take("a column's label", str) for _ in range(take("a count of columns", int))]
        rows = [
            [take("a row's label", str), *(take("a number", float) for _ in columns)]
            for _ in range(take("a count of rows", int))
        ]
        stubs, values = [row[0] for row in rows], np.array([row[1:] for row in rows])
        sides = labels(stubs), labels(columns), name, all(stubs), all(columns)
        return Table(values, *sides, (f"a Praat {kind}",), (*headings, kind))

    _, kind = take("the file's type", str), take("the object's class", str)
    if kind == "Collection":
        items = range(take("a count of items", int))
        return [table(take("an item's class", str), take("its name", str)) for _ in items]
    return [table(kind)] if kind in _SQUARE else table(kind)
