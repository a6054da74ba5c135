"""Maps of one dimension: an upright line for each series, with its labels beside it."""

from collections.abc import Sequence
from dataclasses import replace
from statistics import NormalDist

import numpy as np

from bellmds.core.arrays import Array
from bellmds.show.plots.charts import (
    Arrows,
    Curve,
    Ellipses,
    Layer,
    Points,
    Ticks,
    labels_of,
    meaning_of,
)
from bellmds.show.plots.layers import draw_arrows, draw_layer
from bellmds.show.plots.panel import LINE_HEIGHT, Labels, Panel
from bellmds.show.plots.placing import Spot, spread
from bellmds.show.plots.series import Style
from bellmds.show.plots.style import FAINT, short, text_width

_LEADER = 22.0  # points
_LEAST_WIDTH = 45.0  # of a lane, besides its labels
_FAN = 0.3  # how far left of their lane arrows start, so that they do not hide each other


class LanePanel(Panel):
    """The series stand side by side from 0 across, and the dimension runs upwards."""

    def draw_layers(self, layers: Sequence[Layer], styles: Sequence[Style]) -> None:
        widths = np.full(1 + max((style.number for style in styles), default=0), _LEAST_WIDTH)
        for layer, style in zip(layers, styles, strict=True):
            longest = short(max(map(str, labels_of(layer)), key=len, default=""))
            widths[style.number] = max(widths[style.number], _LEAST_WIDTH + text_width(longest, 9))
        edges = np.cumsum([0, *widths]) / widths.mean()  # so a lane is as wide as its labels need
        for layer, style in zip(layers, styles, strict=True):
            self._draw(layer, style, edges[style.number])
        for lane in edges[:-1]:
            self.ax.axvline(lane, color=FAINT, lw=1, zorder=0)
        self.ax.margins(y=0.06)
        self.ax.autoscale_view()
        self.ax.set_xlim(-0.5, 0.5 if len(widths) == 1 else edges[-1])
        self.ax.set_xticks([])

    def _draw(self, layer: Layer, style: Style, lane: float) -> None:
        def on_lane(values: Array, shift: float = 0.0) -> Array:
            return np.column_stack([np.full(len(values), lane - shift), values])

        match layer:
            case Points() | Ticks():
                draw_layer(self, replace(layer, positions=on_lane(layer.positions)), [0, 1], style)
            case Curve():
                curve = Curve(on_lane(layer.positions), layer.label, marked=layer.marked)
                draw_layer(self, curve, [0, 1], style)
            case Arrows():
                starts = 0.0 if layer.tails is None else layer.tails
                tails = on_lane(np.broadcast_to(starts, np.shape(layer.tips)), _FAN)
                draw_arrows(self, tails, on_lane(layer.tips), layer.labels, style)
            case Ellipses():
                centres = np.ravel(layer.centres)
                deviations = np.sqrt(np.ravel(layer.covariances).clip(0))
                reach = NormalDist().inv_cdf((1 + layer.level) / 2) * deviations
                across = lane - 0.02 * (1 + np.argsort(np.argsort(centres)) % 5)
                bars = self.ax.vlines(across, centres - reach, centres + reach, style.colour, lw=1)
                self.handles.setdefault(style, bars)
                self.shapes[meaning_of(layer)] = None

    def write_labels(self) -> None:
        lanes = {labels.style: self._merged(labels.style) for labels in self.labels}
        alone = self.ax.get_xlim()[1] < 1
        shown = sum(self._write_lane(labels, 2 if alone else 1) for labels in lanes.values())
        self.note_left_out(shown, sum(len(labels.texts) for labels in lanes.values()))

    def _merged(self, style: Style) -> Labels:
        """The labels of one lane, from the bottom up."""
        parts = [labels for labels in self.labels if labels.style == style]
        positions = np.vstack([part.positions for part in parts])
        texts = [text for part in parts for text in part.texts]
        order = [i for i in np.argsort(positions[:, 1], kind="stable") if str(texts[i]).strip()]
        return Labels(positions[order], [texts[i] for i in order], style)

    def _write_lane(self, labels: Labels, most_sides: int) -> int:
        count = len(labels.texts)
        if not count:
            return 0
        size = max(6.0, (9.0 if count <= 20 else 7.5) * self.scale)
        pitch, low, high = LINE_HEIGHT * size + 0.5, 18.0, self.size()[1] - 8
        room = max(1, int((high - low) / pitch))
        sides = most_sides if count > 0.6 * room else 1
        heights = self.in_points(labels.positions)[:, 1]
        chosen = np.arange(count)
        if count > sides * room:  # the first in each stretch of the line
            stretches = (heights - heights[0]) / (np.ptp(heights) or 1) * (sides * room - 1)
            chosen = np.unique(stretches.astype(int), return_index=True)[1]
        for side, (sign, align) in enumerate([(1, "left"), (-1, "right")][: min(sides, count)]):
            mine = chosen[side::sides]
            if len(mine):
                rises = spread(heights[mine], pitch, low, high) - heights[mine]
                for i, rise in zip(mine, rises, strict=True):
                    spot = Spot((sign * (_LEADER + 2), rise), (sign * _LEADER, rise))
                    self.write(labels, i, spot, size, align)
        return len(chosen)
