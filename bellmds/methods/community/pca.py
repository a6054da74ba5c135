"""Principal components, and with blocks of columns multiple factor analysis."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from bellmds.core.arrays import Array, Indices, Mask, OnAxes
from bellmds.core.errors import InputError, announce, counted, name_some, suggestion
from bellmds.methods.community.ca_tables import among
from bellmds.methods.shared import joint, judges
from bellmds.methods.shared.axes import axis_doubts
from bellmds.methods.shared.result import RowsAndColumnsResult
from bellmds.numerics.linear import RANK_TOLERANCE, axis_signs, classical_scaling
from bellmds.results.declared import NUMBERED, column, derived, matrix, points, result
from bellmds.results.fitting import fitting
from bellmds.show.plots.charts import (
    Arrows,
    Chart,
    Ellipses,
    Points,
    bar_chart,
    map_chart,
    share_names,
)
from bellmds.tables.classify.stacks import judges_of as sheets_named
from bellmds.tables.door import as_table
from bellmds.tables.doubts import refuse_proximities
from bellmds.tables.labels import Labels, Names, as_names, left_out, relabelled
from bellmds.tables.table import Table, numbered, require_complete
from bellmds.tables.weighted import kept_rows_of, new_rows

_NAMED = 0.4  # an attribute with a smaller correlation does not describe an axis


@result(
    "pca",
    signature="principal components analysis|multiple factor analysis",
    fit="vaf",
    charts="map circle products eigenvalues agreement",
    freedom="sign",
    exempt="rv_between",
)
class PcaResult(RowsAndColumnsResult, judges.JudgedResult):
    """Variances have the divisor n. A column's coordinates are its covariances with the axes."""

    coordinates: OnAxes = points("scores on the axes")
    column_coordinates: OnAxes = points("coordinates of the attributes", "column_labels")
    correlations: OnAxes = points("correlations of the attributes with the axes", "column_labels")
    vaf: float
    eigenvalues: Array = column("eigenvalues", "eigenvalue", "eigenvalues", rows=NUMBERED)
    scale: bool
    blocks: tuple[str, ...]  # of a multiple factor analysis, such as its judges
    rv: Array = column("rv", "rv", "agreement with the whole, from 0 to 1", rows="blocks")
    rv_between: Array = matrix("agreement (RV) of each two blocks", "blocks", "blocks")
    block_coordinates: OnAxes = points("each block's weight on the axes", "blocks", unsigned=True)
    supplementary_labels: tuple[str, ...]
    supplementary_correlations: OnAxes = points("supplementary attributes", "supplementary_labels")

    @property
    def title(self) -> str:  # type: ignore[override]
        return "multiple factor analysis" if self.blocks else "principal components analysis"

    @derived(column("eigenvalues", "share"))
    def shares(self) -> Array:
        return self.eigenvalues / self.eigenvalues.sum()


