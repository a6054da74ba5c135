"""Pictures of a correspondence analysis, and what it found."""

import numpy as np

from bellmds.methods.community.ca.result import CaResult
from bellmds.methods.shared.joint_output import (
    NO_AXES,
    eigenvalue_chart,
    end_findings,
    named_axes,
    optional_points,
    scaling_method,
    share_finding,
    transform_method,
)
from bellmds.show.plots.charts import Chart, Points, graph_chart, map_chart, placed_points

_MOST_CELLS_DRAWN = 50_000
_ARCH = 0.5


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


def findings(result: CaResult) -> list[str]:
    noun = "categories" if result.variables else "columns"
    found = [
        f"The map places {len(result.labels)} rows and {len(result.column_labels)} {noun}, each "
        f"row towards the {noun} that are typical of it."
    ] * bool(result.dims)
    found += [share_finding(result), *end_findings(result, noun)]
    if result.variables and result.dims:
        found.append("In a multiple analysis these shares are low even when the map is good.")
    if result.dims > 1 and (arch := _arch(result)) > _ARCH:
        found.append(
            f"Axis 2 is largely a curve of axis 1 (R² = {arch:.2f}), so it may be only the arch "
            "that one long gradient makes."
        )
    return found


def _arch(result: CaResult) -> float:
    """The share of axis 2 that a parabola in axis 1 explains. A few rows fit any parabola."""
    if len(result.labels) < 10:
        return 0.0
    (first, second), roots = result.standard_coordinates.T[:2], np.sqrt(result.masses)
    basis = np.linalg.qr(np.vander(first, 3) * roots[:, None])[0]
    return float(((second * roots @ basis) ** 2).sum())


def method(result: CaResult) -> str:
    what = f"The table of {len(result.labels)} rows by {len(result.column_labels)} columns was"
    how = "correspondence analysis"
    if result.variables:
        what = (
            f"The {len(result.variables)} categorical variables of {len(result.labels)} rows were"
        )
        how = "multiple correspondence analysis of the indicator matrix"
    levels = ", ".join(f"{level:g}" for level in result.cut_levels)
    cut = f" Each species was coded as pseudo-species at the cut levels {levels}." * bool(levels)
    return (
        f"{what} ordinated by {how} (Hill 1974, Applied Statistics 23, 340-354; ter Braak 1985, "
        f"Biometrics 41, 859-873).{transform_method(result)}{cut}{scaling_method(result)}"
    )
