"""The pictures of principal coordinates."""

import numpy as np

from bellmds.pcoa.result import PcoaResult
from bellmds.plots.charts import (
    Bars,
    Chart,
    Curve,
    Layer,
    Points,
    graph_chart,
    map_chart,
    placed_points,
)
from bellmds.tables.table import numbered

_MOST_BARS = 30


def charts(result: PcoaResult) -> dict[str, Chart]:
    points = [Points(result.coordinates, result.labels, "fitted")]
    points += placed_points(result)
    shares = result.vaf_by_dimension if result.spectrum == "full" else np.empty(0)
    names = [f"Dimension {axis} ({share:.1%})" for axis, share in enumerate(shares, 1)]
    values = result.eigenvalues
    roots: Layer = Bars(values, numbered(len(values)))
    if len(values) > _MOST_BARS:
        roots = Curve(np.column_stack([np.arange(len(values)) + 1, values]), marked=True)
    return {
        "map": map_chart("Principal coordinates", *points, axis_names=names),
        "eigenvalues": graph_chart("Eigenvalues", "Axis", "Eigenvalue", roots),
    }
