"""What a user chooses about a picture: its size, title, labels, species and outlines."""

import itertools
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bellmds.core import checks
from bellmds.core.errors import InputError, name_some, suggestion
from bellmds.numerics.ellipses import hotelling_radius
from bellmds.show.plots.charts import (
    Arrows,
    Chart,
    Curve,
    Ellipses,
    Hull,
    Layer,
    Points,
    confidence_ellipses,
    labels_of,
    places_of,
    some_of,
)
from bellmds.show.plots.series import BLACK, kind_name, series_name, styles

OUTLINES = ("hull", "ellipse", "sd", "confidence", "none")
_INCHES = {"mm": 1 / 25.4, "cm": 1 / 2.54, "in": 1.0, "pt": 1 / 72}
_LENGTH = rf"\s*(\d+\.?\d*)\s*({'|'.join(_INCHES)})?\s*"
_LEAST_MM, _MOST_MM = 40, 1200
_MANY, _BEST = 40, 25  # of more than so many species, so many are drawn
_MOST_TINTED = 20


@dataclass(frozen=True)
class Choices:
    """docs/using/plots.md describes them. Bad ones are refused at once."""

    size: str | None = None
    title: str | None = None
    labels: str | Sequence[str] | None = None
    outline: str = "hull"
    best: int | str | None = None

    def __post_init__(self) -> None:
        checks.choice("outline", self.outline, OUTLINES)
        if self.size is not None:
            _lengths(self.size)
        if self.best not in (None, "all") and not re.fullmatch("[0-9]{1,9}", str(self.best)):
            raise InputError(f"best must be a whole number or 'all', not {self.best!r}")
        if self.labels is not None and not np.iterable(self.labels):
            raise InputError(f"labels must be 'all', 'none' or some names, not {self.labels!r}")

    def inches(self, width: float, height: float) -> tuple[float, float]:
        """The size of a figure that would otherwise have this one."""
        if self.size is None:
            return width, height
        given = _lengths(self.size)
        return given[0], given[1] if given[1:] else given[0] * height / width

    def applied(self, charts: Sequence[Chart], every_label: bool = False) -> list[Chart]:
        """A title replaces that of a single chart; several keep their own."""
        if self.title is not None and len(charts) == 1:
            charts = [replace(charts[0], title=str(self.title))]
        wanted = self._wanted(charts)
        found = []
        for chart in charts:
            chart = _best_fitted(chart, self.best, wanted or set())
            groups = [one for one in chart.layers if getattr(one, "heading", "")]
            # Large groups are told by their colours alone.
            quiet = groups if sum(len(places_of(one)) for one in groups) > _MANY else []
            quiet += [one for one in chart.layers if getattr(one, "quiet", False)]
            layers = [x if every_label else _named(x, wanted, x in quiet) for x in chart.layers]
            around = [shape for one in layers for shape in outlines(one, self.outline)]
            chart = _with_tinted_regions(replace(chart, layers=layers))
            found.append(replace(chart, layers=(*chart.layers, *around)))
        return found

    def _wanted(self, charts: Sequence[Chart]) -> set[str] | None:
        """The labels and kinds to be named, or None if the user has not chosen."""
        if self.labels is None:
            return None
        layers = [one for chart in charts for one in chart.layers if labels_of(one)]
        kinds = dict.fromkeys(name for one in layers for name in _kinds(one))
        known = {*kinds, *(label for one in layers for label in labels_of(one))}
        names = self.labels
        if isinstance(names, str) and names in ("all", "none"):
            return {*kinds} if names == "all" else set()
        if isinstance(names, str):
            names = [names] if names in known else [name.strip() for name in names.split(",")]
        wanted = [str(name) for name in names]
        if unknown := [name for name in wanted if name not in known]:
            raise InputError(
                f"labels: the picture has nothing called {name_some(map(repr, unknown))}. Give "
                f"all, none, labels of points, or kinds ({', '.join(kinds) or 'it has none'})."
                + suggestion(unknown[0], sorted(known))
            )
        return set(wanted)


def _lengths(size: str) -> list[float]:
    match = re.fullmatch(f"{_LENGTH}(?:[x×]{_LENGTH})?", str(size).lower())
    if not match or not (unit := match[4] if match[3] else match[2]):
        raise InputError(
            "size must be a width such as 85mm, 12cm or 3.5in, or a width and a height such as "
            f"170x80mm, not {size!r}"
        )
    parts = [(match[1], match[2] or unit), (match[3], unit)]
    inches = [float(number) * _INCHES[name] for number, name in parts if number]
    if not all(_LEAST_MM <= round(25.4 * length, 6) <= _MOST_MM for length in inches):
        raise InputError(f"size must be from {_LEAST_MM} to {_MOST_MM} mm each way, not {size}")
    return inches


