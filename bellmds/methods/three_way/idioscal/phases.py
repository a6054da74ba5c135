"""The three regressions, and the pseudo-F's of Carroll's Table 2 with their tests."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from bellmds.core.arrays import Array, Indices
from bellmds.core.permutations import p_value
from bellmds.methods.three_way.idioscal.average import average_space, completed
from bellmds.numerics.imputing import completions
from bellmds.numerics.ordering import content_ranks
from bellmds.numerics.three_way import quadratic_forms as algebra

PHASES = ("phase1", "phase2", "phase3")
COMPARISONS = (("phase1", "phase2"), ("phase2", "phase3"), ("phase1", "phase3"))
_ROUNDING = 1e-12
_ROUGH = 1e-3
_SOURCES_RESAMPLED, _MOST_STUDIES = 1000, 100
_VALUES_RESAMPLED, _FEWEST_RESAMPLED = 10_000_000, 100  # so that large studies end in seconds


@dataclass(frozen=True, eq=False)
class PseudoF:
    """A value per source: NaN without degrees of freedom, and infinite for a perfect fit."""

    f: Array
    df1: int
    df2: int  # of a source that has every pair
    p_value: Array  # by resampling, and only for a difference between phases
    source_df2: tuple[int, ...] = ()  # each source's own, if any lacks pairs


def pseudo_fs(
    correlations: Mapping[str, Array], pairs: int, missing: Indices, dims: int
) -> dict[str, PseudoF]:
    terms = dict(zip(PHASES, (dims * (dims + 1) // 2, dims, 1), strict=True))

    def against(phase: str, simpler_fit: Array | float, simpler_terms: int) -> PseudoF:
        fit = correlations[phase] ** 2
        df1, df2 = terms[phase] - simpler_terms, max(pairs - terms[phase] - 1, 0)
        return _ratio(fit - simpler_fit, 1 - fit, df1, df2, np.maximum(df2 - missing, 0))

    return {phase: against(phase, 0.0, 0) for phase in PHASES} | {
        f"{phase}-{simpler}": against(phase, correlations[simpler] ** 2, terms[simpler])
        for phase, simpler in COMPARISONS
    }


def _ratio(gain: Array, rest: Array, df1: int, df2: int, own: Indices) -> PseudoF:
    gain, rest = (np.where(np.abs(one) < _ROUNDING, 0.0, one) for one in (gain, rest))
    with np.errstate(divide="ignore", invalid="ignore"):
        f = np.where(own * df1 > 0, own / df1 * gain / rest, np.nan)
    listed = tuple(own.tolist()) if (own != df2).any() else ()
    return PseudoF(f, df1, df2, np.full(len(f), np.nan), listed)


class Phases(NamedTuple):
    space: Array
    constant: bool
    forms: Array
    oriented: Array  # the space on Phase II's axes
    has_axes: bool
    predictors: dict[str, Array]
    regressions: dict[str, algebra.Regression]
    pseudo_f: dict[str, PseudoF]

    def fitted(self, phase: str) -> Array:
        slopes, constants, _ = self.regressions[phase]
        return slopes @ self.predictors[phase].T + constants[:, None]


def fit_phases(space: Array, squares: Array, constant: bool, composite: str) -> Phases:
    points, dims = space.shape
    rows, columns = np.tril_indices(points, -1)
    differences = space[rows] - space[columns]
    constant = constant and dims < points - 1  # else the metric leaves it no room
    forms, first = algebra.fit_forms(differences, squares, constant)
    axes = algebra.common_axes(forms, composite, first.correlations)
    oriented = space if axes is None else space @ axes
    oriented = oriented / np.linalg.norm(oriented, axis=0)
    predictors = {
        "phase1": algebra.form_terms(differences),
        "phase2": (oriented[rows] - oriented[columns]) ** 2,
        "phase3": (differences**2).sum(axis=1, keepdims=True),
    }
    regressions = {"phase1": first}
    regressions |= {n: algebra.regress(predictors[n], squares, constant) for n in PHASES[1:]}
    correlations = {name: one.correlations for name, one in regressions.items()}
    tests = pseudo_fs(correlations, len(rows), np.isnan(squares).sum(axis=1), dims)
    return Phases(
        space, constant, forms, oriented, axes is not None, predictors, regressions, tests
    )


def mean_fits(phases: Phases, squares: Array, composite: str) -> dict[str, float]:
    """Each phase's mean R². With gaps, an estimate of what complete data would give."""
    (points, dims), constant = phases.space.shape, phases.constant

    def means(fits: Phases) -> Array:
        return np.array([np.mean(one.correlations**2) for one in fits.regressions.values()])

    def predict(table: Array) -> Array:
        return completed(table, points, dims, constant, _ROUGH)[0]

    found = means(phases)
    if np.isnan(squares).any() and found[0] < 1 - _ROUGH:
        tables = completions(squares, np.ones(squares.shape, dtype=bool), predict)
        fits = (fit_phases(average_space(t, points, dims), t, constant, composite) for t in tables)
        found = np.minimum(found, np.mean([means(one) for one in fits], axis=0))
    return dict(zip(PHASES, found.tolist(), strict=True))


