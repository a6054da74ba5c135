"""The engine of PREFMAP, PREFMAP-2 and PREFMAP-3: a plan of analyses, run from G down to V."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from bellmds.core import checks
from bellmds.core.arrays import Array, Indices, Mask
from bellmds.core.errors import InputError
from bellmds.core.parallel import in_threads, random_stream, worker_count
from bellmds.core.permutations import count_in_batches, p_value
from bellmds.methods.preference.common.scores import PREFERRED, Screening
from bellmds.methods.preference.common.segments import checked_clusters, find_segments
from bellmds.methods.preference.prefmap.analysis import Analysis, make_analysis
from bellmds.methods.preference.prefmap.choosing import LEVEL, simplest_models
from bellmds.methods.preference.prefmap.doubts import (
    analysis_doubts,
    anti_ideal_doubts,
    unrated_doubts,
)
from bellmds.methods.preference.prefmap.fitting import Fitting, Rows, fit_rows
from bellmds.methods.preference.prefmap.liking import Preferences
from bellmds.methods.preference.prefmap.result import has_f_tests, summary_fields
from bellmds.methods.preference.prefmap.space import MODELS, Space, Surface, space_of, surface
from bellmds.methods.preference.prefmap.validation import Validation
from bellmds.numerics.blas import one_blas_thread
from bellmds.numerics.preferences.ideal_points import term_count
from bellmds.numerics.preferences.regression import (
    UnitScores,
    can_fit,
    counts_by_row,
    is_constant,
    unit_scores,
)
from bellmds.tables.direction import Assumed, settled_preference
from bellmds.tables.table import Table

ITERATIONS = 10_000
TOLERANCE = 1e-9
_PERMUTATIONS_IN_A_TASK = 20
_PERMUTATIONS = (199, 39, 0)  # by default, the most that the size of the table allows
_SCORES_PERMUTED = 4_000_000
_ROUGH_TOLERANCE = 1e-6  # for the data and their permutations alike
_FEW_SUBJECTS = 3  # may well all have anti-ideal points
_ROUNDING = 1e-13  # of an R²


class Request(NamedTuple):
    model: str
    regression: str  # "M", "P" or "S"
    which: Mask  # the subjects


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
    clusters: int | None = None
    canonical_regression: str = "M"  # of the average subject, for the canonical steps
    chained: bool = False  # each analysis starts from the monotone values of the one before
    average_each: bool = False  # each analysis averages its own monotone values

    def __post_init__(self) -> None:
        checks.choice("preferred", self.preferred, PREFERRED)
        checks.integer("iterations", self.iterations, 1, checks.MOST_ITERATIONS)
        checks.number("tolerance", self.tolerance, 0)
        checks.integer("permutations", self.permutations or 0, 0, checks.MOST_REPEATS)
        checks.integer("seed", self.seed)
        worker_count(self.jobs)
        checked_clusters(self.clusters)


class _UnfitError(Exception):
    def __init__(self, which: Mask, model: str) -> None:
        self.which, self.model = which, model


def analyse(
    screening: Screening, space: Space, plan: Mapping[str, Request], settings: Settings
) -> tuple[dict[str, Any], list[str]]:
    """The fields of a result, and the doubts. `plan` names the analyses."""
    _check_size(len(screening.kept), space, plan, settings)
    preferred = settled_preference(screening.remaining(), settings.preferred)
    settings = replace(settings, preferred=preferred)
    while True:  # whether scores suffice for W and U depends on the canonical axes, and so on all
        run = _Run(screening, space, plan, settings)
        try:
            run.fit_all()
            break
        except _UnfitError as unfit:
            which = np.zeros_like(screening.kept)
            which[screening.kept] = unfit.which
            terms = term_count(unfit.model, space.dims)
            screening.set_aside(
                which,
                f"too few scores for model {unfit.model}",
                f"It needs at least {terms + 1}, of stimuli spread over the space.",
            )
    fields = run.fields()
    contrary = anti_ideal_doubts(fields["analyses"], preferred)
    if contrary and type(preferred) is Assumed and len(run.table.rows) > _FEW_SUBJECTS:
        raise InputError(f"{contrary[0]} If not, use --preferred {preferred}.")
    count = _permutation_count(run)
    fields |= {"permutations": count, "permutation_p_values": _permutation_test(run, count)}
    fields |= _conclusions(run, fields["analyses"], fields["score_counts"])
    doubts = [*space.doubts, *screening.doubts, *run.doubts, *contrary]
    doubts += fields["segments"].doubts() if fields["segments"] else []
    return fields, doubts


def _conclusions(run: "_Run", analyses: Mapping[str, Analysis], counts: Indices) -> dict[str, Any]:
    """Each subject's model, the segments, and where a product would be liked if the map tells."""
    settings, validation = run.settings, Validation(run.rows, run.space)
    fair = {name: validation.r_squared(one._fitting, one._which) for name, one in analyses.items()}
    fitted = Preferences(analyses, validation, settings.preferred)
    p = validation.p_value(fitted.main, settings.seed)
    segments, groups = None, [np.ones(len(run.table.rows), dtype=bool)]
    if count := settings.clusters:
        segments = find_segments(run.table.values, count, settings.seed)
        groups += [segments.members == k + 1 for k in range(count)]
    each = [fitted.liking(whose) for whose in groups if p <= LEVEL]
    return {
        "simplest_models": simplest_models(analyses, fair, counts),
        "p_value": p,
        "liking": each[0] if each else None,
        "segments": segments,
        "segment_liking": tuple(each[1:]),
    }


