"""The listing of distances."""

import numpy as np

from bellmds.distances.result import DistancesResult, known_pairs
from bellmds.printer.listing import Cell, Listing, Verbatim

MOST_PRINTED = 60  # objects


def print_distances(listing: Listing, result: DistancesResult) -> None:
    listing.blank()
    transform = ",".join(result.transform) or "none"
    listing.settings(
        {"metric": result.metric, "transform": transform, "objects": len(result.labels)}
    )
    listing.warnings(result.warnings)
    rows: list[list[Cell]] = []
    for source, count, matrix in zip(
        result.sources, result.variable_counts, result.matrices, strict=True
    ):
        known = known_pairs(matrix)
        summary = [known.min(), known.mean(), known.max()] if len(known) else [np.nan] * 3
        rows.append([Verbatim(source), count, len(known), *summary])
    header = ["source", "variables", "pairs", "least", "mean", "greatest"]
    listing.table("summary of the distances", header, rows, 4)
    if len(result.labels) > MOST_PRINTED:
        listing.paragraph(f"matrices of over {MOST_PRINTED} objects are not printed. use --csv.")
        return
    for source, matrix in zip(result.sources, result.matrices, strict=True):
        title = Verbatim(f"{listing.cased('distances')}, {source}")
        listing.matrix(title, matrix, result.labels)
