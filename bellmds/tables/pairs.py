"""Proximities as a list of pairs, which may be pooled from several sources."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from itertools import compress
from typing import Any

import numpy as np

from bellmds.core.arrays import Array, Indices, Mask
from bellmds.core.checks import require_memory
from bellmds.core.errors import InputError, counted
from bellmds.tables.advice import warn
from bellmds.tables.table import Table


@dataclass(frozen=True, eq=False)
class Pairs:
    """One value for each line of a pair list. Repeated pairs are kept, and NaN is missing."""

    labels: tuple[str, ...]
    first: Indices  # positions in `labels`
    second: Indices
    values: Array
    name: str = "data"
    notes: tuple[str, ...] = ()
    headings: tuple[str, ...] = ()  # as of a Table
    sources: Mapping[str, Table] | None = None  # if the list is pooled from several matrices

    def square(self, absent: float = np.nan) -> Table:
        """The matrix. A pair that is listed one way round holds for both."""
        if self.sources:
            count = counted(len(self.sources), "source")
            warn(f"{self.name} holds {count}, and this method takes their mean.")
            return self.mean()
        matrix = self._blank()
        given = ~np.isnan(self.values)
        first, second, values = self.first[given], self.second[given], self.values[given]
        matrix[~np.eye(len(matrix), dtype=bool)] = absent
        matrix[self.second, self.first] = np.nan
        matrix[second, first] = values
        matrix[self.first, self.second] = np.nan  # a pair listed as missing stays so
        matrix[first, second] = values
        if (clash := matrix[first, second] != values).any():
            i, j = first[clash][0], second[clash][0]
            raise InputError(
                f"{self.name}: the pair {self.labels[i]}, {self.labels[j]} is listed with both "
                f"{values[clash][0]:g} and {matrix[i, j]:g}, and this method takes only one value "
                "for each pair"
            )
        return self._table(matrix)

    def mean(self) -> "Pooled":
        """Each cell's mean over the sources that have it."""
        sums, sources = np.nan_to_num(self._blank()), self.sources or {}
        counts, position = sums.copy(), {label: k for k, label in enumerate(self.labels)}
        for table in sources.values():
            places = [position[label] for label in table.rows]
            sums[np.ix_(places, places)] += np.nan_to_num(table.values)
            counts[np.ix_(places, places)] += ~np.isnan(table.values)
        values = sums / np.where(counts > 0, counts, np.nan)
        labelled = any(table.rows_labelled for table in sources.values())
        mean = self._table(values).noting("their mean taken")
        return mean.recast(
            Pooled, rows_labelled=labelled, columns_labelled=labelled, sources=sources
        )

    def take(self, which: Mask) -> "Pairs":
        first, second = self.first[which], self.second[which]
        return replace(self, first=first, second=second, values=self.values[which])

    def transposed(self) -> "Pairs":
        return replace(self, first=self.second, second=self.first)

    def _table(self, values: Array) -> Table:
        return Table(
            values, self.labels, self.labels, self.name, True, True, self.notes, self.headings
        )

    def _blank(self) -> Array:
        points = len(self.labels)
        require_memory(16 * points**2, f"a square matrix of the {points:,} points of {self.name}")
        return np.full((points, points), np.nan)


@dataclass(frozen=True, eq=False)
class Pooled(Table):
    """The mean of several sources' matrices, which it keeps for the three-way programs."""

    sources: Mapping[str, Table] = field(default_factory=dict)


def pooled(sources: Mapping[str, Table], name: str) -> Pairs:
    """The pairs of all sources in one list. Of a symmetric matrix, each pair is taken once."""
    labels = tuple(dict.fromkeys(label for table in sources.values() for label in table.rows))
    position, parts = {label: place for place, label in enumerate(labels)}, []
    for table in sources.values():
        given = ~np.isnan(table.values)
        if np.array_equal(table.values, table.values.T, equal_nan=True):
            given = np.tril(given)
        places = np.array([position[label] for label in table.rows])
        rows, columns = given.nonzero()
        parts.append((places[rows], places[columns], table.values[given]))
    first, second, values = map(np.concatenate, zip(*parts, strict=True))
    one = next(iter(sources.values()))
    notes = (*one.notes, f"{counted(len(sources), 'source')} pooled")
    return Pairs(labels, first, second, values, name, notes, one.headings, sources)


def without_rows(found: Any, gone: Collection[str], *, square: bool) -> Any:
    """Of a table, a list of pairs or a mapping of sources. A `square` loses the columns too."""
    if not gone or found is None:
        return found
    if isinstance(found, Mapping):
        return {name: without_rows(one, gone, square=True) for name, one in found.items()}
    if isinstance(found, Pairs | Pooled):
        found = replace(found, sources=without_rows(found.sources, gone, square=True))
    stays = ~np.isin(found.labels if isinstance(found, Pairs) else found.rows, [*gone])
    if not isinstance(found, Pairs):
        found = found.take_rows(np.flatnonzero(stays))
        return found.take_columns(np.flatnonzero(stays)) if square else found
    found, places = found.take(stays[found.first] & stays[found.second]), np.cumsum(stays) - 1
    labels = tuple(compress(found.labels, stays))
    return replace(found, labels=labels, first=places[found.first], second=places[found.second])
