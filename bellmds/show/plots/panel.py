"""One chart on one Axes: what has been drawn there, and the labels that wait for the layout."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from bellmds.core.arrays import Array, Mask
from bellmds.show.plots import placing
from bellmds.show.plots.placing import Request, Sheet, Spot
from bellmds.show.plots.series import ORDINARY, STIMULI, Style
from bellmds.show.plots.style import GREY, lettering, short, text_width

LINE_HEIGHT = 1.15  # times the size of the font
_NOTE_SIZE = 7.0
_SMALLEST = 6.0  # lettering that journals accept


@dataclass(frozen=True, eq=False)
class Labels:
    """The labels of one layer."""

    positions: Array
    texts: Sequence[str]
    style: Style
    angles: Array | None = None  # the directions that they would like to take
    minor: bool = False  # values along a scale, which may be left out without a word


@dataclass(eq=False)
class Panel:
    ax: Any
    scale: float = 1.0  # of lettering and symbols; less on a small panel
    marks: list[Array] = field(default_factory=list)  # which labels must not cover
    paths: list[Array] = field(default_factory=list)  # which labels should not cover
    labels: list[Labels] = field(default_factory=list)
    handles: dict[Style, Any] = field(default_factory=dict)  # for the legend
    shapes: dict[str, None] = field(default_factory=dict)  # what the outlines mean
    scales: dict[str, Any] = field(default_factory=dict)  # of colours, by name
    extent: Array | None = None  # of a map, the corners of all that is drawn
    places: Sequence[tuple[float, str]] = ()  # named, on the horizontal axis

    def want_labels(
        self, positions: Array, texts: Sequence[str] | None, kept: Mask, style: Style, **how: Any
    ) -> None:
        """`positions` are those of the `texts` that are `kept`."""
        if texts is not None and kept.any():
            chosen = [text for text, keep in zip(texts, kept, strict=True) if keep]
            self.labels.append(Labels(positions, chosen, style, **how))

    def size(self) -> Array:
        """The width and height inside the frame, in points."""
        return np.asarray(self.ax.bbox.size) * 72 / self.ax.figure.dpi

    def in_points(self, positions: Array) -> Array:
        return np.asarray(self.ax.transLimits.transform(positions)) * self.size()

    def write_labels(self) -> None:
        """Place the labels. The Axes must have its final size and limits."""
        wanted = sum(int(_present(one).sum()) for one in self.labels if not one.minor)
        queue = self._queue(wanted)
        sizes = (9.0, 8.0, 7.0) if wanted <= 30 else (8.0, 7.0) if wanted <= 60 else (7.0,)
        sizes_here = dict.fromkeys(max(_SMALLEST, size * self.scale) for size in sizes)
        for size in sizes_here:  # the largest at which all fit
            requests = [self._request(labels, i, size) for labels, i in queue]
            spots = self._sheet().place(requests)
            if all(spot or one.minor for spot, one in zip(spots, requests, strict=True)):
                break
        shown = 0
        for (labels, i), spot in zip(queue, spots, strict=True):
            if spot is not None:
                self.write(labels, i, spot, self._font_size(labels, size))
                shown += not labels.minor
        self.note_left_out(shown, wanted)

    def write(self, labels: Labels, i: int, spot: Spot, size: float, align: str = "center") -> None:
        text, point = short(labels.texts[i]), tuple(labels.positions[i])
        placed = {"textcoords": "offset points", "in_layout": False, "zorder": 5}
        self.ax.annotate(
            text,
            point,
            spot.centre,
            ha=align,
            va="center_baseline",
            color=labels.style.ink,
            bbox={"fc": "white", "alpha": 0.8, "lw": 0, "pad": 0.6} if spot.covers else None,
            **lettering(text, size),
            **placed,
        )
        if spot.leader:
            line = {"arrowstyle": "-", "lw": 0.45, "color": GREY, "shrinkA": 0.5, "shrinkB": 3}
            self.ax.annotate("", point, spot.leader, arrowprops=line, **placed)

    def note_left_out(self, shown: int, wanted: int) -> None:
        if shown < wanted:
            note = f"Room for {shown:,} of {wanted:,} labels"
            self.ax.annotate(
                note,
                (1, 0),
                (-4, 3),
                xycoords="axes fraction",
                textcoords="offset points",
                ha="right",
                va="bottom",
                color=GREY,
                in_layout=False,
                **lettering(note, max(_SMALLEST, _NOTE_SIZE * self.scale)),
            )

    def _queue(self, wanted: int) -> list[tuple[Labels, int]]:
        """By turn, small layers first. Then crowded points if all may fit, else lone ones."""
        if not self.labels:
            return []
        everywhere = self.in_points(np.vstack([one.positions for one in self.labels]))
        ends = np.cumsum([len(one.texts) for one in self.labels])
        crowds = np.split(placing.crowding(everywhere), ends[:-1])
        ranked = []
        for number, (labels, crowd) in enumerate(zip(self.labels, crowds, strict=True)):
            rank = -crowd if wanted <= placing.FEW else crowd
            present = np.flatnonzero(_present(labels))
            first = present[np.argsort(rank[present], kind="stable")[: placing.MOST_TRIED]]
            turn, large = labels.style.turn, max(len(present), labels.style.size) > 20
            ranked += [(labels.minor, turn, large, rank[i], number, i) for i in first]
        return [(self.labels[number], i) for *_, number, i in sorted(ranked)[: placing.MOST_TRIED]]

    def _request(self, labels: Labels, i: int, size: float) -> Request:
        size = self._font_size(labels, size)
        x, y = self.in_points(labels.positions[i])
        angle = 0.0 if labels.angles is None else labels.angles[i]
        width = text_width(short(labels.texts[i]), size)
        turn = labels.style.turn
        insists = turn < ORDINARY and not labels.minor
        return Request(x, y, width, LINE_HEIGHT * size, angle, labels.minor, turn, insists)

    def _font_size(self, labels: Labels, size: float) -> float:
        if labels.minor:
            return min(size, 6.5)
        return max(size, 8.5 * self.scale) if labels.style.turn == STIMULI else size

    def _sheet(self) -> Sheet:
        width, height = self.size()
        sheet = Sheet(width, height)
        if self.labels:
            sheet.reserve(width - 125 * self.scale, 0, width, _NOTE_SIZE + 4)
            sheet.add_marks(self.in_points(np.vstack([np.empty((0, 2)), *self.marks])))
            for labels in self.labels:
                if labels.style.turn < ORDINARY and not labels.minor:
                    sheet.add_marks(self.in_points(labels.positions[_present(labels)]), firm=True)
            for path in self.paths:
                sheet.add_path(self.in_points(path))
        return sheet


def _present(labels: Labels) -> Mask:
    return np.array([bool(str(text).strip()) for text in labels.texts])
