"""A result as a reader meets it: plain headings, rounded numbers, and one screen of text."""

import math
import re
import textwrap
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import chain, islice
from typing import Any, NamedTuple

from bellmds.core.errors import counted, name_some
from bellmds.results.sentences import metric_of
from bellmds.results.tabulating import titled_tables
from bellmds.tables.table import MixedTable, Table

SCREEN_LINES = 60
_MOST_LINES = SCREEN_LINES - 4  # the rest are for the files that the command wrote
NO_VALUE = "–"
_PROSE, _GRID = 80, 100  # characters in a line
_MOST_ROWS, _FIRST_ROWS = 30, 10  # of a longer table, only the first rows are shown
_PHRASES = {"r_squared": "R²", "p_values": "p-values", "p_value": "p", "pseudo_f": "pseudo-F"}
_PHRASES |= {"validated_fit": "share predicted", "chance_fit": "fit to shuffled data"}
_WORDS = {"vaf": "variance explained", "f": "F", "r": "R", "lc": "LC", "wa": "WA", "rv": "RV"}
_USUAL_READING = re.compile("(UTF-8 text, (comma|tab)-separated|a header, row labels); ")


class Shown(NamedTuple):
    name: str  # for --csv-table
    title: str
    header: Sequence[str]
    table: Table
    is_titled: bool = True  # or else it is named after its field
    row_name: Callable[[str], str] = str  # gives words for a row that is named after a field


def plain_name(name: str) -> str:
    """A field's name in words: `adjusted_r_squared` is `adjusted R²`."""
    for field, words in _PHRASES.items():
        name = name.replace(field, words)
    name = re.sub(r"^(dim|axis|way|phase|cluster)(\d)", r"\1 \2", name)
    return " ".join(_WORDS.get(word, word) for word in name.replace("_", " ").split())


def capitalised(text: str) -> str:
    return text if text == "p" or text.startswith("p-") else text[:1].upper() + text[1:]


def shown_tables(result: Any, only: str = "") -> Iterator[Shown]:
    """Each table with a title and headings in words. The user's own names stay as they are."""
    listed = [one for some in vars(result).values() if type(some) is tuple for one in some]
    names = (getattr(one, "name", one) for one in (*listed, result.groups))
    fields = {name: plain_name(name) for name in result.parts if "_" in name}
    own = {n for n in names if isinstance(n, str) and not re.fullmatch(r"dim\d+", n)} - {*fields}

    def worded(name: str) -> str:
        return name if name in own or not re.fullmatch(r"[a-z]\w*", name) else plain_name(name)

    def row_name(name: str) -> str:
        numbered = name not in own and re.fullmatch(r"(dim|axis|cluster)(?: dim)?(\d+)", name)
        return " ".join(numbered.groups()) if numbered else fields.get(name, name)

    for name, part, table in (one for one in titled_tables(result, only) if one[2].header):
        title = name if name in own and not part.title else capitalised(part.title or worded(name))
        yield Shown(name, title, [*map(worded, table.header)], table, bool(part.title), row_name)


def texts(values: Sequence[Any], heading: str = "") -> list[str]:
    """The cells of a column. Real numbers share their decimals, so that they line up."""
    reals = [one for one in values if isinstance(one, float) and math.isfinite(one)]
    largest, is_p = max(map(abs, reals), default=0.0), heading.split(" ")[-1] == "p"
    if is_p:
        form = ".3f"
    elif largest < 1e9 and all(one.is_integer() for one in reals):
        form = "z.0f"
    elif 1e-4 <= largest < 1e9:
        form = f"z.{max(0, 3 - math.floor(math.log10(largest)))}f"
    else:
        form = ".3e"

    def text(value: Any) -> str:
        if value is None or value != value:
            return NO_VALUE
        if not isinstance(value, float):
            return {True: "yes", False: "no"}[value] if isinstance(value, bool) else str(value)
        return "<0.001" if is_p and value < 0.001 else format(value, form)

    return [*map(text, values)]


def columns_of(shown: Shown, rows: int, columns: int) -> list[tuple[bool, list[str]]]:
    """The first columns, the labels before them: whether each holds words, and its texts."""
    found = [(True, ["", *map(shown.row_name, shown.table.rows[:rows])])]
    lines = (line[:columns] for line in islice(shown.table.lines(), rows))
    for heading, cells in zip(shown.header, zip(*lines, strict=True), strict=False):
        found.append((any(isinstance(c, str) for c in cells), [heading, *texts(cells, heading)]))
    return found


def leading(results: Sequence[Any]) -> Any:
    """The solution to show first: the recommended one, or else that which is a flat map."""
    return max(results, key=lambda one: (bool(getattr(one, "recommended", None)), one.dims == 2))


def solution_name(results: Sequence[Any], result: Any) -> str:
    """`2 dimensions`, or `Solution 3: 2 dimensions` where that is needed to tell them apart."""
    number, dims = f"Solution {results.index(result) + 1}", counted(result.dims, "dimension")
    if not result.has_map:
        return number
    return f"{number}: {dims}" if len({one.dims for one in results}) < len(results) else dims


