"""MONANOVA (Kruskal, 1965): main effects of the best ascending transformation of the data."""

from collections.abc import Sequence
from itertools import compress
from typing import Any

import numpy as np

from bellmds.core import checks
from bellmds.core.arrays import Array
from bellmds.core.errors import InputError, announce
from bellmds.core.search import ITERATION_LIMIT, MINIMUM
from bellmds.methods.preference import conjoint
from bellmds.methods.preference.consumers import Market
from bellmds.methods.preference.monanova import solving
from bellmds.methods.preference.monanova.responses import from_columns, from_design, offers_of
from bellmds.methods.preference.monanova.result import MonanovaResult
from bellmds.numerics.preferences import regression as linear
from bellmds.numerics.preferences.fitting import Fitting, fit_rows
from bellmds.results.fitting import fitting
from bellmds.tables.direction import LARGE, settled_preference
from bellmds.tables.labels import as_names

_ROLES = "--response or --subject"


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
    iterations = checks.integer("iterations", iterations, 1, checks.MOST_ITERATIONS)
    names = as_names(response)
    if design is None:
        table, factors = from_columns(data, names, subject)
    elif names or subject is not None:
        raise InputError("--design takes the place of --response and --subject, so give it alone")
    else:
        table, factors = from_design(data, design)
    name, roles = (table.name, _ROLES) if design is None else ("the design", "")
    effects = conjoint.main_effects(factors, name, roles)
    if len(table.rows) == 1 and linear.is_constant(table.values)[0]:
        raise InputError(f"{table.name}: the response is constant, so there is nothing to explain")
    market, present = Market(table, locals()), ~np.isnan(table.values)
    offers = None if simulate is None else offers_of(simulate, factors)
    market.set_aside(
        ~(present.all(axis=1) | linear.can_fit(effects, present)),
        "responses that are too few, or that cannot tell the factors' effects apart",
        f"A consumer needs at least {effects.rank + 1} responses, which must cover every level.",
    )
    table = market.remaining()
    preferred = settled_preference(table, preferred, on_a_map=False)
    rows = linear.unit_scores(table.values * (1 if preferred == "large" else -1))
    plain = fit_rows(effects, "metric", rows, np.ones(len(table.rows), bool), rows.values)
    monotone = np.full(len(table.rows), regression == "monotone")
    if regression == "auto":
        monotone = solving.needs_transformation(plain)
    best = solving.transformed(plain, monotone, ties, iterations)
    if regression == "auto":
        monotone &= ~solving.has_merged(best)
        best = best.with_rows(~monotone, plain)
    market.doubts += solving.doubts(best, monotone, table.rows)
    worths = conjoint.level_worths(factors, best.of_terms)
    sizes = np.sqrt((np.hstack(worths) ** 2).mean(axis=1, keepdims=True))
    sizes[sizes < solving.NO_EFFECT] = np.inf
    worths = [own / sizes for own in worths]
    shares, each = conjoint.importance(worths), np.hstack(worths)
    fields = conjoint.conjoint_fields(factors, [own.mean(0) for own in worths], shares.mean(0))
    fields |= market.fields(each, each, fields["labels"])
    if offers:  # on a scale that rises with preference and begins at 0 or above
        low, high = np.nanmin(table.values), np.nanmax(table.values)
        utilities, shift = _in_units(factors, best), 0 if preferred == "large" else low + high
        utilities = utilities[:, :1] + shift - min(low, 0) + utilities[:, 1:] @ offers.values.T
        fields |= {"offers": offers.rows} | _shares(utilities, fields["segments"])
    metric, stress = _in_units(factors, plain), solving.stress(best)
    alone = len(table.rows) == 1
    return MonanovaResult(
        **fields,
        response=names[0] if len(names) == 1 else f"the response in {table.name}",
        metric_stress=float(solving.stress(plain).mean()),
        metric_worths=metric[:, 1:].mean(axis=0),
        metric_constant=float(metric[:, 0].mean()),
        subject_metric_worths=metric,
        stress=float(stress.mean()),
        subject_part_worths=each,
        subject_importance=shares,
        subject_stress=stress,
        observations=table.columns if alone else (),
        transformation=_transformation(table.values[0], best, sizes) if alone else None,
        history=solving.history(best, ties) if alone else (),
        regression=regression,
        untransformed=tuple(compress(table.rows, ~monotone)),
        ties=ties,
        preferred=str(preferred),
        converged=bool(best.converged.all()),
        iterations=int(best.iterations.max()),
        stop=MINIMUM if best.converged.all() else ITERATION_LIMIT,
        warnings=announce(conjoint.many_levels(factors, roles) + market.doubts),
    )


def _shares(utilities: Array, segments: Any) -> dict[str, Any]:
    """The mean chance that a subject chooses each product, by three rules.

    Bradley, Terry and Luce's rule has no place for a negative utility, which counts as 0. To leave
    such subjects out, as R's conjoint does, would lose just those with the strongest tastes.
    """
    best, size = utilities.max(axis=1, keepdims=True), np.abs(utilities).max()
    first = 1.0 * (utilities >= best - 1e-9 * size)
    positive = np.where(best > 1e-9 * size, utilities.clip(0), first)
    odds = {"first_choice": first, "btl": positive, "logit": np.exp(utilities - best)}
    each = {rule: own / own.sum(axis=1, keepdims=True) for rule, own in odds.items()}
    shares = {rule: own.mean(axis=0) for rule, own in each.items()}
    by_segment = segments and segments.masks @ each["first_choice"] / segments.sizes[:, None]
    return {"shares": shares, "segment_shares": by_segment}


def _in_units(factors: Sequence[conjoint.Factor], fitting: Fitting) -> Array:
    """Each subject's constant and part-worths, at the mean and spread of the responses."""
    own = fitting.rows.lengths * fitting.of_terms
    return np.hstack([fitting.rows.means + own[:, :1], *conjoint.level_worths(factors, own)])


def _transformation(responses: Array, fitting: Fitting, sizes: Array) -> Array:
    """On the scale of the part-worths, whose sums are the fitted values."""
    # At the length that makes it the monotone regression of the fitted values.
    transformed = np.where(np.isnan(responses), np.nan, fitting.values[0] * fitting.r_squared[0])
    both = np.column_stack([transformed, fitting.estimates[0]]) - fitting.of_terms[0, 0]
    return np.column_stack([responses, both / sizes])
