"""CCM: categorical conjoint measurement."""

from typing import Any

import numpy as np

from bellmds.core.arrays import Array
from bellmds.core.errors import InputError, announce, counted, name_some
from bellmds.methods.preference import conjoint
from bellmds.results.declared import NUMBERED, column, result
from bellmds.results.fitting import fitting
from bellmds.show.plots.charts import Bars, Chart, graph_chart
from bellmds.tables.door import as_table, as_variables
from bellmds.tables.variables import Variable, Variables, frequency_column

_ROLES = "--counts"
_ROUNDING = 1e-9
_MOST_NUMBERED_CATEGORIES = 12
_REFERENCE = (
    "Carroll, J. D. (1987). Some multidimensional scaling and related procedures devised at Bell "
    "Laboratories, with ecological applications. In Developments in numerical ecology. Springer."
)


@result(
    "ccm",
    "categorical conjoint measurement",
    fit="correlation",
    charts="part_worths importance category_scores",
    exempt="category_counts",
)
class CcmResult(conjoint.ConjointResult):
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


@fitting(
    usage="housing.csv --response Sat --counts Freq --plot worths.png",
    main="response counts crosstab",
)
def fit(
    data: Any, *, response: str | None = None, counts: str | None = None, crosstab: bool = False
) -> CcmResult:
    """Score the categories of a response, and find a part-worth for each level of each factor.

    Parameters
    ----------
    data : variables
        A row for each observation, with its factors and its response.
    response : str
        The column of responses, as words or numbers. The other columns are the factors.
    counts : str
        The column that says how many cases each row stands for. By default, one.
    crosstab : bool
        The input is a table of counts, whose rows are the levels of one factor and whose columns
        are the categories.

    Examples
    --------
    >>> visits = {"day": ["wet", "wet", "dry", "dry"], "went": ["no", "yes"] * 2, "n": [3, 1, 1, 3]}
    >>> result = fit(visits, response="went", counts="n")
    >>> round(result.correlation, 3), result.level_worths.round(3).tolist()
    (0.5, [-0.5, 0.5])
    """
    if crosstab and (response is not None or counts is not None):
        raise InputError("--crosstab takes the place of --response and --counts, so give it alone")
    table = _records(data) if crosstab else as_variables(data)
    response, counts = ("columns", "count") if crosstab else (response, counts)
    if response is None:
        raise InputError(
            f"{table.name}: name the column of responses with --response; its columns are "
            f"{name_some(table.columns)}. If it is a table of counts, say --crosstab."
        )
    if counts is None and (found := frequency_column(table)) not in (None, response):
        raise InputError(
            f"{table.name}: the column {found} seems to count the cases of each row. If so, use "
            f"--counts {found}; if it is a factor, give it another heading."
        )
    table, weights, doubts = _cases(table, response, counts)
    answers = conjoint.as_factor(table[response], table)
    factors = conjoint.factors_of(table, (response, counts))
    if len(answers.levels) < 2:
        raise InputError(
            f"{table.name}: the response {response} is constant, so there is nothing to explain"
        )
    shares = weights / weights.sum()
    design = conjoint.main_effects(factors, table.name, _ROLES, shares)
    correlations, scores = _canonical_scores(design.basis, answers, shares)
    if correlations[0] < _ROUNDING:
        raise InputError(
            f"{table.name}: no factor has any main effect on {response}, so its categories cannot "
            "be scored"
        )
    coefficients = (np.sqrt(shares) * scores[answers.codes]) @ design.basis @ design.to_terms
    worths = conjoint.level_worths(factors, coefficients)
    doubts += conjoint.many_levels(factors, _ROLES) + _doubts(correlations, answers)
    return CcmResult(
        **conjoint.conjoint_fields(factors, worths, conjoint.importance(worths)),
        response=response,
        correlation=float(correlations[0]),
        correlations=correlations,
        categories=answers.levels,
        category_scores=scores,
        category_counts=np.bincount(answers.codes, weights).astype(float),
        constant=float(coefficients[0]),
        warnings=announce(doubts),
    )


def _records(data: Any) -> Variables:
    """A row for each cell of a table of counts."""
    table = as_table(data)
    rows, columns = np.indices(table.values.shape).reshape(2, -1).astype(float)
    parts = (
        Variable("rows", rows, table.rows),
        Variable("columns", columns, table.columns),
        Variable("count", table.values.ravel()),
    )
    cells = tuple(f"{row}, {column}" for row in table.rows for column in table.columns)
    return Variables({part.name: part for part in parts}, cells, table.name)


