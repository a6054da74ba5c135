"""Coenoclines and coenoplanes: communities drawn from the Gaussian model."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from bellmds.core import checks
from bellmds.core.arrays import Array
from bellmds.core.errors import InputError
from bellmds.core.parallel import random_stream
from bellmds.methods.community.gaussian.problem import FAMILIES
from bellmds.numerics.gaussian.likelihood import independent_moments
from bellmds.numerics.gaussian.objective import Curves, sample_terms
from bellmds.tables.table import as_numbers

_MOST_ROUNDS = 1000
_MOST_CELLS_REDRAWN = 2e8


@dataclass(frozen=True, eq=False)
class Simulation:
    values: Array  # (samples, species)
    expected: Array  # (samples, species)
    coordinates: Array  # (samples, dims): the true scores
    column_coordinates: Array  # (species, dims): the true optima


def simulate(
    samples: int = 50,
    species: int = 30,
    *,
    lengths: Any = 4.0,
    optima_lengths: Any = None,
    kind: str = "counts",
    maxima: Any = None,
    tolerances: Any = 1.0,
    occurrences: int = 3,
    seed: int = 0,
) -> Simulation:
    """Draw a table as ter Braak (1985, 6.2) did, with uniform scores and optima centred on 0.

    Args:
        lengths: of the sampled region: one number for a coenocline, two for a coenoplane.
        optima_lengths: of the region of the optima. By default, a quarter longer.
        kind: "counts" (Poisson) or "presence" (Bernoulli).
        maxima: the expected count (5) or probability (0.7) at the optimum, for all or by species.
        tolerances: for all or by species.
        occurrences: samples and species with fewer than this are drawn again.

    >>> plane = simulate(50, 40, lengths=(8, 4))
    >>> plane.values.shape, plane.coordinates.shape
    ((50, 40), (50, 2))
    """
    samples, species = checks.integer("samples", samples, 1), checks.integer("species", species, 1)
    checks.require_memory(64.0 * samples * species, "the simulation")
    least = checks.integer("occurrences", occurrences, 0, min(samples, species))
    counts = checks.choice("kind", kind, ("counts", "presence")) == "counts"
    sampled = _positive("lengths", lengths)
    spread = 1.25 * sampled if optima_lengths is None else optima_lengths
    spread = _positive("optima_lengths", spread, len(sampled))
    widths = _positive("tolerances", tolerances, species)
    heights = _positive("maxima", (5.0 if counts else 0.7) if maxima is None else maxima, species)
    if not counts and heights.max() >= 1:
        raise InputError("maxima are probabilities of presence, and must be below 1")
    tops = np.log(heights if counts else heights / (1 - heights))
    random = random_stream(seed, 0)
    scores, optima = np.empty((samples, len(sampled))), np.empty((species, len(sampled)))
    values = np.empty((samples, species))
    rows, columns = np.ones(samples, dtype=bool), np.ones(species, dtype=bool)
    for _ in range(min(_MOST_ROUNDS, 20 + int(_MOST_CELLS_REDRAWN / values.size))):
        scores[rows] = random.uniform(-0.5, 0.5, scores[rows].shape) * sampled
        optima[columns] = random.uniform(-0.5, 0.5, optima[columns].shape) * spread
        predictor = sample_terms(scores) @ Curves(tops, optima, widths).coefficients().T
        expected = independent_moments(FAMILIES[kind], predictor)[1]
        new = rows[:, None] | columns
        values[new] = random.poisson(expected[new]) if counts else random.binomial(1, expected[new])
        rows, columns = (np.count_nonzero(values, axis=axis) < least for axis in (1, 0))
        if not rows.any() and not columns.any():
            return Simulation(values, expected, scores, optima)
    raise InputError(
        f"no table was found with {least} occurrences in every sample and species: "
        "raise the maxima, shorten the gradients or lower occurrences"
    )


def _positive(name: str, given: Any, count: int | None = None) -> Array:
    """`count` numbers, from one or from that many."""
    values = np.atleast_1d(as_numbers(given, name))
    sizes = (1, count) if count else range(1, checks.MOST_DIMS + 1)
    if values.ndim > 1 or len(values) not in sizes:
        raise InputError(f"{name} must be one number, or a list of {count or 'a few'}")
    if not ((values >= 1e-12) & (values <= 1e12)).all():
        raise InputError(f"{name} must be positive, and between 1e-12 and 1e12")
    return np.broadcast_to(values, count or len(values))
