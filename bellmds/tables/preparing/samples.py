"""The steps that choose and pool rows. Their metadata follow, and each step says what it did."""

import operator
import re
from bisect import bisect_left
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress

import numpy as np

from bellmds.core.arrays import Array, Indices, Mask, Matrix, is_sparse
from bellmds.core.checks import require_memory
from bellmds.core.errors import InputError, counted, name_some, suggestion
from bellmds.numerics import panels
from bellmds.tables.aligning import labelled_like, matched_variables, places_of
from bellmds.tables.classify.describing import JUDGE, PRODUCT, refuse_pooling
from bellmds.tables.lineages import from_labels
from bellmds.tables.pairs import Pairs
from bellmds.tables.sheets.cells import TEXT, Converter
from bellmds.tables.sparse import densely
from bellmds.tables.table import LABEL_HEADING, Table, checked_labels, natural_order, numbered
from bellmds.tables.variables import Variable, Variables, array_variables, categorised

OWN = "own"  # the metadata that stood in the table's own file
_ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_NO_WORD = re.compile(r"\s*(g?[0-9]+)?\s*")  # G3 stands for a pile that was given no words


@dataclass(frozen=True, eq=False)
class Records:
    """The raw rows behind a prepared table."""

    table: Table  # with the prepared table's columns, and sparse if that is
    products: Indices  # for each record, the row of the prepared table that it went into
    judges: Variable | None  # who made each record, as categories
    are_summed: bool

    def pooled(self, weights: Array | None = None) -> Matrix:
        """The prepared table's values, if each judge counted so many times."""
        plain = self._plainly_pooled(weights)
        if (found := self._linked_cells) is None:
            return plain
        cells, linked = found
        means = panels.adjusted_means(
            cells, np.ones(cells.shape[2]) if weights is None else weights
        )
        if np.nanmin(cells) >= 0:  # no tick or species appears where nobody saw it
            most = 1 if np.nanmax(cells) == 1 else np.inf
            means = means.clip(0, most) * (np.nansum(cells, axis=2) > 0)
        plain[:, linked] = means.T
        return plain

    def _plainly_pooled(self, weights: Array | None) -> Matrix:
        counts = np.ones(len(self.products))
        if weights is not None and self.judges is not None:
            counts = np.asarray(weights, dtype=float)[self.judges.values.astype(np.intp)]
        sums, values = adding(self.products, counts), self.table.values
        if self.are_summed:
            return sums @ values
        if is_sparse(values):
            return adding(self.products, counts / sums.sum(axis=1)[self.products]) @ values
        known = sums @ ~np.isnan(values)
        return sums @ np.nan_to_num(values) / np.where(known > 0, known, np.nan)

    @cached_property
    def _linked_cells(self) -> tuple[Array, Mask] | None:
        """Of the columns with adjusted means, in which a generous judge favours no product."""
        values, count = self.table.values, int(self.products.max()) + 1
        if not self.judges or self.are_summed or is_sparse(values) or count < 2:
            return None
        judges = self.judges.values.astype(np.intp)
        size = 48.0 * values.shape[1] * count * max(count, judges.max())
        require_memory(size, "allowing for the judges")
        cells = panels.cell_means(values, self.products, judges)[0]
        linked = panels.are_linked(cells) if np.isnan(cells).any() else np.ones(len(cells), bool)
        return (cells[linked], linked) if linked.any() else None

    @property
    def are_adjusted(self) -> bool:
        return self._linked_cells is not None and bool(np.isnan(self._linked_cells[0]).any())

    def of_products(self, wanted: Mask) -> "Records":
        kept = np.flatnonzero(wanted[self.products])
        judges = self.judges and self.judges.take(kept).without_unused_categories()
        products = (np.cumsum(wanted) - 1)[self.products[kept]]
        return Records(self.table.take_rows(kept), products, judges, self.are_summed)


def adding(groups: Indices, weights: Array) -> Matrix:
    """The matrix that adds up the rows of each group."""
    from scipy.sparse import csr_array

    return csr_array((weights, (groups, np.arange(len(groups)))))


