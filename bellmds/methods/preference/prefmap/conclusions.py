"""The last pages of a listing: who needs which model, where to put a product, and segments."""

from collections import Counter

import numpy as np

from bellmds.core.arrays import Indices
from bellmds.methods.preference.common.segment_output import print_segments
from bellmds.methods.preference.prefmap.choosing import LEVEL, NO_MODEL
from bellmds.methods.preference.prefmap.liking import Liking
from bellmds.methods.preference.prefmap.result import SHAPES, PrefmapResult
from bellmds.show.printer.listing import Cell, Listing, Verbatim


def print_conclusions(listing: Listing, result: PrefmapResult, rows: Indices) -> None:
    """`rows` are the subjects to list."""
    _print_choices(listing, result, rows)
    listing.value("probability of the fit of all subjects", result.p_value or 1.0, 4)
    if result.liking:
        _print_liking(listing, result, result.liking)
    else:
        listing.paragraph("the map fits no better than chance, so no best spot is given.")
    if result.segments:
        listed = result.subjects[: len(rows)]
        print_segments(listing, result.segments, result.labels, result.preferred, listed)


def _print_choices(listing: Listing, result: PrefmapResult, rows: Indices) -> None:
    models, kinds = result.simplest_models, result.simplest_kinds
    lines: list[list[Cell]] = [
        [row + 1, Verbatim(result.subjects[row]), models[row], kinds[row]] for row in rows.tolist()
    ]
    header = ["subject", "label", "model", "kind"]
    listing.table("simplest adequate model of each subject", header, lines, stubs=2)
    counts = Counter(zip(models, kinds, strict=True))
    every = {kind for _, kind in counts}
    shown = [kind for kind in SHAPES if kind in every]
    lines = [
        [name, sum(counts[name, kind] for kind in every), *(counts[name, kind] for kind in shown)]
        for name in (NO_MODEL, *reversed(result.analyses))
    ]
    listing.table("simplest adequate models: all subjects", ["model", "subjects", *shown], lines)
    listing.paragraph(
        f"a model is adequate if no step to a richer one is significant, at a joint level of "
        f"{LEVEL}. none means that no model is clearly better than chance, as is common with few "
        "stimuli."
    )


def _print_liking(listing: Listing, result: PrefmapResult, liking: Liking) -> None:
    each = (liking, *result.segment_liking)
    whose = ["all", *(result.segments.names if result.segments else ())]
    for title, shares in (
        ("predicted without its own scores", [one.stimulus_shares for one in each]),
        ("observed", [one.observed_shares for one in each]),
    ):
        title = f"share of subjects who like each stimulus, {title}"
        listing.matrix(title, np.array(shares).T, result.labels, whose, decimals=2)
    lines: list[list[Cell]] = [
        [name, one.best_share, *one.best_spot, Verbatim(result.nearest_stimulus(one.best_spot))]
        for name, one in zip(whose, each, strict=True)
    ]
    header = ["subjects", "share", *map(str, range(1, result.dims + 1)), "nearest stimulus"]
    listing.table("best spot for a product", header, lines, [0, 2, *[4] * result.dims, 0])
    listing.paragraph(
        "a subject likes what scores above the subject's mean. the shares are those of model "
        f"{' or '.join(liking.analyses)}, corrected by how often it is right about a stimulus that "
        "is left out. the best spot is sought among the stimuli, and not beyond them."
    )
