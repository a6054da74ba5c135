"""A chart's frame: its limits, axes, title and legend."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import offset_copy

from bellmds.plots.charts import Bars, Chart
from bellmds.plots.lanes import LanePanel
from bellmds.plots.layers import draw_bars, draw_layer
from bellmds.plots.panel import Panel
from bellmds.plots.style import FAINT, GREY, lettering, short, styles, text_width, wrapped

_MAP_MARGIN = 0.075
_MOST_IN_LEGEND = 21
_TITLE_SIZE, _NAME_SIZE, _LEGEND_SIZE = 11.0, 10.0, 9.0


def draw_panel(ax: Any, chart: Chart, plane: tuple[int, int]) -> Panel:
    """Draw all but the labels, which `finish` adds."""
    ax.tick_params(labelsize=9, length=3, width=0.6, color=GREY)
    for spine in ax.spines.values():
        spine.set(color=GREY, linewidth=0.6)
    if not chart.is_map:
        panel = _draw_graph(ax, chart)
    elif chart.dims == 1:
        panel = _draw_line(ax, chart)
    else:
        panel = _draw_map(ax, chart, [plane[0] - 1, plane[1] - 1])
    title = wrapped(chart.title, max(20, int(_room(ax)[0] / (0.54 * _TITLE_SIZE))))
    ax.set_title(title, loc="center", **lettering(title, _TITLE_SIZE))
    _add_scales(panel)
    _add_legend(panel)
    return panel


def finish(panels: Sequence[Panel]) -> None:
    """Lay out the figure that holds the panels, and write their labels."""
    figure = panels[0].ax.figure.figure  # the whole figure, also from a subfigure
    if engine := figure.get_layout_engine():
        engine.execute(figure)
    for panel in panels:
        panel.ax.apply_aspect()
        panel.write_labels()


def _draw_map(ax: Any, chart: Chart, plane: list[int]) -> Panel:
    panel = Panel(ax)
    _name_axes(ax, *(_dimension_name(chart, axis) for axis in plane))
    for layer, style in zip(chart.layers, styles(chart.layers), strict=True):
        draw_layer(panel, layer, plane, style)
    _set_equal_scale(ax)
    ax.axhline(0, color=FAINT, lw=0.6, zorder=0)
    ax.axvline(0, color=FAINT, lw=0.6, zorder=0)
    return panel


def _draw_line(ax: Any, chart: Chart) -> Panel:
    panel = LanePanel(ax)
    _name_axes(ax, "", _dimension_name(chart, 0))
    panel.draw_layers(chart.layers, styles(chart.layers))
    ax.spines[["top", "right", "bottom"]].set_visible(False)
    return panel


def _draw_graph(ax: Any, chart: Chart) -> Panel:
    panel = Panel(ax)
    _name_axes(ax, *[*chart.axis_names, "", ""][:2])
    styled = list(zip(chart.layers, styles(chart.layers), strict=True))
    if bars := [(layer, style) for layer, style in styled if isinstance(layer, Bars)]:
        draw_bars(panel, bars)
    for layer, style in styled:
        draw_layer(panel, layer, [0, 1], style)
    across = [positions[:, 0] for positions in panel.marks + panel.paths]
    if not bars and across and all((values == values.round()).all() for values in across):
        ax.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    if places := chart.ticks or panel.places:
        _name_places(ax, places)
    ax.margins(0.1 if panel.labels else 0.04)
    ax.autoscale_view()
    ax.spines[["top", "right"]].set_visible(False)
    return panel


def _name_places(ax: Any, places: Sequence[tuple[float, str]]) -> None:
    """Level if they fit, else upright and as small as can be read, else only some of them."""
    room = _room(ax)[0]
    step = math.ceil(len(places) * 6.5 / room)
    at, labels = zip(*sorted(places, key=lambda place: place[0])[::step], strict=True)
    shown = [short(label, 24) for label in labels]
    pitch = room / len(shown)
    upright = max(text_width(label, 9) for label in shown) + 6 > pitch
    size = min(9, pitch - 0.5)
    ax.set_xticks(at, shown, rotation=90 * upright, **lettering("".join(shown), size))
    if step > 1:
        ax.xaxis.label.set_text(f"{ax.get_xlabel()} (one in {step} is labelled)".strip())


def _add_scales(panel: Panel) -> None:
    for colours, name in panel.scales:
        bar = panel.ax.figure.colorbar(colours, ax=panel.ax, shrink=0.7, aspect=28, pad=0.02)
        bar.set_label(wrapped(name, 50), **lettering(name, _LEGEND_SIZE))
        bar.ax.tick_params(labelsize=8, length=2, width=0.6, color=GREY)
        bar.outline.set(edgecolor=GREY, linewidth=0.6)


def _dimension_name(chart: Chart, axis: int) -> str:
    return chart.axis_names[axis] if axis < len(chart.axis_names) else f"Dimension {axis + 1}"


def _name_axes(ax: Any, across: str, up: str) -> None:
    for name, setter in ((across, ax.set_xlabel), (up, ax.set_ylabel)):
        setter(wrapped(name, 60), **lettering(name, _NAME_SIZE))


def _room(ax: Any) -> tuple[float, float]:
    """The width and height that the Axes may take, in points."""
    width, height = ax.get_position(original=True).size * ax.figure.bbox.size * 72 / ax.figure.dpi
    return width, height


def _set_equal_scale(ax: Any) -> None:
    """Limits around all that is drawn, widened to fill the room."""
    corners = ax.dataLim.get_points()
    low, high = corners if np.isfinite(corners).all() else np.zeros((2, 2))
    shape = np.array(_room(ax))
    if np.abs([low, high]).max() < 1e-25:  # matplotlib takes such small limits for a square
        shape = np.ones(2)
    unit = ((high - low) / shape).max()
    if unit * shape.max() <= 1e-12 * np.abs(high).max():  # a single position
        unit = (np.abs(high).max() or 1.0) / shape.max()
    half = unit * shape * (0.5 + _MAP_MARGIN)
    across, up = np.column_stack([(low + high) / 2 - half, (low + high) / 2 + half])
    ax.set(xlim=across, ylim=up)
    ax.set_aspect("equal", adjustable="box")
    step = np.diff(MaxNLocator(10, steps=[1, 2, 5, 10]).tick_values(0, 2 * half.max()))[0]
    for axis, span in zip((ax.xaxis, ax.yaxis), 2 * half, strict=True):
        # The same step on both axes, from a locator that still adapts when the user zooms.
        axis.set_major_locator(MaxNLocator(math.ceil(span / step), steps=[1, 2, 5, 10]))


def _add_legend(panel: Panel) -> None:
    """Under the frame, where it hides nothing."""
    ax = panel.ax
    named = sorted((style for style in panel.handles if style.name), key=lambda one: one.number)
    if not named or len(panel.handles) < 2:
        return
    names = [short(style.name) for style in named[:_MOST_IN_LEGEND]]
    widths = [text_width(name, _LEGEND_SIZE) + 4 * _LEGEND_SIZE for name in names]
    room = _room(ax)[0]
    drop = 32 if ax.get_xlabel() else 4 if isinstance(panel, LanePanel) else 18
    place = {
        "loc": "upper center",
        "bbox_to_anchor": (0.5, 0),
        "bbox_transform": offset_copy(ax.transAxes, ax.figure, y=-drop, units="points"),
        "ncols": len(names) if sum(widths) < room else max(1, int(room / max(widths))),
    }
    if any(label.get_rotation() for label in ax.get_xticklabels()):  # they take the room below
        place = {"loc": "upper left", "bbox_to_anchor": (1, 1)}
    legend = ax.legend(
        [panel.handles[style] for style in named[:_MOST_IN_LEGEND]],
        ["name"] * len(names),  # matplotlib would drop a name that begins with "_"
        title=f"The first {len(names)} of {len(named)}" if len(named) > len(names) else None,
        frameon=False,
        fontsize=_LEGEND_SIZE,
        title_fontsize=_LEGEND_SIZE,
        handletextpad=0.4,
        columnspacing=1.4,
        **place,
    )
    for text, name in zip(legend.get_texts(), names, strict=True):
        text.set(text=name, **lettering(name, _LEGEND_SIZE))
