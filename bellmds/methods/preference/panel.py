"""The raw records of a tasting panel: ratings, or ticks in a list of attributes."""

import re
from dataclasses import astuple, dataclass, replace
from typing import Any

import numpy as np

from bellmds.core.arrays import Array, Indices
from bellmds.core.errors import InputError, announce, counted, name_some, suggestion
from bellmds.numerics import panels
from bellmds.numerics.panels import LEVEL
from bellmds.numerics.shuffling import false_discovery_rates, holm
from bellmds.results.base import ResultWithoutMap
from bellmds.results.declared import derived, matrix, number, result, table
from bellmds.results.fitting import fitting
from bellmds.results.sentences import listed, p_phrase
from bellmds.results.tabulating import of_records
from bellmds.show.plots.charts import Bars, Chart, Points, graph_chart
from bellmds.tables.classify import describing
from bellmds.tables.door import as_variables
from bellmds.tables.labels import Names, as_names
from bellmds.tables.preparing import records_of
from bellmds.tables.sheets.cells import Converter, undressed
from bellmds.tables.table import MixedTable, Table
from bellmds.tables.variables import Variable, Variables, categorised

_TICKS = {"yes": "1", "no": "0"}
_FAULTS = ("missing", "unwanted")
_MOST_DRAWN, _MOST_DESCRIBED = 30, 12
_NOTABLE_SHARE = 0.2  # of the tastings; the usual limit below which a penalty is passed over


@dataclass(frozen=True)
class AttributeTest:
    name: str
    statistic: float  # F, or for ticks Cochran's Q
    df: int
    residual_df: int | None
    p_value: float
    adjusted_p_value: float  # by Holm's method, for all the attributes
    means: Array  # (products,)
    letters: tuple[str, ...]  # products that share a letter were not shown to differ
    mark_p_values: Array  # of each product against the mean of all
    interaction_statistic: float | None = None  # F against the differences between sessions
    interaction_p_value: float | None = None


@dataclass(frozen=True)
class Penalty:
    """Shares are of all tastings, and a drop is the liking that is lost."""

    name: str
    lift: float  # the mean liking where it was ticked, less that where it was not
    lift_p_value: float
    share_missing: float | None = None  # the judge's ideal has it, and the product does not
    mean_drop: float | None = None
    p_value: float | None = None
    share_unwanted: float | None = None  # the reverse
    unwanted_drop: float | None = None
    unwanted_p_value: float | None = None

    def fault(self, how: str) -> tuple[Any, ...]:
        """The share, drop and p-value where it is "missing" or "unwanted"."""
        return astuple(self)[3:6] if how == "missing" else astuple(self)[6:]


