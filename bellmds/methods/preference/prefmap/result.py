"""The result of every PREFMAP, and its summary of correlations and F ratios."""

from collections.abc import Mapping, Sequence
from dataclasses import field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from bellmds.core import checks
from bellmds.core.arrays import Array, Indices
from bellmds.core.search import ITERATION_LIMIT
from bellmds.methods.preference.common.segments import TABLE_NAMES, Segments
from bellmds.methods.preference.prefmap.analysis import Analysis
from bellmds.methods.preference.prefmap.choosing import NO_MODEL
from bellmds.methods.preference.prefmap.liking import Liking
from bellmds.methods.preference.prefmap.space import MODELS
from bellmds.numerics.preferences.ideal_points import KINDS
from bellmds.numerics.preferences.regression import f_ratio
from bellmds.results.base import Result
from bellmds.results.declared import derived, result, tables
from bellmds.tables.direction import preference_direction
from bellmds.tables.table import MixedTable, Table, axis_names

SHAPES = ("vector", *KINDS)
_TABLES = (
    "r_squared f_ratios p_values permutation_p_values vectors ideal_points_[GWU]* weights_[GWU]* "
    "coefficients_[GWUV]* estimates_[GWUV]* points_[GWU]* simplest_models liking shares best_spots"
)
_MANY_SUBJECTS = 20  # of whom one hardly moves the canonical axes


class FTest(NamedTuple):
    """One value per subject, but for `df_numerator`."""

    f_ratio: Array
    df_numerator: int
    df_denominator: Indices
    p_value: Array


@result(
    "prefmap",
    fit="mean_r_squared",
    charts="map map_[GWUV]* fit functions liking liking_[1-9]* segments segment_means",
    exempt="average f_ratios permutation_p_values score_counts canonical_rotation "
    "canonical_weights liking segments segment_liking",
)
class PrefmapResult(Result):
    """`coordinates` are the stimuli. Arrays by subject follow `subjects`."""

    subjects: tuple[str, ...]
    set_aside: tuple[str, ...]
    r_squared: dict[str, Array | None]  # by model: G, W, U, V
    mean_r_squared: float  # of each subject's best analysis
    vectors: Array | None  # of model V, pointing towards greater preference
    analyses: dict[str, Analysis]
    average: dict[str, Analysis]  # the same analyses of the average subject
    f_ratios: dict[str, Array]  # within an analysis ("U"), and between two ("U-V")
    permutations: int = 0
    permutation_p_values: dict[str, Array] = field(default_factory=dict)  # by analysis
    score_counts: Indices
    canonical_rotation: Array | None
    canonical_weights: Array | None
    preferred: str
    standardised: bool
    internal: bool  # whether the configuration was derived from the preferences
    from_scores: bool = False  # or was given, but made from them too
    p_value: float | None = None  # of the fit of all the subjects together
    converged: bool
    iterations: int  # the most that any subject took
    stop: str
    simplest_models: tuple[str, ...] = ()  # each subject's simplest adequate analysis, or "none"
    liking: Liking | None = None
    segments: Segments | None = None
    segment_liking: tuple[Liking, ...] = ()
    _scores: Array

    @cached_property
    def simplest_kinds(self) -> tuple[str, ...]:
        """What each subject has under that analysis: "vector", a kind of point, or "none"."""
        kinds = {name: one.kinds for name, one in self.analyses.items() if one.kinds}
        return tuple(
            kinds[name][row] if name in kinds else NO_MODEL if name == NO_MODEL else "vector"
            for row, name in enumerate(self.simplest_models)
        )

    def nearest_stimulus(self, place: Array) -> str:
        return self.labels[np.hypot.reduce(self.coordinates - place, axis=1, initial=0.0).argmin()]

    @property
    def f_tests(self) -> tuple[str, ...]:
        """Those of `f_ratios` that have the F distribution."""
        canonical = self.canonical_rotation is not None or self.canonical_weights is not None
        design = self.internal or self.from_scores, canonical, len(self.subjects)
        return tuple(
            name
            for name in self.f_ratios
            if has_f_tests(self.analyses[name.partition("-")[0]].regression != "metric", *design)
        )

    def f_test(self, name: str, rows: Indices | None = None) -> FTest:
        """One of `f_ratios`, in all or some rows. Its probability is NaN but for `f_tests`."""
        from scipy.special import fdtrc

        ratio = self.f_ratios[checks.choice("name", name, self.f_ratios)]
        extra, residual = degrees_of_freedom(name, self.analyses, self.score_counts)
        if rows is not None:
            ratio, residual = ratio[rows], residual[rows]
        p = fdtrc(extra, residual, ratio) if name in self.f_tests else np.full(len(ratio), np.nan)
        return FTest(ratio, extra, residual, p)

    @property
    def direction(self) -> str:
        return preference_direction(self.preferred)

    @derived(tables(_TABLES))
    def _by_analysis(self) -> dict[str, Table]:
        found: dict[str, Table] = {}
        axes = axis_names(self.dims)

        def add(name: str, values: Array | None, columns: Sequence[str]) -> None:
            if values is not None:
                found[name] = Table(values, self.subjects, tuple(columns))

        for name, columns in {
            "r_squared": {name: one.r_squared for name, one in self.analyses.items()},
            "f_ratios": self.f_ratios,
            "p_values": {name: self.f_test(name).p_value for name in self.f_tests},
            "permutation_p_values": self.permutation_p_values,
        }.items():
            if columns:
                add(name, np.column_stack(list(columns.values())), list(columns))
        add("vectors", self.vectors, axes)
        for name, analysis in self.analyses.items():
            add(f"ideal_points_{name}", analysis.ideal_points, axes)
            add(f"weights_{name}", analysis.weights, axes)
            if analysis.ideal_points is not None and analysis.kinds:
                cells = dict(zip(axes, analysis.ideal_points.T, strict=True))
                cells |= _marks(analysis.kinds, KINDS)
                found[f"points_{name}"] = MixedTable.of(self.subjects, cells)
            if not self._is_loaded:
                add(f"coefficients_{name}", analysis.coefficients, analysis.terms)
                add(f"estimates_{name}", analysis.estimates, self.labels)
        if self.simplest_models:
            found["simplest_models"] = self.simplest_table()
        if self.liking:
            each = (self.liking, *self.segment_liking)
            spots = np.array([[*one.best_spot, one.best_share] for one in each])
            whose = ("all", *(self.segments.names if self.segments else ()))
            found["liking"] = self.liking.table()
            if (observed := self.liking.observed_shares) is not None:
                shares = np.column_stack([self.liking.stimulus_shares, observed])
                found["shares"] = Table(shares, self.labels, ("predicted", "observed"))
            found["best_spots"] = Table(spots, whose, (*axes, "share"))
        return found

    def simplest_table(self) -> Table:
        """Each subject's model and kind, with its fit and its point or vector."""
        models = _marks(self.simplest_models, (NO_MODEL, *reversed(self.analyses)))
        fitted = np.full((len(self.subjects), 1 + self.dims), np.nan)
        for name, one in self.analyses.items():
            places = one.vectors if one.ideal_points is None else one.ideal_points
            fitted[models[name]] = np.column_stack([one.r_squared, places])[models[name]]
        cells = {"model": self.simplest_models, "kind": self.simplest_kinds}
        cells |= models | _marks(self.simplest_kinds, SHAPES)
        cells |= zip(("r_squared", *axis_names(self.dims)), fitted.T, strict=True)
        segment = {"segment": self.segments.members} if self.segments else {}
        return MixedTable.of(self.subjects, cells | segment)

    @derived(tables(TABLE_NAMES))
    def _segments(self) -> dict[str, Table]:
        return self.segments.tables(self.subjects, self.labels) if self.segments else {}


