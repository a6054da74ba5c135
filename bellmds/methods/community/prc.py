"""Principal response curves: how treatments move a community away from its control over time."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from shlex import quote
from typing import Any

import numpy as np

from bellmds.core.arrays import Array, Indices
from bellmds.core.errors import InputError, announce, counted, name_some
from bellmds.methods.shared.axes import round_values
from bellmds.methods.shared.effects import Tester, too_few, verdict
from bellmds.methods.shared.joint import transform_method
from bellmds.methods.shared.responses import Explained
from bellmds.numerics.correspondence.constrained import constrain
from bellmds.numerics.linear import project_out
from bellmds.results import usual_quantities as common
from bellmds.results.base import ResultWithoutMap
from bellmds.results.declared import AXES, column, derived, matrix, number, result, setting, table
from bellmds.results.fitting import fitting
from bellmds.results.sentences import listed, p_phrase
from bellmds.results.tabulating import of_records
from bellmds.show.plots.charts import Chart, Curve, Layer, Lines, Texts, graph_chart
from bellmds.show.plots.series import BLACK, PALE
from bellmds.tables.designs.analysis import Effect, indicators, pseudo_f
from bellmds.tables.designs.units import RESIDUAL, Testing, firsts, renumbered
from bellmds.tables.labels import Labels, Names
from bellmds.tables.table import Table
from bellmds.tables.variables import Variable

_MOST_SPECIES = 18  # beside the curves
_SCALE = "species weights"


@result(
    "prc",
    "principal response curves",
    fit="r_squared",
    charts="curves",
    main="species_weights",
    quantities=(common.points("curves", "differences from the control", "treatments"),),
    exempt="axis_test",
)
class PrcResult(ResultWithoutMap):
    """A curve times a weight is a species' fitted difference from the control."""

    summary_tables = "tests curves"

    curves: Array = matrix("differences from the control", "treatments", "times")
    species_weights: Array = column(
        "species_weights", "weight", "weights of the species", rows="column_labels"
    )
    eigenvalues: Array = column(
        "eigenvalues", "eigenvalue", "eigenvalues", rows=AXES, chart="eigenvalues"
    )
    treatment: str
    time: str
    control: str
    treatments: tuple[str, ...]  # all but the control
    times: tuple[str, ...]
    column_labels: tuple[str, ...]
    inertia: float = number("total variance", in_units=True)
    time_share: float  # of the variance
    r_squared: float  # the treatments' share
    p_value: float | None
    axis_test: Effect
    permutations: int = setting()
    strata: str | None
    units: tuple[str, ...] = setting()
    dropped_rows: tuple[str, ...] = setting()
    transform: tuple[str, ...] = setting()

    @derived(table("test of the curves"))
    def _tests(self) -> Table:
        return of_records([self.axis_test], "df residual_df r_squared pseudo_f p_value error_term")


