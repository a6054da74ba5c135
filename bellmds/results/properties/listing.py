"""The pages on a result's fitted properties."""

from typing import Any

from bellmds.core.errors import counted
from bellmds.results.properties.tables import centroid_table, direction_table
from bellmds.show.printer.listing import Cell, Listing, Verbatim


def print_properties(listing: Listing, result: Any) -> None:
    if not result.properties:
        return
    listing.heading(f"properties fitted to the map of {counted(result.dims, 'dimension')}")
    permutations = result.properties[0].permutations
    listing.paragraph(
        "a number rises fastest in the direction given by its cosines, and r squared is the share "
        "of its variance that the map explains. for categories, r squared is the share of the "
        "map's variance that lies between their centroids."
        + f" each p value comes from {permutations} permutations, and is not corrected for the "
        "number of properties." * bool(permutations)
    )
    rows: list[list[Cell]] = [
        [
            serial,
            Verbatim(one.name),
            one.points,
            one.r_squared,
            one.p_value or "",
            Verbatim(one.error_term),
        ]
        for serial, one in enumerate(result.properties, 1)
    ]
    header = ["property", "label", "points", "r squared", "p", "error"]
    places = [0, 0, 0, 4, max(3, len(str(permutations))), 0]
    if all(one.error_term == "residual" for one in result.properties):
        header, rows, places = header[:-1], [row[:-1] for row in rows], places[:-1]
    listing.table("fit of each property", header, rows, places, stubs=2)
    if (table := direction_table(result)).rows:
        title = "direction cosines of the properties"
        listing.matrix(title, table.values, table.rows, decimals=4, stub="property")
    if (table := centroid_table(result)).rows:
        title = "centres of the properties' categories"
        listing.matrix(title, table.values, table.rows, stub="category")