def resampled_tests(reported: Phases, squares: Array) -> dict[str, PseudoF]:
    """A wild bootstrap: the simpler phase is made true, and its residuals get random signs.

    Errors grow with the distance, and the space is fitted to the same data, so the pseudo-F does
    not have the F distribution. The resampled values of all the sources are pooled. The axes are
    those of two clusters of sources, since the other composites can miss axes that are shared.
    """
    tests, (points, dims) = dict(reported.pseudo_f), reported.space.shape
    if len(squares) < 2 or dims < 2:
        return tests
    phases = fit_phases(reported.space, squares, reported.constant, "clusters")
    missing, random = np.isnan(squares), np.random.default_rng(0)
    ranks = np.ix_(*content_ranks(squares))  # so that the order of the data plays no part
    wanted = np.clip(_VALUES_RESAMPLED // squares.shape[1], _FEWEST_RESAMPLED, _SOURCES_RESAMPLED)
    for simpler in PHASES[1:]:
        truth, errors = _split(phases.fitted(simpler), squares)
        errors /= 1 - _leverages(phases.predictors[simpler], phases.constant)
        found: list[Mapping[str, PseudoF]] = []
        for _ in range(min(_MOST_STUDIES, -(-wanted // len(squares)))):
            study = truth + errors * random.choice([-1.0, 1.0], squares.shape)[ranks]
            space = average_space(study, points, dims)
            study[missing] = np.nan
            found.append(fit_phases(space, study, phases.constant, "clusters").pseudo_f)
        for name in (f"{a}-{b}" for a, b in COMPARISONS if b == simpler):
            null, own = np.concatenate([one[name].f for one in found]), phases.pseudo_f[name].f
            null = np.sort(null[~np.isnan(null)])
            p = p_value(len(null) - np.searchsorted(null, own * (1 - 1e-9)), len(null))
            tests[name] = replace(tests[name], p_value=np.where(np.isnan(own), np.nan, p))
    return tests


def _leverages(predictors: Array, constant: bool) -> Array:
    """A regression hides this share of a pair's error, and most in the long, noisy pairs (HC3)."""
    design = np.column_stack([predictors, np.ones(len(predictors))]) if constant else predictors
    return np.minimum((design * np.linalg.pinv(design).T).sum(axis=1), 0.9)


def _split(fitted: Array, squares: Array) -> tuple[Array, Array]:
    """What the sources share, with the misfit that is common to them, and each one's own errors."""
    known, sizes = ~np.isnan(squares), np.nanmean(np.abs(squares), axis=1, keepdims=True)
    counts = known.sum(axis=0)
    common = np.nansum((squares - fitted) / sizes, axis=0) / np.maximum(counts, 1)
    truth = fitted + sizes * common
    return truth, np.nan_to_num(squares - truth) * np.sqrt(counts / np.maximum(counts - 1, 1))
