"""The listing of PROFIT."""

import numpy as np

from bellmds.printer.listing import Listing
from bellmds.printer.plots import Marks, plot, plot_key, plot_planes, plot_symbols
from bellmds.profit.result import ProfitResult
from bellmds.properties.listing import print_properties
from bellmds.properties.tables import direction_table

_MOST_PLOTS = 12


def print_solution(listing: Listing, result: ProfitResult) -> None:
    listing.solution(result.dims)
    listing.warnings(result.warnings)
    print_properties(listing, result)
    tables, directions = result.tables(), direction_table(result)
    if table := tables.get("nonlinear"):
        columns = [*(f"cosine {k + 1}" for k in range(result.dims)), "kappa", "p"]
        title = "nonlinear fits: kappa is about 1 for no relation, and small is good"
        listing.matrix(title, table.values, table.rows, columns, decimals=4, stub="property")
    if directions.rows:
        for title, name in (
            ("cosines between the properties' directions", "cosines"),
            ("projections of the points on the properties' directions", "projections"),
        ):
            listing.matrix(title, tables[name].values, tables[name].rows, directions.rows)
    listing.matrix("given configuration", result.coordinates, result.labels)
    symbols = plot_symbols(len(result.labels))
    points = Marks(result.coordinates, symbols, result.labels)
    reach = np.linalg.norm(result.coordinates - (centre := result.coordinates.mean(0)), axis=1)
    tips = centre + reach.max() * directions.values
    arrows = Marks(tips, plot_symbols(len(tips), len(symbols)), directions.rows)
    plot_planes(listing, "points and the properties' directions", points, arrows, every_plane=False)
    plot_key(listing, points, arrows)
    for name, pairs in list(result.against_projections().items())[:_MOST_PLOTS]:
        known = np.flatnonzero(~np.isnan(pairs[:, 0]))
        marks = Marks(pairs[known], [symbols[k] for k in known])
        plot(listing, f"projections against {name}", name, "projection", marks)
