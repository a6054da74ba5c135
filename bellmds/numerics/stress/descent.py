"""Kruskal's steepest descent, and the rules and history that it shares with L-BFGS."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bellmds.core.arrays import Array
from bellmds.core.progress import progress_counter
from bellmds.core.search import ITERATION_LIMIT, MINIMUM
from bellmds.numerics.stress.objective import Stress

ZERO_STRESS = "zero stress"
SATISFACTORY = "satisfactory stress"
STOPS = (ZERO_STRESS, SATISFACTORY, MINIMUM, ITERATION_LIMIT)
ZERO = 1e-12
_MOST_BACK_UPS = 3


@dataclass(frozen=True)
class Rules:
    iterations: int
    min_stress: float
    tolerance: float  # 1 - SRATST
    min_gradient: float
    cosine_weight: float
    abs_cosine_weight: float
    fix: int  # the first points, which stay where they are


@dataclass(frozen=True)
class Iteration:
    """A line of the history: ITERATION, STRESS, SRAT, SRATAV, CAGRGL, COSAV, ACSAV, SFGR, STEP."""

    iteration: int
    stress: float
    stress_ratio: float
    average_ratio: float
    cosine: float
    average_cosine: float
    average_abs_cosine: float
    gradient_size: float
    step: float


class Descent(NamedTuple):
    coordinates: Array  # those of the last line
    lines: Array  # each iteration's stress, cosine, size of gradient and step
    stop: str
    rules: Rules
    evaluation: Stress | None = None  # at `coordinates`, if it was kept

    @property
    def stress(self) -> float:
        return float(self.lines[-1, 0])

    @property
    def iterations(self) -> int:
        return len(self.lines) - 1

    def history(self) -> tuple[Iteration, ...]:
        monitor, history = _Monitor(self.rules), []
        for number, (stress, cosine, size, step) in enumerate(self.lines.tolist()):
            monitor.accept(stress, cosine)
            ratios = (monitor.ratio, monitor.average_ratio)
            cosines = (cosine, monitor.average_cosine, monitor.average_abs_cosine)
            history.append(Iteration(number, stress, *ratios, *cosines, size, step))
        return tuple(history)


class _Monitor:
    """The running averages of the ratios of stress, and of the cosines between directions."""

    def __init__(self, rules: Rules) -> None:
        self.rules, self.stress, self.number = rules, 0.0, -1
        self.average_ratio, self.average_cosine, self.average_abs_cosine = 0.8, 0.0, 0.0

    def ratio_of(self, stress: float) -> float:
        return stress / self.stress if self.number >= 0 else 0.8

    def accept(self, stress: float, cosine: float) -> None:
        rules = self.rules
        self.ratio, self.stress, self.number = self.ratio_of(stress), stress, self.number + 1
        self.average_ratio = self.ratio**0.33334 * self.average_ratio**0.66666
        self.average_cosine += rules.cosine_weight * (cosine - self.average_cosine)
        self.average_abs_cosine += rules.abs_cosine_weight * (abs(cosine) - self.average_abs_cosine)

    def stop(self, size: float) -> str | None:
        """Why to stop, if at all. A minimum needs the ratio and its average both near 1."""
        rules = self.rules
        if self.stress < ZERO:
            return ZERO_STRESS
        if self.stress < rules.min_stress:
            return SATISFACTORY
        level = all(1 - rules.tolerance <= r <= 1 + 1e-12 for r in (self.ratio, self.average_ratio))
        if (self.number and level) or size <= max(rules.min_gradient, ZERO * self.stress):
            return MINIMUM
        return ITERATION_LIMIT if self.number >= rules.iterations else None


def _cosine(one: Array, other: Array) -> float:
    sizes = _rms(one) * _rms(other) * len(one)
    return float((one * other).sum() / sizes) if sizes else 0.0


def _rms(points: Array) -> float:
    return math.sqrt((points * points).sum() / len(points))


def standardised(coordinates: Array) -> tuple[Array, float]:
    """Centred and scaled to a mean square distance of 1 from the origin; and the factor used."""
    centred = coordinates - coordinates.sum(axis=0) / len(coordinates)
    unit = np.abs(centred).max()
    factor = float(1 / (unit * _rms(centred / unit))) if unit else 1.0
    return centred * factor, factor


def _downhill(stress: Stress, fix: int) -> Array:
    """Kruskal's direction G, which is -½ the gradient of the sum, not the mean, of the U/T."""
    direction = -0.5 * len(stress.data.regressions) * stress.gradient()
    direction[:fix] = 0.0
    return direction


def kruskal(stress: Stress, start: Array, rules: Rules) -> Descent:
    """Steepest descent with the step rule of Kruskal (1964) as KYST refined it."""
    monitor, coordinates = _Monitor(rules), start
    step, heading, back_ups, drift = 0.0, np.zeros_like(start), 0, 1.0
    lines: list[tuple[float, ...]] = []
    last_direction = heading
    with progress_counter("iterations") as count:
        while True:
            if not rules.fix:
                coordinates, factor = standardised(coordinates)
                drift = drift * factor if back_ups else 1.0
            value, direction = stress.value(coordinates), _downhill(stress, rules.fix)
            ratio, cosine = monitor.ratio_of(value), _cosine(direction, last_direction)
            if (ratio > 1.1 or cosine < -0.95) and back_ups < _MOST_BACK_UPS:
                coordinates = coordinates - 0.9 * step * drift * heading
                step, back_ups = step / 10, back_ups + 1
                continue
            monitor.accept(value, cosine)
            size = _rms(direction)
            step = step * _step_factor(monitor) if lines else 25 * value * size
            lines.append((value, cosine, size, step))
            if stop := monitor.stop(size):
                return Descent(coordinates, np.array(lines), stop, rules)
            last_direction, heading, back_ups = direction, direction / size, 0
            coordinates = coordinates + step * heading
            count()


def _step_factor(monitor: _Monitor) -> float:
    """The product of the angle, good-luck and relaxation factors."""
    wobble = 1 + monitor.average_abs_cosine - abs(monitor.average_cosine)
    relaxation = 1.6 / ((1 + min(1.0, monitor.average_ratio) ** 5) * wobble)
    return float(4**monitor.average_cosine * np.sqrt(min(1.0, monitor.ratio)) * relaxation)
