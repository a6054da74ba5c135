"""The result of a Mantel test."""

from dataclasses import dataclass

import numpy as np

from bellmds.arrays import Array
from bellmds.results import ResultWithoutMap
from bellmds.tables.square import LARGE_MEANS_CLOSE
from bellmds.tables.table import Table


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class MantelResult(ResultWithoutMap):
    """With three matrices, `correlation` is that of the first two given the third."""

    program = "mantel"
    fit_measure = "correlation"
    table_names = "tests correlations"
    chart_names = "pairs"

    correlation: float
    p_value: float | None
    linear_p_value: float | None = None  # vegan's, if both follow the third only in a straight line
    permutations: int
    strata: str | None
    coefficient: str  # pearson, spearman or kendall
    alternative: str
    sources: tuple[str, ...]  # the matrices' names
    kinds: tuple[str, ...] = ()  # what each held; similarities were turned round
    metrics: tuple[str | None, ...]  # None for a matrix that was given as such
    transforms: tuple[tuple[str, ...], ...]
    correlations: Array  # (sources, sources): the plain ones
    pair_count: int
    shown_pairs: Array  # (pairs, sources): the values of all pairs, or of a random 2,000

    @property
    def is_partial(self) -> bool:
        return len(self.sources) == 3

    @property
    def direction(self) -> str:
        held = zip(self.sources, self.kinds, strict=False)
        return " ".join(
            f"The {kind} of {name} were turned into dissimilarities."
            for name, kind in held
            if kind in LARGE_MEANS_CLOSE
        )

    def tables(self) -> dict[str, Table]:
        columns = ("correlation", "p_value", "permutations", *["linear_p_value"] * self.is_partial)
        values = np.array([[getattr(self, column) for column in columns]], dtype=float)
        name = "partial mantel" if self.is_partial else "mantel"
        return {
            "tests": Table(values, (name,), columns),
            "correlations": Table(self.correlations, self.sources, self.sources),
        }
