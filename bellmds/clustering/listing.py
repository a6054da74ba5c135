"""The sections that the listings of MAPCLUS and INDCLUS share."""

from collections.abc import Sequence

import numpy as np

from bellmds.clustering.result import OverlapResult
from bellmds.printer.listing import Cell, Listing, Verbatim
from bellmds.printer.sections import print_starts

_WORST = 10


def print_clusters(listing: Listing, result: OverlapResult, **settings: Cell) -> None:
    sizes = {"objects": len(result.labels), "clusters": len(result.clusters)}
    listing.settings({**sizes, "kind": result.kind, **settings})
    listing.paragraph(result.direction)
    print_starts(listing, result.starts, result.repeats, "1 - vaf")
    listing.blank()
    listing.value("vaf", result.vaf)
    listing.warnings(result.warnings)
    listing.heading("members of the clusters, by falling weight")
    for number, members in enumerate(result.clusters, 1):
        listing.paragraph(Verbatim(f"{listing.cased('cluster')} {number}: {', '.join(members)}"))
    listing.matrix(
        "memberships", result.memberships.astype(float), result.labels, decimals=1, stub="object"
    )


def print_residuals(listing: Listing, result: OverlapResult, sources: Sequence[str] = ()) -> None:
    residuals, fitted = np.atleast_2d(result.residuals, result.fitted)
    worst = np.argsort(-np.abs(residuals), axis=None, kind="stable")[:_WORST]
    pairs, rows = result.pair_labels, []
    for source, pair in zip(*np.unravel_index(worst, residuals.shape), strict=True):
        model, left = fitted[source, pair], residuals[source, pair]
        names = [pairs[pair], *sources[source : source + 1]]
        rows.append([*map(Verbatim, names), model + left, model, left])
    header = ["pair", *["source"] * bool(sources), "data", "fitted", "residual"]
    listing.table("largest residuals", header, rows, data_decimals(result))


def data_decimals(result: OverlapResult) -> int:
    """Enough for four digits of the largest weight in the data's units."""
    return max(1, 3 - int(np.floor(np.log10(result.data_weights.max()))))
