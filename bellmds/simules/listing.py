"""The listing of SIMULES."""

import numpy as np

from bellmds.printer.listing import Cell, Listing, Verbatim
from bellmds.printer.plots import Marks, plot_key, plot_planes, plot_symbols
from bellmds.simules.result import SimulesResult

_FURTHER_ROOTS = 10
_WORST = 10


def print_settings(listing: Listing, result: SimulesResult) -> None:
    listing.heading("simultaneous linear equation scaling")
    listing.settings({"stimuli": len(result.labels), result.judgements: len(result.stimuli)})
    listing.paragraph(Verbatim(f"{listing.cased('the first was read as')}: {result.statement(0)}."))


def print_solution(listing: Listing, result: SimulesResult) -> None:
    listing.solution(result.dims)
    listing.value("loss", result.loss)
    listing.warnings(result.warnings)
    roots = enumerate(result.roots[: result.dims + _FURTHER_ROOTS].tolist(), 1)
    listing.table("least roots", ["axis", "root"], roots, 6)
    listing.matrix("stimulus coordinates", result.coordinates, result.labels, decimals=4)
    if result.loss:
        rows: list[list[Cell]] = [
            [k + 1, Verbatim(result.statement(k)), result.residuals[k]]
            for k in np.argsort(-result.residuals, kind="stable")[:_WORST].tolist()
        ]
        listing.table("worst-fitted judgements", ["record", "judgement", "residual"], rows, 4)
    points = Marks(result.coordinates, plot_symbols(len(result.labels)), result.labels)
    plot_planes(listing, "stimuli", points, every_plane=False)
    plot_key(listing, points)
