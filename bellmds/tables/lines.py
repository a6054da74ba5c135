"""The lines of a large text file, each decoded only when it is wanted.

Decoding the whole and then cutting it into lines would take longer than reading its numbers.
"""

from collections.abc import Iterator, Sequence
from typing import Any

LARGE = 16_000_000  # bytes


class Lines(Sequence[str]):
    """Of ASCII text whose lines end with a line feed. A line may be replaced."""

    def __init__(self, content: bytes) -> None:
        self.content, self.starts = content, [0]
        while end := content.find(b"\n", self.starts[-1]) + 1:
            self.starts.append(end)
        self.starts.append(len(content) + 1)
        self.replaced: dict[int, str] = {}

    def __len__(self) -> int:
        return len(self.starts) - 1

    def __getitem__(self, which: Any) -> Any:
        places = range(len(self))[which]
        return list(map(self._line, places)) if isinstance(places, range) else self._line(places)

    def __iter__(self) -> Iterator[str]:
        return map(self._line, range(len(self)))

    def __setitem__(self, place: int, line: str) -> None:
        self.replaced[place] = line

    def _line(self, place: int) -> str:
        if place in self.replaced:
            return self.replaced[place]
        return str(
            memoryview(self.content)[self.starts[place] : self.starts[place + 1] - 1], "ascii"
        )

    def up_to(self, mark: str, place: int) -> str:
        """A line as far as its first `mark`."""
        start, end = self.starts[place], self.starts[place + 1]
        if place in self.replaced or (end := self.content.find(mark.encode(), start, end)) < 0:
            return self._line(place).partition(mark)[0]
        return self.content[start:end].decode()

    def holding(self, mark: str) -> list[int]:
        """The lines in which the file has `mark`."""
        bounds = enumerate(zip(self.starts, self.starts[1:], strict=False))
        return [k for k, (start, end) in bounds if self.content.find(ord(mark), start, end) >= 0]

    def block(self, start: int, stop: int) -> bytes | memoryview:
        """These lines, each with its line feed."""
        stop = min(stop, len(self))
        if stop == len(self) or any(place in self.replaced for place in range(start, stop)):
            return joined(self[start:stop])
        return memoryview(self.content)[self.starts[start] : self.starts[stop]]


def picked(lines: Sequence[str], places: list[int]) -> list[str]:
    """The lines at these places. A run of them is cut out at once."""
    if isinstance(lines, Lines) and places and places == [*range(places[0], places[-1] + 1)]:
        text = str(lines.block(places[0], places[-1] + 1), errors="surrogatepass")
        if len(found := text.split("\n")[:-1]) == len(places):
            return found
    return [lines[place] for place in places]


def first_cells(lines: Sequence[str], places: list[int], mark: str) -> list[str] | None:
    """Those of these lines, where the labels are. None if a quotation may hold the mark."""
    if isinstance(lines, Lines):
        cells = [lines.up_to(mark, place) for place in places]
    else:
        cells = [lines[place].partition(mark)[0] for place in places]
    if '"' in "".join(cells):
        cells = [cell[1:-1] if cell[:1] == '"' == cell[1:][-1:] else cell for cell in cells]
    return None if '"' in "".join(cells) else cells


def joined(lines: Sequence[str]) -> bytes:
    return "\n".join([*lines, ""]).encode(errors="surrogatepass")


def lines_of(content: bytes) -> Lines | None:
    """Only if the file is large, its lines are long, and its bytes are already its text."""
    if len(content) < LARGE or content.count(b"\n", 0, LARGE // 16) > LARGE // 16_000:
        return None
    if not content.isascii() or b"\0" in content or content.endswith(b"\x1a"):
        return None
    content = content.replace(b"\r\n", b"\n") if b"\r" in content else content
    return None if b"\r" in content else Lines(content)
