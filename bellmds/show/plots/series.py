"""The series of a chart, which are its layers of one name: their colours, symbols and standing."""

from collections import Counter
from collections.abc import Collection, Mapping
from colorsys import hls_to_rgb
from dataclasses import dataclass, replace
from itertools import count

from bellmds.show.plots.charts import (
    Arrows,
    Chart,
    Curve,
    Layer,
    Points,
    Surface,
    Texts,
    labels_of,
    places_of,
)

# Okabe and Ito's colours without the yellow, which colour-blind readers can tell apart, and more.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
_MORE_COLOURS = ("#882255", "#999933", "#332288", "#8c510a", "#9d4edd", "#ee1166")
MARKERS = ("o", "^", "s", "D", "v")
DASHES = ("-", "--", "-.", ":")
SCALE_COLOURS = ("#440154", "#3b528b", "#21918c", "#5ec962", "#e8d21d")  # after viridis
SURFACE_COLOURS = ("#ffffff", "#f1eeb4", "#b5dba0", "#62b5a4")  # pale, to be written on
BLACK, PALE, ASIDE = -1, -2, -3  # looks that no group has
_GREYS = {BLACK: ("#1a1a1a", "o"), PALE: ("#b0b0b0", "o"), ASIDE: ("#858585", "P")}
_GOLDEN = 0.381966  # of a circle: hues at this step never meet
_FIRST = ("stimuli", "products")
_MARKED = {"centroids": "X", "best spot": "*", "best spots": "*"}  # by the end of the name
_OF_COLUMNS = ("species", "columns")

STIMULI, EXPLAINING, FEW_AMONG_MANY, ORDINARY = range(4)  # the order in which labels choose
_CROWD, _FEW = 100, 40
_UNNAMED = {"Curve": "curves", "Ticks": "curves", "Ellipses": "points", "Hull": "points"}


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
    """No two looks have one colour. Its darker shade is for lettering."""
    listed = (*COLOURS, *_MORE_COLOURS)
    mixed = hls_to_rgb(look * _GOLDEN % 1, 0.3 + 0.12 * (look % 3), 0.7)
    colour = listed[look] if look < len(listed) else "#" + bytes(int(255 * c) for c in mixed).hex()
    colour, marker = _GREYS.get(look, (colour, MARKERS[look % len(MARKERS)]))
    ink = "#" + bytes(int(0.62 * channel) for channel in bytes.fromhex(colour[1:])).hex()
    return Style(colour, ink, marker, DASHES[max(look, 0) // len(COLOURS) % len(DASHES)], look)


def tinted(style: Style, layer: Layer) -> Style:
    own = style if (tint := getattr(layer, "tint", None)) is None else style_of(tint)
    return replace(style, colour=own.colour, ink=own.ink)


def series_name(layer: Layer) -> str:
    return layer.name or _UNNAMED.get(type(layer).__name__, type(layer).__name__.lower())


def kind_name(layer: Layer) -> str:
    """The name of the series, or for a group the name that all its points have in common."""
    return getattr(layer, "kind", "") or series_name(layer)


def free_look(taken: Collection[int | None]) -> int:
    return next(look for look in count() if look not in taken)


def styles(chart: Chart) -> list[Style]:
    """Each layer's style."""
    drawn = _series(chart)
    looks = {name: chart.looks[name] for name in drawn if name in chart.looks}
    sizes, labelled = Counter[str](), Counter[str]()
    for layer in chart.layers:
        if isinstance(layer, Points | Arrows):
            sizes[kind_name(layer)] += len(places_of(layer))
            labelled[kind_name(layer)] += sum(map(bool, labels_of(layer)))
    found = {}
    for number, (name, layer) in enumerate(drawn.items()):
        kind = kind_name(layer)
        style = style_of(looks.setdefault(name, free_look(set(looks.values()))))
        found[name] = replace(
            style,
            marker=next((own for end, own in _MARKED.items() if name.endswith(end)), style.marker),
            number=number,
            name=name if any(one.name for one in drawn.values()) else "",
            heading=getattr(layer, "heading", ""),
            turn=_turn(layer, labelled[kind], sizes.total()),
            size=sizes[kind],
        )
    return [found.get(series_name(layer), style_of(BLACK)) for layer in chart.layers]


def _series(chart: Chart) -> dict[str, Layer]:
    """The layer that stands for each series: its points, if it has any."""
    found: dict[str, Layer] = {}
    for layer in chart.layers:
        name = series_name(layer)
        is_series = layer.as_lines if isinstance(layer, Surface) else not isinstance(layer, Texts)
        if is_series and (name not in found or isinstance(layer, Points)):
            found[name] = layer
    return found


def _turn(layer: Layer, labels: int, points: int) -> int:
    if labels > 1.5 * _FEW:
        return ORDINARY
    if kind_name(layer) in _FIRST:
        return STIMULI
    if isinstance(layer, Arrows | Curve) or labels == 1 or layer.name.endswith("centroids"):
        return EXPLAINING
    return FEW_AMONG_MANY if 0 < labels <= _FEW and points >= max(_CROWD, 3 * labels) else ORDINARY


def with_shared_looks(charts: Mapping[str, Chart]) -> dict[str, Chart]:
    """A series keeps its look in all the charts, and shares it with none that it stands beside.

    Beside groups, species are grey and arrows and centroids black, so that none is taken for one.
    """
    named = {
        key: [name for name, layer in _series(chart).items() if layer.name or chart.is_map]
        for key, chart in charts.items()
    }
    looks = {"best spot": BLACK} | {n: k for one in charts.values() for n, k in one.looks.items()}
    for layers in (chart.layers for chart in charts.values()):
        if any(getattr(one, "heading", "") for one in layers):
            others = [one for one in layers if isinstance(one, Points) and not one.heading]
            aside = [one for one in others if one.name in _OF_COLUMNS or one.fits is not None]
            marks = [one.name for one in others if one.name.endswith("centroids")]
            arrows = [one.name for one in layers if isinstance(one, Arrows)][:1]
            looks = dict.fromkeys(marks + arrows, BLACK) | looks
            looks = {one.name: ASIDE for one in aside[:1]} | looks
    for key in sorted(charts, key=lambda key: not charts[key].is_map):
        for name in named[key]:
            if name not in looks:
                fresh = free_look(set(looks.values()))
                beside = [other for names in named.values() if name in names for other in names]
                scarce = fresh >= len(COLOURS) or not charts[key].is_map
                looks[name] = free_look([*map(looks.get, beside)]) if scarce else fresh
    return {
        key: replace(chart, looks={name: looks[name] for name in named[key]})
        for key, chart in charts.items()
    }
