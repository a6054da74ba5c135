"""Correspondence analysis: `fit`."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from bellmds.core import checks
from bellmds.core.arrays import Array, Indices, Mask
from bellmds.core.errors import InputError, announce, name_some, suggestion
from bellmds.methods.community.ca.coding import Coding, pseudo_species, require_answers
from bellmds.methods.community.ca.result import CaResult
from bellmds.methods.shared import judges
from bellmds.methods.shared.design import indicator_table
from bellmds.methods.shared.joint import (
    checked_scaling,
    rank_doubts,
    share,
    table_fields,
    weighted_averages,
)
from bellmds.numerics.correspondence import axes
from bellmds.results.fitting import fitting
from bellmds.tables import community as counts
from bellmds.tables.aligning import places_of
from bellmds.tables.community import WAY_OUT, Abundances, Community, as_abundances, row_totals
from bellmds.tables.doubts import refuse_proximities
from bellmds.tables.labels import Labels, Names, as_answers, as_names, left_out
from bellmds.tables.table import NotNumbersError


@fitting(
    usage="dune_species.csv --dims 3 --plot map.png",
    main="dims alpha multiple supplementary_rows transform sum judges words",
)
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
    layout: str | None = None,
    bootstrap: int | None = None,
    seed: int = 0,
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
    layout : name
        "sorting", if each column holds the groups of one judge.
    bootstrap : int
        How often to resample the judges, for ellipses: by default 500 times, if there are up to
        50 products. 0 leaves out the ellipses and tests.

    Examples
    --------
    >>> result = fit([[0, 1, 1, 0], [1, 1, 0, 0], [0, 0, 1, 1]])
    >>> result.eigenvalues.round(2), result.reordered().rows
    (array([0.75, 0.25]), ('3', '1', '2'))
    """
    dims = None if dims is None else checks.integer("dims", dims, 1)
    alpha, hill = checked_scaling(alpha, hill)
    levels, aside = _checked_levels(cut_levels), as_names(supplementary_columns)
    chosen = None if variables is None else as_names([*as_names(variables), *aside])
    sheet, categorical = judges.sheet(data, layout, ["sorting"]), as_names(categorical)
    multiple = checks.choice("multiple", multiple, (False, True)) or bool(categorical or sheet)
    if multiple and (levels or transform):
        raise InputError("--cut-levels and --transform apply to abundances, not to categories")
    if sheet and (chosen or aside):
        raise InputError("all the judges of a sorting are fitted. Leave out any by --drop-columns.")

    def coded(data: Any) -> tuple[Abundances, Abundances, list[str]]:
        """The table as it came and as it is analysed, and the variable of each of its columns."""
        if multiple:
            answers = as_answers(data, categorical, labels, column_labels)
            names = tuple(answers.columns) if chosen is None else chosen
            require_answers(answers, [n for n in names if not (drop_empty or n in aside)], WAY_OUT)
            table, owners = indicator_table(answers, names, optional=aside)
            return table, table, owners
        try:
            table = as_abundances(data, labels=labels, column_labels=column_labels)
        except NotNumbersError as error:
            way_out = "For a table of categories, add --multiple."
            raise InputError(f"{str(error).rstrip('.')}. {way_out}") from None
        refuse_proximities(table)
        table = original = counts.with_transform(table, transform)
        if chosen is not None:
            table = table.take(columns=np.flatnonzero(_among(table.columns, chosen, "column")))
        return original, *pseudo_species(table, levels)

    panel = judges.judges_of(sheet.square() if sheet else data)
    original, table, owners = coded(sheet.groups() if sheet else data)
    extra_rows = _among(table.rows, as_names(supplementary_rows), "row")
    extra_columns = _among(owners, aside, "column")
    community, *extras, doubts = _split(table, extra_rows, extra_columns, drop_empty)
    if words := judges.words(data, community.rows):
        extras[1] = as_abundances(words).transposed()
    found = _solve(community, extras, dims, doubts)
    rows = np.flatnonzero(~extra_rows)[community.kept_rows]

    def refit(panel: judges.Judges, weights: Array) -> Array:
        if panel.records:
            again = coded(replace(as_abundances(data), values=panel.pooled(weights)))[1]
        else:  # each column is one group of one judge
            again = replace(table, values=table.dense() * weights[places_of(panel.names, owners)])
        columns = places_of(again.columns, community.columns)
        solved = axes.correspondence_analysis(again.values[rows][:, columns[columns >= 0]], size)
        return solved.rows * np.sqrt(solved.eigenvalues)

    principal, size = found["coordinates"] * found["singular_values"], len(found["eigenvalues"])
    active = as_names(name for name in owners if name not in aside)
    result = CaResult(
        **found,
        **judges.resampled(panel, rows, community.rows, principal, refit, bootstrap, seed),
        variables=active if multiple else (),
        cut_levels=levels,
        of_products=bool(panel),
        _coding=Coding(original, active, multiple, levels),
    )
    return result.scaled(alpha, hill=hill)._with_placed(place)


