"""The series of a chart, which are its layers of one name: their colours, symbols and standing."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import count

from bellmds.show.plots.charts import (
    Arrows,
    Bars,
    Chart,
    Curve,
    Layer,
    Lines,
    Points,
    Surface,
    Ticks,
    labels_of,
)

# Okabe and Ito's colours, which colour-blind readers can tell apart, without the yellow.
# Each has a darker shade for lettering.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#333333")
INKS = ("#003c5f", "#993f00", "#006248", "#8f3f6b", "#855c00", "#1f6f9c", "#222222")
MARKERS = ("o", "^", "s", "D", "v", "P")
DASHES = ("-", "--", "-.", ":")
SCALE_COLOURS = ("#440154", "#3b528b", "#21918c", "#5ec962", "#e8d21d")  # after viridis
SURFACE_COLOURS = ("#ffffff", "#f1eeb4", "#b5dba0", "#62b5a4")  # pale, to be written on
BLACK, PALE = -1, -2  # two looks outside the round of colours
_OUTSIDE = {BLACK: ("#1a1a1a", "#000000"), PALE: ("#b0b0b0", "#666666")}

STIMULI, EXPLAINING, FEW_AMONG_MANY, ORDINARY = range(4)  # the order in which labels choose
CROWD = 100
_FEW = 40
_UNNAMED = {Arrows: "arrows", Curve: "curves", Ticks: "curves", Lines: "lines", Bars: "bars"}


@dataclass(frozen=True)
class Style:
    colour: str
    ink: str
    marker: str
    dashes: str
    look: int  # which of the round of colours and symbols
    number: int = 0  # counts the chart's series from 0
    name: str = ""
    heading: str = ""  # the variable of which the series is a group
    turn: int = ORDINARY
    size: int = 0  # how many points of its kind the chart has


def style_of(look: int) -> Style:
    if look in _OUTSIDE:
        return Style(*_OUTSIDE[look], "o", "-", look)
    lap, hue = divmod(look, len(COLOURS))
    marker, dashes = MARKERS[look % len(MARKERS)], DASHES[lap % len(DASHES)]
    return Style(COLOURS[hue], INKS[hue], marker, dashes, look)


def series_name(layer: Layer) -> str:
    return layer.name or _UNNAMED.get(type(layer), "points")


def kind_name(layer: Layer) -> str:
    """The name of the series, or for a group the name that all its points have in common."""
    return getattr(layer, "kind", "") or series_name(layer)


def free_look(taken: Collection[int]) -> int:
    return next(look for look in count() if look not in taken)


def styles(chart: Chart) -> list[Style]:
    """Each layer's style."""
    drawn = _series(chart)
    looks = {name: chart.looks[name] for name in drawn if name in chart.looks}
    sizes, labelled = Counter[str](), Counter[str]()
    for layer in chart.layers:
        if isinstance(layer, Points | Arrows):
            at = layer.positions if isinstance(layer, Points) else layer.tips
            sizes[kind_name(layer)] += len(at)
            labelled[kind_name(layer)] += sum(map(bool, labels_of(layer)))
    found = {}
    for number, (name, layer) in enumerate(drawn.items()):
        kind = kind_name(layer)
        style = style_of(looks.setdefault(name, free_look(set(looks.values()))))
        found[name] = replace(
            style,
            marker="X" if name.endswith("centroids") else style.marker,
            number=number,
            name=name if any(one.name for one in drawn.values()) else "",
            heading=getattr(layer, "heading", ""),
            turn=_turn(layer, labelled[kind], sizes.total()),
            size=sizes[kind],
        )
    return [found.get(series_name(layer), style_of(PALE)) for layer in chart.layers]


def _series(chart: Chart) -> dict[str, Layer]:
    """The layer that stands for each series: its points, if it has any."""
    found: dict[str, Layer] = {}
    for layer in chart.layers:
        name = series_name(layer)
        if not isinstance(layer, Surface) and (name not in found or isinstance(layer, Points)):
            found[name] = layer
    return found


def _turn(layer: Layer, labels: int, points: int) -> int:
    if labels > 1.5 * _FEW:
        return ORDINARY
    if kind_name(layer) == "stimuli":
        return STIMULI
    if isinstance(layer, Arrows | Curve) or labels == 1 or layer.name.endswith("centroids"):
        return EXPLAINING
    return FEW_AMONG_MANY if 0 < labels <= _FEW and points >= max(CROWD, 3 * labels) else ORDINARY


def with_shared_looks(charts: Mapping[str, Chart]) -> dict[str, Chart]:
    """A series keeps its look in all the charts, and shares it with none that it stands beside.

    On maps, different series have different colours for as long as the colours last.
    """
    named = {
        key: [name for name, layer in _series(chart).items() if layer.name or chart.is_map]
        for key, chart in charts.items()
    }
    looks = {name: look for chart in charts.values() for name, look in chart.looks.items()}
    for key in sorted(charts, key=lambda key: not charts[key].is_map):
        for name in named[key]:
            if name not in looks:
                fresh = free_look(set(looks.values()))
                scarce = fresh >= len(COLOURS) or not charts[key].is_map
                looks[name] = free_look(_beside(name, named, looks)) if scarce else fresh
    return {
        key: replace(chart, looks={name: looks[name] for name in named[key]})
        for key, chart in charts.items()
    }


def _beside(name: str, named: Mapping[str, Sequence[str]], looks: Mapping[str, int]) -> set[int]:
    together = [names for names in named.values() if name in names]
    return {looks[other] for names in together for other in names if other in looks}
