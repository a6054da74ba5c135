"""The two optimisers, Kruskal's steepest descent and L-BFGS, and the history that both keep."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from bellmds.arrays import Array
from bellmds.numerics.compiled import one_blas_thread
from bellmds.numerics.stress.objective import Stress
from bellmds.progress import progress_counter
from bellmds.search import ITERATION_LIMIT, MINIMUM

ZERO_STRESS = "zero stress"
SATISFACTORY = "satisfactory stress"
_ZERO = 1e-12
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
    coordinates: Array  # those of the last line of the history
    history: tuple[Iteration, ...]
    stop: str

    @property
    def stress(self) -> float:
        return self.history[-1].stress


class _Monitor:
    """Follows stress and the direction of descent from one iteration to the next."""

    def __init__(self, rules: Rules) -> None:
        self.rules = rules
        self.history: list[Iteration] = []
        self.direction: Array | None = None
        self.average_ratio, self.average_cosine, self.average_abs_cosine = 0.8, 0.0, 0.0

    def compare(self, stress: float, direction: Array) -> tuple[float, float]:
        """The ratio to the last stress, and the cosine with the last direction."""
        if self.direction is None:
            return 0.8, 0.0
        sizes = _rms(direction) * _rms(self.direction) * len(direction)
        cosine = float((direction * self.direction).sum() / sizes) if sizes else 0.0
        return stress / self.history[-1].stress, cosine

    def accept(self, ratio: float, cosine: float, direction: Array) -> None:
        rules = self.rules
        self.ratio, self.cosine, self.direction = ratio, cosine, direction
        self.average_ratio = ratio**0.33334 * self.average_ratio**0.66666
        self.average_cosine += rules.cosine_weight * (cosine - self.average_cosine)
        self.average_abs_cosine += rules.abs_cosine_weight * (abs(cosine) - self.average_abs_cosine)

    def record(self, stress: float, size: float, step: float, other_ratio: float) -> str | None:
        """Add a line, and say why to stop, if at all. A minimum needs both ratios near 1."""
        rules, number = self.rules, len(self.history)
        averages = (self.average_ratio, self.cosine, self.average_cosine, self.average_abs_cosine)
        self.history.append(Iteration(number, stress, self.ratio, *averages, size, step))
        if stress < _ZERO:
            return ZERO_STRESS
        if stress < rules.min_stress:
            return SATISFACTORY
        level = all(1 - rules.tolerance <= r <= 1 + 1e-12 for r in (self.ratio, other_ratio))
        if (number and level) or size <= max(rules.min_gradient, _ZERO * stress):
            return MINIMUM
        return ITERATION_LIMIT if number >= rules.iterations else None


def _rms(points: Array) -> float:
    return float(np.sqrt((points * points).sum() / len(points)))


def standardised(coordinates: Array) -> tuple[Array, float]:
    """Centred and scaled to a mean square distance of 1 from the origin; and the factor used."""
    centred = coordinates - coordinates.mean(axis=0)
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
    with progress_counter("iterations") as count:
        while True:
            if not rules.fix:
                coordinates, factor = standardised(coordinates)
                drift = drift * factor if back_ups else 1.0
            value, direction = stress.value(coordinates), _downhill(stress, rules.fix)
            ratio, cosine = monitor.compare(value, direction)
            if (ratio > 1.1 or cosine < -0.95) and back_ups < _MOST_BACK_UPS:
                coordinates = coordinates - 0.9 * step * drift * heading
                step, back_ups = step / 10, back_ups + 1
                continue
            monitor.accept(ratio, cosine, direction)
            size = _rms(direction)
            step = step * _step_factor(monitor) if monitor.history else 25 * value * size
            if stop := monitor.record(value, size, step, monitor.average_ratio):
                return Descent(coordinates, tuple(monitor.history), stop)
            heading, back_ups = direction / size, 0
            coordinates = coordinates + step * heading
            count()


def _step_factor(monitor: _Monitor) -> float:
    """The product of the angle, good-luck and relaxation factors."""
    wobble = 1 + monitor.average_abs_cosine - abs(monitor.average_cosine)
    relaxation = 1.6 / ((1 + min(1.0, monitor.average_ratio) ** 5) * wobble)
    return float(4**monitor.average_cosine * np.sqrt(min(1.0, monitor.ratio)) * relaxation)


def lbfgs(stress: Stress, start: Array, rules: Rules) -> Descent:
    """L-BFGS on S². It is at a minimum when two iterations running gain under the tolerance."""
    search = _QuasiNewton(stress, start if rules.fix else standardised(start)[0], rules)
    with progress_counter("iterations") as search.count, one_blas_thread():
        while not search.stop:  # a line search can fail at a kink: begin afresh while that helps
            before = search.monitor.history[-1].stress
            search.descend()
            if not search.stop and search.monitor.history[-1].stress >= before * (
                1 - rules.tolerance
            ):
                search.stop = MINIMUM
    return Descent(search.coordinates, tuple(search.monitor.history), search.stop)


class _QuasiNewton:
    def __init__(self, stress: Stress, start: Array, rules: Rules) -> None:
        self.stress, self.fix, self.monitor = stress, rules.fix, _Monitor(rules)
        self.count: Callable[[], object] = lambda: None
        self.coordinates = start
        self.evaluate(start)
        self.accept()

    def evaluate(self, coordinates: Array) -> None:
        self.tried = coordinates
        self.value = self.stress.value(coordinates)
        self.direction = _downhill(self.stress, self.fix)

    def accept(self) -> None:
        """Make the point last evaluated the next iteration."""
        monitor = self.monitor
        last_ratio = monitor.history[-1].stress_ratio if monitor.history else 0.0
        monitor.accept(*monitor.compare(self.value, self.direction), self.direction)
        step, self.coordinates = _rms(self.tried - self.coordinates), self.tried
        self.stop = monitor.record(self.value, _rms(self.direction), step, last_ratio) or ""

    def descend(self) -> None:
        from scipy.optimize import minimize

        origin, last = self.coordinates, self.monitor.history[-1]
        # The first trial step has length 1 in these units, which makes it that of majorisation.
        lists = len(self.stress.data.regressions)
        unit = min(last.gradient_size / lists * len(origin), 0.5) * np.sqrt(len(origin))
        scale = 1 / last.stress**2

        def loss(shift: Array) -> tuple[float, Array]:
            coordinates = origin + unit * shift.reshape(origin.shape)
            if not np.array_equal(coordinates, self.tried):
                self.evaluate(coordinates)
            return scale * self.value**2, -2 * scale * unit / lists * self.direction.ravel()

        def after_iteration(intermediate_result: Any) -> None:
            loss(intermediate_result.x)
            self.accept()
            self.count()
            if self.stop:
                raise StopIteration

        never = {"ftol": 0, "gtol": 0, "maxiter": 2**30, "maxfun": 2**30}
        shift = np.zeros(origin.size)
        minimize(loss, shift, jac=True, method="L-BFGS-B", callback=after_iteration, options=never)
