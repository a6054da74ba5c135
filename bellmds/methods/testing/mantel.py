"""Mantel's test of the correlation between matrices of dissimilarities, plain and partial."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from bellmds.core import checks
from bellmds.core.arrays import Array, Indices
from bellmds.core.errors import InputError, announce, counted
from bellmds.methods.shared.effects_output import distance_name, p_text
from bellmds.methods.shared.joint_output import joined
from bellmds.methods.shared.responses import is_raw, require_pairs
from bellmds.numerics.matrix_correlation import COEFFICIENTS, MatrixCorrelation, SpectralCorrelation
from bellmds.numerics.shuffling import Statistic
from bellmds.results.base import ResultWithoutMap
from bellmds.results.declared import derived, matrix, number, result, setting, table
from bellmds.results.fitting import fitting
from bellmds.show.plots.charts import Chart, Points, graph_chart
from bellmds.tables.aligning import label_order, matched_variables
from bellmds.tables.designs.analysis import LEVEL
from bellmds.tables.designs.units import Layout, Testing
from bellmds.tables.direction import DISSIMILARITIES, kind_flags, settled_kind
from bellmds.tables.distances.computing import between_rows
from bellmds.tables.distances.metrics import parse_metric
from bellmds.tables.door import as_square, as_table, as_variables
from bellmds.tables.labels import Names
from bellmds.tables.square import KINDS, LARGE_MEANS_CLOSE, symmetric
from bellmds.tables.table import MixedTable, Table
from bellmds.tables.transforms import parse_transforms
from bellmds.tables.variables import Variable

ALTERNATIVES = {"greater": np.positive, "less": np.negative, "two-sided": np.abs}
_ORDINALS = ("first", "second", "third")
_MOST_SHOWN = 2000
_FEWEST_SIGNS = 5  # with no more, no p-value could be below .05
_TOO_FEW = (
    "The objects are too few to tell the partial correlation from the third matrix's pattern."
)
_SOUGHT = {
    "greater": "a positive correlation",
    "less": "a negative correlation",
    "two-sided": "a correlation of either sign",
}


@result(
    "mantel",
    fit="correlation",
    charts="pairs",
    main="correlation",
    signature="mantel test",
    exempt="correlations shown_pairs",
)
class MantelResult(ResultWithoutMap):
    """With three matrices, `correlation` is that of the first two given the third."""

    main_table = "tests"

    correlation: float
    p_value: float | None
    # vegan's, if both follow the third only in a straight line
    linear_p_value: float | None = number(
        "p value if both follow the third in a straight line", default=None
    )
    permutations: int = setting()
    strata: str | None
    coefficient: str = setting("method")  # pearson, spearman or kendall
    alternative: str
    sources: tuple[str, ...]  # the matrices' names
    kinds: tuple[str, ...] = ()  # what each held; similarities were turned round
    metrics: tuple[str | None, ...]  # None for a matrix that was given as such
    transforms: tuple[tuple[str, ...], ...]
    # (sources, sources): the plain ones
    correlations: Array = matrix("plain correlations", "sources", "sources")
    pair_count: int = setting("pairs")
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

    @property
    def title(self) -> str:  # type: ignore[override]
        return "partial mantel test" if self.is_partial else "mantel test"

    @derived(table())
    def _tests(self) -> Table:
        names = ("correlation", "p_value", "permutations", *["linear_p_value"] * self.is_partial)
        cells = {name: [getattr(self, name)] for name in names}
        return MixedTable.of([self.title.removesuffix(" test")], cells)

    @derived(table("matrices"))
    def _inputs(self) -> Table:
        metrics = [metric or "as given" for metric in self.metrics]
        steps = [",".join(own) or "none" for own in self.transforms]
        return MixedTable.of(self.sources, {"metric": metrics, "transform": steps})


class Measure(NamedTuple):
    metric: str | None  # None if the input is a matrix
    steps: tuple[str, ...]


def measures(options: dict[str, Any], count: int) -> list[Measure]:
    """How each input becomes a matrix. One with a metric of its own shares no transform either."""
    found = []
    for place, prefix in enumerate(("", "second_", "third_")):
        metric, steps = (options.get(prefix + name) for name in ("metric", "transform"))
        if place >= count:
            if metric or steps:
                raise InputError(
                    f"a metric or transform is given for the {_ORDINALS[place]} input, but there "
                    f"is no {_ORDINALS[place]} input"
                )
            continue
        if metric is None:
            metric, steps = options.get("metric"), steps or options.get("transform")
        if steps and not is_raw(metric):
            flag = f"--{prefix.replace('_', '-')}"
            raise InputError(f"{flag}transform applies to raw data, so it needs {flag}metric")
        found.append(
            Measure(str(metric).lower() if is_raw(metric) else None, parse_transforms(steps))
        )
    return found


@fitting(usage="genetic.csv geographic.csv")
def fit(
    first: Any,
    second: Any,
    third: Any = None,
    *,
    method: str = "pearson",
    alternative: str = "greater",
    permutations: int = 999,
    env: Any = None,
    strata: Names | None = None,
    kind: str = DISSIMILARITIES,
    second_kind: str | None = None,
    third_kind: str | None = None,
    metric: str | None = None,
    transform: str | Sequence[str] = (),
    second_metric: str | None = None,
    second_transform: str | Sequence[str] = (),
    third_metric: str | None = None,
    third_transform: str | Sequence[str] = (),
    seed: int = 0,
    jobs: int = 1,
) -> MantelResult:
    """Test whether objects that are far apart in one matrix are far apart in another.

    Parameters
    ----------
    first : matrix
        A symmetric or condensed matrix without gaps, or with `metric` raw data. It is permuted.
    second : matrix
        Another of the same objects, which are matched by label.
    third : matrix
        A third matrix, whose effect is removed from the other two. This makes the test partial.
    method : {"pearson", "spearman", "kendall"}
        Pearson's correlation uses the values, and Spearman's and Kendall's use their ranks.
    alternative : {"greater", "less", "two-sided"}
        Test for a positive correlation, a negative one, or either.
    env : variables
        A table with a row for each object, which holds the column `strata`.
    strata : list of str
        Columns of `env` within whose categories the objects are permuted.
    kind : {"similarities", "dissimilarities", "distances", "correlations", "covariances"}
        What the matrices hold. Those in which a large value means alike are turned round.
    second_kind : {"similarities", "dissimilarities", "distances", "correlations", "covariances"}
        What the second matrix holds, if that differs from `kind`.
    third_kind : {"similarities", "dissimilarities", "distances", "correlations", "covariances"}
        What the third matrix holds.
    metric : str
        The inputs are raw data: use this distance between their rows, such as braycurtis.
    transform : list of str
        First transform the raw data by these steps, in order, such as sqrt or standardise.
    second_metric : str
        Another distance for the second input, or precomputed if it is a matrix. `transform` then
        does not apply to it.
    second_transform : list of str
        The transforms of the second input.
    third_metric : str
        Another distance for the third input, or precomputed.
    third_transform : list of str
        The transforms of the third input.

    Examples
    --------
    >>> result = fit([1, 2, 4, 1, 3, 2], [2, 3, 7, 2, 5, 4])
    >>> round(result.correlation, 3), result.pair_count
    (0.984, 6)
    """
    inputs = [first, second, *([] if third is None else [third])]
    ways = measures(locals(), len(inputs))
    checks.choice("method", method, COEFFICIENTS)
    checks.choice("alternative", alternative, tuple(ALTERNATIVES))
    tests = Testing.checked(permutations, strata, None, seed, jobs)
    kinds = [checks.choice("kind", own or kind, KINDS) for own in (None, second_kind, third_kind)]
    found = [_matrix(*one) for one in zip(inputs, ways, kinds, _ORDINALS, strict=False)]
    tables = [table for table, _ in found]
    named = next((table for table in tables if table.rows_labelled), tables[0])
    points = len(named.rows)
    if points < 3 + (third is not None):
        raise InputError(f"{named.name} has {counted(points, 'object')}, too few for this test")
    checks.require_memory(24.0 * len(tables) * points**2, f"a Mantel test of {points:,} objects")
    pairs = [_pairs(table, named) for table in tables]
    statistic = MatrixCorrelation(pairs, points, method)
    if (same := statistic.duplicate()) is not None:
        raise InputError(
            f"{tables[same].name} correlates perfectly with {tables[2].name}, so nothing of it is "
            "left for a partial test"
        )
    shuffler = Layout.of(tests, _strata(env, tests.strata, named), points, ()).shuffler(0)
    directed = partial(_directed, statistic, alternative)
    p_value = linear = shuffler.test(directed, statistic.cells, noise=1e-12).p_value
    if third is not None and tests.permutations:
        spectral = SpectralCorrelation(pairs, statistic, shuffler.strata)
        flipper = replace(
            shuffler, strata=np.zeros(spectral.free, np.intp), flips=np.arange(spectral.free)
        )
        directed = partial(_directed, spectral, alternative)
        p_value = (
            flipper.test(directed, points**2, 1e-12).p_value
            if spectral.free > _FEWEST_SIGNS
            else None
        )
    names = [table.name for table in tables]
    return MantelResult(
        labels=named.rows,
        correlation=statistic.correlation,
        p_value=p_value,
        linear_p_value=None if third is None else linear,
        permutations=tests.permutations,
        strata=",".join(tests.strata) or None,
        coefficient=method,
        alternative=alternative,
        sources=tuple(n if names.count(n) == 1 else f"{n} ({k})" for k, n in enumerate(names, 1)),
        kinds=tuple(own for _, own in found),
        metrics=tuple(way.metric for way in ways),
        transforms=tuple(way.steps for way in ways),
        correlations=statistic.simple,
        pair_count=len(pairs[0]),
        shown_pairs=_shown(pairs),
        warnings=announce([_TOO_FEW] * bool(tests.permutations and p_value is None)),
    )


def _matrix(data: Any, way: Measure, kind: str, ordinal: str) -> tuple[Table, str]:
    """As dissimilarities, and what the data were taken for."""
    name = f"the {ordinal} matrix"
    if way.metric is None:
        table = as_square(data, name)
        kind = settled_kind([table], kind, kind_flags(f"--{ordinal}-kind".replace("first-", "")))
        if kind in LARGE_MEANS_CLOSE:
            table = replace(table, values=np.nanmax(table.values) - table.values)
    else:
        is_mixed = parse_metric(way.metric)[0] == "gower"
        raw = as_variables(data, name) if is_mixed else as_table(data, name)
        table = between_rows(raw, metric=way.metric, transform=way.steps)
        kind = "distances"
    require_pairs(table)
    return symmetric(table), kind


def _pairs(table: Table, like: Table) -> Array:
    """The lower triangle, with the objects in the order of `like`."""
    both = table.rows_labelled and like.rows_labelled
    order = label_order(table.rows, like.rows, table.name, like.name, labelled=both)
    values = table.values[np.ix_(order, order)][np.tri(len(order), k=-1, dtype=bool)]
    if np.ptp(values) <= 1e-13 * np.abs(values).max():
        raise InputError(f"{table.name}: every pair has the same value, so there is no correlation")
    return values


def _strata(env: Any, strata: Sequence[str], like: Table) -> Mapping[str, Variable]:
    if (env is None) == bool(strata):
        raise InputError("--strata names a column of --env, so give both or neither")
    if not strata:
        return {}
    variables = as_variables(env, "env", strata)
    variables = matched_variables(variables, like.rows, like.name, labelled=like.rows_labelled)
    for name in strata:
        if (missing := np.isnan(variables[name].values)).any():
            raise InputError(
                f"{variables.name}: {name} is missing for {like.rows[missing.argmax()]}"
            )
    return variables.columns


def _directed(statistic: Statistic, alternative: str, orders: Indices) -> Array:
    return np.asarray(ALTERNATIVES[alternative](statistic(orders)))


def _shown(pairs: Sequence[Array]) -> Array:
    count = len(pairs[0])
    chosen = np.random.default_rng(0).choice(count, min(count, _MOST_SHOWN), replace=False)
    return np.column_stack([values[np.sort(chosen)] for values in pairs])


def charts(result: MantelResult) -> dict[str, Chart]:
    shown = len(result.shown_pairs)
    title = "All pairs" if shown == result.pair_count else f"{shown:,} random pairs"
    up, across, *_ = (
        name + f", {distance_name(metric)}" * bool(metric)
        for name, metric in zip(result.sources, result.metrics, strict=True)
    )
    title += f" (r = {result.correlations[0, 1]:.2f})"
    return {"pairs": graph_chart(title, across, up, Points(result.shown_pairs[:, [1, 0]]))}


def findings(result: MantelResult) -> list[str]:
    plain = result.correlations[0, 1]
    found = [
        f"Over the {result.pair_count:,} pairs of {len(result.labels)} objects, the "
        f"dissimilarities of {joined(result.sources[:2])} have a "
        f"{result.coefficient.capitalize()} correlation of {plain:.3f}."
    ]
    if result.is_partial:
        found.append(f"With {result.sources[2]} held constant, it is {result.correlation:.3f}.")
    if result.p_value is not None:
        found.append(
            f"The test for {_SOUGHT[result.alternative]} is "
            f"{'not ' * (result.p_value > LEVEL)}significant at the {LEVEL:.0%} level "
            f"({p_text(result.p_value)}, {counted(result.permutations, 'permutation')})."
        )
    if result.linear_p_value is not None:
        found.append(
            f"If both matrices followed {result.sources[2]} only in a straight line, as the usual "
            f"partial test assumes, it would be {p_text(result.linear_p_value)}."
        )
    return found


def method(result: MantelResult) -> str:
    first, second, *third = (
        f"{name} ({', '.join([*steps, distance_name(metric)])})"
        for name, metric, steps in zip(
            result.sources, result.metrics, result.transforms, strict=True
        )
    )
    test = "Mantel's test (Mantel 1967, Cancer Research 27, 209-220)"
    if third:
        test = (
            "the partial Mantel test (Smouse, Long and Sokal 1986, Systematic Zoology 35, "
            f"627-632), controlling for {third[0]}"
        )
    text = (
        f"The matrices from {first} and {second} were compared by {test}, with "
        f"{result.coefficient.capitalize()}'s correlation."
    )
    if result.linear_p_value is not None:
        text += (
            f" The test was for {_SOUGHT[result.alternative]}, by {result.permutations} Moran "
            "spectral randomisations of the first matrix (Wagner and Dray 2015, Methods in Ecology "
            "and Evolution 6, 1169-1178), which kept its broad patterns along the third."
        )
    elif result.permutations:
        within = f" within the categories of {result.strata}" if result.strata else ""
        text += (
            f" The test was for {_SOUGHT[result.alternative]}, by "
            f"{counted(result.permutations, 'permutation')} of the first matrix's objects{within}."
        )
    return text
