"""A result's properties and groups, added to the charts that its program made."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from bellmds.core.arrays import Indices
from bellmds.results.properties.records import PointValues, Property
from bellmds.results.sentences import p_phrase
from bellmds.show.plots.charts import Arrows, Chart, Layer, Points, Surface, map_chart
from bellmds.show.plots.series import BLACK, PALE, series_name

ARROWS = "properties (length √R²)"
_CAPTIONS = {
    Arrows: "A property rises along its arrow, which is longer the better it fits.",
    Points: "A cross marks the mean of a category's points.",
}


def with_outside_variables(charts: Mapping[str, Chart], result: Any) -> dict[str, Chart]:
    """Every chart that shows the result's own points gets them. If the main one does not, a
    plain map named `properties` goes before it. Before that goes a copy for each surface."""
    if not (result.properties or result.groups or result.surfaces) or not result.coordinates.size:
        return dict(charts)
    main = next(iter(charts.values()))
    if _described(main, result, ()) is main:
        main = map_chart("Properties of the points", Points(result.coordinates, result.labels))
        charts = {"properties": main, **charts}
    found = {}
    for k, one in enumerate(result.surfaces):  # other properties would hide the contours
        chart = _described(main, result, [own for own in result.properties if own.name == one.name])
        test = f", {p_phrase(one.p_value)}" if one.p_value else ""
        found[f"surface{k + 1 if k else ''}"] = replace(
            chart,
            title=f"{one.name} over the map (R² = {one.r_squared:.2f}{test})",
            layers=(*chart.layers, Surface(one.across, one.up, one.heights, one.name, True)),
            caption=f"Each contour joins places with the same fitted {one.name}. {chart.caption}",
        )
    return found | {
        name: _described(one, result, result.properties) for name, one in charts.items()
    }


def _described(chart: Chart, result: Any, properties: Sequence[Property]) -> Chart:
    rows = [_own_rows(layer, result) for layer in chart.layers]
    if all(own is None for own in rows):
        return chart
    layers: list[Layer] = []
    for layer, own in zip(chart.layers, rows, strict=True):
        if isinstance(layer, Points) and own is not None:
            layers += grouped(replace(layer, rows=own, kind=series_name(layer)), result.groups)
        else:
            layers.append(layer)
    fitted: list[Layer] = [
        *_arrows(chart, result, properties),
        *_centroids(properties, result.groups),
    ]
    if any(layer.name == "properties" for layer in chart.layers):  # it shows them in its own way
        fitted = []
    looks = {layer.name: BLACK for layer in fitted}
    if result.groups:
        names = [group_name(result.groups, one) for one in result.groups.categories or ()]
        looks |= {group_name(result.groups, None): PALE} | {n: k for k, n in enumerate(names)}
    captions = dict.fromkeys(_CAPTIONS[type(one)] for one in fitted)
    caption = " ".join([chart.caption, *captions]).strip()
    looks = {**chart.looks, **looks}
    return replace(chart, layers=(*layers, *fitted), looks=looks, caption=caption)


def _own_rows(layer: Layer, result: Any) -> Indices | None:
    """Which of the result's points a layer shows, if that is what it shows."""
    if not isinstance(layer, Points) or not len(layer.positions):
        return None
    rows = np.arange(len(result.labels))
    if layer.labels is not None:
        places = {label: row for row, label in enumerate(result.labels)}
        rows = np.array([places.get(label, -1) for label in layer.labels])
    same = np.array_equal(layer.positions, result.coordinates[rows], equal_nan=True)
    return rows if same and rows.min() >= 0 and layer.name != "placed" else None


def group_name(groups: PointValues, category: str | None) -> str:
    return f"{groups.name}: {'no value' if category is None else category}"


def grouped(points: Points, groups: PointValues | None) -> list[Points]:
    """A layer for each category, or one on a colour scale; and one for points without a value."""
    if groups is None:
        return [points]
    own = np.arange(len(points.positions)) if points.rows is None else points.rows
    values = groups.values[own]

    def part(name: str, chosen: Indices) -> Points:
        labels = None if points.labels is None else [points.labels[i] for i in chosen]
        some = replace(points, positions=points.positions[chosen], labels=labels, rows=own[chosen])
        return replace(some, name=name, heading=groups.name)

    if groups.categories is None:
        known = np.flatnonzero(~np.isnan(values))
        parts = [replace(part(points.kind, known), values=values[known])]
    else:
        parts = [
            part(group_name(groups, category), np.flatnonzero(values == number))
            for number, category in enumerate(groups.categories)
        ]
    missing = part(group_name(groups, None), np.flatnonzero(np.isnan(values)))
    return [one for one in (*parts, replace(missing, heading="")) if len(one.positions)]


def _arrows(chart: Chart, result: Any, properties: Sequence[Property]) -> Iterator[Arrows]:
    """From the middle of the points. A perfect fit would reach the edge of the cloud."""
    fits = [(one, one.direction) for one in properties if one.direction is not None]
    if not fits:
        return
    # No point has a value if it is the columns that are described, such as an unfolding's stimuli.
    of_columns = len(values := fits[0][0].values) and np.isnan(values).all()
    centre = np.nanmean(result.column_coordinates if of_columns else result.coordinates, axis=0)
    clouds = [one.positions for one in chart.layers if isinstance(one, Points)]
    radii = [np.linalg.norm(at - centre, axis=1) for at in clouds if at.shape[1] == len(centre)]
    reach = np.nanquantile(np.concatenate(radii), 0.95)
    tips = centre + reach * np.array([way * np.sqrt(max(one.r_squared, 0)) for one, way in fits])
    yield Arrows(tips, [one.name for one, _ in fits], ARROWS, np.broadcast_to(centre, tips.shape))


def _centroids(properties: Sequence[Property], groups: PointValues | None) -> Iterator[Points]:
    """Those of the groups have their colours, which say what variable they belong to."""
    fits = [(one, one.centroids) for one in properties if one.centroids is not None]
    name = f"{fits[0][0].name if len(fits) == 1 else 'property'} centroids"
    for one, centroids in fits:
        is_group = groups is not None and one.name == groups.name
        is_known = is_group or len(fits) == 1
        labels = [
            category if is_known and category[:1].isalpha() else group_name(one, category)
            for category in one.categories or ()
        ]
        if groups and is_group and one.categories == groups.categories:
            yield from (Points(centroids[[k]], [n], name, tint=k) for k, n in enumerate(labels))
        else:
            yield Points(centroids, labels, name)
