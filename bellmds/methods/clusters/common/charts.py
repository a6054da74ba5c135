"""The pictures and findings that MAPCLUS and INDCLUS share."""

import numpy as np

from bellmds.core.arrays import Array
from bellmds.core.errors import counted, name_some
from bellmds.methods.clusters.common.loops import enclosed, loop, margin_of
from bellmds.methods.clusters.common.result import OverlapResult
from bellmds.show.plots.charts import Chart, Curve, Layer, Points, graph_chart, map_chart

_MOST_LABELS = 100
_MOST_COLOURS = 10
_MOST_DESCRIBED = 3


def cluster_charts(result: OverlapResult, weights: Chart) -> dict[str, Chart]:
    points = result.configuration
    fit = np.column_stack([result.fitted.ravel(), (result.fitted + result.residuals).ravel()])
    equal = Curve(np.repeat([[fit[:, 0].min()], [fit[:, 0].max()]], 2, axis=1))
    return {
        **({} if points is None else {"loops": _loops(result, points)}),
        "clusters": _members(result),
        "weights": weights,
        "fit": graph_chart("Fit of the pairs", "Fitted value", "Data", Points(fit), equal),
    }


def _members(result: OverlapResult) -> Chart:
    """A row of dots for each cluster, at the height of its weight's rank."""
    count, members = len(result.labels), result.memberships
    order = np.lexsort(~members.T[np.argsort(members.sum(axis=0), kind="stable")])
    places, numbers = np.nonzero(members[order])
    dots = np.column_stack([places, numbers]).astype(float) + 1
    rows = [Points(dots[numbers == k], name=f"cluster {k + 1}") for k in range(members.shape[1])]
    ticks = [(place + 1.0, result.labels[k]) for place, k in enumerate(order)]
    return Chart(
        f"Members of the clusters (VAF {result.vaf:.3f})",
        rows if len(rows) <= _MOST_COLOURS else [Points(dots)],
        ("" if count <= _MOST_LABELS else "Objects", "Cluster, by falling weight"),
        ticks=ticks if count <= _MOST_LABELS else (),
    )


def _outlines(result: OverlapResult, points: Array) -> list[Array]:
    """A loop keeps farther out than those of the smaller clusters that it overlaps."""
    members = result.memberships.T
    depths = np.full(len(members), -1)
    for k in np.argsort(members.sum(axis=1), kind="stable"):
        depths[k] = 1 + depths[(members & members[k]).any(axis=1)].max()
    return [loop(points[one], margin_of(points, depths[k])) for k, one in enumerate(members)]


def _loops(result: OverlapResult, points: Array) -> Chart:
    layers: list[Layer] = [Points(points, result.labels)]
    for k, outline in enumerate(_outlines(result, points), 1):
        layers.append(Curve(outline, name=f"cluster {k}"))
    return map_chart(f"Overlapping clusters (VAF {result.vaf:.3f})", *layers)


def cluster_findings(result: OverlapResult) -> list[str]:
    found = [
        f"With {counted(len(result.clusters), 'cluster')}, the model accounts for {result.vaf:.1%} "
        f"of the variance of the {result.kind}."
    ]
    for k in np.argsort(-result.unique_vaf, kind="stable")[:_MOST_DESCRIBED]:
        found.append(
            f"Cluster {k + 1} holds {name_some(result.clusters[k])}. Without it, "
            f"{result.unique_vaf[k]:.1%} of the variance would be lost."
        )
    labels = np.array(result.labels, dtype=object)
    if len(alone := labels[~result.memberships.any(axis=1)]):
        found.append(f"No cluster holds {name_some(alone)}.")
    if len(result.starts) > 1:
        found.append(f"{result.repeats + 1} of {len(result.starts)} starts found these clusters.")
    if (points := result.configuration) is not None:
        for k, outline in enumerate(_outlines(result, points)):
            if len(others := labels[enclosed(points, outline) & ~result.memberships[:, k]]):
                found.append(
                    f"The loop of cluster {k + 1} also passes round objects that are not its "
                    f"members: {name_some(others)}."
                )
    return found


def search_method(result: OverlapResult) -> str:
    return (
        "Memberships were chosen by reversing one at a time, with the weights fitted by "
        "non-negative least squares, in place of the original penalty method. The best of "
        f"{counted(len(result.starts), 'random start')} was kept."
    )
