"""The pictures of principal coordinates."""

from typing import TYPE_CHECKING

import numpy as np

from bellmds.plots.charts import Bars, Chart, Curve, Layer, Points, graph_chart, map_chart
from bellmds.tables.table import numbered

if TYPE_CHECKING:
    from bellmds.ordination.pcoa.model import PcoaResult

_MOST_BARS = 30


def charts(result: "PcoaResult") -> dict[str, Chart]:
    points = [Points(result.coordinates, result.labels, "fitted")]
    points += result._placed_layers()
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