def _checked_levels(cut_levels: Iterable[float]) -> tuple[float, ...]:
    if isinstance(cut_levels, str) or not isinstance(cut_levels, Iterable):
        raise InputError(f"cut_levels must be a list of numbers, not {cut_levels!r}")
    levels = tuple(checks.number("a cut level", level, 0) for level in cut_levels)
    if any(lower >= upper for lower, upper in pairwise(levels)):
        raise InputError(f"cut_levels must increase, and {name_some(levels)} do not")
    return levels


def _among(labels: Sequence[str], names: Sequence[str], noun: str) -> Mask:
    known, wanted = set(labels), set(names)
    if unknown := [name for name in names if name not in known]:
        hint = suggestion(unknown[0], known)
        raise InputError(f"the table has no {noun} {name_some(unknown)}.{hint}")
    return np.array([label in wanted for label in labels], dtype=bool)


def _split(
    table: Abundances, is_extra_row: Mask, is_extra_column: Mask, drop_empty: bool
) -> tuple[Community, Abundances, Abundances, list[str]]:
    """What is fitted, the supplementary rows, those columns as rows, and doubts."""
    if is_extra_row.all() or is_extra_column.all():
        raise InputError("nothing is left to analyse: every row or every column is supplementary")
    rows, columns = np.flatnonzero(~is_extra_row), np.flatnonzero(~is_extra_column)
    body = table.take(columns=columns) if is_extra_column.any() else table
    active = body.take(rows) if is_extra_row.any() else body  # a large table is not copied in vain
    fitted = counts.as_community(active, drop_empty=drop_empty)
    across = body.take(np.flatnonzero(is_extra_row))
    down = table.take(columns=np.flatnonzero(is_extra_column))
    down = down.take(rows[fitted.kept_rows]).transposed()
    kept_rows = np.flatnonzero((row_totals(across) > 0) | (not drop_empty))
    kept_columns = np.flatnonzero(row_totals(down) != 0)
    lost = name_some(left_out(across.rows, kept_rows) + left_out(down.rows, kept_columns))
    doubts = [f"Left out supplementary points that are empty or incomplete: {lost}."]
    return fitted, across.take(kept_rows), down.take(kept_columns), doubts if lost else []


def _solve(
    community: Community, extras: Sequence[Abundances], dims: int | None, doubts: list[str]
) -> dict[str, Any]:
    """The result's fields for alpha = 0, in which the rows are standard coordinates."""
    table, (across, down) = axes.standardise(community.values), extras
    values, rows, columns = axes.plain_axes(table, dims or len(community.rows), community.groups)
    roots, fields = np.sqrt(values), table_fields(community, table, len(values))
    row_shares = (table.row_roots[:, None] * rows) ** 2
    column_shares = (table.column_roots[:, None] * columns) ** 2
    extra_rows, unused = weighted_averages(across, community.columns, columns)
    doubts = [*community.doubts, *rank_doubts(len(values), dims), *doubts, *unused]
    return fields | {
        "coordinates": rows,
        "column_coordinates": columns * roots,
        "standard_coordinates": rows,
        "standard_column_coordinates": columns,
        "alpha": 0.0,
        "hill": False,
        "eigenvalues": values,
        "singular_values": roots,
        "vaf": share(values.sum(), fields["inertia"]),
        "contributions": row_shares,
        "column_contributions": column_shares,
        "squared_cosines": _shares(row_shares * values, table.row_inertias(), table.row_roots),
        "column_squared_cosines": _shares(
            column_shares * values, table.column_inertias(), table.column_roots
        ),
        "row_order": _order(rows),
        "column_order": _order(columns),
        "supplementary_labels": across.rows,
        "supplementary_coordinates": extra_rows / roots,
        "supplementary_column_labels": down.rows,
        "supplementary_column_coordinates": weighted_averages(down, community.rows, rows)[0],
        "warnings": announce(doubts),
    }


def _shares(parts: Array, inertias: Array, roots: Array) -> Array:
    """A point at the centroid has no inertia to share out, and gets zeros."""
    away = inertias > axes.SMALLEST_EIGENVALUE * roots**2
    return np.minimum(parts / np.where(away, inertias, np.inf)[:, None], 1.0)


def _order(standard: Array) -> Indices:
    """Points that differ only by rounding keep the order of the table."""
    first = standard[:, :1].sum(axis=1)
    order = np.argsort(first)
    ranks = np.cumsum(np.r_[0, np.diff(first[order]) > 1e-10])
    return order[np.lexsort((order, ranks))]
