"""What is fitted: the kind of response (ter Braak 1988, Table 1), the model, and its starts."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from bellmds import dca
from bellmds.core import checks
from bellmds.core.arrays import Array, is_sparse
from bellmds.core.errors import InputError, quietly
from bellmds.core.parallel import random_stream
from bellmds.core.search import ITERATION_LIMIT, MINIMUM, Start
from bellmds.methods.shared.design import Design, indicator_table, match_design, match_roles
from bellmds.methods.shared.joint import rank_doubts, weighted_averages
from bellmds.numerics.correspondence.axes import Standardised, residual_axes, standardise
from bellmds.numerics.gaussian.fitting import Solution, maximise, rough_deviance
from bellmds.numerics.gaussian.likelihood import Likelihood, independent_moments, log_sums
from bellmds.numerics.gaussian.objective import (
    Layout,
    Objective,
    canonical_scores,
    covariable_scores,
    given_scores,
)
from bellmds.results.fitting import options_for
from bellmds.tables.aligning import places_of
from bellmds.tables.community import (
    NEW_DATA,
    Abundances,
    Community,
    as_abundances,
    as_community,
    new_samples,
    stored,
)
from bellmds.tables.configurations import as_points
from bellmds.tables.door import as_variables
from bellmds.tables.doubts import refuse_proximities
from bellmds.tables.labels import as_answers, as_names
from bellmds.tables.variables import Variables
from bellmds.tables.weighted import points_for

FAMILIES = {
    "counts": "poisson",
    "presence": "bernoulli",
    "compositions": "multinomial",
    "nominal": "multinomial",
}
_LONGEST_GRADIENT, _JITTER = 1000.0, 0.7  # in tolerances

Beginning = tuple[Layout, dict[str, Array]]  # with the rational starts, by their origins


class Observations:
    """The table and its explanatory variables, from the arguments of `fit`."""

    def __init__(self, options: dict[str, Any]) -> None:
        data, kind, labels = options["data"], options["kind"], options["labels"]
        self.owners: dict[str, str] = {}  # for nominal data, each column's variable
        self.doubts: list[str] = []
        if kind == "nominal":
            table, self.owners = _indicators(as_answers(data, (), labels, options["column_labels"]))
        else:
            table = as_abundances(data, labels=labels, column_labels=options["column_labels"])
            refuse_proximities(table)
        is_binary = not ((stored(table.values) > 0) & (stored(table.values) != 1)).any()
        if kind == "presence" and not is_binary:
            table = _presences(table)
            self.doubts.append(
                f"{table.name} holds values other than 0 and 1. Any positive value was taken as a "
                "presence."
            )
        self.kind: str = kind or ("presence" if is_binary else "counts")
        community, design = as_community(table, drop_empty=options["drop_empty"]), None
        self.coded = (np.zeros((len(community.rows), 0)),) * 2  # the covariables, and the terms
        is_named = as_names(options["condition"]) + as_names(options["categorical"])
        if options["env"] is not None or options["terms"] is not None or is_named:
            community, design = match_design(community, **options_for(match_roles, options))
            self.coded = design.condition.values, design.terms.values
        if design and not design.parts:
            raise InputError("--env is given, but no option names any of its variables")
        self.community, self.design, cells = community, design, stored(community.values)
        self.doubts += [*community.doubts, *(design.doubts if design else ())]
        # The mean positive value. In this unit the guard weighs the same at any scale.
        self.unit = float(cells.sum() / np.count_nonzero(cells))
        owners = [self.owners.get(column) for column in community.columns]
        self._groups = [k for k, one in enumerate(owners) if k == 0 or owners[k - 1] != one]

    def likelihood(self, values: Any = None) -> Likelihood:
        """Of the fitted table, or of other `values` for its columns."""
        values = self.community.values if values is None else values
        return Likelihood(values / self.unit, FAMILIES[self.kind], self._groups)

    def heights(self, maxima: Array) -> Array:
        """From the scale of the link to counts, probabilities or, for shares, relative heights."""
        if self.kind == "presence":
            return independent_moments("bernoulli", maxima)[1]
        with np.errstate(over="ignore"):
            return np.exp(maxima) * (self.unit if self.kind == "counts" else 1.0)

    def expected(self, predictor: Array) -> Array:
        """Counts, probabilities or shares, (points, species)."""
        if FAMILIES[self.kind] == "multinomial":
            groups = np.hsplit(predictor, self._groups[1:])
            predictor = np.hstack([group - log_sums(group)[:, None] for group in groups])
        return self.heights(predictor)

    def new_samples(self, data: Any) -> tuple[Abundances, Likelihood, list[str]]:
        """More samples, their likelihood, and doubts. A species not given is absent."""
        fitted = self.community
        if self.kind == "nominal":
            table = _indicators(as_variables(data, NEW_DATA), list(self.owners.values()))[0]
        else:
            table = new_samples(data, fitted.source)
        if self.kind == "presence":
            table = _presences(table)
        _, doubts = weighted_averages(table, fitted.columns, np.zeros((len(fitted.columns), 0)))
        places = places_of(table.columns, fitted.columns)
        values = table.values[:, places] * (places >= 0)
        return table, self.likelihood(values.tocsr() if is_sparse(values) else values), doubts


def _presences(table: Abundances) -> Abundances:
    values = table.values
    return replace(table, values=values.sign() if is_sparse(values) else np.sign(values))


def _indicators(answers: Variables, names: Sequence[str] = ()) -> tuple[Abundances, dict[str, str]]:
    """Numbers are codes of categories, and a missing answer adds nothing to the likelihood."""
    names = list(dict.fromkeys(names or answers.columns))
    table, owners = indicator_table(as_variables(answers, categorical=names), names, names)
    return table, dict(zip(table.columns, owners, strict=True))


class Problem:
    """Scores hold the covariables' axes, one for each, and then the `dims` that are reported."""

    def __init__(self, observations: Observations, options: dict[str, Any]) -> None:
        community, design = observations.community, observations.design
        self.data, self.unit = observations.likelihood(), observations.unit
        name = "start" if options["configuration"] is None else "configuration"
        scores = _matched_scores(options[name], name, community, options["dims"])
        self.given = None if name == "start" else scores
        dims = options["dims"] or (1 if scores is None else scores.shape[1])
        is_free, (covariables, terms) = options["tolerances"] == "free", observations.coded
        skipped, variables = len(covariables.T), len(covariables.T) + len(terms.T)
        if is_free and (dims > 1 or skipped):
            raise InputError("--tolerances free needs one dimension, and no covariables")
        axes, points = skipped + dims, sum(community.values.shape)
        size = 8.0 * points * (axes + 2) * (8 * axes + 60 + axes * variables)
        checks.require_memory(size + 48.0 * (axes * variables) ** 2, "Gaussian ordination")
        self.model = "canonical" if design and design.term_names else "unconstrained"
        if self.given is not None:
            self.model = "given scores"
            layout, self.starts = self._on_scores(self.given, options["tolerances"])
        elif design and (design.term_names or skipped):
            layout, self.starts = self._with_variables(standardise(community.values), design, dims)
        else:
            layout, self.starts = _unconstrained(community, dims)
        self.dims = layout.dims - skipped
        if options["start"] is not None and self.dims:
            first = next(iter(self.starts.values()))[:, :skipped]
            self.starts = {"given": np.c_[first, _in_tolerances(scores[:, : self.dims], "start")]}
        self.doubts = rank_doubts(self.dims, dims, "the model" if terms.size else "the table")
        is_free = is_free and self.dims > 0
        self.objective = Objective(self.data, layout, is_free, float(options["guard"]), skipped)
        self.shrinkage = self._shrinkage(options["shrinkage"], observations.kind)
        if self.shrinkage:  # DCA's scores are a prior, which weighs as much as the data are noisy
            deviance = rough_deviance(self.objective, self.starts["dca"], options["iterations"])
            pull = self.shrinkage * deviance / max(self.counts()[1], 1)
            self.objective = replace(self.objective, anchors=self.starts["dca"], pull=pull)

    def attempt(
        self, iterations: int, tolerance: float, seed: int, number: int
    ) -> tuple[Solution, Start]:
        origin, scores = [*self.starts.items()][number % len(self.starts)]
        if number >= len(self.starts):  # wholly random scores mostly end in a folded gradient
            noise = random_stream(seed, number).normal(0, _JITTER, scores.shape)
            if self.model == "canonical":
                noise = self.objective.layout.nearest(noise)
                noise *= _JITTER / noise.std(axis=0)
            origin, scores = "random", scores + noise
        solution = maximise(self.objective, scores, iterations, tolerance)
        deviances = [self.unit * deviance for deviance in solution.deviances]
        stop = MINIMUM if solution.converged else ITERATION_LIMIT
        record = Start(origin, deviances[-1], len(deviances) - 1, stop)
        return solution._replace(deviances=deviances), record

    def counts(self) -> tuple[int, int]:
        """Of parameters, less changes that leave the expected values alone; and of residual df."""
        data, dims, layout = self.data, self.dims, self.objective.layout
        count = len(layout.patterns.T) + layout.free * (data.samples - 1)  # less the origin
        if data.family == "multinomial":  # φ comes in, and any linear change of the axes goes out
            count += int(np.count_nonzero(data.group_totals)) - dims * layout.dims
            count += (data.species - len(data.groups)) * (1 + layout.dims)
        else:
            count += data.species * (1 + layout.dims + self.objective.free_tolerances)
            if self.given is None:  # rotation and scale
                count -= dims * (dims - 1) // 2 + self.objective.free_tolerances
        cells = (data.group_totals > 0) @ [group.stop - group.start for group in data.groups]
        return count, int(cells.sum()) - count

    def _shrinkage(self, asked: float | None, kind: str) -> float:
        """The defaults are those with which planted gradients were recovered best."""
        data, is_possible = self.data, "dca" in self.starts and self.data.family != "multinomial"
        if asked is None:
            is_sparse = 2 * np.count_nonzero(stored(data.values)) < data.samples * data.species
            is_needed = is_possible and (is_sparse or kind == "presence")
            return (40.0 if self.dims == 1 else 10.0) if is_needed else 0.0
        if checks.number("shrinkage", asked, 0, 1e6) and not is_possible:
            raise InputError(
                "--shrinkage is for counts or presences, without --env, --start or --configuration"
            )
        return float(asked)

    def _with_variables(self, table: Standardised, design: Design, dims: int) -> Beginning:
        """The (partial) canonical model, or with no terms the partial unconstrained one."""
        removed, wanted = design.condition.basis, design.terms.basis
        if is_multinomial := self.data.family == "multinomial":  # the data do not determine F
            own = given_scores(first := _canonical_start(table, removed, least=0.5))
        else:
            values, owners = design.condition.values, np.array(design.condition.variables)
            binary = np.array([len(np.unique(column)) == 2 for column in values.T], dtype=bool)
            ones = np.where(values > 0, 1.0, 0.0)
            factors = [ones[:, owners == name] for name in dict.fromkeys(owners[binary])]
            own = covariable_scores(values[:, ~binary], factors)
            first = own.nearest(own.variables / own.variables.std(axis=0))
        if not design.term_names:
            if not (rest := _correspondence_start(table, removed, dims)).size:
                raise InputError("the covariables leave no variation for an axis to show")
            return own._replace(free=rest.shape[1]), {"ca": np.hstack([first, rest])}
        if not (dims := min(dims, wanted.shape[1], self.data.species - is_multinomial)):
            cause = "there is only one species" if wanted.size else design.doubts[0]
            raise InputError(f"no canonical axis can be made from the variables of --env: {cause}")
        start = np.hstack([first, _canonical_start(table, wanted)[:, :dims]])
        return canonical_scores(own, wanted / table.trivial, dims), {"cca": start}

    def _on_scores(self, given: Array, tolerances: str) -> Beginning:
        data, scaled = self.data, given / (np.abs(given).max() or 1.0)
        centred = scaled - scaled.mean(axis=0)
        if np.linalg.svd(centred, compute_uv=False)[-1] < 1e-12 * len(given) ** 0.5:
            raise InputError(
                "--configuration: each of its columns must vary, and none may be a linear "
                "combination of the others"
            )
        if tolerances == "unit":
            scores = _in_tolerances(given, "configuration")
        else:  # Hill's estimate of the tolerance (ter Braak 1985, 4.3) becomes 1
            between = data.species_totals @ data.species_centroids(centred) ** 2
            variance = (data.sample_totals @ centred**2 - between).mean() / data.sample_totals.sum()
            scores = centred / np.sqrt(max(variance, 1e-3 * np.mean(centred**2)))
        return given_scores(scores, rescaled=tolerances == "equal"), {"given": scores}


