"""Drawing a chart with matplotlib."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from bellmds import checks
from bellmds.errors import InputError, counted, import_optional
from bellmds.plots.charts import Chart

FIRST_PLANE = (1, 2)
_MOST_LABELS_ON_A_SMALL_PANEL = 35


def draw(chart: Chart, *, axes: Sequence[int] = FIRST_PLANE, ax: Any = None) -> Any:
    """Draw `chart` on `ax`, or on a new pyplot figure, and return the Axes.

    `axes` picks the plane of a map, counting from 1. Labels are placed for the size that the
    Axes has now.
    """
    import_optional("matplotlib", "plot()")
    from bellmds.plots.frames import draw_panel, finish

    plane = checked_axes(axes)
    if not has_plane(chart, plane):
        raise no_such_plane([chart], plane)
    if ax is None:
        pyplot = import_optional("matplotlib.pyplot", "plot()")
        ax = pyplot.figure(figsize=panel_inches([chart]), layout="constrained").add_subplot()
    finish([draw_panel(ax, chart, plane)])
    return ax


def panel_inches(charts: Sequence[Chart]) -> tuple[float, float]:
    """The width and height of a panel, which is larger where a map has many labels."""
    counts = [
        sum(
            len(labels)
            for one in chart.layers
            if (labels := getattr(one, "labels", None)) is not None
        )
        for chart in charts
        if chart.is_map
    ]
    return (8.0, 7.4) if max(counts, default=0) > _MOST_LABELS_ON_A_SMALL_PANEL else (6.4, 5.6)


def checked_axes(axes: Sequence[int]) -> tuple[int, int]:
    if np.shape(axes) != (2,):
        raise InputError(f"axes must be two numbers, such as (1, 3), not {axes!r}")
    across, up = (checks.integer("each of the axes", axis, 1) for axis in axes)
    if across == up:
        raise InputError(f"axes must be two different dimensions, not {across} and {up}")
    return across, up


def has_plane(chart: Chart, plane: tuple[int, int]) -> bool:
    return plane == FIRST_PLANE or (chart.is_map and max(plane) <= chart.dims)


def no_such_plane(charts: Sequence[Chart], plane: tuple[int, int]) -> InputError:
    dims = max((chart.dims for chart in charts if chart.is_map), default=0)
    cause = f"the map has only {counted(dims, 'dimension')}" if dims else "the chart is not a map"
    return InputError(f"axes {plane[0]} and {plane[1]} cannot be drawn: {cause}")