def _cases(
    table: Variables, response: str, counts: str | None
) -> tuple[Variables, Array, list[str]]:
    """The rows that have a response and stand for some case, with their counts."""
    answered = ~np.isnan(table[response].values)
    weights = np.ones(len(answered)) if counts is None else table[counts].values
    if counts is not None and (counts == response or table[counts].categories is not None):
        raise InputError(
            f"{table.name}: --counts must name a column of numbers, other than the response"
        )
    if (wrong := answered & ~(weights >= 0)).any():
        raise InputError(
            f"{table.name}, row {table.rows[wrong.argmax()]}: a count must be 0 or more, not "
            + f"{weights[wrong.argmax()]:g}".replace("nan", "missing")
        )
    if not len(kept := np.flatnonzero(answered & (weights > 0))):
        raise InputError(f"{table.name}: no case has a response")
    lost = [table.rows[row] for row in np.flatnonzero(~answered)]
    doubt = f"Left out {counted(len(lost), 'row')} with no response: {name_some(lost)}."
    return table.take_rows(kept), weights[kept], [doubt] if lost else []


def _canonical_scores(basis: Array, answers: conjoint.Factor, shares: Array) -> tuple[Array, Array]:
    """The correlations of the categories with the main effects, and the first one's scores."""
    masses = np.bincount(answers.codes, shares)
    products = np.zeros((len(masses), basis.shape[1] - 1))  # without the constant, all is centred
    np.add.at(products, answers.codes, np.sqrt(shares)[:, None] * basis[:, 1:])
    vectors, values, _ = np.linalg.svd(products / np.sqrt(masses)[:, None], full_matrices=False)
    scores = vectors[:, 0] / np.sqrt(masses)
    last = scores[np.abs(scores) > _ROUNDING][-1]
    return values[: len(masses) - 1].clip(max=1), scores * np.sign(last)


def _doubts(correlations: Array, answers: conjoint.Factor) -> list[str]:
    doubts = []
    if correlations[0] > 1 - _ROUNDING:
        doubts.append(
            "The correlation is 1: the factors separate some categories from the rest without "
            "error, and the scores show only that split. Rare categories or levels often cause it; "
            "merge them with others."
        )
    if correlations[0] - correlations[1:].max(initial=0.0) < _ROUNDING:
        doubts.append("The first two correlations are equal, so other scores would fit as well.")
    if answers.is_numeric and len(answers.levels) > _MOST_NUMBERED_CATEGORIES:
        doubts.append(
            f"The response {answers.name} has {len(answers.levels)} different numbers, and each "
            "was taken as an unordered category. To use their order, run monanova."
        )
    return doubts


def charts(result: CcmResult) -> dict[str, Chart]:
    bars = Bars(result.category_scores, result.categories)
    title = f"What leads towards {result.response} = {result.categories[bars.heights.argmax()]}"
    caption = "The scale on which the factors add up best. Categories with like scores act alike."
    words = "Scores of the categories", result.response, "Score"
    found = {"part_worths": result.worth_chart(title), "importance": result.importance_chart()}
    return found | {"category_scores": graph_chart(*words, bars, caption=caption)}


def findings(result: CcmResult) -> list[str]:
    scores, names = result.category_scores, result.categories
    scale = name_some(f"{names[k]} ({scores[k]:.2f})" for k in scores.argsort())
    ends = f"leads most towards {names[scores.argmax()]}", f"towards {names[scores.argmin()]}"
    return [
        *result.factor_findings(f"{result.response} depends", *ends),
        f"The categories of {result.response} are best scored in the order {scale}. The factors "
        f"account for {result.correlation**2:.0%} of the variance in these scores (a correlation "
        f"of {result.correlation:.3f}).",
    ]


def method(result: CcmResult) -> str:
    return (
        f"The {len(result.categories)} categories of {result.response} in "
        f"{result.category_counts.sum():,.10g} cases were analysed by categorical conjoint "
        "measurement (see Carroll, 1987), computed as the first canonical correlation between "
        f"the categories and the main effects of the factors ({result.design_in_words}). Category "
        "scores have mean 0 and variance 1. Part-worths are their regression on the factors and "
        "sum to 0 within each factor, and a factor's importance is its share of the sum of their "
        f"ranges.\n\n{_REFERENCE}"
    )
