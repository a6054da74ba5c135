"""Drawing each kind of layer in a plane. `plane` holds the two columns to use."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.lines import Line2D
from matplotlib.patches import Polygon
from matplotlib.ticker import MaxNLocator

from bellmds.core.arrays import Array, Mask
from bellmds.show.plots.charts import (
    Arrows,
    Bars,
    Curve,
    Ellipses,
    Hull,
    Layer,
    Lines,
    Points,
    Surface,
    Ticks,
    meaning_of,
)
from bellmds.show.plots.panel import Panel
from bellmds.show.plots.series import CROWD, ORDINARY, SCALE_COLOURS, SURFACE_COLOURS, Style
from bellmds.show.plots.style import GREY

MOST_VECTOR_MARKS = 2_000  # more are drawn as an image, also inside SVG and PDF
_MOST_MARKS = 200_000
_GRID = 800


def draw_layer(panel: Panel, layer: Layer, plane: list[int], style: Style) -> None:
    match layer:
        case Points():
            positions, kept = finite_rows(np.asarray(layer.positions)[:, plane])
            if layer.values is None:
                draw_marks(panel, positions, style)
            else:
                _draw_on_scale(panel, positions, layer.values[kept], style)
            panel.want_labels(positions, layer.labels, kept, style)
        case Arrows():
            tips = np.asarray(layer.tips, dtype=float)
            tails = np.broadcast_to(0.0 if layer.tails is None else layer.tails, tips.shape)
            draw_arrows(panel, tails[:, plane], tips[:, plane], layer.labels, style)
        case Curve():
            _draw_curve(panel, layer, plane, style)
        case Ticks():
            positions, kept = finite_rows(np.asarray(layer.positions)[:, plane])
            panel.ax.plot(*positions.T, "+", color=style.colour, ms=4, mew=0.8)
            panel.marks.append(positions)
            panel.want_labels(positions, layer.labels, kept, style, minor=True)
        case Ellipses():
            _draw_ellipses(panel, layer, plane, style)
        case Hull():
            _draw_hull(panel, finite_rows(np.asarray(layer.positions)[:, plane])[0], style)
        case Lines():
            _draw_lines(panel, layer, plane, style)
        case Surface() if sorted(plane) == [0, 1]:
            _draw_surface(panel, layer, plane)


def finite_rows(positions: Array) -> tuple[Array, Mask]:
    kept = np.asarray(np.isfinite(positions).all(axis=1))
    return np.asarray(positions if kept.all() else positions[kept], dtype=float), kept


def _mark(panel: Panel, style: Style, count: int) -> tuple[float, float]:
    """The width and the opacity of a mark, which shrink as more of its kind are drawn."""
    many = math.log10(max(count, style.size) + 1)
    width = float(np.interp(many, [1.5, 2.3, 3.5, 5], [5.5, 4, 2.2, 1.0])) * panel.scale
    opacity = float(np.interp(many, [2, 2.4, 3.5, 5], [1, 0.65, 0.5, 0.25]))
    return width * (1.35 if style.marker == "X" or style.size == 1 else 1), opacity


def draw_marks(panel: Panel, positions: Array, style: Style) -> None:
    count = max(len(positions), style.size)
    if len(positions) > _MOST_MARKS:
        positions = _one_per_cell(positions)
    look: dict[str, Any] = {"ls": "", "marker": style.marker, "color": style.colour}
    width, opacity = _mark(panel, style, count)
    panel.ax.plot(
        *positions.T,
        ms=width,
        alpha=opacity,
        mec="white",
        mew=0.4 if count <= 300 else 0,
        rasterized=count > MOST_VECTOR_MARKS,
        # A cloud must not hide the curve through it, or the few points in it.
        zorder=1.8 if count > CROWD else 3 if style.turn == ORDINARY else 4,
        **look,
    )
    panel.marks.append(positions)
    panel.handles[style] = Line2D([], [], ms=5 * panel.scale, **look)


def _draw_on_scale(panel: Panel, positions: Array, values: Array, style: Style) -> None:
    dots = panel.ax.scatter(
        *positions.T,
        s=(1.2 * _mark(panel, style, len(positions))[0]) ** 2,
        c=values,
        cmap=LinearSegmentedColormap.from_list("", SCALE_COLOURS),
        lw=0,
        rasterized=len(positions) > MOST_VECTOR_MARKS,
        zorder=3,
    )
    shared = panel.scales.setdefault(style.heading, dots)
    if len(values):
        low, high = shared.get_clim()
        shared.set_clim(min(low, values.min()), max(high, values.max()))
        dots.set_norm(shared.norm)
    panel.marks.append(positions)
    panel.handles[style] = Line2D([], [], ms=5.5, ls="", marker="o", color=SCALE_COLOURS[2])


def _one_per_cell(positions: Array) -> Array:
    """One position from each occupied cell of a grid finer than a mark, so no outlier is lost."""
    cells = np.zeros(len(positions), dtype=np.intp)
    for column in positions.T:
        share = (column - column.min()) / (np.ptp(column) or 1.0)
        cells = cells * _GRID + (share * (_GRID - 1)).astype(np.intp)
    owners = np.full(_GRID**2, -1)
    owners[cells] = np.arange(len(positions))
    return np.asarray(positions[owners[owners >= 0]])


def draw_arrows(
    panel: Panel, tails: Array, tips: Array, labels: Sequence[str] | None, style: Style
) -> None:
    both, kept = finite_rows(np.hstack([tails, tips]))
    tails, tips = both[:, :2], both[:, 2:]
    if not len(both):
        return
    many = len(both) > 30
    panel.ax.quiver(
        *tails.T,
        *(tips - tails).T,
        angles="xy",
        scale_units="xy",
        scale=1,
        units="inches",
        width=(0.007 if many else 0.012) * panel.scale,
        headwidth=6,
        headlength=8,
        headaxislength=7,
        color=style.colour,
        alpha=float(np.interp(len(both), [30, 31, 200], [1, 0.65, 0.35])),
        rasterized=len(both) > MOST_VECTOR_MARKS,
        zorder=2,
    )
    panel.ax.update_datalim(np.vstack([tails, tips]))
    panel.marks.append(tips)
    panel.paths.extend(both.reshape(-1, 2, 2)[:MOST_VECTOR_MARKS])
    panel.want_labels(tips, labels, kept, style, angles=_angles(tips - tails))
    handle = Line2D(
        [], [], color=style.colour, ls="", marker=r"$\rightarrow$", ms=11 * panel.scale, mew=0
    )
    panel.handles.setdefault(style, handle)


def _angles(steps: Array) -> Array:
    return np.asarray(np.arctan2(steps[:, 1], steps[:, 0]))


def _draw_curve(panel: Panel, curve: Curve, plane: list[int], style: Style) -> None:
    path, _ = finite_rows(np.asarray(curve.positions)[:, plane])
    if not len(path):
        return
    marked = (curve.marked and len(path) <= 200) or len(path) == 1
    (line,) = panel.ax.plot(
        *path.T,
        color=style.colour,
        ls=style.dashes,
        lw=1.3,
        marker=style.marker if marked else "",
        ms=5 if len(path) <= 30 else 2.5,
        zorder=3.5,
    )
    panel.paths.append(path)
    if marked:
        panel.marks.append(path)
    if curve.label:
        angles = _angles(path[-1:] - path[-2:][0])
        panel.want_labels(path[-1:], [curve.label], np.array([True]), style, angles=angles)
    panel.handles.setdefault(style, line)


def _draw_ellipses(panel: Panel, ellipses: Ellipses, plane: list[int], style: Style) -> None:
    radius = math.sqrt(-2 * math.log1p(-ellipses.level))  # chi-square with 2 degrees of freedom
    turns = np.linspace(0, 2 * np.pi, 97)
    circle = radius * np.column_stack([np.cos(turns), np.sin(turns)])
    covariances = np.asarray(ellipses.covariances)[:, plane][:, :, plane]
    for centre, covariance in zip(np.asarray(ellipses.centres)[:, plane], covariances, strict=True):
        if not (np.isfinite(centre).all() and np.isfinite(covariance).all()):
            continue
        variances, directions = np.linalg.eigh(covariance)
        outline = centre + (circle * np.sqrt(variances.clip(0))) @ directions.T
        patch = Polygon(outline, fc=(style.colour, 0.08), ec=(style.colour, 0.6), lw=0.7)
        panel.handles.setdefault(style, panel.ax.add_patch(patch))
        panel.shapes[meaning_of(ellipses)] = None


def _draw_hull(panel: Panel, positions: Array, style: Style) -> None:
    from scipy.spatial import ConvexHull, QhullError

    try:
        corners = positions[ConvexHull(positions).vertices]
    except (QhullError, ValueError):  # all on one line, whose ends are extreme on some axis
        corners = positions[np.lexsort(positions.T[::-1])]
    panel.ax.add_patch(Polygon(corners, fc=(style.colour, 0.08), ec=(style.colour, 0.6), lw=0.7))
    panel.shapes["hulls"] = None


def _draw_lines(panel: Panel, lines: Lines, plane: list[int], style: Style) -> None:
    both, _ = finite_rows(
        np.hstack([np.asarray(at)[:, plane] for at in (lines.starts, lines.ends)])
    )
    if not len(both):
        return
    segments = both.reshape(-1, 2, 2)
    width = float(np.interp(math.log10(len(both)), [2, 3.5], [1.2, 0.35]))
    look: dict[str, Any] = {"color": style.colour, "lw": width, "capstyle": "projecting"}
    panel.ax.add_collection(LineCollection(list(segments), rasterized=len(both) > 20_000, **look))
    panel.paths.extend(segments[:MOST_VECTOR_MARKS])
    panel.handles.setdefault(style, Line2D([], [], color=style.colour, lw=1.2))


def _draw_surface(panel: Panel, surface: Surface, plane: list[int]) -> None:
    heights = np.ma.masked_invalid(surface.heights)
    if not heights.count() or min(heights.shape) < 2:
        return
    grid = np.meshgrid(surface.across, surface.up)
    low, high = heights.min(), heights.max()
    levels = MaxNLocator(9, steps=[1, 2, 5, 10]).tick_values(low, high if high > low else low + 1)
    colours = LinearSegmentedColormap.from_list("", SURFACE_COLOURS)
    filled = panel.ax.contourf(
        grid[plane[0]], grid[plane[1]], heights, levels, cmap=colours, zorder=-1
    )
    panel.scales[surface.name] = filled


def draw_bars(panel: Panel, series: Sequence[tuple[Bars, Style]]) -> None:
    """Bars at 1, 2, 3, ..., with those of several layers side by side."""
    ax, width = panel.ax, 0.8 / len(series)
    for number, (bars, style) in enumerate(series):
        heights = np.where(np.isfinite(bars.heights), bars.heights, np.nan)
        lefts = np.arange(1, len(heights) + 1) - 0.4 + number * width
        # One outline for all the bars: thousands of rectangles would be slow.
        edges = np.append(np.column_stack([lefts, lefts + width]), len(heights) + 0.5)
        steps = np.column_stack([heights, np.full_like(heights, np.nan)]).ravel()
        if np.isfinite(heights).any():
            many = len(heights) > MOST_VECTOR_MARKS
            patch = ax.stairs(steps, edges, fill=True, color=style.colour, lw=0, rasterized=many)
            panel.handles.setdefault(style, patch)
    ax.axhline(0, color=GREY, lw=0.6)
    labels = max((bars.labels for bars, _ in series), key=len)
    panel.places = list(enumerate(labels, 1))
