"""What CCA and RDA share: axes that are combinations of variables (ter Braak 1988)."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bellmds.core import checks
from bellmds.core.arrays import Array, OnAxes
from bellmds.core.errors import InputError, announce, name_some
from bellmds.methods.shared import joint
from bellmds.methods.shared.depths import Depths
from bellmds.methods.shared.design import Design, indicators
from bellmds.methods.shared.effects import Tester, checked_by, effects_table, partition_table
from bellmds.numerics.correspondence.constrained import Response, added, constrain, unconstrained
from bellmds.numerics.linear import axis_signs, project_out
from bellmds.results.declared import (
    AXES,
    column,
    derived,
    number,
    points,
    records,
    result,
    setting,
    table,
)
from bellmds.results.fitting import options_for
from bellmds.tables.aligning import label_order
from bellmds.tables.designs.analysis import LEVEL, Effect, Nested
from bellmds.tables.designs.terms import SPACE, coded_patterns, contains
from bellmds.tables.designs.units import Testing
from bellmds.tables.door import as_variables
from bellmds.tables.table import Table
from bellmds.tables.variables import Variables

ANALYSES = {  # the name of each, and that of its axes
    "ca": ("correspondence analysis", "CA"),
    "weighted averaging": ("weighted averaging", "CCA"),
    "cca": ("canonical correspondence analysis", "CCA"),
    "pca": ("principal components analysis", "PC"),
    "rda": ("redundancy analysis", "RDA"),
    "pcoa": ("principal coordinates analysis", "PCo"),
    "dbrda": ("distance-based redundancy analysis", "dbRDA"),
}
Species = Callable[[Array], Array]  # their scores, from orthonormal ones of the samples


@dataclass(frozen=True, kw_only=True)
class Step(Effect):
    """A chosen term, tested after those before it."""

    adjusted_r_squared: float  # of all the terms so far
    adjusted_p_value: float  # times the number of terms that it was the best of


@result(
    fit="vaf",
    charts="map rows columns fit eigenvalues selection",
    exempt="model_test term_tests marginal_tests depths axis_tests unit_effects "
    "selection global_test candidate_inflation_factors",
)
class ConstrainedResult(joint.ScalableResult):
    """`coordinates` are the sites' scores from their own species (WA scores).

    `eigenvalues` holds every constrained one, whatever `dims` is. With no terms, the axes and
    eigenvalues are those that remain after the covariables.
    """

    summary_tables = "selection tests"

    analysis: str  # one of ANALYSES, after "partial" if there are covariables
    vaf: float  # the share of the whole inertia on these axes
    lc_coordinates: Array = points("linear combinations (lc scores)")
    variables: tuple[str, ...]  # the coded terms
    covariables: tuple[str, ...]
    dropped_variables: tuple[str, ...]
    coefficients: OnAxes = points("canonical coefficients", "variables")  # when standardised
    inflation_factors: Array = column(
        "inflation_factors", "factor", "variance inflation factors", rows="variables"
    )
    arrows: OnAxes = points("biplot arrows", "variables")
    # (variables, dims): with the LC scores, given the covariables
    intraset_correlations: OnAxes = points("intraset correlations", "variables")
    interset_correlations: OnAxes = points("interset correlations", "variables")  # with the WA
    species_environment_correlations: Array = column(
        "species_environment", "correlation", "species-environment correlations", rows=AXES
    )
    centroid_labels: tuple[str, ...]
    centroids: OnAxes = points("centroids", "centroid_labels")  # (categories, dims)
    conditional_inertia: float
    constrained_inertia: float
    residual_inertia: float
    residual_df: int
    residual_eigenvalues: Array = column(
        "residual_eigenvalues", "eigenvalue", "residual eigenvalues", rows=AXES
    )
    residual_coordinates: Array = points("samples on the residual axes", frame="residual")
    residual_column_coordinates: Array = points(
        "species on the residual axes", "column_labels", frame="residual"
    )
    pseudo_f: float | None = number("pseudo-f")
    p_value: float | None
    permutations: int = setting()
    term_tests: tuple[Effect, ...]
    marginal_tests: tuple[Effect, ...]
    axis_tests: tuple[Effect, ...]
    r_squared: float | None = None  # the terms' share of the whole inertia
    adjusted_r_squared: float | None = None  # less what as many random variables would explain
    term_names: tuple[str, ...] = setting("terms", default=())
    condition_names: tuple[str, ...] = setting("condition", default=())
    strata: str | None = None
    model_test: Effect | None = None  # None if the terms have different errors
    units: tuple[str, ...] = setting(default=())
    unit_effects: tuple[Effect, ...] = ()
    depths: tuple[Depths, ...] = ()
    selection: tuple[Step, ...] = records(
        "forward selection (only the adjusted p allows for picking the best)",
        "df adjusted_r_squared pseudo_f p_value adjusted_p_value error_term",
        default=(),
    )
    selection_stop: str | None = None  # why no more terms were chosen
    global_test: Effect | None = None  # of all the candidates; the chosen ones have no test
    candidates: tuple[str, ...] = ()  # coded
    candidate_inflation_factors: Array = column(
        "candidates",
        "factor",
        "variance inflation among all candidates",
        rows="candidates",
        default=lambda: np.zeros(0),
    )
    _design: Design

    @property
    def title(self) -> str:  # type: ignore[override]
        name = self.analysis.removeprefix("partial ")
        return self.analysis.replace(name, ANALYSES[name][0])

    def place(self, data: Any, env: Any = None) -> Array:
        """The WA scores of new samples. After a partial analysis, `env` has their covariables."""
        _, coordinates, doubts = self._place(data, env)
        announce(doubts)
        return coordinates

    def predict(self, env: Any) -> Array:
        """The LC scores of new samples, from their variables and covariables."""
        if not self.variables:
            raise InputError("the analysis has no explanatory variables from which to predict")
        terms, known = self._design.terms, as_variables(env, "env")
        removed = self._covariables_part(terms.values @ self.coefficients, known)
        return self._design.code(terms, known) @ self.coefficients - removed

    def _scaled_fields(self, ratios: Callable[[Array], joint.Scores]) -> dict[str, Array]:
        own, rest = ratios(self.eigenvalues[: self.dims]), ratios(self.residual_eigenvalues)
        sites = ("coordinates", "lc_coordinates", "placed_coordinates", "coefficients", "centroids")
        return dict.fromkeys(sites, own.rows) | {
            "column_coordinates": own.columns,
            "arrows": 1 / own.columns,  # by (19), so that their products stay the same
            "residual_coordinates": rest.rows,
            "residual_column_coordinates": rest.columns,
        }

    def _place(self, data: Any, env: Any = None) -> tuple[Any, Array, list[str]]:
        table, averages, doubts = self._projected(data)
        if not self.covariables and env is not None:
            raise InputError("--place-env is only for an analysis with covariables. Leave it out.")
        if not self.covariables:
            return table, averages, doubts
        if env is None:
            raise InputError(
                "placing samples on a partial analysis needs their values of "
                f"{name_some(self._design.condition_names)}: give --place-env FILE (place_env=..., "
                "or the second argument of place)"
            )
        known = as_variables(env, "env")
        both = known.rows_labelled and table.rows_labelled
        order = label_order(known.rows, table.rows, known.name, table.name, labelled=both)
        fitted = self._unadjusted()
        return table, averages - self._covariables_part(fitted, known.take_rows(order)), doubts

    def _projected(self, data: Any) -> tuple[Any, Array, list[str]]:
        """The new samples' table, where they would lie without covariables, and doubts."""
        return super()._place(data)

    def _unadjusted(self) -> Array:
        """Where the fitted samples would be placed if there were no covariables."""
        return self._averages(self._community)[0]

    def _covariables_part(self, scores: Array, known: Variables) -> Array:
        """The regression of the fitted sites' `scores` on the covariables, at new values."""
        condition, roots = self._design.condition, np.sqrt(self.masses)[:, None]
        slopes = np.linalg.lstsq(condition.values * roots, scores * roots)[0]
        return self._design.code(condition, known) @ slopes

    _partition = derived(table("partition of the inertia"))(partition_table)

    @derived(table("tests of the model and its parts"))
    def _tests(self) -> Table | None:
        return effects_table(self) if self.variables else None


