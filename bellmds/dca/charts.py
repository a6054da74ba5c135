"""Pictures of a detrended correspondence analysis."""

from bellmds.dca.result import DcaResult
from bellmds.ordination.joint_output import NO_AXES, eigenvalue_chart
from bellmds.plots.charts import Chart, Points, map_chart, placed_points


def charts(result: DcaResult) -> dict[str, Chart]:
    if not result.dims:
        return {"map": NO_AXES}
    names = [f"DCA {axis} (length {x:.2f})" for axis, x in enumerate(result.axis_lengths, 1)]
    samples = [Points(result.coordinates, result.labels, "samples"), *placed_points(result)]
    species = Points(result.column_coordinates, result.column_labels, "species")
    return {
        "map": map_chart("Detrended correspondence analysis", *samples, species, axis_names=names),
        "rows": map_chart("Samples", *samples, axis_names=names),
        "columns": map_chart("Species", species, axis_names=names),
        "eigenvalues": eigenvalue_chart(result.decorana_values, "Decorana value"),
    }
