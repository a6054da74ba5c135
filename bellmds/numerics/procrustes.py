"""Rotation to congruence (Cliff 1966)."""

from typing import NamedTuple

import numpy as np

from bellmds.core.arrays import Array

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
    both = np.array([one, other], float)
    both -= both[:, :1]  # so that points which coincide are exactly 0
    both /= np.abs(both).max(axis=(1, 2), keepdims=True) + 1e-300
    one, other = both - both.sum(axis=1, keepdims=True) / len(one)
    agreement = np.linalg.svd(other.T @ one, compute_uv=False).sum() ** 2
    size, other_size = np.vdot(one, one), np.vdot(other, other)
    return bool(not size or agreement > (1 - SAME_MAP**2) * size * other_size)


def same_span(one: Array, other: Array) -> bool:
    """Whether two maps differ by little more than a linear change of axes and a shift."""
    one, other = one - one.mean(axis=0), other - other.mean(axis=0)
    left = np.linalg.norm(other @ np.linalg.lstsq(other, one)[0] - one)
    return bool(left <= SAME_MAP * np.linalg.norm(one))
