"""The likelihood of a table whose linear predictor is `samples @ species.T`.

The data enter only through their products with those two factors, and the expected values are
made a few rows at a time, so a sparse table stays sparse.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from bellmds.core.arrays import Array, Indices

_CELLS_AT_ONCE = 60_000  # so that the work stays in the processor's cache
_FLOOR, _CEILING = -300.0, 300.0  # exponents beyond these give slow denormals or overflow


class Slopes(NamedTuple):
    """Half the deviance, its gradient in each factor, and each row's Fisher information."""

    loss: float
    samples: Array  # (samples, terms)
    species: Array  # (species, terms)
    sample_information: Array  # (samples, terms, terms)
    species_information: Array  # (species, terms, terms)


def dense(values: Any) -> Array:
    return values.toarray() if hasattr(values, "toarray") else np.asarray(values)


def outer_rows(rows: Array) -> Array:
    """Each row's outer product with itself, flattened."""
    return (rows[:, :, None] * rows[:, None, :]).reshape(len(rows), rows.shape[1] ** 2)


def pieces(count: int, width: int) -> Iterator[slice]:
    step = max(1, _CELLS_AT_ONCE // width)
    return (slice(first, first + step) for first in range(0, count, step))


def exponential(exponents: Array) -> Array:
    clipped = np.clip(exponents, _FLOOR, _CEILING)
    return np.exp(clipped, out=clipped)


def independent_moments(family: str, predictor: Array) -> tuple[Array, Array, Array]:
    """The cumulant function of Poisson or Bernoulli cells, their means and their variances."""
    if family == "poisson":
        means = exponential(predictor)
        return means, means, means
    odds = exponential(-np.abs(predictor))
    likelier = 1 / (1 + odds)
    rarer = odds * likelier
    cumulants = np.maximum(predictor, 0) + np.log1p(odds)
    return cumulants, np.where(predictor > 0, likelier, rarer), likelier * rarer


def saturated(family: str, values: Array) -> Array:
    """Each cell's y·η - cumulant under a perfect fit."""
    if family == "bernoulli":
        return np.zeros_like(values)
    return values * (np.log(np.where(values > 0, values, 1.0)) - 1)


class Likelihood:
    """`values`, dense or CSR, as "poisson", "bernoulli" or "multinomial" data.

    Multinomial columns fall into consecutive groups that begin at `groups`, each with a fixed
    total in each sample. The incidental parameters φ of ter Braak (1988) are profiled out.
    """

    def __init__(self, values: Any, family: str, groups: Indices | None = None) -> None:
        self.values, self.family = values, family
        self.samples, self.species = values.shape
        firsts = [0] if groups is None else list(groups)
        self.groups = [
            slice(*ends) for ends in zip(firsts, [*firsts[1:], self.species], strict=True)
        ]
        self.sample_totals = values @ np.ones(self.species)
        self.species_totals = values.T @ np.ones(self.samples)
        self.group_totals = np.column_stack(
            [values[:, one] @ np.ones(one.stop - one.start) for one in self.groups]
        )
        self.largest, self._saturated = np.zeros(self.species), np.zeros(self.species)
        for rows in self._rows():
            cells = dense(values[rows])
            self.largest = np.maximum(self.largest, cells.max(axis=0))
            self._saturated += saturated(family, cells).sum(axis=0)

    def species_centroids(self, scores: Array) -> Array:
        """Each species' weighted average of the samples' scores."""
        return self.values.T @ scores / self.species_totals[:, None]

    def sample_centroids(self, optima: Array) -> Array:
        return self.values @ optima / self.sample_totals[:, None]

    def group_means(self, optima: Array) -> Array:
        """For each species, the weighted mean of the optima in its group."""
        means = np.empty_like(optima)
        for group in self.groups:
            totals = self.species_totals[group]
            means[group] = totals @ optima[group] / totals.sum()
        return means

    def null_deviance(self) -> float:
        """When every species has one mean, probability or share in all samples."""
        means = self.species_totals / self.samples
        odds = means / np.maximum(1 - means, 1e-300) if self.family == "bernoulli" else means
        return float(self.deviances(np.ones((self.samples, 1)), np.log(odds)[:, None]).sum())

    def slopes(self, samples: Array, species: Array) -> Slopes:
        terms = samples.shape[1]
        by_sample, by_species = -(self.values @ species), -(self.values.T @ samples)
        loss = self._saturated.sum() + np.vdot(samples, by_sample)
        sample_information = np.empty((self.samples, terms**2))
        species_information = np.zeros((self.species, terms**2))
        sample_squares, species_squares = outer_rows(samples), outer_rows(species)
        for rows in self._rows():
            cumulants, means, variances = self._moments(samples[rows] @ species.T, rows)
            loss += cumulants.sum()
            by_sample[rows] += means @ species
            by_species += means.T @ samples[rows]
            sample_information[rows] = variances @ species_squares
            species_information += variances.T @ sample_squares[rows]
            if self.family == "multinomial":  # less what the fixed totals take away
                for group, totals in zip(self.groups, self.group_totals[rows].T, strict=True):
                    sums = outer_rows(means[:, group] @ species[group])
                    sample_information[rows] -= sums / np.where(totals, totals, 1.0)[:, None]
        shape = (-1, terms, terms)
        return Slopes(
            float(loss),
            by_sample,
            by_species,
            sample_information.reshape(shape),
            species_information.reshape(shape),
        )

    def deviances(self, samples: Array, species: Array) -> Array:
        """The deviance of each species."""
        halves = self._saturated - ((self.values.T @ samples) * species).sum(axis=1)
        for rows in self._rows():
            halves += self._moments(samples[rows] @ species.T, rows)[0].sum(axis=0)
        return 2 * np.maximum(halves, 0)

    def means(self, samples: Array, species: Array) -> Array:
        return self._moments(samples @ species.T, slice(None))[1]

    def best_candidates(self, candidates: Array, species: Array) -> Indices:
        """For each sample, the row of `candidates` under which it is likeliest."""
        parts = pieces(len(candidates), self.species)
        costs = np.vstack([self._costs(candidates[some] @ species.T) for some in parts])
        sizes = self.group_totals if self.family == "multinomial" else np.ones((self.samples, 1))
        sums = self.values @ species
        return np.concatenate(
            [
                np.argmax(sums[rows] @ candidates.T - sizes[rows] @ costs.T, axis=1)
                for rows in pieces(self.samples, len(candidates))
            ]
        )

    def sample_losses(self, samples: Array, species: Array) -> Array:
        """Each sample's negative log-likelihood, but for a constant of its own."""
        losses = -((self.values @ species) * samples).sum(axis=1)
        for rows in self._rows():
            losses[rows] += self._moments(samples[rows] @ species.T, rows)[0].sum(axis=1)
        return losses

    def _costs(self, predictor: Array) -> Array:
        """What each row's likelihood owes whatever is observed: if multinomial, per individual."""
        if self.family == "multinomial":
            return np.column_stack([log_sums(predictor[:, group]) for group in self.groups])
        return independent_moments(self.family, predictor)[0].sum(axis=1, keepdims=True)

    def _rows(self) -> Iterator[slice]:
        return pieces(self.samples, self.species)

    def _moments(self, predictor: Array, rows: slice) -> tuple[Array, Array, Array]:
        if self.family != "multinomial":
            return independent_moments(self.family, predictor)
        # A multinomial likelihood is the Poisson one at the φ that reproduces the totals.
        incidental = np.empty_like(predictor)
        for group, totals in zip(self.groups, self.group_totals[rows].T, strict=True):
            logs = np.log(np.maximum(totals, np.finfo(float).tiny))
            incidental[:, group] = (logs - log_sums(predictor[:, group]))[:, None]
        means = exponential(predictor + incidental)
        return means - dense(self.values[rows]) * incidental, means, means


def log_sums(predictor: Array) -> Array:
    """log Σ exp of each row."""
    top = predictor.max(axis=1)
    return top + np.log(exponential(predictor - top[:, None]).sum(axis=1))