@result(
    "panel",
    "tasting panel",
    fit="differing",
    charts="profiles lift penalties",
    main="differing",
    exempt="means attribute_tests liking ideal_means penalties",
)
class PanelResult(ResultWithoutMap):
    """`labels` are the products."""

    main_table = "profiles"
    summary_tables = "profiles penalties"

    kind: str  # ratings or ticks
    judges: tuple[str, ...]
    attributes: tuple[str, ...]
    unused_columns: tuple[str, ...]
    differing: float = number("attributes that differ")
    attribute_tests: tuple[AttributeTest, ...]
    means: Array = matrix("means of the products", "labels", "attributes")
    liking: AttributeTest | None
    ideal: str | None
    ideal_means: Array | None  # (attributes,)
    penalties: tuple[Penalty, ...]

    @property
    def direction(self) -> str:
        aside = name_some(self.unused_columns)
        return f"These columns were not taken as attributes: {aside}." if aside else ""

    def marks(self) -> dict[str, dict[str, float]]:
        """For each product, the attributes that mark it, the clearest first, and by how much.

        The false discovery rate is 5%.
        """
        p_values = np.column_stack([one.mark_p_values for one in self.attribute_tests])
        clear = false_discovery_rates(p_values.ravel()).reshape(p_values.shape) <= LEVEL
        gaps = self.means - self.means.mean(axis=0)
        return {
            label: {self.attributes[k]: gaps[row, k] for k in order if clear[row, k]}
            for row, (label, order) in enumerate(zip(self.labels, p_values.argsort(), strict=True))
        }

    def _tests(self) -> list[AttributeTest]:
        return [*self.attribute_tests, *filter(None, [self.liking])]

    @derived(table("means (products that share a letter were not shown to differ)"))
    def _profiles(self) -> Table:
        tests = self._tests()
        if len(tests) > _MOST_DRAWN:  # so that the screen has the clearest
            tests.sort(key=lambda one: np.nan_to_num(one.p_value, nan=2))
        cells: dict[str, Any] = {"p_value": [one.p_value for one in tests]}
        for k, label in enumerate(self.labels):
            cells[label] = [f"{one.means[k]:.2f} {one.letters[k]}" for one in tests]
        if self.ideal_means is not None:
            ideal = {n: f"{x:.2f}" for n, x in zip(self.attributes, self.ideal_means, strict=True)}
            cells[str(self.ideal)] = [ideal.get(one.name, "") for one in tests]
        return MixedTable.of([one.name for one in tests], cells)

    @derived(table("tests of the attributes"))
    def _attribute_tests(self) -> Table:
        columns = "statistic df residual_df p_value adjusted_p_value"
        return _filled(self._tests(), f"{columns} interaction_statistic interaction_p_value")

    @derived(table("what marks each product"))
    def _marks(self) -> Table:
        marks = {f"{p}: {a}": gap for p, own in self.marks().items() for a, gap in own.items()}
        return MixedTable.of([*marks], {"difference from the mean": marks.values()})

    @derived(table("what each attribute does to liking"))
    def _penalties(self) -> Table:
        return _filled(self.penalties, " ".join([*Penalty.__annotations__][1:]))


def _filled(records: Any, columns: str) -> Table:
    used = [n for n in columns.split() if any(getattr(one, n) is not None for one in records)]
    return of_records(records, " ".join(used))


@fitting(
    usage="panel_chocolates.csv --products Product --judges Panelist",
    main="products judges attributes liking ideal",
)
def fit(
    data: Any,
    *,
    products: str | None = None,
    judges: str | None = None,
    attributes: Names | None = None,
    liking: str | None = None,
    ideal: str | None = None,
) -> PanelResult:
    """Test in which attributes some products differ, from the records of the judges' tastings.

    Parameters
    ----------
    data : records
        A row for each tasting, and a column for each attribute. These hold ratings, or 1 for a
        tick and 0 for none.
    products : str
        The column that names the product. By default, one with a heading such as Product.
    judges : str
        The column that names the judge or consumer. By default, one with such a heading.
    attributes : list of str
        The columns to test. By default, all other numbers but such as Session and Order.
    liking : str
        The column of how much the product was liked. By default, one that is headed Liking.
    ideal : str
        The "product" under which each judge described the ideal. By default, one named Ideal.
    """
    records = _with_answers_as_numbers(_records(data))
    which = _role(records, products, describing.PRODUCT, "--products")
    who = _role(records, judges, describing.JUDGE, "--judges")
    if which.name == who.name:
        raise InputError(f"--products and --judges both name the column {who.name}")
    liking = liking or next(filter(describing.LIKING.fullmatch, records.columns), None)
    taken = {which.name, who.name, liking}
    names = tuple(n for n in as_names(attributes) or _attributes(records) if n not in taken)
    if liking and not names:  # a test of liking alone
        names, liking = (liking,), None
    describing.refuse_long(records, names, which.values.astype(np.intp))
    if not names:
        raise InputError(f"{records.name} has no columns of ratings, or of ticks as 1 and 0")
    values = np.column_stack([_numbers(records, name) for name in names])
    are_ticks = _are_ticks(values, names, records.name)
    ideal = ideal or next((n for n in which.categories or () if n.casefold() == "ideal"), None)
    if ideal and ideal not in (known := which.categories or ()):
        hint = suggestion(ideal, known)
        raise InputError(f"--ideal: {which.name} has no {ideal!r}, only {name_some(known)}.{hint}")
    is_real, judge = np.array(which.names()) != ideal, who.values.astype(np.intp)
    labels = tuple(name for name in which.categories or () if name != ideal)
    if len(labels) < 2 or len(who.categories or ()) < 2:
        raise InputError(f"{records.name}: a panel needs at least 2 products and 2 judges")
    wishes = panels.cell_means(values, 1 * is_real, judge)[0][:, 0].T if ideal else None
    product = np.unique(which.values[is_real], return_inverse=True)[1]
    values, judge = values[is_real], judge[is_real]
    tests = _tests(values, names, product, judge, are_ticks)
    untested = name_some(one.name for one in tests if np.isnan(one.p_value))
    doubt = f"Too few judges tell the products apart to test these: {untested}."
    liked, penalties = None, ()
    if liking:
        scores = _numbers(records, liking)[is_real]
        (liked,) = _tests(scores[:, None], [liking], product, judge, False)
        penalties = _penalties(values, names, scores, judge, wishes) if are_ticks else ()
    return PanelResult(
        labels=labels,
        kind="ticks" if are_ticks else "ratings",
        judges=who.categories or (),
        attributes=names,
        unused_columns=tuple(name for name in records.columns if name not in {*taken, *names}),
        differing=sum(one.adjusted_p_value <= LEVEL for one in tests),
        attribute_tests=tests,
        means=np.column_stack([one.means for one in tests]),
        liking=liked,
        ideal=ideal,
        ideal_means=None if wishes is None else np.nanmean(wishes, axis=0),
        penalties=penalties,
        warnings=announce([doubt] if untested else []),
    )


