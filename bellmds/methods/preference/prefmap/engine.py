"""The engine of PREFMAP, PREFMAP-2 and PREFMAP-3: a plan of analyses, run from G down to V."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from bellmds.core import checks
from bellmds.core.arrays import Array, Mask
from bellmds.core.errors import InputError, announce, name_some
from bellmds.core.parallel import in_threads, random_stream, worker_count
from bellmds.core.permutations import count_in_batches, p_value
from bellmds.methods.preference.consumers import Market
from bellmds.methods.preference.prefmap.analysis import Analysis, make_analysis
from bellmds.methods.preference.prefmap.liking import Preferences
from bellmds.methods.preference.prefmap.result import has_f_tests, summary_fields
from bellmds.methods.preference.prefmap.space import MODELS, Space, Surface, space_of
from bellmds.methods.preference.prefmap.validation import LEVEL, Validation, simplest_models
from bellmds.methods.shared.subject_groups import directions
from bellmds.numerics.blas import one_blas_thread
from bellmds.numerics.preferences import regression
from bellmds.numerics.preferences.fitting import Fitting, fit_rows
from bellmds.numerics.preferences.ideal_points import term_count
from bellmds.numerics.preferences.regression import UnitScores, unit_scores
from bellmds.tables.direction import Assumed, settled_preference
from bellmds.tables.table import Table

ITERATIONS = 10_000
TOLERANCE = 1e-9
_PERMUTATIONS_IN_A_TASK = 20
_PERMUTATIONS = (199, 39, 0)  # by default, the most that the size of the table allows
_SCORES_PERMUTED = 4_000_000
_ROUGH_TOLERANCE = 1e-6  # for the data and their permutations alike
_MUCH_LOST = 0.1
_FEW_SUBJECTS = 3  # may well all have anti-ideal points
_ROUNDING = 1e-13  # of an R²


class Request(NamedTuple):
    model: str
    regression: str  # "metric", "primary" or "secondary"
    which: Mask  # the subjects


Plan = Mapping[str, Request]  # by the names of the analyses


@dataclass(frozen=True, kw_only=True)
class Settings:
    preferred: str
    standardise: bool
    canonical_rotation: bool
    canonical_weights: bool
    iterations: int
    tolerance: float
    permutations: int | None
    seed: int
    jobs: int
    canonical_regression: str = "metric"  # of the average subject, for the canonical steps
    chained: bool = False  # each analysis starts from the monotone values of the one before
    average_each: bool = False  # each analysis averages its own monotone values

    def __post_init__(self) -> None:
        checks.integer("iterations", self.iterations, 1, checks.MOST_ITERATIONS)
        checks.number("tolerance", self.tolerance, 0)
        worker_count(self.jobs)


def analyse(market: Market, space: Space, plan: Plan, settings: Settings) -> dict[str, Any]:
    """The fields of a result."""
    _check_size(len(market.kept), space, plan, settings)
    preferred = settled_preference(market.remaining(), settings.preferred)
    settings = replace(settings, preferred=preferred)
    while True:  # whether scores suffice for W and U depends on the canonical axes, and so on all
        asked = {name: one._replace(which=one.which[market.kept]) for name, one in plan.items()}
        run, which = _Run(market.remaining(), space, asked, settings), np.zeros_like(market.kept)
        if not (unfit := run.fit_all()):
            break
        which[market.kept], terms = unfit.which, term_count(unfit.model, space.dims)
        advice = f"It needs at least {terms + 1}, of stimuli spread over the space."
        market.set_aside(which, f"too few scores for model {unfit.model}", advice)
    fields = run.fields()
    contrary = _anti_ideal_doubts(analyses := fields["analyses"], preferred)
    if contrary and type(preferred) is Assumed and len(run.table.rows) > _FEW_SUBJECTS:
        raise InputError(f"{contrary[0]} If not, use --preferred {preferred}.")
    market.doubts += run.doubts + contrary

    validation = Validation(run.rows, space)
    fitted = Preferences(analyses, validation, preferred)
    tested = directions(fitted.of_stimuli()) if market.known.variables else np.empty(0)
    fields |= market.fields(run.table.values, tested, space.labels)
    fields["simplest_models"] = simplest_models(analyses, validation, fields["score_counts"])
    fields["p_value"] = validation.p_value(fitted.main, settings.seed)
    if fields["p_value"] <= LEVEL:
        groups = fields["segments"].masks if fields["segments"] else ()
        fields["liking"] = fitted.liking(np.ones(len(run.table.rows), bool), settings.seed)
        fields["segment_liking"] = tuple(fitted.liking(whose, settings.seed) for whose in groups)
    fields |= _permutation_test(run)
    return fields | {"warnings": announce([*space.doubts, *market.doubts, *_consensus_doubts(run)])}


def _anti_ideal_doubts(analyses: Mapping[str, Analysis], preferred: str) -> list[str]:
    """Whether simple unfolding slopes the wrong way for clearly most of the subjects."""
    kinds = next((one.kinds for one in analyses.values() if one.model == "U"), None) or ()
    ideal, anti = kinds.count("ideal"), kinds.count("anti-ideal")
    if anti <= 2 * ideal or (ideal and anti - ideal < 2 * np.sqrt(anti + ideal)):
        return []
    other = "small" if preferred == "large" else "large"
    return [
        f"Model U: {anti} of the {ideal + anti} points are anti-ideal, so they mark what their "
        f"subjects like least. {preferred.capitalize()} values were taken as preferred; if "
        f"{other} ones are, use --preferred {other}."
    ]


def _consensus_doubts(run: "_Run") -> list[str]:
    """Whether a derived configuration has lost much of what the subjects agree on."""
    if not (run.space.internal and (average := run.averages.get(next(iter(run.plan))))):
        return []
    lost = (run.rows.values.mean(axis=0) ** 2).sum() * (1 - average.r_squared[0])
    doubt = (
        f"The derived configuration misses much of what the subjects agree on ({lost:.0%} of the "
        "variance). MDPREF's result, as the configuration, may fit better."
    )
    return [doubt] if lost >= _MUCH_LOST else []


def _permutation_test(run: "_Run") -> dict[str, Any]:
    """For each analysis and subject, how often shuffled scores fit as well as the real ones.

    By default that is found where the F tests would not hold.
    """
    settings, table, count = run.settings, run.table, run.settings.permutations
    monotone = any(request.regression != "metric" for request in run.plan.values())
    canonical = settings.canonical_rotation or settings.canonical_weights
    derived = bool(run.space.recipe)
    if count is None and not has_f_tests(monotone, derived, canonical, len(table.rows)):
        count = next(n for n in _PERMUTATIONS if n * table.values.size <= _SCORES_PERMUTED)
        is_alone = all(one.which.all() for one in run.plan.values()) and not (canonical or derived)
        if count < _PERMUTATIONS[0] and is_alone and (np.diff(np.sort(table.values)) > 0).all():
            return _shared_test(run, _PERMUTATIONS[0])
    settings = replace(settings, tolerance=max(settings.tolerance, _ROUGH_TOLERANCE))
    refit = partial(_refitted, run.space, run.plan, settings)
    if not count or (observed := refit(table)) is None:
        return {"permutations": int(count or 0)}
    tally = partial(_count_as_good, refit, table, settings.seed, observed)
    as_good, made = count_in_batches(tally, range(count), _PERMUTATIONS_IN_A_TASK, settings.jobs)
    found = dict(zip(run.plan, p_value(as_good, made) + 0 * observed, strict=True))
    return {"permutations": int(count), "permutation_p_values": found}


def _shared_test(run: "_Run", count: int) -> dict[str, Any]:
    """Without ties or holes, any subject's shuffled order is as good as any other's.

    So where each is fitted alone, one set of permutations serves them all.
    """
    random = random_stream(run.settings.seed, 0)
    drawn = run.table.take_rows(random.integers(len(run.table.rows), size=count))
    plan = {name: one._replace(which=np.ones(count, bool)) for name, one in run.plan.items()}
    shuffled = replace(drawn, values=regression.shuffled_rows(drawn.values, random))
    chance = _refitted(run.space, plan, run.settings, shuffled)
    assert chance is not None
    worse = map(np.searchsorted, np.sort(chance), run.r_squared() - 1e-7)
    found = {name: p_value(count - own, count) for name, own in zip(plan, worse, strict=True)}
    return {"permutations": count, "permutation_p_values": found}


def _refitted(space: Space, plan: Plan, settings: Settings, scores: Table) -> Array | None:
    """All that was fitted to the scores is fitted again: a derived map and canonical axes too."""
    try:
        if recipe := space.recipe:
            axes = recipe.axes(unit_scores(scores.values), space.dims)
            space = space_of(space.labels, axes, "the map", space.axis_weights)
        run = _Run(scores, space, plan, settings)
    except InputError:  # by chance, such scores may span too little
        return None
    return None if run.fit_all(averages=False) else run.r_squared()


def _count_as_good(
    refit: Callable[[Table], Array | None], table: Table, seed: int, observed: Array, numbers: range
) -> Array:
    counts = np.zeros((2, *observed.shape))
    for number in numbers:
        values = regression.shuffled_rows(table.values, random_stream(seed, number))
        if (found := refit(replace(table, values=values))) is not None:
            counts += found >= observed - 1e-7, np.ones(observed.shape)
    return counts


def _check_size(subjects: int, space: Space, plan: Plan, ask: Settings) -> None:
    models = {request.model for request in plan.values()}
    models |= {"G"} if ask.canonical_rotation else set()
    models |= {"W"} if ask.canonical_weights else set()
    space.require_stimuli_for(min(models, key=MODELS.index))
    stimuli = len(space.labels)
    monotone = sum(request.regression != "metric" for request in plan.values())
    numbers = stimuli * (5 + 3 * monotone) + sum(
        (4 if one.model == "G" else 8) * term_count(one.model, space.dims) for one in plan.values()
    )
    numbers += 4 * space.dims**2 * ("G" in models)
    checks.require_memory(8 * subjects * numbers, f"mapping {subjects:,} by {stimuli:,} scores")


class _Run:
    def __init__(self, table: Table, space: Space, plan: Plan, settings: Settings) -> None:
        self.table, self.space, self.settings = table, space, settings
        in_order = sorted(plan, key=lambda name: MODELS.index(plan[name].model))
        self.plan = {name: plan[name] for name in in_order if plan[name].which.any()}
        self.rows = rows = unit_scores(table.values.copy())  # the result keeps them
        if settings.standardise:
            self.rows = rows._replace(means=0 * rows.means, lengths=np.ones_like(rows.lengths))
        self.mean_scores = _average_subject(self.rows, rows.values)
        self.rotation, self.axis_weights = np.eye(space.dims), np.ones(space.dims)
        if space.axis_weights is not None:
            self.axis_weights = space.axis_weights / np.abs(space.axis_weights).mean()
        self.surfaces: dict[str, Surface] = {}  # by model
        self.fittings: dict[str, Fitting] = {}
        self.averages: dict[str, Analysis] = {}
        unrated = [space.labels[k] for k in np.flatnonzero(~rows.present.any(axis=0))]
        self.doubts = [f"No subject has a score for: {name_some(unrated)}."] if unrated else []

    def fit_all(self, averages: bool = True) -> Request | None:
        """It stops at the first analysis for which some have too few scores, and gives those."""
        start, settings = self.rows.values, self.settings
        for model in MODELS:
            self.surfaces[model] = Surface(self.space, model, self.rotation, self.axis_weights)
            average = None
            for name, request in ((n, one) for n, one in self.plan.items() if one.model == model):
                design, (_, how, which) = self.surfaces[model].design(), request
                if (unable := which & ~regression.can_fit(design, self.rows.present)).any():
                    return request._replace(which=unable)
                self.fittings[name] = fit_rows(design, how, self.rows, which, start, *self.limits)
                start = self.fittings[name].values if settings.chained else start
                if averages or settings.average_each:
                    if found := self._fit_average(model, how, self.fittings[name]):
                        self.averages[name] = found
                    average = found if how == settings.canonical_regression else average
            if {"G": settings.canonical_rotation, "W": settings.canonical_weights}.get(model):
                average = average or self._fit_average(model, settings.canonical_regression, None)
                self._take_canonical(model, average)
        self._keep_hierarchy()
        return None

    @property
    def limits(self) -> tuple[int, float]:
        return self.settings.iterations, self.settings.tolerance

    def _fit_average(self, model: str, how: str, subjects: Fitting | None) -> Analysis | None:
        rows, design = self.mean_scores, self.surfaces[model].design()
        if subjects and how != "metric" and self.settings.average_each:
            rows = _average_subject(self.rows, subjects.values)
        if rows is None or not (able := regression.can_fit(design, rows.present))[0]:
            return None
        fitting = fit_rows(design, how, rows, able, rows.values, *self.limits)
        return make_analysis(fitting, self.surfaces[model], self.settings.preferred)

    def _take_canonical(self, model: str, average: Analysis | None) -> None:
        """The average subject's axes from model G, or its weights from model W."""
        weights = np.zeros(1) if not average or average.weights is None else average.weights[0]
        if average and average.rotations is not None:
            self.rotation = average.rotations[0]
        elif model == "G":
            self.doubts.append(
                "The average subject prefers nothing, so there is no canonical rotation."
            )
        elif weights.all() and np.isfinite(weights).all():
            self.axis_weights = weights / np.abs(weights).mean()
        else:
            self.doubts.append(
                "The average subject gives some axis no weight, so there are no canonical "
                "weights and model U weights all axes alike."
            )

    def _nested_pairs(self) -> list[tuple[str, str]]:
        """Each richer and simpler analysis under one regression, the richest pairs first."""
        pairs = combinations(self.plan.items(), 2)
        return [(a, b) for (a, one), (b, other) in pairs if one.regression == other.regression]

    def _keep_hierarchy(self) -> None:
        """A richer model can do all that a simpler one can, but may have stopped short of it.

        It then starts again from the simpler model's monotone values, and can only gain.
        """
        for richer, simpler in reversed(self._nested_pairs()):
            high, low = self.fittings[richer], self.fittings[simpler]
            behind, how = high.r_squared < low.r_squared - _ROUNDING, high.regression
            if how != "metric" and behind.any():
                again = fit_rows(high.design, how, self.rows, behind, low.values, *self.limits)
                high = high.with_rows(behind, again)
            level = np.abs(high.r_squared - low.r_squared) <= _ROUNDING
            r_squared = np.where(level, low.r_squared, high.r_squared)
            self.fittings[richer] = replace(high, r_squared=r_squared)

    def r_squared(self) -> Array:
        """(analyses, subjects), NaN where an analysis was not asked for."""
        return np.array([one.r_squared for one in self.fittings.values()])

    def fields(self) -> dict[str, Any]:
        settings = self.settings

        def analysed(name: str) -> Analysis:
            surface = self.surfaces[self.plan[name].model]
            return make_analysis(self.fittings[name], surface, settings.preferred)

        with one_blas_thread(scipy=False):
            analyses = dict(zip(self.fittings, in_threads(analysed, self.fittings), strict=True))
        for name, analysis in analyses.items():
            self.doubts += analysis.doubts(name, self.table.rows)
        counts = regression.counts_by_row(self.rows.present)
        weighted = settings.canonical_weights or self.space.axis_weights is not None
        return {
            "coordinates": self.space.coordinates,
            "axis_labels": self.space.axis_labels,
            "map_variables": self.space.variables,
            "preferred": str(settings.preferred),
            "standardised": bool(settings.standardise),
            "internal": self.space.internal,
            "score_counts": counts,
            "from_scores": self.space.recipe is not None,
            "analyses": analyses,
            "average": self.averages,
            "canonical_rotation": self.rotation if settings.canonical_rotation else None,
            "canonical_weights": self.axis_weights if weighted else None,
            "_scores": self.rows.scores,
            **summary_fields(analyses, self._nested_pairs(), counts),
        }


def _average_subject(rows: UnitScores, values: Array) -> UnitScores | None:
    """The mean over subjects of their unit `values`, back in their units. None if it is flat."""
    means, lengths = rows.means[:, 0], rows.lengths[:, 0]
    counts = rows.present.sum(axis=0)
    totals = lengths @ values + np.einsum("i,ij->j", means, rows.present)
    average = np.divide(totals, counts, out=np.full(len(counts), np.nan), where=counts > 0)[None]
    is_flat = np.nanmax(average) - np.nanmin(average) <= 1e-12 * lengths.max()
    return None if is_flat or regression.is_constant(average)[0] else unit_scores(average)
