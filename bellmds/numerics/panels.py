"""Tests of products that the same judges tasted.

`cells` are (attributes, products, judges): each judge's mean for a product, NaN if there is none.
"""

from functools import cache
from string import ascii_letters
from typing import NamedTuple

import numpy as np

from bellmds.core.arrays import Array, Indices, Mask

LEVEL = 0.05
FEWEST_JUDGES = 6  # fewer cannot give p = .05 by their signs, and approximations fail


class Tests(NamedTuple):
    """Each has a row for each attribute."""

    means: Array  # (attributes, products)
    statistics: Array
    residual_df: Array  # NaN for a chi-square
    p_values: Array
    differ: Mask  # (attributes, products, products)
    mark_p_values: Array  # (attributes, products): of each product against the mean of all


def sums_by(groups: Indices, values: Array | Mask, count: int) -> Array:
    """(count, columns), where NaN adds nothing."""
    sums = np.zeros((count, values.shape[1]))
    np.add.at(sums, groups, np.nan_to_num(values * 1.0))
    return sums


def cell_means(values: Array, products: Indices, judges: Indices) -> tuple[Array, Array]:
    """The cells of some records, and how many records each has."""
    shape = judges.max() + 1, products.max() + 1
    sums, counts = (
        sums_by(judges * shape[1] + products, one, shape[0] * shape[1]).reshape(*shape, -1).T
        for one in (values, ~np.isnan(values))
    )
    return sums / np.where(counts > 0, counts, np.nan), counts


def _within_judges(cells: Array) -> tuple[Array, Array]:
    """Each judge's level, and the cells less that, with 0 for a gap."""
    levels = np.nansum(cells, axis=1) / np.fmax((~np.isnan(cells)).sum(axis=1), 1)
    return levels, np.nan_to_num(cells - levels[:, None])


def information(cells: Array, weights: Array | float = 1.0) -> Array:
    """C = Σ w (diag(n) - n n' / k) of the products, where n marks the k that a judge tasted."""
    tasted = 1.0 * ~np.isnan(cells)
    weighted = tasted * weights
    shared = weighted / np.fmax(tasted.sum(axis=1, keepdims=True), 1) @ tasted.swapaxes(1, 2)
    return np.asarray(weighted.sum(axis=2, keepdims=True) * np.eye(cells.shape[1]) - shared)


def are_linked(cells: Array) -> Mask:
    """For each attribute, whether a chain of judges leads from each product to every other."""
    return np.asarray(np.linalg.eigvalsh(information(cells))[:, 1] > 1e-9)


def adjusted_means(cells: Array, weights: Array) -> Array:
    """What all the judges would have said on average, by the model judge + product."""
    if not (gaps := np.isnan(cells)).any():
        return np.asarray(cells @ weights / weights.sum())
    totals = _within_judges(cells)[1] @ weights
    # Adding a constant to C makes the effects sum to zero.
    effects = np.linalg.solve(information(cells, weights) + 1.0, totals[..., None])
    counted = ~gaps.all(axis=1) * weights
    level = (_within_judges(cells - effects)[0] * counted).sum(axis=1) / counted.sum(axis=1)
    return np.asarray(effects[..., 0] + level[:, None])


@cache
def _tukey(products: int, df: float) -> float:
    """The value that the largest t of all pairs exceeds with the probability LEVEL."""
    from scipy.stats import studentized_range

    return float(studentized_range.ppf(1 - LEVEL, products, df)) / 2**0.5 if df > 0 else np.inf


@np.errstate(divide="ignore", invalid="ignore")
def rating_tests(cells: Array) -> tuple[Tests, Array]:
    """F, Tukey's test and t against the interaction with judges, and that mean square."""
    from scipy.special import fdtrc, stdtr

    products, tasted = cells.shape[1], ~np.isnan(cells)
    means = adjusted_means(cells, np.ones(cells.shape[2]))
    effects, deviations = means - means.mean(axis=1, keepdims=True), _within_judges(cells)[1]
    df = tasted.sum(axis=(1, 2)) - tasted.any(axis=1).sum(axis=1) - (products - 1)
    errors = (_within_judges(cells - effects[..., None])[1] ** 2).sum(axis=(1, 2)) / df
    varies = np.abs(deviations).max(axis=(1, 2)) > 1e-12 * np.nanmax(np.abs(cells), axis=(1, 2))
    errors[~varies | (df < 1)] = np.nan
    statistics = (effects * deviations.sum(axis=2)).sum(axis=1) / (products - 1) / errors
    inverses = np.linalg.inv(information(cells) + 1.0) - 1 / products**2
    covariances = inverses * errors[:, None, None]
    variances = np.diagonal(covariances, axis1=1, axis2=2)
    spreads = np.sqrt(variances[:, None] + variances[..., None] - 2 * covariances)
    limits = np.array([_tukey(products, own) for own in df.tolist()])[:, None, None]
    differ = np.abs(effects[:, None] - effects[..., None]) > limits * spreads
    marks = 2 * stdtr(df[:, None], -np.abs(effects) / np.sqrt(variances))
    return Tests(means, statistics, df, fdtrc(products - 1, df, statistics), differ, marks), errors


