"""The listing of HICLUS, with Johnson's tree of X's."""

import numpy as np

from bellmds.hiclus.result import HiclusResult
from bellmds.numerics.clusters import trees
from bellmds.printer.listing import Listing, Verbatim
from bellmds.printer.numbers import significant

_MOST_OBJECTS = 200  # of a printed tree
_LONGEST_LABEL = 20
_STUB = 16  # columns for the level


def print_result(listing: Listing, result: HiclusResult) -> None:
    listing.heading("hierarchical clustering scheme")
    listing.settings({"objects": len(result.labels), "kind": result.kind, "method": result.linkage})
    listing.paragraph(result.direction)
    listing.value("cophenetic correlation", result.cophenetic_correlation)
    listing.warnings(result.warnings)
    _print_tree(listing, result)
    listing.matrix(
        "order of merging", result.levels, result.merge_labels, ["level"], decimals=4, stub="merge"
    )
    listing.paragraph("each cluster goes by the member that comes first in the alphabet.")
    if result.clusters:
        listing.heading("members of the clusters")
    for number, members in enumerate(result.clusters, 1):
        listing.paragraph(Verbatim(f"{listing.cased('cluster')} {number}: {', '.join(members)}"))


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