@fitting(
    usage="panel_chocolates.csv --average Product --judges Panelist --plot map.png",
    main="dims scale average judges words blocks supplementary_columns",
)
def fit(
    data: Any,
    *,
    dims: int = 2,
    scale: bool = True,
    blocks: Names = (),
    layout: str | None = None,
    supplementary: Any = None,
    supplementary_columns: Names = (),
    bootstrap: int | None = None,
    seed: int = 0,
    place: Any = None,
    drop_empty: bool = False,
    labels: Labels = None,
    column_labels: Labels = None,
) -> PcaResult:
    """Map products, or any rows of numbers, with an arrow for each attribute.

    Parameters
    ----------
    data : table
        Products by attributes. With --layout projective, an X and a Y column for each judge.
    scale : bool
        Divide each attribute by its standard deviation, so that all count alike.
    blocks : list of str
        Give equal weight to these blocks of columns. Each is a count or a range, and may have a
        name: 4,10 or smell=CocoaA:MilkA,taste=CocoaF:Sticky.
    layout : name
        "projective" or "sorting", which make a block of each judge's sheet or groups.
    supplementary : table
        A file of more attributes, such as counts of words, to draw but not to fit.
    supplementary_columns : list of str
        Columns of the data to draw but not to fit.
    bootstrap : int
        How often to resample the judges, for ellipses: by default 500 times, if there are up to
        50 products. 0 leaves out the ellipses and tests.

    Examples
    --------
    >>> fit([[1, 2], [2, 1], [3, 4], [4, 3]]).eigenvalues.round(1)
    array([1.6, 0.4])
    """
    source, panel, sheets = _read(data, layout)
    if sheets and (blocks or place is not None):
        raise InputError("--blocks and --place need attributes, and not the judges' own maps")
    scale = bool(scale) and not sheets
    refuse_proximities(source := relabelled(source, labels, column_labels))
    if len(sheets_named(source.columns)) > 2 and not (
        blocks or sheets or layout or "layout" in source.said
    ):
        raise InputError(
            f"{source.name} seems to have an X and a Y for each judge. If so, use --layout "
            "projective. If its columns are plain attributes, use --layout raw."
        )
    aside = among(source.columns, as_names(supplementary_columns), "column")
    wished = judges.ideal_rows(panel, source.rows)
    names, owners = _blocks(sheets or blocks, source, aside)
    rows, columns, doubts = _usable(source, drop_empty, ~wished, ~aside)
    table, owners = source.take_rows(rows).take_columns(columns), owners[columns]
    if empty := name_some(name for k, name in enumerate(names) if k not in owners):
        raise InputError(f"{source.name}: these blocks or judges do not vary at all: {empty}")
    extras = [*filter(None, [judges.words(data, table.rows)])]
    extras += [source.take_rows(rows).take_columns(np.flatnonzero(aside))] if aside.any() else []
    if supplementary is not None:
        extras.append(kept_rows_of(as_table(supplementary, "supplementary"), source, rows))
    new = None if place is None else new_rows(place, None, source, columns)[0]
    if new is None and wished.any():
        new = source.take_rows(np.flatnonzero(wished)).take_columns(columns)
    for one in filter(None, [*extras, new]):
        require_complete(one)
    means, units, weights = _standards(table.values, scale, owners)
    standard = (table.values - means) / units
    eigenvalues, scores = _axes(weighted := standard * weights, dims)
    on_axes = scores / scores.std(axis=0) / len(rows)  # which gives covariances with the axes

    def refit(panel: judges.Judges, own: Array) -> Array:
        if sheets:
            return _axes(weighted * np.sqrt(own[owners]), dims)[1]
        values = panel.pooled(own)[np.ix_(rows, columns)]
        centre, unit, weight = _standards(values, scale, owners)
        return _axes((values - centre) / unit * weight, dims)[1]

    shown = slice(0 if sheets else None)  # the axes of a judge's own sheet mean nothing
    placed = (new.values - means) / units * weights if new else weighted[:0]
    others = np.hstack([standard[:, :0], *(one.values for one in extras)])
    members = 1.0 * (owners == np.arange(len(names))[:, None])
    # RV is the cosine between two matrices of scalar products.
    inner = members @ (weighted.T @ weighted) ** 2 @ members.T if names else np.empty((0, 0))
    sizes, loadings = np.sqrt(inner.diagonal()), weighted.T @ on_axes
    return PcaResult(
        labels=table.rows,
        coordinates=scores,
        column_labels=table.columns[shown],
        column_coordinates=(standard.T @ on_axes)[shown],
        correlations=_correlations(standard[:, shown], on_axes),
        vaf=float(eigenvalues[:dims].sum() / eigenvalues.sum()),
        eigenvalues=eigenvalues,
        scale=scale,
        blocks=names,
        rv=inner.sum(axis=1) / sizes / np.sqrt(inner.sum()),
        rv_between=inner / np.outer(sizes, sizes),
        block_coordinates=members @ loadings**2,
        supplementary_labels=tuple(name for one in extras for name in one.columns),
        supplementary_correlations=_correlations(others, on_axes),
        placed_labels=new.rows if new else (),
        placed_coordinates=placed @ loadings / scores.std(axis=0),
        dropped_rows=left_out(source.rows, np.r_[rows, np.flatnonzero(wished)]),
        dropped_columns=left_out(source.columns, np.r_[columns, np.flatnonzero(aside)]),
        **judges.resampled(panel, rows, table.rows, scores, refit, bootstrap, seed),
        warnings=announce(doubts + axis_doubts(eigenvalues, dims, scores.shape[1])),
    )