@np.errstate(divide="ignore", invalid="ignore")
def tick_tests(cells: Array) -> Tests:
    """Cochran's Q, in the form of Mantel and Haenszel that allows gaps, and McNemar's test."""
    from scipy.special import betainc, chdtrc

    products, tasted = cells.shape[1], ~np.isnan(cells)
    levels, deviations = _within_judges(cells)
    variances = (deviations**2).sum(axis=1) / np.fmax(tasted.sum(axis=1) - 1, 1)
    choosy = variances > 1e-12  # the other judges say nothing on differences
    totals, covariances = deviations.sum(axis=2), information(cells, variances[:, None])
    statistics = np.einsum("ap,apq,aq->a", totals, np.linalg.pinv(covariances, 1e-10), totals)
    statistics[choosy.sum(axis=1) < FEWEST_JUDGES] = np.nan
    pairs = (np.nan_to_num(own[:, None] - own) for own in cells)
    mcnemar = np.array([abs(gaps.sum(axis=2)) / np.linalg.norm(gaps, axis=2) for gaps in pairs])
    differ = mcnemar > _tukey(products, np.inf)
    # A rare tick is far from normal, so a product's count is taken as a binomial of the same mean
    # and variance, and gets its mid-p value.
    expected = (tasted * (levels * choosy)[:, None]).sum(axis=2)
    chance = 1 - np.diagonal(covariances, axis1=1, axis2=2) / expected
    counts = (expected + totals + np.array([0, 1])[:, None, None]).round(9)
    rest = expected / chance - counts + 1
    upper = betainc(counts.clip(1e-12), rest.clip(1e-12), chance).mean(axis=0)
    marks = np.where(np.isnan(statistics)[:, None], np.nan, 2 * np.minimum(upper, 1 - upper))
    p_values = chdtrc(products - 1, statistics)
    return Tests(
        np.nanmean(cells, axis=2), statistics, statistics * np.nan, p_values, differ, marks
    )


def letters(means: Array, differ: Mask) -> tuple[str, ...]:
    """Two products share a letter unless they differ. The highest has "a"."""
    groups = {frozenset(range(len(means)))}
    for pair in np.argwhere(np.triu(differ)).tolist():
        split = {one - {k} if one >= {*pair} else one for one in groups for k in pair}
        groups = {one for one in split if not any(one < other for other in split)}
    ordered = sorted(groups, key=lambda one: (sorted(-means[[*one]]), sorted(one)))
    names = {one: ascii_letters[k % 52] + "'" * (k // 52) for k, one in enumerate(ordered)}
    return tuple("".join(names[one] for one in ordered if k in one) for k in range(len(means)))


@np.errstate(divide="ignore", invalid="ignore")
def liking_gaps(liking: Array, first: Mask, second: Mask, judges: Indices) -> tuple[Array, Array]:
    """The mean liking in the `first` records less that in the `second`, for each of their columns.

    One judge's records are not independent, so the p-values come from leaving out each judge.
    """
    from scipy.special import stdtr

    count, sides = judges.max() + 1, [one & ~np.isnan(liking)[:, None] for one in (first, second)]
    sums = np.array([sums_by(judges, side * liking[:, None], count) for side in sides])
    sizes = np.array([sums_by(judges, side, count) for side in sides])
    gaps = np.subtract(*(sums.sum(axis=1) / sizes.sum(axis=1)))
    rest = (sums.sum(axis=1, keepdims=True) - sums) / (sizes.sum(axis=1, keepdims=True) - sizes)
    errors = np.sqrt((count - 1) * np.var(rest[0] - rest[1], axis=0))
    fewer = (sizes > 0).sum(axis=1).min(axis=0)
    df = np.where(fewer >= FEWEST_JUDGES, fewer - 1, np.nan)
    return gaps, 2 * stdtr(df, -np.abs(gaps) / errors)


def pair_p_values(cells: Array, signs: Array, kind: str) -> tuple[Array, Array]:
    """Whether each two products differ, singly and by Westfall and Young's step-down maxima.

    Two that are alike could change places for any judge, as the -1 in `signs`, (judges, trials),
    say. The first trial is the data. All attributes count, since on a map's axes, which were chosen
    to part the products, even noise parts them. `kind` is ticks, ratings or distances.
    """
    found = []
    for i, j in zip(*np.triu_indices(cells.shape[1], 1), strict=True):
        gaps = np.nan_to_num(cells[:, i] - cells[:, j])
        if kind == "distances":  # to the other products
            gaps[[i, j]] = 0
        elif kind == "ratings":  # in a unit that no exchange alters
            gaps /= np.fmax(np.linalg.norm(gaps, axis=1, keepdims=True), 1e-300)
        agreement = gaps.T @ gaps
        spread = np.linalg.norm(np.triu(agreement, 1)) or np.inf
        found.append((((gaps @ signs) ** 2).sum(axis=0) - agreement.trace()) / spread)
    statistics = np.array(found)
    observed, order = statistics[:, :1] - 1e-9, statistics[:, 0].argsort()
    adjusted = (np.maximum.accumulate(statistics[order]) >= observed[order]).mean(axis=1)
    adjusted = np.maximum.accumulate(adjusted[::-1])[::-1]
    return (statistics >= observed).mean(axis=1), adjusted[order.argsort()]
