"""PAST's files: a row of column types, and a colour and a symbol before each row's name."""

from bellmds.tables.blocks import Form, Source
from bellmds.tables.options import Reading

_CATEGORICAL = ("group", "nominal", "string")


def past(source: Source, reading: Reading) -> Source | None:
    (top, types), *below = source.first_rows(2)
    if types[:3] != [":", "", ""] or not below:
        return None
    typed = zip(below[0][1], types, strict=False)
    categorical = tuple(name for name, kind in typed if kind.lower() in _CATEGORICAL)
    return source.without([top]).formed(Form("a PAST file", 2, (0, 1), categorical))
