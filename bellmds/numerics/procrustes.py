"""Rotation to congruence (Cliff 1966)."""

from typing import NamedTuple

import numpy as np

from bellmds.arrays import Array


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
