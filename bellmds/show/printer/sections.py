"""Sections that the listings of several programs share."""

from collections.abc import Sequence

from bellmds.core.errors import counted
from bellmds.core.search import Start
from bellmds.show.printer.listing import Cell, Listing, Verbatim

MOST_LISTED = 200  # subjects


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


def print_subjects_note(
    listing: Listing, subjects: Sequence[str], set_aside: Sequence[str], full: bool
) -> slice:
    """Say who was set aside and who is listed, and return the rows to list."""
    if set_aside:
        names = ", ".join(set_aside if full else set_aside[:MOST_LISTED])
        more = "" if full or len(set_aside) <= MOST_LISTED else ", ..."
        opening = listing.cased(f"{counted(len(set_aside), 'subject')} set aside")
        listing.paragraph(Verbatim(f"{opening}: {names}{more}"))
    if full or len(subjects) <= MOST_LISTED:
        return slice(None)
    listing.paragraph(
        f"the tables list the first {MOST_LISTED} of the {len(subjects)} subjects. all are in "
        "--json and --csv, and are listed with --full-listing."
    )
    return slice(MOST_LISTED)
