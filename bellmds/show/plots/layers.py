"""Drawing each kind of layer in a plane. `plane` holds the two columns to use."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.patches import Polygon
from matplotlib.ticker import MaxNLocator

from bellmds.core.arrays import Array
from bellmds.show.plots import charts
from bellmds.show.plots.panel import Panel
from bellmds.show.plots.placing import CLOUD
from bellmds.show.plots.series import ORDINARY, SCALE_COLOURS, SURFACE_COLOURS, Style, tinted
from bellmds.show.plots.style import GREY, lettering, wrapped

_MOST_VECTOR_MARKS = 2_000  # more are drawn as an image, also inside SVG and PDF
_MOST_MARKS, _GRID = 200_000, 800
_CIRCLE = np.column_stack([way(np.linspace(0, 2 * np.pi, 361)) for way in (np.cos, np.sin)])


def draw_layer(panel: Panel, layer: charts.Layer, plane: list[int], series: Style) -> None:
    style, ax = tinted(series, layer), panel.ax
    if isinstance(layer, charts.Surface):
        if sorted(plane) == [0, 1] and _draw_surface(panel, layer, plane, style):
            panel.keys[series] = "line"
        return
    at = charts.places_of(layer)[:, plane]
    if not (known := np.isfinite(at).all(axis=1)).any():
        return
    match layer:
        case charts.Points():
            values = None if layer.values is None else layer.values[known]
            _draw_points(panel, at[known], values, style)
            panel.want_labels(at, layer.labels, style)
            panel.keys[series] = "marks" if layer.values is None else "scale"
        case charts.Arrows():
            _draw_arrows(panel, layer.starts[:, plane], at, layer.labels, style)
            panel.keys.setdefault(series, "arrow")
        case charts.Curve():
            is_marked = (count := int(known.sum())) == 1 or (layer.marked and count <= 200)
            _draw_curve(panel, at[known], layer, is_marked, style)
            panel.keys.setdefault(series, "marked line" if is_marked else "line")
        case charts.Ticks():
            ax.plot(*at[known].T, "+", color=style.colour, ms=4, mew=0.8)
            panel.marks.append(at[known])
            panel.want_labels(at, layer.labels, style, minor=True)
        case charts.Texts():
            ax.update_datalim(at[known])
            for k in np.flatnonzero(known).tolist():
                text = wrapped(layer.labels[k], 60)
                look = {"ha": layer.align, "va": "center", "color": style.ink}
                ax.text(*at[k], text, **look, **lettering(text, max(6, 9 * panel.scale)))
        case charts.Ellipses():
            radius = math.sqrt(-2 * math.log1p(-layer.level))  # chi-square with 2 df
            covariances = np.asarray(layer.covariances)[:, plane][:, :, plane]
            for k in np.flatnonzero(known & np.isfinite(covariances).all(axis=(1, 2))).tolist():
                variances, directions = np.linalg.eigh(covariances[k])
                outline = (radius * _CIRCLE[::4] * np.sqrt(variances.clip(0))) @ directions.T
                _draw_shape(panel, at[k] + outline, style, charts.meaning_of(layer))
        case charts.Hull():  # its corners are the points that are farthest in some direction
            corners = dict.fromkeys((at[known] @ _CIRCLE.T).argmax(axis=0))
            _draw_shape(panel, at[known][[*corners]], style, "hulls")
        case charts.Lines():
            _draw_lines(panel, _segments(np.asarray(layer.starts)[:, plane], at), style)
            panel.keys.setdefault(series, "line")


def _draw_points(panel: Panel, at: Array, values: Array | None, style: Style) -> None:
    """Marks grow smaller and paler as more of their kind are drawn."""
    count = max(len(at), style.size)
    many = math.log10(count + 1)
    width = float(np.interp(many, [1.5, 2.3, 3.5, 5], [5.5, 4, 2.2, 1.0])) * panel.scale
    width *= 3 if style.marker == "*" else 1.35 if style.marker == "X" or style.size == 1 else 1
    # A cloud must not hide the curve through it, or the few points in it.
    level = 1.8 if count >= CLOUD else 3 if style.turn == ORDINARY else 4
    look: dict[str, Any] = {"rasterized": count > _MOST_VECTOR_MARKS, "zorder": level}
    if values is None:
        at = _one_per_cell(at) if len(at) > _MOST_MARKS else at
        look |= {"alpha": float(np.interp(many, [2, 2.4, 3.5, 5], [1, 0.65, 0.5, 0.25]))}
        look |= {"mec": "white", "mew": 0.4 if count < CLOUD else 0}
        panel.ax.plot(*at.T, ls="", marker=style.marker, color=style.colour, ms=width, **look)
    else:
        colours = LinearSegmentedColormap.from_list("", SCALE_COLOURS)
        dots = panel.ax.scatter(*at.T, (1.2 * width) ** 2, values, cmap=colours, lw=0, **look)
        shared = panel.scales.setdefault(style.heading, dots)
        low, high = shared.get_clim()
        shared.set_clim(min(low, values.min()), max(high, values.max()))
        dots.set_norm(shared.norm)
    panel.marks.append(at)


def _one_per_cell(positions: Array) -> Array:
    """One position from each occupied cell of a grid finer than a mark, so no outlier is lost."""
    cells = np.zeros(len(positions), dtype=np.intp)
    for column in positions.T:
        share = (column - column.min()) / (np.ptp(column) or 1.0)
        cells = cells * _GRID + (share * (_GRID - 1)).astype(np.intp)
    owners = np.full(_GRID**2, -1)
    owners[cells] = np.arange(len(positions))
    return np.asarray(positions[owners[owners >= 0]])


def _segments(starts: Array, ends: Array) -> Array:
    both = np.stack([starts, ends], axis=1)
    return np.asarray(both[np.isfinite(both).all(axis=(1, 2))])


def _draw_arrows(panel: Panel, tails: Array, tips: Array, labels: Any, style: Style) -> None:
    both = _segments(tails, tips)
    panel.ax.quiver(
        *both[:, 0].T,
        *(both[:, 1] - both[:, 0]).T,
        angles="xy",
        scale_units="xy",
        scale=1,
        units="inches",
        width=(0.007 if len(both) > 30 else 0.012) * panel.scale,
        headwidth=6,
        headlength=8,
        headaxislength=7,
        color=style.colour,
        alpha=float(np.interp(len(both), [30, 31, 200], [1, 0.65, 0.35])),
        rasterized=len(both) > _MOST_VECTOR_MARKS,
        zorder=2,
    )
    panel.ax.update_datalim(both.reshape(-1, 2))
    panel.marks.append(both[:, 1])
    panel.paths.extend(both[:_MOST_VECTOR_MARKS])
    panel.want_labels(tips, labels, style, np.arctan2(*(tips - tails).T[::-1]))


def _draw_curve(panel: Panel, path: Array, curve: charts.Curve, marked: bool, style: Style) -> None:
    dots = {"marker": style.marker, "ms": 5 if len(path) <= 30 else 2.5} if marked else {}
    panel.ax.plot(*path.T, color=style.colour, ls=style.dashes, lw=1.3, zorder=3.5, **dots)
    panel.paths.append(path)
    panel.marks += [path] if marked else []
    onwards = np.arctan2(*(path[-1] - path[-2:][0])[::-1])
    panel.want_labels(path[-1:], [curve.label], style, onwards)


def _draw_shape(panel: Panel, outline: Array, style: Style, meaning: str) -> None:
    panel.ax.add_patch(Polygon(outline, fc=(style.colour, 0.08), ec=(style.colour, 0.6), lw=0.7))
    panel.shapes[meaning] = None


def _draw_lines(panel: Panel, segments: Array, style: Style) -> None:
    width = float(np.interp(math.log10(len(segments) + 1), [2, 3.5], [1.2, 0.35]))
    look: dict[str, Any] = {"color": style.colour, "lw": width, "capstyle": "projecting"}
    lines = LineCollection(list(segments), rasterized=len(segments) > 20_000, **look)
    panel.ax.add_collection(lines)
    panel.paths.extend(segments[:_MOST_VECTOR_MARKS])


def contour_levels(surface: charts.Surface) -> Array:
    """Round values that span its heights; none if there is nothing to draw."""
    known = surface.heights[np.isfinite(surface.heights)]
    if not len(known) or min(surface.heights.shape) < 2:
        return np.empty(0)
    low, high = known.min(), known.max() if np.ptp(known) else known.min() + 1
    return np.asarray(MaxNLocator(9, steps=[1, 2, 5, 10]).tick_values(low, high))


def _draw_surface(panel: Panel, surface: charts.Surface, plane: list[int], style: Style) -> bool:
    """Whether it needs a place in the legend."""
    if not len(levels := contour_levels(surface)):
        return False
    grid = np.meshgrid(surface.across, surface.up)
    given = grid[plane[0]], grid[plane[1]], np.ma.masked_invalid(surface.heights), levels
    if surface.as_lines:
        look = {"colors": style.colour, "linewidths": 0.7, "linestyles": "-", "zorder": 0.5}
        panel.ax.contour(*given, **look).clabel(fmt="%g", fontsize=max(6, 7 * panel.scale))
    else:
        colours = LinearSegmentedColormap.from_list("", SURFACE_COLOURS)
        panel.scales[surface.name] = panel.ax.contourf(*given, cmap=colours, zorder=-1)
    return surface.as_lines


def draw_bars(panel: Panel, series: Sequence[tuple[charts.Bars, Style]]) -> None:
    """Bars at 1, 2, 3, ... Those of several layers stand side by side if they share a place."""
    places = [k for bars, _ in series for k in np.flatnonzero(np.isfinite(bars.heights))]
    abreast = len(series) if len(set(places)) < len(places) else 1
    for number, (bars, style) in enumerate(series):
        heights = np.where(np.isfinite(bars.heights), bars.heights, np.nan)
        lefts = np.arange(1, len(heights) + 1) - 0.4 + number % abreast * 0.8 / abreast
        # One outline for all the bars: thousands of rectangles would be slow.
        edges = np.append(np.column_stack([lefts, lefts + 0.8 / abreast]), len(heights) + 0.5)
        steps = np.column_stack([heights, np.full_like(heights, np.nan)]).ravel()
        if np.isfinite(heights).any():
            many = len(heights) > _MOST_VECTOR_MARKS
            panel.ax.stairs(steps, edges, fill=True, color=style.colour, lw=0, rasterized=many)
            panel.keys.setdefault(style, "bar")
    panel.ax.axhline(0, color=GREY, lw=0.6)
