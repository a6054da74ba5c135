"""Plain descriptions of pictures. Results make them, and drawing needs nothing else.

On a map, a layer holds every dimension, (count, dims), and the plane is chosen when it is drawn.
On a graph, a layer holds (count, 2). Rows with NaN are left out.

Layers of one name are a series, which has one colour in all of a result's charts. The labels of
"stimuli" or "products" are placed first, and then those of arrows and of any "... centroids".
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from bellmds.core.arrays import Array, Indices


@dataclass(frozen=True, eq=False)
class Points:
    positions: Array
    labels: Sequence[str] | None = None
    name: str = ""  # for the legend; layers of one name share a colour
    quiet: bool = False  # the labels are written only on request, but can be pointed at
    values: Array | None = None  # (count,), shown on a colour scale
    heading: str = ""  # the variable that gives `values`, or of which these points are a group
    kind: str = ""  # for a group, the name of all such points
    rows: Indices | None = None  # positions among the result's points, where it has properties
    fits: Array | None = None  # (count,); of very many, only those with the largest are drawn
    tint: int | None = None  # a look whose colour takes the place of the series' own


@dataclass(frozen=True, eq=False)
class Arrows:
    tips: Array
    labels: Sequence[str] | None = None
    name: str = ""
    tails: Array | None = None  # the origin, if None
    quiet: bool = False  # as for Points
    fits: Array | None = None

    @property
    def starts(self) -> Array:
        return np.broadcast_to(0.0 if self.tails is None else self.tails, np.shape(self.tips))


@dataclass(frozen=True, eq=False)
class Curve:
    positions: Array
    label: str = ""  # written at its end
    name: str = ""
    marked: bool = False  # a dot at each position
    tint: int | None = None


@dataclass(frozen=True, eq=False)
class Ticks:
    """Small marks with values, along a curve."""

    positions: Array
    labels: Sequence[str]
    name: str = ""


@dataclass(frozen=True, eq=False)
class Texts:
    """Words that stand exactly at their positions, with no mark."""

    positions: Array
    labels: Sequence[str]
    name: str = ""  # that of a series gives them its colour
    align: str = "center"  # or left or right


@dataclass(frozen=True, eq=False)
class Ellipses:
    """Regions that hold the share `level` of normal distributions."""

    centres: Array
    covariances: Array  # (count, dims, dims)
    level: float = 0.95
    name: str = ""
    meaning: str = ""  # for the legend; by default "95% regions", after the level
    tint: int | None = None


@dataclass(frozen=True, eq=False)
class Hull:
    """The smallest convex shape around some positions."""

    positions: Array
    name: str = ""


@dataclass(frozen=True, eq=False)
class Bars:
    """On a graph, at 1, 2, 3, ..."""

    heights: Array
    labels: Sequence[str]
    name: str = ""


@dataclass(frozen=True, eq=False)
class Lines:
    """Straight segments, such as the branches of a tree."""

    starts: Array
    ends: Array
    name: str = ""


@dataclass(frozen=True, eq=False)
class Surface:
    """Filled contours over the first two dimensions. NaN is left blank."""

    across: Array
    up: Array
    heights: Array  # (len(up), len(across))
    name: str = ""  # for the colour scale
    as_lines: bool = False  # contour lines with their values, in place of the colours


Layer = Points | Arrows | Curve | Ticks | Texts | Ellipses | Hull | Bars | Lines | Surface
_PLACES = {Arrows: "tips", Ellipses: "centres", Lines: "ends"}
_BY_ROW = ("positions", "tips", "centres", "covariances", "labels", "values", "rows", "fits")


@dataclass(frozen=True, eq=False)
class Chart:
    title: str
    layers: Sequence[Layer]
    axis_names: Sequence[str] = ()  # on a map, one per dimension; by default "Dimension 1", ...
    is_map: bool = False  # at equal scale
    ticks: Sequence[tuple[float, str]] = ()  # on a graph, names for places on the horizontal axis
    looks: Mapping[str, int] = field(default_factory=dict)  # by series; `Result.charts` sets them
    caption: str = ""  # how to read it
    up_ticks: Sequence[tuple[float, str]] = ()  # as `ticks`, on the upright axis
    framed: bool = True  # if not, it has no axes and no legend

    @property
    def dims(self) -> int:
        """The dimensions that every layer has. A surface lies under any map."""
        placed = (one for one in self.layers if not isinstance(one, Surface))
        return min((len(places_of(layer).T) for layer in placed), default=2)


def places_of(layer: Layer) -> Array:
    """Where its marks, tips or centres are."""
    return np.asarray(
        getattr(layer, _PLACES.get(type(layer), "positions"), np.empty((0, 2))), float
    )


def some_of(layer: Any, chosen: Indices, **changes: Any) -> Any:
    """Points, arrows or ellipses with only these of their rows."""
    found = {name: getattr(layer, name, None) for name in _BY_ROW}
    found |= {"tails": layer.starts} if isinstance(layer, Arrows) else {}
    kept = {
        name: np.asarray(own, object if name == "labels" else None)[chosen]
        for name, own in found.items()
        if own is not None
    }
    return replace(layer, **kept, **changes)


def confidence_ellipses(
    centres: Array, covariances: Array, squared_radius: float, name: str
) -> Ellipses:
    """The 95% regions x'C⁻¹x <= `squared_radius`. For known covariances that would be 5.99."""
    return Ellipses(centres, covariances * squared_radius / (-2 * math.log(0.05)), name=name)


def meaning_of(ellipses: Ellipses) -> str:
    return ellipses.meaning or f"{ellipses.level:.0%} regions"


def labels_of(layer: Layer) -> Sequence[str]:
    """Those that are written beside its marks."""
    if isinstance(layer, Points | Arrows | Ticks) and layer.labels is not None:
        return list(layer.labels)
    return [layer.label] if isinstance(layer, Curve) and layer.label else []


def dimension_name(chart: Chart, axis: int) -> str:
    return chart.axis_names[axis] if axis < len(chart.axis_names) else f"Dimension {axis + 1}"


def share_names(shares: Any, word: str = "Dimension") -> list[str]:
    """Names for the axes of a map, each with its share of the variation."""
    return [f"{word} {axis} ({share:.1%})" for axis, share in enumerate(shares, 1)]


def map_chart(title: str, *layers: Layer, **more: Any) -> Chart:
    return Chart(title, layers, is_map=True, **more)


def graph_chart(title: str, across: str, up: str, *layers: Layer, **more: Any) -> Chart:
    return Chart(title, layers, (across, up), **more)


def placed_points(result: Any) -> list[Points]:
    """The layer of a result's new points, if it has any."""
    points = Points(result.placed_coordinates, result.placed_labels, "placed")
    return [points] if result.placed_labels else []


def bar_chart(
    title: str, up: str, heights: Any, labels: Sequence[str], caption: str, most: int = 0
) -> Chart:
    """With `most`, only so many of the highest bars, in falling order."""
    heights = np.asarray(heights)
    shown = np.argsort(-heights, kind="stable")[:most] if most else np.arange(len(heights))
    bars = Bars(heights[shown], [labels[k] for k in shown])
    return graph_chart(title, "", up, bars, caption=caption)


def history_chart(up: str, steps: Any, across: str = "Iteration") -> Chart:
    """`steps` are pairs of an iteration and its misfit."""
    caption = "The misfit fell as the map was improved. A level end shows that it had settled."
    curve = Curve(np.array(steps, float), marked=len(steps) < 50)
    return graph_chart("History", across, up, curve, caption=caption)
