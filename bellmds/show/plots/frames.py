"""A chart's frame: its limits, axes and title. The legend stands outside, and so hides nothing."""

import math
from collections.abc import Sequence
from dataclasses import replace
from statistics import NormalDist
from typing import Any

import numpy as np
from matplotlib.legend import Legend
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import offset_copy

from bellmds.show.plots import charts
from bellmds.show.plots.charts import Chart, dimension_name
from bellmds.show.plots.layers import draw_bars, draw_layer
from bellmds.show.plots.panel import Panel
from bellmds.show.plots.series import SCALE_COLOURS, Style, series_name, styles, tinted
from bellmds.show.plots.style import FAINT, GREY, lettering, short, text_width, wrapped

_MAP_MARGIN = 0.075
_TITLE_SIZE, _NAME_SIZE, _TICK_SIZE = 11.0, 10.0, 9.0
_FULL_SIZE, _LEAST_SCALE = 300.0, 0.76  # a frame narrower than this, in points, has finer lettering
_LANE = 45.0  # its width in points, besides its labels
_WIDENING = 1.08  # the least that a frame gains from the layout
_WHOLE = 1.24  # the width that it shares with the names of its ticks
_MOST_IN_LEGEND = 30
_ARROW = [(-9, 0.6), (2, 0.6), (2, 3), (9, 0), (2, -3), (2, -0.6), (-9, -0.6), (-9, 0.6)]
_KEY_SPACES = {"handlelength": 1.3, "handletextpad": 0.35, "columnspacing": 1.0}  # in letters


def draw_panel(ax: Any, chart: Chart, plane: tuple[int, int]) -> Panel:
    """Draw all but the legend and the labels, which `finish` adds."""
    scale = float(np.clip(_room(ax)[0] / _FULL_SIZE, _LEAST_SCALE, 1))
    ax.tick_params(labelsize=_TICK_SIZE * scale, length=3, pad=3 * scale, width=0.6, color=GREY)
    ax.spines[:].set(color=GREY, linewidth=0.6)
    panel = Panel(ax, scale, has_lanes=chart.is_map and chart.dims == 1)
    if panel.has_lanes:
        _draw_lanes(panel, chart)
    elif chart.is_map:
        _draw_map(panel, chart, [plane[0] - 1, plane[1] - 1])
    else:
        _draw_graph(panel, chart)
    if not chart.framed:
        ax.set_axis_off()
        panel.keys, panel.shapes = {}, {}
    size = _TITLE_SIZE * scale
    title = wrapped(chart.title, max(20, int(_room(ax)[0] / (0.54 * size))))
    ax.set_title(title, loc="center", y=1, pad=6 * scale, **lettering(title, size))
    for name, colours in panel.scales.items():
        bar = ax.figure.colorbar(colours, ax=ax, shrink=0.7, aspect=28, pad=0.02)
        bar.set_label(wrapped(name, 50), **lettering(name, _TICK_SIZE * scale))
        bar.ax.tick_params(labelsize=_TICK_SIZE * scale - 1, length=2, width=0.6, color=GREY)
        bar.outline.set(edgecolor=GREY, linewidth=0.6)
    return panel


def finish(panels: Sequence[Panel]) -> int:
    """Write the legends, lay out the figure, write the labels, and count those without room."""
    figure = panels[0].ax.figure.figure  # the whole figure, also from a subfigure
    engine = figure.get_layout_engine()
    for panel in panels:
        room, beside = _room(panel.ax)[0], panel.ax.yaxis.get_tightbbox()
        names = beside.width * 72 / figure.dpi if beside else 0  # long ones narrow the frame
        _add_legend(panel, min(room * _WIDENING, room * _WHOLE - names) if engine else room)
    if engine:
        engine.execute(figure)
    for panel in (one for one in panels if one.extent is not None):
        _fill_the_room(panel)
        panel.ax.set_aspect("equal", adjustable="box")
        panel.ax.apply_aspect()
    return sum(panel.write_labels() for panel in panels)


