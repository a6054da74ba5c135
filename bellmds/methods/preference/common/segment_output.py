"""Segments in a listing, a picture and a report."""

from collections.abc import Sequence

import numpy as np

from bellmds.core.errors import name_some
from bellmds.methods.preference.common.segments import RESAMPLES, STARTS, Segments
from bellmds.show.plots.charts import Chart, Curve
from bellmds.show.printer.listing import Cell, Listing, Verbatim

_MOST_DESCRIBED = 6


def _extremes(segments: Segments, labels: Sequence[str], preferred: str) -> list[tuple[str, str]]:
    """What each segment likes most and least."""
    liking = segments.means if preferred == "large" else -segments.means
    return [(labels[int(np.nanargmax(row))], labels[int(np.nanargmin(row))]) for row in liking]


def print_segments(
    listing: Listing,
    segments: Segments,
    labels: Sequence[str],
    preferred: str,
    listed: Sequence[str],
) -> None:
    """`listed` are the first subjects, whose segments are printed."""
    facts = zip(segments.sizes.tolist(), segments.shares, segments.stability, strict=True)
    lines: list[list[Cell]] = [
        [number, *own, *map(Verbatim, ends)]
        for number, (own, ends) in enumerate(
            zip(facts, _extremes(segments, labels, preferred), strict=True), 1
        )
    ]
    header = ["segment", "subjects", "share", "stability", "likes most", "likes least"]
    listing.table("segments of subjects", header, lines, 2)
    listing.paragraph(
        f"the segments hold {segments.vaf:.1%} of the differences between subjects. stability, "
        "from 0 to 1, is how much of a segment comes back when the subjects are resampled."
    )
    title = f"mean scores of each segment ({preferred} values are preferred)"
    listing.matrix(title, segments.means.T, labels, decimals=2)
    members = zip(listed, segments.members.tolist(), strict=False)
    lines = [[k, Verbatim(name), segment] for k, (name, segment) in enumerate(members, 1)]
    listing.table("segment of each subject", ["subject", "label", "segment"], lines, stubs=2)


def legend_names(segments: Segments) -> list[str]:
    return [f"{n} ({share:.0%})" for n, share in zip(segments.names, segments.shares, strict=True)]


def means_chart(segments: Segments, labels: Sequence[str], preferred: str) -> Chart:
    """The stimuli stand in the order of the largest segment's preference."""
    order = np.argsort(segments.means[0] * (-1 if preferred == "large" else 1), kind="stable")
    places = np.arange(1.0, len(order) + 1)
    curves = [
        Curve(np.column_stack([places, means[order]]), name=name, marked=True)
        for means, name in zip(segments.means, legend_names(segments), strict=True)
    ]
    ticks = [(float(place), labels[k]) for place, k in zip(places, order, strict=True)]
    axes = "Stimulus", f"Mean score ({preferred} is preferred)"
    return Chart("Mean scores of the segments", curves, axes, ticks=ticks)


def segment_findings(
    segments: Segments | None, labels: Sequence[str], preferred: str, more: Sequence[str] = ()
) -> list[str]:
    """`more` has a further sentence on each segment."""
    if segments is None:
        return []
    facts = zip(
        segments.sizes, segments.shares, _extremes(segments, labels, preferred), strict=True
    )
    each = [
        f"Segment {number} ({size:,} of the subjects, or {share:.0%}) likes {most} most and "
        f"{least} least.{more[number - 1] if more else ''}"
        for number, (size, share, (most, least)) in enumerate(facts, 1)
    ]
    stabilities = name_some(f"{one:.2f}" for one in segments.stability)
    return [
        f"{len(each)} segments hold {segments.vaf:.0%} of the differences between subjects. On a "
        f"scale from 0 to 1, their stabilities are {stabilities}.",
        *each[:_MOST_DESCRIBED],
    ]


def segment_method(segments: Segments | None) -> str:
    if segments is None:
        return ""
    return (
        f" Subjects were divided into {len(segments.sizes)} segments by k-means of their "
        f"standardised scores (the best of {STARTS} starts). A segment's stability is its mean "
        f"Jaccard index with the most similar segment in {RESAMPLES} bootstrap samples."
    )
