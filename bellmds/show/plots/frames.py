"""A chart's frame: its limits, axes, title and legend."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.ticker import MaxNLocator

from bellmds.show.plots.charts import Bars, Chart, dimension_name
from bellmds.show.plots.lanes import LanePanel
from bellmds.show.plots.layers import draw_bars, draw_layer
from bellmds.show.plots.legends import add_legend, add_scales
from bellmds.show.plots.panel import Panel
from bellmds.show.plots.series import styles
from bellmds.show.plots.style import FAINT, GREY, lettering, short, text_width, wrapped

_MAP_MARGIN = 0.075
_TITLE_SIZE, _NAME_SIZE, _TICK_SIZE = 11.0, 10.0, 9.0
_FULL_SIZE, _LEAST_SCALE = 300.0, 0.76  # a frame narrower than this, in points, has finer lettering


def draw_panel(ax: Any, chart: Chart, plane: tuple[int, int]) -> Panel:
    """Draw all but the legend and the labels, which `finish` adds."""
    scale = float(np.clip(_room(ax)[0] / _FULL_SIZE, _LEAST_SCALE, 1))
    ax.tick_params(labelsize=_TICK_SIZE * scale, length=3, pad=3 * scale, width=0.6, color=GREY)
    for spine in ax.spines.values():
        spine.set(color=GREY, linewidth=0.6)
    panel = LanePanel(ax, scale) if chart.is_map and chart.dims == 1 else Panel(ax, scale)
    if isinstance(panel, LanePanel):
        _draw_line(panel, chart)
    elif chart.is_map:
        _draw_map(panel, chart, [plane[0] - 1, plane[1] - 1])
    else:
        _draw_graph(panel, chart)
    size = _TITLE_SIZE * scale
    title = wrapped(chart.title, max(20, int(_room(ax)[0] / (0.54 * size))))
    ax.set_title(title, loc="center", pad=6 * scale, **lettering(title, size))
    add_scales(panel)
    return panel


def finish(panels: Sequence[Panel]) -> None:
    """Lay out the figure that holds the panels, and write their legends and labels."""
    _lay_out(panels)
    for panel in panels:
        add_legend(panel, _room(panel.ax)[0])
    _lay_out(panels)
    for panel in panels:
        if panel.extent is not None:
            panel.ax.set_aspect("equal", adjustable="box")
        panel.ax.apply_aspect()
        panel.write_labels()


def _lay_out(panels: Sequence[Panel]) -> None:
    figure = panels[0].ax.figure.figure  # the whole figure, also from a subfigure
    if engine := figure.get_layout_engine():
        engine.execute(figure)
    for panel in panels:
        _fill_the_room(panel)


def _draw_map(panel: Panel, chart: Chart, plane: list[int]) -> None:
    _name_axes(panel, *(dimension_name(chart, axis) for axis in plane))
    for layer, style in zip(chart.layers, styles(chart), strict=True):
        draw_layer(panel, layer, plane, style)
    corners = panel.ax.dataLim.get_points().copy()
    panel.extent = corners if np.isfinite(corners).all() else np.zeros((2, 2))
    _fill_the_room(panel)
    panel.ax.axhline(0, color=FAINT, lw=0.6, zorder=0)
    panel.ax.axvline(0, color=FAINT, lw=0.6, zorder=0)


def _draw_line(panel: LanePanel, chart: Chart) -> None:
    _name_axes(panel, "", dimension_name(chart, 0))
    panel.draw_layers(chart.layers, styles(chart))
    panel.ax.spines[["top", "right", "bottom"]].set_visible(False)


def _draw_graph(panel: Panel, chart: Chart) -> None:
    ax = panel.ax
    _name_axes(panel, *[*chart.axis_names, "", ""][:2])
    styled = list(zip(chart.layers, styles(chart), strict=True))
    if bars := [(layer, style) for layer, style in styled if isinstance(layer, Bars)]:
        draw_bars(panel, bars)
    for layer, style in styled:
        draw_layer(panel, layer, [0, 1], style)
    drawn = panel.marks + panel.paths
    for side, axis in enumerate([ax.xaxis, ax.yaxis] if drawn and not bars else []):
        if all((at[:, side] == at[:, side].round()).all() for at in drawn):
            axis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    if places := chart.ticks or panel.places:
        _name_places(panel, places)
    ax.margins(0.1 if panel.labels else 0.04)
    ax.autoscale_view()
    ax.spines[["top", "right"]].set_visible(False)


def _name_places(panel: Panel, places: Sequence[tuple[float, str]]) -> None:
    """Level if they fit, else upright and as small as can be read, else only some of them."""
    ax, usual = panel.ax, _TICK_SIZE * panel.scale
    room = _room(ax)[0]
    step = math.ceil(len(places) * 6.5 / room)
    at, labels = zip(*sorted(places, key=lambda place: place[0])[::step], strict=True)
    shown = [short(label, 24) for label in labels]
    pitch = room / len(shown)
    upright = max(text_width(label, usual) for label in shown) + 6 > pitch
    size = min(usual, pitch - 0.5)
    ax.set_xticks(at, shown, rotation=90 * upright, **lettering("".join(shown), size))
    if step > 1:
        ax.xaxis.label.set_text(f"{ax.get_xlabel()} (one in {step} is labelled)".strip())


def _name_axes(panel: Panel, across: str, up: str) -> None:
    size = _NAME_SIZE * panel.scale
    sides = zip(
        (across, up), (panel.ax.set_xlabel, panel.ax.set_ylabel), _room(panel.ax), strict=True
    )
    for name, setter, room in sides:
        text = wrapped(name, max(20, int(room / (0.5 * size))))
        setter(text, labelpad=3 * panel.scale, **lettering(name, size))


def _room(ax: Any) -> tuple[float, float]:
    """The width and height that the Axes may take, in points."""
    width, height = ax.get_position(original=True).size * ax.figure.bbox.size * 72 / ax.figure.dpi
    return width, height


def _fill_the_room(panel: Panel) -> None:
    """A map's limits: around all that is drawn, and widened to one scale on both axes."""
    if panel.extent is None:
        return
    ax, (low, high) = panel.ax, panel.extent
    shape = np.array(_room(ax))
    if np.abs([low, high]).max() < 1e-25:  # matplotlib takes such small limits for a square
        shape = np.ones(2)
    unit = ((high - low) / shape).max()
    if unit * shape.max() <= 1e-12 * np.abs(high).max():  # a single position
        unit = (np.abs(high).max() or 1.0) / shape.max()
    half = unit * shape * (0.5 + _MAP_MARGIN)
    across, up = np.column_stack([(low + high) / 2 - half, (low + high) / 2 + half])
    ax.set(xlim=across, ylim=up)
    most = int(np.clip(max(_room(ax)) / 32, 5, 10))
    step = np.diff(MaxNLocator(most, steps=[1, 2, 5, 10]).tick_values(0, 2 * half.max()))[0]
    for axis, span in zip((ax.xaxis, ax.yaxis), 2 * half, strict=True):
        # The same step on both axes, from a locator that still adapts when the user zooms.
        axis.set_major_locator(MaxNLocator(math.ceil(span / step), steps=[1, 2, 5, 10]))
