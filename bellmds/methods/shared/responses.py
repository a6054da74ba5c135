"""The data of RDA and PERMANOVA: matched to the variables, and made ready to be explained."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from bellmds.core import checks
from bellmds.core.arrays import Indices, Mask
from bellmds.core.errors import InputError, counted, name_some
from bellmds.methods.shared.converting import CORRECTIONS, Conversion, squared_distances
from bellmds.methods.shared.design import Design, match_roles
from bellmds.numerics.classical.principal_coordinates import scalar_products
from bellmds.numerics.correspondence.constrained import Response
from bellmds.tables.aligning import labelled_like, matched_variables
from bellmds.tables.distances.raw import Raw
from bellmds.tables.sparse import Couplets
from bellmds.tables.table import Table, require_complete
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
    return Matched(kept, roles.design(np.ones(len(kept))), dropped, [doubt] if lacking else [])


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
        return np.asarray(abs(raw.compressed()).sum(axis=1) > 0)
    table, categorical = raw.coded() if isinstance(raw, Variables) else (raw, False)
    filled = ((table.values != 0) | categorical).any(axis=1)
    return np.asarray(filled & ~np.isnan(table.values).any(axis=1))


def distance_response(
    table: Table, kept: Indices, kind: str, correction: str | None
) -> tuple[Response, Conversion, list[str]]:
    """Gower's scalar products of the `kept` samples, how they were made, and doubts."""
    if correction is not None:
        checks.choice("correction", correction, CORRECTIONS)
    checks.require_memory(8 * (8 if correction else 4) * len(kept) ** 2, f"analysing {table.name}")
    if len(kept) < len(table.rows):
        table = table.take_rows(kept).take_columns(kept)
    require_pairs(table)
    squared, conversion, doubts = squared_distances(table, kind, correction)
    return Response.of_products(scalar_products(squared)[0]), conversion, doubts


def require_pairs(table: Table) -> None:
    """Either half of the matrix may hold a pair, and the diagonal may be blank."""
    gaps = np.isnan(table.values)
    np.fill_diagonal(gaps, False)
    if gaps.any():
        marked = Table(np.where(gaps & gaps.T, np.nan, 0.0), table.rows, table.columns, table.name)
        require_complete(marked, "A permutation test needs every pair.")
