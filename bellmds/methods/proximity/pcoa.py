"""Principal coordinates analysis: classical scaling, with Gower's formula for adding points."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from bellmds.core import checks
from bellmds.core.arrays import Array, OnAxes
from bellmds.core.errors import InputError, announce, counted
from bellmds.core.progress import notice
from bellmds.methods.shared import judges
from bellmds.methods.shared.axes import axis_doubts, negative_doubts
from bellmds.methods.shared.converting import Conversion, squared_distances
from bellmds.methods.shared.result import OrdinationResult
from bellmds.methods.shared.species import SpeciesResult, contrast, species_scores
from bellmds.methods.shared.squares import relabelled
from bellmds.numerics.classical import principal_coordinates as principal
from bellmds.numerics.linear import classical_scaling
from bellmds.results.declared import NUMBERED, column, derived, number, points, result
from bellmds.results.fitting import fitting
from bellmds.results.properties.request import require_described
from bellmds.results.sentences import listed, paragraph, proximities
from bellmds.show.plots.charts import (
    Bars,
    Chart,
    Curve,
    Layer,
    Points,
    graph_chart,
    map_chart,
    placed_points,
)
from bellmds.tables.aligning import places_of
from bellmds.tables.direction import DISSIMILARITIES, settled_kind
from bellmds.tables.distances.measuring import GIVEN, Measure
from bellmds.tables.door import as_square, as_table, new_proximities
from bellmds.tables.table import Table, numbered

_MOST_FOR_FULL = 4000  # points, since the time for all the eigenvalues grows with their cube
_ADVICE = " To remove negative eigenvalues, use --correction lingoes or cailliez."
_MOST_BARS = 30
_NEGLIGIBLE = 0.005
_CORRECTIONS = {
    "lingoes": "Negative eigenvalues were removed by Lingoes's correction (constant {:.4g}).",
    "cailliez": "Negative eigenvalues were removed by Cailliez's correction (constant {:.4g}).",
    "sqrt": "The square roots of the dissimilarities were taken first.",
}
_REFERENCES = (
    "Gower, J. C. (1966). Some distance properties of latent root and vector methods used in "
    "multivariate analysis. Biometrika 53, 325-338.",
    "Torgerson, W. S. (1958). Theory and methods of scaling. Wiley, New York.",
)


@dataclass(frozen=True, eq=False)
class Adder:
    """All that Gower's formula needs of a fit."""

    labels: tuple[str, ...]
    labelled: bool
    conversion: Conversion
    axes: principal.Axes
    means: Array
    from_raw: Callable[[Any], Table] | None

    def add(self, data: Any) -> tuple[tuple[str, ...], Array]:
        table = new_proximities(data, self.labels, self.labelled, self.from_raw)
        squared = self.conversion.of_new_points(table)
        return table.rows, principal.add_points(self.axes, self.means, squared)


@result(
    "pcoa",
    "principal coordinates analysis",
    fit="vaf",
    charts="map eigenvalues species products",
    freedom="sign",
    exempt="vaf_by_dimension",
)
class PcoaResult(OrdinationResult, SpeciesResult, judges.JudgedResult):
    """Principal coordinates. The shares need the full spectrum, and are NaN without it."""

    coordinates: OnAxes = points("principal coordinates")

    vaf: float = number("share of variation")  # these axes' share of the positive eigenvalues
    vaf_by_dimension: Array  # (dims,)
    # their share of all the eigenvalues, taken without sign
    vaf_absolute: float = number("vaf of absolute eigenvalues")
    negative_share: float  # the negative eigenvalues' share of that sum
    # (points,) descending; (dims,) for the leading spectrum
    eigenvalues: Array = column("eigenvalues", "eigenvalue", "eigenvalues", rows=NUMBERED)
    trace: float = number("sum of squares", in_units=True)  # the sum of all the eigenvalues
    kind: str
    spectrum: str
    correction: str | None
    stepped_across: int = number("pairs given step-across distances", default=0, compared=False)
    # that of Lingoes or Cailliez, or else 0
    constant: float = number("additive constant", in_units=True)
    _adder: Adder

    def place(self, data: Any) -> Array:
        """The coordinates of new points by Gower's formula, (new points, dims).

        `data` holds their proximities to the fitted points, (new points, points), or after a fit
        with `metric` their rows of raw data.
        """
        return self._adder.add(data)[1]

    @derived(column("eigenvalues", "share"))
    def _shares(self) -> Array:
        """Of the positive eigenvalues; or if they are not all known, of the sum of them all."""
        if self.spectrum == "leading":
            return self.eigenvalues / self.trace
        return self.eigenvalues * self.vaf_by_dimension[0] / self.eigenvalues[0]


