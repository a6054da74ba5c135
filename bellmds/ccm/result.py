"""The result of CCM."""

from bellmds.arrays import Array
from bellmds.declared import NUMBERED, column, result
from bellmds.factorial.result import ConjointResult


@result(
    "ccm",
    "categorical conjoint measurement",
    fit="correlation",
    charts="part_worths importance category_scores",
    exempt="category_counts",
)
class CcmResult(ConjointResult):
    """A case's category score is estimated by `constant` plus its part-worths."""

    correlation: float  # of the scores with their estimates; the first of `correlations`
    # the others belong to further, uncorrelated ways to score the categories
    correlations: Array = column(
        "correlations", "correlation", "canonical correlations", rows=NUMBERED
    )
    categories: tuple[str, ...]
    # with mean 0 and variance 1 over the cases
    category_scores: Array = column(
        "category_scores", "score", "category scores", rows="categories"
    )
    category_counts: Array = column("category_scores", "cases")
    constant: float