@fitting(
    usage="pyrifos_species.csv --env pyrifos_design.csv --treatment dose --time week --units ditch",
    main="env treatment time control units transform permutations",
)
def fit(
    data: Any,
    *,
    env: Any = None,
    treatment: str | None = None,
    time: str | None = None,
    control: Any = None,
    transform: str | Sequence[str] = (),
    permutations: int = 999,
    units: Names | None = None,
    strata: Names | None = None,
    seed: int = 0,
    jobs: int = 1,
    drop_empty: bool = False,
    labels: Labels = None,
    column_labels: Labels = None,
) -> PrcResult:
    """Show how each treatment's community departs from that of the control over time.

    Parameters
    ----------
    data : table
        Samples by species or other measurements. Counts usually need `transform` log1p.
    treatment : str
        The variable of `env` that says which treatment a sample had.
    time : str
        The variable that says when it was taken.
    control : str
        The treatment that the others are compared with. By default, that called 0 or control.
    units : list of str
        The variables that name what was treated and then sampled repeatedly, such as ditch.
    strata : list of str
        Variables within whose categories the treatments were dealt, such as a block.
    """
    options, testing = locals(), Testing.checked(permutations, strata, units, seed, jobs)
    if treatment is None or time is None or treatment == time:
        raise InputError("name two variables of --env with --treatment COLUMN and --time COLUMN")
    options |= {"terms": f"{treatment}*{time}", "condition": time, "categorical": [treatment, time]}
    explained = Explained(options, testing)
    tester = Tester(response := explained.response, design := explained.design, testing, ())
    axes, doubts = constrain(response, design.terms.basis), explained.doubts
    if not len(axes.eigenvalues):
        raise InputError(f"at no {time} do the samples differ by {treatment}, so there is no curve")
    (treatments, doses), (times, dates) = (_levels(design.env[one]) for one in (treatment, time))
    base, weights = _control(treatments, control), explained.table.values.T @ axes.basis[:, 0]
    size = np.copysign(np.sqrt(np.mean(weights**2)), weights.sum())  # so that most are positive
    cells = np.full((len(treatments), len(times)), np.nan)
    cells[doses, dates] = axes.basis[:, 0] * size
    if lacking := ",".join(times[np.isnan(cells[base])]):
        raise InputError(
            f"the control was not sampled at {time} {lacking}, so there is nothing to compare "
            f"with. Use --where {quote(f'{time}!={lacking}')}."
        )
    order = np.arange(len(times))
    are_dates = all(re.match(r"\d{4}-\d\d", one) for one in times)  # which sort as they should
    if _numbers(times) is None and not are_dates:  # the alphabet would put "after" first
        order = np.argsort(firsts(dates))
        doubts.append(f"The times were put in the order of the table: {name_some(times[order])}.")
    test = _axis_test(tester, doses, dates, axes.eigenvalues[0])
    return PrcResult(
        **explained.fields() | tester.layout.settings(),
        curves=np.delete(cells - cells[base], base, axis=0)[:, order],
        species_weights=weights / size,
        eigenvalues=axes.eigenvalues * response.unit,
        treatment=treatment,
        time=time,
        control=treatments[base],
        treatments=tuple(np.delete(treatments, base)),
        times=tuple(times[order]),
        column_labels=explained.table.columns,
        time_share=response.explained(design.condition.basis),
        r_squared=float(axes.eigenvalues.sum()),
        p_value=test.p_value,
        axis_test=test,
        warnings=announce([*doubts, too_few(test)] if test.is_too_small else doubts),
    )


def _levels(variable: Variable) -> tuple[np.ndarray, Indices]:
    codes = renumbered(variable.values)
    return np.array(variable.names(), dtype=object)[firsts(codes)], codes


def _numbers(names: Any) -> Array | None:
    try:
        return np.array(names, dtype=float)
    except ValueError:
        return None


def _control(treatments: np.ndarray, asked: Any) -> int:
    wanted = ("0", "0.0", "control", "Control") if asked is None else (f"{asked}", f"{asked}.0")
    if len(found := [k for k, name in enumerate(treatments) if name in wanted]) != 1:
        raise InputError(f"--control must name one of the treatments: {name_some(treatments, 20)}")
    return found[0]


def _axis_test(tester: Tester, doses: Indices, dates: Indices, eigenvalue: float) -> Effect:
    """The treatments are dealt anew to whole units, or else to the samples of each time."""
    response, layout, model = tester.response, tester.layout, tester.model
    if (level := layout.level_of(doses)) == len(layout.units):
        layout = replace(layout, strata=renumbered(layout.strata * len(dates) + dates))
    units, left = layout.rows_at(level), project_out(tester.covariables, response.matrix)
    products = project_out(tester.covariables, left.T) if response.is_products else left @ left.T
    dealt = doses[firsts(units)]
    statistic = partial(_first_axis_ratios, products, dealt, units, dates * (doses.max() + 1))
    p, least = layout.shuffler(level).test(statistic, products.size, 0, indicators(dealt))
    ratio = pseudo_f(eigenvalue, model.residual, model.residual_df)
    figures = eigenvalue * response.unit, ratio, p, eigenvalue, layout.error_term(level)
    return Effect("curves", 1, *figures, model.residual_df, least)


def _first_axis_ratios(
    products: Array, doses: Indices, units: Indices, offsets: Indices, orders: Indices
) -> Array:
    """The first eigenvalue's share of itself and the residual, which rises with its pseudo-F."""
    cells = doses[orders][:, units] + offsets  # a number for each treatment at each time
    members = cells[:, None] == np.arange(offsets.max() + doses.max() + 1)[:, None]
    basis = members / np.sqrt(np.maximum(members.sum(axis=2, keepdims=True), 1))
    values = np.linalg.eigvalsh(np.tensordot(basis, products, 1) @ basis.mT)
    return values[:, -1] / np.maximum(np.trace(products) - values[:, :-1].sum(axis=1), 1e-300)


