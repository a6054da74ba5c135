"""The likelihood of a table whose linear predictor is `samples @ species.T`.

The data enter only through their products with those two factors, and the expected values are
made a few rows at a time, so a sparse table stays sparse.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise, starmap
from typing import Any

import numpy as np

from bellmds.core.arrays import Array, Indices, Mask, is_sparse

_CELLS_AT_ONCE = 60_000  # so that the work stays in the processor's cache
_FLOOR, _CEILING = -300.0, 300.0  # exponents beyond these give slow denormals or overflow
_MOST_STEPS, _LEAST_GAIN = 400, 1e-11  # of a species' own regression


@dataclass
class Slopes:
    """A loss, and its gradient and Fisher information in the terms of each sample and species."""

    loss: float
    samples: Array  # (samples, terms)
    species: Array  # (species, terms)
    sample_blocks: Array  # (samples, terms, terms)
    species_blocks: Array


def dense(values: Any) -> Array:
    return values.toarray() if is_sparse(values) else np.asarray(values)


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

    def __init__(self, values: Any, family: str, groups: Iterable[int] = (0,)) -> None:
        self.values, self.family = values, family
        self.samples, self.species = values.shape
        self.groups = [*starmap(slice, pairwise([*groups, self.species]))]
        self._pieces = [*pieces(self.samples, self.species)]
        self.sample_totals = values @ np.ones(self.species)
        self.species_totals = values.T @ np.ones(self.samples)
        self.group_totals = np.column_stack(
            [values[:, one] @ np.ones(one.stop - one.start) for one in self.groups]
        )
        self.largest, self._saturated = np.zeros(self.species), np.zeros(self.species)
        for rows in self._pieces:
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
        for rows in self._pieces:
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
        blocks = (
            one.reshape(-1, terms, terms) for one in (sample_information, species_information)
        )
        return Slopes(float(loss), by_sample, by_species, *blocks)

    def deviances(self, samples: Array, species: Array) -> Array:
        """The deviance of each species."""
        halves = self._saturated - ((self.values.T @ samples) * species).sum(axis=1)
        for rows in self._pieces:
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
        parts = pieces(self.samples, len(candidates))
        gains = (sums[rows] @ candidates.T - sizes[rows] @ costs.T for rows in parts)
        return np.concatenate([one.argmax(axis=1) for one in gains])

    def sample_losses(self, samples: Array, species: Array) -> Array:
        """Each sample's negative log-likelihood, but for a constant of its own."""
        losses = -((self.values @ species) * samples).sum(axis=1)
        for rows in self._pieces:
            losses[rows] += self._moments(samples[rows] @ species.T, rows)[0].sum(axis=1)
        return losses

    def _costs(self, predictor: Array) -> Array:
        """What each row's likelihood owes whatever is observed: if multinomial, per individual."""
        if self.family == "multinomial":
            return np.column_stack([log_sums(predictor[:, group]) for group in self.groups])
        return independent_moments(self.family, predictor)[0].sum(axis=1, keepdims=True)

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


def deviance_table(data: Likelihood, scores: Array, covariables: Array) -> tuple[Array, Mask]:
    """Table 3 of ter Braak (1985), and whether each quadratic surface has a top.

    Each species is regressed by itself: its null deviance, the decreases by the linear and by the
    quadratic terms, and the rest. No guard applies: where coefficients diverge, deviances converge.
    """
    dims = scores.shape[1]
    centred = scores - scores.mean(axis=0)
    centred = centred / (np.abs(centred).max(initial=0.0) or 1.0)
    first, second = np.triu_indices(dims)
    constant = np.ones((data.samples, 1))
    design = np.hstack([constant, covariables, centred, centred[:, first] * centred[:, second]])
    widths = np.cumsum([1 + covariables.shape[1], dims, len(first)])
    parts = (np.linalg.svd(design[:, :width], full_matrices=False) for width in widths)
    bases = [vectors[:, sizes > 1e-9 * sizes[0]] for vectors, sizes, _ in parts]
    deviances, unimodal = np.empty((data.species, 3)), np.empty(data.species, dtype=bool)
    columns = data.values.T.tocsr() if is_sparse(data.values) else data.values.T
    for some in pieces(data.species, data.samples):
        values = np.ascontiguousarray(dense(columns[some]))
        means = values.mean(axis=1, keepdims=True)
        odds = means / np.maximum(1 - means, 1e-3) if data.family == "bernoulli" else means
        predictor = np.log(odds) * constant.T
        for model, basis in enumerate(bases):
            deviances[some, model] = _regress(data.family, values, basis, predictor)
        curvatures = np.zeros((len(values), dims, dims))
        curvatures[:, first, second] = np.linalg.lstsq(design, predictor.T, None)[0][widths[1] :].T
        roots = np.linalg.eigvalsh(curvatures + curvatures.transpose(0, 2, 1))
        unimodal[some] = (roots < -1e-8).all(axis=1) & (dims > 0)
    decreases = np.maximum(-np.diff(deviances, axis=1), 0)
    return np.column_stack([deviances[:, 0], decreases, deviances[:, 2]]), unimodal


def _regress(family: str, values: Array, basis: Array, predictor: Array) -> Array:
    """Newton's method for each row of `values`. Improves `predictor` in place; gives deviances."""
    perfect, squares, width = saturated(family, values).sum(axis=1), outer_rows(basis), len(basis.T)
    active, steps = np.arange(len(values)), np.zeros((len(values), width))
    losses, promised = np.full((2, len(values)), np.inf)
    for _ in range(_MOST_STEPS):
        trial, own = predictor[active] + steps[active] @ basis.T, values[active]
        cumulants, means, variances = independent_moments(family, trial)
        found = perfect[active] + cumulants.sum(axis=1) - np.einsum("ij,ij->i", own, trial)
        better = found < losses[active]
        moved, halved = active[better], active[~better]
        predictor[moved], losses[moved] = trial[better], found[better]
        slopes = ((own - means) @ basis)[better]
        information = (variances @ squares)[better].reshape(-1, width, width)
        information += 1e-15 * np.einsum("kii->k", information)[:, None, None] * np.eye(width)
        steps[moved] = np.linalg.solve(information, slopes[:, :, None])[:, :, 0]
        promised[moved] = (slopes * steps[moved]).sum(axis=1)
        steps[halved], promised[halved] = steps[halved] / 2, promised[halved] / 2
        if not len(active := active[promised[active] > _LEAST_GAIN * (1 + losses[active])]):
            break
    return 2 * np.maximum(losses, 0)
