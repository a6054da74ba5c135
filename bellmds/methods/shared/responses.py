"""The table or the distances that RDA and its kin explain, matched to the variables."""

from collections.abc import Sequence
from copy import deepcopy
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from bellmds.core import checks
from bellmds.core.arrays import Array, Indices, Mask
from bellmds.core.errors import InputError, counted, name_some
from bellmds.methods.shared import squares
from bellmds.methods.shared.converting import FOR_A_TEST, Conversion, squared_distances
from bellmds.methods.shared.depths import Depths, totals_of, unequal_depths
from bellmds.methods.shared.design import Design, match_roles
from bellmds.numerics.classical.principal_coordinates import scalar_products
from bellmds.numerics.correspondence.constrained import Response
from bellmds.results.fitting import options_for
from bellmds.tables.aligning import labelled_like, matched_variables, places_of
from bellmds.tables.designs.units import Testing
from bellmds.tables.direction import DISSIMILARITIES, settled_kind
from bellmds.tables.distances.measuring import Measure
from bellmds.tables.distances.metrics import parse_metric
from bellmds.tables.distances.preparing import (
    as_raw,
    clear,
    dominance_doubts,
    oriented,
    transform_for,
)
from bellmds.tables.distances.raw import Raw
from bellmds.tables.door import as_square, as_table, new_proximities
from bellmds.tables.doubts import refuse_measurements
from bellmds.tables.labels import relabelled
from bellmds.tables.sparse import Couplets
from bellmds.tables.square import require_distances
from bellmds.tables.table import Table
from bellmds.tables.transforms import parse_transforms
from bellmds.tables.variables import Variables

PRECOMPUTED = "precomputed"  # in place of a metric: the data are dissimilarities already
_FEWEST = 3


class Matched(NamedTuple):
    kept: Indices  # the rows of the table that `design` is for
    design: Design
    dropped: tuple[str, ...]
    doubts: list[str]


def is_raw(metric: str | None) -> bool:
    return metric is not None and str(metric).lower() != PRECOMPUTED


def match_samples(table: Table, source: Sequence[str], env: Any, **options: Any) -> Matched:
    """A design with equal weights. `table` has some of the rows `source`, in their order."""
    present = set(table.rows)

    def in_order(variables: Variables) -> Variables:
        if table.rows_labelled:
            variables = labelled_like(variables, source)
        if table.rows_labelled and variables.rows_labelled:  # dropped samples need no row
            dropped = set(source) - present
            rest = variables.take_rows(np.flatnonzero([r not in dropped for r in variables.rows]))
            return matched_variables(rest, table.rows, table.name)
        matched = matched_variables(variables, source, table.name, labelled=table.rows_labelled)
        return matched.take_rows(np.flatnonzero([label in present for label in source]))

    roles = match_roles(env, table.rows, in_order, interactions=True, **options)
    kept, gaps = np.flatnonzero(~roles.incomplete), np.flatnonzero(roles.incomplete)
    if len(kept) < _FEWEST:
        left = counted(len(kept), "usable sample")
        raise InputError(f"{table.name} has {left}, and at least {_FEWEST} are needed")
    lacking = [table.rows[i] for i in gaps]
    doubt = f"Left out {counted(len(gaps), 'sample')} with missing values: {name_some(lacking)}."
    used = present - set(lacking)
    dropped = tuple(label for label in source if label not in used)
    return Matched(kept, Design(roles, np.ones(len(kept))), dropped, [doubt] if lacking else [])


def match_raw(raw: Raw, env: Any, *, drop_empty: bool, **options: Any) -> tuple[Raw, Matched]:
    """Samples with gaps in `env` leave now, since a distance may depend on the whole table."""
    usable = np.flatnonzero(_has_content(raw)) if drop_empty else np.arange(len(raw.rows))
    rows = tuple(raw.rows[k] for k in usable)
    samples = Table(np.empty((len(rows), 0)), rows, (), raw.name, raw.rows_labelled)
    matched = match_samples(samples, raw.rows, env, drop_empty=drop_empty, **options)
    if len(gaps := np.delete(usable, matched.kept)):
        raw = raw.take_rows(np.delete(np.arange(len(raw.rows)), gaps))
    return raw, matched._replace(kept=np.arange(len(matched.kept)))


def _has_content(raw: Raw) -> Mask:
    if isinstance(raw, Couplets):
        return np.asarray(abs(raw.values).sum(axis=1) > 0)
    table, categorical = raw.coded() if isinstance(raw, Variables) else (raw, False)
    filled = ((table.values != 0) | categorical).any(axis=1)
    return np.asarray(filled & ~np.isnan(table.values).any(axis=1))


def distance_response(
    table: Table, kept: Indices, kind: str, correction: str | None
) -> tuple[Response, Conversion, list[str]]:
    """Gower's scalar products of the `kept` samples, how they were made, and doubts."""
    checks.require_memory(8 * (8 if correction else 4) * len(kept) ** 2, f"analysing {table.name}")
    if len(kept) < len(table.rows):
        table = table.take_rows(kept).take_columns(kept)
    squared, conversion, doubts = squared_distances(table, kind, correction, FOR_A_TEST)
    return Response.of_products(scalar_products(squared)[0]), conversion, doubts


