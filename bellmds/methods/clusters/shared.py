"""What the programs that cluster share: their members, and loops round them."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import compress
from typing import Any

import numpy as np

from bellmds.core.arrays import Array, Mask
from bellmds.core.errors import counted
from bellmds.results.sentences import listed
from bellmds.show.printer.listing import Listing, Verbatim

MOST_COLOURS = 12
_TURNS = np.linspace(0, 2 * np.pi, 121) + np.pi / 2
_DIRECTIONS = np.column_stack([np.cos(_TURNS), np.sin(_TURNS)])


def print_members(listing: Listing, clusters: Sequence[Sequence[str]]) -> None:
    if clusters:
        listing.heading("members of the clusters")
    for serial, members in enumerate(clusters, 1):
        listing.paragraph(Verbatim(f"{listing.cased('cluster')} {serial}: {', '.join(members)}"))


def loop(points: Array, members: Any, depth: int) -> Array:
    """A closed curve round the members' hull, with room for `depth` levels of loops inside it."""
    margin = (np.ptp(points, axis=0).max() or 1.0) * (0.02 + 0.011 * depth)
    own = points[members]
    return np.asarray(own[(own @ _DIRECTIONS.T).argmax(axis=0)] + margin * _DIRECTIONS)


def enclosed(points: Array, outline: Array) -> Mask:
    return np.asarray((points @ _DIRECTIONS.T <= (outline * _DIRECTIONS).sum(axis=1)).all(axis=1))


def strays(
    subject: str, labels: Sequence[str], points: Array, loops: Iterable[tuple[Any, Array]]
) -> list[str]:
    """A sentence on the objects that lie in a loop, and are not among its members."""
    found = np.zeros(len(points), dtype=bool)
    for members, outline in loops:
        inside = enclosed(points, outline)
        inside[members] = False
        found |= inside
    names = listed(compress(labels, found))
    return [f"{subject} also passes round objects that it lacks: {names}."] if names else []


def member_findings(clusters: Sequence[Sequence[str]]) -> Iterator[str]:
    for number, members in enumerate(clusters[:MOST_COLOURS], 1):
        names = listed(members, 12 if len(clusters) < 6 else 5)
        yield f"Cluster {number} ({counted(len(members), 'member')}): {names}."
