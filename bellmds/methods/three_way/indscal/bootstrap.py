"""The bootstrap over sources: how far the stimuli would move with another sample of sources."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from bellmds.core import checks
from bellmds.core.arrays import Array
from bellmds.core.parallel import random_stream, run_tasks
from bellmds.core.search import MINIMUM
from bellmds.methods.three_way.common.searching import run_from
from bellmds.methods.three_way.common.settings import Settings
from bellmds.numerics.ellipses import bootstrap_radius
from bellmds.numerics.three_way.incomplete import Gaps, euclidean_model

_FEWEST_SOURCES = 6


@dataclass(frozen=True, eq=False)
class Bootstrap:
    samples: int
    unconverged: int  # how many of them reached the iteration limit
    standard_errors: Array  # (stimuli, dims)
    covariances: Array  # (stimuli, dims, dims)
    squared_radius: float = math.nan  # of the 95% ellipses; NaN if the sources are too few

    def doubts(self, sources: int) -> list[str]:
        doubts = []
        if sources < _FEWEST_SOURCES:
            doubts.append(
                f"{sources} sources are too few for ellipses, which need {_FEWEST_SOURCES}. The "
                "standard errors are themselves very uncertain."
            )
        if self.unconverged:
            doubts.append(
                f"{self.unconverged} of the {self.samples} bootstrap samples reached the "
                "iteration limit. They are included as they stood."
            )
        return doubts


def bootstrap(
    triangles: Array, gaps: Gaps, shares: Array, coordinates: Array, settings: Settings
) -> Bootstrap:
    """`shares` are the sums of squares of the `triangles`."""
    count = settings.bootstrap
    checks.require_memory(24 * count * coordinates.size, f"{count:,} bootstrap samples")
    refit = partial(_refit, triangles, gaps, shares, coordinates, settings)
    outcomes = run_tasks(refit, range(count), jobs=settings.jobs, label="bootstrap")
    spaces = np.array([space for space, _ in outcomes])
    spaces -= spaces.mean(axis=0)
    covariances = np.einsum("bjs,bjt->jst", spaces, spaces) / (count - 1)
    errors = np.sqrt(np.diagonal(covariances, axis1=1, axis2=2))
    unconverged = sum(not converged for _, converged in outcomes)
    radius = bootstrap_radius(len(triangles)) if len(triangles) >= _FEWEST_SOURCES else math.nan
    return Bootstrap(count, unconverged, errors, covariances, radius)


def _refit(
    triangles: Array, gaps: Gaps, shares: Array, coordinates: Array, settings: Settings, number: int
) -> tuple[Array, bool]:
    """The space of one resample, fitted from `coordinates` and put in their order and signs.

    It is not rotated: the orientation of the axes is part of what is estimated.
    """
    from scipy.optimize import linear_sum_assignment

    sources = len(triangles)
    draws = random_stream(settings.seed, number).integers(sources, size=sources)
    drawn, times = np.unique(draws, return_counts=True)
    sample = triangles[drawn] * np.sqrt(times)[:, None]  # k copies weigh as one, √k times as large
    total = float(shares[drawn] @ times)
    model = euclidean_model(sample, total, coordinates, settings.nonnegative, gaps.among(drawn))
    run = run_from(model, settings)
    space = run.matrices[1]
    cosines = coordinates.T @ space
    axes, matches = linear_sum_assignment(-np.abs(cosines))
    return space[:, matches] * np.where(cosines[axes, matches] < 0, -1, 1), run.stop == MINIMUM