def _role(records: Variables, name: str | None, usual: re.Pattern[str], flag: str) -> Variable:
    fitting = [name] if name else [*filter(usual.fullmatch, records.columns)]
    if len(fitting) != 1:
        raise InputError(
            f"{records.name}: say with {flag} which column names the {flag[2:]}. It has "
            f"{name_some(fitting or records.columns)}."
        )
    variable = categorised(records[fitting[0]]).without_unused_categories()
    if lacking := name_some(np.array(records.rows)[np.isnan(variable.values)]):
        raise InputError(f"{records.name}: {variable.name} is missing in these rows: {lacking}")
    return variable


def _records(data: Any) -> Variables:
    """With --words, they have a tick for each word."""
    if not (made := records_of(data)):
        return as_variables(data)
    roles = data.about.columns if data.about else {}
    if made.judges:  # each of whom had a column
        products = Variable("product", made.products.astype(float), data.rows)
        roles = {"judge": made.judges, "product": products}
    elif len(made.products) > len(data.rows):
        raise InputError("panel needs each judge's records, so leave out --average and --sum")
    ticks = as_variables(made.table)
    return replace(ticks, columns={**ticks.columns, **roles})


def _with_answers_as_numbers(records: Variables) -> Variables:
    """Yes and No are ticks, and "7 - Like moderately" is 7."""
    columns = dict(records.columns)
    for name, one in records.columns.items():
        if describing.PRODUCT.fullmatch(name) or describing.JUDGE.fullmatch(name):
            continue
        texts = [_TICKS.get(word.lower(), undressed(word)) for word in one.categories or ()]
        if texts and np.isfinite(numbers := Converter().values(texts)).all():
            codes = np.nan_to_num(one.values, nan=-1).astype(int)
            columns[name] = Variable(name, np.append(numbers, np.nan)[codes])
    return replace(records, columns=columns)


def _attributes(records: Variables) -> list[str]:
    columns = [*records.columns.values()]
    serving = describing.bookkeeping([*records.columns], np.transpose([v.values for v in columns]))
    kept = (one for one, is_serving in zip(columns, serving, strict=True) if not is_serving)
    return [one.name for one in kept if one.fault or not one.categories]


def _numbers(records: Variables, name: str) -> Array:
    if words := records[name].categories:
        raise InputError(f"{records.name}: {name} must hold numbers, and has {name_some(words)}")
    return records[name].values


