"""Refits of INDSCAL: to other samples of sources, to completed data, and with pairs left out."""

import math
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from bellmds.core import checks
from bellmds.core.arrays import Array, Mask
from bellmds.core.errors import InputError
from bellmds.core.parallel import random_stream, run_tasks
from bellmds.core.search import MINIMUM
from bellmds.methods.three_way.common.problems import Products
from bellmds.methods.three_way.common.searching import ROUGH, Run
from bellmds.methods.three_way.common.sources import WITH_CONSTANT, Sources, make_distances
from bellmds.numerics.ellipses import bootstrap_radius
from bellmds.numerics.imputing import completions
from bellmds.numerics.ordering import content_ranks
from bellmds.numerics.three_way.incomplete import Gaps
from bellmds.numerics.three_way.triangles import diagonal_places, sum_of_squares
from bellmds.results.validation import FOLDS, SHUFFLES, validation_fields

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


def bootstrap(problem: Products, shares: Array, coordinates: Array) -> Bootstrap:
    """`shares` are the sums of squares of its sources."""
    count = problem.settings.bootstrap
    checks.require_memory(24 * count * coordinates.size, f"{count:,} bootstrap samples")
    refit = partial(_refit, problem, shares, coordinates)
    outcomes = run_tasks(refit, range(count), jobs=problem.settings.jobs, label="bootstrap")
    spaces = np.array([space for space, _ in outcomes])
    spaces -= spaces.mean(axis=0)
    covariances = np.einsum("bjs,bjt->jst", spaces, spaces) / (count - 1)
    errors = np.sqrt(np.diagonal(covariances, axis1=1, axis2=2))
    unconverged = sum(not converged for _, converged in outcomes)
    radius = bootstrap_radius(len(shares)) if len(shares) >= _FEWEST_SOURCES else math.nan
    return Bootstrap(count, unconverged, errors, covariances, radius)


def _refit(problem: Products, shares: Array, coordinates: Array, number: int) -> tuple[Array, bool]:
    """The space of one resample, fitted from `coordinates` and put in their order and signs.

    It is not rotated: the orientation of the axes is part of what is estimated.
    """
    from scipy.optimize import linear_sum_assignment

    draws = random_stream(problem.settings.seed, number).integers(len(shares), size=len(shares))
    drawn, times = np.unique(draws, return_counts=True)
    weights = np.sqrt(times)[:, None]  # k copies weigh as much as one that is √k as large
    sample = problem.triangles[drawn] * weights
    total, gaps = float(shares[drawn] @ times), problem.gaps.among(drawn)
    run = replace(problem, triangles=sample, total=total, gaps=gaps).run([coordinates])
    space = run.matrices[1]
    cosines = coordinates.T @ space
    axes, matches = linear_sum_assignment(-np.abs(cosines))
    return space[:, matches] * np.where(cosines[axes, matches] < 0, -1, 1), run.stop == MINIMUM


def _rough(problem: Products, **changes: Any) -> Products:
    tolerance = max(problem.settings.tolerance, ROUGH)
    return replace(problem, settings=replace(problem.settings, tolerance=tolerance, **changes))


def complete_vaf(problem: Products, sources: Sources, space: Array) -> float:
    """The VAF that would have been reached had no pair been missing."""
    centred, rough = problem.centred, _rough(problem, successive=False)
    cells = -0.5 * sources.triangles**2 if centred else sources.triangles
    rows, columns = np.tril_indices(len(space))
    everyone, diagonal = np.arange(len(cells)), diagonal_places(len(space))

    def fitted(table: Array, gaps: Gaps) -> tuple[Array, float]:
        products = gaps.projected(table)
        total = sum(map(sum_of_squares, products))
        own = gaps if np.isnan(table).any() else gaps.among(everyone[:0])
        run = replace(rough, triangles=products, total=total, gaps=own).run([space])
        (weights, left, right), vaf = run.matrices, 1 - run.loss
        return weights @ (left[rows] * right[columns] + left[columns] * right[rows]).T / 2, vaf

    def predict(table: Array) -> Array:
        gaps = Gaps.of(table, everyone, centred)
        model = fitted(table, gaps)[0]
        effects = (table - model - gaps.projected(table - model))[:, diagonal] / 2
        return np.asarray(model + effects[:, rows] + effects[:, columns])

    whole = Gaps.of(np.zeros(cells.shape), everyone, centred)

    def normalised(table: Array) -> Array:
        products = whole.projected(np.where(np.isnan(table), np.nanmean(table, 1)[:, None], table))
        return np.asarray(table / np.sqrt([*map(sum_of_squares, products)])[:, None])

    tables = completions(normalised(cells), rows != columns, predict)
    return float(np.mean([fitted(normalised(table), whole)[1] for table in tables]))


def validation(problem: Products, sources: Sources, dims: int) -> dict[str, Any]:
    """Left-out values are predicted along a line in the model's distances or products.

    Without that line, extra dimensions would seem to help by taking up the additive constant.
    """
    rough, seed = replace(_rough(problem), dims=dims), problem.settings.seed
    rows, columns = np.tril_indices(len(sources.labels))
    is_pair, values = rows != columns, sources.triangles
    known = is_pair & ~np.isnan(values)

    def refitted(triangles: Array) -> Run:
        own = rough.with_data(sources.with_triangles(triangles))
        return own.run(own.start("rational", dims, 0))

    def centred(table: Array, among: Mask) -> Array:
        return np.where(known, table - table.mean(axis=1, where=among, keepdims=True), 0.0)

    def fold_fit(left_out: Mask) -> float:
        weights, space, _ = refitted(np.where(left_out, np.nan, values)).matrices
        model = weights @ (space[rows] * space[columns]).T
        if problem.centred:
            model = np.sqrt(np.maximum(weights @ (space[rows] - space[columns]).T ** 2, 0))
        kept = known & ~left_out
        x, y = centred(model, kept), centred(values, kept)
        y /= np.linalg.norm(y, axis=1, keepdims=True)  # so that all sources count alike
        slopes = (x * y).sum(axis=1, where=kept) / (x * x).sum(axis=1, where=kept).clip(1e-30)
        errors = y - np.maximum(slopes, 0)[:, None] * x
        return float(1 - (errors[left_out] ** 2).sum() / (y[left_out] ** 2).sum())

    def chance_fit(number: int) -> float:
        """Of complete data, as the VAF is."""
        random, shuffled = random_stream(seed, number), values.copy()
        for i in np.argsort(ranks[0]):
            own = np.resize(random.permutation(np.sort(values[i, known[i]])), is_pair.sum())
            shuffled[i, is_pair] = random.permutation(own)
            if sources.kind in WITH_CONSTANT:
                make_distances(shuffled[i], "dissimilarities")
        return 1 - refitted(shuffled).loss

    if known.sum() < 3 * FOLDS or known.sum(axis=1).min() < 4:
        raise InputError(
            f"--validate leaves pairs out, so it needs {3 * FOLDS} in all and 4 from each source"
        )
    # Each source is dealt evenly to the folds, in an order that the order of the data leaves alone.
    ranks = content_ranks(values)
    lots = np.random.default_rng(seed).random(values.shape)[np.ix_(*ranks)]
    turns = (np.where(known, lots, 2).argsort().argsort() + ranks[0][:, None]) % FOLDS
    fits = [fold_fit(left) for turn in range(FOLDS) if (left := known & (turns == turn)).any()]
    return validation_fields(fits, [*map(chance_fit, range(SHUFFLES))])
