"""The data of a redundancy analysis, and the way from new samples to its axes."""

from collections.abc import Sequence
from copy import deepcopy
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bellmds.core.arrays import Array
from bellmds.core.errors import InputError
from bellmds.methods.shared.converting import Conversion
from bellmds.methods.shared.depths import totals_of
from bellmds.methods.shared.responses import (
    Matched,
    distance_response,
    is_raw,
    match_raw,
    match_samples,
)
from bellmds.numerics.correspondence.constrained import Response
from bellmds.tables.aligning import places_of
from bellmds.tables.direction import DISSIMILARITIES, settled_kind
from bellmds.tables.distances.measuring import Measure
from bellmds.tables.distances.metrics import parse_metric
from bellmds.tables.distances.preparing import as_raw, clear, oriented, transform_for
from bellmds.tables.door import as_square, as_table, new_proximities
from bellmds.tables.labels import Labels, relabelled
from bellmds.tables.sparse import Couplets
from bellmds.tables.table import Table
from bellmds.tables.transforms import parse_transforms
from bellmds.tables.variables import Variables


@dataclass(frozen=True, eq=False)
class Source:
    """The data as they were given, and how distances come from them."""

    data: Any
    metric: str | None
    steps: tuple[str, ...]
    drop_empty: bool

    def distances(self) -> tuple[Table, Any]:
        """With the function that gives those of new raw data."""
        if self.metric and not is_raw(self.metric):
            return self.data, None
        metric = self.metric or "euclidean"
        measure = Measure(metric, self.steps, drop_empty=self.drop_empty)
        return measure.proximities(self.data, DISSIMILARITIES)


@dataclass(frozen=True, eq=False)
class Prepared:
    source: Source
    matched: Matched
    response: Response
    conversion: Conversion
    table: Table  # the transformed columns, centred; it has none if only distances are known
    dropped_columns: tuple[str, ...]
    doubts: list[str]

    @property
    def divisor(self) -> int:
        """Turns a sum of squares into an inertia, which without a metric is a variance."""
        return 1 if self.source.metric else len(self.table.rows) - 1

    @property
    def totals(self) -> Array | None:
        """Those of the samples, if the data are counts."""
        data = self.source.data
        if isinstance(data, Variables) or not self.table.columns:
            return None
        places = places_of(data.rows, self.table.rows)
        return totals_of((data.compressed() if isinstance(data, Couplets) else data.values)[places])

    def new_products(self, data: Any) -> tuple[Table, Array]:
        """New rows of the response's G, each but for a constant (Gower 1968)."""
        fitted, from_raw = self.source.distances()
        new = new_proximities(data, fitted.rows, fitted.rows_labelled, from_raw)
        squared = self.conversion.of_new_points(new.take_columns(self.matched.kept))
        matrix = self.response.matrix
        own = np.diagonal(matrix) if self.response.is_products else (matrix**2).sum(axis=1)
        return new, (own - squared / self.response.unit / self.divisor) / 2


def as_source(
    data: Any,
    metric: str | None,
    transform: str | Sequence[str],
    drop_empty: bool,
    labels: Labels,
    column_labels: Labels,
) -> Source:
    steps = parse_transforms(transform)
    if metric is None:
        data = relabelled(as_table(data), labels, column_labels)
    elif is_raw(metric):
        data = relabelled(as_raw(data, parse_metric(metric)[0], ()), labels)
        data = data if column_labels is None else relabelled(as_table(data), None, column_labels)
    elif steps:
        raise InputError("--transform applies to raw data, and these are dissimilarities")
    else:
        names = None if labels is None else list(labels)
        data = relabelled(as_square(data), names, names)
    # A copy, since the caller may change theirs before placing.
    return Source(deepcopy(data), metric and metric.lower(), steps, drop_empty)


def prepare(source: Source, kind: str, correction: str | None, env: Any, **roles: Any) -> Prepared:
    if correction and not source.metric:
        raise InputError("--correction is for distances that are not Euclidean: give --metric")
    roles["drop_empty"], data = source.drop_empty, source.data
    if source.metric and not is_raw(source.metric):
        matched, kind = match_samples(data, data.rows, env, **roles), settled_kind([data], kind)
    else:
        data, matched = match_raw(data, env, **roles)
        source, kind = replace(source, data=data), "distances"
    columns, dropped_columns, doubts = _columns(source)
    table = source.distances()[0] if source.metric else columns
    assert table is not None
    if columns is None:
        columns = Table(np.zeros((len(table.rows), 0)), table.rows, (), table.name)
    columns = _centred(columns.take_rows(matched.kept))
    if source.metric:
        response, conversion, more = distance_response(table, matched.kept, kind, correction)
    else:
        response, conversion, more = _variance_response(columns), Conversion(None, None), []
    doubts += matched.doubts + more
    return Prepared(source, matched, response, conversion, columns, dropped_columns, doubts)


def _columns(source: Source) -> tuple[Table | None, tuple[str, ...], list[str]]:
    """The transformed table, if there is one of numbers without gaps, and what it lost."""
    if source.metric and not is_raw(source.metric):
        return None, (), []
    name = parse_metric(source.metric or "euclidean")[0]
    prepared = oriented(source.data, name, "rows", ())
    clear(prepared, name, source.drop_empty, source.steps)
    transform_for(prepared, name, source.steps)
    if prepared.categorical.any() or np.isnan(prepared.table.values).any():
        return None, (), []
    return prepared.table, tuple(prepared.dropped_variables), prepared.doubts


def _centred(table: Table) -> Table:
    values = table.values - table.values[0]  # so that a constant column becomes exactly 0
    return replace(table, values=values - values.mean(axis=0))


def _variance_response(table: Table) -> Response:
    with np.errstate(over="ignore"):
        squares, rows = float(np.vdot(table.values, table.values)), len(table.rows)
    if not table.values.any():
        raise InputError(f"{table.name}: all samples are alike, so there is nothing to explain")
    if not 1e-280 < squares < 1e280:
        raise InputError(f"{table.name}: the values are too extreme. Rescale the data.")
    matrix = table.values / np.sqrt(squares)
    is_wide = len(table.columns) > 2 * rows  # then the products are the smaller to permute
    matrix = matrix @ matrix.T if is_wide else matrix
    return Response(matrix, np.full(rows, rows**-0.5), 1.0, squares / (rows - 1), is_wide)
