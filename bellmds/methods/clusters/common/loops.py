"""Loops round clusters on a map."""

import numpy as np

from bellmds.core.arrays import Array, Mask

_TURNS = np.linspace(0, 2 * np.pi, 121) + np.pi / 2
_DIRECTIONS = np.column_stack([np.cos(_TURNS), np.sin(_TURNS)])


def margin_of(points: Array, depth: int) -> float:
    """How far the loop of a cluster that holds `depth` levels of loops keeps from its points."""
    return float(np.ptp(points, axis=0).max() or 1.0) * (0.02 + 0.011 * depth)


def loop(points: Array, margin: float) -> Array:
    """A closed curve at `margin` from the convex hull of `points`. It ends at its top."""
    return np.asarray(points[(points @ _DIRECTIONS.T).argmax(axis=0)] + margin * _DIRECTIONS)


def enclosed(points: Array, outline: Array) -> Mask:
    return np.asarray((points @ _DIRECTIONS.T <= (outline * _DIRECTIONS).sum(axis=1)).all(axis=1))
