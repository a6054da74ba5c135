"""The result of a NINDSCAL analysis."""

from typing import NamedTuple

import numpy as np

from bellmds.core.arrays import Array, Indices, OnAxes
from bellmds.core.errors import InputError, name_some
from bellmds.core.search import Start
from bellmds.numerics.three_way.ordinal import Lists
from bellmds.results import usual_quantities as common
from bellmds.results.base import Result
from bellmds.results.declared import column, derived, points, result, table
from bellmds.results.tabulating import stacked
from bellmds.tables.direction import proximity_direction
from bellmds.tables.square import LARGE_MEANS_CLOSE
from bellmds.tables.table import Table

MOST_DIAGRAMS = 20


class Shepard(NamedTuple):
    """One source's known pairs, from the closest to the farthest by its data."""

    first: Indices
    second: Indices
    data: Array
    distances: Array
    disparities: Array


@result(
    "nindscal",
    "nonmetric individual differences scaling",
    fit="stress",
    charts="map weights fit history shepard[1-9]*",
    freedom="order",
    exempt="private_spaces missing_pairs feedback",
    quantities=(common.weights("source weights"),),
)
class NindscalResult(Result):
    """The group stimulus space, each dimension with a sum of squares of 1, and the weights."""

    coordinates: OnAxes = points("stimulus coordinates")

    sources: tuple[str, ...]
    kind: str
    ties: str
    stress: float
    source_stress: Array = column("fit", "stress", "stress of each source", rows="sources")
    # (sources, dims); each source's fitted scalar products have a size of 1
    weights: Array = points("source weights", "sources", unsigned=True)
    private_spaces: Array  # (sources, stimuli, dims)
    missing_pairs: tuple[int, ...]  # how many each source lacks; empty if none lacks any
    set_aside: tuple[str, ...]  # sources that were constant
    minimised: bool  # whether stress was minimised after the feedback
    feedback: Array  # the stress after each pass, in the first start
    history: Array  # the stress at each iteration, or else each pass, of the best start
    converged: bool
    stop: str
    iterations: int
    starts: tuple[Start, ...]
    repeats: int
    _lists: Lists

    @property
    def direction(self) -> str:
        return proximity_direction(self.kind)

    def shepard(self, source: str) -> Shepard:
        """The data of the source so named, its distances in the model, and their monotone fit."""
        if str(source) not in self.sources:
            raise InputError(f"there is no source {source}; there are {name_some(self.sources)}")
        i = self.sources.index(str(source))
        own = self._lists.of_source(i)
        found = own.evaluate(self.coordinates, np.sqrt(self.weights[[i]]))
        data = -own.values if self.kind in LARGE_MEANS_CLOSE else own.values
        return Shepard(own.first, own.second, data, found.distances, found.disparities)

    def diagrammed(self) -> list[int]:
        """The sources that get a Shepard diagram: all, or of many those that are fitted worst."""
        return sorted(np.argsort(-self.source_stress, kind="stable")[:MOST_DIAGRAMS].tolist())

    @derived(table())
    def _private_spaces(self) -> Table:
        return stacked(self.private_spaces, self.sources, self.labels)
