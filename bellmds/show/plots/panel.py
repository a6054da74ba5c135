"""One chart on one Axes: what has been drawn there, and the labels that wait for the layout."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.transforms import offset_copy

from bellmds.core.arrays import Array
from bellmds.show.plots.placing import FEW, Requests, Spot, counts_in_boxes, place
from bellmds.show.plots.series import ORDINARY, STIMULI, Style
from bellmds.show.plots.style import GREY, lettering, short, text_width

_LINE_HEIGHT = 1.15  # times the size of the font
_SMALLEST = 6.0  # lettering that journals accept
_MOST_TRIED = 600
_LEADER = 22.0  # points, beside a lane


class Label(NamedTuple):
    at: Array
    text: str
    style: Style
    angle: float  # the direction that it would like to take
    minor: bool  # a value along a scale, which may be left out without a word


@dataclass(eq=False)
class Panel:
    ax: Any
    scale: float = 1.0  # of lettering and symbols; less on a small panel
    marks: list[Array] = field(default_factory=list)  # which labels must not cover
    paths: list[Array] = field(default_factory=list)  # which labels should not cover
    labels: list[Label] = field(default_factory=list)
    keys: dict[Style, str] = field(default_factory=dict)  # how the legend shows each series
    shapes: dict[str, None] = field(default_factory=dict)  # what the outlines mean
    scales: dict[str, Any] = field(default_factory=dict)  # of colours, by name
    extent: Array | None = None  # of a map, the corners of all that is drawn
    has_lanes: bool = False  # a map of one dimension, with an upright line for each series

    def want_labels(
        self, at: Array, texts: Any, style: Style, angles: Any = 0.0, minor: bool = False
    ) -> None:
        if texts is None:
            return
        rows = zip(at, texts, np.broadcast_to(angles, len(at)), strict=False)
        self.labels += [
            Label(one, short(text), style, angle, minor)
            for one, text, angle in rows
            if str(text).strip() and np.isfinite(one).all()
        ]

    def size(self) -> Array:
        """The width and height inside the frame, in points."""
        return np.asarray(self.ax.bbox.size) * 72 / self.ax.figure.dpi

    def in_points(self, positions: Any) -> Array:
        return np.asarray(self.ax.transLimits.transform(positions)) * self.size()

    def write_labels(self) -> int:
        """The Axes must have its final size and limits. Returns how many found no room."""
        if not self.labels:
            return 0
        placed = self._beside_lanes() if self.has_lanes else self._placed()
        leaders, in_data = [], self.ax.transLimits.inverted().transform
        for label, spot, size, align in placed:
            x, y = spot.centre
            self.ax.text(
                *label.at,
                label.text,
                transform=offset_copy(self.ax.transData, self.ax.figure, x, y, "points"),
                ha=align,
                va="center_baseline",
                color=label.style.ink,
                bbox={"fc": "white", "alpha": 0.8, "lw": 0, "pad": 0.6} if spot.covers else None,
                in_layout=False,
                zorder=2.9,  # under the marks, so that it hides no sample
                **lettering(label.text, size),
            )
            if spot.leader is not None:
                ends = np.outer([3 / np.hypot(*spot.leader), 1], spot.leader)
                leaders.append(in_data((self.in_points(label.at) + ends) / self.size()))
        if leaders:
            self.ax.add_collection(LineCollection(leaders, lw=0.45, color=GREY), autolim=False)
        return sum(not one.minor for one in self.labels) - sum(not one[0].minor for one in placed)

    def _placed(self) -> list[tuple[Label, Spot, float, str]]:
        """By turn, small series first. Then crowded points if all may fit, else lone ones."""
        wanted = sum(not one.minor for one in self.labels)
        lengths = Counter(one.style for one in self.labels)
        points = self.in_points([one.at for one in self.labels])
        crowds = counts_in_boxes(points, self.size(), points, 30.0) * (-1 if wanted <= FEW else 1)
        ranks = [
            (one.minor, one.style.turn, max(lengths[one.style], one.style.size) > 20, crowd, k)
            for k, (one, crowd) in enumerate(zip(self.labels, crowds.tolist(), strict=True))
        ]
        minor, turns, _, _, order = np.array(sorted(ranks)[:_MOST_TRIED]).T
        queue, minor = [self.labels[k] for k in order], minor > 0
        shapes = np.array([(text_width(one.text, 8) / 8, _LINE_HEIGHT) for one in queue])
        angles, insists = np.array([one.angle for one in queue]), (turns < ORDINARY) & ~minor
        marks = self.in_points(np.vstack([np.empty((0, 2)), *self.marks]))
        paths = [*map(self.in_points, self.paths)]
        usual = (9.0, 8.0, 7.0) if wanted <= 30 else (8.0, 7.0) if wanted <= 60 else (7.0,)
        for size in dict.fromkeys(max(_SMALLEST, one * self.scale) for one in usual):
            sizes = np.where(turns == STIMULI, max(size, 8.5 * self.scale), size)
            sizes[minor] = min(size, 6.5)
            asked = Requests(
                points[order], shapes * sizes[:, None] / 2, angles, turns, insists, minor
            )
            spots = place(asked, self.size(), marks, paths)
            if sum(not minor[i] for i in spots) == wanted:  # the largest size at which all fit
                break
        return [(queue[i], spot, sizes[i], "center") for i, spot in spots.items()]

    def _beside_lanes(self) -> list[tuple[Label, Spot, float, str]]:
        """A lane's labels keep their order, a line apart, as near to their points as they can."""
        from scipy.optimize import isotonic_regression

        placed, low, high = [], 8.0, self.size()[1] - 8
        for lane in {one.at[0]: None for one in self.labels}:
            own = [one for one in self.labels if one.at[0] == lane]
            own.sort(key=lambda one: one.at[1])
            size = max(_SMALLEST, (9.0 if len(own) <= 20 else 7.5) * self.scale)
            pitch = _LINE_HEIGHT * size + 0.5
            heights = self.in_points([one.at for one in own])[:, 1]
            room = max(1, int((high - low) / pitch))
            sides = 2 if self.ax.get_xlim()[1] < 1 and len(own) > 0.6 * room else 1
            chosen = np.arange(len(own))
            if len(own) > sides * room:  # the first in each stretch of the line
                stretches = (heights - heights[0]) / (np.ptp(heights) or 1) * (sides * room - 1)
                chosen = np.unique(stretches.astype(int), return_index=True)[1]
            for side in range(min(sides, len(chosen))):
                mine, (sign, align) = chosen[side::sides], [(1, "left"), (-1, "right")][side]
                steps = pitch * np.arange(len(mine))
                spread = isotonic_regression(heights[mine] - steps).x.clip(low, high - steps[-1])
                for i, rise in zip(mine, spread + steps - heights[mine], strict=True):
                    ends = np.array([[sign * (_LEADER + 2), rise], [sign * _LEADER, rise]])
                    placed.append((own[i], Spot(*ends), size, align))
        return placed
