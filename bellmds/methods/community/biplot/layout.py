"""Where the values of the variables are plotted, so that they lead to the samples."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from bellmds.core.arrays import Array
from bellmds.core.errors import InputError
from bellmds.methods.community.biplot.coding import Coded
from bellmds.methods.community.biplot.spaces import Projection, Space
from bellmds.methods.community.biplot.trajectories import Trajectory, mean_of, trace


@dataclass(frozen=True, eq=False)
class Layout:
    """A value stands at `extension` times Gower's Q_k from the centroid, plus its shift."""

    space: Space
    coded: Sequence[Coded]
    extension: int
    shifts: Mapping[str, Array]

    def locate(self, one: Coded, scaled: Array) -> Array:
        return self.extension * self.space.points(one.term, scaled) + self._origin(one)

    def trajectory(self, one: Coded) -> Trajectory:
        return trace(one, partial(self.locate, one), projected=isinstance(self.space, Projection))

    def error(self, categories: Sequence[Array], trajectories: Mapping[str, Trajectory]) -> float:
        """By how much the rule of interpolation misses the samples, as a share of their spread.

        `categories` holds the plotted points of each categorical variable in turn.
        """
        centred = self.space.coordinates - self.space.centre
        misses, remaining = centred.copy(), iter(categories)
        for one in self.coded:
            if path := trajectories.get(one.name):
                along = [np.interp(one.variable.values, path.values, c) for c in path.coordinates.T]
                points = np.column_stack(along)
            else:
                points = next(remaining)[one.term.codes]
            misses -= (points - self._origin(one)) / self.extension
        return float(np.linalg.norm(misses) / np.linalg.norm(centred))

    def _origin(self, one: Coded) -> Array:
        return self.space.centre + self.shifts.get(one.name, 0.0)


def lay_out(space: Space, coded: Sequence[Coded], rule: str, concurrent: bool) -> Layout:
    extension = len(coded) if rule == "centroid" else 1  # R_k = p Q_k (3.2)
    if not concurrent:
        return Layout(space, coded, extension, {})
    means = {
        one.name: extension * space.points(one.term, one.scaled(np.array([mean_of(one)])))[0]
        for one in coded
        if not one.categories
    }
    if not means:
        raise InputError(
            "--concurrent shifts the trajectories of quantitative variables, but no variable is "
            "quantitative"
        )
    # Without categorical variables both are O of 3.3, the place of the sample of means. Shifts
    # to the average add up to nothing, so the centroid rule holds with categories as well.
    meeting = (np.mean if rule == "centroid" else np.sum)(list(means.values()), axis=0)
    return Layout(space, coded, extension, {name: meeting - mean for name, mean in means.items()})
