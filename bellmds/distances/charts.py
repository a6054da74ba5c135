"""The picture, findings and method of distances."""

import numpy as np

from bellmds.distances.result import DistancesResult, known_pairs
from bellmds.errors import counted
from bellmds.plots.charts import Chart, Curve, graph_chart
from bellmds.plots.sentences import (
    listed,
    metric_name,
    paragraph,
    proximities,
)


def charts(result: DistancesResult) -> dict[str, Chart]:
    shares = np.linspace(0, 1, 101)
    curves = [
        Curve(np.column_stack([np.quantile(known, shares), shares]), name=source)
        for source, matrix in zip(result.sources, result.matrices, strict=True)
        if len(known := known_pairs(matrix))
    ]
    title = f"Distribution of the {metric_name(result.metric)} distances"
    return {"distribution": graph_chart(title, "Distance", "Share of pairs within it", *curves)}


def findings(result: DistancesResult) -> list[str]:
    between = f"{proximities(result, None)} between {counted(len(result.labels), 'object')}"
    if not len(known := known_pairs(result.distances)):
        return [f"None of the {between} is known."]
    pairs = np.argwhere(np.tri(len(result.labels), k=-1, dtype=bool) & ~np.isnan(result.distances))
    closest, farthest = (
        listed(result.labels[k] for k in pairs[pair][::-1])
        for pair in (known.argmin(), known.argmax())
    )
    found = [
        f"The {between} have a median of {np.median(known):.4g}.",
        f"The closest pair is {closest} ({known.min():.4g}), and the farthest is {farthest} "
        f"({known.max():.4g}).",
    ]
    if parts := result.sources[1:]:
        found.append(f"There is also a matrix for each of {listed(parts)}.")
    return found


def method(result: DistancesResult) -> str:
    sentences = [
        f"The {proximities(result, None)} between {counted(len(result.labels), 'object')} were "
        f"computed from {counted(result.variable_counts[0], 'variable')}.",
        "They were also computed separately for each level of the design."
        * (len(result.sources) > 1),
    ]
    return paragraph(sentences)
