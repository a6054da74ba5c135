"""The result of every PREFMAP, and its summary of correlations and F ratios."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, NamedTuple

import numpy as np

from bellmds import checks
from bellmds.arrays import Array, Indices
from bellmds.numerics.preferences.regression import f_ratio
from bellmds.prefmap.analysis import Analysis
from bellmds.prefmap.space import MODELS
from bellmds.results import Result
from bellmds.search import ITERATION_LIMIT
from bellmds.tables.direction import preference_direction
from bellmds.tables.table import Table, axis_names


class FTest(NamedTuple):
    """One value per subject, but for `df_numerator`."""

    f_ratio: Array
    df_numerator: int
    df_denominator: Indices
    p_value: Array


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class PrefmapResult(Result):
    """`coordinates` are the stimuli. Arrays by subject follow `subjects`."""

    program: ClassVar[str] = "prefmap"
    fit_measure: ClassVar[str] = "mean_r_squared"
    table_names = (
        "coordinates r_squared f_ratios p_values permutation_p_values vectors "
        "ideal_points_[GWU]* weights_[GWU]* coefficients_[GWUV]* estimates_[GWUV]*"
    )
    chart_names = "map map_[GWUV]* fit functions"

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
    converged: bool
    iterations: int  # the most that any subject took
    stop: str
    _scores: Array

    def f_test(self, name: str) -> FTest:
        """One of `f_ratios`, with its degrees of freedom and probability."""
        from scipy.special import fdtrc

        ratio = self.f_ratios[checks.choice("name", name, self.f_ratios)]
        extra, residual = _degrees(name, self.analyses, self.score_counts)
        return FTest(ratio, extra, residual, fdtrc(extra, residual, ratio))

    @property
    def direction(self) -> str:
        return preference_direction(self.preferred)

    def tables(self) -> dict[str, Table]:
        tables, axes = super().tables(), axis_names(self.dims)

        def add(name: str, values: Array | None, columns: Sequence[str]) -> None:
            if values is not None:
                tables[name] = Table(values, self.subjects, tuple(columns))

        for name, columns in {
            "r_squared": {name: one.r_squared for name, one in self.analyses.items()},
            "f_ratios": self.f_ratios,
            "p_values": {name: self.f_test(name).p_value for name in self.f_ratios},
            "permutation_p_values": self.permutation_p_values,
        }.items():
            if columns:
                add(name, np.column_stack(list(columns.values())), list(columns))
        add("vectors", self.vectors, axes)
        for name, analysis in self.analyses.items():
            add(f"ideal_points_{name}", analysis.ideal_points, axes)
            add(f"weights_{name}", analysis.weights, axes)
            if not self._is_loaded:
                add(f"coefficients_{name}", analysis.coefficients, analysis.terms)
                add(f"estimates_{name}", analysis.estimates, self.labels)
        return tables


def _degrees(name: str, analyses: Mapping[str, Analysis], counts: Indices) -> tuple[int, Indices]:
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
        extra, residual = _degrees(name, analyses, counts)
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