def _permutation_count(run: "_Run") -> int:
    """By default there are permutations where the F tests would not hold."""
    settings = run.settings
    if settings.permutations is not None:
        return int(settings.permutations)
    monotone = any(request.regression != "M" for request in run.plan.values())
    canonical = settings.canonical_rotation or settings.canonical_weights
    if has_f_tests(monotone, bool(run.space.recipe), canonical, len(run.table.rows)):
        return 0
    return next(n for n in _PERMUTATIONS if n * run.table.values.size <= _SCORES_PERMUTED)


def _permutation_test(run: "_Run", count: int) -> dict[str, Array]:
    """For each analysis and subject, how often shuffled scores fit as well as the real ones."""
    if not count:
        return {}
    settings = replace(run.settings, tolerance=max(run.settings.tolerance, _ROUGH_TOLERANCE))
    refit = partial(_refitted, run.space, run.plan, settings)
    if (observed := refit(run.table)) is None:
        return {}
    tally = partial(_count_as_good, refit, run.table, settings.seed, observed)
    as_good, made = count_in_batches(tally, range(count), _PERMUTATIONS_IN_A_TASK, settings.jobs)
    return dict(
        zip(run.plan, np.where(np.isnan(observed), np.nan, p_value(as_good, made)), strict=True)
    )


def _refitted(
    space: Space, plan: Mapping[str, Request], settings: Settings, scores: Table
) -> Array | None:
    """All that was fitted to the scores is fitted again: a derived map and canonical axes too."""
    try:
        if recipe := space.recipe:
            axes = recipe.axes(unit_scores(scores.values), space.dims)
            space = space_of(space.labels, axes, "the map", space.axis_weights)
        run = _Run(Screening(scores), space, plan, settings)
        run.fit_all(averages=False)
    except (_UnfitError, InputError):  # by chance, such scores may span too little
        return None
    return run.r_squared()


def _count_as_good(
    refit: Callable[[Table], Array | None], table: Table, seed: int, observed: Array, numbers: range
) -> Array:
    counts, missing = np.zeros((2, *observed.shape)), np.isnan(table.values)
    for number in numbers:
        keys = random_stream(seed, number).random(missing.shape) + missing
        dealt = np.take_along_axis(table.values, keys.argsort(axis=1), 1)
        values = table.values.copy()
        values[~missing] = dealt[~np.isnan(dealt)]
        if (found := refit(replace(table, values=values))) is not None:
            counts += found >= observed - 1e-7, np.ones(observed.shape)
    return counts


