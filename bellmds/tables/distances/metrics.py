"""Distances between the rows of an array."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from bellmds.core.arrays import Array, Mask
from bellmds.core.errors import InputError, name_some, suggestion
from bellmds.tables.designs.terms import ANGLES
from bellmds.tables.table import Table
from bellmds.tables.transforms import centred_log_ratios, pseudocount


@dataclass(frozen=True)
class Metric:
    """What a metric asks of the data. `degree` is the power of their unit that it carries."""

    degree: int = 0
    abundances: bool = False  # no value may be negative
    presences: bool = False  # only zero or not counts
    needs_content: bool = False  # undefined for a row of zeros
    needs_spread: bool = False  # undefined for a constant variable
    counts_zeros: bool = False  # a variable of zeros changes it, and so is kept
    levels_off: bool = False  # at 1, for objects that share nothing


_COMMUNITY = Metric(abundances=True, needs_content=True)
_SHARES = Metric(abundances=True, needs_content=True, levels_off=True)
_OVERLAP = Metric(abundances=True, presences=True, needs_content=True, levels_off=True)
_MATCHING = Metric(abundances=True, presences=True, counts_zeros=True)
METRICS = {
    "euclidean": Metric(degree=1),
    "braycurtis": _SHARES,
    "jaccard": _OVERLAP,
    "ruzicka": _SHARES,
    "chisquare": _COMMUNITY,
    "gower": Metric(counts_zeros=True),
    "aitchison": Metric(abundances=True, counts_zeros=True),
    "robust-aitchison": _COMMUNITY,
    "unifrac": _SHARES,
    "weighted-unifrac": _COMMUNITY,
    "normalised-unifrac": _SHARES,
    "haversine": Metric(counts_zeros=True),
    "canberra": Metric(),
    "chebyshev": Metric(degree=1),
    "cityblock": Metric(degree=1),
    "correlation": Metric(counts_zeros=True),
    "cosine": Metric(needs_content=True),
    "dice": _OVERLAP,
    "hamming": Metric(counts_zeros=True),
    "jensenshannon": _COMMUNITY,
    "mahalanobis": Metric(needs_spread=True),
    "minkowski": Metric(degree=1),
    "rogerstanimoto": _MATCHING,
    "russellrao": _MATCHING,
    "seuclidean": Metric(needs_spread=True),
    "sokalsneath": _OVERLAP,
    "sqeuclidean": Metric(degree=2),
    "yule": _MATCHING,
}
_NAMES = {name.replace("-", ""): name for name in METRICS} | {
    "bray": "braycurtis",
    "chisq": "chisquare",
    "manhattan": "cityblock",
    "sorensen": "dice",
    "unweightedunifrac": "unifrac",
    "normalizedunifrac": "normalised-unifrac",
}
_EARTH = 6371.0  # its mean radius, in kilometres
_ANGLES = [re.compile(f"{one.pattern}|^{axis}$") for one, axis in zip(ANGLES, "yx", strict=True)]
_FEW_STEPS = 5_000_000  # which NumPy takes in a fiftieth of the time that SciPy needs to load
_STRIP = 64  # rows at a time, to spare n by n temporaries


def parse_metric(metric: object) -> tuple[str, float]:
    """The metric's name, and the number in `minkowski:P` or `aitchison:C`."""
    name, colon, exponent = str(metric).lower().partition(":")
    name = _NAMES.get(re.sub(r"[-_. ]", "", name), name)
    if name not in METRICS:
        raise InputError(
            f"metric must be one of {', '.join(METRICS)}, not {metric!r}."
            + suggestion(name, METRICS)
        )
    if name == "aitchison":
        return name, pseudocount(name + colon + exponent)
    if name != "minkowski":
        if colon:
            raise InputError(f"the metric {name} takes no exponent")
        return name, 2.0
    try:
        if 1 <= float(exponent) <= 100:
            return name, float(exponent)
    except ValueError:
        pass
    raise InputError(
        f"minkowski needs an exponent from 1 to 100, as in minkowski:3, not {metric!r}"
    )


