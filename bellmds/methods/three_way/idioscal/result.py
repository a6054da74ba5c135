"""The result of an IDIOSCAL analysis."""

from dataclasses import field

from bellmds.core.arrays import Array
from bellmds.methods.three_way.idioscal.significance import PseudoF
from bellmds.results.base import Result
from bellmds.results.declared import column, derived, points, result, tables
from bellmds.results.tabulating import stacked
from bellmds.tables.direction import proximity_direction
from bellmds.tables.table import MixedTable, Table, axis_names


@result(
    "idioscal",
    fit="mean_r_squared",
    charts="map directions phase2 weights",
    exempt="additive_constants phase_r_squared constants pseudo_f forms rotations "
    "rotated_weights cosines oblique_weights private_spaces source_sizes missing_pairs",
)
class IdioscalResult(Result):
    """`coordinates` is the space of the average source, on which Phases I and III are fitted."""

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
    rotated_weights: Array = points("", "sources")  # β², in R = U β² U'
    cosines: Array  # C, and
    oblique_weights: Array = points("", "sources")  # W, in R = √W C √W
    private_spaces: Array  # X U β, (sources, stimuli, dims)

    # Phase II, normalised as an INDSCAL solution is.
    phase2_coordinates: Array = points()
    weights: Array = points("", "sources")
    source_sizes: Array  # times `weights`, the weights in the units of the data

    scales: Array = column("scales", "scale", rows="sources")  # Phase III

    missing_pairs: tuple[int, ...] = ()  # how many each source lacks; empty if none lacks any
    set_aside: tuple[str, ...] = ()  # sources that were constant

    @property
    def direction(self) -> str:
        return proximity_direction(self.kind)

    @derived(tables("correlations pseudo_f forms rotations cosines private_spaces"))
    def _by_source(self) -> dict[str, Table]:
        axes, sources = axis_names(self.dims), self.sources
        return {
            "correlations": MixedTable.of(sources, self.correlations),
            "pseudo_f": MixedTable.of(
                sources, {name: one.f for name, one in self.pseudo_f.items()}
            ),
            **{
                n: stacked(getattr(self, n), sources, axes)
                for n in ("forms", "rotations", "cosines")
            },
            "private_spaces": stacked(self.private_spaces, sources, self.labels),
        }
