"""PREFMAP-3's listing: which rows get which analyses, and then PREFMAP's sections."""

from collections import Counter
from collections.abc import Sequence

from bellmds.methods.preference.prefmap.listing import Detail, print_prefmap
from bellmds.methods.preference.prefmap3.model import Prefmap3Result
from bellmds.show.printer.listing import Cell, Listing


def print_prefmap3(
    listing: Listing,
    results: Sequence[Prefmap3Result],
    chosen: Sequence[tuple[str, ...]],
    detail: Detail,
) -> None:
    """`chosen` holds the codes of every row."""
    sets: list[list[Cell]] = [[" ".join(codes), rows] for codes, rows in Counter(chosen).items()]
    listing.table("analyses asked for", ["codes", "rows"], sets)
    for result in results:
        print_prefmap(listing, result, detail)
