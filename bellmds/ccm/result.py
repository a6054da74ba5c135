"""The result of CCM."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from bellmds.arrays import Array
from bellmds.factorial.result import ConjointResult
from bellmds.tables.table import Table, numbered


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class CcmResult(ConjointResult):
    """A case's category score is estimated by `constant` plus its part-worths."""

    program: ClassVar[str] = "ccm"
    fit_measure: ClassVar[str] = "correlation"
    table_names = "part_worths importance category_scores correlations"
    chart_names = "part_worths importance category_scores"

    correlation: float  # of the scores with their estimates; the first of `correlations`
    correlations: Array  # the others belong to further, uncorrelated ways to score the categories
    categories: tuple[str, ...]
    category_scores: Array  # with mean 0 and variance 1 over the cases
    category_counts: Array
    constant: float

    def tables(self) -> dict[str, Table]:
        scores, found = (
            np.column_stack([self.category_scores, self.category_counts]),
            self.correlations,
        )
        return super().tables() | {
            "category_scores": Table(scores, self.categories, ("score", "cases")),
            "correlations": Table(found[:, None], numbered(len(found)), ("correlation",)),
        }