class Plan:
    """The options of CCA and RDA, which are checked before any data are read."""

    def __init__(self, options: Mapping[str, Any]) -> None:
        self.dims, self.select = options["dims"], options["select"]
        self.residual_dims = checks.integer("residual_dims", options["residual_dims"])
        self.by = checked_by(options["by"])
        checks.number("alpha", options["alpha"], 0, 1)
        if options["place_env"] is not None and options["place"] is None:
            raise InputError("--place-env describes the samples of --place, which is not given")
        testing = options_for(Testing.checked, options)
        if self.select:
            count = testing["permutations"] or 999
            testing["permutations"] = checks.integer("permutations", count, round(1 / LEVEL) - 1)
        self.testing = Testing.checked(**testing)

    def solve(
        self, response: Response, design: Design, species: Species, size: float = 1.0
    ) -> tuple[dict[str, Any], list[str]]:
        """A result's fields and doubts for alpha = 0, with LC scores of root mean square `size`."""
        if not self.select:
            tester = Tester(response, design, self.testing, self.by)
            return self._solved(tester, species, size, tester.doubts)
        deciding = replace(self.testing, level=LEVEL)
        every = Tester(response, _with_single_patterns(design), deciding, ())
        overall, steps, stop = _forward_selection(every)
        chosen = every.design.with_terms({one.name: every.design.parts[one.name] for one in steps})
        untested = replace(every.testing, permutations=0)
        tester = Tester(response, chosen, untested, self.by if steps else ())
        found, doubts = self._solved(tester, species, size, every.doubts_of([overall]))
        return found | {
            "selection": steps,
            "selection_stop": stop,
            "global_test": overall,
            "permutations": self.testing.permutations,
            "candidates": every.design.terms.names,
            "candidate_inflation_factors": (_partial_terms(every)[1] ** 2).sum(axis=1),
        }, doubts

    def _solved(
        self, tester: Tester, species: Species, size: float, doubts: list[str]
    ) -> tuple[dict[str, Any], list[str]]:
        response, covariables, terms = tester.response, tester.covariables, tester.design.terms
        if terms.names:
            solution = constrain(response, terms.basis)
        else:
            solution = unconstrained(response, covariables, self.dims or len(covariables))
        values, scale = solution.eigenvalues[: self.dims], size / response.trivial
        fitted = solution.basis[:, : len(values)]  # (17)
        own = project_out(covariables, response.times(fitted)) / values  # (12)
        fitted, own = (one * axis_signs(own * scale) for one in (fitted, own))
        rest = unconstrained(response, np.hstack([covariables, terms.basis]), self.residual_dims)
        residuals = rest.basis * axis_signs(rest.basis * scale)
        columns = species(fitted)
        found = {
            **tester.fields(),
            **_variable_fields(tester, fitted, own, size),
            "eigenvalues": solution.eigenvalues * response.unit,
            "vaf": joint.share(values.sum(), response.inertia),
            "coordinates": own * scale,
            "lc_coordinates": fitted * scale,
            "column_coordinates": columns,
            "standard_coordinates": own * scale,
            "standard_column_coordinates": columns / np.sqrt(values * response.unit),
            "residual_eigenvalues": rest.eigenvalues * response.unit,
            "residual_coordinates": residuals * scale,
            "residual_column_coordinates": species(residuals),
            "axis_tests": tester.axes(solution),
            "unit_effects": tester.unit_effects,
            "placed_coordinates": np.zeros((0, len(values))),
            "_design": tester.design,
        }
        if terms.names and not len(values):
            doubts.append("No axis exists, since the variables of --env explain nothing.")
        else:
            doubts += joint.rank_doubts(len(values), self.dims, "the model")
        if (count := len(rest.eigenvalues)) < self.residual_dims:
            doubts.append(f"{self.residual_dims} residual axes were asked for; only {count} exist.")
        if tester.design.term_names and not terms.names:
            doubts.append("No term is left, so the axes are not constrained.")
        return found, doubts


