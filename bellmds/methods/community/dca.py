"""Detrended correspondence analysis, as in Hill's DECORANA."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

from bellmds.core import checks
from bellmds.core.arrays import Array
from bellmds.core.errors import announce, counted
from bellmds.methods.shared import joint
from bellmds.numerics.correspondence import detrending
from bellmds.numerics.correspondence.axes import compact, scaled, standardise
from bellmds.results.declared import column, result, setting
from bellmds.results.fitting import fitting
from bellmds.results.sentences import option
from bellmds.show.plots.charts import Chart, Points, map_chart
from bellmds.tables.community import Abundances, as_abundances, as_community, stored
from bellmds.tables.doubts import refuse_proximities
from bellmds.tables.labels import Labels


@result(
    "dca",
    "detrended correspondence analysis",
    charts="map rows columns eigenvalues",
    freedom="reversal",
    signature="decorana value",
    exempt="origin",
)
class DcaResult(joint.JointResult):
    """Sites are weighted averages of species, in standard deviations of species turnover."""

    summary_tables = "eigenvalues"

    additive_eigenvalues: Array = column("eigenvalues", "additive eigenvalue")  # of the inertia
    decorana_values: Array = column("eigenvalues", "decorana value")  # of the detrended problems
    axis_lengths: Array = column("eigenvalues", "length")
    origin: Array = column("eigenvalues", "origin")  # the weighted mean of sites, and of species
    column_weights: Array = column(
        "column_weights", "weight", "weights of the species", rows="column_labels"
    )
    segments: int = setting()
    iterations: int  # of the axis that took the most
    converged: bool

    def scores(self) -> joint.Scores:
        """The coordinates less the origin, as vegan extracts and plots them."""
        return joint.Scores(self.coordinates - self.origin, self.column_coordinates - self.origin)

    def _averages(self, table: Abundances) -> tuple[Array, list[str]]:
        scores = self.column_coordinates
        return joint.weighted_averages(table, self.column_labels, scores, self.column_weights)


@fitting(
    usage="dune_species.csv --downweight --plot map.png",
    main="dims downweight transform segments place",
)
def fit(
    data: Any,
    *,
    dims: int = 4,
    segments: int = 26,
    rescalings: int = 4,
    shortest: float = 0.0,
    downweight: bool = False,
    tolerance: float = 1e-12,
    iterations: int = 1000,
    place: Any = None,
    transform: str | Sequence[str] = (),
    drop_empty: bool = False,
    labels: Labels = None,
    column_labels: Labels = None,
) -> DcaResult:
    """Detrended correspondence analysis of a table of abundances.

    Parameters
    ----------
    data : abundances
        Samples by species, with no negative value. A sparse matrix stays sparse.
    dims : int
        The number of axes. Later axes do not change earlier ones.
    segments : int
        Detrending removes the arch by cutting each earlier axis into segments, and centring the
        scores within them. This is the number of segments, from 10 to 46 (vegan's mk).
    rescalings : int
        How many times to stretch and shrink parts of each axis, so that species turn over at an
        even rate along it, or 0 for none (vegan's iresc).
    shortest : float
        An axis shorter than this many standard deviations is not rescaled piece by piece (vegan's
        short).
    downweight : bool
        Give less weight to rare species (vegan's iweigh).
    tolerance : float
        Stop iterating for an axis when its remaining error is less than this. With 5e-6 the
        scores have vegan's digits, and like those depend a little on the order of the columns.
    iterations : int
        The most iterations for each axis.

    Examples
    --------
    >>> band = [[abs(i - j) < 3 for j in range(16)] for i in range(2, 14)]
    >>> result = fit(band, dims=1)
    >>> result.decorana_values.round(2), result.axis_lengths.round(1)
    (array([0.87]), array([6.9]))
    """
    asked = checks.integer("segments", segments, 1)
    segments = min(max(asked, 10), 46)
    cycles = checks.integer("rescalings", rescalings, 0, 1000)
    shortest = checks.number("shortest", shortest, 0)
    tolerance = checks.number("tolerance", tolerance, 1e-14, 0.1)
    iterations = checks.integer("iterations", iterations, 1, checks.MOST_ITERATIONS)
    given = as_abundances(data, labels=labels, column_labels=column_labels)
    refuse_proximities(given)
    community = as_community(given, transform=transform, drop_empty=drop_empty)
    counts = values = compact(community.values)
    weights = np.ones(len(community.columns))
    if downweight:
        weights = detrending.downweights(values)
        values = scaled(values, np.ones(len(community.rows)), weights)
    table, totals = standardise(values), counts @ weights
    # As counts of the smallest abundance, so that the unit of the data does not matter.
    smallest = np.where(stored(counts) > 0, stored(counts), np.inf).min()
    totals = totals / np.maximum(smallest, 1e-30 * totals)
    rescaler = detrending.Rescaler(table, totals, cycles, shortest)
    start = np.maximum(community.kept_columns + 1.0, 1.1)  # DECORANA's
    axes = detrending.detrended_axes(rescaler, dims, start, segments, tolerance, iterations)
    doubts = [*community.doubts, *joint.rank_doubts(len(axes), dims), *_axis_doubts(axes)]
    if segments != asked:
        doubts.append(f"{segments} segments were used, not {asked}: DECORANA takes 10 to 46.")
    rows = np.reshape([axis.rows for axis in axes], (len(axes), len(community.rows))).T
    columns = np.reshape([axis.columns for axis in axes], (len(axes), len(community.columns))).T
    origin = table.row_roots**2 @ rows
    eigenvalues, additive = detrending.final_eigenvalues(table, rows - origin, columns - origin)
    return DcaResult(
        **joint.table_fields(community, table, len(axes)),
        coordinates=rows,
        column_coordinates=columns,
        eigenvalues=eigenvalues,
        additive_eigenvalues=additive,
        decorana_values=np.array([axis.eigenvalue for axis in axes]),
        axis_lengths=np.ptp(rows, axis=0),
        origin=origin,
        column_weights=weights,
        segments=segments,
        iterations=max((axis.iterations for axis in axes), default=0),
        converged=all(axis.converged for axis in axes),
        warnings=announce(doubts),
    )._with_placed(place)


def _axis_doubts(axes: list[detrending.DetrendedAxis]) -> Iterator[str]:
    for number, axis in enumerate(axes, 1):
        if not axis.converged:
            yield (
                f"Axis {number} had not converged at the iteration limit of {axis.iterations}. "
                "Raise it with --iterations."
            )
        if axis.rival_length is not None:
            yield (
                f"The length of axis {number} is not determined, because of samples with only one "
                f"species. The standard rescaling gives {np.ptp(axis.rows):.2f}, a steadier one "
                f"{axis.rival_length:.2f}. Leave those samples out, or use --rescalings 0."
            )
        if not axis.has_unit:
            yield (
                f"Axis {number} is not rescaled, and its length is not in standard deviations, "
                "since the table is practically disconnected: groups share almost no species."
            )


def charts(result: DcaResult) -> dict[str, Chart]:
    if not result.dims:
        return {"map": joint.NO_AXES}
    names = [f"DCA {axis} (length {x:.2f})" for axis, x in enumerate(result.axis_lengths, 1)]
    fits = result.column_masses * (result.scores().columns[:, :2] ** 2).sum(axis=1)
    species = Points(result.column_coordinates, result.column_labels, "species", fits=fits)
    caption = "A species is commonest near its point. Samples 4 units apart share almost none."
    drawn = partial(map_chart, axis_names=names, caption=caption)
    return {
        "map": drawn("Detrended correspondence analysis", *joint.sample_layers(result), species),
        "rows": drawn("Samples", *joint.sample_layers(result, True)),
        "columns": drawn("Species", species),
        "eigenvalues": joint.eigenvalue_chart(result.decorana_values, "Decorana value"),
    }


def findings(result: DcaResult) -> list[str]:
    if not result.dims:
        return [joint.share_finding(result)]
    pulls = result.scores().columns.T * result.column_masses**0.5  # a rare one lies far out anyway
    ends = joint.axis_findings(result, result.column_labels, pulls.T)
    if result.decorana_values[0] > detrending.DISCONNECTED:
        return ["Axis 1 only parts groups of samples that share almost no species.", *ends]
    length = result.axis_lengths[0]
    if length >= 4:
        meaning = "The samples at its two ends share almost no species."
    elif length >= 3:
        meaning = "Many species rise and fall again along so long a gradient."
    else:
        meaning = "The gradient is short, so a linear method such as RDA would suit the data too."
    second = f", and axis 2 is {result.axis_lengths[1]:.2f}" if result.dims > 1 else ""
    return [
        f"Axis 1 of the {len(result.labels)} samples is {length:.2f} standard deviations of "
        f"species turnover long{second}.",
        meaning,
        *ends,
    ]


def method(result: DcaResult) -> str:
    rare = " Rare species were downweighted." if (result.column_weights < 1).any() else ""
    cycles = option(result, "rescalings")
    rescaled = "" if cycles is None else f" and {counted(cycles, 'cycle')} of nonlinear rescaling"
    return (
        f"The table of {len(result.labels)} samples by {len(result.column_labels)} species was "
        "ordinated by detrended correspondence analysis (Hill and Gauch 1980, Vegetatio 42, "
        f"47-58), with {result.segments} segments{rescaled}.{joint.transform_method(result)}{rare}"
    )
