"""The parts of listings and charts that CA, DCA and CCA share."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from bellmds.core.arrays import Array
from bellmds.core.errors import name_some
from bellmds.methods.shared.joint import JointResult, ScalableResult, share
from bellmds.show.plots.charts import Bars, Chart, Points, graph_chart, map_chart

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
    more = f" All {len(shares)} axes show {sum(shares):.1%}." * (len(shares) > 2)
    return f"Axis 1 shows {shares[0]:.1%} of all the variation, and axis 2 {shares[1]:.1%}.{more}"


def end_findings(result: JointResult, noun: str) -> list[str]:
    """The columns at the two ends of each of the first two axes, among the better filled half."""
    common = np.flatnonzero(result.column_masses >= np.median(result.column_masses))
    common = common if len(common) >= 6 else np.arange(len(result.column_labels))
    count, found = max(1, min(3, len(common) // 4)), []
    for axis in range(min(result.dims, 2)):
        order = common[np.argsort(result.column_coordinates[common, axis])]
        low, high = (
            joined([result.column_labels[k] for k in end[:count]]) for end in (order, order[::-1])
        )
        among = f"Among the commoner {noun}, a" if len(common) < len(result.column_labels) else "A"
        found.append(f"{'A' if axis else among}xis {axis + 1} runs from {low} to {high}.")
    return found


def joined(names: Sequence[str]) -> str:
    """`a, b and c`."""
    if not 1 < len(names) <= 8:
        return name_some(names)
    return f"{', '.join(names[:-1])} and {names[-1]}"


def transform_method(result: Any) -> str:
    """This and `scaling_method` give a sentence with a blank before it, or nothing."""
    steps = ", then ".join(result.transform)
    return f" The data were first transformed ({steps})." * bool(steps)


def scaling_method(result: ScalableResult) -> str:
    kept = {1.0: "distances between rows", 0.0: "relations between columns"}.get(result.alpha)
    how = f"to preserve the {kept}" if kept else "between the rows and the columns"
    hill = ", with Hill's standardisation" * result.hill
    return f" The axes were scaled {how} (α = {result.alpha:g}){hill}."
