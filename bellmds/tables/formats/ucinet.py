"""UCINET's DL files: a header of sizes, format and labels, and then matrices or a list of edges."""

import re
from collections.abc import Callable, Sequence
from itertools import chain, repeat

import numpy as np

from bellmds.core.arrays import Mask
from bellmds.core.checks import require_memory
from bellmds.core.errors import InputError, counted
from bellmds.tables.sheets.cells import Converter, label_of
from bellmds.tables.table import Table, checked_labels, numbered

_FLAGS = re.IGNORECASE | re.DOTALL
_SIZES = {"NR": "N NR NROW NI", "NC": "N NC NCOL", "NM": "NM NL NMAT NREL NRESP"}
_FORMATS = "FULLMATRIX LOWERHALF UPPERHALF EDGELIST1 EDGELIST2 NODELIST1 NODELIST2"
_SIDE = r"\b(?:(ROW|COL(?:UMN)?|MATRIX|LEVEL)\s+)?LABELS"
_LISTED = {"": ("ROW", "COL"), "ROW": ("ROW",), "COL": ("COL",), "MAT": ("MAT",), "LEV": ("MAT",)}
_EMBEDDED = re.compile(rf"{_SIDE}[\s=]+EMBEDDED:?", _FLAGS)

Labels = dict[str, list[str]]  # of ROW, COL and MAT
Fault = Callable[[str], InputError]


def held_cells(rows: int, columns: int, half: str, diagonal: bool) -> Mask:
    """Those that a file gives, of the `lower` half, the `upper` one, or else the whole."""
    steps = np.subtract.outer(range(rows), range(columns))
    return {"lower": steps >= 0, "upper": steps <= 0}.get(half, True) & ((steps != 0) | diagonal)


def is_dl(text: str) -> bool:
    return bool(re.match(r"\s*DL[\s,]+(N[A-Z]{0,4}[\s=]+\d|FORMAT\b)", text[:200], _FLAGS))


def _words(text: str) -> list[str]:
    return [label_of(a or b) for a, b in re.findall(r'"([^"\n]*)"|([^\s,]+)', text)]


def read_dl(text: str, name: str, missing_codes: Sequence[str]) -> Table | list[Table]:
    """A rectangle, or square matrices."""

    def fault(why: str) -> InputError:
        return InputError(f"{name} is a UCINET DL file, but {why}")

    head, *body = re.split(r"\bDATA\s*:", text.lstrip()[2:], maxsplit=1, flags=_FLAGS)
    if not body:
        raise fault("has no line DATA: before its values. Values in another file are not read.")
    embedded = {side for one in _EMBEDDED.findall(head) for side in _LISTED[one[:3].upper()]}
    head, *lists = re.split(rf"{_SIDE}\s*:", _EMBEDDED.sub("", head), flags=_FLAGS)
    labels: Labels = {}
    for kind, listed in zip(lists[::2], lists[1::2], strict=True):
        labels |= {side: _words(listed) for side in _LISTED[(kind or "")[:3].upper()]}
    sizes, form, diagonal = {"NM": 1}, "FULLMATRIX", True
    for key, value in re.findall(r"(\w+)[\s=]*(\w*)", head.upper()):
        if value.isdecimal() and (own := [one for one in _SIZES if key in _SIZES[one].split()]):
            sizes |= dict.fromkeys(own, int(value[:12]))
        elif key == "FORMAT" and (own := re.findall(rf"\b{value}\w*", _FORMATS)):
            form = own[0]
        elif key.startswith("DIAG") and value in ("PRESENT", "ABSENT"):
            diagonal = value == "PRESENT"
        else:
            raise fault(f"its {key} {value} is not read. In UCINET, export a full matrix.")
    rows, columns, count = (sizes.get(one, 0) for one in _SIZES)
    if not rows * columns * count:
        raise fault("gives no size. It needs N, or NR and NC.")
    require_memory(24 * rows * columns * count, f"{name}, a table of {rows:,} by {columns:,},")
    if "LIST" in form and count > 1:
        raise fault("several matrices in a list of edges are not read. Export full matrices.")
    held = held_cells(rows, columns, form[:5].lower(), diagonal)
    if "LIST" in form:
        cells = _of_edges(body[0], form, (rows, columns), labels, bool(embedded), fault)
    else:
        cells = _of_rows(_words(body[0]), held, count, labels, embedded, fault)
    numbers = Converter(None, missing_codes).values(cells)
    if np.isinf(numbers).any():
        raise fault(f"{cells[np.isinf(numbers).argmax()]!r} stands among its numbers.")
    matrices = np.full((count, rows, columns), np.nan)
    matrices[:, held | ("LIST" in form)] = numbers.reshape(count, -1)
    if rows == columns and not form.endswith("2"):
        labels = {"ROW": labels.get("COL", []), "COL": labels.get("ROW", [])} | labels
    stubs, header, titles = (
        checked_labels(labels.get(side) or numbered(size), size, f"{name}, the labels")
        for side, size in (("ROW", rows), ("COL", columns), ("MAT", count))
    )
    if stubs != header and count > 1:
        raise fault("holds several matrices that are not square. Export one at a time.")
    sides = stubs, header, name, bool(labels.get("ROW")), bool(labels.get("COL"))
    notes = (f"UCINET DL, {form.lower()}",)
    tables = [Table(matrices[k], *sides, notes, (title,)) for k, title in enumerate(titles)]
    return tables if stubs == header else tables[0]


def _of_rows(
    words: list[str], held: Mask, count: int, labels: Labels, embedded: set[str], fault: Fault
) -> list[str]:
    """Embedded column labels open each matrix, and a row's label opens its row."""
    opening, stub = held.shape[1] if "COL" in embedded else 0, int("ROW" in embedded)
    ends = opening + np.cumsum(held.sum(axis=1) + stub)
    if len(words) != count * ends[-1]:
        raise fault(f"its header calls for {counted(count * ends[-1], 'value')}, not {len(words)}.")
    table = np.array(words, object).reshape(count, -1)
    is_label = np.arange(ends[-1]) < opening
    starts = np.r_[opening, ends[:-1]] if stub else []
    is_label[starts] = True
    if (table[:, is_label] != table[0, is_label]).any():
        raise fault("its matrices differ in their embedded labels.")
    found = {"COL": words[:opening], "ROW": [words[start] for start in starts]}
    labels |= {side: found[side] for side in embedded & found.keys()}
    return list(table[:, ~is_label].ravel())


def _of_edges(
    text: str, form: str, shape: tuple[int, int], labels: Labels, embedded: bool, fault: Fault
) -> list[str]:
    """A line has two nodes and perhaps a value, or in a node list one node and its partners."""
    cells = np.full(shape, "0", dtype=object)
    names = [labels.setdefault(side, []) for side in ("ROW", "COL" if form[-1] == "2" else "ROW")]
    for words in filter(None, map(_words, text.splitlines())):
        nodes, places = words if "NODE" in form else words[:2], []
        for side, node in zip(chain([0], repeat(1)), nodes, strict=False):
            if embedded and node not in names[side]:
                names[side].append(node)
            serial = int(node[:12]) if node.isdecimal() else 0
            number = names[side].index(node) + 1 if embedded else serial
            if not 0 < number <= shape[side] or ("EDGE" in form and len(words) not in (2, 3)):
                raise fault(f"its line {' '.join(words)[:60]!r} does not fit the header.")
            places.append(number - 1)
        cells[places[0], places[1:]] = "1" if "NODE" in form else [*words, "1"][2]
    return list(cells.ravel())
