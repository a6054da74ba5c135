"""Which model is fitted: where the samples' scores come from, and where the search starts."""

import warnings
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bellmds import dca
from bellmds.core.arrays import Array
from bellmds.core.errors import BellmdsWarning, InputError
from bellmds.core.parallel import random_stream
from bellmds.core.search import ITERATION_LIMIT, Start
from bellmds.methods.shared.design import Columns, Design
from bellmds.numerics.correspondence.axes import Standardised, residual_axes, standardise
from bellmds.numerics.gaussian.fitting import Solution, maximise
from bellmds.numerics.gaussian.likelihood import Likelihood
from bellmds.numerics.gaussian.objective import Objective
from bellmds.numerics.gaussian.scores import (
    FreeScores,
    Layout,
    LinearScores,
    PartialScores,
    canonical_scores,
    covariable_scores,
    given_scores,
)
from bellmds.tables.community import Community
from bellmds.tables.configurations import as_points
from bellmds.tables.weighted import points_for

MOST_DIMS = 4
_LONGEST_GRADIENT = 1000.0  # in tolerances
_ROUGH = 1e-9
_JITTER = 0.7  # in tolerances


@dataclass(frozen=True, eq=False)
class Problem:
    """Scores hold the covariables' axes, one for each, and then the `dims` that are reported."""

    model: str  # "unconstrained", "canonical" or "given scores"
    layout: Layout
    starts: tuple[tuple[str, Array], ...]  # the rational ones: their origins and scores
    covariables: Array  # (samples, covariables)
    given: Array | None = None

    @property
    def dims(self) -> int:
        return self.layout.dims - self.covariables.shape[1]

    def starting_at(self, scores: Array) -> "Problem":
        first = self.starts[0][1][:, : self.covariables.shape[1]]
        centred = _in_tolerances(scores[:, : self.dims], "start")
        return replace(self, starts=(("given", np.hstack([first, centred])),))


@dataclass(frozen=True, eq=False)
class Attempts:
    """The starts of one search, by number."""

    problem: Problem
    objective: Objective
    unit: float
    iterations: int
    tolerance: float
    seed: int

    def __call__(self, number: int) -> tuple[Solution, Start]:
        rational = self.problem.starts
        origin, scores = rational[number % len(rational)]
        if number >= len(rational):
            origin, scores = "random", self._disturbed(scores, random_stream(self.seed, number))
        solution = maximise(self.objective, scores, self.iterations, self.tolerance)
        deviances = [self.unit * deviance for deviance in solution.deviances]
        stop = "minimum" if solution.converged else ITERATION_LIMIT
        record = Start(origin, deviances[-1], len(deviances) - 1, stop)
        return solution._replace(deviances=deviances), record

    def _disturbed(self, scores: Array, random: np.random.Generator) -> Array:
        # Wholly random scores nearly always end in a folded gradient, so these stay near a start.
        noise = random.normal(0, _JITTER, scores.shape)
        if self.problem.model == "canonical":
            layout = self.problem.layout
            noise = layout.scores(layout.parameters(noise))
            noise *= _JITTER / noise.std(axis=0)
        return scores + noise


def unconstrained(community: Community, dims: int) -> Problem:
    """Started from DCA, and then from CA (ter Braak 1985, 6.2). It may have fewer axes."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", BellmdsWarning)  # they concern only the start
        scores = dca.fit(community.values, dims=dims).scores().rows
    none = np.zeros((len(scores), 0))
    table = standardise(community.values)
    plain = _correspondence_start(table, table.trivial, dims)
    if not plain.shape[1]:
        return Problem("unconstrained", given_scores(none, rescaled=False), (("none", none),), none)
    detrended = np.hstack([scores, plain[:, scores.shape[1] :]])[:, : plain.shape[1]]
    starts = (("dca", detrended), ("ca", plain))
    return Problem("unconstrained", FreeScores(plain.shape[1]), starts, none)


def anchored(
    problem: Problem, objective: Objective, shrinkage: float, iterations: int
) -> Objective:
    """With DCA's scores as a prior, which weighs as much as the data are noisy."""
    anchors = problem.starts[0][1]
    deviance = maximise(objective, anchors, iterations, _ROUGH).deviances[-1]
    left = observed_cells(objective.likelihood) - parameter_count(problem, objective)
    return replace(objective, anchors=anchors, pull=shrinkage * deviance / max(left, 1))


def with_variables(community: Community, design: Design, dims: int, multinomial: bool) -> Problem:
    """The (partial) canonical model, or with no terms the partial unconstrained one."""
    table = standardise(community.values)
    removed, wanted = design.condition.basis, design.terms.basis
    covariables = removed / table.trivial
    if multinomial:  # the data do not determine F at all
        first = _canonical_start(table, removed, removed.shape[1], least=0.5)
        own = given_scores(first, rescaled=False)
    else:
        own = _covariable_axes(design.condition)
        first = own.scores(own.parameters(own.variables / own.variables.std(axis=0)))
    if not design.term_names:
        rest = _correspondence_start(table, np.hstack([table.trivial, removed]), dims)
        if not rest.shape[1]:
            raise InputError("the covariables leave no variation for an axis to show")
        layout = PartialScores(own, FreeScores(rest.shape[1]))
        return Problem("unconstrained", layout, (("ca", np.hstack([first, rest])),), covariables)
    dims = min(dims, wanted.shape[1], len(community.columns) - multinomial)
    if not dims:
        cause = "there is only one species" if wanted.size else design.doubts[0]
        raise InputError(f"no canonical axis can be made from the variables of --env: {cause}")
    start = np.hstack([first, _canonical_start(table, wanted, dims)])
    constrained = canonical_scores(own, wanted / table.trivial, dims)
    return Problem("canonical", constrained, (("cca", start),), covariables)


