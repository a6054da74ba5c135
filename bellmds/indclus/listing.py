"""The listing of INDCLUS."""

import numpy as np

from bellmds.clustering.listing import print_clusters, print_residuals
from bellmds.indclus.result import IndclusResult
from bellmds.printer.listing import Listing
from bellmds.tables.table import numbered


def print_result(listing: Listing, result: IndclusResult) -> None:
    listing.heading("individual differences clustering")
    sources, numbers = result.sources, numbered(len(result.clusters))
    print_clusters(listing, result, sources=len(sources), conditional=result.conditional)
    unique = [[number, vaf] for number, vaf in enumerate(result.unique_vaf.tolist(), 1)]
    listing.table("what each cluster adds", ["cluster", "unique vaf"], unique, 4)
    listing.matrix("weights of the sources", result.weights, sources, decimals=4, stub="source")
    fits = np.column_stack([result.constants, result.vaf_by_source])
    listing.matrix("fit by source", fits, sources, ["constant", "vaf"], decimals=4, stub="source")
    in_units = np.column_stack([result.data_weights, result.data_constants])
    listing.matrix("in data units", in_units, sources, [*numbers, "constant"], stub="source")
    print_residuals(listing, result, sources)
