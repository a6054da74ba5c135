"""Correspondence analysis, simple and multiple."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from bellmds.core import checks
from bellmds.core.arrays import Array, Indices, OnAxes
from bellmds.core.errors import InputError, announce
from bellmds.methods.community.ca_tables import Coding, among, split
from bellmds.methods.shared import joint, judges
from bellmds.methods.shared.joint import Scores, optional_points, weighted_averages
from bellmds.numerics.correspondence import axes
from bellmds.results.declared import derived, points, result, setting, table
from bellmds.results.fitting import fitting
from bellmds.results.sentences import option
from bellmds.show.plots.charts import Chart, Layer, Points, graph_chart, map_chart, placed_points
from bellmds.show.printer.listing import Listing, Verbatim
from bellmds.show.printer.numbers import significant
from bellmds.tables.aligning import places_of
from bellmds.tables.community import Abundances, Community, as_abundances
from bellmds.tables.labels import Labels, Names, as_names
from bellmds.tables.table import Table

_MOST_ROWS_REORDERED, _MOST_COLUMNS_REORDERED = 200, 100
_MOST_CELLS_IN_TABLES = 5_000_000  # a larger table is made dense only by `reordered`
_MOST_CELLS_DRAWN = 50_000
_ARCH = 0.5


@result(
    "ca",
    fit="vaf",
    charts="map principal rows columns eigenvalues reordered",
    signature=r"(?<!canonical\s)correspondence analysis",
    fallback=True,
    exempt="singular_values row_order column_order cut_levels",
)
class CaResult(joint.ScalableResult, judges.JudgedResult):
    """Rows and columns of a table on the same axes."""

    coordinates: OnAxes = points("row scores")
    column_coordinates: OnAxes = points("column scores", "column_labels")

    vaf: float  # the share of the inertia on these axes
    singular_values: Array  # (dims,)
    # (rows, dims): each row's share of each axis
    contributions: Array = points("contributions of rows to the axes", unsigned=True)
    column_contributions: Array = points(
        "contributions of columns to the axes", "column_labels", unsigned=True
    )
    # (rows, dims): each axis's share of each row's inertia
    squared_cosines: Array = points("squared cosines of each row", unsigned=True)
    column_squared_cosines: Array = points(
        "squared cosines of each column", "column_labels", unsigned=True
    )
    row_order: Indices  # the rows' positions, sorted by axis 1
    column_order: Indices
    supplementary_labels: tuple[str, ...]
    supplementary_coordinates: OnAxes = points("supplementary rows", "supplementary_labels")
    supplementary_column_labels: tuple[str, ...]
    supplementary_column_coordinates: OnAxes = points(
        "supplementary columns", "supplementary_column_labels"
    )
    variables: tuple[str, ...]  # those of a multiple analysis
    cut_levels: tuple[float, ...] = setting()
    of_products: bool = False  # which judges ticked, described or sorted
    _coding: Coding

    def place_columns(self, data: Any) -> Array:
        """The coordinates of new columns of abundances, (rows, new columns)."""
        scores = self.coordinates / self.eigenvalues**self.alpha
        table = self._coding.new_columns(data, self.labels)
        coordinates, doubts = weighted_averages(table, self.labels, scores)
        announce(doubts)
        return coordinates

    def reordered(self) -> Table:
        """The analysed table, dense, with rows and columns in their order on axis 1."""
        community = self._community
        table = Table(community.dense(), community.rows, community.columns)
        return table.take_rows(self.row_order).take_columns(self.column_order)

    def _scaled_fields(self, ratios: Callable[[Array], Scores]) -> dict[str, Array]:
        rows, columns = ratios(self.eigenvalues)
        of_rows = "coordinates", "supplementary_coordinates", "placed_coordinates"
        of_columns = "column_coordinates", "supplementary_column_coordinates"
        return dict.fromkeys(of_rows, rows) | dict.fromkeys(of_columns, columns)

    def _new_rows(self, data: Any) -> Abundances:
        return self._coding.new_rows(data)

    @property
    def title(self) -> str:  # type: ignore[override]
        return "multiple correspondence analysis" if self.variables else "correspondence analysis"

    @derived(points("columns in principal coordinates", "column_labels", listed=False))
    def principal_column_coordinates(self) -> Array:
        return self.standard_column_coordinates * self.singular_values

    @derived(table("the table reordered by axis 1", listed=False))
    def _reordered(self) -> Table | None:
        is_small = len(self.labels) * len(self.column_labels) <= _MOST_CELLS_IN_TABLES
        return self.reordered() if is_small else None

    def print_more(self, listing: Listing) -> None:
        if self.dims:
            _print_reordered(listing, self)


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
    checks.number("alpha", alpha, 0, 1)
    sheet = judges.sheet(data, layout, ["sorting"])
    if sheet and (variables or supplementary_columns):
        raise InputError("all the judges of a sorting are fitted. Leave out any by --drop-columns.")
    panel = judges.judges_of(sheet.square() if sheet else data)
    multiple = bool(multiple or as_names(categorical) or sheet)
    coding = Coding(sheet.groups() if sheet else data, multiple, locals())
    table = coding.table
    extra_rows = among(table.rows, as_names(supplementary_rows), "row")
    extra_rows |= judges.ideal_rows(panel, table.rows)
    extra_columns = among(coding.owners, coding.aside, "column")
    community, across, down, doubts = split(table, extra_rows, extra_columns, drop_empty)
    if words := judges.words(data, community.rows):
        down = as_abundances(words).transposed()
    found = _solve(community, across, down, dims, doubts)
    rows = np.flatnonzero(~extra_rows)[community.kept_rows]
    principal = found["coordinates"] * found["singular_values"]

    def refit(panel: judges.Judges, weights: Array) -> Array:
        if panel.records:
            again = coding.with_values(panel.pooled(weights))
        else:  # each column is one group of one judge
            by_column = weights[places_of(panel.names, coding.owners)]
            again = replace(table, values=table.dense() * by_column)
        columns = places_of(again.columns, community.columns)
        values = again.values[rows][:, columns[columns >= 0]]
        solved = axes.correspondence_analysis(values, principal.shape[1])
        return solved.rows * np.sqrt(solved.eigenvalues)

    result = CaResult(
        **found,
        **judges.resampled(panel, rows, community.rows, principal, refit, bootstrap, seed),
        variables=coding.active if multiple else (),
        cut_levels=coding.levels,
        of_products=bool(panel),
        _coding=coding,
    )
    return result.scaled(alpha, hill=hill)._with_placed(place)


def _solve(
    community: Community, across: Abundances, down: Abundances, dims: int | None, doubts: list[str]
) -> dict[str, Any]:
    """The result's fields for alpha = 0, in which the rows are standard coordinates."""
    table = axes.standardise(community.values)
    values, rows, columns = axes.plain_axes(table, dims or len(community.rows), community.groups)
    roots, fields = np.sqrt(values), joint.table_fields(community, table, len(values))
    row_shares = (table.row_roots[:, None] * rows) ** 2
    column_shares = (table.column_roots[:, None] * columns) ** 2
    extra_rows, unused = weighted_averages(across, community.columns, columns)
    doubts = [*community.doubts, *joint.rank_doubts(len(values), dims), *doubts, *unused]
    return fields | {
        "coordinates": rows,
        "column_coordinates": columns * roots,
        "standard_coordinates": rows,
        "standard_column_coordinates": columns,
        "eigenvalues": values,
        "singular_values": roots,
        "vaf": joint.share(values.sum(), fields["inertia"]),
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


def _print_reordered(listing: Listing, result: CaResult) -> None:
    """Narrow columns keep the band in view, so their numbers may have to run downwards."""
    rows, columns = len(result.labels), len(result.column_labels)
    listing.keep_together(rows + 10)
    listing.heading("the table reordered by axis 1")
    if rows > _MOST_ROWS_REORDERED or columns > _MOST_COLUMNS_REORDERED:
        listing.paragraph("it is too large to print. the json has the order of rows and columns.")
        return
    table = result.reordered()
    cells = [[significant(x, 4) if x else "-" for x in row] for row in table.values.tolist()]
    heads = [str(position + 1) for position in result.column_order]
    width = 1 + max(len(cell) for row in cells for cell in row)
    stub = 2 + min(max(map(len, table.rows)), listing.width // 3)
    across, digits = (listing.width - stub - 1) // width, len(str(columns))
    note, lines = "columns are headed by their numbers in the table of scores", [("", heads)]
    if digits >= width:
        note += ", read downwards"
        lines = [("", [head.rjust(digits)[k] for head in heads]) for k in range(digits)]
    lines += [("", [""] * columns), *zip(table.rows, cells, strict=True)]
    listing.paragraph(f"{note}.")
    for first in range(0, columns, across):
        if first:
            listing.keep_together(len(lines) + 1)
        listing.blank()
        for label, row in lines:
            text = "".join(cell.rjust(width) for cell in row[first : first + across])
            listing.line(Verbatim(f"  {label}".ljust(stub)[:stub] + " " + text))


def charts(result: CaResult) -> dict[str, Chart]:
    if not result.dims:
        return {"map": joint.NO_AXES}
    row, column = _nouns(result)
    names = joint.named_axes("MCA" if result.variables else "CA", result)

    def draw(title: str, layers: list[Layer], caption: str) -> Chart:
        caption += judges.caption(layers)
        return map_chart(title.capitalize(), *layers, axis_names=names, caption=caption)

    alike = f"{row.capitalize()} that lie close together are alike."
    both = f"{alike} Seen from the centre, each lies towards the {column} that are typical of it."
    columns = _columns(result)
    maps = {
        "map": _rows(result, bool(columns)) + columns,
        "principal": _rows(result.scaled(1), bool(columns)) + _columns(result.scaled(0)),
    }
    is_usual_for_products = result.of_products and result.alpha == 1 and not result.hill
    order = sorted(maps, reverse=is_usual_for_products)
    found = {name: draw(result.title, maps[name], both) for name in order}
    found["rows"] = draw(row, _rows(result, False), alike)
    if columns:
        together = f"{column.capitalize()} that lie close together occur in the same {row}."
        found["columns"] = draw(column, columns, together)
    found["eigenvalues"] = joint.eigenvalue_chart(result.eigenvalues)
    cells = () if result._is_loaded else result._community.values.nonzero()
    if cells and len(cells[0]) <= _MOST_CELLS_DRAWN:
        ranks = np.argsort(result.column_order)[cells[1]], np.argsort(result.row_order)[cells[0]]
        texts = "Non-zero cells, in the order of axis 1", "Rank of the column", "Rank of the row"
        band = "The narrower the band, the better one gradient orders the table."
        found["reordered"] = graph_chart(*texts, Points(np.transpose(ranks) + 1.0), caption=band)
    return found


def _nouns(result: CaResult) -> tuple[str, str]:
    if result.of_products:
        return "products", "words" if result.variables or option(result, "words") else "attributes"
    return "rows", "categories" if result.variables else "columns"


def _rows(result: CaResult, among_words: bool) -> list[Layer]:
    noun, extra = _nouns(result)[0], result.supplementary_coordinates
    stretch = np.sqrt(result.masses @ result.coordinates**2 / result.eigenvalues)
    return [
        Points(result.coordinates, result.labels, noun),
        *judges.ellipses(result, noun, stretch, among_words=among_words),
        *optional_points(extra, result.supplementary_labels, f"supplementary {noun}"),
        *placed_points(result),
    ]


def _columns(result: CaResult) -> list[Layer]:
    extra = result.supplementary_column_coordinates, result.supplementary_column_labels
    noun, fits = _nouns(result)[1], result.column_contributions @ result.eigenvalues
    if result.of_products and result.variables:  # a sorting's numbered groups would say nothing
        return [*optional_points(*extra, noun)]
    own = Points(result.column_coordinates, result.column_labels, noun, fits=fits)
    return [own, *optional_points(*extra, f"supplementary {noun}")]


def findings(result: CaResult) -> list[str]:
    # A rare column lies far out by chance, so columns are named by what they add to an axis.
    names = result.column_labels
    pulls = result.column_coordinates * np.sqrt(result.column_masses)[:, None]
    if result.of_products and result.variables:
        names, pulls = result.supplementary_column_labels, result.supplementary_column_coordinates
    found = joint.axis_findings(result, names, pulls)
    found += [*judges.findings(result), joint.share_finding(result)]
    if result.variables and result.dims:
        found.append("In a multiple analysis these shares are low even when the map is good.")
    if result.dims > 1 and (arch := _arch(result)) > _ARCH:
        found.append(
            f"Axis 2 is largely a curve of axis 1 (R² = {arch:.2f}), so it may be only the arch "
            "that one long gradient makes."
        )
    return found


def _arch(result: CaResult) -> float:
    """The share of axis 2 that a parabola in axis 1 explains. A few rows fit any parabola."""
    if len(result.labels) < 10:
        return 0.0
    (first, second), roots = result.standard_coordinates.T[:2], np.sqrt(result.masses)
    basis = np.linalg.qr(np.vander(first, 3) * roots[:, None])[0]
    return float(((second * roots @ basis) ** 2).sum())


def method(result: CaResult) -> str:
    what = f"The table of {len(result.labels)} rows by {len(result.column_labels)} columns was"
    how = "correspondence analysis"
    if result.variables:
        what = f"The {len(result.variables)} variables of {len(result.labels)} rows were"
        how = "multiple correspondence analysis of the indicator matrix"
    levels = ", ".join(f"{level:g}" for level in result.cut_levels)
    cut = f" Each species was coded as pseudo-species at the cut levels {levels}." if levels else ""
    return (
        f"{what} ordinated by {how} (Hill 1974, Applied Statistics 23, 340-354; ter Braak 1985, "
        f"Biometrics 41, 859-873).{joint.transform_method(result)}{cut}"
        f"{joint.scaling_method(result)}{judges.method(result)}"
    )
