"""Pictures of a detrended correspondence analysis."""

from bellmds.ordination.dca.model import DcaResult
from bellmds.ordination.joint_output import eigenvalue_chart
from bellmds.plots.charts import Chart, Points, map_chart


def charts(result: DcaResult) -> dict[str, Chart]:
    names = [f"DCA {axis} (length {x:.2f})" for axis, x in enumerate(result.axis_lengths, 1)]
    samples = [Points(result.coordinates, result.labels, "samples"), *result._placed_layers()]
    species = Points(result.column_coordinates, result.column_labels, "species")
    return {
        "map": map_chart("Detrended correspondence analysis", *samples, species, axis_names=names),
        "rows": map_chart("Samples", *samples, axis_names=names),
        "columns": map_chart("Species", species, axis_names=names),
        "eigenvalues": eigenvalue_chart(result.decorana_values, "Decorana value"),
    }
