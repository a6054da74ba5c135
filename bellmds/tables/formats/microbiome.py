"""The text files of mothur, QIIME, MetaPhlAn and HUMAnN."""

import re
from collections.abc import Sequence

import numpy as np

from bellmds.core.errors import InputError, counted, name_some
from bellmds.tables.advice import listed
from bellmds.tables.options import Reading
from bellmds.tables.sheets.cells import Converter, label_of
from bellmds.tables.sheets.text import Form, Sheet
from bellmds.tables.sparse import Couplets, turned_couplets
from bellmds.tables.table import Table, axis_names, checked_labels

_COUNT = re.compile(r"num[a-z_]+s")  # named after the tag of the OTUs, as in numZotus
_OTU = re.compile(r"(z?otu|asv|phylo)_?[0-9]+")
_CUT_OFF = re.compile(r"0[.,][0-9]+|unique")
_SEQUENCE = re.compile(r"representative[ _]sequence", re.IGNORECASE)
_FEATURE = re.compile(
    r"(?i)(#?) ?((otu|asv|feature)[ _.-]?(id)?|clade[ _]name|pathway|gene family)"
)
_REMARK = re.compile(r"(?i)confidence|sequence|(ncbi|clade)[ _]tax[ _]?id|additional_species")
QIIME_ID = re.compile(r"(?i)(#?)(sample[ _-]?(id|name)|(feature|otu)[ -]?id|id)")
_TAXONOMY = re.compile(
    r"(?i)taxon(omy)?|(consensus ?)?lineage|domain|kingdom|phylum|class|order|family|genus|species"
)
_ORDINATION = re.compile(r"\s*Eigvals\t[0-9]+\s")
_INSDC = ("not applicable", "missing", "not collected", "not provided", "restricted access")
_MISSING_WORDS = {"blank": (), "no-missing": (), "INSDC:missing": _INSDC}
_MOST_COMMENTS = 20  # above a header


def shared(sheet: Sheet, reading: Reading) -> Sheet | None:
    (top, header), *below = sheet.first_rows(3)
    names = [name.lower() for name in header]
    if "group" not in names:
        return None
    count = tuple(k for k, name in enumerate(names) if _is_count(name, names, k))[:1]
    if not (count or _is_shared_without_count(names, {row[0] for _, row in below}, sheet.name)):
        return None
    group = names.index("group")
    if "label" not in names:
        return sheet.formed(Form("a mothur shared file", group, count))
    label = names.index("label")
    by_label: dict[str, list[int]] = {}
    for place in range(top + 1, len(sheet.lines)):
        cells = sheet.split(sheet.lines[place], label + 1)
        if "".join(cells).strip(f" {sheet.delimiter or ''}"):
            by_label.setdefault("".join(cells[label : label + 1]).strip(), []).append(place)
    if "" in by_label:
        raise InputError(f"{sheet.name}, line {by_label[''][0] + 1}: the label is missing")
    headers = [top, *by_label.pop(header[label], ())]
    chosen = _cut_off(list(by_label), reading, sheet.name)
    rows = by_label[chosen]
    top = max(place for place in headers if place < rows[0])
    sheet = sheet.without(set(range(len(sheet.lines))) - {top, *rows})
    # A later cut-off has fewer OTUs than the header, which is that of the first.
    cells = [cell.strip() for cell in sheet.split(sheet.lines[rows[0]])]
    own = "".join(cells[count[0] : count[0] + 1]) if count else str(sum(map(bool, cells[2:])))
    if not count and int(own) > len(header) - 2:  # else the header would seem to lack a corner
        raise InputError(
            f"{sheet.name}, line {rows[0] + 1}: {len(cells)} cells, where the header names "
            f"{len(header)} columns. If the third counts the OTUs, head it numOtus."
        )
    fewer = chosen != next(iter(by_label)) and own.isdecimal()
    surplus = range(2 + len(count) + int(own), len(header)) if fewer else ()
    note = f"a mothur shared file, cut-off {chosen}"
    return sheet.formed(Form(note, group, (label, *count, *surplus)))


def _is_count(name: str, names: list[str], place: int) -> bool:
    is_third = place == 2 and names[:2] == ["label", "group"]
    return bool(_COUNT.fullmatch(name)) and (is_third or bool(_OTU.fullmatch(name[3:-1] + "1")))


def _is_shared_without_count(names: list[str], labels: set[str], file: str) -> bool:
    """Any table may begin with columns called label and group, so one more sign is needed."""
    if names[:2] != ["label", "group"] or not names[2:]:
        return False
    has_cut_off = len(labels) == 1 and all(map(_CUT_OFF.fullmatch, labels))
    return has_cut_off or all(map(_OTU.fullmatch, names[2:])) or file.lower().endswith(".shared")


def _cut_off(labels: list[str], reading: Reading, name: str) -> str:
    if not labels:
        raise InputError(f"{name}: holds a header, but no data")
    if len(labels) == 1 and (reading.yielding or reading.otu_label is None):
        return labels[0]
    if reading.otu_label is None:
        raise InputError(
            f"{name} holds OTUs at the cut-offs {name_some(labels)}. Choose one, as with "
            f"--otu-label {listed(labels[:1])}."
        )
    if reading.otu_label not in labels:
        raise InputError(f"{name} has no cut-off {reading.otu_label}; it has {name_some(labels)}")
    return reading.otu_label


