"""The result of an IDIOSCAL analysis."""

from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np

from bellmds.arrays import Array
from bellmds.idioscal.significance import PHASES, PseudoF
from bellmds.results import Result
from bellmds.tables.direction import proximity_direction
from bellmds.tables.table import Table, axis_names
from bellmds.three_way.result import stacked


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class IdioscalResult(Result):
    """`coordinates` is the space of the average source, on which Phases I and III are fitted."""

    program: ClassVar[str] = "idioscal"
    fit_measure: ClassVar[str] = "mean_r_squared"
    table_names = (
        "coordinates correlations pseudo_f forms rotations rotated_weights cosines "
        "oblique_weights private_spaces phase2_coordinates weights scales"
    )
    chart_names = "map directions phase2 weights"

    sources: tuple[str, ...]
    kind: str
    constant: bool
    composite: str
    additive_constants: Array  # that made distances of (dis)similarities
    mean_r_squared: float  # of Phase I; with gaps, an estimate for complete data
    phase_r_squared: dict[str, float] = field(default_factory=dict)  # the same for each phase
    correlations: dict[str, Array]  # by phase, of squared distances with their fitted values
    constants: dict[str, Array]  # by phase, added to squared distances
    pseudo_f: dict[str, PseudoF]

    # Phase I. Each has a matrix (dims, dims), or a row (dims,), per source.
    forms: Array  # R
    rotations: Array  # U, and
    rotated_weights: Array  # β², in R = U β² U'
    cosines: Array  # C, and
    oblique_weights: Array  # W, in R = √W C √W
    private_spaces: Array  # X U β, (sources, stimuli, dims)

    # Phase II, normalised as an INDSCAL solution is.
    phase2_coordinates: Array
    weights: Array
    source_sizes: Array  # times `weights`, the weights in the units of the data

    scales: Array  # Phase III

    missing_pairs: tuple[int, ...] = ()  # how many each source lacks; empty if none lacks any
    set_aside: tuple[str, ...] = ()  # sources that were constant

    @property
    def direction(self) -> str:
        return proximity_direction(self.kind)

    def tables(self) -> dict[str, Table]:
        axes, sources = axis_names(self.dims), self.sources
        correlations = np.column_stack([self.correlations[phase] for phase in PHASES])
        fs = np.column_stack([test.f for test in self.pseudo_f.values()])
        return super().tables() | {
            "correlations": Table(correlations, sources, PHASES),
            "pseudo_f": Table(fs, sources, tuple(self.pseudo_f)),
            "forms": stacked(self.forms, sources, axes),
            "rotations": stacked(self.rotations, sources, axes),
            "rotated_weights": Table(self.rotated_weights, sources, axes),
            "cosines": stacked(self.cosines, sources, axes),
            "oblique_weights": Table(self.oblique_weights, sources, axes),
            "private_spaces": stacked(self.private_spaces, sources, self.labels),
            "phase2_coordinates": Table(self.phase2_coordinates, self.labels, axes),
            "weights": Table(self.weights, sources, axes),
            "scales": Table(self.scales[:, None], sources, ("scale",)),
        }