class Explained:
    """Made from the arguments of a `fit`. `table` has no columns if only distances are known."""

    def __init__(self, options: dict[str, Any], testing: Testing) -> None:
        metric, correction = options.get("metric"), options.get("correction")
        kind = options.get("kind", DISSIMILARITIES)
        for name in ("correction", "tree", "step_across"):
            if options.get(name) and not metric:
                raise InputError(f"--{name.replace('_', '-')} is for distances: give --metric")
        self.metric, self.steps = metric and metric.lower(), parse_transforms(options["transform"])
        roles: Any = options_for(match_roles, options) | {"testing": testing}
        self.takes_metric, self.doubts = "metric" in options, list[str]()
        self.dropped_columns: tuple[str, ...] = ()
        data = deepcopy(self._read(options))  # since the caller may change theirs before placing
        further: Any = {name: options.get(name) for name in ("tree", "step_across")}
        if metric and not is_raw(metric):
            self.measure = Measure(**further)
            self.data, self.matched = data, match_samples(data, data.rows, **roles)
            kind, columns = settled_kind([data], kind), None
        else:
            require_distances(kind)
            further["drop_empty"] = roles["drop_empty"]
            self.measure = Measure(self.metric or "euclidean", self.steps, **further)
            self.data, self.matched = match_raw(data, **roles)
            kind, columns = "distances", self._columns()
        table: Any = self.measure.proximities(self.data, DISSIMILARITIES)[0] if metric else columns
        columns = columns or Table(np.zeros((len(table.rows), 0)), table.rows, (), table.name)
        columns = columns.take_rows(self.matched.kept)
        values = columns.values - columns.values[0]  # so that a constant column becomes exactly 0
        self.table = replace(columns, values=values - values.mean(axis=0))
        self.design, self.conversion = self.matched.design, Conversion(None, None)
        self.doubts += self.matched.doubts
        if metric:
            self.response, self.conversion, doubts = distance_response(
                table, self.matched.kept, kind, correction
            )
            self.doubts += doubts
        else:
            self.response = self._variances()
        # Turns a sum of squares into an inertia, which without a metric is a variance.
        self.divisor = 1 if metric else len(self.table.rows) - 1

    def fields(self) -> dict[str, Any]:
        return {
            "labels": self.table.rows,
            "dropped_rows": self.matched.dropped,
            "inertia": self.response.unit,
            "transform": self.steps,
        }

    def distance_fields(self) -> dict[str, Any]:
        own = self.conversion
        return {"metric": self.metric, "correction": own.correction, "constant": own.constant}

    def depths(self) -> tuple[Depths, ...]:
        if isinstance(self.data, Variables) or not self.table.columns:
            return ()
        values = self.data.values[places_of(self.data.rows, self.table.rows)]
        return unequal_depths(totals_of(values), self.design)

    def slopes(self, vectors: Array) -> Array:
        """Each column's slope on orthonormal scores of the samples, in the response's units."""
        size = np.linalg.norm(self.table.values) or 1.0
        return self.table.values.T @ vectors * (np.sqrt(self.response.unit) / size)

    def new_products(self, data: Any) -> tuple[Table, Array]:
        """New rows of the response's G, each but for a constant (Gower 1968)."""
        fitted, from_raw = self.measure.proximities(self.data, DISSIMILARITIES)
        new = new_proximities(data, fitted.rows, fitted.rows_labelled, from_raw)
        squared = self.conversion.of_new_points(new.take_columns(self.matched.kept))
        matrix = self.response.matrix
        own = np.diagonal(matrix) if self.response.is_products else (matrix**2).sum(axis=1)
        return new, (own - squared / self.response.unit / self.divisor) / 2

    def _read(self, options: dict[str, Any]) -> Any:
        data, labels, column_labels = map(options.get, ("data", "labels", "column_labels"))
        if self.metric is None:
            return relabelled(as_table(data), labels, column_labels)
        if is_raw(self.metric):
            data = relabelled(as_raw(data, parse_metric(self.metric)[0], ()), labels)
            return (
                data if column_labels is None else relabelled(as_table(data), None, column_labels)
            )
        if self.steps:
            raise InputError("--transform applies to raw data, and these are dissimilarities")
        return squares.relabelled(as_square(data), labels)

    def _columns(self) -> Any:
        """The transformed table, if it is one of numbers without gaps."""
        name = parse_metric(self.metric or "euclidean")[0]
        prepared = oriented(self.data, name, "rows", ())
        clear(prepared, name, self.measure.drop_empty, self.steps)
        transform_for(prepared, name, self.steps)
        if prepared.categorical.any() or np.isnan(prepared.table.values).any():
            return None
        self.dropped_columns, self.doubts = tuple(prepared.dropped_variables), prepared.doubts
        return prepared.table

    def _variances(self) -> Response:
        table, rows = self.table, len(self.table.rows)
        with np.errstate(over="ignore"):
            squares = np.einsum("ij,ij->j", table.values, table.values)
        if not table.values.any():
            raise InputError(f"{table.name}: all samples are alike, so there is nothing to explain")
        if not 1e-280 < (total := float(squares.sum())) < 1e280:
            raise InputError(f"{table.name}: the values are too extreme. Rescale the data.")
        doubts = [] if self.steps else dominance_doubts(table)
        if doubts and self.takes_metric and self.data.values.min() >= 0:
            ways = "--transform standardise", "--metric euclidean"
            refuse_measurements(self.data.values, table.name, *ways)
        self.doubts += doubts
        matrix = table.values / np.sqrt(total)
        is_wide = len(squares) > 2 * rows  # then the products are the smaller to permute
        matrix = matrix @ matrix.T if is_wide else matrix
        return Response(matrix, np.full(rows, rows**-0.5), 1.0, total / (rows - 1), is_wide)
