"""The result of parametric mapping."""

from dataclasses import dataclass

import numpy as np

from bellmds.arrays import Array, OnAxes
from bellmds.declared import column, points, result
from bellmds.results import Result
from bellmds.search import Start
from bellmds.tables.direction import proximity_direction


@dataclass(frozen=True)
class Step:
    iteration: int
    kappa: float


@result(
    "paramap",
    "parametric mapping",
    fit="kappa",
    charts="map distances history",
    freedom="similarity",
)
class ParamapResult(Result):
    """A map on its principal axes, whose sum of squares is the number of points."""

    coordinates: OnAxes = points("final configuration")

    kappa: float  # 1 if the map's distances are proportional to the data's, and else more
    neighbours: int  # how many of each point's nearest on the map are looked at
    # (points,) the share of them that are among its nearest in the data
    neighbours_kept: Array = column("neighbours", "kept", "share of the nearest neighbours kept")
    kind: str
    history: tuple[Step, ...]  # of the best start
    converged: bool
    starts: tuple[Start, ...]
    repeats: int
    _distances: Array  # the data's, condensed

    @property
    def direction(self) -> str:
        return proximity_direction(self.kind)

    def distance_pairs(self) -> Array:
        """Each pair's distance in the data and on the map, (pairs, 2)."""
        from scipy.spatial.distance import pdist

        return np.column_stack([np.asarray(self._distances), pdist(self.coordinates)])