def _read(data: Any, layout: str | None) -> tuple[Table, judges.Judges | None, dict[str, int]]:
    """The table, its judges, and if it is made of their own maps, the columns of each."""
    sheet = judges.sheet(data, layout, ["projective", "sorting"])
    table = sheet.square() if sheet else as_table(data)
    if not (panel := judges.judges_of(table if sheet else data)):
        return table, None, {}
    if panel.records:
        return replace(table, values=panel.pooled(np.ones(len(panel.names)))), panel, {}
    table, sheets = _side_by_side(table, panel)
    if sheet and sheet.input:
        sheet.input.tell(table)
    return table, panel, sheets


def _side_by_side(mean: Table, panel: judges.Judges) -> tuple[Table, dict[str, int]]:
    """The coordinates that give each judge's distances, and how many columns each has."""
    maps = {}
    for name, distances in zip(panel.names, panel.cells.T, strict=True):
        if lacking := name_some(np.array(mean.rows)[np.isnan(distances.diagonal())]):
            raise InputError(
                f"{mean.name}: judge {name} has no place for {lacking}. Leave out that judge with "
                "--drop-columns, or use pcoa, which allows gaps."
            )
        own = classical_scaling(distances, len(distances) - 1)
        maps[name] = own[:, : max(own.any(axis=0).sum(), 1)]
    values = np.hstack([*maps.values()])
    table = Table(values, mean.rows, numbered(values.shape[1]), mean.name, mean.rows_labelled)
    notes = (one for one in mean.notes if not one.endswith(("pooled", "mean taken")))
    return table.noting(*notes), {name: own.shape[1] for name, own in maps.items()}


def _blocks(blocks: Any, table: Table, aside: Mask) -> tuple[tuple[str, ...], Indices]:
    """The names of the blocks, and each column's block or -1. Python may map names to blocks."""
    listed = [blocks] if isinstance(blocks, str | int) else blocks or ()
    items = [str(one).rpartition("=")[::2] for one in listed]
    names, owners, end = [], np.full(len(table.columns), -1), 0
    for number, (name, extent) in enumerate(blocks.items() if type(blocks) is dict else items):
        if str(extent).isdecimal():
            start, end = end, end + int(extent)
        else:
            for one in (one for one in extent.split(":", 1) if one not in table.columns):
                hint = suggestion(one, table.columns)
                raise InputError(f"--blocks: {table.name} has no column {one!r}.{hint}")
            ends = [*map(table.columns.index, extent.split(":", 1))]
            start, end = ends[0], ends[-1] + 1
        if end > len(owners):
            raise InputError(
                f"--blocks: the first {number + 1} add up to {end}, which runs past the "
                f"{len(owners)} columns of {table.name}"
            )
        if start >= end or (owners[start:end] >= 0).any() or name in names:
            raise InputError(f"--blocks: {extent} is empty, or repeats another block")
        owners[start:end] = number
        names.append(str(name) or str(number + 1))
    if names and (spare := name_some(np.array(table.columns)[(owners < 0) & ~aside])):
        raise InputError(f"--blocks leaves out {spare}. Add a block, or use --drop-columns.")
    return tuple(names), owners


def _usable(whole: Table, drop_empty: bool, *fitted: Mask) -> tuple[Indices, Indices, list[str]]:
    """Of the `fitted` rows and columns, the complete rows and the columns that vary in them."""
    down, across = map(np.flatnonzero, fitted)
    table = whole.take_rows(down).take_columns(across)
    if not drop_empty:
        require_complete(table, "To leave out such rows, use --drop-empty.")
    values = table.values[rows := np.flatnonzero(~np.isnan(table.values).any(axis=1))]
    if len(rows) < 2 or not (varies := np.ptp(values, axis=0) > 1e-14 * abs(values).max(0)).any():
        raise InputError(f"{table.name} needs at least 2 complete rows that differ")
    columns = np.flatnonzero(varies)
    gone = {
        "Rows with missing values": name_some(left_out(table.rows, rows)),
        "Constant columns": name_some(left_out(table.columns, columns)),
    }
    doubts = [f"{what} were left out: {own}." for what, own in gone.items() if own]
    return down[rows], across[columns], doubts


def _standards(values: Array, scale: bool, owners: Indices) -> tuple[Array, Array, Array]:
    """Each column's mean, unit and weight. The weights make each block's first eigenvalue 1."""
    means, weights = values.mean(axis=0), np.ones(len(owners))
    units = values.std(axis=0) if scale else np.ones(len(owners))
    for block in range(owners.max() + 1):
        own = ((values - means) / units)[:, owners == block]
        weights[owners == block] = len(values) ** 0.5 / np.linalg.norm(own, 2)
    return means, units, weights


