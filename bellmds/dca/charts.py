"""Pictures of a detrended correspondence analysis, and what it found."""

from bellmds.dca.result import DcaResult
from bellmds.errors import counted
from bellmds.ordination.joint_output import (
    NO_AXES,
    eigenvalue_chart,
    end_findings,
    share_finding,
    transform_method,
)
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


def findings(result: DcaResult) -> list[str]:
    if not result.dims:
        return [share_finding(result)]
    length = result.axis_lengths[0]
    if length >= 4:
        meaning = "The samples at its two ends share almost no species."
    elif length >= 3:
        meaning = "Many species rise and fall again along so long a gradient."
    else:
        meaning = "The gradient is short, so a linear method such as RDA would suit the data too."
    second = f", and axis 2 is {result.axis_lengths[1]:.2f}" if result.dims > 1 else ""
    return [
        f"Axis 1 of the {len(result.labels)} samples is {length:.2f} standard deviations of "
        f"species turnover long{second}.",
        meaning,
        *end_findings(result, "species"),
    ]


def method(result: DcaResult) -> str:
    rare = " Rare species were downweighted." * bool((result.column_weights < 1).any())
    cycles = (result._provenance or {}).get("options", {}).get("rescalings")
    rescaled = "" if cycles is None else f" and {counted(cycles, 'cycle')} of nonlinear rescaling"
    return (
        f"The table of {len(result.labels)} samples by {len(result.column_labels)} species was "
        "ordinated by detrended correspondence analysis (Hill and Gauch 1980, Vegetatio 42, "
        f"47-58), with {result.segments} segments{rescaled}.{transform_method(result)}{rare}"
    )