def _are_ticks(values: Array, names: Any, table: str) -> bool:
    ticked = ((values == 0) | (values == 1) | np.isnan(values)).all(axis=0)
    if len(names) > ticked.sum() > len(names) / 2:
        others = describing.listed([n for n, is_so in zip(names, ticked, strict=True) if not is_so])
        raise InputError(
            f"{table}: most columns hold ticks, but not {others}. Name the liking with --liking, "
            f"and leave out any others, as with --drop-columns {others}."
        )
    if np.isin(values[~np.isnan(values)], (1, 2)).all() and not ticked.all():
        raise InputError(f"{table} holds only 1 and 2. Write 1 for a tick, and 0 for none.")
    if ticked.all() and not (values == 0).any():
        raise InputError(f"{table} has no 0. If a blank means no tick, use --empty zero.")
    return bool(ticked.all())


@np.errstate(divide="ignore", invalid="ignore")
def _tests(
    values: Array, names: Any, product: Indices, judge: Indices, are_ticks: bool
) -> tuple[AttributeTest, ...]:
    from scipy.special import fdtrc

    cells, counts = panels.cell_means(values, product, judge)
    if apart := name_some(np.array(names)[~panels.are_linked(cells)]):
        raise InputError(
            f"the products cannot all be compared within judges on {apart}, since some have no "
            "value, or share no judge with the rest. If each judge tasted only one, use permanova."
        )
    found, errors = (panels.tick_tests(cells), None) if are_ticks else panels.rating_tests(cells)
    adjusted, tests = holm(found.p_values), []
    for k, name in enumerate(names):
        df = None if errors is None else int(found.residual_df[k])
        facts = found.statistics[k], cells.shape[1] - 1, df, found.p_values[k], adjusted[k]
        letters = panels.letters(found.means[k], found.differ[k])
        test = AttributeTest(name, *facts, found.means[k], letters, found.mark_p_values[k])
        sizes = counts[k][counts[k] > 0]
        if errors is not None and (repeats := sizes.sum() - len(sizes)):
            within = np.nansum((values[:, k] - cells[k, product, judge]) ** 2) / repeats
            ratio = errors[k] / np.mean(1 / sizes) / within  # by the method of unweighted means
            p_value = fdtrc(df, repeats, ratio)
            test = replace(test, interaction_statistic=ratio, interaction_p_value=p_value)
        tests.append(test)
    return tuple(tests)


def _penalties(ticks: Array, names: Any, liking: Array, judge: Indices, wishes: Any) -> Any:
    has, lacks = ticks == 1, ticks == 0
    columns = [*panels.liking_gaps(liking, has, lacks, judge)]
    if wishes is not None:
        wanted, unwanted = wishes[judge] >= 0.5, wishes[judge] < 0.5
        known = np.fmax(((has | lacks) & (wanted | unwanted)).sum(axis=0), 1)
        for met, unmet in ((wanted & has, wanted & lacks), (unwanted & lacks, unwanted & has)):
            columns += [unmet.sum(axis=0) / known, *panels.liking_gaps(liking, met, unmet, judge)]
    return tuple(map(Penalty, names, *columns))


def charts(result: PanelResult) -> dict[str, Chart]:
    tests = sorted(result.attribute_tests, key=lambda one: -np.nan_to_num(one.statistic))
    tests = tests[:_MOST_DRAWN][::-1]
    ticks = [(height, one.name) for height, one in enumerate(tests)]
    dots = [
        Points(np.array([(one.means[k], height) for height, one in enumerate(tests)]), name=label)
        for k, label in enumerate(result.labels)
    ]
    across = "Share of ticks" if result.kind == "ticks" else "Adjusted mean"
    caption = "The products differ most clearly in the attributes at the top."
    profiles = graph_chart("Profiles", across, "", *dots, up_ticks=ticks, caption=caption)
    found, lifts = {"profiles": profiles}, [p for p in result.penalties if np.isfinite(p.lift)]
    lifts.sort(key=lambda one: -one.lift)
    if lifts:
        caption = "How much more a product was liked when the attribute was ticked."
        bars = Bars(np.array([one.lift for one in lifts]), names := [one.name for one in lifts])
        found["lift"] = graph_chart("Lift in liking", "", "Points of liking", bars, caption=caption)
    if lifts and result.ideal:
        faults = {how: np.array([one.fault(how) for one in lifts], float) for how in _FAULTS}
        # A drop that too few judges met to test it is wild, and would squash the others.
        for own in faults.values():
            own[np.isnan(own[:, 2])] = np.nan
        dots = [Points(own[:, :2], names, how) for how, own in faults.items()]
        axes = "Share of the tastings", "Liking that is lost"
        caption = (
            "Faults towards the upper right are common and costly. Very rare ones are left out."
        )
        found["penalties"] = graph_chart("Against the ideal", *axes, *dots, caption=caption)
    return found


