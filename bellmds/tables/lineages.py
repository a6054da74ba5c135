"""The lineages of taxa, from kingdom to species, and their groups at one rank."""

import math
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from bellmds.core.errors import InputError, name_some

RANKS = ("kingdom", "phylum", "class", "order", "family", "genus", "species", "strain")
_LETTERS = dict(zip("dkpcofgst", (0, *range(len(RANKS))), strict=True))
_NAME = re.compile(r"\s*(?:[a-z]__|D_[0-9]+__|__)?(.*?)(?:\([0-9.]+\))?\s*")  # less a confidence
_LINEAGE = re.compile(r"([dk]|D_0)__|.*;.*__")
_UNKNOWN = re.compile(r"|na|un(assigned|classified|identified|known|cultured)|.*_unclassified")
_WITH_NAMESAKES = 1.1  # lineages for each name


class Lineages(NamedTuple):
    ranks: tuple[str, ...]
    of: Mapping[str, tuple[str, ...]]  # by label, a name for each rank, or "" if it is unknown

    def depth(self, rank: str | int) -> int:
        """How many ranks reach down to this one, which may be given by that number."""
        depths = {name.casefold(): k for k, name in enumerate(self.ranks, 1)}
        depths = {str(k): k for k in depths.values()} | depths
        if "kingdom" in depths:
            depths.setdefault("domain", depths["kingdom"])
        if str(rank).casefold() not in depths:
            raise InputError(f"--rank must be one of {name_some(self.ranks, 12)}, not {rank!r}")
        return depths[str(rank).casefold()]

    def at(self, rank: str | int, labels: Sequence[str]) -> tuple[list[int], "Lineages"]:
        """The group of each label, and the groups' own lineages, in the order of their numbers."""
        last, unknown = self.depth(rank) - 1, ("",) * len(self.ranks)
        kept = [k for k in range(last) if self._lies_above(k, last)] + [last]
        number: dict[tuple[str, ...], int] = {}
        lines = (tuple(self.of.get(label, unknown)[k] for k in kept) for label in labels)
        groups = [number.setdefault(line, len(number)) for line in lines]
        names = {line: _group_name(line) for line in number}
        uses = Counter(names.values())  # two families may have a genus of the same name
        of = {name if uses[name] == 1 else ";".join(line): line for line, name in names.items()}
        return groups, Lineages(tuple(self.ranks[k] for k in kept), of)

    def _lies_above(self, higher: int, lower: int) -> bool:
        """A column that is no usual rank, such as growth form, may cut across the others."""
        are_usual = [_place(name) < math.inf for name in self.ranks]
        if (are_usual[higher] and are_usual[lower]) or not any(are_usual):
            return True
        pairs = {(line[higher], line[lower]) for line in self.of.values() if line[lower]}
        return len(pairs) <= _WITH_NAMESAKES * len({name for _, name in pairs})


def _place(heading: str) -> float:
    """Among the usual ranks, from the top."""
    name = heading.lower().replace("domain", "superkingdom").replace("division", "phylum")
    for prefix, shift in ("", 0.0), ("super", -0.1), ("sub", 0.1):
        if name.startswith(prefix) and name[len(prefix) :] in RANKS:
            return RANKS.index(name[len(prefix) :]) + shift
    return math.inf


def _group_name(line: Sequence[str]) -> str:
    return line[-1] or f"unclassified {next(filter(None, line[::-1]), '')}".strip()


def is_lineage(label: str) -> bool:
    return "__" in label and bool(_LINEAGE.match(label))


def from_labels(labels: Sequence[str]) -> Lineages | None:
    """If the taxa are named by their lineages."""
    return from_texts(labels, labels) if sum(map(is_lineage, labels[:50])) > 1 else None


def from_columns(labels: Sequence[str], columns: Mapping[str, Sequence[str]]) -> Lineages | None:
    """From a column of whole lineages, or else from a column of names for each rank."""
    for texts in columns.values():
        if any(is_lineage(text) or re.search("[;|]", text) for text in texts[:100]):
            return from_texts(labels, texts)
    names = [*columns]
    if (usual := [name for name in names if _place(name) < math.inf]) != sorted(usual, key=_place):
        is_upwards = usual[::-1] == sorted(usual, key=_place)
        names = names[::-1] if is_upwards else sorted(names, key=_place)
    columns = {name: columns[name] for name in names}
    lines = zip(*(map(_plain, texts) for texts in columns.values()), strict=True)
    return Lineages(tuple(columns), dict(zip(labels, lines, strict=True))) if columns else None


def from_texts(labels: Sequence[str], texts: Sequence[str]) -> Lineages:
    """From such as `k__Bacteria; p__Firmicutes`, or `Bacteria(100);Firmicutes(98);`."""
    parsed = {text: _names(text) for text in set(texts)}
    depth = 1 + max((max(names, default=0) for names in parsed.values()), default=0)
    lines = {text: tuple(names.get(k, "") for k in range(depth)) for text, names in parsed.items()}
    ranks = (*RANKS, *map(str, range(len(RANKS) + 1, depth + 1)))[:depth]
    return Lineages(ranks, {label: lines[text] for label, text in zip(labels, texts, strict=True)})


def _names(text: str) -> dict[int, str]:
    """By rank, which a prefix gives, or else the place."""
    parts = enumerate(re.split("[;|]", text.strip("; ")))
    found = {_LETTERS.get(part.strip().partition("__")[0], k): _plain(part) for k, part in parts}
    if found.get(5) and re.fullmatch("[a-z]+", found.get(6, "")):  # an epithet without its genus
        found[6] = f"{found[5]} {found[6]}"
    return found


def _plain(text: str) -> str:
    name = match[1] if (match := _NAME.fullmatch(text)) else text
    return "" if _UNKNOWN.fullmatch(name.lower()) else name