def _axes(centred: Array, dims: int) -> tuple[Array, Array]:
    """The positive eigenvalues, and the scores on the first axes."""
    left, sizes, _ = np.linalg.svd(centred, full_matrices=False)
    sizes = sizes[sizes > RANK_TOLERANCE**0.5 * sizes[0]]
    scores = left[:, : min(dims, len(sizes))] * sizes[:dims]
    return sizes**2 / len(centred), scores * axis_signs(scores)


def _correlations(values: Array, on_axes: Array) -> Array:
    spreads = np.where(np.ptp(values, axis=0) > 0, values.std(axis=0), np.inf)
    return np.asarray((values / spreads).T @ on_axes)


def charts(result: PcaResult) -> dict[str, Chart]:
    names = share_names(result.shares[: result.dims])
    draw, noun = partial(map_chart, axis_names=names), "products" if result.judges else "rows"
    rows, regions = [Points(result.coordinates, result.labels, noun)], judges.ellipses(result, noun)
    rows += joint.optional_points(result.placed_coordinates, result.placed_labels, "placed")
    alike = f"{noun.capitalize()} that lie close together are alike."
    reach = np.linalg.norm(result.coordinates, axis=1).max()
    longest = np.linalg.norm(result.column_coordinates, axis=1).max(initial=0) or 1.0
    arrows = _arrows(result, result.column_coordinates / longest, reach)
    shown = judges.ellipses(result, noun, among_words=bool(arrows))
    caption = alike + (" An attribute rises in the direction of its arrow." if arrows else "")
    caption += judges.caption(shown)
    found = {"map": draw(result.title.capitalize(), *rows, *shown, *arrows, caption=caption)}
    if arrows:
        centre, level = np.zeros((1, result.dims)), -np.expm1(-0.5)  # which gives a radius of 1
        circle = Ellipses(centre, np.eye(result.dims)[None], level, arrows[0].name, "correlation 1")
        caption = "The map shows a long arrow well. Long arrows that point alike go together."
        layers: list[Any] = [*_arrows(result, result.correlations, 1.0), circle]
        found["circle"] = draw("Circle of correlations", *layers, caption=caption)
        found["products"] = draw(
            noun.capitalize(), *rows, *regions, caption=alike + judges.caption(regions)
        )
    if result.blocks:
        title, caption = "Agreement with the map", "An RV of 1 is full agreement."
        found["agreement"] = bar_chart(title, "RV", result.rv, result.blocks, caption)
    return found | {"eigenvalues": joint.eigenvalue_chart(result.eigenvalues)}


def _arrows(result: PcaResult, tips: Array, length: float) -> list[Arrows]:
    others = "supplementary" if result.column_labels else "words"
    sets = [
        (tips, result.column_labels, "attributes"),
        (result.supplementary_correlations, result.supplementary_labels, others),
    ]
    return [Arrows(at * length, own, name, fits=(at**2).sum(1)) for at, own, name in sets if own]


def findings(result: PcaResult) -> list[str]:
    pulls = result.correlations if result.column_labels else result.supplementary_correlations
    names = result.column_labels or result.supplementary_labels
    found = joint.axis_findings(
        result, names, np.where(abs(pulls) > _NAMED, pulls, 0), result.shares
    )
    found += judges.findings(result)
    if len(result.blocks) > 1:
        most, least = result.blocks[result.rv.argmax()], result.blocks[result.rv.argmin()]
        noun = "block" if result.column_labels else "judge"
        found.append(
            f"Agreement with the whole (RV, from 0 to 1) runs from {result.rv.min():.2f} for "
            f"{noun} {least} to {result.rv.max():.2f} for {noun} {most}."
        )
    return [*found, f"The map shows {result.vaf:.1%} of all the variation."]


def method(result: PcaResult) -> str:
    what = f"{len(result.column_labels)} {'standardised' if result.scale else 'centred'} attributes"
    what = what if result.column_labels else f"the maps or groups of {len(result.blocks)} judges"
    source = " (Escofier and Pagès 1994, Computational Statistics & Data Analysis 18, 121-140)"
    return (
        f"The {len(result.labels)} rows were mapped in {counted(result.dims, 'dimension')} by "
        f"{result.title}{source if result.blocks else ''} of {what}.{judges.method(result)}"
    )