def findings(result: PanelResult) -> list[str]:
    tests = sorted(result.attribute_tests, key=lambda one: np.nan_to_num(one.p_value, nan=1))
    clear = [one.name for one in tests if one.adjusted_p_value <= LEVEL]
    opening = f"The {len(result.judges)} judges tell the {len(result.labels)} products apart"
    found = [f"{opening} on {len(clear)} of {counted(len(tests), 'attribute')}"]
    found[0] += f", most clearly on {listed(clear[:3])}." if clear else "."
    if liking := result.liking:
        best, worst = (result.labels[k] for k in np.argsort(liking.means)[[-1, 0]])
        verdict = "and liking clearly differs" if liking.p_value <= LEVEL else "perhaps by chance"
        test = p_phrase(liking.p_value)
        found.append(f"Product {best} is liked most and {worst} least, {verdict} ({test}).")
    found += _liking_findings(result.penalties)
    marked = {label: marks for label, marks in result.marks().items() if marks and clear}
    for label, marks in [*marked.items()][:_MOST_DESCRIBED]:
        sides = {
            side: listed([name for name, gap in marks.items() if gap * sign > 0][:3])
            for side, sign in (("high", 1), ("low", -1))
        }
        ways = ", and ".join(f"{side} in {names}" for side, names in sides.items() if names)
        found.append(f"Product {label} is {ways}.")
    return found


def _liking_findings(penalties: tuple[Penalty, ...]) -> list[str]:
    adjusted = holm(np.array([one.lift_p_value for one in penalties]))
    clear = [one for one, p_value in zip(penalties, adjusted, strict=True) if p_value <= LEVEL]
    clear.sort(key=lambda one: -abs(one.lift))
    found = [
        f"Liking is {side} where the judges tick {names}."
        for side, sign in (("higher", 1), ("lower", -1))
        if (names := listed(f"{p.name} ({p.lift:+.1f})" for p in clear if p.lift * sign > 0))
    ]
    faults: list[Any] = [(one.name, how, *one.fault(how)) for one in penalties for how in _FAULTS]
    adjusted = holm(np.array([fault[-1] for fault in faults], dtype=float))
    costly = [
        (share * drop, f"{name} ({how} in {share:.0%} of tastings, which costs {drop:.1f})")
        for (name, how, share, drop, _), p_value in zip(faults, adjusted, strict=True)
        if p_value <= LEVEL and share >= _NOTABLE_SHARE and drop > 0
    ]
    if names := listed((text for _, text in sorted(costly, reverse=True)), 3):
        found.append(f"Against the judges' ideal, the faults to mend are {names}.")
    return found


def method(result: PanelResult) -> str:
    how = (
        "by analysis of variance of each judge's mean ratings, against the interaction of products "
        "and judges. Means were adjusted for missing tastings, and compared by Tukey's test"
    )
    if result.kind == "ticks":
        how = (
            "by Cochran's Q (Cochran 1950, Biometrika 37, 256-266). Pairs of products were "
            "compared by McNemar's test, with Tukey's limit"
        )
    text = (
        f"The {result.kind} of {len(result.judges)} judges for {len(result.labels)} products were "
        f"tested for each attribute {how}. The tests of the attributes were corrected by Holm's "
        "method, and the marks of the products to a false discovery rate of 5%."
    )
    penalties = " Differences in mean liking were tested by a jackknife of the judges."
    return text + (penalties if result.penalties else "")