def charts(result: PrcResult) -> dict[str, Chart]:
    numbers = _numbers(result.times)
    at = np.arange(len(result.times), dtype=float) if numbers is None else numbers
    names = (f"{result.treatment} {one}" for one in result.treatments)
    curves = {f"control ({result.control})": 0 * at, **dict(zip(names, result.curves, strict=True))}
    chart = graph_chart(
        "Principal response curves",
        result.time,
        "Difference from the control",
        *(Curve(np.c_[at, heights], name=name, marked=True) for name, heights in curves.items()),
        *_species_scale(result, at.max(), (np.ptp(at) or 1) / 20),
        ticks=[*zip(at, result.times, strict=True)] if numbers is None else _round_places(at),
        caption="Each curve shows how far a treatment's community lies from the control's. The "
        "scale at the right has the species with the largest weights. One with a positive weight "
        "falls and rises with the curves, and one with a negative weight does the opposite.",
    )
    return {"curves": replace(chart, looks={next(iter(curves)): BLACK, _SCALE: PALE})}


def _species_scale(result: PrcResult, start: float, step: float) -> list[Layer]:
    """The weights on a scale as tall as the curves, some steps to the right of them."""
    shown = np.argsort(-abs(result.species_weights))[:_MOST_SPECIES]
    shown = shown[result.species_weights[shown].argsort()]
    weights = result.species_weights[shown]
    span = np.array([weights.min(initial=0), weights.max(initial=0)])
    room = np.nanmin(result.curves, initial=0), np.nanmax(result.curves, initial=0)
    marks, figures = zip(*_round_places(span), strict=True)

    def at(steps: float, values: Any) -> Array:
        return np.c_[np.full(len(values), start + steps * step), np.interp(values, span, room)]

    # The names move apart, as little as they must.
    gaps = np.arange(len(shown)) * np.ptp(span) / 25
    least = np.minimum.accumulate((weights - gaps)[::-1])[::-1]
    middle = (least + np.maximum.accumulate(weights - gaps)) / 2
    spread = np.clip(middle, span[0], span[1] - gaps[-1]) + gaps
    return [
        Lines(
            np.r_[at(3, weights), at(3, span[:1])], np.r_[at(5, spread), at(3, span[1:])], _SCALE
        ),
        Texts(at(2.6, marks), figures, _SCALE, "right"),
        Texts(at(5.2, spread), [result.column_labels[k] for k in shown], align="left"),
    ]


def _round_places(values: Array) -> list[tuple[float, str]]:
    marks = round_values(values.min(), values.max()) if np.ptp(values) else values[:1]
    return [(place, f"{place:g}") for place in marks + 0.0]


def findings(result: PrcResult) -> list[str]:
    row, date = np.unravel_index(np.nanargmax(abs(result.curves)), result.curves.shape)
    changes, test, found = result.species_weights * result.curves[row, date], result.axis_test, []
    if test.p_value and not test.is_too_small:
        found = [f"The effect of {result.treatment} is {verdict(test)} ({p_phrase(test.p_value)})."]
    found.append(
        f"The community is farthest from the control with {result.treatment} "
        f"{result.treatments[row]}, at {result.time} {result.times[date]}."
    )
    is_chance = test.p_value and not (test.is_significant or test.is_too_small)
    for word, amounts in () if is_chance else (("falls", -changes), ("rises", changes)):
        if names := [result.column_labels[k] for k in np.argsort(-amounts)[:3] if amounts[k] > 0]:
            found.append(f"The largest {word} there are in {listed(names)}.")
    return [
        *found,
        f"Of all the variation, {result.time} explains {result.time_share:.1%} and "
        f"{result.treatment} a further {result.r_squared:.1%}. The curves show "
        f"{result.eigenvalues[0] / result.eigenvalues.sum():.0%} of the latter.",
    ]


def method(result: PrcResult) -> str:
    error = result.axis_test.error_term
    dealt = "the samples of each time" if error == RESIDUAL else f"whole units of {error}"
    count = counted(result.permutations, "permutation")
    test = f" The first axis was tested by {count} of the treatments among {dealt}."
    return (
        f"The effect of {result.treatment} on {len(result.column_labels)} species was shown by "
        "principal response curves (van den Brink and ter Braak 1999, Environmental Toxicology and "
        f"Chemistry 18, 138-148), with {result.control} as the control and species weights of mean "
        f"square 1.{transform_method(result)}{test if result.permutations else ''}"
    )
