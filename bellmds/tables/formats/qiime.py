"""QIIME's text files: OTU tables, sample metadata and ordinations."""

import re
from collections.abc import Sequence

import numpy as np

from bellmds.core.errors import InputError, counted, name_some
from bellmds.tables.blocks import Form, Source
from bellmds.tables.cells import Converter, label_of
from bellmds.tables.options import Reading
from bellmds.tables.table import Table, axis_names, checked_labels

_FEATURE = re.compile(r"(#?) ?(otu|asv|feature)[ _.-]?(id)?", re.IGNORECASE)
_SAMPLE = re.compile(r"(#?)(sample[ _-]?(id|name)|(feature|otu)[ -]?id|id)", re.IGNORECASE)
_TAXONOMY = re.compile(
    r"taxonomy|taxon|(consensus ?)?lineage|confidence|sequence"
    r"|domain|kingdom|phylum|class|order|family|genus|species",
    re.IGNORECASE,
)
_ORDINATION = re.compile(r"\s*Eigvals\t[0-9]+\s")
_INSDC = ("not applicable", "missing", "not collected", "not provided", "restricted access")
_MISSING_WORDS = {"blank": (), "no-missing": (), "INSDC:missing": _INSDC}
_MOST_COMMENTS = 20  # above a header


def _header(source: Source, heading: re.Pattern[str]) -> tuple[int, list[str], bool] | None:
    """The header's line and cells, and whether it is marked by #. Only comments may precede it."""
    for place, cells in source.first_rows(_MOST_COMMENTS):
        if found := heading.fullmatch(cells[0]):
            return place, cells, bool(found[1])
        if not cells[0].startswith("#"):
            break
    return None


def otu_table(source: Source, reading: Reading) -> Source | None:
    if not (found := _header(source, _FEATURE)):
        return None
    top, header, marked = found
    taxonomy = [k for k, name in enumerate(header) if k and _TAXONOMY.fullmatch(name)]
    if not (marked or taxonomy) or sum(map(bool, header)) - len(taxonomy) < 3:
        return None
    below = source.without(range(top + 1)).first_rows(1)[0][1]
    counts = [cell for k, cell in enumerate(below) if k and k not in taxonomy]
    if not counts or 2 * sum(cell[:1].isalpha() for cell in counts) >= len(
        counts
    ):  # it describes the features
        return None
    note = "an OTU table" + f", less {name_some(header[k] for k in taxonomy)}" * bool(taxonomy)
    ranks = tuple(k for k in taxonomy if header[k].lower() not in ("confidence", "sequence"))
    form = Form(note, 0, tuple(taxonomy), samples_in_columns=True, lineages=ranks)
    return source.without(range(top)).formed(form)


def metadata(source: Source, reading: Reading) -> Source | None:
    if not (found := _header(source, _SAMPLE)):
        return None
    top, header, marked = found
    comments = {
        place: cells
        for place in range(top + 1, len(source.lines))
        if "#" in "".join(source.lines[place][:2])
        and (cells := source.split(source.lines[place]))[0].startswith("#")
    }
    directives = {cells[0].strip(): cells for cells in comments.values()}
    types, schemes = directives.get("#q2:types", []), directives.get("#q2:missing", [])
    if not (types or schemes or (marked and "sample" in header[0].lower())):  # so #1 may be a label
        comments = {k: cells for k, cells in comments.items() if not "".join(cells[1:]).strip()}
        if not comments:
            return None
    typed = zip(header, types, strict=False)
    categorical = tuple(name for name, kind in typed if kind.strip().lower() == "categorical")
    missing = dict.fromkeys(header if schemes else (), _MISSING_WORDS["blank"])
    for name, scheme in zip(header[1:], map(str.strip, schemes[1:]), strict=False):
        if (scheme or "blank") not in _MISSING_WORDS:
            raise InputError(
                f"{source.name}: #q2:missing gives {name} the scheme {scheme!r}, but it must be "
                f"one of {', '.join(_MISSING_WORDS)}"
            )
        missing[name] = _MISSING_WORDS[scheme or "blank"]
    form = Form("QIIME metadata", categorical=categorical, missing=missing)
    return source.without([*range(top), *comments]).formed(form)


def is_ordination(text: str) -> bool:
    return bool(_ORDINATION.match(text[:200]))


def read_ordination(text: str, name: str, missing_codes: Sequence[str]) -> Table:
    """The coordinates of the samples, which stand in the block headed Site."""
    lines = text.splitlines()
    heads = (re.fullmatch(r"Site\t([0-9]+)\t([0-9]+)\s*", line) for line in lines)
    top, head = next(((k, head) for k, head in enumerate(heads) if head), (0, None))
    if not head or not (points := int(head[1])) or not (dims := int(head[2])):
        raise InputError(f"{name} is a QIIME ordination without coordinates of samples (Site)")
    labels, rows, converter = [], [], Converter(None, missing_codes)
    for place in range(top + 1, top + 1 + points):
        label, *cells = (lines[place] if place < len(lines) else "").rstrip().split("\t")
        labels.append(label_of(label))
        rows.append(converter.values(cells))
        if len(cells) != dims or np.isinf(rows[-1]).any():
            raise InputError(f"{name}, line {place + 1}: expected a sample and {dims} coordinates")
    notes = ("a QIIME ordination", f"{counted(points, 'point')} in {counted(dims, 'dimension')}")
    names = checked_labels(labels, points, f"{name}, the samples")
    return Table(np.array(rows), names, axis_names(dims), name, notes=notes)
