"""The data from which map.js draws a report's interactive map."""

from collections.abc import Iterator
from itertools import count, pairwise
from typing import Any

import numpy as np

from bellmds.core.arrays import Array
from bellmds.core.json_files import json_bytes
from bellmds.results.base import Result
from bellmds.results.properties.charts import grouped
from bellmds.results.properties.records import PointValues
from bellmds.show.plots import charts, series
from bellmds.show.plots.charts import Chart, Layer, Points, labels_of
from bellmds.show.plots.choices import Choices, outlines
from bellmds.show.plots.series import Style, free_look, kind_name, style_of

_DIGITS = 6


def live_map(
    chart: Chart, drawn: Chart, result: Result, plane: tuple[int, int], choices: Choices
) -> str:
    """Nothing, unless `chart` is a map with a plane. `drawn` has only the labels to be written."""
    if not (chart.is_map and chart.framed) or chart.dims < 2:
        return ""
    variables = {one.name: one for one in (result.groups, *result.properties) if one}
    usable = [one for one in variables.values() if not np.isnan(one.values).all()]
    own = {one.name for one in chart.layers if usable and _is_own(one, result)}
    layers, taken = list[dict[str, Any]](), set()
    for layer, shown, style in zip(chart.layers, drawn.layers, series.styles(chart), strict=True):
        is_of_group = layer.name in own and bool(style.heading)
        taken |= set() if layer.name in own else {style.look}
        if isinstance(layer, charts.Surface):
            layers += _contours(layer, style)
        elif isinstance(layer, Points) or not is_of_group:  # each variable brings its own outlines
            rows = getattr(layer, "rows", None) if layer.name in own else None
            layers.append(_layer(layer, shown, style) | {"rows": rows})
    content = {
        "title": chart.title,
        "axes": [charts.dimension_name(chart, axis) for axis in range(chart.dims)],
        "plane": [axis - 1 for axis in plane],
        "layers": layers,
        "variables": [_variable(one, result, taken, choices.outline) for one in usable if own],
        "grouped": bool(result.groups and own),
        "wakes": choices.labels is None,  # so a zoom brings the unwritten labels too
        "plain": style_of(free_look(taken)) if result.groups else None,
        "missing": style_of(series.PALE),
        "scale": series.SCALE_COLOURS,
    }
    text = json_bytes(content).decode().replace("<", "\\u003c")  # no label can end the element
    return f'<script type="application/json" class="map">{text}</script>'


def _is_own(layer: Layer, result: Result) -> bool:
    """Whether the properties describe a layer's points. Judges, too, may be in groups."""
    if not isinstance(layer, Points) or layer.rows is None or max(layer.rows) >= len(result.labels):
        return False
    return np.array_equal(layer.positions, result.coordinates[layer.rows], equal_nan=True)


def _short(values: Array) -> Array:
    """With digits enough for any zoom, and no more."""
    largest = np.abs(values[np.isfinite(values)]).max(initial=0.0)
    return np.round(values, _DIGITS - int(np.log10(largest))) if largest else values


def _layer(layer: Layer, shown: Layer, style: Style) -> dict[str, Any]:
    found = vars(series.tinted(style, layer)) | {"type": type(layer).__name__, "key": style}
    found |= {"at": _short(charts.places_of(layer)), "kind": kind_name(layer)}
    found["labels"] = [
        *map(str, layer.labels if isinstance(layer, charts.Texts) else labels_of(layer))
    ]
    found["unwritten"] = [k for k, label in enumerate(labels_of(shown)) if not label]
    match layer:
        case Points():
            found["values"] = layer.values
        case charts.Arrows() | charts.Lines():
            found["from"] = _short(np.asarray(layer.starts))
        case charts.Ellipses():
            found["spreads"] = layer.covariances * -2 * np.log1p(-layer.level)
            found["kind"] = charts.meaning_of(layer)
        case charts.Hull():
            found["kind"] = "hulls"
    return found


def _contours(surface: charts.Surface, style: Style) -> Iterator[dict[str, Any]]:
    """A layer for each level, of lines that bear its value or of the band above it."""
    from contourpy import contour_generator

    from bellmds.show.plots.layers import contour_levels

    if not len(levels := contour_levels(surface)):
        return
    grid: Any = contour_generator(surface.across, surface.up, surface.heights)
    common = vars(style) | {"type": "Contour", "kind": surface.name, "key": style}
    for low, high in pairwise(levels):
        if surface.as_lines:
            paths = grid.lines(low)
            middles = np.reshape([path[len(path) // 2] for path in paths], (-1, 2))
            more = {"at": _short(middles), "labels": [f"{low:g}"] * len(paths)}
        else:
            rings = zip(*grid.filled(low, high), strict=True)
            paths = [one for points, ends in rings for one in np.split(points, ends[1:-1])]
            scale = {"colours": series.SURFACE_COLOURS, "limits": levels[[0, -1]]}
            more = {"at": [], "height": (low + high) / 2, **scale}
        yield common | more | {"paths": [*map(_short, paths)]}


def _variable(one: PointValues, result: Result, taken: set[int], outline: str) -> dict[str, Any]:
    """Its values, and for categories their looks and outlines."""
    if one.categories is None:
        return {"name": one.name, "values": one.values}
    free = (look for look in count() if look not in taken or one is result.groups)
    looks, shapes = [style_of(next(free)) for _ in one.categories], []
    for group in grouped(Points(result.coordinates), one):
        for shape in outlines(group, outline):
            found = _layer(shape, shape, looks[int(one.values[group.rows][0])])
            # A hull's points are on the page already.
            is_hull = isinstance(shape, charts.Hull)
            shapes.append(found | {"at": [], "members": group.rows} if is_hull else found)
    return {"name": one.name, "values": one.values, "categories": one.categories} | {
        "looks": looks,
        "outlines": shapes,
    }
