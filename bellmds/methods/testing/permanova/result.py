"""The result of a PERMANOVA."""

from dataclasses import dataclass

from bellmds.core.arrays import Array, Indices
from bellmds.methods.shared.depths import Depths
from bellmds.methods.shared.effects import effects_table, partition_table
from bellmds.results.base import ResultWithoutMap
from bellmds.results.declared import derived, number, result, setting, table
from bellmds.results.properties.records import PointValues
from bellmds.results.tabulating import of_records
from bellmds.tables.designs.analysis import Effect
from bellmds.tables.table import MixedTable, Table, axis_names

_OF_A_PAIR = "pseudo_f p_value adjusted_p_value false_discovery_rate"


@dataclass(frozen=True, eq=False)
class DispersionTest:
    """Whether the categories of a term are equally spread. One with a single sample is left out."""

    name: str
    df: int
    residual_df: int
    pseudo_f: float  # of the analysis of variance of the distances
    p_value: float | None
    categories: tuple[str, ...]
    sizes: Indices
    mean_distances: Array  # (categories,)
    memberships: Indices  # (samples,): positions in `categories`, or -1
    distances: Array  # (samples,): from the centre of the sample's category, or NaN
    centre: str = "centroid"
    error_term: str = "residual"  # or the units whose centroids stand in for their samples


@dataclass(frozen=True)
class _Pair:
    name: str
    first: str
    second: str

    @property
    def label(self) -> str:
        return f"{self.name}: {self.first} - {self.second}"


@dataclass(frozen=True)
class DispersionPair(_Pair):
    difference: float  # the second's mean distance less the first's
    pseudo_f: float
    p_value: float | None
    adjusted_p_value: float | None = None
    false_discovery_rate: float | None = None


@dataclass(frozen=True)
class PairTest(_Pair):
    """A term, tested on the samples of two of its categories after the other terms."""

    residual_df: int
    inertia: float
    r_squared: float  # of the two categories' own sum of squares
    pseudo_f: float
    p_value: float | None
    adjusted_p_value: float | None  # by Holm's correction, over the pairs of this term
    distance: float | None = None  # between the two centroids
    false_discovery_rate: float | None = None
    error_term: str = "residual"
    least_p_value: float | None = None


@result(
    "permanova",
    "permutational multivariate analysis of variance",
    fit="r_squared",
    charts="groups* partition dispersions*",
    main="r_squared",
    exempt="model_test term_tests marginal_tests depths dispersion_tests pairwise_tests "
    "dispersion_pairs unit_effects scores score_shares groupings",
)
class PermanovaResult(ResultWithoutMap):
    """Inertia is the sum of squares: that of all pairs' dissimilarities, over the samples."""

    summary_tables = "tests pairwise_tests"

    r_squared: float
    adjusted_r_squared: float | None
    pseudo_f: float | None = number("pseudo-f")
    p_value: float | None
    permutations: int = setting()
    strata: str | None
    model_test: Effect | None = None  # None if the terms have different errors
    units: tuple[str, ...] = setting(default=())
    depths: tuple[Depths, ...] = ()
    term_tests: tuple[Effect, ...]
    marginal_tests: tuple[Effect, ...]
    unit_effects: tuple[Effect, ...] = ()  # the residual's parts between units
    dispersion_tests: tuple[DispersionTest, ...]
    pairwise_tests: tuple[PairTest, ...]
    dispersion_pairs: tuple[DispersionPair, ...] = ()
    inertia: float = number("total sum of squares", in_units=True)
    conditional_inertia: float = number(in_units=True)
    constrained_inertia: float = number(in_units=True)
    residual_inertia: float = number(in_units=True)
    residual_df: int
    term_names: tuple[str, ...] = setting("terms")
    condition_names: tuple[str, ...] = setting("condition")
    variables: tuple[str, ...]  # the coded terms
    covariables: tuple[str, ...]
    dropped_variables: tuple[str, ...]
    dropped_rows: tuple[str, ...] = setting()
    metric: str | None
    transform: tuple[str, ...] = setting()
    correction: str | None
    constant: float  # that of Lingoes or Cailliez, or else 0
    groupings: tuple[PointValues, ...] = ()  # each sample's category, for each categorical term
    scores: Array | None = None  # (samples, 2): principal coordinates, on which they are drawn
    score_shares: Array | None = None  # of the sum of squares

    @derived(table("tests of the model and its terms"))
    def _tests(self) -> Table:
        return effects_table(self)

    @derived(table("partition of the sum of squares"))
    def _partition(self) -> Table:
        return partition_table(self)

    @derived(table("tests of equal dispersions"))
    def _dispersion_tests(self) -> Table:
        return of_records(self.dispersion_tests, "df residual_df pseudo_f p_value error_term")

    @derived(table("mean distances of the samples from their centres"))
    def _dispersions(self) -> Table:
        tests = self.dispersion_tests
        sizes = [size for one in tests for size in one.sizes]
        means = [mean for one in tests for mean in one.mean_distances]
        rows = [f"{one.name}:{category}" for one in tests for category in one.categories]
        return MixedTable.of(rows, {"samples": sizes, "mean_distance": means})

    @derived(table("principal coordinates and categories of the samples", listed=False))
    def _scores(self) -> Table | None:
        if self.scores is None:
            return None
        cells = dict(zip(axis_names(2), self.scores.T, strict=True))
        return MixedTable.of(self.labels, cells | {one.name: one.names() for one in self.groupings})

    @derived(table("each sample's distance from its centre", listed=False))
    def _centroid_distances(self) -> Table:
        cells = {one.name: one.distances for one in self.dispersion_tests}
        return MixedTable.of(self.labels, cells)

    @derived(table("tests of pairs of categories"))
    def _pairwise_tests(self) -> Table:
        columns = f"r_squared {_OF_A_PAIR} distance inertia residual_df error_term"
        return of_records(self.pairwise_tests, columns, "label")

    @derived(table("tests of pairs of dispersions"))
    def _dispersion_pairs(self) -> Table:
        return of_records(self.dispersion_pairs, f"difference {_OF_A_PAIR}", "label")
