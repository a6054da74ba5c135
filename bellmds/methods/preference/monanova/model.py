"""MONANOVA (Kruskal, 1965): main effects of the best ascending transformation of the data."""

from collections.abc import Sequence
from itertools import compress
from typing import Any

import numpy as np

from bellmds.core import checks
from bellmds.core.arrays import Array, Mask
from bellmds.core.errors import InputError, announce, counted, name_some
from bellmds.core.search import ITERATION_LIMIT, MINIMUM
from bellmds.methods.preference import conjoint
from bellmds.methods.preference.consumers import PREFERRED, Market, Screening
from bellmds.methods.preference.monanova.responses import from_columns, from_design
from bellmds.methods.preference.monanova.result import MonanovaResult
from bellmds.methods.preference.monanova.simulating import chances, offers_of
from bellmds.methods.preference.monanova.solving import Problem, Solution
from bellmds.numerics.preferences.regression import Design, can_fit, is_constant, unit_scores
from bellmds.results.fitting import fitting
from bellmds.tables.direction import LARGE, settled_preference
from bellmds.tables.table import Table

_ROLES = "--response or --subject"
_NO_STRESS = 1e-4
_NO_EFFECT = 1e-8


@fitting(
    usage="ratings.csv --design profiles.csv --simulate new.csv --plot worths.png",
    main="response subject design preferred simulate clusters subject_properties regression",
)
def fit(
    data: Any,
    *,
    response: str | Sequence[str] | None = None,
    subject: str | None = None,
    design: Any = None,
    preferred: str = LARGE,
    regression: str = "auto",
    ties: str = "primary",
    simulate: Any = None,
    clusters: Any = None,
    subject_properties: Any = None,
    subject_groups: str | None = None,
    seed: int = 0,
    iterations: int = 10_000,
) -> MonanovaResult:
    """Find a part-worth for each level of each factor, from the order of the responses.

    Parameters
    ----------
    data : variables
        A row for each observation, with its factors and responses. With `design`, a row of
        responses for each consumer.
    response : list of str
        The column of responses, or one for each consumer. The other columns are the factors.
    subject : str
        The column that says whose response each row holds. Each consumer is fitted separately.
    design : variables
        The factors, with a row for each column of the data. The data then have a row for each
        consumer.
    regression : {"auto", "monotone", "interval"}
        Use only the order of the responses, as Kruskal did (monotone), or their values (interval).
        With auto, a consumer's responses are transformed only if they are many and clearly need it.
    simulate : variables
        New products, each a row of levels. They get the shares that they would take from each
        other.
    clusters : str
        Divide the consumers into this many segments with like part-worths. From a range such as
        2-6 the best number is chosen, which may be none.
    iterations : int
        The most iterations for a consumer.

    Examples
    --------
    >>> offers = {"price": [1, 1, 2, 2, 3, 3], "brand": list("ABABAB"), "rank": [2, 1, 4, 3, 6, 5]}
    >>> result = fit(offers, response="rank", preferred="small", regression="monotone")
    >>> {factor: round(share, 2) for factor, share in result.importance.items()}
    {'price': 0.8, 'brand': 0.2}
    """
    checks.choice("preferred", preferred, PREFERRED)
    checks.choice("regression", regression, ("auto", "monotone", "interval"))
    primary = checks.choice("ties", ties, ("primary", "secondary")) == "primary"
    iterations = checks.integer("iterations", iterations, 1, checks.MOST_ITERATIONS)
    names = [response] if isinstance(response, str) else [*dict.fromkeys(map(str, response or ()))]
    if design is not None and (names or subject is not None):
        raise InputError("--design takes the place of --response and --subject, so give it alone")
    table, factors = (
        from_columns(data, names, subject) if design is None else from_design(data, design)
    )
    name, roles = (table.name, _ROLES) if design is None else ("the design", "")
    problem = Problem(conjoint.main_effects(factors, name, roles), primary)
    market = Market.asked(table.rows, locals())
    offers = None if simulate is None else offers_of(simulate, factors)
    screening = _screened(table, problem.design)
    screening.doubts[:0] = conjoint.many_levels(factors, roles)
    table = screening.remaining()
    preferred = settled_preference(table, preferred, on_a_map=False)
    scores = table.values * (1 if preferred == "large" else -1)
    monotone = np.full(len(scores), regression == "monotone")
    if regression == "auto":
        monotone = problem.needs_transformation(scores)
    solution, starts = problem.solve(scores, monotone, iterations)
    if regression == "auto" and (merged := _has_merged(table, solution)).any():
        solution, starts = problem.solve(scores, monotone := monotone & ~merged, iterations)
    screening.doubts += _fit_doubts(table, problem.design, solution, monotone)
    worths = conjoint.level_worths(factors, solution.coefficients @ problem.design.to_terms)
    sizes = np.sqrt((np.hstack(worths) ** 2).mean(axis=1, keepdims=True))
    sizes[sizes < _NO_EFFECT] = np.inf
    worths = [own / sizes for own in worths]
    shares, each = conjoint.importance(worths), np.hstack(worths)
    fields = conjoint.conjoint_fields(factors, [own.mean(0) for own in worths], shares.mean(0))
    fields |= market.fields(screening, each, each, fields["labels"])
    if offers:  # on a scale that rises with preference and begins at 0 or above
        low, high = np.nanmin(table.values), np.nanmax(table.values)
        liking = scores + (0 if preferred == "large" else low + high) - min(low, 0)
        fields |= _shares(
            offers, _in_units(factors, problem.design, solution, liking), fields["segments"]
        )
    plain = problem.run(scores, unit_scores(scores).values, 0)
    metric = _in_units(factors, problem.design, plain, scores)
    alone, most, converged = (
        len(scores) == 1,
        int(solution.iterations.max()),
        bool(solution.converged.all()),
    )
    return MonanovaResult(
        **fields,
        response=names[0] if len(names) == 1 else f"the response in {table.name}",
        metric_stress=float(plain.stress.mean()),
        metric_worths=metric[:, 1:].mean(axis=0),
        metric_constant=float(metric[:, 0].mean()),
        subject_metric_worths=metric,
        stress=float(solution.stress.mean()),
        subject_part_worths=each,
        subject_importance=shares,
        subject_stress=solution.stress,
        observations=table.columns if alone else (),
        transformation=_transformation(table, problem.design, solution, sizes) if alone else None,
        history=problem.history(scores, starts, most) if alone else (),
        regression=regression,
        untransformed=tuple(compress(table.rows, ~monotone)),
        ties=ties,
        preferred=str(preferred),
        converged=converged,
        iterations=most,
        stop=MINIMUM if converged else ITERATION_LIMIT,
        warnings=announce(screening.doubts),
    )


