"""Sections that the listings of several programs share."""

from collections.abc import Sequence

from bellmds.errors import counted
from bellmds.printer.listing import Cell, Listing
from bellmds.search import Start


def print_starts(listing: Listing, starts: Sequence[Start], repeats: int, loss: str) -> None:
    """The table of starts, if there were several. `loss` names what was minimised."""
    if len(starts) < 2:
        return
    rows: list[list[Cell]] = [
        [number, start.origin, start.loss, start.iterations, start.stop]
        for number, start in enumerate(starts, 1)
    ]
    listing.table("table of starts", ["start", "origin", loss, "iterations", "stop"], rows, 6)
    if repeats:
        listing.paragraph(f"the best solution was repeated {counted(repeats, 'time')}.")
    else:
        listing.paragraph("the best solution was not repeated.")


def milestones(last: int) -> list[int]:
    """The iterations that a listing shows: 0, 1, 2, 5, 10, 20, 50, ... and the last."""
    round_numbers = (step * 10**power for power in range(8) for step in (1, 2, 5))
    return sorted({0, last, *(number for number in round_numbers if number < last)})
