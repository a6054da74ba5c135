"""The steps that prepare a table. Its metadata follow, and each step says what it did."""

import operator
import re
import zlib
from bisect import bisect_left
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from bellmds.core.arrays import Array, Indices, Mask, Matrix, is_sparse
from bellmds.core.errors import InputError, counted, name_some, suggestion
from bellmds.tables.advice import advice, warn
from bellmds.tables.aligning import labelled_like, matched_variables, places_of
from bellmds.tables.classify.describing import JUDGE
from bellmds.tables.community import row_totals
from bellmds.tables.lineages import Lineages, from_labels
from bellmds.tables.pairs import Pairs
from bellmds.tables.sheets.cells import TEXT, Converter
from bellmds.tables.sparse import densely
from bellmds.tables.table import LABEL_HEADING, Table, checked_labels, natural_order, stored
from bellmds.tables.variables import Variable, Variables, array_variables, categorised

RAREFY = "To draw the same number from each sample, use --rarefy min, or give it a number."
OWN = "own"  # the metadata that stood in the table's own file
_ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_NO_WORD = re.compile(r"\s*(g?[0-9]+)?\s*")  # G3 stands for a pile that was given no words
_DEEP = 500  # a total below which counts are hardly those of reads or of trapping effort
_MOST_READS = 10**9  # in a sample, for NumPy's sampler


@dataclass(frozen=True, eq=False)
class Records:
    """The raw rows behind a prepared table."""

    table: Table  # with the prepared table's columns, and sparse if that is
    products: Indices  # for each record, the row of the prepared table that it went into
    judges: Variable | None  # who made each record, as categories
    are_summed: bool

    def pooled(self, weights: Array | None = None) -> Matrix:
        """The prepared table's values, if each judge counted so many times."""
        counts = np.ones(len(self.products))
        if weights is not None and self.judges is not None:
            counts = np.asarray(weights, dtype=float)[self.judges.values.astype(np.intp)]
        adding, values = _adding(self.products, counts), self.table.values
        if self.are_summed:
            return adding @ values
        if is_sparse(values):
            return _adding(self.products, counts / adding.sum(axis=1)[self.products]) @ values
        known = adding @ ~np.isnan(values)
        return adding @ np.nan_to_num(values) / np.where(known > 0, known, np.nan)


def _adding(groups: Indices, weights: Array) -> Matrix:
    """The matrix that adds up the rows of each group."""
    from scipy.sparse import csr_array

    return csr_array((weights, (groups, np.arange(len(groups)))))