def _draw_map(panel: Panel, chart: Chart, plane: list[int]) -> None:
    _name_axes(panel, *(dimension_name(chart, axis) for axis in plane))
    for layer, style in zip(chart.layers, styles(chart), strict=True):
        draw_layer(panel, layer, plane, style)
    corners = panel.ax.dataLim.get_points().copy()
    panel.extent = corners if np.isfinite(corners).all() else np.zeros((2, 2))
    _fill_the_room(panel)
    for line in (panel.ax.axhline, panel.ax.axvline) if chart.framed else ():
        line(0, color=FAINT, lw=0.6, zorder=0)


def _draw_lanes(panel: Panel, chart: Chart) -> None:
    """The series stand side by side from 0 across, and the dimension runs upwards."""
    ax, styled = panel.ax, list(zip(chart.layers, styles(chart), strict=True))
    _name_axes(panel, "", dimension_name(chart, 0))
    widths: dict[str, float] = {}
    for one in (layer for layer in chart.layers if not isinstance(layer, charts.Ellipses)):
        longest = short(max(map(str, charts.labels_of(one)), key=len, default=""))
        name = series_name(one)
        widths[name] = max(widths.get(name, 0), _LANE + text_width(longest, 9))
    edges = np.cumsum([0, *widths.values()]) / np.mean([*widths.values()] or [1])
    lanes = dict(zip(widths, edges, strict=False))
    for layer, style in styled:
        lane, values = lanes.get(series_name(layer), 0.0), charts.places_of(layer)[:, 0]
        at = np.column_stack([np.full(len(values), lane), values])
        if isinstance(layer, charts.Arrows):  # which start aside, so as not to hide each other
            tails = np.column_stack([at[:, 0] - 0.3, layer.starts])
            draw_layer(panel, replace(layer, tips=at, tails=tails), [0, 1], style)
        elif isinstance(layer, charts.Ellipses):
            deviations = np.sqrt(np.ravel(layer.covariances).clip(0))
            reach = NormalDist().inv_cdf((1 + layer.level) / 2) * deviations
            panel.shapes[charts.meaning_of(layer)] = None
            for value, half in zip(values, reach, strict=True):
                across = lane - 0.02 * (1 + len(ax.collections) % 5)
                ax.vlines(across, value - half, value + half, tinted(style, layer).colour, lw=1)
        elif isinstance(layer, charts.Points | charts.Ticks | charts.Curve):
            draw_layer(panel, replace(layer, positions=at), [0, 1], style)
    for lane in lanes.values():
        ax.axvline(lane, color=FAINT, lw=1, zorder=0)
    ax.margins(y=0.06)
    ax.autoscale_view()
    ax.set(xlim=(-0.5, edges[-1] if len(lanes) > 1 else 0.5), xticks=[])
    ax.spines[["top", "right", "bottom"]].set_visible(False)


def _draw_graph(panel: Panel, chart: Chart) -> None:
    ax = panel.ax
    _name_axes(panel, *[*chart.axis_names, "", ""][:2])
    styled = list(zip(chart.layers, styles(chart), strict=True))
    if bars := [(layer, style) for layer, style in styled if isinstance(layer, charts.Bars)]:
        draw_bars(panel, bars)
    for layer, style in styled:
        draw_layer(panel, layer, [0, 1], style)
    of_bars = max(([*enumerate(one.labels, 1)] for one, _ in bars), key=len, default=[])
    drawn = panel.marks + panel.paths
    ax.margins(0.1 if panel.labels else 0.04)
    for side, places in enumerate([chart.ticks or of_bars, chart.up_ticks]):
        if places:
            _name_places(panel, side, places)
        elif drawn and not bars and all((at[:, side] % 1 == 0).all() for at in drawn):
            whole = MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10])
            (ax.xaxis, ax.yaxis)[side].set_major_locator(whole)
    ax.autoscale_view()
    ax.spines[["top", "right"]].set_visible(False)


def _name_places(panel: Panel, side: int, places: Sequence[tuple[float, str]]) -> None:
    """Level if they fit, else upright and as small as can be read, else only some of them."""
    axis, usual = (panel.ax.xaxis, panel.ax.yaxis)[side], _TICK_SIZE * panel.scale
    room = _room(panel.ax)[side]
    if side:  # a tall figure gives nearly all its height to the frame, once it is laid out
        room = max(room, 1.28 * room - 90)
    step = math.ceil(len(places) * 6.5 / room)
    at, labels = zip(*sorted(places, key=lambda place: place[0])[::step], strict=True)
    shown, pitch = [short(label, 40 if side else 24) for label in labels], room / len(labels)
    upright = not side and max(text_width(label, usual) for label in shown) + 6 > pitch
    look = lettering("".join(shown), min(usual, pitch - 0.5))
    axis.set_ticks(at, shown, rotation=90 if upright else 0, **look)
    panel.ax.margins(**{"xy"[side]: min(0.25, max(0.005, 0.7 / len(places)))})
    if step > 1:
        axis.label.set_text(f"{axis.label.get_text()} (one in {step} is labelled)".strip())


