"""Principal coordinates: `fit`."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from bellmds import checks
from bellmds.distances.measuring import GIVEN, Measure
from bellmds.errors import InputError, announce
from bellmds.numerics.classical import principal_coordinates as principal
from bellmds.options import fitting
from bellmds.ordination.axes import axis_doubts, negative_doubts
from bellmds.ordination.species import species_scores
from bellmds.pcoa.dissimilarities import CORRECTIONS, squared_distances
from bellmds.pcoa.result import Adder, PcoaResult
from bellmds.progress import notice
from bellmds.properties.request import require_described
from bellmds.tables.direction import DISSIMILARITIES, settled_kind
from bellmds.tables.door import as_square
from bellmds.tables.square import KINDS
from bellmds.tables.table import (
    Table,
    checked_labels,
)

SPECTRA = ("full", "leading")
_SLOW_SPECTRUM = 4000  # points
_ADVICE = " To remove negative eigenvalues, use --correction lingoes or cailliez."


@fitting(usage="us_cities.csv --plot map.png")
def fit(
    data: Any,
    *,
    dims: int = 2,
    kind: str = DISSIMILARITIES,
    correction: str | None = None,
    spectrum: str = "full",
    measure: Measure = GIVEN,
    labels: Sequence[object] | None = None,
    place: Any = None,
) -> PcoaResult:
    """Principal coordinates: the points whose scalar products best match the proximities.

    Parameters
    ----------
    data : matrix
        A symmetric or condensed matrix without gaps, or with `metric` raw data.
    dims : int
        The number of axes. Only those with a positive eigenvalue are returned.
    correction : {"lingoes", "cailliez", "sqrt"}
        How to remove the negative eigenvalues of distances that are not Euclidean: add the least
        constant that does so to their squares (lingoes) or to the distances (cailliez). Taking
        their square roots (sqrt) often does so too.
    spectrum : {"full", "leading"}
        Find all the eigenvalues (full), or only those of the axes (leading). The latter is much
        faster for thousands of points, but gives no negative eigenvalues and no shares of variance.
    place : like the data
        New points: their proximities to the fitted ones, or with `metric` their raw data.

    Examples
    --------
    >>> result = fit([3, 4, 5])
    >>> result.eigenvalues.round(3).tolist(), round(result.vaf, 6)
    ([12.964, 3.703, 0.0], 1.0)
    >>> np.allclose(result.place([3, 0, 5]), result.coordinates[1])
    True
    """
    checks.integer("dims", dims, 1, checks.MOST_DIMS)
    checks.choice("kind", kind, KINDS)
    full = checks.choice("spectrum", spectrum, SPECTRA) == "full"
    if correction is not None:
        checks.choice("correction", correction, CORRECTIONS)
    data, from_raw = measure.proximities(data, kind)
    table = as_square(data)
    if labels is not None:
        names = checked_labels(labels, len(table.rows), "labels")
        table = replace(table, rows=names, columns=names, rows_labelled=True)
    _check_size(table, full, correction)
    require_described(table.rows)
    kind = settled_kind([table], kind)
    squared, conversion, doubts = squared_distances(table, kind, correction)
    products, means = principal.scalar_products(squared)
    # One axis more tells whether the last is tied with it.
    values, axes = principal.spectrum(products, dims + 1, full=full)
    axes = axes.first(dims)
    kept = len(axes.values)
    doubts += axis_doubts(values, dims, kept)
    doubts += negative_doubts(values, kept, _ADVICE) if full else []
    adder = Adder(table.rows, table.rows_labelled, conversion, axes, means, from_raw)
    placed = ((), np.empty((0, kept))) if place is None else adder.add(place)
    positive, absolute = (values[values > 0].sum(), np.abs(values).sum()) if full else [np.nan] * 2
    return PcoaResult(
        labels=table.rows,
        coordinates=axes.coordinates,
        vaf=float(values[:kept].sum() / positive),
        vaf_by_dimension=values[:kept] / positive,
        vaf_absolute=float(values[:kept].sum() / absolute),
        negative_share=float(np.abs(values[values < 0]).sum() / absolute),
        eigenvalues=values if full else values[:kept],
        trace=float(means.sum() / 2),
        kind=str(kind),
        spectrum=spectrum,
        correction=correction,
        constant=conversion.constant,
        placed_labels=placed[0],
        placed_coordinates=placed[1],
        **species_scores(data, axes.coordinates),
        _adder=adder,
        warnings=announce(doubts),
    )


def _check_size(table: Table, full: bool, correction: str | None) -> None:
    points = len(table.rows)
    if points < 2:
        raise InputError(f"{table.name} has one point, and a map needs at least 2")
    matrices = 8 if correction else 3 if full else 2.2
    checks.require_memory(8 * matrices * points**2, f"principal coordinates of {points:,} points")
    if full and points > _SLOW_SPECTRUM:
        notice(f"finding all {points:,} eigenvalues; --spectrum leading is much faster")
