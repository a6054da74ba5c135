"""What a user chooses about a picture: its size, title, labels and the outlines of groups."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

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
    Ticks,
    confidence_ellipses,
    labels_of,
)
from bellmds.show.plots.series import kind_name, series_name

OUTLINES = ("hull", "ellipse", "sd", "confidence", "none")
_INCHES = {"mm": 1 / 25.4, "cm": 1 / 2.54, "in": 1.0, "pt": 1 / 72}
_LENGTH = rf"\s*(\d+\.?\d*)\s*({'|'.join(_INCHES)})?\s*"
_LEAST_MM, _MOST_MM = 40, 1200


@dataclass(frozen=True)
class Choices:
    """docs/using/plots.md describes them. Bad ones are refused at once."""

    size: str | None = None
    title: str | None = None
    labels: str | Sequence[str] = "all"
    outline: str = "hull"
    best: int | str | None = None

    def __post_init__(self) -> None:
        checks.choice("outline", self.outline, OUTLINES)
        if self.size is not None:
            _lengths(self.size)
        if not isinstance(self.labels, str) and not np.iterable(self.labels):
            raise InputError(f"labels must be 'all', 'none' or some names, not {self.labels!r}")

    def inches(self, width: float, height: float) -> tuple[float, float]:
        """The size of a figure that would otherwise have this one."""
        if self.size is None:
            return width, height
        given = _lengths(self.size)
        return given[0], given[1] if given[1:] else given[0] * height / width

    def applied(self, charts: Sequence[Chart]) -> list[Chart]:
        """A title replaces that of a single chart; several keep their own."""
        if self.title is not None and len(charts) == 1:
            charts = [replace(charts[0], title=str(self.title))]
        wanted = self._wanted(charts)
        found = []
        for chart in charts:
            layers = [_named(one, wanted) for one in chart.layers]
            around = [shape for one in layers for shape in outlines(one, self.outline)]
            found.append(replace(chart, layers=(*layers, *around)))
        return found

    def _wanted(self, charts: Sequence[Chart]) -> set[str] | None:
        """The labels and kinds to be named, or None for all."""
        if isinstance(self.labels, str) and self.labels in ("all", "none"):
            return None if self.labels == "all" else set()
        layers = [one for chart in charts for one in chart.layers if labels_of(one)]
        kinds = dict.fromkeys(name for one in layers for name in _kinds(one))
        known = {*kinds, *(label for one in layers for label in labels_of(one))}
        names = self.labels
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
    names += ["centroids"] * layer.name.endswith("centroids")
    return names + ["arrows"] * isinstance(layer, Arrows)


def _named(layer: Layer, wanted: set[str] | None) -> Layer:
    if wanted is None:
        return _named(layer, set()) if getattr(layer, "quiet", False) else layer
    if isinstance(layer, Points | Arrows):
        layer = replace(layer, quiet=False)  # the choice is made
    if not labels_of(layer) or wanted.intersection(_kinds(layer)):
        return layer
    labels = [label if label in wanted else "" for label in labels_of(layer)]
    if isinstance(layer, Points | Arrows | Ticks):
        return replace(layer, labels=labels)
    return replace(layer, label=labels[0]) if isinstance(layer, Curve) else layer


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
        region = confidence_ellipses(
            centre, spread / len(at), hotelling_radius(len(at)), layer.name
        )
        yield replace(region, meaning="95% regions of the means")
    elif outline == "sd":
        yield Ellipses(centre, spread, -np.expm1(-0.5), layer.name, "one standard deviation")
    else:
        yield Ellipses(centre, spread, 0.95, layer.name, "95% normal ellipses")
