"""The pages on a result's fitted properties."""

from dataclasses import replace
from typing import Any

from bellmds.core.errors import counted
from bellmds.results.properties.tables import centroid_table, direction_table
from bellmds.show.printer.listing import Cell, Listing, Verbatim


def print_properties(listing: Listing, result: Any) -> None:
    surfaces = [replace(one, name=f"{one.name} (surface)") for one in result.surfaces]
    if not (fits := [*result.properties, *surfaces]):
        return
    listing.heading(f"properties fitted to the map of {counted(result.dims, 'dimension')}")
    permutations = max(one.permutations for one in fits)
    tested = (
        f" each p value comes from {permutations} permutations, and is not corrected for the "
        "number of properties."
    )
    listing.paragraph(
        "a number rises fastest in the direction given by its cosines, and r squared is the share "
        "of its variance that the map explains. for categories, r squared is the share of the "
        f"map's variance that lies between their centroids.{tested if permutations else ''}"
    )
    width = 5 if all(one.error_term == "residual" for one in fits) else 6
    rows: list[list[Cell]] = [
        [k, Verbatim(p.name), p.points, p.r_squared, p.p_value or "", Verbatim(p.error_term)]
        for k, p in enumerate(fits, 1)
    ]
    header = ["property", "label", "points", "r squared", "p", "error"][:width]
    places = [0, 0, 0, 4, max(3, len(str(permutations))), 0][:width]
    listing.table("fit of each property", header, [row[:width] for row in rows], places, stubs=2)
    if (table := direction_table(result)).rows:
        title = "direction cosines of the properties"
        listing.matrix(title, table.values, table.rows, decimals=4, stub="property")
    if (table := centroid_table(result)).rows:
        title = "centres of the properties' categories"
        listing.matrix(title, table.values, table.rows, stub="category")