def _check_size(subjects: int, space: Space, plan: Mapping[str, Request], ask: Settings) -> None:
    models = {request.model for request in plan.values()}
    models |= {"G"} if ask.canonical_rotation else set()
    models |= {"W"} if ask.canonical_weights else set()
    space.require_stimuli_for(min(models, key=MODELS.index))
    stimuli = len(space.labels)
    monotone = sum(request.regression != "M" for request in plan.values())
    numbers = stimuli * (5 + 3 * monotone) + sum(
        (4 if one.model == "G" else 8) * term_count(one.model, space.dims) for one in plan.values()
    )
    numbers += 4 * space.dims**2 * ("G" in models)
    checks.require_memory(8 * subjects * numbers, f"mapping {subjects:,} by {stimuli:,} scores")


class _Run:
    def __init__(
        self, screening: Screening, space: Space, plan: Mapping[str, Request], settings: Settings
    ) -> None:
        self.table, self.set_aside = screening.remaining(), screening.names_set_aside()
        self.space, self.settings = space, settings
        asked = {name: one._replace(which=one.which[screening.kept]) for name, one in plan.items()}
        in_order = sorted(asked, key=lambda name: MODELS.index(asked[name].model))
        self.plan = {name: asked[name] for name in in_order if asked[name].which.any()}
        unit = unit_scores(self.table.values)
        if settings.standardise:
            unit = UnitScores(unit.values, np.zeros_like(unit.means), np.ones_like(unit.lengths))
        self.rows = Rows(self.table.values.copy(), unit)  # the result keeps them
        self.mean_scores = _average_subject(self.rows, unit.values)
        self.rotation = np.eye(space.dims)
        self.axis_weights = np.ones(space.dims)
        if space.axis_weights is not None:
            self.axis_weights = space.axis_weights / np.abs(space.axis_weights).mean()
        self.fittings: dict[str, Fitting] = {}
        self.averages: dict[str, Analysis] = {}
        self.doubts = unrated_doubts(self.rows.present, space.labels)

    def fit_all(self, averages: bool = True) -> None:
        latest = None
        for model in MODELS:
            average = None
            for name, request in self.plan.items():
                if request.model == model:
                    latest = self.fittings[name] = self._fit_subjects(request, latest)
                    if not (averages or self.settings.average_each):
                        continue
                    found = self._fit_average(latest.surface, request.regression, latest)
                    if found:
                        self.averages[name] = found
                    if request.regression == self.settings.canonical_regression:
                        average = found
            if model == "G" and self.settings.canonical_rotation:
                self._take_rotation(average or self._canonical_average(model))
            if model == "W" and self.settings.canonical_weights:
                self._take_weights(average or self._canonical_average(model))
        self._keep_hierarchy()

    def _surface(self, model: str) -> Surface:
        return surface(self.space, model, self.rotation, self.axis_weights)

    def _fit(self, shape: Surface, regression: str, rows: Rows, start: Array) -> Fitting:
        limits = self.settings.iterations, self.settings.tolerance
        return fit_rows(shape, regression, rows, start, *limits)

    def _fit_subjects(self, request: Request, before: Fitting | None) -> Fitting:
        shape, rows = self._surface(request.model), self.rows.take(request.which)
        able = can_fit(shape.design, rows.present)
        if not able.all():
            unable = np.zeros_like(request.which)
            unable[request.which] = ~able
            raise _UnfitError(unable, request.model)
        start = before.values if before and self.settings.chained else rows.unit.values
        return self._fit(shape, request.regression, rows, start)

    def _fit_average(
        self, shape: Surface, regression: str, subjects: Fitting | None
    ) -> Analysis | None:
        rows = self.mean_scores
        if subjects and regression != "M" and self.settings.average_each:
            rows = _average_subject(subjects.rows, subjects.values)
        if rows is None or not can_fit(shape.design, rows.present)[0]:
            return None
        fitting = self._fit(shape, regression, rows, rows.unit.values)
        return make_analysis(fitting, np.ones(1, bool), self.space, self.settings.preferred)

    def _canonical_average(self, model: str) -> Analysis | None:
        return self._fit_average(self._surface(model), self.settings.canonical_regression, None)

    def _take_rotation(self, average: Analysis | None) -> None:
        if average and average.rotations is not None:
            self.rotation = average.rotations[0]
        else:
            self.doubts.append(
                "The average subject prefers nothing, so there is no canonical rotation."
            )

    def _take_weights(self, average: Analysis | None) -> None:
        weights = np.zeros(1) if not average or average.weights is None else average.weights[0]
        if weights.all() and np.isfinite(weights).all():
            self.axis_weights = weights / np.abs(weights).mean()
        else:
            self.doubts.append(
                "The average subject gives some axis no weight, so there are no canonical "
                "weights and model U weights all axes alike."
            )

    def _nested_pairs(self) -> list[tuple[str, str]]:
        """Each richer and simpler analysis under one regression, the simplest pairs first."""
        pairs = combinations(self.plan.items(), 2)
        return [(a, b) for (a, one), (b, other) in pairs if one.regression == other.regression][
            ::-1
        ]

    def _keep_hierarchy(self) -> None:
        """A richer model can do all that a simpler one can, but may have stopped short of it.

        It then starts again from the simpler model's monotone values, and can only gain.
        """
        for richer, simpler in self._nested_pairs():
            high, low = self.fittings[richer], self.fittings[simpler]
            both = self.plan[richer].which & self.plan[simpler].which
            in_high, in_low = (np.flatnonzero(both[self.plan[n].which]) for n in (richer, simpler))
            behind = high.r_squared[in_high] < low.r_squared[in_low] - _ROUNDING
            if high.regression != "M" and behind.any():
                rows = high.rows.take(np.isin(np.arange(len(high.values)), in_high[behind]))
                again = self._fit(high.surface, high.regression, rows, low.values[in_low[behind]])
                high = high.with_rows(in_high[behind], again)
            r_squared = high.r_squared.copy()
            level = np.abs(r_squared[in_high] - low.r_squared[in_low]) <= _ROUNDING
            r_squared[in_high[level]] = low.r_squared[in_low[level]]
            self.fittings[richer] = replace(high, r_squared=r_squared)

    def r_squared(self) -> Array:
        """(analyses, subjects), NaN where an analysis was not asked for."""
        found = np.full((len(self.plan), len(self.table.rows)), np.nan)
        for row, (name, request) in zip(found, self.plan.items(), strict=True):
            row[request.which] = self.fittings[name].r_squared
        return found

    def fields(self) -> dict[str, Any]:
        settings = self.settings

        def analysed(name: str) -> Analysis:
            which = self.plan[name].which
            return make_analysis(self.fittings[name], which, self.space, settings.preferred)

        with one_blas_thread(scipy=False):
            analyses = dict(zip(self.fittings, in_threads(analysed, self.fittings), strict=True))
        for name, analysis in analyses.items():
            self.doubts += analysis_doubts(name, analysis, self.table.rows)
        counts = counts_by_row(self.rows.present)
        weighted = settings.canonical_weights or self.space.axis_weights is not None
        return {
            "labels": self.space.labels,
            "coordinates": self.space.coordinates,
            "subjects": self.table.rows,
            "set_aside": self.set_aside,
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
            **summary_fields(analyses, self._nested_pairs()[::-1], counts),
        }


def _average_subject(rows: Rows, values: Array) -> Rows | None:
    """The mean over subjects of their unit `values`, back in their units. None if it is flat."""
    means, lengths = rows.unit.means[:, 0], rows.unit.lengths[:, 0]
    counts = rows.present.sum(axis=0)
    totals = lengths @ values + np.einsum("i,ij->j", means, rows.present)
    average = np.divide(totals, counts, out=np.full(len(counts), np.nan), where=counts > 0)[None]
    spread = np.nanmax(average) - np.nanmin(average)
    if spread <= 1e-12 * lengths.max() or is_constant(average)[0]:
        return None
    return Rows(average, unit_scores(average))