def _screened(table: Table, design: Design) -> Screening:
    if len(table.rows) == 1 and is_constant(table.values)[0]:
        raise InputError(f"{table.name}: the response is constant, so there is nothing to explain")
    screening, present = Screening(table), ~np.isnan(table.values)
    screening.set_aside_constant()
    screening.set_aside(
        ~(present.all(axis=1) | can_fit(design, present)),
        "responses that are too few, or that cannot tell the factors' effects apart",
        f"A consumer needs at least {design.rank + 1} responses, which must cover every level.",
    )
    return screening


def _shares(offers: Table, utilities: Array, segments: Any) -> dict[str, Any]:
    """`utilities` has each subject's constant and part-worths."""
    each = chances(utilities[:, :1] + utilities[:, 1:] @ offers.values.T)
    found: dict[str, Any] = {"offers": offers.rows}
    found["shares"] = {rule: own.mean(axis=0) for rule, own in each.items()}
    if segments:
        groups = (segments.members == k + 1 for k in range(len(segments.sizes)))
        found["segment_shares"] = np.array([each["first_choice"][own].mean(0) for own in groups])
    return found


def _in_units(factors: Any, design: Design, solution: Solution, scores: Array) -> Array:
    """Each subject's constant and part-worths, for responses with the mean and spread of these."""
    unit = unit_scores(scores)
    coefficients = unit.lengths * (solution.coefficients @ design.to_terms)
    return np.hstack(
        [unit.means + coefficients[:, :1], *conjoint.level_worths(factors, coefficients)]
    )


def _transformation(table: Table, design: Design, solution: Solution, sizes: Array) -> Array:
    """On the scale of the part-worths, whose sums are the fitted values."""
    fitted, responses = design.basis @ solution.coefficients[0], table.values[0]
    # At the length that makes it the monotone regression of the fitted values.
    transformed = np.where(np.isnan(responses), np.nan, solution.transformed[0]) * (
        1 - solution.stress[0] ** 2
    )
    constant = solution.coefficients[0] @ design.to_terms[:, 0]
    return np.column_stack([responses, (np.column_stack([transformed, fitted]) - constant) / sizes])


def _fit_doubts(table: Table, design: Design, solution: Solution, monotone: Mask) -> list[str]:
    doubts = []

    def tell(which: Mask, fault: str, meaning: str) -> None:
        if names := [table.rows[row] for row in np.flatnonzero(which)]:
            whom = f" for {counted(len(names), 'consumer')} ({name_some(names)})"
            doubts.append(f"{fault}{whom if table.rows[1:] else ''}, so {meaning}")

    if len(design.basis) == design.rank:
        return [
            "The design has no more observations than coefficients, so any responses would fit "
            "perfectly. The part-worths are those of the untransformed responses."
        ]
    collapsed = _has_merged(table, solution)
    tell(
        collapsed,
        "The transformed responses have merged into a few values",
        "the low stress says little, and weaker factors may have lost their effects. Compare the "
        "metric part-worths, which use the responses as they are.",
    )
    tell(
        (solution.stress < _NO_STRESS) & ~collapsed & monotone,
        "The stress is zero",
        "other part-worths may reproduce the order as well. The search began from an"
        " ordinary analysis of variance.",
    )
    tell(
        solution.stress > 1 - _NO_EFFECT, "No factor has any main effect", "all part-worths are 0."
    )
    tell(
        ~solution.converged,
        "The search reached its iteration limit before the least stress",
        "raise --iterations.",
    )
    return doubts


def _has_merged(table: Table, solution: Solution) -> Mask:
    before = _distinct(unit_scores(table.values).values, table)
    after = _distinct(solution.transformed, table)
    return (after <= np.maximum(2, before / 4)) & (after < before) & (solution.stress < 0.01)


def _distinct(values: Array, table: Table) -> Array:
    """How many clearly different values each row of unit scores has."""
    ascending = np.sort(np.where(np.isnan(table.values), np.nan, values), axis=1)
    return np.asarray(1 + (np.diff(ascending, axis=1) > _NO_STRESS).sum(axis=1))
