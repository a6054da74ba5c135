"""INDCLUS: overlapping clusters that several sources share, and weight differently."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from bellmds.core.arrays import Array
from bellmds.core.errors import announce, counted, name_some
from bellmds.methods.clusters import overlap
from bellmds.methods.clusters.mapclus import fit as mapclus
from bellmds.methods.shared.squares import relabelled
from bellmds.results.declared import column, derived, matrix, result, tables
from bellmds.results.fitting import fitting
from bellmds.results.quantities import Kind, Quantity
from bellmds.show.plots.charts import Bars, Chart, Layer, Points, bar_chart
from bellmds.tables.distances.measuring import GIVEN, Measure
from bellmds.tables.sources import matched_squares
from bellmds.tables.table import Table, numbered

_MOST_BARS = 8  # side by side


@result(
    "indclus",
    "individual differences clustering",
    charts="loops clusters weights fit sources",
    exempt="data_constants unique_vaf",
    quantities=(
        overlap.MEMBERSHIPS,
        Quantity("weights", Kind.WEIGHTS, "weights of the sources", labels="sources"),
    ),
)
class IndclusResult(overlap.OverlapResult):
    """Overlapping clusters, and the weights that each source gives them."""

    summary_tables = "counts weights"

    weights: Array = matrix(
        "weights of the sources", "sources", "cluster_names", table="source_weights"
    )
    unique_vaf: Array = column(
        "unique_vaf", "unique_vaf", "what each cluster adds", rows="cluster_names"
    )

    sources: tuple[str, ...]
    # (sources,) the similarity, from 0 to 1, of a pair that shares no cluster
    constants: Array = column("fit", "constant", "fit by source", rows="sources")
    data_constants: Array  # the same in the data's units
    vaf_by_source: Array = column("fit", "vaf")
    conditional: bool

    @derived(tables("weights data_weights residuals"))
    def _with_constants(self) -> dict[str, tuple[str, Table]]:
        names = (*self.cluster_names, "constant")
        weights = np.column_stack([self.weights, self.constants, self.vaf_by_source])
        in_units = np.column_stack([self.data_weights, self.data_constants])
        return {
            "weights": ("weights and fit", Table(weights, self.sources, (*names, "vaf"))),
            "data_weights": ("weights in the data's units", Table(in_units, self.sources, names)),
            "residuals": ("residuals", Table(self.residuals.T, self.pair_labels, self.sources)),
        }


@fitting(
    like=mapclus,
    usage="meaudret_distances/S*.csv --clusters 4 --plot clusters.png",
    main="clusters kind conditional metric configuration starts",
)
def fit(
    data: Any,
    *,
    conditional: bool = False,
    measure: Measure = GIVEN,
    sources: Sequence[object] | None = None,
    **options: Any,
) -> IndclusResult:
    """Overlapping clusters that all sources share, with each source's own weights.

    Parameters
    ----------
    data : matrices
        A symmetric matrix without gaps for each source, in a list, a mapping or a stack.
    conditional : bool
        Map each source's values to the range from 0 to 1 by itself, as when sources use different
        scales. By default all are mapped together.

    Examples
    --------
    >>> judges = {"Ann": [3, 1, 1, 2, 2, 2], "Bob": [2, 1, 1, 3, 3, 3], "Cy": [5, 1, 1, 2, 2, 2]}
    >>> result = fit(judges, kind="similarities", clusters=2, labels="abcd")
    >>> result.clusters, result.data_weights.round(6).tolist()
    ((('a', 'b'), ('b', 'c', 'd')), [[2.0, 1.0], [1.0, 2.0], [4.0, 1.0]])
    """
    named = matched_squares(measure.sources(data, options["kind"], sources), sources)
    tables = [relabelled(table, options["labels"]) for table in named.values()]
    shared, own, doubts = overlap.fit_clusters(
        tables, "INDCLUS", options | {"conditional": conditional}
    )
    return IndclusResult(
        **shared,
        **own,
        sources=tuple(named),
        conditional=bool(conditional),
        warnings=announce(doubts + _zero_doubts(own["weights"], tuple(named))),
    )


def _zero_doubts(weights: Array, sources: Sequence[str]) -> list[str]:
    doubts, idle = [], weights.sum(axis=1) == 0
    if idle.any():
        doubts.append(
            "These sources give no cluster any weight, and their values may run the other way "
            f"from --kind: {name_some(sources[s] for s in idle.nonzero()[0].tolist())}."
        )
    zeros = zip(*((weights == 0) & ~idle[:, None]).nonzero(), strict=True)
    if places := [f"{sources[s]} on cluster {k + 1}" for s, k in zeros]:
        doubts.append(
            "Some weights are zero, which means that the source does not find that cluster's "
            f"members especially alike: {name_some(places, 5)}."
        )
    return doubts


def charts(result: IndclusResult) -> dict[str, Chart]:
    numbers = numbered(len(result.clusters))
    rows = zip(result.weights, result.sources, strict=True)
    layers: list[Layer] = [Bars(weights, numbers, source) for weights, source in rows]
    if len(layers) > _MOST_BARS:
        places = np.arange(1, len(numbers) + 1) + np.linspace(-0.25, 0.25, len(layers))[:, None]
        layers = [Points(np.column_stack([places.ravel(), result.weights.ravel()]))]
    ticks = [(float(number), number) for number in numbers] if len(layers) == 1 else []
    how = "The higher a source's weight, the more alike it finds that cluster's members."
    weights = Chart("Sources' weights", layers, ("Cluster", "Weight"), ticks=ticks, caption=how)
    bars = "Share of its variation explained", result.vaf_by_source, result.sources
    fits = bar_chart("Fit by source", *bars, "A low bar marks a poor fit.")
    return overlap.charts_with(result, weights) | {"sources": fits}


def findings(result: IndclusResult) -> list[str]:
    if len(result.sources) == 1:
        return overlap.findings(result)
    fits, weights, sources = result.vaf_by_source, result.weights, result.sources
    k = int(np.ptp(weights, axis=0).argmax())
    return [
        *overlap.findings(result),
        f"The share explained runs from {fits.min():z.1%} for source {sources[fits.argmin()]} to "
        f"{fits.max():.1%} for {sources[fits.argmax()]}.",
        f"The sources differ most on cluster {k + 1}, which {sources[weights[:, k].argmax()]} "
        f"weights {weights[:, k].max():.2f} and {sources[weights[:, k].argmin()]} "
        f"{weights[:, k].min():.2f}.",
    ]


def method(result: IndclusResult) -> str:
    how = "each by itself" if result.conditional else "all together"
    return overlap.method_with(
        result,
        "INDCLUS (Carroll and Arabie 1983, Psychometrika 48, 157-169). In it, the similarity "
        "of two objects is the source's constant plus its weights for the clusters that hold both. "
        f"The values of the {counted(len(result.sources), 'source')} were mapped {how}.",
    )
