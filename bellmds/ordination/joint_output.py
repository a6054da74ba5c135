"""The parts of listings and charts that CA, DCA and CCA share."""

from collections.abc import Sequence

import numpy as np

from bellmds.arrays import Array
from bellmds.ordination.joint import JointResult, ScalableResult, eigenvalue_table, share
from bellmds.plots.charts import Bars, Chart, Points, graph_chart, map_chart
from bellmds.printer.listing import Cell, Listing
from bellmds.printer.plots import Marks, plot_key, plot_planes, plot_symbols

_MOST_LETTERED = 105  # three rounds of the symbols
_MOST_PLOTTED_DIMS = 3
NO_AXES = map_chart("No axis exists", Points(np.zeros((1, 2)), ["all points"]))


def print_opening(
    listing: Listing, result: JointResult, title: str, settings: dict[str, Cell]
) -> None:
    listing.heading(title)
    sizes: dict[str, Cell] = {"rows": len(result.labels), "columns": len(result.column_labels)}
    if isinstance(result, ScalableResult):
        settings = {"alpha": result.alpha, "hill's standardisation": result.hill, **settings}
    if result.transform:
        sizes["transform"] = ",".join(result.transform)
    listing.settings(sizes | settings)
    listing.warnings(result.warnings)
    listing.solution(result.dims)
    listing.value("total inertia", result.inertia)


def print_eigenvalues(listing: Listing, title: str, eigenvalues: Array, inertia: float) -> None:
    table = eigenvalue_table(eigenvalues, inertia)
    rows = [[axis, *row] for axis, row in enumerate(table.values.tolist(), 1)]
    if rows:
        listing.table(title, ["axis", *table.columns], rows, [0, 6, 6, 2, 2])


def print_points(
    listing: Listing, title: str, values: Array, labels: Sequence[str], stub: str
) -> None:
    """Scores on the axes, if there are any."""
    if values.size:
        listing.matrix(title, values, labels, decimals=4, stub=stub)


def print_plots(
    listing: Listing, title: str, positions: Array, labels: Sequence[str], with_origin: bool = False
) -> None:
    """Axis 1 against axes 2 and 3. Many points are too crowded to tell apart, and print as +."""
    if not positions.size:
        return
    marks = Marks(positions[:, :_MOST_PLOTTED_DIMS], "+")
    if len(labels) <= _MOST_LETTERED:
        marks = Marks(marks.positions, plot_symbols(len(labels)), labels)
    plot_planes(listing, title, marks, every_plane=False, with_origin=with_origin)
    plot_key(listing, marks)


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
    return graph_chart(f"{up}s", "Axis", up, Bars(eigenvalues, labels))