def has_f_tests(monotone: bool, derived: bool, canonical: bool, subjects: int) -> bool:
    """An F test holds only if nothing but the coefficients was fitted to the subject's scores."""
    return not (monotone or derived or (canonical and subjects < _MANY_SUBJECTS))


def _marks(words: Sequence[str], columns: Sequence[str]) -> dict[str, Any]:
    """A column for each word, with a 1 where it applies."""
    return {name: np.array(words) == name for name in columns}


def degrees_of_freedom(
    name: str, analyses: Mapping[str, Analysis], counts: Indices
) -> tuple[int, Indices]:
    richer, _, simpler = name.partition("-")
    parameters = analyses[richer].parameters
    return parameters - (analyses[simpler].parameters if simpler else 1), counts - parameters


def summary_fields(
    analyses: Mapping[str, Analysis], nested: Sequence[tuple[str, str]], counts: Indices
) -> dict[str, Any]:
    """The fields that follow from the analyses. `nested` pairs a richer one with a simpler."""
    f_ratios = {}
    for richer, simpler in [*((name, "") for name in analyses), *nested]:
        name = f"{richer}-{simpler}" if simpler else richer
        extra, residual = degrees_of_freedom(name, analyses, counts)
        less = analyses[simpler].r_squared if simpler else 0.0
        if extra and not np.isnan(analyses[richer].r_squared - less).all():
            f_ratios[name] = f_ratio(analyses[richer].r_squared, less, extra, residual)
    by_model = {model: [one for one in analyses.values() if one.model == model] for model in MODELS}
    monotone = [one for one in analyses.values() if one.regression != "metric"]
    converged = all(np.all(one._fitting.converged) for one in monotone)
    return {
        "r_squared": {m: _first([one.r_squared for one in by_model[m]]) for m in MODELS},
        "mean_r_squared": float(np.fmax.reduce([a.r_squared for a in analyses.values()]).mean()),
        "vectors": _first([one.vectors for one in by_model["V"]]),
        "f_ratios": f_ratios,
        "converged": converged,
        "iterations": max((int(one._fitting.iterations.max()) for one in monotone), default=0),
        "stop": "minimum" if converged else ITERATION_LIMIT,
    }


def _first(arrays: Sequence[Array]) -> Array | None:
    """For each subject, the first of `arrays` that has it."""
    merged = None
    for array in arrays:
        merged = array if merged is None else np.where(np.isnan(merged), array, merged)
    return merged
