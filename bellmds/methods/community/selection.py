"""Forward selection, with the global test and both stopping rules of Blanchet et al. (2008)."""

from dataclasses import dataclass

from bellmds.methods.shared.design import Design
from bellmds.methods.shared.effects import Tester
from bellmds.numerics.correspondence.constrained import added
from bellmds.tables.designs.analysis import LEVEL, Effect, Nested
from bellmds.tables.designs.terms import SPACE, coded_patterns, contains


@dataclass(frozen=True)
class Step:
    """A chosen term, tested after those before it."""

    name: str
    df: int
    adjusted_r_squared: float  # of all the terms so far
    pseudo_f: float
    p_value: float
    adjusted_p_value: float  # times the number of terms that it was the best of
    error_term: str


def with_single_patterns(design: Design) -> Design:
    """So that each spatial pattern is a candidate of its own."""
    if SPACE not in design.term_names or design.env[SPACE].values.ndim == 1:
        return design
    others = {name: parts for name, parts in design.roles.terms.items() if name != SPACE}
    return design.with_terms(others | {one: (one,) for one in coded_patterns(design.env[SPACE])})


def forward_selection(tester: Tester) -> tuple[Effect, tuple[Step, ...], str]:
    """The test of all the candidates, the chosen terms, and why no more were chosen."""
    design = tester.design
    names = [name for name in design.term_names if name in design.blocks]
    places = Nested(tester.model_of(names), tester.layout).places
    names = [name for name in names if not places[name].is_units]
    overall, ceiling = tester.test(names), tester.adjusted(tester.model_of(names).terms)
    if not overall.is_significant:
        return overall, (), "the test of all the candidates found no effect"
    steps: dict[str, Step] = {}
    stop, closed = "no candidate was left", set()
    while fits := _fits(tester, [n for n in names if places[n] not in closed], [*steps]):
        best = max(fits, key=fits.__getitem__)
        test = tester.test([best], [*steps])
        p = test.p_value or 1.0
        adjusted = tester.adjusted(tester.model_of([*steps, best]).terms)
        if p > LEVEL:
            stop = f"the next best, {best}, added no more than chance would"
            closed.add(places[best])  # terms with another error may still be found
        elif steps and adjusted > ceiling + 1e-9 and p * len(fits) > LEVEL:
            # The last real term passes the ceiling in half of all studies, so one that is clear
            # in spite of being the best of several is let through.
            stop = f"the next best, {best}, would have fitted better than all candidates together"
            break
        else:
            figures = adjusted, test.pseudo_f, p, min(1.0, p * len(fits))
            steps[best] = Step(best, test.df, *figures, test.error_term)
    return overall, tuple(steps.values()), stop


def _fits(tester: Tester, names: list[str], chosen: list[str]) -> dict[str, float]:
    """Minus the residual mean square with each term. An interaction waits for its variables."""
    model = tester.model_of(chosen)
    basis = tester.model_of([], chosen).covariables
    left, fits = [name for name in names if name not in chosen], {}
    for name in left:
        own = added(basis, tester.design.blocks[name] * model.response.trivial)
        if own.size and not any(contains(model.parts, name, other) for other in left):
            residual = model.residual - model.response.explained(own)
            fits[name] = -residual / max(model.residual_df - own.shape[1], 1)
    return fits
