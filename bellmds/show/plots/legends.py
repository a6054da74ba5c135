"""A chart's legend and colour scales. They stand outside the frame, where they hide nothing."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from matplotlib.legend import Legend
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.transforms import offset_copy

from bellmds.show.plots.panel import Panel
from bellmds.show.plots.style import GREY, lettering, short, text_width, wrapped

_MOST_IN_LEGEND = 30
_SIZE = 9.0
_HANDLE, _PAD, _GAP = 1.3, 0.35, 1.0  # times the size of the font


class _Entry(NamedTuple):
    handle: Any
    text: str


def add_scales(panel: Panel) -> None:
    size = _SIZE * panel.scale
    for name, colours in panel.scales.items():
        bar = panel.ax.figure.colorbar(colours, ax=panel.ax, shrink=0.7, aspect=28, pad=0.02)
        bar.set_label(wrapped(name, 50), **lettering(name, size))
        bar.ax.tick_params(labelsize=size - 1, length=2, width=0.6, color=GREY)
        bar.outline.set(edgecolor=GREY, linewidth=0.6)


def add_legend(panel: Panel, room: float) -> None:
    """Its entries run on like words, in as few lines of the width `room` as will hold them."""
    ax, size = panel.ax, _SIZE * panel.scale
    groups, others = _entries(panel)
    if len(groups) + len(others) < 2:
        return
    rows = _rows(groups + others, room, size)
    if len(rows) > 1 and len(apart := _rows(groups, room, size) + _rows(others, room, size)) <= len(
        rows
    ):
        rows = apart
    bottom = ax.xaxis.get_tightbbox()
    drop = max(0, ax.bbox.y0 - bottom.y0) * 72 / ax.figure.dpi if bottom else 0
    for number, row in enumerate(rows):
        below = drop + 0.5 * size + 1.4 * size * number
        legend = Legend(
            ax,
            [entry.handle for entry in row],
            ["name"] * len(row),  # matplotlib would drop a name that begins with "_"
            loc="upper center",
            bbox_to_anchor=(0.5, 0),
            bbox_transform=offset_copy(ax.transAxes, ax.figure, y=-below, units="points"),
            ncols=len(row),
            frameon=False,
            fontsize=size,
            borderpad=0,
            borderaxespad=0,
            handlelength=_HANDLE,
            handletextpad=_PAD,
            columnspacing=_GAP,
        )
        for text, entry in zip(legend.get_texts(), row, strict=True):
            text.set(text=entry.text, **lettering(entry.text, size))
        if number:
            ax.add_artist(legend).set_clip_on(False)
        else:
            ax.legend_ = legend


def _entries(panel: Panel) -> tuple[list[_Entry], list[_Entry]]:
    """The groups after the name of their variable, and all else."""
    named = sorted((style for style in panel.handles if style.name), key=lambda one: one.number)
    groups, others = list[_Entry](), list[_Entry]()
    for style in named[:_MOST_IN_LEGEND]:
        if style.heading and style.name.startswith(prefix := f"{style.heading}: "):
            groups += [] if groups else [_words(f"{short(style.heading)}:")]
            groups.append(_Entry(panel.handles[style], short(style.name.removeprefix(prefix))))
        else:
            others.append(_Entry(panel.handles[style], short(style.name)))
    if len(named) > _MOST_IN_LEGEND:
        others.append(_words(f"and {len(named) - _MOST_IN_LEGEND:,} more"))
    if panel.shapes and not named:
        others += [_Entry(handle, "points") for handle in panel.handles.values()]
    shape = Patch(fc=(GREY, 0.12), ec=GREY, lw=0.7)
    return groups, others + [_Entry(shape, meaning) for meaning in panel.shapes]


def _words(text: str) -> _Entry:
    return _Entry(Line2D([], [], ls=""), text)


def _rows(entries: Sequence[_Entry], room: float, size: float) -> list[list[_Entry]]:
    rows: list[list[_Entry]] = []
    left = 0.0
    for entry in entries:
        width = text_width(entry.text, size) + (_HANDLE + _PAD + _GAP) * size
        if width > left:
            rows.append([])
            left = room + _GAP * size
        rows[-1].append(entry)
        left -= width
    return rows
