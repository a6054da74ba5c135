"""The data from which map.js draws a report's interactive map."""

import json
from dataclasses import replace
from typing import Any

import numpy as np

from bellmds.core.arrays import Array
from bellmds.core.json_text import plain
from bellmds.results.base import Result
from bellmds.results.properties.charts import grouped
from bellmds.results.properties.records import PointValues
from bellmds.show.plots import series
from bellmds.show.plots.charts import (
    Arrows,
    Chart,
    Curve,
    Ellipses,
    Hull,
    Layer,
    Lines,
    Points,
    Surface,
    Ticks,
    dimension_name,
    labels_of,
    meaning_of,
)
from bellmds.show.plots.choices import outlines
from bellmds.show.plots.series import PALE, Style, free_look, kind_name, style_of, styles

_DIGITS = 6


def live_map(chart: Chart, drawn: Chart, result: Result, outline: str) -> str:
    """Nothing, unless `chart` is a map with a plane. `drawn` has only the labels to be written."""
    if not chart.is_map or chart.dims < 2:
        return ""
    styled = list(zip(chart.layers, drawn.layers, styles(chart), strict=False))
    others = {style.look for layer, _, style in styled if not _is_own(layer)}
    variables = {one.name: one for one in (result.groups, *result.properties) if one}
    usable = [one for one in variables.values() if not np.isnan(one.values).all()]
    is_described = any(map(_is_own, chart.layers))
    content = {
        "title": chart.title,
        "axes": [dimension_name(chart, axis) for axis in range(chart.dims)],
        "layers": [_layer(layer, shown, style) for layer, shown, style in styled],
        "variables": [_variable(one, result, others, outline) for one in usable if is_described],
        "grouped": bool(result.groups),
        "plain": _look(style_of(free_look(others))),
        "missing": _look(style_of(PALE)),
        "scale": series.SCALE_COLOURS,
    }
    text = json.dumps(plain(content), separators=(",", ":"), ensure_ascii=True)
    text = text.replace("<", "\\u003c")  # so that no label can end the element
    return f'<script type="application/json" class="map">{text}</script>'


def _is_own(layer: Layer) -> bool:
    return isinstance(layer, Points) and layer.rows is not None


def _look(style: Style) -> dict[str, str]:
    return {"colour": style.colour, "ink": style.ink, "marker": style.marker}


def _short(values: Array) -> Array:
    """With digits enough for any zoom, and no more."""
    largest = np.abs(values[np.isfinite(values)]).max(initial=0.0)
    return np.round(values, _DIGITS - int(np.log10(largest))) if largest else values


def _layer(layer: Layer, shown: Layer, style: Style) -> dict[str, Any]:
    found: dict[str, Any] = {"type": type(layer).__name__, **_look(style), "turn": style.turn}
    found["name"] = kind_name(layer) if style.name else ""
    if labels := labels_of(layer):
        found["labels"] = [str(label) for label in labels]
        found["unwritten"] = [k for k, label in enumerate(labels_of(shown)) if not label]
    match layer:
        case Points():
            found |= {"at": _short(layer.positions), "rows": layer.rows}
        case Ticks() | Curve() | Hull():
            found["at"] = _short(layer.positions)
        case Arrows():
            tails = np.broadcast_to(0.0 if layer.tails is None else layer.tails, layer.tips.shape)
            found |= {"at": _short(layer.tips), "from": _short(tails)}
        case Lines():
            found |= {"at": _short(layer.ends), "from": _short(layer.starts)}
        case Ellipses():
            squared_radius = -2 * np.log1p(-layer.level)
            found |= {"at": _short(layer.centres), "spreads": layer.covariances * squared_radius}
            found["meaning"] = meaning_of(layer)
        case Surface():
            found |= {"at": [], "across": _short(layer.across), "up": _short(layer.up)}
            found |= {"heights": _short(layer.heights), "colours": series.SURFACE_COLOURS}
            found["name"] = layer.name
    return found


def _variable(one: PointValues, result: Result, taken: set[int], outline: str) -> dict[str, Any]:
    """Its values, and for categories their looks and outlines."""
    if one.categories is None:
        return {"name": one.name, "values": one.values}
    taken, looks = set(taken), []
    for _ in one.categories:
        taken.add(look := free_look(taken))
        looks.append(style_of(look))
    shapes = []
    for group in grouped(Points(result.coordinates), one):
        for shape in outlines(group, outline):
            style = looks[int(one.values[group.rows][0])]
            found = _layer(shape, shape, replace(style, name=""))
            # A hull's points are on the page already.
            shapes.append(
                found | {"at": [], "members": group.rows} if type(shape) is Hull else found
            )
    return {
        "name": one.name,
        "values": [None if np.isnan(code) else int(code) for code in one.values],
        "categories": one.categories,
        "looks": [_look(style) for style in looks],
        "outlines": shapes,
    }
