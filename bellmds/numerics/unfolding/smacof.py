"""Unfolding by SMACOF (Heiser 1986, 3.1, 3.2 and 3.6), with momentum and relocation of points."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bellmds.core.arrays import Array
from bellmds.core.progress import progress_counter, working
from bellmds.numerics.unfolding import free_ratio
from bellmds.numerics.unfolding.loss import Loss, State, held_loss, settle
from bellmds.numerics.unfolding.regions import Centroids, Fixed, Region, is_free
from bellmds.numerics.unfolding.regression import Ratio

_PERFECT = 1e-9  # stress
_CALM_ITERATIONS = 3  # that gain less than the tolerance, in a row, end a descent
_TRIAL_STEPS = 10
_WATCH_EVERY = 25
SMALL_TABLE = 5000  # cells; a start takes some milliseconds, and would not repay more compiling
Watch = Callable[[Loss], bool] | None  # says whether the map has degenerated


class Run(NamedTuple):
    points: Array
    stresses: list[float]  # of the start and after each iteration
    stop: str | None  # None at the limit of iterations


@dataclass(eq=False)
class Unfolding:
    loss: Loss
    rows: Region
    columns: Region
    known: float = np.nan  # the stress of a minimum in which no point has a better place

    def __post_init__(self) -> None:
        self.count = len(self.loss.weights)
        self.row_totals = self.loss.weights.sum(axis=1)
        self.column_totals = self.loss.weights.sum(axis=0)

    def feasible(self, points: Array) -> Array:
        rows = self.rows.project(points[: self.count], self.row_totals)
        columns = self.columns.project(points[self.count :], self.column_totals)
        if isinstance(self.rows, Centroids):
            rows = self.rows.shares @ columns
        if isinstance(self.columns, Centroids):
            columns = self.columns.shares @ rows
        return np.concatenate((rows, columns))

    def step(self, state: State) -> Array:
        """Feasible points with no higher loss: (44a), then (44b) with the new rows.

        Unlike the exact solution (20), this costs no more than a pass over the cells, also when
        the weights (23) change at each iteration.
        """
        count, weights = self.count, self.loss.weights
        rows, columns = state.points[:count], state.points[count:]
        row_pull, column_pull = state.pull[:count], state.pull[count:]
        row_masses = state.factors * self.row_totals
        if self.loss.by_row:
            column_masses = state.factors @ weights
        else:
            column_masses = state.factors[0] * self.column_totals
        if isinstance(self.rows, Centroids):
            pull, masses = _carried(self.rows, row_pull, row_masses, column_pull, column_masses)
            columns = _descended(self.columns, columns, pull, masses)
            return np.concatenate((self.rows.shares @ columns, columns))
        if isinstance(self.columns, Centroids):
            pull, masses = _carried(self.columns, column_pull, column_masses, row_pull, row_masses)
            rows = _descended(self.rows, rows, pull, masses)
            return np.concatenate((rows, self.columns.shares @ rows))
        moved = _descended(self.rows, rows, row_pull, row_masses)
        if not isinstance(self.columns, Fixed):
            shifts = (moved - rows) * state.factors[:, None]
            column_pull = column_pull - (shifts.T @ weights).T
            columns = _descended(self.columns, columns, column_pull, column_masses)
        return np.concatenate((moved, columns))

    @working("trying other places")
    def relocated(self, state: State) -> Array:
        """The points, with each free one moved if it fits better in quite another place."""
        state = self.loss.evaluate(state.points)
        rows, columns = state.points[: self.count], state.points[self.count :]
        if isinstance(self.rows, Centroids) or isinstance(self.columns, Centroids):
            return state.points
        if is_free(self.rows):
            # A row with a regression of its own can refit it wherever it goes.
            rows = relocate(rows, columns, self.loss if self.loss.by_row else self._held(state))
            state = self.loss.evaluate(np.concatenate((rows, columns)))
        if is_free(self.columns):
            held = self._held(state)
            columns = relocate(columns, rows, held_loss(held.disparities.T, held.weights.T))
        return np.concatenate((rows, columns))

    def _held(self, state: State) -> Loss:
        return held_loss(self.loss.disparities, self.loss.weights * state.factors[:, None])

    def minimise(self, start: Array, iterations: int, tolerance: float, watch: Watch = None) -> Run:
        """Iterate from `start`. No iteration raises the stress.

        Each SMACOF step is extended in the direction of the last (Nesterov's momentum). If that
        would raise the stress, the plain step is taken and the momentum starts afresh.
        """
        with progress_counter("iterations") as self.count_iterations:
            return self._minimise(start, iterations, tolerance, watch)

    def _hurried(
        self, state: State, stresses: list[float], iterations: int, tolerance: float
    ) -> State:
        """A state near the minimum, by L-BFGS. Its iterations join `stresses`.

        That suits a large, unconditional ratio analysis of free points in two or more dimensions.
        """
        loss, ratio = self.loss, self.loss.regression
        is_plain = is_free(self.rows) and is_free(self.columns) and not loss.by_row
        is_large = loss.weights.size > SMALL_TABLE and state.points.shape[1] > 1
        if not (is_plain and is_large and isinstance(ratio, Ratio)):
            return state
        data, room = ratio.data.reshape(loss.weights.shape), iterations + 1 - len(stresses)
        points = state.points
        found: list[float] = []
        for reached, more in free_ratio.descent(data, loss.weights, state, room, tolerance):
            points, found = reached, found + more
            self.count_iterations(len(more))
        if not found or not (end := loss.evaluate(points)).stress < state.stress:
            return state
        falling = np.minimum.accumulate(np.clip(found[:-1], end.stress, state.stress))
        stresses += [*falling.tolist(), end.stress]
        return end

    def _minimise(self, start: Array, iterations: int, tolerance: float, watch: Watch) -> Run:
        state = self.loss.evaluate(self.feasible(start))
        stresses = [state.stress]
        state = self._hurried(state, stresses, iterations, tolerance)
        last_step, streak, calm = state.points, 0, 0
        while state.stress > _PERFECT:
            if calm >= _CALM_ITERATIONS:
                if abs(state.stress - self.known) < min(tolerance, _PERFECT):
                    return Run(state.points, stresses, "minimum")
                trial = self.loss.evaluate(self.relocated(state))
                if not trial.stress < state.stress - 100 * tolerance - 1e-12:
                    return Run(state.points, stresses, "minimum")
                streak = 0
            if len(stresses) > iterations:
                return Run(state.points, stresses, None)
            if calm < _CALM_ITERATIONS:
                plain = self.step(state)
                extended = plain + streak / (streak + 3) * (plain - last_step)
                trial = self.loss.evaluate(self.feasible(extended) if streak else plain)
                last_step, streak = plain, streak + 1
                if streak > 1 and not trial.stress <= state.stress:
                    trial, streak = self.loss.evaluate(plain), 1
            calm = 0 if state.stress - trial.stress > tolerance else calm + 1
            if trial.stress <= state.stress:  # but for rounding, always
                state = trial
            stresses.append(state.stress)
            self.count_iterations()
            if not streak:  # points were relocated
                state = self._hurried(state, stresses, iterations, tolerance)
            if watch and len(stresses) % _WATCH_EVERY == 0 and watch(self.loss):
                return Run(state.points, stresses, "degenerate")
        return Run(state.points, stresses, "zero stress")


def _descended(region: Region, points: Array, pull: Array, masses: Array) -> Array:
    return region.project(points - pull / masses[:, None], masses)


def _carried(
    centroids: Centroids, their_pull: Array, their_masses: Array, pull: Array, masses: Array
) -> tuple[Array, Array]:
    """The pull and masses of points that carry `centroids` with them.

    The masses majorise (43), since |Σ h y - y_j|² <= 2 Σ h |y|² + 2 |y_j|².
    """
    shares = centroids.shares.T
    return pull + shares @ their_pull, 2 * (masses + shares @ their_masses)


def relocate(points: Array, anchors: Array, loss: Loss) -> Array:
    """For each row's point, the best of its place and the ends of short descents from others.

    A point's local minima mostly lie on opposite sides of its anchors, so the descents begin at
    its mirror images in the principal planes of the anchors, and at their centre.
    """
    count, totals = len(points), loss.weights.sum(axis=1)
    rough = [loss.disparities, loss.weights]
    if loss.regression is None and loss.weights.size > SMALL_TABLE:
        # Trials are judged exactly, so they may descend in single precision, which is faster.
        with np.errstate(over="ignore"):
            rough = [one.astype(np.float32) for one in (rough[0], rough[1] / totals[:, None])]

    def descended(places: Array, steps: int) -> tuple[Array, Array]:
        if loss.regression is None:
            places = settle(places, anchors, rough[0], rough[1], steps)[0] if steps else places
            return settle(places, anchors, loss.disparities, loss.weights, 0)
        for _ in range(steps):
            state = loss.evaluate(np.concatenate((places, anchors)))
            places = places - state.pull[:count] / (state.factors * totals)[:, None]
        factors = loss.evaluate(np.concatenate((places, anchors))).factors
        residuals = loss.distances - loss.disparities
        return places, factors * np.einsum("ij,ij,ij->i", loss.weights, residuals, residuals)

    best, lowest = descended(points.copy(), 0)
    for place in _other_places(points, anchors, loss):
        trial, misfit = descended(place, _TRIAL_STEPS)
        better = misfit < lowest * (1 - 1e-9)
        best[better], lowest[better] = trial[better], misfit[better]
    return best


def _other_places(points: Array, anchors: Array, loss: Loss) -> list[Array]:
    places = []
    if points.shape[1] == 1:
        places.append(_best_on_a_line(anchors[:, 0], loss.disparities, loss.weights))
        if not loss.by_row:
            return places
    shares = loss.weights / loss.weights.sum(axis=1, keepdims=True)
    if (shares == shares[0]).all():
        shares = shares[:1]
    centres = shares @ anchors
    products = (anchors[:, :, None] * anchors[:, None, :]).reshape(len(anchors), -1)
    spreads = (shares @ products).reshape(len(shares), *2 * points.shape[1:])
    normals = np.linalg.eigh(spreads - centres[:, :, None] * centres[:, None, :])[1]
    images = [
        points - 2 * normal * ((points - centres) * normal).sum(axis=1, keepdims=True)
        for normal in normals.transpose(2, 0, 1)
    ]
    if loss.by_row:  # a free scale lets a point fit at several distances from the centre
        places += [centres + factor * (points - centres) for factor in (0.5, 2.0)]
    return [*places, *images, np.broadcast_to(centres, points.shape)]


def _best_on_a_line(anchors: Array, disparities: Array, weights: Array) -> Array:
    """Each point's global minimum in one dimension, where the loss is a parabola in each gap."""
    order = np.argsort(anchors, kind="stable")
    anchors, weights = anchors[order], weights[:, order]
    pushes = weights * disparities[:, order]

    def left_less_right(terms: Array) -> Array:
        left = np.pad(np.cumsum(terms, axis=1), ((0, 0), (1, 0)))
        return 2 * left - left[:, -1:]

    totals = weights.sum(axis=1, keepdims=True)
    places = ((weights @ anchors)[:, None] + left_less_right(pushes)) / totals
    misfits = 2 * left_less_right(pushes * anchors) - totals * places**2  # but for a constant
    return np.take_along_axis(places, misfits.argmin(axis=1)[:, None], axis=1)
