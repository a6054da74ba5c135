"""The share of subjects who would like a product at each place among the stimuli.

A subject likes a stimulus that scores above the subject's mean. The fitted surfaces are surer than
they have a right to be, so each stimulus is left out in turn, to see how often they are right.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from bellmds.core.arrays import Array, Indices, Mask
from bellmds.core.parallel import in_threads, random_stream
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
_BINS = 128  # subjects are counted and resampled in so many bins, however many they are
_SUBJECTS_FOR_A_THREAD = 10_000  # so that a byte can count those in a bin
_OF_A_GUESS = 0.9  # of its error
RESAMPLES = 200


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
    resampled_spots: Array | None = None  # (resamples, dims): the best spots of other samples

    @property
    def spread(self) -> Array | None:
        """The mean cross-products of the resampled spots about the best one."""
        errors = None if self.resampled_spots is None else self.resampled_spots - self.best_spot
        return None if errors is None else errors.T @ errors / len(errors)

    @property
    def errors(self) -> tuple[float, float]:
        """How far the predicted shares miss the observed ones, and how far their mean does."""
        if (observed := self.observed_shares) is None:  # as in an earlier release's result
            return 0.0, 1.0
        misses = np.abs([observed - self.stimulus_shares, observed - np.nanmean(observed)])
        return tuple(np.nanmean(misses, axis=1).tolist())

    @property
    def is_predictive(self) -> bool:
        return self.errors[0] < _OF_A_GUESS * self.errors[1]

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
        self.space, self.rated = validation.space, validation.rows.present
        ranked = sorted(analyses, key=lambda name: _MODELS_BY_MERIT.index(analyses[name].model))
        self.main, sign = analyses[ranked[0]], 1 if preferred == "large" else -1
        self.likes, self.should_like, self.predicted = np.zeros((3, *self.rated.shape), bool)
        self.forms: dict[str, Array] = {}  # of the analyses that are used
        left, blocks = np.ones(len(self.rated), dtype=bool), []
        for name in ranked:
            if (own := left & (one := analyses[name])._fitting.which).any():
                self.forms[name], predicted = one._surface.forms, validation.predictions(one)
                blocks.append(np.where(own[:, None], sign * one._fitting.of_terms, 0.0))
                self.predicted[own] = ~np.isnan(predicted)[own]
                self.should_like[own] = (sign * predicted > NEGLIGIBLE)[own]
                self.likes[own] = (sign * validation.values(one) > NEGLIGIBLE)[own]
                left &= ~own
        self.coefficients, terms = np.hstack(blocks), self._terms(self.space.standard)
        self.coefficients[:, 0] -= self.coefficients @ terms.mean(axis=0)
        self.units = np.abs(terms).max(axis=0).clip(1e-300)  # so that single precision will do

    def _terms(self, places: Array) -> Array:
        return np.hstack([model_terms(places, forms) for forms in self.forms.values()])

    def of_stimuli(self) -> Array:
        """(subjects, stimuli), centred. Unlike an ideal point, it never runs off to infinity."""
        return self.coefficients @ self._terms(self.space.standard).T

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
    def _sought(self, places: Array, allowed: Any, whose: Mask, seed: int) -> tuple[Array, Indices]:
        """The share who like each place; and the best allowed one, then that of each resample.

        Of places with equal shares, the best has the greatest mean preference. A resample takes any
        of them, since the place that most of all consumers like may be anywhere on such a plateau.
        """
        terms, chosen = (self._terms(places) / self.units).T, self.coefficients[whose] * self.units
        bins = min(_BINS, len(chosen))
        dealt = np.pad(chosen, ((0, -len(chosen) % bins), (0, 0))).reshape(-1, bins, len(terms))
        crowds = np.array_split(dealt, 1 + len(chosen) // _SUBJECTS_FOR_A_THREAD)
        counts = np.sum(in_threads(partial(_count_likes, terms), crowds), axis=0, dtype=float)
        random, means = random_stream(seed, 0), chosen.sum(axis=0) @ terms
        times = random.multinomial(bins, np.full(bins, 1 / bins), RESAMPLES)
        own = counts.sum(axis=0) + means / (3 * np.abs(means).max() or 1.0)
        merits = np.vstack([own, times @ counts + random.random((RESAMPLES, len(places)))])
        return counts.sum(axis=0) / len(chosen), np.where(allowed, merits, -1).argmax(axis=1)

    def liking(self, whose: Mask, seed: int) -> Liking:
        space, stimuli = self.space, self.space.standard
        mixed = np.zeros((1, space.dims))
        if space.dims > 2:
            shape = [2 / len(stimuli)] * len(stimuli)
            mixtures = np.random.default_rng(0).dirichlet(shape, _MIXTURES) @ stimuli
            places = np.vstack([stimuli, mixtures])
            mixed = places[self._sought(places, True, whose, seed)[1]]
        steps = np.linspace(-_MARGIN, 1 + _MARGIN, _GRID)
        lines = [one.min() + steps * np.ptp(one) for one in stimuli.T[:2]]
        across, up = (*lines, np.zeros(1))[:2]
        grid = np.tile(mixed[0], (len(up), _GRID, 1))
        grid[..., :2] = np.stack(np.meshgrid(across, up), axis=2)[..., : space.dims]
        beyond = _beyond(grid[..., :2], stimuli[:, :2])
        inside = beyond <= _MARGIN + 1e-9
        places = np.vstack([grid[inside], stimuli])
        among = np.append(beyond[inside] < 1e-9, np.ones(len(stimuli), dtype=bool))
        found, best = self._sought(places, among, whose, seed)
        shares = np.full(inside.shape, np.nan)
        predicted, observed, worth = self._validated(whose)
        shares[inside] = worth(found[: inside.sum()])
        resampled = mixed[1:] if space.dims > 2 else places[best[1:]]
        return Liking(
            analyses=tuple(self.forms),
            across=space.centre[0] + space.radius * across,
            up=space.centre[1] + space.radius * up if space.dims > 1 else up,
            shares=shares,
            best_spot=space.centre + space.radius * places[best[0]],
            best_share=float(worth(found[best[0]])),
            stimulus_shares=predicted,
            observed_shares=observed,
            resampled_spots=space.centre + space.radius * resampled if whose.sum() > 1 else None,
        )


def _share(hits: Mask, among: Mask, axis: int | None, otherwise: Any) -> Any:
    counts = np.count_nonzero(among, axis=axis)
    return np.where(counts, np.count_nonzero(hits & among, axis) / np.maximum(counts, 1), otherwise)


def _count_likes(terms: Array, dealt: Array) -> np.ndarray:
    """(bins, places), from coefficients that were dealt into the bins: (rounds, bins, terms)."""
    counts, rough = np.zeros((dealt.shape[1], terms.shape[1]), np.uint8), terms.astype(np.float32)
    for coefficients in dealt.astype(np.float32):
        counts += (coefficients @ rough > NEGLIGIBLE).view(np.uint8)
    return counts


def _beyond(places: Array, stimuli: Array) -> Array:
    """How far places lie outside the sides of the stimuli's hull, in units of each axis's range."""
    low, extent = stimuli.min(axis=0), np.ptp(stimuli, axis=0)
    places, stimuli = (places - low) / extent, (stimuli - low) / extent
    if len(low) == 1:
        return np.abs(places - 0.5)[..., 0] - 0.5
    # Andrew's monotone chain, on complex numbers. SciPy's hull takes longer to import than a job.
    ordered, corners = np.unique(stimuli.round(12) @ [1, 1j]).tolist(), []
    for points in (ordered, ordered[::-1]):
        half: list[complex] = []
        for point in points:
            while half[1:] and ((point - half[-1]) / (half[-1] - half[-2])).imag <= 0:
                half.pop()
            half.append(point)
        corners += half[:-1]
    along = np.roll(corners, -1) - corners
    return np.asarray(((corners - places @ [[1], [1j]]) * np.abs(along) / along).imag.max(axis=-1))