class Samples:
    """A table's rows as the steps leave them. Its values may be a sparse matrix."""

    def __init__(self, table: Table, steps: Sequence[str] = ()) -> None:
        self.table = replace(table, lineages=table.lineages or from_labels(table.columns))
        self.steps = [*steps]
        self.metadata: dict[str, Variables] = {}  # by option, with the table's labels
        self.first = table.rows  # before any were left out

    @property
    def gone(self) -> set[str]:
        return set(self.first) - set(self.table.rows)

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
            rest = np.flatnonzero(~np.isin(table.columns, [*columns]))
            self.change_columns(lambda own: own.take_columns(rest))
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
        records = self.table.records and self.table.records.of_products(wanted)
        self.table = replace(self.table.take_rows(np.flatnonzero(wanted)), records=records)
        for option, one in self.metadata.items():
            self.metadata[option] = one.take_rows(np.flatnonzero(~np.isin(one.rows, gone)))

    def drop(self, names: Sequence[str], keys: Sequence[str]) -> None:
        """`keys` are the columns by which the rows will be pooled."""
        rows, own = self.table.rows, self.metadata.get(OWN)
        for key in own.columns if own and names and not self.table.rows_labelled else ():
            is_key = key in keys or PRODUCT.fullmatch(key)
            if is_key and {*names} <= {*categorised(self.column(key, "")).names()}:
                raise InputError(
                    f"--drop-rows takes single records. To leave out a whole {key}, use --where "
                    f"'{key}!={','.join(names)}'."
                )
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

    def keep_columns(self, wanted: Mask, which: str) -> None:
        if not wanted.any():
            raise InputError(f"nothing is left of {self.table.name} without the columns {which}")
        if not wanted.all():
            self.steps.append(_left_out(int((~wanted).sum()), len(wanted), "columns", which) + ".")
            self.change_columns(lambda table: table.take_columns(np.flatnonzero(wanted)))

    def change_columns(self, change: Callable[[Table], Table]) -> None:
        """Those of the table, and of the records behind it."""
        records = self.table.records
        records = records and replace(records, table=change(records.table))
        self.table = replace(change(self.table), records=records)

    def following(self, points: Table) -> Table:
        """Coordinates of the rows, less those that were left out. Any others stay as they are."""
        if others := getattr(points, "other_sides", ()):
            points = replace(points, other_sides=tuple(map(self.following, others)))  # type: ignore[call-arg]
        count, places = len(points.rows), places_of(self.first, points.rows)
        if points.rows_labelled and (places >= 0).all():
            if set(points.rows) == set(self.table.columns):
                return points
        elif points.rows_labelled and points.rows != numbered(count):
            return points
        elif count == len(self.first) != len(self.table.columns):
            points, places = replace(points, rows_labelled=False), np.arange(count)
        else:
            return points
        return points.take_rows(np.flatnonzero(np.isin(self.first, self.table.rows)[places]))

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
        records = Records(by_cell, products, who if worded[1:] else None, True)
        self.table = replace(table, values=records.pooled(), records=records)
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

    def pool(
        self,
        keys: Sequence[str],
        judges: str | None,
        *,
        summing: bool,
        may_have_judges: bool = True,
    ) -> None:
        """One row for each value of the keys. Without any, each record stays a row."""
        table, flag = self.table, "--sum" if summing else "--average"
        cells = [*zip(*(self._key(key, flag).names() for key in keys), strict=True)]
        distinct = sorted(set(cells), key=lambda own: [*map(natural_order, own)])
        number = {own: k for k, own in enumerate(distinct)}
        groups = np.array([number[own] for own in cells] or range(len(table.rows)))
        who = self._key(judges, "--judges") if judges else None
        records = Records(table, groups, who, summing)
        self.table = replace(table, records=records)
        if not keys:
            return
        if (own := self.metadata.get(OWN)) and may_have_judges:
            refuse_pooling(own, table.columns, groups, judges, summing)
        rows = checked_labels(map(" ".join, distinct), len(distinct), flag)
        for option, variables in self.metadata.items():
            pooled = (_pooled(one, groups) for one in self._matched(variables).columns.values())
            columns = {one.name: one for one in pooled if one}
            self.metadata[option] = replace(variables, columns=columns, rows=rows)
        self.table = replace(self.table, values=records.pooled(), rows=rows, rows_labelled=True)
        by = f" by {counted(len(set(who.values)), 'judge')} ({judges})" if who else ""
        self.first = rows
        self.steps.append(
            f"The {len(groups):,} records{by} were {'summed' if summing else 'averaged'} for each "
            f"{' and '.join(keys)}, which gave {counted(len(rows), 'row')}."
        )
        if records.are_adjusted:
            self.steps.append("The means were adjusted for which judges rated each.")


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