def fits(results: Sequence[Any]) -> Shown:
    """A row for each solution."""
    names = [*filter(None, [results[0].fit_measure]), "validated_fit", "chance_fit"]
    cells = {name: [getattr(one, name, None) for one in results] for name in names}
    cells["warnings"] = [len(one.warnings) or None for one in results]
    cells["choice"] = [
        "recommended" if getattr(one, "recommended", None) else "" for one in results
    ]
    cells = {name: own for name, own in cells.items() if set(own) - {None, ""}}
    table = MixedTable.of([solution_name(results, one) for one in results], cells)
    return Shown("", "Fit of each solution", [*map(plain_name, cells)], table)


def read_alike(read: Mapping[str, str], most: int) -> Iterator[tuple[str, str]]:
    """The tables that were read in each way, of which `most` are named. Sources share a file."""
    for how in dict.fromkeys(read.values()):
        names = [name for name in read if read[name] == how]
        files, _, own = zip(*(name.rpartition(", ") for name in names), strict=True)
        if names[1:] and len(set(files)) == 1 and files[0] and not own[0].startswith("sheet "):
            sources = f" ({len(own)} sources)" if own[most:] else f", {', '.join(own)}"
            yield files[0] + sources, how
        else:
            yield name_some(names, most), how


def is_aside(result: Any, file: str) -> bool:
    """Whether a file is one that an option names, and so comes after the data."""
    options = (result._provenance or {}).get("options", {})
    named = [options[name] for name in options.keys() - {"data", "inputs"}]
    return any(file in (one if isinstance(one, list) else [one]) for one in named)


def origin(result: Any, in_brief: bool = False) -> list[str]:
    """Sentences on what was read, how it was prepared, and what its values were taken to mean."""
    record = result._provenance or {}
    told = sorted(record.get("read", {}).items(), key=lambda one: is_aside(result, one[0]))
    hows = {name: _USUAL_READING.sub("", how) if in_brief else how for name, how in told}
    read = [f"Read {names}: {how}." for names, how in read_alike(hows, 3)]
    direction = "" if metric_of(result) else result.direction  # raw data have none
    return [*read, *record.get("preparation", ()), *filter(None, [direction])]


def findings_of(result: Any) -> list[str]:
    """Those that no warning repeats, and none on a map in which validation found only noise."""
    if getattr(result, "is_noise", False):
        return []
    return [one for one in result.findings() if one not in result.warnings]


def summary(results: Sequence[Any], warned_above: bool = False) -> str:
    """One screen on the solutions of one run. The tables take the room that the words leave."""
    result = leading(results)
    lines = [": ".join(filter(None, [result.program.upper(), result.title]))]
    lines += _prose(origin(result, in_brief=True), 10)
    which = [f"{solution_name(results, result)}:"] if results[1:] else []
    own = findings_of(result)
    found = [*result.across(results), *(which if own else ()), *own]
    lines += ["", *_prose(found, 24 if results[1:] else 30)]
    doubts = [f"Warning: {doubt}" for doubt in result.warnings]
    if warned_above and doubts:
        doubts = ["Mind the warnings above." if doubts[1:] else "Mind the warning above."]
    end = ["", *_prose(doubts, 13)] if doubts else []
    for shown in [fits(results)] if results[1:] else _main_tables(result):
        lines += _grid(shown, _MOST_LINES - len(lines) - len(end))
    return "\n".join(_printable(line).rstrip() for line in [*lines, *end])


def _main_tables(result: Any) -> list[Shown]:
    """Properties say what a map means, so they take the place of its bare coordinates."""

    def named(names: str) -> Iterator[Shown]:
        return (one for name in names.split() for one in shown_tables(result, name))

    usual = islice(chain(named(result.main_table), shown_tables(result)), 1)
    found = {one.name: one for one in [*named(result.summary_tables)] or usual}
    if result.properties or result.surfaces:
        found.pop("coordinates", None)
        found |= {one.name: one for one in named("properties surfaces")}
    return list(found.values())


def _prose(sentences: Iterable[str], most: int) -> list[str]:
    lines = [
        line
        for sentence in sentences
        for line in textwrap.wrap(sentence, _PROSE, subsequent_indent="  ", break_on_hyphens=False)
    ]
    return lines if len(lines) <= most else [*lines[: most - 1], "  ... (the report has the rest)"]


def _grid(shown: Shown, room: int) -> list[str]:
    count = len(shown.table.rows)
    rows = count if count <= min(_MOST_ROWS, room - 4) else min(_FIRST_ROWS, room - 4)
    if rows < 1:
        return []
    lines, kept = [""] * (rows + 1), 0
    for is_words, column in columns_of(shown, rows, _GRID // 3):
        cells = [one if len(one) <= 40 else f"{one[:26]}…{one[-13:]}" for one in column]
        width = max(map(len, cells))
        if kept > 1 and len(lines[0]) + width > _GRID:
            break
        padded = [one.ljust(width) if is_words else one.rjust(width) for one in cells]
        lines, kept = [f"{line}  {one}" for line, one in zip(lines, padded, strict=True)], kept + 1
    left = {"row": count - rows, "column": len(shown.header) + 1 - kept}
    if rest := " and ".join(counted(more, f"more {what}") for what, more in left.items() if more):
        lines.append(f"  ... {rest}" + (f", in the table '{shown.name}'" if shown.name else ""))
    return ["", shown.title, *lines]


def _printable(line: str) -> str:
    """A label must not steer the terminal."""
    return "".join(letter if letter.isprintable() else " " for letter in line)
