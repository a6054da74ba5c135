"""The result of a PERMANOVA."""

from dataclasses import dataclass

import numpy as np

from bellmds.arrays import Array, Indices
from bellmds.ordination.analysis import Effect
from bellmds.ordination.depths import Depths
from bellmds.ordination.effects import effects_table, partition_table
from bellmds.results import ResultWithoutMap
from bellmds.tables.table import Table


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
class DispersionPair:
    name: str
    first: str
    second: str
    difference: float  # the second's mean distance less the first's
    pseudo_f: float
    p_value: float | None
    adjusted_p_value: float | None = None
    false_discovery_rate: float | None = None

    @property
    def label(self) -> str:
        return f"{self.name}: {self.first} - {self.second}"


@dataclass(frozen=True)
class PairTest:
    """A term, tested on the samples of two of its categories after the other terms."""

    name: str
    first: str
    second: str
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

    @property
    def label(self) -> str:
        return f"{self.name}: {self.first} - {self.second}"


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class PermanovaResult(ResultWithoutMap):
    """Inertia is the sum of squares: that of all pairs' dissimilarities, over the samples."""

    program = "permanova"
    fit_measure = "r_squared"
    table_names = "tests partition dispersion_tests dispersions centroid_distances pairwise_tests"
    table_names += " dispersion_pairs"
    chart_names = "partition dispersions*"

    r_squared: float
    adjusted_r_squared: float | None
    pseudo_f: float | None
    p_value: float | None
    permutations: int
    strata: str | None
    model_test: Effect | None = None  # None if the terms have different errors
    units: tuple[str, ...] = ()
    depths: tuple[Depths, ...] = ()
    term_tests: tuple[Effect, ...]
    marginal_tests: tuple[Effect, ...]
    dispersion_tests: tuple[DispersionTest, ...]
    pairwise_tests: tuple[PairTest, ...]
    dispersion_pairs: tuple[DispersionPair, ...] = ()
    inertia: float
    conditional_inertia: float
    constrained_inertia: float
    residual_inertia: float
    residual_df: int
    term_names: tuple[str, ...]
    condition_names: tuple[str, ...]
    variables: tuple[str, ...]  # the coded terms
    covariables: tuple[str, ...]
    dropped_variables: tuple[str, ...]
    dropped_rows: tuple[str, ...]
    metric: str | None
    transform: tuple[str, ...]
    correction: str | None
    constant: float  # that of Lingoes or Cailliez, or else 0

    def tables(self) -> dict[str, Table]:
        tables = {"tests": effects_table(self), "partition": partition_table(self)}
        if tests := self.dispersion_tests:
            names = tuple(one.name for one in tests)
            tables["dispersion_tests"] = _table(tests, names, "df residual_df pseudo_f p_value")
            tables["dispersions"] = Table(
                np.vstack([np.column_stack([one.sizes, one.mean_distances]) for one in tests]),
                tuple(f"{one.name}:{category}" for one in tests for category in one.categories),
                ("samples", "mean_distance"),
            )
            distances = np.column_stack([one.distances for one in tests])
            tables["centroid_distances"] = Table(distances, self.labels, names)
        if pairs := self.pairwise_tests:
            columns = "residual_df inertia r_squared pseudo_f p_value adjusted_p_value"
            columns += " false_discovery_rate distance"
            tables["pairwise_tests"] = _table(pairs, tuple(one.label for one in pairs), columns)
        if spreads := self.dispersion_pairs:
            columns = "difference pseudo_f p_value adjusted_p_value false_discovery_rate"
            labels = tuple(one.label for one in spreads)
            tables["dispersion_pairs"] = _table(spreads, labels, columns)
        return tables


def _table(records: tuple[object, ...], labels: tuple[str, ...], columns: str) -> Table:
    values = [[getattr(record, name) for name in columns.split()] for record in records]
    return Table(np.array(values, dtype=float), labels, tuple(columns.split()))
