"""Mantel's test of the correlation between matrices of dissimilarities, plain and partial."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np

from bellmds.core import checks
from bellmds.core.arrays import Array
from bellmds.core.errors import InputError, announce, counted
from bellmds.methods.shared.converting import FOR_A_TEST
from bellmds.methods.shared.responses import is_raw
from bellmds.methods.testing.grouped import design_phrase
from bellmds.numerics.matrix_correlation import MatrixCorrelation, SpectralCorrelation
from bellmds.results.base import ResultWithoutMap
from bellmds.results.declared import derived, matrix, number, result, setting, table
from bellmds.results.fitting import fitting
from bellmds.results.properties.fitting import complete
from bellmds.results.sentences import listed, metric_name, p_phrase
from bellmds.show.plots.charts import Chart, Points, graph_chart
from bellmds.tables.aligning import label_order, matched_variables, places_of
from bellmds.tables.designs.analysis import LEVEL, indicators
from bellmds.tables.designs.terms import ANGLES
from bellmds.tables.designs.units import RESIDUAL, Layout, Testing, firsts
from bellmds.tables.direction import DISSIMILARITIES, kind_flags, settled_kind
from bellmds.tables.distances.measuring import Measure
from bellmds.tables.door import as_square, as_variables, outline_of
from bellmds.tables.labels import Names, as_names
from bellmds.tables.square import LARGE_MEANS_CLOSE, symmetric
from bellmds.tables.table import MixedTable, Table, are_grid_axes, require_complete
from bellmds.tables.transforms import parse_transforms
from bellmds.tables.variables import Variable, Variables

_ALTERNATIVES = {"greater": np.positive, "less": np.negative, "two-sided": np.abs}
_MOST_SHOWN = 2000
_TOO_FEW = "The objects are too few to tell the partial correlation from the third's pattern."
_IF_LINEAR = "p value if both follow the third in a straight line"
_SOUGHT = {"greater": "positive", "less": "negative", "two-sided": "positive or negative"}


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
    linear_p_value: float | None = number(_IF_LINEAR, default=None)  # as vegan's
    permutations: int = setting()
    strata: str | None
    units: tuple[str, ...] = setting(default=())
    error_term: str = RESIDUAL  # or the units that were compared, each named by its first sample
    coefficient: str = setting("method")  # pearson, spearman or kendall
    alternative: str
    sources: tuple[str, ...]  # the matrices' names
    kinds: tuple[str, ...] = ()  # what each held; similarities were turned round
    metrics: tuple[str | None, ...]  # None for a matrix that was given as such
    transforms: tuple[tuple[str, ...], ...]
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
        return "partial Mantel test" if self.is_partial else "Mantel test"

    @derived(table("test of the correlation", listed=False))
    def _tests(self) -> Table:
        names = ("correlation", "p_value", "permutations", "linear_p_value")
        cells = {name: [getattr(self, name)] for name in names[: None if self.is_partial else -1]}
        return MixedTable.of([self.title.lower().removesuffix(" test")], cells)

    @derived(table("matrices"))
    def _inputs(self) -> Table:
        metrics = [metric or "as given" for metric in self.metrics]
        steps = [",".join(own) or "none" for own in self.transforms]
        return MixedTable.of(self.sources, {"metric": metrics, "transform": steps})


@fitting(
    usage="genetic.csv geographic.csv",
    main="metric env second_columns second_metric third_columns method units drop_empty",
)
def fit(
    first: Any,
    second: Any = None,
    third: Any = None,
    *,
    method: str = "pearson",
    alternative: str = "greater",
    permutations: int = 999,
    env: Any = None,
    second_columns: Names | None = None,
    third_columns: Names | None = None,
    units: Names | None = None,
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
    tree: Any = None,
    step_across: bool = False,
    drop_empty: bool = False,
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
        Metadata, with a row for each object.
    second_columns : list of str
        Make the second matrix from these columns of `env`, such as lat,lon or pH,depth.
    third_columns : list of str
        Make the third matrix from these.
    units : list of str
        Columns of `env` that name what was sampled repeatedly. If a matrix is the same for all the
        samples of a unit, whole units are compared; if not, samples are permuted within them.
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
    second_metric : str
        Another distance for the second input, or precomputed if it is a matrix. `transform` then
        does not apply to it.
    second_transform : list of str
        The transforms of the second input.
    step_across : bool
        Under `metric`, replace the distance of samples that share nothing by a path through others.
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
    options, testing = locals().copy(), Testing.checked(permutations, strata, units, seed, jobs)
    tables, kinds, metrics, transforms = zip(*_inputs(options), strict=True)
    names = [one.name for one in tables]
    objects, matrices = _matched(tables, drop_empty)
    layout = Layout.of(testing, _design(env, testing, objects), len(objects.rows), ())
    level = min(map(layout.level_of, matrices[:2]))
    if level < len(layout.units):  # units that share a place stand for their samples
        means = indicators(layout.units[level]) / np.bincount(layout.units[level])
        matrices = [means.T @ one @ means for one in matrices]
    rows = tuple(objects.rows[k] for k in firsts(layout.rows_at(level)))
    if len(rows) <= len(names):
        raise InputError(
            f"{objects.name} has {counted(len(rows), 'object')}, too few for this test"
        )
    pairs = [one[np.tri(len(rows), k=-1, dtype=bool)] for one in matrices]
    for name, values in zip(names, pairs, strict=True):
        if np.ptp(values) <= 1e-13 * np.abs(values).max():
            raise InputError(f"{name}: every pair has the same value, so there is no correlation")
    statistic = MatrixCorrelation(pairs, len(rows), method)
    if (same := statistic.duplicate()) is not None:
        raise InputError(
            f"{names[same]} correlates perfectly with {names[2]}, so nothing of it is left for a "
            "partial test"
        )
    shuffler, directed = layout.shuffler(level), _ALTERNATIVES[alternative]
    p_value = shuffler.test(lambda o: directed(statistic(o)), statistic.cells, 1e-12).p_value
    linear = p_value if names[2:] else None
    if linear:
        p_value = SpectralCorrelation(pairs, statistic, shuffler.strata).p_value(shuffler, directed)
    count = len(pairs[0])
    shown = np.sort(np.random.default_rng(0).choice(count, min(count, _MOST_SHOWN), replace=False))
    return MantelResult(
        **layout.settings(),
        labels=rows,
        correlation=statistic.correlation,
        p_value=p_value,
        linear_p_value=linear,
        error_term=layout.error_term(level),
        coefficient=method,
        alternative=alternative,
        sources=tuple(n if names.count(n) == 1 else f"{n} ({k})" for k, n in enumerate(names, 1)),
        kinds=kinds,
        metrics=metrics,
        transforms=transforms,
        correlations=statistic.simple,
        pair_count=count,
        shown_pairs=np.column_stack([values[shown] for values in pairs]),
        warnings=announce([_TOO_FEW] if permutations and p_value is None else []),
    )


def _inputs(options: dict[str, Any]) -> Iterator[tuple[Table, str, str | None, tuple[str, ...]]]:
    """Each one's dissimilarities, what it was taken for, its metric and its transforms.

    One with a metric or columns of its own shares neither the first's transform nor step-across.
    """
    for ordinal, prefix in (("first", ""), ("second", "second_"), ("third", "third_")):
        data, columns = options[ordinal], as_names(options.get(f"{prefix}columns"))
        metric, steps, kind = (options[prefix + name] for name in ("metric", "transform", "kind"))
        flag, name, stepping = f"--{prefix.replace('_', '-')}", f"the {ordinal} matrix", None
        if columns:
            if data is None and (data := options["env"]) is None:
                raise InputError(f"{flag}columns names columns of --env, so give that too")
            data = as_variables(data, "env")
            data = replace(data, columns={n: data[n] for n in columns}, name=listed(columns, 4))
            metric, steps = (metric, steps) if metric else _usual_measure(data, steps)
        elif data is None:
            if ordinal == "second":
                raise InputError("mantel needs a second input, or --env with --second-columns")
            if metric or steps:
                raise InputError(
                    "a third metric or transform is given, but there is no third input"
                )
            return
        elif metric is None or not prefix:
            metric, steps = options["metric"], steps or options["transform"]
            stepping = options["step_across"]
            if prefix and is_raw(metric) and _holds_places(data):  # that metric is the first's
                metric, steps, stepping = *_usual_measure(as_variables(data), ()), None
        if is_raw(metric):
            metric, steps = metric.lower(), parse_transforms(steps)
            tree = options["tree"] if "unifrac" in metric else None
            measure = Measure(metric, steps, None, (), options["drop_empty"], tree, stepping)
            table, kind = measure.proximities(data, "distances")[0], "distances"
            table = replace(table, name=name) if table.name == "data" else table
        elif steps or stepping:
            option = "transform" if steps else "step-across"
            raise InputError(f"{flag}{option} applies to raw data, so it needs {flag}metric")
        else:
            table, metric, steps = as_square(data, name), None, ()
            kind = settled_kind([table], kind or options["kind"], kind_flags(f"{flag}kind"))
            if kind in LARGE_MEANS_CLOSE:
                table = replace(table, values=np.nanmax(table.values) - table.values)
        table = symmetric(table)
        require_complete(replace(table, values=np.triu(table.values, 1)), FOR_A_TEST)
        yield table, kind, metric, steps


def _holds_places(data: Any) -> bool:
    names = outline.header[-2:] if (outline := outline_of(data)) and len(outline.header) < 4 else ()
    return _are_angles(names) or are_grid_axes(names)


def _are_angles(names: Collection[str]) -> bool:
    return len(names) == 2 and all(any(map(one.search, names)) for one in ANGLES)


def _usual_measure(table: Variables, steps: Any) -> tuple[str, Any]:
    """Coordinates share one unit. Other variables have units of their own, and count alike."""
    if any(one.categories for one in table.columns.values()):
        return "gower", steps
    if _are_angles(table.columns):
        return "haversine", steps
    is_one_unit = len(table.columns) == 1 or are_grid_axes(table.columns)
    return "euclidean", steps or (() if is_one_unit else "standardise")


def _matched(tables: Sequence[Table], drop_empty: bool) -> tuple[Table, list[Array]]:
    """The objects, and each matrix in their order with a diagonal of zeros."""
    like = next((table for table in tables if table.rows_labelled), tables[0])
    rows, matrices = like.rows, []
    checks.require_memory(32.0 * len(tables) * len(rows) ** 2, f"a Mantel test of {like.name}")
    for one in (one for one in tables if drop_empty and one.rows_labelled):
        rows = tuple(compress(rows, places_of(one.rows, rows) >= 0))
    for one in tables:
        both: Any = {"labelled": one.rows_labelled and like.rows_labelled, "spare": drop_empty}
        order = label_order(one.rows, rows, one.name, like.name, **both)
        matrices.append(one.values[np.ix_(order, order)])
        np.fill_diagonal(matrices[-1], 0.0)
    return Table(np.empty((len(rows), 0)), rows, (), like.name, like.rows_labelled), matrices


def _design(env: Any, testing: Testing, like: Table) -> Mapping[str, Variable]:
    if not testing.columns:
        return {}
    if env is None:
        raise InputError("--strata and --units name columns of --env, so give that too")
    variables = as_variables(env, "env", testing.columns)
    variables = matched_variables(variables, like.rows, like.name, labelled=like.rows_labelled)
    return {name: complete(variables[name], like.rows) for name in testing.columns}


def charts(result: MantelResult) -> dict[str, Chart]:
    shown = len(result.shown_pairs)
    title = "All pairs" if shown == result.pair_count else f"{shown:,} random pairs"
    up, across, *_ = (
        f"{metric_name(metric)} distance in {name}" if metric else name
        for name, metric in zip(result.sources, result.metrics, strict=True)
    )
    title += f" (r = {result.correlations[0, 1]:.2f})"
    dots = Points(result.shown_pairs[:, [1, 0]])
    caption = "Each dot is a pair of objects. A cloud that rises to the right means agreement."
    return {"pairs": graph_chart(title, across, up, dots, caption=caption)}


def findings(result: MantelResult) -> list[str]:
    (first, second, *third), p = result.sources, result.p_value
    things = "objects" if result.error_term == RESIDUAL else f"units of {result.error_term}"
    if p is None:
        verdict, is_positive = "seem", result.correlation > 0
        test = "too few objects for a test" if result.permutations else "not tested"
    else:
        verdict = "tend" if p <= LEVEL else "are not shown"
        is_positive = result.correlation > 0 if p <= LEVEL else result.alternative != "less"
        test = f"{p_phrase(p)}, {counted(result.permutations, 'permutation')}"
    how = "more" if is_positive else "less"
    held = f", after allowing for {third[0]}" if third else ""
    found = [
        f"Pairs that differ more in {second} {verdict} to differ {how} in {first}{held} ({test}).",
        f"Over the {result.pair_count:,} pairs of {len(result.labels)} {things}, the "
        f"{result.coefficient.capitalize()} correlation is {result.correlations[0, 1]:.3f}.",
    ]
    if third:
        found.append(f"With {third[0]} held constant, it is {result.correlation:.3f}.")
    if result.linear_p_value is not None:
        found.append(
            f"If both matrices followed {third[0]} only in a straight line, as the usual partial "
            f"test assumes, it would be {p_phrase(result.linear_p_value)}."
        )
    if any(result.metrics):
        found.append(f"The distances came from {listed(_described(result))}.")
    return found


def _described(result: MantelResult) -> Iterator[str]:
    for name, metric, steps in zip(result.sources, result.metrics, result.transforms, strict=True):
        yield f"{name} ({', '.join([*steps, metric_name(metric or 'as given')])})"


def method(result: MantelResult) -> str:
    first, second, *third = _described(result)
    test, how = "Mantel's test (Mantel 1967, Cancer Research 27, 209-220)", "permutations"
    if third:
        test = (
            "the partial Mantel test (Smouse, Long and Sokal 1986, Systematic Zoology 35, "
            f"627-632), controlling for {third[0]}"
        )
    if result.linear_p_value is not None:
        how = (
            "Moran spectral randomisations (Wagner and Dray 2015, Methods in Ecology and Evolution "
            "6, 1169-1178)"
        )
    text = f"The matrices from {first} and {second} were compared by {test}, with "
    text += f"{result.coefficient.capitalize()}'s correlation."
    if result.permutations:
        text += f" The test was for a {_SOUGHT[result.alternative]} correlation, by "
        text += f"{result.permutations} {how} of the first matrix{design_phrase(result)}."
    return text