@fitting(usage="us_cities.csv --plot map.png")
def fit(
    data: Any,
    *,
    dims: int = 2,
    kind: str = DISSIMILARITIES,
    correction: str | None = None,
    spectrum: str | None = None,
    measure: Measure = GIVEN,
    labels: Sequence[object] | None = None,
    place: Any = None,
    bootstrap: int | None = None,
    seed: int = 0,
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
        faster, and is the default above 4,000 points, but gives no negative eigenvalues.
    place : like the data
        New points: their proximities to the fitted ones, or with `metric` their raw data.
    bootstrap : int
        How often to resample the judges, for ellipses: by default 500 times, if there are up to
        50 products. 0 leaves out the ellipses and tests.

    Examples
    --------
    >>> result = fit([3, 4, 5])
    >>> result.eigenvalues.round(3).tolist(), round(result.vaf, 6)
    ([12.964, 3.703, 0.0], 1.0)
    >>> np.allclose(result.place([3, 0, 5]), result.coordinates[1])
    True
    """
    given, asked = data, kind
    data, from_raw = measure.proximities(data, kind, for_metric_map=True)
    table = as_square(data)
    panel = judges.judges_of(table) or judges.judges_of(given)
    words = judges.words(given, table.rows)
    rows = places_of(given.rows if panel and panel.records else table.rows, table.rows)
    table = relabelled(table, labels)
    full = spectrum == "full" if spectrum else len(table.rows) <= _MOST_FOR_FULL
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
    columns = species_scores(data, axes.coordinates)
    if words:
        places = words.values.T @ axes.coordinates / words.values.sum(axis=0)[:, None]
        columns = {"column_labels": words.columns, "column_coordinates": places}

    def refit(panel: judges.Judges, weights: Array) -> Array:
        again = replace(as_table(given) if panel.records else table, values=panel.pooled(weights))
        if panel.records:
            again = as_square(measure.proximities(again, asked, for_metric_map=True)[0])
        return classical_scaling(squared_distances(again, kind, correction)[0] ** 0.5, kept)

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
        spectrum="full" if full else "leading",
        correction=correction,
        constant=conversion.constant,
        stepped_across=getattr(data, "stepped", 0),
        placed_labels=placed[0],
        placed_coordinates=placed[1],
        **columns,
        **judges.resampled(panel, rows, table.rows, axes.coordinates, refit, bootstrap, seed),
        _adder=adder,
        warnings=announce(doubts),
    )


def _check_size(table: Table, full: bool, correction: str | None) -> None:
    points = len(table.rows)
    if points < 2:
        raise InputError(f"{table.name} has one point, and a map needs at least 2")
    matrices = 8 if correction else 3 if full else 2.2
    checks.require_memory(8 * matrices * points**2, f"principal coordinates of {points:,} points")
    if full and points > _MOST_FOR_FULL:
        notice(f"finding all {points:,} eigenvalues; --spectrum leading is much faster")


def charts(result: PcoaResult) -> dict[str, Chart]:
    name = "samples" if result.column_labels else "fitted" if result.placed_labels else ""
    name, noun = ("products", "attributes") if result.judges else (name, "species")
    points = [Points(result.coordinates, result.labels, name), *placed_points(result)]
    ellipses, values = judges.ellipses(result, name), result.eigenvalues
    shares = enumerate(result._shares[: result.dims], 1)
    drawn = partial(map_chart, axis_names=[f"Dimension {k} ({share:.1%})" for k, share in shares])
    caption = "Points that lie close together are alike. Each axis names its share of variation."
    about = caption + judges.caption(ellipses)
    found = {"map": drawn("Principal coordinates", *points, *ellipses, caption=about)}
    if result.column_labels:
        about = f"{caption} The {noun} lie towards the {name} that have most of them."
        title = f"{name.capitalize()} and {noun}"
        found["species"] = drawn(title, *points, result.species_layer(noun), caption=about)
        if result.judges and not len(result.column_fits):  # the words that were asked for
            found = {"map": found["species"], "products": found["map"]}
    roots: Layer = Bars(values, numbered(len(values)))
    if len(values) > _MOST_BARS:
        roots = Curve(np.column_stack([np.arange(len(values)) + 1, values]), marked=True)
    about = "An eigenvalue is the variation along an axis. Keep the axes that stand above the rest."
    scree = graph_chart("Eigenvalues", "Axis", "Eigenvalue", roots, caption=about)
    return found | {"eigenvalues": scree}


def findings(result: PcoaResult) -> list[str]:
    shares = result._shares[: result.dims]
    each = f" ({listed(f'{share:.1%}' for share in shares)})" if result.dims > 1 else ""
    found = [
        *contrast(result),
        *judges.findings(result),
        f"The map of {counted(len(result.labels), 'point')} in {counted(result.dims, 'dimension')} "
        f"accounts for {shares.sum():.1%} of the variation{each} in their "
        f"{proximities(result, result.kind)}.",
    ]
    if result.spectrum == "leading":
        found.append(
            "Only the leading eigenvalues were found, so that share is of the sum of them all. It "
            "is too high if some are negative, which --spectrum full would show."
        )
    elif result.negative_share > _NEGLIGIBLE:
        found.append(
            f"That share leaves aside the negative eigenvalues, which make up "
            f"{result.negative_share:.1%} of the sum of all the eigenvalues' sizes."
        )
    return found


def method(result: PcoaResult) -> str:
    correction = _CORRECTIONS.get(result.correction or "", "").format(result.constant)
    which = "the positive" if result.spectrum == "full" else "all the"
    sentences = [
        f"The {proximities(result, result.kind)} were represented in "
        f"{counted(result.dims, 'dimension')} by principal coordinates analysis, or classical "
        "scaling (Torgerson 1958; Gower 1966).",
        correction,
        f"Shares of variation are relative to the sum of {which} eigenvalues.",
    ]
    if result.column_labels:
        nouns = ("Attributes", "products") if result.judges else ("Species", "samples")
        sentences.append("{} were placed at weighted averages of the {}.".format(*nouns))
    return paragraph([*sentences, judges.method(result).strip()], *_REFERENCES)
