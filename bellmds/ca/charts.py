"""Pictures of a correspondence analysis."""

import numpy as np

from bellmds.ca.result import CaResult
from bellmds.ordination.joint_output import (
    NO_AXES,
    eigenvalue_chart,
    named_axes,
    optional_points,
)
from bellmds.plots.charts import Chart, Points, graph_chart, map_chart, placed_points

_MOST_CELLS_DRAWN = 50_000


def charts(result: CaResult) -> dict[str, Chart]:
    if not result.dims:
        return {"map": NO_AXES}
    method, noun = ("MCA", "Categories") if result.variables else ("CA", "Columns")
    names = named_axes(method, result)
    rows = [
        Points(result.coordinates, result.labels, "rows"),
        *optional_points(
            result.supplementary_coordinates, result.supplementary_labels, "supplementary rows"
        ),
        *placed_points(result),
    ]
    columns = [
        Points(result.column_coordinates, result.column_labels, noun.lower()),
        *optional_points(
            result.supplementary_column_coordinates,
            result.supplementary_column_labels,
            f"supplementary {noun.lower()}",
        ),
    ]
    title = "Multiple correspondence analysis" if result.variables else "Correspondence analysis"
    found = {
        "map": map_chart(title, rows[0], *columns, *rows[1:], axis_names=names),
        "rows": map_chart("Rows", *rows, axis_names=names),
        "columns": map_chart(noun, *columns, axis_names=names),
        "eigenvalues": eigenvalue_chart(result.eigenvalues),
    }
    if result._is_loaded:
        return found
    row, column = result._community.values.nonzero()
    if len(row) <= _MOST_CELLS_DRAWN:
        ranks = np.argsort(result.column_order)[column], np.argsort(result.row_order)[row]
        found["reordered"] = graph_chart(
            "Non-zero cells, in the order of axis 1",
            "Rank of the column",
            "Rank of the row",
            Points(np.column_stack(ranks) + 1.0),
        )
    return found
