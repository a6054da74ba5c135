"""The result of an IDIOSCAL analysis."""

from dataclasses import field

from bellmds.core.arrays import Array
from bellmds.methods.three_way.idioscal.phases import PseudoF
from bellmds.results.base import Result
from bellmds.results.declared import NUMBERED, column, derived, matrix, points, result, tables
from bellmds.results.tabulating import stacked
from bellmds.tables.direction import proximity_direction
from bellmds.tables.table import MixedTable, Table, axis_names


@result(
    "idioscal",
    "individual differences in orientation",
    fit="mean_r_squared",
    charts="map directions phase2 weights weight_plane fit",
    exempt="additive_constants phase_r_squared constants pseudo_f forms rotations "
    "rotated_weights cosines oblique_weights private_spaces source_sizes missing_pairs "
    "source_scores core",
)
class IdioscalResult(Result):
    """`coordinates` is the space of the average source, on which Phases I and III are fitted."""

    summary_tables = "correlations"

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
    rotated_weights: Array = points("weights on own axes", "sources")  # β², in R = U β² U'
    cosines: Array  # C, and
    oblique_weights: Array = points("weights on oblique axes", "sources")  # W, in R = √W C √W
    private_spaces: Array  # X U β, (sources, stimuli, dims)

    # Phase II, normalised as an INDSCAL solution is.
    phase2_coordinates: Array = points("coordinates on the shared axes")
    weights: Array = points("weights on the shared axes", "sources")
    source_sizes: Array  # times `weights`, the weights in the units of the data

    scales: Array = column("scales", "scale", "scale of each judge", rows="sources")  # Phase III

    # A special case of Phase I takes its place in `coordinates`, `forms` and their factorings.
    model: str = "idioscal"
    source_scores: Array | None = matrix(
        "viewpoints", "sources", NUMBERED, default=None, compared=False
    )  # Tucker's z, and
    core: Array | None = None  # G, in R(i) = Σ z(i,m) G(m)

    missing_pairs: tuple[int, ...] = ()  # how many each source lacks; empty if none lacks any
    set_aside: tuple[str, ...] = ()  # sources that were constant

    @property
    def direction(self) -> str:
        return proximity_direction(self.kind)

    @derived(tables("correlations pseudo_f forms rotations cosines private_spaces"))
    def _by_source(self) -> dict[str, tuple[str, Table]]:
        axes, sources = axis_names(self.dims), self.sources
        ratios = {name: one.f for name, one in self.pseudo_f.items()}
        return {
            "correlations": ("fit in each phase", MixedTable.of(sources, self.correlations)),
            "pseudo_f": ("pseudo-F ratios", MixedTable.of(sources, ratios)),
            "forms": ("matrices R", stacked(self.forms, sources, axes)),
            "rotations": ("own axes", stacked(self.rotations, sources, axes)),
            "cosines": ("cosines between the axes", stacked(self.cosines, sources, axes)),
            "private_spaces": (
                "private spaces",
                stacked(self.private_spaces, sources, self.labels),
            ),
        }
