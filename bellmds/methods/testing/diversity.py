"""The diversity of each sample, compared between groups."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from bellmds.core import checks
from bellmds.core.arrays import Array
from bellmds.core.errors import InputError, announce, counted
from bellmds.core.provenance import this_run
from bellmds.methods.shared.effects import permutation_method
from bellmds.methods.testing import indicators
from bellmds.methods.testing.grouped import called, grouped_samples, usable_samples
from bellmds.methods.testing.permanova.charts import pair_findings, strip_chart
from bellmds.methods.testing.permanova.groups import Groups, as_response
from bellmds.methods.testing.permanova.result import PairTest
from bellmds.results.base import ResultWithoutMap
from bellmds.results.declared import column, derived, number, records, result, setting, table
from bellmds.results.fitting import fitting
from bellmds.results.properties.records import PointValues
from bellmds.results.sentences import listed, p_phrase
from bellmds.show.plots.charts import Bars, Chart, graph_chart
from bellmds.tables.community import Abundances, as_abundances
from bellmds.tables.designs.analysis import Effect, Nested
from bellmds.tables.designs.units import Testing, renumbered
from bellmds.tables.door import as_variables
from bellmds.tables.labels import Labels, Names
from bellmds.tables.table import MixedTable, Table

_OF_A_TEST = "df residual_df r_squared pseudo_f p_value error_term"
_OF_A_PAIR = "distance pseudo_f p_value adjusted_p_value false_discovery_rate error_term"
_NAMES = {
    "shannon": "Shannon's diversity",
    "richness": "Richness",
    "rarefied richness": "Rarefied richness",
    "simpson": "Simpson's diversity",
    "chao1": "Chao1",
}


@result(
    "diversity",
    "the diversity of each sample",
    fit="mean_shannon",
    charts="shannon richness rarefied_richness simpson chao1",
    main="mean_shannon",
    exempt="grouping tests pairwise_tests",
)
class DiversityResult(ResultWithoutMap):
    """Chao1 and rarefied richness need counts, and are None for other amounts."""

    main_table = "diversity"
    summary_tables = "means tests"

    totals: Array = column("diversity", "total", "diversity of each sample")
    richness: Array = column("diversity", "richness")
    shannon: Array = column("diversity", "shannon")
    simpson: Array = column("diversity", "simpson")
    chao1: Array | None = column("diversity", "chao1")
    rarefied_richness: Array | None = column("diversity", "rarefied_richness")
    mean_shannon: float = number("mean of shannon's index")
    depth: int | None  # to which richness was rarefied
    grouping: PointValues | None
    tests: tuple[Effect, ...] = records("tests between the groups", _OF_A_TEST)
    pairwise_tests: tuple[PairTest, ...] = records("tests of pairs of groups", _OF_A_PAIR, "label")
    permutations: int = setting(default=0)
    strata: str | None = None
    units: tuple[str, ...] = setting(default=())

    @property
    def indices(self) -> dict[str, Array]:
        return _by_name(vars(self))

    @derived(column("diversity", "group"))
    def _groups(self) -> list[str] | None:
        return self.grouping.names() if self.grouping else None

    @derived(table("means of the groups"))
    def _means(self) -> Table | None:
        if not self.grouping:
            return None
        named = {"total": self.totals, **self.indices}
        cells: dict[str, Any] = {"samples": np.bincount(self.grouping.values.astype(int))}
        cells |= {n: _group_means(self.grouping, own) for n, own in named.items()}
        return MixedTable.of(self.grouping.categories or (), cells)


def _group_means(groups: PointValues, values: Array) -> Array:
    codes = groups.values.astype(int)
    counts = np.bincount(codes, ~np.isnan(values))
    return np.bincount(codes, np.nan_to_num(values)) / np.where(counts, counts, np.nan)


@fitting(
    indicators.fit,
    usage="mite_species.csv --env mite_environment.csv --groups Shrub --plot diversity.png",
    main="env groups depth pairwise units rarefy rank",
)
def fit(
    data: Any,
    *,
    env: Any = None,
    groups: str | None = None,
    depth: int | None = None,
    pairwise: bool = False,
    permutations: int = 999,
    units: Names | None = None,
    strata: Names | None = None,
    drop_empty: bool = False,
    seed: int = 0,
    jobs: int = 1,
    labels: Labels = None,
) -> DiversityResult:
    """Measure how many taxa each sample has and how even they are, and compare groups.

    Parameters
    ----------
    data : abundances
        A table of counts or amounts, with a row for each sample.
    depth : int
        Rarefied richness is that of so many individuals or reads. By default, the smallest total.
    pairwise : bool
        Also test each pair of groups, with Holm's correction.

    Examples
    --------
    >>> result = fit([[5, 5, 0], [8, 1, 1]])
    >>> result.richness.tolist(), result.simpson.round(2).tolist()
    ([2.0, 3.0], [0.5, 0.34])
    """
    testing = Testing.checked(permutations, strata, units, seed, jobs)
    whole, grouping = as_abundances(data, labels=labels), None
    # Metadata that name no groups may be there only to filter or pool the samples.
    is_for_groups = env is not None and (not this_run().steps or _is_one_grouping(env))
    if is_for_groups or groups or pairwise or testing.columns:
        counts, grouping, doubts = grouped_samples(whole, env, groups, testing, drop_empty)
    else:
        counts, doubts = usable_samples(whole, drop_empty)
    figures = _indices(counts, depth, doubts)
    tests, pairs = [], []
    for name, own in _of_each_index(figures, grouping) if grouping else ():
        tests.append(replace(Nested(own.model, own.layout).term(own.name, False), name=name))
        pairs += [replace(one, name=name) for one in own.pairwise(None)[0]] if pairwise else []
    return DiversityResult(
        **figures,
        **(grouping.layout.settings() if grouping else {}),
        labels=counts.rows,
        mean_shannon=float(figures["shannon"].mean()),
        grouping=grouping.as_values() if grouping else None,
        tests=tuple(tests),
        pairwise_tests=tuple(pairs),
        warnings=announce(doubts),
    )


def _is_one_grouping(env: Any) -> bool:
    columns = [*as_variables(env, "env").columns.values()]
    return len(columns) == 1 and 1 < len(np.unique(columns[0].values)) < len(columns[0].values)


def _indices(counts: Abundances, depth: int | None, doubts: list[str]) -> dict[str, Any]:
    from scipy.special import gammaln

    rows, columns = counts.values.nonzero()
    cells = counts.values[rows, columns]

    def sums(values: Any) -> Array:
        return np.bincount(rows, values, len(counts.rows)).astype(float)

    totals, richness = sums(cells), sums(None)
    shares = cells / totals[rows]
    found: dict[str, Any] = {"totals": totals, "richness": richness}
    found |= {"shannon": sums(-shares * np.log(shares)), "simpson": sums(shares * (1 - shares))}
    if (cells % 1).any() or cells.max() == 1:
        if depth is not None:
            what = "fractions" if (cells % 1).any() else "only presences"
            raise InputError(f"--depth needs counts, but {counts.name} holds {what}")
        return found | dict.fromkeys(["chao1", "rarefied_richness", "depth"])
    depth = int(totals[rows].min()) if depth is None else depth
    checks.integer("depth", depth, 1, int(totals.max()))
    # Hurlbert (1971): a taxon is missed with the chance C(total - count, depth) / C(total, depth).
    whole = np.maximum(totals[rows], depth)
    rest = np.maximum(whole - cells, depth - 1)
    log_ways = gammaln([rest + 1, whole + 1]) - gammaln([rest - depth + 1, whole - depth + 1])
    once, twice = sums(cells == 1), sums(cells == 2)
    is_filtered = any(" found in " in step for step in this_run().steps)  # by --min-prevalence
    if not once.any() and not is_filtered:
        doubts.append("No count is 1, as after denoising, so Chao1 only repeats the richness.")
    if shallow := int((totals < depth).sum()):
        doubts.append(f"Not rarefied: {counted(shallow, 'sample')} with a total below {depth:,}.")
    found["chao1"] = None if is_filtered else richness + once * (once - 1) / (2 * (twice + 1))
    expected = sums(-np.expm1(log_ways[0] - log_ways[1]))
    found["rarefied_richness"] = np.where(totals < depth, np.nan, expected)
    return found | {"depth": depth}


def _by_name(fields: dict[str, Any]) -> dict[str, Array]:
    """The indices that the data allow."""
    return {name: own for name in _NAMES if (own := fields[name.replace(" ", "_")]) is not None}


def _of_each_index(figures: dict[str, Any], grouping: Groups) -> Iterator[tuple[str, Groups]]:
    """The groups with an index as their response, if it varies, on the samples that have it."""
    for name, values in _by_name(figures).items():
        kept = np.flatnonzero(~np.isnan(values))
        values, codes = values[kept], grouping.codes[kept]
        if np.ptp(values) > 1e-9 * values.max() and np.ptp(codes):
            model = grouping.model.take(kept, as_response(values))
            names = tuple(grouping.categories[k] for k in np.unique(codes))
            own = Groups(model, grouping.layout.take(kept), grouping.name, names, renumbered(codes))
            yield name, own


def charts(result: DiversityResult) -> dict[str, Chart]:
    found, tests, groups = {}, {one.name: one.p_value for one in result.tests}, result.grouping
    for name, values in result.indices.items():
        up = f"Taxa among {result.depth:,}" if name == "rarefied richness" else _NAMES[name]
        title = _NAMES[name] + (f" ({p_phrase(p)})" if (p := tests.get(name)) else "")
        if groups and groups.categories:
            codes = groups.values.astype(int)
            found[name] = strip_chart(title, groups.name, up, values, codes, groups.categories)
        else:
            bars, caption = Bars(values, result.labels), "A high bar marks a diverse sample."
            found[name] = graph_chart(title, "Sample", up, bars, caption=caption)
    return {name.replace(" ", "_"): chart for name, chart in found.items()}


def findings(result: DiversityResult) -> list[str]:
    found = [*_comparisons(result, result.grouping)] if result.grouping else []
    order, taxa = result.shannon.argsort(kind="stable"), result.richness
    least, most = (called("sample", result.labels[k]) for k in order[[0, -1]])
    found.append(
        f"The samples have from {taxa.min():,.0f} to {taxa.max():,.0f} taxa. By Shannon's index, "
        f"{most} is the most diverse and {least} the least."
    )
    if result.depth and result.totals.max() > 2 * result.depth:
        found.append(
            f"Their totals run from {result.totals.min():,.0f} to {result.totals.max():,.0f}. If "
            f"that reflects effort, prefer the richness rarefied to {result.depth:,}."
        )
    return found


def _comparisons(result: DiversityResult, groups: PointValues) -> Iterator[str]:
    names = [called(groups.name, one) for one in groups.categories or ()]
    for test in result.tests if result.permutations else ():
        means = _group_means(groups, result.indices[test.name])
        low, high = int(np.nanargmin(means)), int(np.nanargmax(means))
        figures = f"{means[high]:.3g} in {names[high]} against {means[low]:.3g} in {names[low]}"
        figures += f", {p_phrase(test.p_value)}" if test.p_value else ""
        verdict = "differs" if test.is_significant else "is not shown to differ"
        verdict = "has too few samples or units to tell" if test.is_too_small else verdict
        yield f"{_NAMES[test.name]} {verdict} between the groups ({figures})."
        if test.is_significant:
            yield from pair_findings(test.name, result.pairwise_tests, "this index")


def method(result: DiversityResult) -> str:
    indices = ["richness", "Shannon's index (with natural logarithms)", "Simpson's index (1 - Σp²)"]
    if result.depth:
        indices += [
            "bias-corrected Chao1 (Chao 1984, Scandinavian Journal of Statistics 11, 265-270)",
            f"richness rarefied to {result.depth:,} (Hurlbert 1971, Ecology 52, 577-586)",
        ]
    text = f"For each of the {len(result.labels)} samples we found {listed(indices)}."
    if result.grouping:
        text += (
            f" Each index was compared between the categories of {result.grouping.name} by "
            "analysis of variance, uncorrected for the number of indices."
        )
    return text + permutation_method(result)
