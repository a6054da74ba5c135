"""Drawing a chart with matplotlib."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from bellmds.core import checks
from bellmds.core.errors import InputError, counted, import_optional
from bellmds.show.plots.charts import Chart, labels_of
from bellmds.show.plots.choices import Choices

FIRST_PLANE = (1, 2)
_MOST_LABELS_ON_A_SMALL_PANEL = 35


def draw(
    chart: Chart,
    *,
    axes: Sequence[int] = FIRST_PLANE,
    ax: Any = None,
    choices: Choices | None = None,
) -> Any:
    """Draw `chart` on `ax`, or on a new pyplot figure, and return the Axes.

    `axes` picks the plane of a map, counting from 1. Labels are placed for the size that the
    Axes has now.
    """
    import_optional("matplotlib", "plot()")
    from bellmds.show.plots.frames import draw_panel, finish

    plane = checked_axes(axes)
    if not has_plane(chart, plane):
        raise no_such_plane([chart], plane)
    choices = choices or Choices()
    if choices.size and ax is not None:
        raise InputError("size cannot be given with ax, whose figure has a size already")
    (chart,) = choices.applied([chart])
    if ax is None:
        inches = choices.inches(*panel_inches([chart]))
        pyplot = import_optional("matplotlib.pyplot", "plot()")
        ax = pyplot.figure(figsize=inches, layout="constrained").add_subplot()
    finish([draw_panel(ax, chart, plane)])
    return ax


def panel_inches(charts: Sequence[Chart]) -> tuple[float, float]:
    """The width and height of a panel, which is larger where a chart has many labels."""
    counts = [
        sum(bool(label) for one in chart.layers for label in labels_of(one))
        for chart in charts
        if chart.is_map
    ]
    if max(counts, default=0) > _MOST_LABELS_ON_A_SMALL_PANEL:
        return 8.0, 7.4
    leaves = max(len(chart.ticks) for chart in charts)
    return float(np.clip(leaves / 8, 6.4, 14)), 5.6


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