class Samples:
    """A table's rows as the steps leave them. Its values may be a sparse matrix."""

    def __init__(self, table: Table, steps: Sequence[str] = ()) -> None:
        self.table, self.steps = table, [*steps]
        self.lineages: Lineages | None = table.lineages or from_labels(table.columns)
        self.metadata: dict[str, Variables] = {}  # by option, with the table's labels
        self.records: Records | None = None

    @classmethod
    def of(cls, variables: Variables, option: str) -> "Samples":
        samples = cls(bare(variables))
        samples.metadata[option] = replace(variables, rows_labelled=True)
        return samples

    def set_aside(self, names: Collection[str], categories: Collection[str]) -> None:
        """These columns become metadata, beside those that the reader has set aside."""
        table = self.table
        columns = {name: self.column(name, "") for name in names if name in table.columns}
        if columns:
            self.table = table.take_columns(np.flatnonzero(~np.isin(table.columns, [*columns])))
        if about := table.about:  # which has also the rows that were left out as totals
            is_whole = len(about.rows) == len(table.rows)
            columns |= (about if is_whole else self._matched(about)).columns
        if columns:
            own = Variables(columns, table.rows, table.name)
            self.metadata[OWN] = array_variables(own, categorical={*categories} & {*columns})

    def follow(self, option: str, variables: Variables, *, of_most: bool) -> None:
        """If they describe these rows, or with `of_most` most of them, and not something else."""
        rows, labelled = self.table.rows, self.table.rows_labelled
        variables = labelled_like(variables, rows) if labelled else variables
        if labelled and variables.rows_labelled:
            places = places_of(rows, variables.rows)
            if 2 * (places >= 0).sum() <= (len(rows) if of_most else min(len(rows), len(places))):
                return
            rows = tuple(rows[k] if k >= 0 else variables.rows[i] for i, k in enumerate(places))
        elif len(variables.rows) == len(rows):
            variables = matched_variables(variables, rows, self.table.name, labelled=labelled)
        else:
            return
        self.metadata[option] = replace(variables, rows=rows, rows_labelled=True)

    def column(self, name: str, flag: str) -> Variable:
        """Of the metadata or of the table, with a value for each row."""
        for variables in self.metadata.values():
            if name in variables.columns:
                return self._matched(variables).columns[name]
        if name in self.table.columns:
            return Variable(name, densely(with_columns(self.table, (name,))).values[:, 0])
        known = [*(n for one in self.metadata.values() for n in one.columns), *self.table.columns]
        raise InputError(
            f"{flag}: neither {self.table.name} nor its metadata has a column {name!r}. "
            f"There are {name_some(known) or 'none'}.{suggestion(name, known)}"
        )

    def _matched(self, variables: Variables) -> Variables:
        rows = self.table.rows
        own = variables.take_rows(np.flatnonzero(np.isin(variables.rows, rows)))
        return matched_variables(own, rows, self.table.name)

    def keep(self, wanted: Mask, which: str, noun: str = "sample") -> None:
        """`which` describes the others, as in "with a total below 100"."""
        rows = self.table.rows
        if not wanted.any():
            raise InputError(f"nothing is left of {self.table.name} without the {noun}s {which}")
        if not (gone := [row for row, stays in zip(rows, wanted, strict=True) if not stays]):
            return
        names = f": {name_some(gone, 5)}" if self.table.rows_labelled else ""
        self.steps.append(f"{_left_out(len(gone), len(rows), f'{noun}s', which)}{names}.")
        self.table = self.table.take_rows(np.flatnonzero(wanted))
        for option, one in self.metadata.items():
            self.metadata[option] = one.take_rows(np.flatnonzero(~np.isin(one.rows, gone)))

    def drop(self, names: Sequence[str]) -> None:
        rows = self.table.rows
        for name in compress(names, (places := places_of(rows, names)) < 0):
            known = f"{name_some(rows)}.{suggestion(name, rows)}"
            raise InputError(f"--drop-rows: {self.table.name} has no row {name!r}; it has {known}")
        self.keep(~np.isin(np.arange(len(rows)), places), "chosen by name", "row")

    def keep_shared(self, mutual: Collection[str]) -> None:
        """Only the samples that all metadata have. The `mutual` ones lose their others too."""
        for other in list(self.metadata.values()):
            self.keep(np.isin(self.table.rows, other.rows), f"missing from {other.name}")
        for option in (option for option in mutual if option in self.metadata):
            own = Samples.of(other := self.metadata[option], option)
            own.keep(np.isin(other.rows, self.table.rows), f"found only in {other.name}")
            self.metadata, self.steps = self.metadata | own.metadata, self.steps + own.steps

    def _keep_columns(self, wanted: Mask, which: str) -> None:
        if not wanted.any():
            raise InputError(f"nothing is left of {self.table.name} without the columns {which}")
        if not wanted.all():
            self.steps.append(_left_out(int((~wanted).sum()), len(wanted), "columns", which) + ".")
            self.table = self.table.take_columns(np.flatnonzero(wanted))

    def where(self, name: str, sign: str, values: Sequence[str]) -> None:
        """A row whose value is missing meets no condition."""
        variable, said = self.column(name, "--where"), f"{name}{sign}{','.join(values)}"
        numbers = Converter().values(list(values))
        if sign in _ORDERS:
            cells = Converter().values(texts := variable.names())
            if len(values) == 1 and np.isfinite(numbers[0]) and TEXT not in cells:
                wanted = _ORDERS[sign](cells, numbers[0])
            elif re.fullmatch("[0-9]{4}-[0-9]{2}(-[0-9]{2})?", ",".join(values)):
                wanted = _ORDERS[sign](np.array(texts), values[0])
            else:
                raise InputError(
                    f"--where {said}: {sign} compares a column of numbers with one number, or "
                    "dates with one such as 2020-06-30"
                )
        else:
            levels = (coded := categorised(variable)).categories or ()
            if variable.categories is None:
                hits = [variable.values == number for number in numbers]
            else:
                hits = [coded.values == place for place in places_of(levels, values)]
            for value in (v for v, hit in zip(values, hits, strict=True) if not hit.any()):
                if value not in levels:
                    raise InputError(
                        f"--where {said}: {name} is never {value!r}; it has {name_some(levels)}."
                        + suggestion(value, levels)
                    )
            wanted = np.any(hits, axis=0) == (sign == "=")
        self.keep(wanted & ~np.isnan(variable.values), f"failing the condition {said}", "row")

    def count_words(self, named: Collection[str]) -> None:
        """Those in the columns of text that no option names. Each such column may be a judge's."""
        own = self.metadata[OWN].columns if OWN in self.metadata else {}
        worded = [
            one
            for name, one in own.items()
            if one.categories and name not in named
            if not (LABEL_HEADING.fullmatch(name) or JUDGE.fullmatch(name))
        ]
        cells = [re.split("[;,]", cell.casefold()) for one in worded for cell in one.names()]
        found = [{" ".join(w.split()) for w in cell if not _NO_WORD.fullmatch(w)} for cell in cells]
        if not (words := sorted(set().union(*found))):
            raise InputError(f"--words needs columns of text, and {self.table.name} has none")
        counts = np.zeros((len(found), len(words)))
        for row, cell in zip(counts, found, strict=True):
            row[[bisect_left(words, word) for word in cell]] = 1
        table = replace(self.table, columns=tuple(words), columns_labelled=True)
        judges, products = np.divmod(np.arange(len(found)), len(table.rows))
        by_cell = replace(table, values=counts, rows=table.rows * len(worded))
        who = Variable("judge", 1.0 * judges, tuple(one.name for one in worded))
        self.records = Records(by_cell, products, who if worded[1:] else None, True)
        self.table, self._pooled = replace(table, values=self.records.pooled()), table.rows
        self.steps.append(
            f"The words in {name_some((one.name for one in worded), 3)} were counted: "
            f"{counts.sum():,.0f} uses of {counted(len(words), 'different word')}."
        )

    def _key(self, name: str, flag: str) -> Variable:
        variable = categorised(self.column(name, flag).checked())
        if (gaps := np.isnan(variable.values)).any():
            lacking = name_some(np.array(self.table.rows)[gaps])
            raise InputError(f"{flag}: {name} is missing for these rows: {lacking}")
        return variable

    def pool(self, keys: Sequence[str], judges: str | None, *, summing: bool) -> None:
        """One row for each value of the keys. Without any, each record stays a row."""
        table, flag = self.table, "--sum" if summing else "--average"
        cells = [*zip(*(self._key(key, flag).names() for key in keys), strict=True)]
        distinct = sorted(set(cells), key=lambda own: [*map(natural_order, own)])
        number = {own: k for k, own in enumerate(distinct)}
        groups = np.array([number[own] for own in cells] or range(len(table.rows)))
        who = self._key(judges, "--judges") if judges else None
        self.records, self._pooled = Records(table, groups, who, summing), table.rows
        if not keys:
            return
        rows = checked_labels(map(" ".join, distinct), len(distinct), flag)
        for option, variables in self.metadata.items():
            pooled = (_pooled(one, groups) for one in self._matched(variables).columns.values())
            columns = {one.name: one for one in pooled if one}
            self.metadata[option] = replace(variables, columns=columns, rows=rows)
        self.table = replace(table, values=self.records.pooled(), rows=rows, rows_labelled=True)
        by = f" by {counted(len(set(who.values)), 'judge')} ({judges})" if who else ""
        self._pooled = rows
        self.steps.append(
            f"The {len(groups):,} records{by} were {'summed' if summing else 'averaged'} for each "
            f"{' and '.join(keys)}, which gave {counted(len(rows), 'row')}."
        )

    def finished(self, about: Variables, has_lost_rows: bool) -> Table:
        """With the records of the rows and columns that remain."""
        table, records = self.table, self.records
        if records:
            products = places_of(table.rows, self._pooled)[records.products]
            kept = np.flatnonzero(products >= 0)
            judges = records.judges and records.judges.take(kept).without_unused_categories()
            cells = with_columns(records.table.take_rows(kept), table.columns)
            records = Records(cells, products[kept], judges, records.are_summed)
        labelled = table.rows_labelled or has_lost_rows or bool(self.metadata)
        table = replace(table, rows_labelled=labelled, lineages=self.lineages, records=records)
        return replace(table, about=about if about.columns else None)

    def sum_taxa(self, rank: str | int | None) -> None:
        if rank is None:
            return
        table, lineages = self.table, self.lineages
        if not lineages:
            raise InputError(f"--rank needs lineages, and {table.name} has none. Give --taxonomy.")
        groups, self.lineages = lineages.at(rank, table.columns)
        adding, names = _adding(np.array(groups), np.ones(len(groups))), tuple(self.lineages.of)

        def summed(own: Table) -> Table:
            return replace(own, values=own.values @ adding.T, columns=names, columns_labelled=True)

        self.table = summed(table)
        self.records = self.records and replace(self.records, table=summed(self.records.table))
        unknown = np.array([not line[-1] for line in self.lineages.of.values()])[groups].sum()
        rest = f"; {unknown:,} that are not known so far stand as unclassified" if unknown else ""
        self.steps.append(
            f"The {len(groups):,} taxa were summed by {self.lineages.ranks[-1].lower()}, which "
            f"gave {counted(len(names), 'column')}{rest}."
        )

    def name_taxa(self, lineages: Lineages, source: str) -> None:
        labels, columns = list(lineages.of), self.table.columns
        places = places_of(labels, columns).tolist()
        of = {c: lineages.of[labels[k]] for c, k in zip(columns, places, strict=True) if k >= 0}
        lacking = name_some(name for name in columns if name not in of)
        if not of:
            turned = " Use --transpose." if set(labels) & set(self.table.rows) else ""
            raise InputError(f"{source} names no column of {self.table.name}: {lacking}.{turned}")
        if lacking:
            warn(f"{source} lacks these taxa, which count as unclassified: {lacking}.")
        self.lineages = Lineages(lineages.ranks, of)

    def _totals(self, flag: str) -> Array:
        table = self.table
        if (faulty := ~(stored(table.values) >= 0)).any():
            place, value = table.describe_first(faulty)
            fault = "negative" if value < 0 else "missing. If that means 0, use --empty zero"
            raise InputError(f"{place}: {flag} needs every count, and this one is {fault}.")
        return row_totals(table)

    def require(self, total: float | None, prevalence: float | None) -> None:
        if total is not None:
            self.keep(self._totals("--min-total") >= total, f"with a total below {total:,.10g}")
        if prevalence:
            found, few = (self.table.values > 0).sum(axis=0), f"fewer than {prevalence:g} samples"
            if prevalence < 1:
                found = found / len(self.table.rows)
                few = f"under {100 * prevalence:g}% of the samples"
            self._keep_columns(found >= prevalence, f"found in {few}")

    @np.errstate(all="ignore")
    def doubt_depths(self) -> None:
        cells = stored(self.table.values)
        totals = self.table.values @ np.ones(len(self.table.columns))
        least, most = totals[totals > 0].min(initial=np.inf), totals.max()
        if most >= max(_DEEP, 10 * least + 1) and (cells == np.abs(cells.round())).all():
            warn(
                f"The totals of the samples in {self.table.name} run from {least:,.0f} to "
                f"{most:,.0f}. If that reflects effort, such as the depth of sequencing, it can "
                f"shape the result.{advice(RAREFY)}"
            )

    def rarefy(self, wanted: int | str | None, seed: int) -> int | None:
        """Returns the depth. Each sample's draw depends on its label, and on no other sample."""
        if wanted is None:
            return None
        from scipy.sparse import csr_array

        totals = self._totals("--rarefy")
        if (faulty := stored(self.table.values) % 1 > 0).any():
            place, value = self.table.describe_first(faulty)
            raise InputError(f"{place}: --rarefy draws from whole counts, and this is {value:g}")
        if totals.max() >= _MOST_READS:
            raise InputError(f"--rarefy takes samples with a total below {_MOST_READS:,}")
        depth = int(totals[totals > 0].min(initial=_MOST_READS) if wanted == "min" else wanted)
        self.keep(totals >= depth, f"with a total below {depth:,}")
        table, counts = self.table, csr_array(self.table.values, copy=True)
        counts.sort_indices()
        for row, label in enumerate(table.rows):
            cells = counts.data[counts.indptr[row] : counts.indptr[row + 1]]
            random = np.random.default_rng([seed, zlib.crc32(label.encode())])
            cells[:] = random.multivariate_hypergeometric(cells.astype(np.int64), depth)
        counts.eliminate_zeros()
        self.table = replace(table, values=counts if is_sparse(table.values) else counts.toarray())
        self.records = None  # which no longer add up to it
        self.steps.append(
            f"Each sample was rarefied to {depth:,} counts, drawn without replacement with the "
            f"seed {seed}, which kept {depth * len(table.rows) / totals.sum():.1%} of all counts."
        )
        self._keep_columns(counts.sum(axis=0) > 0, "emptied by the draw")
        return depth


def bare(found: Table | Pairs | Variables) -> Table:
    """Its rows alone."""
    rows = found.labels if isinstance(found, Pairs) else found.rows
    labelled = isinstance(found, Pairs) or found.rows_labelled
    return Table(np.empty((len(rows), 0)), rows, (), found.name, labelled)


def with_columns(table: Table, names: tuple[str, ...]) -> Table:
    """Those that it lacks are zeros."""
    values = table.values[:, places := places_of(table.columns, names)]
    return replace(table, values=values * (places >= 0) if -1 in places else values, columns=names)


def _left_out(count: int, among: int, nouns: str, which: str) -> str:
    return f"Of the {among:,} {nouns}, {count:,} {which} {'was' if count == 1 else 'were'} left out"


def _pooled(variable: Variable, groups: Indices) -> Variable | None:
    """Its value in each group, or else the mean. None for categories that differ within one."""
    if (same := variable.per_group(groups)) or variable.categories is not None:
        return same
    values = Table(variable.values[:, None], (), ())
    return Variable(variable.name, Records(values, groups, None, False).pooled()[:, 0])
