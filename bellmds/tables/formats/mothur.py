"""mothur's shared files (samples by OTUs) and count tables (sequences by samples)."""

import re

import numpy as np

from bellmds.core.errors import InputError, counted, name_some
from bellmds.tables.blocks import Form, Source
from bellmds.tables.options import Reading
from bellmds.tables.sparse import Couplets
from bellmds.tables.table import checked_labels

_COUNT = re.compile(r"num[a-z_]+s")  # named after the tag of the OTUs, as in numZotus
_OTU = re.compile(r"(z?otu|asv|phylo)_?[0-9]+")
_CUT_OFF = re.compile(r"0[.,][0-9]+|unique")
_SEQUENCE = re.compile(r"representative[ _]sequence", re.IGNORECASE)


def shared(source: Source, reading: Reading) -> Source | None:
    (top, header), *below = source.first_rows(3)
    names = [name.lower() for name in header]
    count = tuple(k for k, name in enumerate(names) if _is_count(name, names, k))[:1]
    labels = {cells[0] for _, cells in below}
    if "group" not in names or not (count or _is_shared_without_count(names, labels, source.name)):
        return None
    group = names.index("group")
    if "label" not in names:
        return source.formed(Form("a mothur shared file", group, count))
    label = names.index("label")
    by_label: dict[str, list[int]] = {}
    for place in range(top + 1, len(source.lines)):
        cells = source.split(source.lines[place], label + 1)
        if "".join(cells).strip(f" {source.delimiter or ''}"):
            by_label.setdefault("".join(cells[label : label + 1]).strip(), []).append(place)
    if "" in by_label:
        raise InputError(f"{source.name}, line {by_label[''][0] + 1}: the label is missing")
    headers = [top, *by_label.pop(header[label], ())]
    chosen = _cut_off(list(by_label), reading, source.name)
    rows = by_label[chosen]
    top = max(place for place in headers if place < rows[0])
    source = source.without(set(range(len(source.lines))) - {top, *rows})
    # A later cut-off has fewer OTUs than the header, which is that of the first.
    cells = [cell.strip() for cell in source.split(source.lines[rows[0]])]
    own = "".join(cells[count[0] : count[0] + 1]) if count else str(sum(map(bool, cells[2:])))
    if not count and int(own) > len(header) - 2:  # else the header would seem to lack a corner
        raise InputError(
            f"{source.name}, line {rows[0] + 1}: {len(cells)} cells, where the header names "
            f"{len(header)} columns. If the third counts the OTUs, head it numOtus."
        )
    fewer = chosen != next(iter(by_label)) and own.isdecimal()
    surplus = range(2 + len(count) + int(own), len(header)) if fewer else ()
    note = f"a mothur shared file, cut-off {chosen}"
    return source.formed(Form(note, group, (label, *count, *surplus)))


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
            f"--otu-label {labels[0]}."
        )
    if reading.otu_label not in labels:
        raise InputError(f"{name} has no cut-off {reading.otu_label}; it has {name_some(labels)}")
    return reading.otu_label


def count_table(source: Source, reading: Reading) -> Source | Couplets | None:
    headers = (row for row in source.first_rows(3) if _SEQUENCE.fullmatch(row[1][0]))
    top, header = next(headers, (0, [""]))
    if not header[0]:
        return None
    totals = tuple(k for k, name in enumerate(header) if name.lower() == "total")[:1]
    samples = [name for k, name in enumerate(header) if k and name and k not in totals]
    if not samples:
        raise InputError(f"{source.name} is a mothur count table without groups, so has no samples")
    if source.delimiter in ("\t", " ") and "," in "".join(source.lines[top + 1 : top + 2]):
        return _compressed(source, top, samples)
    form = Form("a mothur count table, less its totals", 0, totals, samples_in_columns=True)
    return source.without(range(top)).formed(form)


def _compressed(source: Source, top: int, samples: list[str]) -> Couplets:
    """Each line lists `sample,count` for the samples in which its sequence occurs."""
    sequences: list[str] = []
    cells: list[tuple[int, int, int]] = []
    for place in range(top + 1, len(source.lines)):
        if not (words := source.lines[place].split()):
            continue
        try:
            counts = {int(k): int(count) for k, count in (word.split(",") for word in words[2:])}
            if sum(counts.values()) != int(words[1]) or not all(
                0 < k <= len(samples) for k in counts
            ):
                raise ValueError
        except (IndexError, ValueError):
            raise InputError(
                f"{source.name}, line {place + 1}: expected a sequence, its total, and pairs such "
                f"as 1,25 of a sample from 1 to {len(samples)} and its count. The counts must add "
                "up to the total."
            ) from None
        cells += [(sample - 1, len(sequences), count) for sample, count in counts.items()]
        sequences.append(words[0])
    rows, columns, values = np.array(cells, dtype=np.intp).reshape(-1, 3).T
    size = f"{counted(len(samples), 'sample')} by {counted(len(sequences), 'sequence')}"
    return Couplets(
        values.astype(float),
        (rows, columns),
        checked_labels(samples, len(samples), f"{source.name}, the samples"),
        checked_labels(sequences, len(sequences), f"{source.name}, the sequences"),
        source.name,
        True,
        ("a compressed mothur count table", size),
        turned=True,
    )