def count_table(sheet: Sheet, reading: Reading) -> Sheet | Couplets | None:
    rows = sheet.first_rows(3)
    top, header = next((row for row in rows if _SEQUENCE.fullmatch(row[1][0])), (0, [""]))
    if not header[0]:
        return None
    totals = tuple(k for k, name in enumerate(header) if name.lower() == "total")[:1]
    samples = [name for k, name in enumerate(header) if k and name and k not in totals]
    if not samples:
        raise InputError(f"{sheet.name} is a mothur count table without groups, so has no samples")
    first = "".join(sheet.lines[top + 1 : top + 2]) if sheet.delimiter in ("\t", " ") else ""
    if re.search(r"\s[0-9]+,[0-9]", first):
        # The line above the header, such as `#1,F3D0  3,F3D2`, gives the samples' numbers.
        key = next((" ".join(c) for k, c in rows if k < top and re.match("#[0-9]+,", c[0])), "")
        numbers = dict(re.findall(r"([0-9]+),(\S+)", key))
        return _compressed(sheet, top, numbers or {str(k): s for k, s in enumerate(samples, 1)})
    form = Form("a mothur count table, less its totals", 0, totals, samples_in_columns=True)
    return sheet.without(range(top)).formed(form)


def _compressed(sheet: Sheet, top: int, samples: dict[str, str]) -> Couplets:
    """Each line lists `sample,count` for the samples, by number, in which its sequence occurs."""
    sequences: list[str] = []
    cells, rows = [], {number: row for row, number in enumerate(samples)}
    for place in range(top + 1, len(sheet.lines)):
        if not (words := sheet.lines[place].split()):
            continue
        try:
            counts = {rows[k]: int(count) for k, count in (word.split(",") for word in words[2:])}
            if sum(counts.values()) != int(words[1]):
                raise ValueError
        except (LookupError, ValueError):
            raise InputError(
                f"{sheet.name}, line {place + 1}: expected a sequence, its total, and pairs such "
                f"as 1,25 of a sample's number ({name_some(samples, 4)}) and its count. The "
                "counts must add up to the total."
            ) from None
        cells += [(row, len(sequences), count) for row, count in counts.items()]
        sequences.append(words[0])
    *places, values = np.array(cells, dtype=np.intp).reshape(-1, 3).T
    names, form = ([*samples.values()], sequences), "a compressed mothur count table"
    return turned_couplets(values, places, names, sheet.name, form, "sequence")


def _header(sheet: Sheet, heading: re.Pattern[str]) -> tuple[int, list[str], bool] | None:
    """The header's line and cells, and whether it is marked by #. Only comments may precede it."""
    for place, cells in sheet.first_rows(_MOST_COMMENTS):
        if found := heading.fullmatch(cells[0]):
            return place, cells, bool(found[1])
        if not cells[0].startswith("#"):
            break
    return None


def otu_table(sheet: Sheet, reading: Reading) -> Sheet | None:
    """MetaPhlAn's clades and HUMAnN's pathways and genes are laid out alike."""
    if not (found := _header(sheet, _FEATURE)):
        return None
    top, header, marked = found
    ranks = tuple(k for k, name in enumerate(header) if k and _TAXONOMY.fullmatch(name))
    others = tuple(k for k, name in enumerate(header) if k in ranks or _REMARK.fullmatch(name))
    is_known = marked or others or header[0].lower().startswith("clade")
    if not is_known or sum(map(bool, header)) - len(others) < 3:
        return None
    below = sheet.without(range(top + 1)).first_rows(6)
    counts = [cell for k, cell in enumerate(below[-1][1]) if k and k not in others]
    if 2 * sum(cell[:1].isalpha() for cell in counts) >= len(counts):  # it describes the features
        return None
    note = "an OTU table" if re.search("(?i)otu|asv", header[0]) else "a table of features"
    note += f", less {name_some(header[k] for k in others)}" if others else ""
    form = Form(note, 0, others, samples_in_columns=True, lineages=ranks)
    return sheet.without(range(top)).formed(form)


def metadata(sheet: Sheet, reading: Reading) -> Sheet | None:
    if not (found := _header(sheet, QIIME_ID)):
        return None
    top, header, marked = found
    places = (k for k in range(top + 1, len(sheet.lines)) if "#" in "".join(sheet.lines[k][:2]))
    comments = {k: cells for k in places if (cells := sheet.split(sheet.lines[k]))[0][:1] == "#"}
    directives = {cells[0].strip(): cells for cells in comments.values()}
    types, schemes = directives.get("#q2:types", []), directives.get("#q2:missing", [])
    is_usual = sheet.delimiter == "\t" and 2 * len(comments) < len(sheet.lines) - top - 2
    is_qiimes = "sample" in header[0].lower() and (marked or (is_usual and comments))
    if not (types or schemes or is_qiimes):  # so #1 may be a label
        comments = {k: cells for k, cells in comments.items() if not "".join(cells[1:]).strip()}
        if not comments:
            return None
    typed = zip(header, types, strict=False)
    categorical = tuple(name for name, kind in typed if kind.strip().lower() == "categorical")
    missing = dict.fromkeys(header if schemes else (), _MISSING_WORDS["blank"])
    for name, scheme in zip(header[1:], map(str.strip, schemes[1:]), strict=False):
        if (scheme or "blank") not in _MISSING_WORDS:
            raise InputError(
                f"{sheet.name}: #q2:missing gives {name} the scheme {scheme!r}, but it must be "
                f"one of {', '.join(_MISSING_WORDS)}"
            )
        missing[name] = _MISSING_WORDS[scheme or "blank"]
    less = f", less {counted(len(comments), 'row')} with #" if comments else ""
    form = Form(f"QIIME metadata{less}", categorical=categorical, missing=missing)
    return sheet.without([*range(top), *comments]).formed(form)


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


SHEETS = (shared, count_table, otu_table, metadata)