def _name_axes(panel: Panel, across: str, up: str) -> None:
    size = _NAME_SIZE * panel.scale
    setters = panel.ax.set_xlabel, panel.ax.set_ylabel
    for name, setter, room in zip((across, up), setters, _room(panel.ax), strict=True):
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


def _add_legend(panel: Panel, room: float) -> None:
    """Its entries run on like words, in as few lines as will hold them."""
    ax, size = panel.ax, _TICK_SIZE * panel.scale
    groups, others = _legend_entries(panel)
    if len(groups) + len(others) < 2 and not any(" best fitted " in text for _, text in others):
        return

    def in_rows(entries: Sequence[tuple[Any, str]]) -> list[list[tuple[Any, str]]]:
        rows, left = list[list[tuple[Any, str]]](), 0.0
        for entry in entries:
            if (width := text_width(entry[1], size) + sum(_KEY_SPACES.values()) * size) > left:
                rows.append([])
                left = room + size
            rows[-1].append(entry)
            left -= width
        return rows

    bottom = ax.xaxis.get_tightbbox()
    drop = max(0, ax.bbox.y0 - bottom.y0) * 72 / ax.figure.dpi if bottom else 0
    rows = min(in_rows(groups) + in_rows(others), in_rows(groups + others), key=len)
    for number, row in enumerate(rows):
        depth = drop + size * (0.5 + 1.4 * number)
        below = offset_copy(ax.transAxes, ax.figure, 0, -depth, "points")
        place = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "bbox_transform": below}
        look: dict[str, Any] = {"frameon": False, "borderpad": 0, "borderaxespad": 0, **place}
        look |= _KEY_SPACES
        # The names are set afterwards, since matplotlib would drop one that begins with "_".
        handles, names = [handle for handle, _ in row], ["name"] * len(row)
        legend = Legend(ax, handles, names, ncols=len(row), fontsize=size, **look)
        for text, (_, name) in zip(legend.get_texts(), row, strict=True):
            text.set(text=name, **lettering(name, size))
        if number:
            ax.add_artist(legend).set_clip_on(False)
        else:
            ax.legend_ = legend


def _legend_entries(panel: Panel) -> tuple[list[tuple[Any, str]], list[tuple[Any, str]]]:
    """The groups after the name of their variable, and all else."""
    named = sorted((one for one in panel.keys if one.name or panel.shapes), key=lambda s: s.number)
    groups, others, nothing = list[tuple[Any, str]](), [], Line2D([], [], ls="")
    for style in named[:_MOST_IN_LEGEND]:
        handle = _handle(style, panel.keys[style], panel.scale)
        if style.heading and style.name.startswith(prefix := f"{style.heading}: "):
            groups += [] if groups else [(nothing, f"{short(style.heading)}:")]
            groups.append((handle, short(style.name.removeprefix(prefix))))
        else:
            others.append((handle, short(style.name or "points", 60)))
    if len(named) > _MOST_IN_LEGEND:
        others.append((nothing, f"and {len(named) - _MOST_IN_LEGEND:,} more"))
    shape = Patch(fc=(GREY, 0.12), ec=GREY, lw=0.7)
    return groups, others + [(shape, meaning) for meaning in panel.shapes]


def _handle(style: Style, key: str, scale: float) -> Any:
    if key == "bar":
        return Patch(color=style.colour, lw=0)
    marker: Any = {"arrow": _ARROW, "line": "", "scale": "o"}.get(key, style.marker)
    colour = SCALE_COLOURS[2] if key == "scale" else style.colour
    size, dashes = 11 if marker in (_ARROW, "*") else 6, style.dashes if "line" in key else ""
    return Line2D([], [], lw=1.3, ls=dashes, color=colour, marker=marker, ms=size * scale, mew=0)
