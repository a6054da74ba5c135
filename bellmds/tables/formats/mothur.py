"""mothur's shared files (samples by OTUs) and count tables (sequences by samples)."""

import numpy as np

from bellmds.errors import InputError, counted, name_some
from bellmds.tables.grid import Form, Source
from bellmds.tables.options import Reading
from bellmds.tables.sparse import Couplets
from bellmds.tables.table import checked_labels

_COUNT_TABLE = ["Representative_Sequence", "total"]


def shared(source: Source, reading: Reading) -> Source | None:
    (top, header), *_ = source.first_rows(1)
    names = [cell.lower() for cell in header[:3]]
    if names[:2] != ["label", "group"] or not "".join(names[2:]).startswith("num"):
        return None
    by_label: dict[str, list[int]] = {}
    for place in range(top + 1, len(source.lines)):
        label = "".join(source.split(source.lines[place], 1)[:1]).strip()
        by_label.setdefault(label, []).append(place)
    labels = [label for label in by_label if label not in ("", header[0])]
    if not labels:
        raise InputError(f"{source.name}: holds a header, but no data")
    chosen = labels[0] if len(labels) == 1 and reading.yielding else reading.otu_label
    if chosen is None and len(labels) > 1:
        raise InputError(
            f"{source.name} holds OTUs at the cut-offs {name_some(labels)}. Choose one, as with "
            f"--otu-label {labels[0]}."
        )
    if (chosen := chosen or labels[0]) not in labels:
        raise InputError(f"{source.name} has no cut-off {chosen}; it has {name_some(labels)}")
    rows = by_label[chosen]
    top = max([top, *(place for place in by_label.get(header[0], ()) if place < rows[0])])
    source = source.without(set(range(len(source.lines))) - {top, *rows})
    # The header is that of the first cut-off, and a later one has fewer OTUs.
    names = source.split(source.lines[top])
    count = "".join(source.split(source.lines[rows[0]], 3)[2:3]).strip()
    fewer = chosen != labels[0] and count.isdecimal()
    surplus = range(3 + int(count), len(names)) if fewer else ()
    return source.formed(Form(f"a mothur shared file, cut-off {chosen}", 1, (0, 2, *surplus)))


def count_table(source: Source, reading: Reading) -> Source | Couplets | None:
    headers = (row for row in source.first_rows(3) if row[1][:2] == _COUNT_TABLE)
    top, header = next(headers, (0, []))
    if not header:
        return None
    samples = [cell for cell in header[2:] if cell]
    if not samples:
        raise InputError(f"{source.name} is a mothur count table without groups, so has no samples")
    if any("," in line for line in source.lines[top + 1 : top + 2]) and source.delimiter in (
        "\t",
        " ",
    ):
        return _compressed(source, top, samples)
    form = Form("a mothur count table, less its totals", 0, (1,), samples_in_columns=True)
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
                f"as 1,25 of a sample from 1 to {len(samples)} and a count, which add up to it"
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
