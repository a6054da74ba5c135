"""Rotation to congruence (Cliff 1966)."""

from typing import NamedTuple

import numpy as np

from bellmds.arrays import Array

SAME_MAP = 0.05  # the root mean square difference, as a share of the map's own radius


class Similarity(NamedTuple):
    """The map x → scale · x · rotation + shift. The rotation may include a reflection."""

    rotation: Array
    scale: float
    shift: Array

    def apply(self, points: Array) -> Array:
        return self.scale * points @ self.rotation + self.shift


def procrustes(target: Array, moving: Array, *, dilate: bool = True) -> Similarity:
    """The map that brings `moving` closest to `target`, of the same shape, in least squares."""
    target_mean, moving_mean = target.mean(axis=0), moving.mean(axis=0)
    fixed, moved = target - target_mean, moving - moving_mean
    fixed_unit, moved_unit = np.abs(fixed).max() or 1.0, np.abs(moved).max() or 1.0
    fixed, moved = fixed / fixed_unit, moved / moved_unit
    left, singular_values, right = np.linalg.svd(moved.T @ fixed)
    rotation = left @ right
    scale = 1.0
    if dilate and moved.any():
        scale = float(singular_values.sum() / (moved**2).sum() * fixed_unit / moved_unit)
    return Similarity(rotation, scale, target_mean - scale * moving_mean @ rotation)


def same_shape(one: Array, other: Array) -> bool:
    """Whether two maps differ by little more than rotation, reflection, shift and scale."""
    one, other = (points / (np.abs(points).max() or 1.0) for points in (one, other))
    left = np.linalg.norm(procrustes(one, other).apply(other) - one)
    return bool(left <= SAME_MAP * np.linalg.norm(one - one.mean(axis=0)))


def same_span(one: Array, other: Array) -> bool:
    """Whether two maps differ by little more than a linear change of axes and a shift."""
    one, other = one - one.mean(axis=0), other - other.mean(axis=0)
    left = np.linalg.norm(other @ np.linalg.lstsq(other, one)[0] - one)
    return bool(left <= SAME_MAP * np.linalg.norm(one))
