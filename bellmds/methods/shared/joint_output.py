"""The parts of listings and charts that CA, DCA and CCA share."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from bellmds.core.arrays import Array
from bellmds.methods.shared.joint import JointResult, ScalableResult, share
from bellmds.results.sentences import listed
from bellmds.show.plots.charts import Bars, Chart, Points, graph_chart, map_chart, placed_points

_NO_AXIS = "No axis exists, since there is no variation to show."
NO_AXES = map_chart("No axis exists", Points(np.zeros((1, 2)), ["all points"]))


def optional_points(positions: Array, labels: Sequence[str], name: str) -> list[Points]:
    return [Points(positions, labels, name)] if labels else []


def named_axes(method: str, result: JointResult) -> list[str]:
    """`CA 1 (25.3%)`, with the axis's share of the whole inertia."""
    return [
        f"{method} {axis} ({share(value, result.inertia):.1%})"
        for axis, value in enumerate(result.eigenvalues[: result.dims], 1)
    ]


def eigenvalue_chart(eigenvalues: Array, up: str = "Eigenvalue") -> Chart:
    labels = [str(axis) for axis in np.arange(len(eigenvalues)) + 1]
    caption = "The taller its bar, the more of the variation an axis shows."
    return graph_chart(f"{up}s", "Axis", up, Bars(eigenvalues, labels), caption=caption)


def share_finding(result: JointResult) -> str:
    """The part of the whole variation that is on the axes."""
    shares = [share(value, result.inertia) for value in result.eigenvalues[: result.dims]]
    if len(shares) < 2:
        return f"The axis shows {shares[0]:.1%} of all the variation." if shares else _NO_AXIS
    more = f" All {len(shares)} axes show {sum(shares):.1%}." if shares[2:] else ""
    return f"Axis 1 shows {shares[0]:.1%} of all the variation, and axis 2 {shares[1]:.1%}.{more}"


def end_findings(result: JointResult, noun: str) -> list[str]:
    """The columns at the two ends of each of the first two axes, among the better filled half."""
    common = np.flatnonzero(result.column_masses >= np.median(result.column_masses))
    common = common if len(common) >= 6 else np.arange(len(result.column_labels))
    count, found = max(1, min(3, len(common) // 4)), []
    for axis in range(min(result.dims, 2)):
        order = common[np.argsort(result.column_coordinates[common, axis])]
        names = [result.column_labels[k] for k in order]
        is_some = not axis and len(common) < len(result.column_labels)
        opening = f"Among the commoner {noun}, axis" if is_some else "Axis"
        low, high = listed(names[:count]), listed(names[::-1][:count])
        found.append(f"{opening} {axis + 1} runs from {low} to {high}.")
    return found


def transform_method(result: Any) -> str:
    """This and `scaling_method` give a sentence with a blank before it, or nothing."""
    steps = ", then ".join(result.transform)
    return f" The data were first transformed ({steps})." if steps else ""


def scaling_method(result: ScalableResult) -> str:
    kept = {1.0: "distances between rows", 0.0: "relations between columns"}.get(result.alpha)
    how = f"to preserve the {kept}" if kept else "between the rows and the columns"
    hill = ", with Hill's standardisation" if result.hill else ""
    return f" The axes were scaled {how} (α = {result.alpha:g}){hill}."


def sample_layers(result: Any, is_alone: bool = False) -> list[Points]:
    """The names of many samples would crowd out those of the species beside them."""
    quiet = len(result.labels) > 40 and not is_alone
    return [Points(result.coordinates, result.labels, "samples", quiet), *placed_points(result)]
