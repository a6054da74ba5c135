"""Which taxa mark each group: indicator values, and SIMPER's contributions."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any

import numpy as np

from bellmds.core.arrays import Array, Indices, Matrix
from bellmds.core.errors import announce, counted
from bellmds.methods.testing.grouped import called, design_phrase, grouped_samples
from bellmds.methods.testing.permanova.groups import Groups
from bellmds.numerics.indicator_values import IndicatorValues, contributions
from bellmds.numerics.shuffling import SETTLED, Shuffler, false_discovery_rates
from bellmds.results.base import ResultWithoutMap
from bellmds.results.declared import derived, matrix, result, setting, table
from bellmds.results.fitting import fitting
from bellmds.results.sentences import listed
from bellmds.results.tabulating import of_records
from bellmds.show.plots.charts import Chart, Layer, Lines, Points, Texts
from bellmds.tables.community import Abundances, as_abundances
from bellmds.tables.designs.analysis import LEVEL
from bellmds.tables.designs.units import Testing, firsts, renumbered
from bellmds.tables.labels import Labels, Names
from bellmds.tables.preparing import lineages_of
from bellmds.tables.table import Table

_TIE = 1e-5  # above the rounding errors of single precision
_MOST_TIMES = 64  # the permutations, for the smallest p-values
_MOST_PARTS, _MOST_KEPT = 2e9, 2e7  # of SIMPER's sums: about half a minute; and of its results
_MOST_DRAWN, _MOST_PAIRS_DRAWN, _MOST_GROUPS_NAMED = 32, 3, 10


@dataclass(frozen=True)
class Indicator:
    """A taxon, with the group that it marks best."""

    name: str
    group: str
    value: float  # specificity × fidelity
    p_value: float | None
    adjusted_p_value: float | None  # the false discovery rate over all the taxa
    specificity: float  # the group's share of the groups' mean abundances
    fidelity: float  # the share of the group's samples that have it
    taxon: str = ""  # its lowest named rank, if there is a taxonomy
    higher_taxon: str = ""  # such as its phylum

    @property
    def is_significant(self) -> bool:
        return (self.adjusted_p_value or 1) <= LEVEL

    @property
    def full_name(self) -> str:
        return self.name if self.taxon in self.name else f"{self.taxon} ({self.name})"


@dataclass(frozen=True, eq=False)
class Contrast:
    """What each taxon adds to the mean dissimilarity of two groups, the largest first."""

    first: str
    second: str
    dissimilarity: float
    names: tuple[str, ...]
    averages: Array
    deviations: Array  # over the pairs of samples
    means: Array  # (taxa, 2): the abundances in the two groups

    @property
    def shares(self) -> Array:
        return self.averages / self.dissimilarity


@result(
    "indicators",
    "the taxa that mark each group",
    fit="largest_value",
    charts="indicators contributions*",
    main="largest_value",
    exempt="indicators contributions values",
)
class IndicatorsResult(ResultWithoutMap):
    """`labels` are the samples, and `column_labels` the taxa that occur in them."""

    main_table = "indicators"

    grouping: str = setting("groups")
    categories: tuple[str, ...]
    column_labels: tuple[str, ...]
    largest_value: float
    indicators: tuple[
        Indicator, ...
    ]  # the significant ones first, each part from the strongest down
    values: Array = matrix("values for every group", "column_labels", "categories", listed=False)
    contributions: tuple[Contrast, ...]
    permutations: int = setting()
    strata: str | None
    units: tuple[str, ...] = setting()
    error_term: str  # or the units that were permuted whole
    least_p_value: float | None  # that any data could give, where the arrangements are few

    @derived(table("indicator values, the significant first"))
    def _indicators(self) -> Table:
        columns = "group value p_value adjusted_p_value specificity fidelity"
        has_taxa = any(one.taxon for one in self.indicators)
        return of_records(self.indicators, f"taxon {columns} higher_taxon" if has_taxa else columns)

    @derived(table("contributions to the dissimilarity of each two groups (SIMPER)", listed=False))
    def _contributions(self) -> Table:
        names, rows, blocks = {one.name: one.full_name for one in self.indicators}, [], []
        for one in self.contributions:
            rows += [f"{one.first} - {one.second}: {names[name]}" for name in one.names]
            blocks.append(
                [one.averages, one.deviations, one.shares, one.shares.cumsum(), *one.means.T]
            )
        columns = "contribution", "deviation", "share", "cumulative", "first_mean", "second_mean"
        return Table(np.hstack([np.empty((6, 0)), *blocks]).T, tuple(rows), columns)


@fitting(
    usage="dune_species.csv --env dune_environment.csv --groups Management --plot indicators.png",
    main="env groups units taxonomy rank rarefy permutations",
)
def fit(
    data: Any,
    *,
    env: Any = None,
    groups: str | None = None,
    simper: bool = True,
    permutations: int = 999,
    units: Names | None = None,
    strata: Names | None = None,
    drop_empty: bool = False,
    seed: int = 0,
    jobs: int = 1,
    labels: Labels = None,
    column_labels: Labels = None,
) -> IndicatorsResult:
    """Find the taxa, words or ticks that mark each group of samples.

    Parameters
    ----------
    data : abundances
        A table of counts or amounts, with a row for each sample.
    groups : str
        The column of `env` that gives each sample's group, unless that is its only column.
    simper : bool
        Also find how much each taxon adds to the Bray-Curtis dissimilarity of each two groups.
    units : list of str
        Columns that name what was sampled repeatedly, such as site,plot, outermost first, or none.
    strata : list of str
        Columns such as a block. Samples are permuted only within their categories.

    Examples
    --------
    >>> result = fit([[4, 1], [6, 0], [0, 3], [0, 4]], env={"site": list("aabb")}, permutations=0)
    >>> [(one.name, one.group, one.value) for one in result.indicators]
    [('1', 'a', 1.0), ('2', 'b', 0.875)]
    """
    testing, lineages = Testing.checked(permutations, strata, units, seed, jobs), lineages_of(data)
    whole = as_abundances(data, labels=labels, column_labels=column_labels)
    counts, grouping, doubts = grouped_samples(whole, env, groups, testing, drop_empty)
    counts = counts.take(columns=np.flatnonzero(np.ones(len(counts.rows)) @ counts.values))
    own = np.arange(len(counts.rows))
    means, shares = IndicatorValues(counts.values, grouping.codes, own).means(own[None])
    means, fidelities = means[:, 0].T, shares[:, 0].T
    values = (specificities := means / means.sum(axis=1, keepdims=True)) * fidelities
    p_values, least = _p_values(counts.values, grouping)
    rates, taxa, found = false_discovery_rates(p_values), _taxa(lineages, counts.columns), []
    for j, (name, k) in enumerate(zip(counts.columns, values.argmax(axis=1), strict=True)):
        p, rate = (float(p_values[j]), float(rates[j])) if permutations else (None, None)
        a, b = float(specificities[j, k]), float(fidelities[j, k])
        found.append(Indicator(name, grouping.categories[k], a * b, p, rate, a, b, *taxa[j]))
    return IndicatorsResult(
        **grouping.layout.settings(),
        labels=counts.rows,
        column_labels=counts.columns,
        grouping=grouping.name,
        categories=grouping.categories,
        largest_value=float(values.max()),
        indicators=tuple(
            sorted(found, key=lambda one: (not one.is_significant, -round(one.value, 12)))
        ),
        values=values,
        contributions=tuple(_contrasts(counts, grouping, means, doubts)) if simper else (),
        error_term=grouping.layout.error_term(grouping.layout.level_of(grouping.codes)),
        least_p_value=least,
        warnings=announce(doubts),
    )


def _blocks(grouping: Groups) -> tuple[Indices, Shuffler]:
    """What moves as one. Where a unit has samples of several groups, those change places in it."""
    layout, codes = grouping.layout, grouping.codes
    level = layout.level_of(codes)
    if level < len(layout.units) or not layout.units or layout.are_strata:
        return layout.rows_at(level), layout.shuffler(level)
    blocks = renumbered(layout.units[-1] * len(grouping.categories) + codes)
    return blocks, replace(layout.shuffler(level), strata=layout.units[-1][firsts(blocks)])


def _p_values(values: Matrix, grouping: Groups) -> tuple[Array, float | None]:
    """The smallest get more permutations while it is only their number that stops a discovery."""
    blocks, shuffler = _blocks(grouping)
    values = (values / values.max()).astype(np.float32)  # which nearly halves the time
    statistic = IndicatorValues(values, grouping.codes, blocks)
    members = np.eye(len(grouping.categories))[statistic.groups]
    p_values, least = shuffler.tests(statistic, statistic.cells, _TIE, members)
    made = shuffler.permutations
    while least is None and made < _MOST_TIMES * shuffler.permutations:
        if not (false_discovery_rates(p_values)[p_values * (made + 1) < 1.5] > LEVEL).any():
            break
        few, made = np.flatnonzero(p_values * (made + 1) <= SETTLED), 4 * made
        statistic = IndicatorValues(values[:, few], grouping.codes, blocks)
        more = replace(shuffler, permutations=made)
        p_values[few] = more.tests(statistic, statistic.cells, _TIE)[0]
    return p_values, least


def _taxa(lineages: Any, names: Sequence[str]) -> list[tuple[str, str]]:
    """Each one's lowest named rank, and its phylum or else the highest rank that varies."""
    if not lineages:
        return [("", "")] * len(names)
    ranks = [rank.casefold() for rank in lineages.ranks]
    lines = [lineages.of.get(name, ("",) * len(ranks)) for name in names]
    varied = (k for k, own in enumerate(zip(*lines, strict=True)) if len({*own} - {""}) > 1)
    higher = ranks.index("phylum") if "phylum" in ranks[:-1] else next(varied, 0)
    return [(next(filter(None, line[::-1]), ""), line[higher]) for line in lines]


