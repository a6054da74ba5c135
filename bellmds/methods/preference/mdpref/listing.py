"""MDPREF's listing: the seven outputs of Carroll's section III.A."""

from collections.abc import Sequence

import numpy as np

from bellmds.core import checks
from bellmds.core.arrays import Array
from bellmds.methods.preference.common.segment_output import print_segments
from bellmds.methods.preference.mdpref.result import MdprefResult
from bellmds.methods.shared.subjects import Subjects, print_joint_plots, vector_tips
from bellmds.show.printer.listing import Cell, Listing, Verbatim
from bellmds.show.printer.sections import print_subjects_note

MOST_CROSS_PRODUCTS = 50  # rows of a matrix of cross-products, unless the full listing is asked for
MOST_PLOTTED = 4  # dimensions, for a table


def print_mdpref(
    listing: Listing, results: Sequence[MdprefResult], *, plotted: int, full: bool = False
) -> None:
    """Solutions of the same data. `plotted` is how many of their dimensions are plotted."""
    first = results[0]
    _print_reading(listing, first)
    # The values that are expected in holes depend on the dimensionality.
    shared = not any(result.missing or result.subjects != first.subjects for result in results)
    if shared:
        rows = _print_first_scores(listing, first, full)
    for result in results:
        listing.solution(result.dims)
        if not shared:
            rows = _print_first_scores(listing, result, full)
        listing.value("variance accounted for", result.vaf)
        listing.warnings(result.warnings)
        _print_roots(listing, result)
        estimates = result.first_scores[rows] @ result.coordinates @ result.coordinates.T
        _print_scores(listing, "second score matrix", estimates, result, rows)
        listing.matrix("stimulus coordinates", result.coordinates, result.labels, decimals=4)
        names = result.subjects[rows]
        listing.matrix("subject vectors", result.vectors[rows], names, decimals=4, stub="subject")
        fits = result.vaf_by_subject[rows]
        listing.matrix("fit of each subject", fits, names, ["vaf"], decimals=4, stub="subject")
        if result.segments:
            print_segments(listing, result.segments, result.labels, result.preferred, names)
        if plotted:
            stimuli = result.coordinates[:, :plotted]
            tips = vector_tips(stimuli, result.vectors[:, :plotted])
            subjects = Subjects("vector tips", tips, result.subjects, as_vectors=True)
            print_joint_plots(listing, "", stimuli, result.labels, subjects)


def _print_first_scores(listing: Listing, result: MdprefResult, full: bool) -> slice:
    """Returns the subjects to list."""
    scores = result.first_scores
    if result.missing:
        listing.paragraph(
            f"{result.missing} of the {scores.size} scores are missing. the model is fitted to the "
            "others, and the first score matrix holds its expected values in their places. the "
            "roots and the variance accounted for are estimates of those of complete scores."
        )
    rows = print_subjects_note(listing, result.subjects, result.set_aside, full)
    _print_scores(listing, "first score matrix", scores[rows], result, rows)
    _print_cross_products(listing, "subjects", scores, result.subjects, "subject", full)
    _print_cross_products(listing, "stimuli", scores.T, result.labels, "point", full)
    return rows


def _print_reading(listing: Listing, result: MdprefResult) -> None:
    listing.blank()
    if result.kind == "pairs":
        chosen = "first (row)" if result.preferred == "large" else "second (column)"
        listing.paragraph(
            f"paired comparisons: +1 means that the {chosen} stimulus is preferred. a stimulus "
            "scores its wins less its losses."
        )
    elif result.preferred == "large":
        listing.paragraph("large values are preferred.")
    else:
        listing.paragraph("small values are preferred, so the score matrices are reversed in sign.")
    divided = " and divided by its standard deviation" if result.standardised else ""
    length = "have length 1 and " if result.unit_vectors else ""
    listing.paragraph(
        f"each subject's row is centred{divided}. vectors {length}point towards greater preference."
    )


def _print_scores(
    listing: Listing, title: str, scores: Array, result: MdprefResult, rows: slice
) -> None:
    columns = [Verbatim(label) for label in result.labels]
    listing.matrix(title, scores, result.subjects[rows], columns, stub="subject")


def _print_cross_products(
    listing: Listing, what: str, scores: Array, names: Sequence[str], stub: str, full: bool
) -> None:
    if len(names) > MOST_CROSS_PRODUCTS and not full:
        listing.paragraph(f"--full-listing adds the cross-products of the {len(names)} {what}.")
        return
    checks.require_memory(
        200 * len(names) ** 2, f"listing the cross-products of {len(names):,} {what}"
    )
    with np.errstate(over="ignore", invalid="ignore"):
        products = scores @ scores.T
    listing.matrix(f"cross-products of {what}", products, names, stub=stub)


def _print_roots(listing: Listing, result: MdprefResult) -> None:
    shares = result.vaf_by_dimension
    columns = zip(result.roots.tolist(), shares.tolist(), shares.cumsum().tolist(), strict=True)
    rows: list[list[Cell]] = [[number, *row] for number, row in enumerate(columns, 1)]
    header = ["dimension", "root", "vaf", "cumulative"]
    listing.table("roots of the first score matrix", header, rows, 5)