def square_distances(values: Array, name: str, exponent: float = 2.0) -> Array:
    """Any metric that needs only the numbers, for data that meet its demands."""
    metric = METRICS[name]
    if not values.shape[1]:
        return np.zeros((len(values), len(values)))
    # Dividing by a power of two is exact, and keeps squares and products in range.
    power = math.frexp(np.abs(values).max())[1]
    scaled = np.ascontiguousarray(np.ldexp(values, -power))
    if name == "braycurtis" and len(values) * values.size <= _FEW_STEPS:
        totals = scaled.sum(axis=1)
        apart = np.array([abs(scaled - row).sum(axis=1) for row in scaled])
        return apart / (totals + totals[:, None])
    from scipy.spatial.distance import pdist, squareform

    if name == "aitchison":
        return np.asarray(squareform(pdist(centred_log_ratios(values, exponent))))
    if name == "robust-aitchison":
        logs, present = np.log(np.where(values > 0, values, 1.0)), values > 0
        logs -= logs.mean(axis=1, keepdims=True, where=present)
        return np.asarray(squareform(pdist(logs * present)))
    if metric.presences:
        return np.asarray(squareform(pdist(values > 0, name)))
    if name in _AS_EUCLIDEAN:
        condensed = pdist(_AS_EUCLIDEAN[name](scaled))
    elif name == "ruzicka":
        condensed = pdist(scaled, "braycurtis")
        condensed *= 2 / (1 + condensed)
    else:
        condensed = pdist(scaled, name, **({"p": exponent} if name == "minkowski" else {}))
    if name in ("jensenshannon", "cosine", "correlation"):
        np.fmax(condensed, 0.0, out=condensed)  # rounding can take like rows below zero
    with np.errstate(over="ignore"):
        return np.asarray(squareform(np.ldexp(condensed, power * metric.degree, out=condensed)))


def standardised(values: Array) -> Array:
    """Columns of mean 0 and variance 1, with divisor n - 1. Missing values stay so."""
    centred = values - np.nanmean(values, axis=0)
    centred /= np.nanmax(np.abs(centred), axis=0)
    return np.asarray(centred / np.nanstd(centred, axis=0, ddof=1))


def _chi_square_profiles(values: Array) -> Array:
    """d² = Σ_k (y_++ / y_+k) (y_ik / y_i+ - y_jk / y_j+)², as in correspondence analysis."""
    profiles = values / values.sum(axis=1, keepdims=True)
    return np.asarray(profiles / np.sqrt(values.sum(axis=0) / values.sum()))


def _whitened(values: Array) -> Array:
    scores, sizes, _ = np.linalg.svd(standardised(values), full_matrices=False)
    rank = int((sizes > 1e-10 * sizes[0]).sum())
    if rank < values.shape[1]:
        raise InputError(
            "mahalanobis needs more objects than variables, and no variable that is a weighted "
            f"sum of others, but these {values.shape[1]} variables span {rank} dimensions. Leave "
            "some out, or choose another metric."
        )
    return np.asarray(scores * math.sqrt(len(values) - 1))


_AS_EUCLIDEAN: dict[str, Callable[[Array], Array]] = {
    "chisquare": _chi_square_profiles,
    "mahalanobis": _whitened,
    "seuclidean": standardised,
}


def gower_distances(values: Array, categorical: Mask) -> Array:
    """The mean, over the variables that both objects have, of |difference| / range or mismatch.

    NaN for a pair with no variable in common.
    """
    from scipy.spatial.distance import cdist

    lowest = np.fmin.reduce(values, axis=0)
    spans = np.fmax.reduce(values, axis=0) - lowest
    scaled = (values - lowest) / np.where(categorical | ~(spans > 0), 1.0, spans)
    gappy = np.isnan(values).any(axis=0)
    measured = np.ascontiguousarray(scaled[:, ~gappy & ~categorical])
    distances = np.empty((len(values), len(values)))
    for first in range(0, len(values), _STRIP):
        strip = slice(first, first + _STRIP)
        total = cdist(measured[strip], measured, "cityblock") if measured.size else 0.0
        counts: Array | float = float(measured.shape[1])
        for column in scaled.T[gappy | categorical]:
            gaps = np.abs(column[strip, None] - column).clip(max=1)  # codes differ by 1 or more
            total = total + np.nan_to_num(gaps)
            counts = counts + ~np.isnan(gaps)
        with np.errstate(invalid="ignore"):
            distances[strip] = total / counts
    np.fill_diagonal(distances, 0.0)
    return distances


def great_circles(table: Table) -> Array:
    """Kilometres over a sphere, by the haversine formula. Columns without names are in order."""
    named = [[*filter(one.search, table.columns)] for one in _ANGLES]
    if [*map(len, named)] == [1, 1]:
        columns = [table.columns.index(names[0]) for names in named]
    elif len(table.columns) == 2 and not table.columns_labelled:
        columns = [0, 1]
    else:
        raise InputError(
            f"{table.name}: haversine needs one column called latitude and one called longitude "
            f"(or lat and lon), in decimal degrees, but it has {name_some(table.columns)}"
        )
    degrees = table.values[:, columns]
    for row, side in np.argwhere(np.abs(degrees) > (90, 360))[:1]:
        raise InputError(
            f"{table.cell(row, columns[side])}: {degrees[row, side]:g} is no "
            f"{('latitude', 'longitude')[side]} in degrees. For a grid in metres, use euclidean."
        )
    north, east = np.radians(degrees).T
    widths, distances = np.cos(north), np.empty((len(north), len(north)))
    for k, row in enumerate(distances):
        row[:] = np.sin((north - north[k]) / 2) ** 2
        row += widths * widths[k] * np.sin((east - east[k]) / 2) ** 2
        row[:] = 2 * _EARTH * np.arcsin(np.sqrt(row.clip(max=1)))
    return distances
