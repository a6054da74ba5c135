"""The average space, the three regressions, and the pseudo-F's of Carroll's Table 2."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from bellmds.core.arrays import Array, Mask
from bellmds.core.errors import InputError
from bellmds.core.permutations import p_value
from bellmds.numerics.imputing import completions
from bellmds.numerics.linear import RANK_TOLERANCE, double_centre, leading_eigenpairs
from bellmds.numerics.ordering import content_ranks
from bellmds.numerics.three_way import quadratic_forms as algebra
from bellmds.tables.advice import advice

PHASES = ("phase1", "phase2", "phase3")
COMPARISONS = ("phase1-phase2", "phase2-phase3", "phase1-phase3")
_MOST_PASSES = 2000
_SETTLED = 1e-10  # the largest change of a filled value, as a share of the largest known one
_SPARE_PAIRS = 3  # beyond its terms, that a source needs before its Phase I is extrapolated
_ROUNDING = 1e-12
_ROUGH = 1e-3
_SOURCES_RESAMPLED, _MOST_STUDIES = 1000, 100
_VALUES_RESAMPLED, _FEWEST_RESAMPLED = 10_000_000, 100  # so that large studies end in seconds


def square_of(pairs: Array, points: int) -> Array:
    square = np.zeros((points, points))
    square[np.tri(points, k=-1, dtype=bool)] = pairs
    return square + square.T


def average_space(squares: Array, points: int, dims: int) -> Array:
    """Classical scaling of the mean squared distances (II.B.8), on the axes that exist."""
    mean = square_of(squares.mean(axis=0), points)
    roots, axes = leading_eigenpairs(double_centre(-0.5 * mean), dims)
    kept = roots > RANK_TOLERANCE * np.abs(squares).max()
    if not kept.any():
        raise InputError(
            "the sources' average distances cannot be mapped in any number of dimensions."
            + advice("Check --kind.")
        )
    return axes[:, kept] * np.sqrt(roots[kept])


def completed(
    squares: Array, points: int, dims: int, constant: bool, tolerance: float = _SETTLED
) -> tuple[Array, bool]:
    """`squares` with each NaN replaced by its source's Phase I, and whether these values settled.

    A mean over only the sources that know a pair would mix different metrics from pair to pair.
    """
    lacking = np.flatnonzero(np.isnan(squares.sum(axis=1)))
    if not len(lacking):
        return squares, True
    known, filled = ~np.isnan(squares[lacking]), _first_guess(squares, points)
    data = np.nan_to_num(squares[lacking])
    rows, columns = np.tril_indices(points, -1)
    for _ in range(_MOST_PASSES):
        space = average_space(filled, points, dims)
        differences = space[rows] - space[columns]
        terms = algebra.form_terms(differences / np.linalg.norm(space, axis=0))
        if constant and space.shape[1] < points - 1:
            terms = np.column_stack([terms, np.full(len(terms), 1 / points)])
        fitted = _regressed(terms, data, known)
        if (few := known.sum(axis=1) < terms.shape[1] + _SPARE_PAIRS).any():
            scale_only = (differences**2).sum(axis=1, keepdims=True)
            fitted[few] = _regressed(scale_only, data[few], known[few])
        fitted = np.where(known, data, np.maximum(fitted, 0))
        change = np.abs(fitted - filled[lacking]).max()
        filled[lacking] = fitted
        if change <= tolerance * np.abs(data).max():
            return filled, True
    return filled, False


def _first_guess(squares: Array, points: int) -> Array:
    """A pair's mean over the sources that know it, or else the shortest path through others."""
    known = ~np.isnan(squares)
    sizes = np.nanmean(np.abs(squares), axis=1, keepdims=True) + np.finfo(float).tiny
    counts = known.sum(axis=0)
    means = np.nansum(squares / sizes, axis=0) / np.maximum(counts, 1)
    if not counts.all():
        paths = square_of(np.where(counts, np.sqrt(np.abs(means)), np.inf), points)
        for through in range(points):
            np.minimum(paths, paths[:, [through]] + paths[through], out=paths)
        means = np.where(counts, means, paths[np.tril_indices(points, -1)] ** 2)
    return np.where(known, squares, sizes * means)


def _regressed(terms: Array, data: Array, known: Mask) -> Array:
    """Each source's fitted values for all pairs, from its known ones."""
    grams = np.stack([known @ (terms * term[:, None]) for term in terms.T], axis=1)
    slopes = np.linalg.pinv(grams, hermitian=True) @ (data @ terms)[:, :, None]
    return slopes[:, :, 0] @ terms.T


