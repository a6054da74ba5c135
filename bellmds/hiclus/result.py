"""The result of hierarchical clustering."""

import numpy as np

from bellmds import checks
from bellmds.arrays import Array, Indices
from bellmds.clustering.result import print_members
from bellmds.compare import common
from bellmds.declared import column, derived, result, setting, table
from bellmds.numerics.clusters import trees
from bellmds.printer.listing import Listing, Verbatim
from bellmds.printer.numbers import significant
from bellmds.results import ResultWithoutMap
from bellmds.tables.direction import proximity_direction
from bellmds.tables.table import MixedTable, Table

_MOST_OBJECTS, _LONGEST_LABEL = 200, 20  # of a printed tree
_STUB = 16  # columns for the level
_LARGEST_TABLE = 2000  # objects


@result(
    "hiclus",
    "hierarchical clustering scheme",
    fit="cophenetic_correlation",
    charts="loops dendrogram levels",
    main="levels",
    exempt="merges order memberships configuration",
    quantities=(common.by_row("levels", "order of merging", "merge_labels"),),
)
class HiclusResult(ResultWithoutMap):
    """A tree. Its nodes are the n objects, from 0, and then the cluster n + k of each merge k."""

    linkage: str = setting("method")  # the method: "connectedness" or "diameter"
    kind: str
    levels: Array  # (n - 1,) in the order of merging, and in the data's units
    merges: Indices  # (n - 1, 2) the nodes that each merge joins
    merge_labels: tuple[str, ...]  # "a + b", after a member of each of the two
    order: Indices  # the objects from left to right in the tree
    cophenetic_correlation: float  # of the data with the ultrametric
    clusters: tuple[tuple[str, ...], ...]  # the members of each, if the tree was cut
    # each object's cluster, from 1, if the tree was cut
    memberships: Indices | None = column("clusters", "cluster")
    configuration: Array | None  # (n, 2) the map that was given for the loops

    @property
    def direction(self) -> str:
        return proximity_direction(self.kind)

    def cut(self, clusters: int) -> Indices:
        """Each object's cluster, from 1, where so many clusters are left."""
        checks.integer("clusters", clusters, 1, len(self.labels))
        return trees.cut(trees.layout_of(self.merges), clusters)

    def ultrametric(self) -> Array:
        """The level at which each pair of objects first joins, (n, n), with a blank diagonal."""
        count = len(self.labels)
        checks.require_memory(24 * count**2, f"the ultrametric of {count:,} objects")
        levels = self.levels[trees.joining_merges(trees.layout_of(self.merges))]
        np.fill_diagonal(levels, np.nan)
        return levels

    @derived(table("order of merging"))
    def _merges(self) -> Table:
        (left, right), sizes = self.merges.T, trees.layout_of(self.merges).sizes[len(self.labels) :]
        cells = {"left": left, "right": right, "level": self.levels, "size": sizes}
        return MixedTable.of(self.merge_labels, cells)

    @derived(table())
    def _ultrametric(self) -> Table | None:
        is_small = len(self.labels) <= _LARGEST_TABLE
        return Table(self.ultrametric(), self.labels, self.labels) if is_small else None

    def print_more(self, listing: Listing) -> None:
        listing.paragraph("each cluster goes by the member that comes first in the alphabet.")
        _print_tree(listing, self)
        print_members(listing, self.clusters)


def _print_tree(listing: Listing, result: HiclusResult) -> None:
    """Objects run across, with their labels downwards. A run of X's spans each cluster."""
    count = len(result.labels)
    listing.heading(f"tree of the {result.linkage} method")
    if count > _MOST_OBJECTS:
        listing.paragraph(f"it is not printed for more than {_MOST_OBJECTS} objects: use --plot.")
        return
    gaps, levels = trees.layout_of(result.merges).gaps, result.levels
    lines = []
    for merge in np.flatnonzero(np.r_[levels[1:] != levels[:-1], True]):
        marks = np.tile([".", " "], count)
        for shift in range(3):
            marks[2 * np.flatnonzero(gaps <= merge) + shift] = "X"
        lines.append((significant(float(levels[merge])), "".join(marks)))
    labels = [listing.cased(Verbatim(result.labels[k][:_LONGEST_LABEL])) for k in result.order]
    height, across = max(map(len, labels)), (listing.width - _STUB) // 2
    for first in range(0, count, across):
        listing.keep_together(height + len(lines) + 2)
        for row in range(height):
            letters = " ".join(one.rjust(height)[row] for one in labels[first : first + across])
            stub = listing.cased("level") * (row == height - 1)
            listing.line(Verbatim(f"{stub:>{_STUB - 3}}   {letters}"))
        listing.blank()
        for level, line in lines:
            listing.line(f"{level:>{_STUB - 3}}   {line[2 * first : 2 * (first + across)]}")
        listing.blank()