def _covariable_axes(condition: Columns) -> LinearScores:
    values, owners = condition.values, np.array(condition.variables)
    binary = np.array([len(np.unique(column)) == 2 for column in values.T], dtype=bool)
    factors = [np.heaviside(values[:, owners == one], 0) for one in dict.fromkeys(owners[binary])]
    return covariable_scores(values[:, ~binary], factors)


def on_scores(data: Likelihood, given: Array, tolerances: str) -> Problem:
    """Response curves on scores that the user gives."""
    size = np.abs(given).max() or 1.0
    centred = given / size - (given / size).mean(axis=0)
    if np.linalg.svd(centred, compute_uv=False)[-1] < 1e-12 * len(given) ** 0.5:
        raise InputError(
            "--configuration: each of its columns must vary, and none may be a linear combination "
            "of the others"
        )
    if tolerances == "unit":
        scores = _in_tolerances(given, "configuration")
    else:  # Hill's estimate of the tolerance (ter Braak 1985, 4.3) becomes 1
        total = data.sample_totals @ centred**2
        within = total - data.species_totals @ data.species_centroids(centred) ** 2
        variance = within.mean() / data.sample_totals.sum()
        scores = centred / np.sqrt(max(variance, 1e-3 * np.mean(centred**2)))
    none = np.zeros((len(given), 0))
    layout = given_scores(scores, rescaled=tolerances == "equal")
    return Problem("given scores", layout, (("given", scores),), none, given)


def matched_scores(data: Any, name: str, community: Community, dims: int | None) -> Array:
    """The first `dims` columns of a table of scores, in the order of the community's samples."""
    table = as_points(data, name, community.source.rows, community.source.rows_labelled)
    if dims is None and (columns := len(table.columns)) > 2:
        raise InputError(f"{table.name} has {columns} axes: say how many to use, with --dims")
    return points_for(table, name, community.source, community.kept_rows, dims)


def observed_cells(data: Likelihood) -> int:
    """All but those of missing answers."""
    widths = [group.stop - group.start for group in data.groups]
    return int(((data.group_totals > 0) @ np.array(widths)).sum())


def parameter_count(problem: Problem, objective: Objective) -> int:
    """The model's parameters, less the changes to them that leave its expected values alone."""
    data, dims = objective.likelihood, problem.dims
    axes = problem.layout.dims
    count = len(problem.layout.parameters(problem.starts[0][1]))
    if problem.model == "unconstrained":
        count -= dims  # the origin
    if data.family == "multinomial":  # φ comes in, and any linear change of the axes goes out
        count += int(np.count_nonzero(data.group_totals)) - dims * axes
        return count + (data.species - len(data.groups)) * (1 + axes)
    count += data.species * (1 + axes + objective.free_tolerances)
    if problem.given is None:
        count -= dims * (dims - 1) // 2 + objective.free_tolerances  # rotation and scale
    return count


def _in_tolerances(scores: Array, name: str) -> Array:
    """Centred scores, which are refused if they cannot be in tolerance units."""
    lengths = np.ptp(scores, axis=0)
    if lengths.max() > _LONGEST_GRADIENT or lengths.min() < 1 / _LONGEST_GRADIENT:
        found = " and ".join(f"{length:.3g}" for length in lengths)
        raise InputError(
            f"--{name} must be in units of tolerance, in which a species' curve has a standard "
            f"deviation of 1, but its axes are {found} long. Rescale them to a length of a few "
            "units."
        )
    return scores - scores.mean(axis=0)


def _hill_spreads(eigenvalues: Array, least: float = 0.05) -> Array:
    """The scores' standard deviations in tolerances (ter Braak 1985, 4.3), kept within reason."""
    bounded = np.clip(eigenvalues, least, 0.99)
    return np.sqrt(bounded / (1 - bounded))


def _correspondence_start(table: Standardised, basis: Array, dims: int) -> Array:
    axes = residual_axes(table, basis, dims)
    return axes.rows * _hill_spreads(axes.eigenvalues)


def _canonical_start(table: Standardised, basis: Array, dims: int, least: float = 0.05) -> Array:
    """CCA's axes, and those with no inertia too: the likelihood may still find a use for them."""
    projected = table.matrix.T @ basis
    eigenvalues, vectors = np.linalg.eigh(projected.T @ projected)
    scores = basis @ vectors / table.trivial * _hill_spreads(eigenvalues, least)
    return scores[:, ::-1][:, :dims]