@dataclass(frozen=True, eq=False)
class PseudoF:
    """A value per source: NaN without degrees of freedom, and infinite for a perfect fit."""

    f: Array
    df1: int
    df2: int  # of a source that has every pair
    p_value: Array  # by resampling, and only for a difference between phases
    source_df2: tuple[int, ...] = ()  # each source's own, if any lacks pairs


def _pseudo_fs(fits: Mapping[str, algebra.Regression], squares: Array) -> dict[str, PseudoF]:
    """Each phase against no model, and then against each simpler phase."""
    missing, tests = np.isnan(squares).sum(axis=1), {}
    for name in (*PHASES, *COMPARISONS):
        phase, _, simpler = name.partition("-")
        gain, df1 = fits[phase].correlations ** 2, fits[phase].slopes.shape[1]
        rest, df2 = 1 - gain, max(squares.shape[1] - df1 - 1, 0)
        if simpler:
            gain, df1 = gain - fits[simpler].correlations ** 2, df1 - fits[simpler].slopes.shape[1]
        gain, rest = (np.where(np.abs(one) < _ROUNDING, 0.0, one) for one in (gain, rest))
        own = np.maximum(df2 - missing, 0)
        with np.errstate(divide="ignore", invalid="ignore"):
            f = np.where(own * df1 > 0, own / df1 * gain / rest, np.nan)
        listed = tuple(own.tolist()) if (own != df2).any() else ()
        tests[name] = PseudoF(f, df1, df2, np.full(len(f), np.nan), listed)
    return tests


class Phases(NamedTuple):
    space: Array
    constant: bool
    forms: Array
    oriented: Array  # the space on Phase II's axes
    has_axes: bool
    predictors: dict[str, Array]
    regressions: dict[str, algebra.Regression]
    pseudo_f: dict[str, PseudoF]


def fit_phases(space: Array, squares: Array, constant: bool, composite: str) -> Phases:
    points, dims = space.shape
    rows, columns = np.tril_indices(points, -1)
    differences = space[rows] - space[columns]
    constant = constant and dims < points - 1  # else the metric leaves it no room
    first = algebra.regress(terms := algebra.form_terms(differences), squares, constant)
    forms = algebra.forms_of(first.slopes)
    axes = algebra.common_axes(forms, composite, first.correlations)
    oriented = space if axes is None else space @ axes
    oriented = oriented / np.linalg.norm(oriented, axis=0)
    predictors = {
        "phase1": terms,
        "phase2": (oriented[rows] - oriented[columns]) ** 2,
        "phase3": (differences**2).sum(axis=1, keepdims=True),
    }
    regressions = {"phase1": first}
    regressions |= {n: algebra.regress(predictors[n], squares, constant) for n in PHASES[1:]}
    has_axes, tests = axes is not None, _pseudo_fs(regressions, squares)
    return Phases(space, constant, forms, oriented, has_axes, predictors, regressions, tests)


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
        truth, errors = _split(phases, simpler, squares)
        found: list[Mapping[str, PseudoF]] = []
        for _ in range(min(_MOST_STUDIES, -(-wanted // len(squares)))):
            study = truth + errors * random.choice([-1.0, 1.0], squares.shape)[ranks]
            space = average_space(study, points, dims)
            study[missing] = np.nan
            found.append(fit_phases(space, study, phases.constant, "clusters").pseudo_f)
        for name in (name for name in COMPARISONS if name.endswith(simpler)):
            null, own = np.concatenate([one[name].f for one in found]), phases.pseudo_f[name].f
            null = np.sort(null[~np.isnan(null)])
            p = p_value(len(null) - np.searchsorted(null, own * (1 - 1e-9)), len(null))
            tests[name] = replace(tests[name], p_value=np.where(np.isnan(own), np.nan, p))
    return tests


def _split(phases: Phases, phase: str, squares: Array) -> tuple[Array, Array]:
    """What the sources share, with the misfit that is common to them, and each one's own errors."""
    (slopes, constants, _), design = phases.regressions[phase], phases.predictors[phase]
    fitted = slopes @ design.T + constants[:, None]
    counts, sizes = (~np.isnan(squares)).sum(axis=0), np.nanmean(np.abs(squares), 1, keepdims=True)
    truth = fitted + sizes * (np.nansum((squares - fitted) / sizes, axis=0) / np.maximum(counts, 1))
    errors = np.nan_to_num(squares - truth) * np.sqrt(counts / np.maximum(counts - 1, 1))
    # A regression hides this share of a pair's error, and most in the long, noisy pairs (HC3).
    design = np.column_stack([design, np.ones(len(design))]) if phases.constant else design
    return truth, errors / (1 - np.minimum((design * np.linalg.pinv(design).T).sum(axis=1), 0.9))