def _partial_terms(tester: Tester) -> tuple[Array, Array]:
    """The terms less the covariables' part (14), and what turns them into their basis."""
    terms = tester.design.terms
    residuals = project_out(tester.covariables, terms.values * tester.response.trivial)
    return residuals, np.linalg.inv(terms.basis.T @ residuals).astype(float)


def _variable_fields(tester: Tester, fitted: Array, own: Array, size: float) -> dict[str, Any]:
    """How the variables relate to the LC and the WA scores, both times the roots of the masses."""
    design, roots = tester.design, tester.response.roots
    terms, inverse = _partial_terms(tester)
    directions, spreads = terms / np.linalg.norm(terms, axis=0), np.linalg.norm(own, axis=0)
    factors = [design.env[name] for name in design.term_names if name in design.env.columns]
    members = {n: v for one in factors if one.categories for n, v in indicators(one).items()}
    weights = np.reshape([*members.values()], (-1, len(roots))) * roots
    return {
        "coefficients": inverse @ (design.terms.basis.T @ fitted) * size,  # (13)
        "inflation_factors": (inverse**2).sum(axis=1),
        "arrows": terms.T @ fitted,  # (19)
        "intraset_correlations": directions.T @ fitted,
        "interset_correlations": directions.T @ own / spreads,
        "species_environment_correlations": np.minimum(1 / spreads, 1.0),
        "centroid_labels": tuple(members),
        "centroids": weights @ fitted / (weights @ roots)[:, None] * size,
    }


def _with_single_patterns(design: Design) -> Design:
    """So that each spatial pattern is a candidate of its own."""
    if SPACE not in design.term_names or design.env[SPACE].values.ndim == 1:
        return design
    others = {name: parts for name, parts in design.roles.terms.items() if name != SPACE}
    return design.with_terms(others | {one: (one,) for one in coded_patterns(design.env[SPACE])})


def _forward_selection(tester: Tester) -> tuple[Effect, tuple[Step, ...], str]:
    """The test of all candidates, the chosen terms, and why no more were (Blanchet et al. 2008)."""
    design = tester.design
    names = [name for name in design.term_names if name in design.blocks]
    places = Nested(tester.model_of(names), tester.layout).places
    names = [name for name in names if not places[name].is_units]
    overall, ceiling = tester.test(names), tester.adjusted(tester.model_of(names).terms)
    if not overall.is_significant:
        return overall, (), "the test of all the candidates was not significant"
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
            own, corrected = vars(replace(test, name=best)), min(1.0, p * len(fits))
            steps[best] = Step(**own, adjusted_r_squared=adjusted, adjusted_p_value=corrected)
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
