"""A rooted tree of taxa from Newick text, and its branches over the taxa of a table."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from bellmds.core.arrays import Array, Indices
from bellmds.core.errors import InputError, counted, name_some
from bellmds.core.files import read_bytes
from bellmds.tables.advice import advice
from bellmds.tables.door import is_path
from bellmds.tables.formats.packed import unpacked
from bellmds.tables.inputs import as_input
from bellmds.tables.sheets.text import decode
from bellmds.tables.table import Table

_QUOTED = r"""'(?:[^']|'')*'|"[^"]*\""""
_COMMENT = re.compile(rf"([(,)]\s*(?:{_QUOTED}))|\[[^\]]*\]")
_NODE = re.compile(rf"\s*([(,)])\s*({_QUOTED}|[^(),:;]*)\s*(?::([^(),:;]*))?")


@dataclass(frozen=True, eq=False)
class Tree:
    """Branch k has the tips firsts[k]:ends[k] below it."""

    name: str
    tips: tuple[str, ...]
    firsts: Indices
    ends: Indices
    lengths: Array

    def over(self, table: Table) -> tuple[Indices, Indices, Indices]:
        """The order of the table's columns along the tree, and each branch's range of them."""
        places = self._places(table.columns)
        if missing := [label for label, k in zip(table.columns, places, strict=True) if k < 0]:
            way_out = " Use the tree that was built for this table, or leave those taxa out."
            if set(table.rows) <= set(self.tips):
                way_out = " The tips are its rows." + advice("Use --transpose.")
            raise InputError(
                f"{self.name} has no tip for {len(missing)} of the {len(places)} taxa of "
                f"{table.name}: {name_some(missing, 5)}. Its tips are {name_some(self.tips, 3)}."
                + way_out
            )
        order = np.argsort(places)
        firsts, ends = np.searchsorted(places[order], [self.firsts, self.ends])
        return order, firsts, ends

    def _places(self, taxa: Sequence[str]) -> Indices:
        """Newick writes a blank as an underscore. -1 is for a taxon that is no tip."""
        times = Counter(self.tips)
        if twice := [label for label in taxa if times[label] > 1]:
            raise InputError(f"{self.name}: more than one tip is called {name_some(twice, 5)}")
        place = {label: k for k, label in enumerate(self.tips)}
        return np.array([place.get(one, place.get(one.replace(" ", "_"), -1)) for one in taxa])


def as_tree(given: Any) -> Tree:
    """From a file, from Newick text, or from an object that prints so, as scikit-bio's do."""
    if not is_path(given) or str(given).rstrip().endswith(";"):
        return given if isinstance(given, Tree) else read_newick(str(given), "the tree")
    file = as_input(given)
    name = file.path.name

    def read() -> Tree:
        content = unpacked(read_bytes(file), name)[0]
        return read_newick(decode(content, name, file.reading.encoding)[0], name)

    return file.memory.once("tree", read)


def read_newick(whole: str, name: str) -> Tree:
    """Without recursion, which a long ladder would exhaust."""
    text = _COMMENT.sub(lambda found: found[1] or re.sub(".", " ", found[0]), whole)
    if not text.lstrip().startswith("("):
        raise InputError(
            f"{name} is not a tree in Newick's format, such as ((a:1,b:2):1,c:3); "
            f"It begins with {whole.strip()[:20]!r}. R's ape::write.tree writes that format."
        )

    def fault(cause: str) -> InputError:
        line, column = text.count("\n", 0, position) + 1, position - text.rfind("\n", 0, position)
        return InputError(f"{name}, line {line}, character {column}: {cause}")

    tips: list[str] = []
    branches: list[tuple[int, int, float]] = []
    opened: list[int] = []  # the first tip of each clade that is not yet closed
    position, at_root = 0, 1
    while (opened or not tips) and (node := _NODE.match(text, position)):
        (mark, label, length), position = node.groups(), node.end()
        at_root += mark == "," and len(opened) == 1
        if mark == "(":
            opened.append(len(tips))
        if mark == ")":
            first, label = opened.pop(), "a clade"
        elif text.startswith("(", position) and not label and length is None:
            continue
        else:
            first, label = len(tips), _unquoted(label.strip())
            tips.append(label)
        if opened:  # the root's own length is no branch
            if isinstance(size := _length(length), str):
                raise fault(f"the branch to {label or 'a tip'} {size}")
            branches.append((first, len(tips), size))
    if opened:
        raise fault(f"the tree ends with {counted(len(opened), 'bracket')} not closed")
    if rest := text[position:].strip().removeprefix(";").strip():
        raise fault(f"{rest[:20]!r} follows the end of the tree. Give a file of one tree.")
    flag = whole.lstrip()[:4].upper()
    if flag == "[&U]" or (at_root > 2 and flag != "[&R]"):
        raise InputError(
            f"{name} is unrooted, with {at_root} branches at its base, and UniFrac needs a root. "
            "Root it by an outgroup or at its midpoint, as `qiime phylogeny midpoint-root` and "
            "R's phangorn::midpoint do. If its base is the true root, put [&R] before the tree."
        )
    firsts, ends, lengths = map(np.array, zip(*branches, strict=True))
    return Tree(name, tuple(tips), firsts, ends, lengths)


def _unquoted(label: str) -> str:
    is_quoted = len(label) > 1 and label[0] == label[-1] in "'\""
    return label[1:-1].replace("''", "'") if is_quoted else label


def _length(text: str | None) -> float | str:
    """Or else what is wrong with it."""
    try:
        length = float(text or "nan")
    except ValueError:
        return f"has the length {text!r}, which is not a number"
    if length < 0:
        return (
            f"has the negative length {length:g}, which UniFrac cannot use. Neighbour joining "
            "can give such lengths: set them to 0."
        )
    return length if length < np.inf else "has no length, and UniFrac needs one for every branch"