def _contrasts(
    counts: Abundances, groups: Groups, means: Array, doubts: list[str]
) -> Iterator[Contrast]:
    sizes, names = np.bincount(groups.codes), np.array(counts.columns, dtype=object)
    parts = (counts.values > 0).sum() * len(counts.rows)
    if parts > _MOST_PARTS or means.size * len(sizes) > _MOST_KEPT:
        doubts.append("The table is too large for SIMPER. Sum the taxa with --rank.")
        return
    averages, squares = contributions(counts.values, groups.codes)
    for a, b in combinations(range(len(sizes)), 2):
        order = np.argsort(-averages[:, a, b], kind="stable")[: np.count_nonzero(averages[:, a, b])]
        own, pairs = averages[order, a, b], sizes[a] * sizes[b]
        variances = np.maximum(squares[order, a, b] - own**2, 0) * pairs / (pairs - 1 or np.nan)
        pair = groups.categories[a], groups.categories[b], float(own.sum())
        if len(order):
            yield Contrast(*pair, tuple(names[order]), own, variances**0.5, means[order][:, [a, b]])


def charts(result: IndicatorsResult) -> dict[str, Chart]:
    clear = [one for one in result.indicators if one.is_significant]
    each, blocks = max(2, _MOST_DRAWN // len(result.categories)), {}
    for group in result.categories:
        own = [one for one in clear or result.indicators if one.group == group]
        blocks[f"{result.grouping}: {group}"] = [(one, one.value) for one in own[:each]]
    title = "The strongest indicators" if clear else "The largest values (not significant)"
    caption = "A value of 1 means that a taxon is in every sample of its group, and in no other."
    found = {"indicators": _dot_chart(title, "Indicator value", blocks, caption)}
    by_name = {one.name: one for one in result.indicators}
    caption = "Each taxon stands under the group that has more of it. Common taxa tend to add most."
    pairs = sorted(result.contributions, key=lambda pair: -pair.dissimilarity)
    for k, pair in enumerate(pairs[:_MOST_PAIRS_DRAWN]):
        blocks = {f"more in {result.grouping}: {one}": [] for one in (pair.first, pair.second)}
        for j, name in enumerate(pair.names[: _MOST_DRAWN // 2]):
            [*blocks.values()][pair.means[j].argmax()].append((by_name[name], pair.shares[j]))
        names = f"{result.grouping}: {pair.first} against {pair.second}", "Share of the difference"
        found[f"contributions{k + 1 if k else ''}"] = _dot_chart(*names, blocks, caption)
    return found


def _dot_chart(
    title: str, across: str, blocks: dict[str, list[tuple[Indicator, float]]], caption: str
) -> Chart:
    """A line for each taxon, under the heading of its block. The taxonomy gives the colours."""
    names: list[str] = []
    layers: list[Layer] = []
    dots: dict[str, list[tuple[float, float]]] = {}
    for heading in filter(blocks.get, blocks):
        layers.append(Texts(np.array([[0.0, -len(names)]]), [heading], align="left"))
        names.append("")
        for one, value in blocks[heading]:
            dots.setdefault(one.higher_taxon or "taxa", []).append((value, -len(names)))
            names.append(one.full_name)
    for colour, ends in ((colour, np.array(dots[colour])) for colour in sorted(dots)):
        layers += [Points(ends, name=colour, kind="taxa"), Lines(ends * [0, 1], ends, colour)]
    ticks = [(-place, name) for place, name in enumerate(names)]
    return Chart(title, layers, (across, ""), up_ticks=ticks, caption=caption)


def findings(result: IndicatorsResult) -> list[str]:
    clear = [one for one in result.indicators if one.is_significant]
    some = f"of the {len(result.indicators):,} taxa (columns)"
    if clear:
        found = [f"{len(clear):,} {some} mark a group, at a false discovery rate of {LEVEL:.0%}."]
    elif not result.permutations:
        found = ["These are the largest values. They were not tested, and may be chance."]
    elif (result.least_p_value or 0) > LEVEL / 2:
        found = ["The samples or units are too few to tell whether any value is more than chance."]
    else:
        found = [f"None {some} is shown to mark a group. The largest values follow."]
    unmarked = []
    for group in result.categories:
        own = [one for one in clear or result.indicators if one.group == group]
        own = own if clear else own[:3]
        if not (names := listed((f"{one.full_name} {one.value:.2f}" for one in own), 3)):
            unmarked.append(group)
        elif len(found) <= _MOST_GROUPS_NAMED:
            found.append(f"{result.grouping} {group}: {names}.")
    if unmarked and clear:
        found.append(f"None is shown to mark {listed(unmarked)}.")
    full_names = {one.name: one.full_name for one in result.indicators}
    for pair in sorted(result.contributions, key=lambda pair: -pair.dissimilarity)[:1]:
        both = listed(called(result.grouping, one) for one in (pair.first, pair.second))
        found.append(
            f"The samples of {both} differ"
            f"{' most,' if result.contributions[1:] else ''} by {pair.dissimilarity:.0%}, to which "
            f"{listed(full_names[name] for name in pair.names[:3])} add most."
        )
    return found


def method(result: IndicatorsResult) -> str:
    text = (
        f"The indicator values of {len(result.indicators):,} taxa for the {len(result.categories)} "
        f"categories of {result.grouping} were those of Dufrêne and Legendre (1997, Ecological "
        "Monographs 67, 345-366)."
    )
    if result.permutations:
        text += (
            f" Each largest value was tested by {counted(result.permutations, 'permutation')}"
            f" of the groups{design_phrase(result)}, and by more where needed. The p-values "
            "were adjusted for the false discovery rate (Benjamini and Hochberg 1995, Journal of "
            "the Royal Statistical Society B 57, 289-300)."
        )
    if result.contributions:
        text += (
            " Bray-Curtis dissimilarities between groups were split among the taxa by SIMPER "
            "(Clarke 1993, Australian Journal of Ecology 18, 117-143)."
        )
    return text
