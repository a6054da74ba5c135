"""INDCLUS: `fit`."""

from collections.abc import Sequence
from typing import Any

from bellmds.arrays import Array
from bellmds.clustering.additive import fit_clusters
from bellmds.clustering.inputs import plane_for, relabelled
from bellmds.distances.measuring import GIVEN, Measure
from bellmds.errors import announce, name_some
from bellmds.indclus.result import IndclusResult
from bellmds.mapclus.model import fit as mapclus
from bellmds.options import fitting
from bellmds.tables.direction import DISSIMILARITIES
from bellmds.tables.sources import matched_squares


@fitting(like=mapclus, usage="meaudret_distances/S*.csv --clusters 4 --plot clusters.png")
def fit(
    data: Any,
    *,
    clusters: int | None = None,
    kind: str = DISSIMILARITIES,
    conditional: bool = False,
    configuration: Any = None,
    starts: int | None = None,
    seed: int = 0,
    jobs: int = 1,
    measure: Measure = GIVEN,
    labels: Sequence[object] | None = None,
    sources: Sequence[object] | None = None,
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
    named = matched_squares(measure.sources(data, kind, sources), sources)
    tables = [relabelled(table, labels) for table in named.values()]
    plane = plane_for(configuration, tables[0])
    shared, by_source, doubts = fit_clusters(
        tables, "INDCLUS", clusters, kind, starts, seed, jobs, conditional
    )
    own: dict[str, Any] = by_source
    return IndclusResult(
        **shared,
        **own,
        sources=tuple(named),
        conditional=bool(conditional),
        configuration=plane,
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
