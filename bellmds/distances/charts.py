"""The picture of distances."""

import numpy as np

from bellmds.distances.result import DistancesResult, known_pairs
from bellmds.plots.charts import Chart, Curve, graph_chart


def charts(result: DistancesResult) -> dict[str, Chart]:
    shares = np.linspace(0, 1, 101)
    curves = [
        Curve(np.column_stack([np.quantile(known, shares), shares]), name=source)
        for source, matrix in zip(result.sources, result.matrices, strict=True)
        if len(known := known_pairs(matrix))
    ]
    title = f"Distribution of the {result.metric} distances"
    return {"distribution": graph_chart(title, "Distance", "Share of pairs within it", *curves)}
