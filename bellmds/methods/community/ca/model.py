"""Correspondence analysis: `fit`."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from bellmds.core import checks
from bellmds.core.arrays import Array, Indices
from bellmds.core.errors import announce
from bellmds.methods.community.ca.preparing import Prepared, prepare
from bellmds.methods.community.ca.result import CaResult
from bellmds.methods.shared.joint import checked_scaling, rank_doubts, share, table_fields
from bellmds.methods.shared.placing import weighted_averages
from bellmds.numerics.correspondence.axes import SMALLEST_EIGENVALUE, plain_axes, standardise
from bellmds.results.fitting import fitting, options_for
from bellmds.tables.labels import Labels, Names


@fitting(usage="dune_species.csv --dims 3 --plot map.png")
def fit(
    data: Any,
    *,
    dims: int | None = 2,
    alpha: float = 1.0,
    hill: bool = False,
    supplementary_rows: Names = (),
    supplementary_columns: Names = (),
    multiple: bool = False,
    categorical: Names = (),
    variables: Names | None = None,
    cut_levels: Iterable[float] = (),
    place: Any = None,
    transform: str | Sequence[str] = (),
    drop_empty: bool = False,
    labels: Labels = None,
    column_labels: Labels = None,
) -> CaResult:
    """Correspondence analysis of a table of counts or abundances, or of categories.

    Parameters
    ----------
    data : abundances
        Samples by species, with no negative value. A sparse matrix stays sparse.
    dims : int
        How many axes get scores.

        None gives all of them.
    alpha : float
        The scaling of the map, from 0 to 1. With 1, each row lies at the weighted average of the
        columns. With 0 it is the reverse, and 0.5 treats both alike.
    hill : bool
        Use Hill's standardisation, which puts the axes in standard deviations of species turnover.
        Samples about 4 units apart then share few species.
    supplementary_rows : list of str
        Rows to place on the axes but not to fit.
    supplementary_columns : list of str
        Columns to place on the axes but not to fit.
    multiple : bool
        Make a multiple correspondence analysis, in which each column is a categorical variable.
    categorical : list of str
        Variables that are categorical even if they hold fractions. This implies `multiple`.
    variables : list of str
        The columns to use. By default, all.
    cut_levels : list of float
        Replace each species by a 0/1 column (a pseudo-species) for each of these abundances, which
        says whether the species reaches it.

    Examples
    --------
    >>> result = fit([[0, 1, 1, 0], [1, 1, 0, 0], [0, 0, 1, 1]])
    >>> result.eigenvalues.round(2), result.reordered().rows
    (array([0.75, 0.25]), ('3', '1', '2'))
    """
    if dims is not None:
        dims = checks.integer("dims", dims, 1)
    alpha, hill = checked_scaling(alpha, hill)
    prepared = prepare(**options_for(prepare, locals()))
    return _solve(prepared, dims).scaled(alpha, hill=hill)._with_placed(place)


def _solve(prepared: Prepared, dims: int | None) -> CaResult:
    """The result for alpha = 0, in which the rows are standard coordinates."""
    community = prepared.community
    table = standardise(community.values)
    eigenvalues, rows, columns = plain_axes(table, dims or len(community.rows), community.groups)
    singular_values = np.sqrt(eigenvalues)
    fields = table_fields(community, table, len(eigenvalues))
    row_shares = (table.row_roots[:, None] * rows) ** 2
    column_shares = (table.column_roots[:, None] * columns) ** 2
    extra_rows, unused = weighted_averages(prepared.extra_rows, community.columns, columns)
    extra_columns, _ = weighted_averages(prepared.extra_columns, community.rows, rows)
    doubts = [*community.doubts, *rank_doubts(len(eigenvalues), dims), *prepared.doubts, *unused]
    return CaResult(
        **fields,
        coordinates=rows,
        column_coordinates=columns * singular_values,
        standard_coordinates=rows,
        standard_column_coordinates=columns,
        alpha=0.0,
        hill=False,
        eigenvalues=eigenvalues,
        singular_values=singular_values,
        vaf=share(eigenvalues.sum(), fields["inertia"]),
        contributions=row_shares,
        column_contributions=column_shares,
        squared_cosines=_shares(row_shares * eigenvalues, table.row_inertias(), table.row_roots),
        column_squared_cosines=_shares(
            column_shares * eigenvalues, table.column_inertias(), table.column_roots
        ),
        row_order=_order(rows),
        column_order=_order(columns),
        supplementary_labels=prepared.extra_rows.rows,
        supplementary_coordinates=extra_rows / singular_values,
        supplementary_column_labels=prepared.extra_columns.rows,
        supplementary_column_coordinates=extra_columns,
        variables=prepared.active if prepared.multiple else (),
        cut_levels=prepared.cut_levels,
        warnings=announce(doubts),
        _prepared=prepared,
    )


def _shares(parts: Array, inertias: Array, roots: Array) -> Array:
    """A point at the centroid has no inertia to share out, and gets zeros."""
    away = inertias > SMALLEST_EIGENVALUE * roots**2
    return np.minimum(parts / np.where(away, inertias, np.inf)[:, None], 1.0)


def _order(standard: Array) -> Indices:
    """Points that differ only by rounding keep the order of the table."""
    first = standard[:, :1].sum(axis=1)
    order = np.argsort(first)
    ranks = np.cumsum(np.r_[0, np.diff(first[order]) > 1e-10])
    return order[np.lexsort((order, ranks))]
