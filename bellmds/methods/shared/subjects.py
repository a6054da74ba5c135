"""How subjects join the stimuli in a listing or a picture, however many they are."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bellmds.core.arrays import Array, Mask
from bellmds.show.plots.charts import Arrows, Layer, Points
from bellmds.show.printer.listing import Listing
from bellmds.show.printer.plots import SYMBOLS, Marks, plot_key, plot_planes, plot_symbols

_MOST_NAMED = 50
_MOST_DRAWN = 2000
_FARTHEST_DRAWN = 2.5  # times the distance of the farthest stimulus from the centroid
_FARTHEST_OF_A_CROWD = 1.3  # which always has stragglers


class Subjects(NamedTuple):
    """Where a group of subjects is drawn. Vectors are drawn from the centroid to `positions`."""

    name: str
    positions: Array
    labels: Sequence[str]
    as_vectors: bool


def _reach(stimuli: Array) -> float:
    return float(_lengths(stimuli - stimuli.mean(axis=0)).max())


def vector_tips(stimuli: Array, vectors: Array, length: float = 1.1) -> Array:
    """Vectors from the centroid, all stretched alike until the longest passes the stimuli."""
    longest = _lengths(vectors).max(initial=0.0) or 1.0
    return stimuli.mean(axis=0) + vectors / longest * (length * _reach(stimuli))


def _lengths(vectors: Array) -> Array:
    return np.hypot.reduce(np.asfortranarray(vectors), axis=1, initial=0.0)


def is_few(subjects: int) -> bool:
    """Whether each can have a name and an arrow."""
    return subjects <= _MOST_NAMED


def rim(subjects: int) -> float:
    """Where the vectors end of those whose points are off the map. A crowd has only their tips."""
    return 1.1 if is_few(subjects) else _FARTHEST_OF_A_CROWD + 0.1


def within_the_map(stimuli: Array, points: Array) -> Mask:
    """Which points are near enough to be drawn without squashing the stimuli."""
    radius = _FARTHEST_DRAWN if is_few(len(points)) else _FARTHEST_OF_A_CROWD
    return _lengths(np.asfortranarray(points) - stimuli.mean(axis=0)) <= radius * _reach(stimuli)


def joint_layers(stimuli: Array, labels: Sequence[str], *groups: Subjects) -> list[Layer]:
    """Of a crowd, an even sample is drawn, named only on demand, and vectors by their tips."""
    total = sum(len(group.labels) for group in groups)
    step = max(1, -(-total // _MOST_DRAWN))
    layers: list[Layer] = [Points(stimuli, labels, "stimuli")]
    for group in groups:
        positions = group.positions[::step]
        name = group.name + (f" (1 in {step})" if step > 1 else "")
        if len(positions) and group.as_vectors and is_few(total):
            tails = np.broadcast_to(stimuli.mean(axis=0), positions.shape)
            layers.append(Arrows(positions, group.labels, name, tails))
        elif len(positions):
            layers.append(Points(positions, group.labels[::step], name, quiet=not is_few(total)))
    return layers


def print_joint_plots(
    listing: Listing, title: str, stimuli: Array, labels: Sequence[str], subjects: Subjects
) -> None:
    """If symbols run short, subjects show as + among the stimuli, and then by themselves."""
    points = Marks(stimuli, plot_symbols(len(labels)), labels)
    count = len(subjects.labels)
    if len(labels) + count <= len(SYMBOLS):
        names = subjects.labels
        if not set(labels).isdisjoint(names):  # as when both are only numbered
            names = [f"{listing.cased('subject')} {name}" for name in names]
        own = Marks(subjects.positions, plot_symbols(count, len(labels)), names)
        plot_planes(listing, f"{title}stimuli and {subjects.name}", points, own)
        plot_key(listing, points, own)
        return
    crowd = Marks(subjects.positions, "+")
    plot_planes(listing, f"{title}stimuli and {subjects.name} (+)", crowd, points)
    plot_key(listing, points)
    if 1 < count <= len(SYMBOLS):
        own = Marks(subjects.positions, plot_symbols(count), subjects.labels)
        plot_planes(listing, f"{title}{subjects.name}", own)
        plot_key(listing, own)
