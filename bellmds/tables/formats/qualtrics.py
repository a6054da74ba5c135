"""Qualtrics' exports: the columns' names, then the questions' wording, then their import codes."""

import re

from bellmds.tables.blocks import Form, Source
from bellmds.tables.options import Reading

_IMPORT_CODE = re.compile(r"""\{\s*["']ImportId["']\s*:\s*["']([^"']*)""")
_BOOKKEEPING = re.compile(
    r"(start|end|recorded) ?date|status|ip ?address|progress|duration.*|finished|recipient\w+"
    r"|external(data)?reference|location(latitude|longitude)|distributionchannel|userlanguage"
    r"|q_\w+",
    re.IGNORECASE,
)


def qualtrics(source: Source, reading: Reading) -> Source | None:
    """An export to xlsx has no row of codes, and is known by its first two rows."""
    (_, header), *below = source.first_rows(3)
    names = [re.sub(r"[ _]", "", name.lower()) for name in header]
    label = names.index("responseid") if "responseid" in names else None
    if len(below) == 2 and _IMPORT_CODE.match(below[1][1][0]):
        extra = below
    elif below and label is not None and below[0][1][label : label + 1] == ["Response ID"]:
        extra = below[:1]
    else:
        return None
    kept_by_it = tuple(k for k, name in enumerate(header) if _BOOKKEEPING.fullmatch(name))
    note = "a Qualtrics export" + ", less its dates and other bookkeeping" * bool(kept_by_it)
    return source.without([place for place, _ in extra]).formed(Form(note, label, kept_by_it))