def _unconstrained(community: Community, dims: int) -> Beginning:
    """Started from DCA, and then from CA (ter Braak 1985, 6.2). It may have fewer axes."""
    with quietly():  # its doubts concern only the start
        scores = dca.fit(community.values, dims=dims).scores().rows
    plain = _correspondence_start(standardise(community.values), scores[:, :0], dims)
    detrended = np.hstack([scores, plain[:, scores.shape[1] :]])[:, : plain.shape[1]]
    starts = {"dca": detrended, "ca": plain} if plain.size else {"none": plain}
    return given_scores(plain[:, :0])._replace(free=plain.shape[1]), starts


def _matched_scores(data: Any, name: str, community: Community, dims: int | None) -> Any:
    """The first `dims` columns of a table of scores, in the order of the community's samples."""
    if data is None:
        return None
    table = as_points(data, name, community.source.rows, community.source.rows_labelled)
    if dims is None and (columns := len(table.columns)) > 2:
        raise InputError(f"{table.name} has {columns} axes: say how many to use, with --dims")
    return points_for(table, name, community.source, community.kept_rows, dims)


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
    axes = residual_axes(table, np.hstack([table.trivial, basis]), dims)
    return axes.rows * _hill_spreads(axes.eigenvalues)


def _canonical_start(table: Standardised, basis: Array, least: float = 0.05) -> Array:
    """CCA's axes, and those with no inertia too: the likelihood may still find a use for them."""
    projected = table.matrix.T @ basis
    eigenvalues, vectors = np.linalg.eigh(projected.T @ projected)
    return (basis @ vectors / table.trivial * _hill_spreads(eigenvalues, least))[:, ::-1]
