"""The share of subjects who would like a product at each place among the stimuli.

A subject likes a stimulus that scores above the subject's mean. The fitted surfaces are surer than
they have a right to be, so each stimulus is left out in turn, to see how often they are right.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from bellmds.core.arrays import Array, Mask
from bellmds.core.parallel import in_threads
from bellmds.methods.preference.prefmap.analysis import Analysis
from bellmds.methods.preference.prefmap.validation import Validation
from bellmds.numerics.blas import one_blas_thread
from bellmds.numerics.preferences.ideal_points import NEGLIGIBLE, model_terms
from bellmds.tables.table import Table, axis_names, numbered

# In simulations model U for all gave a truer map than each subject's simplest adequate model,
# since the tests often miss a curvature.
_MODELS_BY_MERIT = "UWGV"
_GRID = 55
_MARGIN = 0.04  # of the range: two steps of the grid, so that the contours reach every stimulus
_MIXTURES = 2000  # of stimuli, tried for the best spot in more than two dimensions
_SHARES_IN_A_PIECE = 250_000
_SUBJECTS_FOR_A_THREAD = 10_000


@dataclass(frozen=True, kw_only=True, eq=False)
class Liking:
    """Shares over the first two dimensions, with any others held at the best spot."""

    analyses: tuple[str, ...]  # those that give the subjects' fitted preferences
    across: Array
    up: Array  # in one dimension, just 0
    shares: Array  # (len(up), len(across)); NaN well outside the stimuli
    best_spot: Array  # (dims,)
    best_share: float
    stimulus_shares: Array  # each predicted without that stimulus's own scores
    observed_shares: Array | None = None

    def table(self) -> Table:
        """The places of the grid that have a share."""
        rows, columns = np.nonzero(~np.isnan(self.shares))
        places = np.tile(self.best_spot, (len(rows), 1))
        places[:, :2] = np.column_stack([self.across[columns], self.up[rows]])[:, : places.shape[1]]
        values = np.column_stack([places, self.shares[rows, columns]])
        return Table(values, numbered(len(rows)), (*axis_names(places.shape[1]), "share"))


class Preferences:
    """Every subject's fitted preference, which can be had at any place of the standard space."""

    def __init__(
        self, analyses: Mapping[str, Analysis], validation: Validation, preferred: str
    ) -> None:
        self.space = space = validation.space
        ranked = sorted(analyses, key=lambda name: _MODELS_BY_MERIT.index(analyses[name].model))
        left = np.ones(len(analyses[ranked[0]].r_squared), dtype=bool)
        self.main = analyses[ranked[0]]._fitting
        predicted, observed = np.full((2, *validation.rows.scores.shape), np.nan)
        self.parts: dict[str, tuple[Mask, Array, Array, Array]] = {}
        for name in ranked:
            which, fitting = analyses[name]._which, analyses[name]._fitting
            if (own := left & which).any():
                surface, sign = fitting.surface, 1 if preferred == "large" else -1
                coefficients = sign * fitting.coefficients[own[which]] @ surface.design.to_terms
                terms = model_terms(space.standard, surface.forms)
                coefficients[:, 0] -= coefficients @ terms.mean(axis=0)
                units = np.abs(terms).max(axis=0).clip(1e-300)  # so that single precision will do
                coefficients = (coefficients * units).astype(np.float32)
                self.parts[name] = own, coefficients, surface.forms, units
                predicted[own] = sign * validation.predictions(fitting, own)
                observed[own] = sign * validation.values(fitting)[own]
                left &= ~which
        self.rated, self.predicted = validation.rows.present, ~np.isnan(predicted)
        self.likes, self.should_like = observed > NEGLIGIBLE, predicted > NEGLIGIBLE

    def _validated(self, whose: Mask) -> tuple[Array, Array, Callable[[Array], Array]]:
        """The stimuli's predicted and observed shares, and what a fitted share is worth."""
        likes, should, known = self.likes[whose], self.should_like[whose], self.predicted[whose]
        base = _share(likes, self.rated[whose], None, 0.5)
        low, high = (_share(likes, known & side, None, base) for side in (~should, should))
        low, high = (low, high) if high > low else (base, base)

        def worth(shares: Array) -> Array:
            return np.asarray(low + (high - low) * shares)

        predicted = worth(_share(should, known, 0, 0.5))
        return predicted, _share(likes, self.rated[whose], 0, np.nan), worth

    @one_blas_thread(scipy=False)  # the products are too small to share
    def shares(self, places: Array, whose: Mask) -> tuple[Array, Array]:
        """At each place, the share of these subjects who like it, and their mean preference."""
        counts, totals = np.zeros((2, len(places)))
        for own, coefficients, forms, units in self.parts.values():
            terms = (model_terms(places, forms) / units).T.astype(np.float32)
            chosen = coefficients[whose[own]]
            totals += chosen.sum(axis=0, dtype=float) @ terms
            crowds = np.array_split(chosen, 1 + len(chosen) // _SUBJECTS_FOR_A_THREAD)
            counts += np.sum(in_threads(partial(_count_likes, terms), crowds), axis=0)
        return counts / whose.sum(), totals / whose.sum()

    def liking(self, whose: Mask) -> Liking:
        space, stimuli = self.space, self.space.standard
        held = np.zeros(space.dims)
        if space.dims > 2:
            mixtures = np.random.default_rng(0).dirichlet(
                [2 / len(stimuli)] * len(stimuli), _MIXTURES
            )
            places = np.vstack([stimuli, mixtures @ stimuli])
            held = places[_best(*self.shares(places, whose))]
        steps = np.linspace(-_MARGIN, 1 + _MARGIN, _GRID)
        lines = [one.min() + steps * np.ptp(one) for one in stimuli.T[:2]]
        across, up = (*lines, np.zeros(1))[:2]
        grid = np.tile(held, (len(up), _GRID, 1))
        grid[..., :2] = np.stack(np.meshgrid(across, up), axis=2)[..., : space.dims]
        beyond = _beyond(grid[..., :2], stimuli[:, :2])
        inside = beyond <= _MARGIN + 1e-9
        places = np.vstack([grid[inside], stimuli])
        found, means = self.shares(places, whose)
        shares = np.full(inside.shape, np.nan)
        predicted, observed, worth = self._validated(whose)
        shares[inside] = worth(found[: inside.sum()])
        among = np.append(beyond[inside] < 1e-9, np.ones(len(stimuli), dtype=bool))
        best = _best(np.where(among, found, -1), means)
        return Liking(
            analyses=tuple(self.parts),
            across=space.centre[0] + space.radius * across,
            up=space.centre[1] + space.radius * up if space.dims > 1 else up,
            shares=shares,
            best_spot=space.centre + space.radius * places[best],
            best_share=float(worth(found[best])),
            stimulus_shares=predicted,
            observed_shares=observed,
        )


def _share(hits: Mask, among: Mask, axis: int | None, otherwise: Any) -> Any:
    counts = np.count_nonzero(among, axis=axis)
    return np.where(counts, np.count_nonzero(hits & among, axis) / np.maximum(counts, 1), otherwise)


def _count_likes(terms: np.ndarray, coefficients: np.ndarray) -> Array:
    counts = np.zeros(terms.shape[1])
    step = min(max(1, _SHARES_IN_A_PIECE // len(counts)), 255)  # so that a byte can count
    for first in range(0, len(coefficients), step):
        likes = coefficients[first : first + step] @ terms > NEGLIGIBLE
        counts += likes.view(np.uint8).sum(axis=0, dtype=np.uint8)
    return counts


def _best(shares: Array, means: Array) -> int:
    """The greatest share, and among equals the greatest mean preference."""
    return int(np.lexsort((means.round(6), shares))[-1])


def _beyond(places: Array, stimuli: Array) -> Array:
    """How far places lie outside the stimuli's convex hull, in units of each axis's range."""
    low, extent = stimuli.min(axis=0), np.ptp(stimuli, axis=0)
    turns = np.radians(np.arange(360))  # by its tangents, since scipy's hulls are slow to import
    directions = np.array([np.cos(turns), np.sin(turns)])[: stimuli.shape[1]]
    bounds = ((stimuli - low) / extent @ directions).max(axis=0)
    return np.asarray(((places - low) / extent @ directions - bounds).max(axis=-1))