def _kinds(layer: Layer) -> list[str]:
    """The names by which a whole layer can be chosen. A remark in brackets is no part of them."""
    names = [kind_name(layer).split(" (")[0], series_name(layer).split(" (")[0]]
    names += ["centroids"] if layer.name.endswith("centroids") else []
    return [*names, "arrows"] if isinstance(layer, Arrows) else names


def _named(layer: Any, wanted: set[str] | None, is_quiet: bool) -> Any:
    """With only the labels that are `wanted`, or without a choice those that are not quiet."""
    is_named = not is_quiet if wanted is None else wanted.intersection(_kinds(layer))
    if is_named or not labels_of(layer):
        return layer
    labels = [label if label in (wanted or ()) else "" for label in labels_of(layer)]
    if isinstance(layer, Curve):
        return replace(layer, label=labels[0])
    return replace(layer, labels=labels)


def _best_fitted(chart: Chart, best: int | str | None, named: set[str]) -> Chart:
    """Of each kind of point that has fits, the best, and any that the user named."""
    layers: list[Any] = list(chart.layers)
    looks, kinds = dict(chart.looks), defaultdict(list)
    for number, layer in enumerate(layers):
        if getattr(layer, "fits", None) is not None and best != "all":
            kinds[kind_name(layer)].append(number)
    caption = chart.caption
    for kind, numbers in kinds.items():
        fits = np.concatenate([layers[number].fits for number in numbers])
        if len(fits) <= (_MANY if best is None else int(best)):
            continue
        count = _BEST if best is None else int(best)
        caption += (
            f" Of the {len(fits):,} {kind.split(' (')[0]}, the {count} best fitted are drawn."
        )
        is_best = iter(np.argsort(np.argsort(-fits, kind="stable")) < count)  # NaN sorts last
        for number in numbers:
            name, labels = series_name(layers[number]), labels_of(layers[number])
            kept = [next(is_best) or one in named for one in labels or layers[number].fits]
            told = name if numbers[1:] else f"{name} ({count} best fitted of {len(fits):,})"
            layers[number] = some_of(layers[number], np.flatnonzero(kept), name=told)
            looks |= {told: looks[name]} if name in looks else {}
    return replace(chart, layers=layers, looks=looks, caption=caption.strip())


def _with_tinted_regions(chart: Chart) -> Chart:
    """An ellipse around a point takes its colour. A few points in no group get a colour each."""
    regions = [one for one in chart.layers if isinstance(one, Ellipses) and len(one.centres) > 1]
    if not (centres := {tuple(at) for one in regions for at in places_of(one)}):
        return chart
    marks = [one for one in chart.layers if isinstance(one, Points) and one.values is None]
    ringed = [one for one in marks if {*map(tuple, places_of(one))} <= centres]
    apart = [one for one in ringed if not one.heading and len(centres) <= _MOST_TINTED]
    looks = {series_name(one): s.look for one, s in zip(chart.layers, styles(chart), strict=True)}
    looks |= {series_name(one): BLACK for one in apart}
    free, tints = (look for look in itertools.count() if look not in looks.values()), {}
    for one in ringed:
        for at in places_of(one):
            tints[tuple(at)] = next(free) if one in apart else looks[series_name(one)]
    layers: list[Layer] = []
    for layer in chart.layers:
        places = places_of(layer) if layer in (*regions, *apart) else ()
        own = np.array([tints.get(tuple(at)) for at in places])
        parts = {tint: np.flatnonzero(own == tint) for tint in own.tolist()}
        layers += [some_of(layer, rows, tint=tint) for tint, rows in parts.items()] or [layer]
    return replace(chart, layers=layers, looks=looks)


def outlines(layer: Layer, outline: str) -> Iterator[Hull | Ellipses]:
    """The shape around a layer, if it is a group that has enough points for one."""
    if not isinstance(layer, Points) or not layer.heading or layer.values is not None:
        return
    at = layer.positions[np.isfinite(layer.positions).all(axis=1)]
    if outline == "hull" and len(at) > 1:
        yield Hull(at, layer.name)
    if outline in ("hull", "none") or len(at) < 3:
        return
    centre, spread = at.mean(axis=0)[None], np.atleast_2d(np.cov(at.T))[None]
    if outline == "confidence":
        radius = hotelling_radius(len(at))
        region = confidence_ellipses(centre, spread / len(at), radius, layer.name)
        yield replace(region, meaning="95% regions of the means")
    elif outline == "sd":
        yield Ellipses(centre, spread, -np.expm1(-0.5), layer.name, "one standard deviation")
    else:
        yield Ellipses(centre, spread, 0.95, layer.name, "95% normal ellipses")
