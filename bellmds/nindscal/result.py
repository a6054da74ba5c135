"""The result of a NINDSCAL analysis."""

from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from bellmds.arrays import Array, Indices
from bellmds.errors import InputError, name_some
from bellmds.numerics.three_way.ordinal import Lists
from bellmds.results import Result
from bellmds.search import Start
from bellmds.tables.direction import proximity_direction
from bellmds.tables.square import LARGE_MEANS_CLOSE
from bellmds.tables.table import Table, axis_names
from bellmds.three_way.result import stacked

MOST_DIAGRAMS = 20


class Shepard(NamedTuple):
    """One source's known pairs, from the closest to the farthest by its data."""

    first: Indices
    second: Indices
    data: Array
    distances: Array
    disparities: Array


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class NindscalResult(Result):
    """The group stimulus space, each dimension with a sum of squares of 1, and the weights."""

    program: ClassVar[str] = "nindscal"
    fit_measure: ClassVar[str] = "stress"
    table_names = "coordinates weights fit private_spaces"
    chart_names = "map weights fit history shepard[1-9]*"

    sources: tuple[str, ...]
    kind: str
    ties: str
    stress: float
    source_stress: Array
    weights: Array  # (sources, dims); each source's fitted scalar products have a size of 1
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

    def tables(self) -> dict[str, Table]:
        return super().tables() | {
            "weights": Table(self.weights, self.sources, axis_names(self.dims)),
            "fit": Table(self.source_stress[:, None], self.sources, ("stress",)),
            "private_spaces": stacked(self.private_spaces, self.sources, self.labels),
        }
