"""A fast reader for ratings and counts, whose cells are short and repeat.

A cell's bytes are taken as one integer, and `Converter` reads each distinct cell only once. Nothing
is compiled, so this pays at sizes where loading the compiled reader would not.
"""

import numpy as np
from numpy.typing import NDArray

from bellmds.arrays import Array, Indices
from bellmds.tables.cells import EMPTY, TEXT, Converter

_SHORT = 8  # bytes
_MASKS = np.array([256**length - 1 for length in range(_SHORT + 1)], "<u8")
_SLOT_BITS = 16
_SCATTER = np.uint64(0x9E3779B97F4A7C15)  # 2^64 over the golden ratio, for Fibonacci hashing
_LINE_END, _QUOTE = b'\n"'


def short_cells(
    content: bytes | memoryview, lines: int, delimiter: str, converter: Converter
) -> tuple[Array, Indices] | None:
    """The values of so many lines in one array and how many each has, or None if they are odd."""
    padded = bytes(content) + bytes(_SHORT)
    text = np.frombuffer(padded, np.uint8)
    ends = np.flatnonzero((text == ord(delimiter)) | (text == _LINE_END))
    starts, last_cells = np.append(0, ends[:-1] + 1), np.flatnonzero(text.take(ends) == _LINE_END)
    if len(last_cells) != lines or b"\r" in padded:
        return None
    if b'"' in padded:
        quoted = np.flatnonzero(text.take(starts) == _QUOTE)
        closed = (text[ends[quoted] - 1] == _QUOTE) & (ends[quoted] - starts[quoted] > 1)
        if not closed.all() or np.count_nonzero(text == _QUOTE) != 2 * len(quoted):
            return None
        starts[quoted] += 1
        ends[quoted] -= 1
    lengths, is_word = ends - starts, np.zeros(256, bool)
    is_word[converter.text_initials] = True
    keys = np.ndarray(len(content), "<u8", padded, strides=1)[starts]
    keys &= _MASKS.take(lengths, mode="clip")
    words = is_word.take(keys.view(np.uint8)[::_SHORT])
    long = np.flatnonzero((lengths > _SHORT) & ~words)
    keys[words] = keys[long] = 0
    if len(long) > lines + len(keys) // 8 or (values := _values(keys, converter)) is None:
        return None
    values[words] = TEXT
    spans = zip(starts[long].tolist(), ends[long].tolist(), strict=True)
    values[long] = converter.values([_decoded(padded[start:end]) for start, end in spans])
    return values, np.diff(last_cells, prepend=-1)


def _values(keys: NDArray[np.uint64], converter: Converter) -> Array | None:
    def converted(distinct: NDArray[np.uint64]) -> Array:
        return converter.values([*map(_decoded, distinct.view(f"S{_SHORT}").tolist())])

    slots = (keys * _SCATTER >> np.uint64(64 - _SLOT_BITS)).view(np.int64)
    owners, known = np.zeros(2**_SLOT_BITS, "<u8"), np.full(2**_SLOT_BITS, EMPTY)
    owners[slots] = keys  # of the keys that share a slot, one owns it
    if len(used := np.flatnonzero(owners != 0)) > len(owners) // 2:
        return None
    known[used] = converted(owners[used])
    values, ousted = known.take(slots), np.flatnonzero(owners.take(slots) != keys)
    distinct, which = np.unique(keys[ousted], return_inverse=True)
    values[ousted] = converted(distinct)[which]
    return values


def _decoded(cell: bytes) -> str:
    return cell.decode(errors="surrogatepass")
