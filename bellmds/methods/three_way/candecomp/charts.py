"""CANDECOMP's pictures (a map of each way, and the history) and its words."""

import math

import numpy as np

from bellmds.core.errors import counted
from bellmds.methods.three_way.candecomp.model import CandecompResult
from bellmds.methods.three_way.common import sentences
from bellmds.methods.three_way.common.result import loss_chart
from bellmds.methods.three_way.common.searching import DEGENERATE
from bellmds.results.sentences import listed, paragraph, search_method
from bellmds.show.plots.charts import Chart, Points, map_chart, share_names


def charts(result: CandecompResult) -> dict[str, Chart]:
    """A map of each way, the second first."""
    caption = "Levels that lie far out on the same side of an axis vary together."
    names, maps = share_names(result.vaf_by_dimension), {}
    for way in (1, 0, *range(2, len(result.ways))):
        points = Points(result.matrices[way], result.levels[way])
        title = f"{result.program.upper()}: {result.ways[way]}"
        name = {0: "weights", 1: "map"}.get(way, f"way{way + 1}")
        maps[name] = map_chart(title, points, axis_names=names, caption=caption)
    return maps | {"history": loss_chart(result)}


def findings(result: CandecompResult) -> list[str]:
    found = [
        f"In {counted(result.dims, 'dimension')}, CANDECOMP accounts for {result.vaf:.1%} of the "
        f"sum of squares about zero, in a table of {shape(result)} cells."
    ]
    if np.all([np.ptp(np.sign(matrix), axis=0) == 0 for matrix in result.matrices], axis=0).any():
        found.append(
            "The values were not centred, so much of that may be only their general level."
        )
    if result.congruences.min() < DEGENERATE:
        found.append("Two dimensions nearly cancel, so they are degenerate and mean nothing.")
    found += sentences.estimate_findings(result)
    for t in range(min(result.dims, sentences.MOST_AXES)):
        leaders = (
            f"{levels[abs(matrix[:, t]).argmax()]} ({way})"
            for way, levels, matrix in zip(result.ways, result.levels, result.matrices, strict=True)
        )
        found.append(f"Dimension {t + 1} is strongest for {listed(leaders, 7)}.")
    return [*found, *_missing(result), *sentences.search_findings(result)]


def shape(result: CandecompResult) -> str:
    return " by ".join(str(len(levels)) for levels in result.levels)


def _missing(result: CandecompResult) -> list[str]:
    if not result.missing_cells:
        return []
    return [
        f"The table lacks {result.missing_cells:,} of its {math.prod(map(len, result.levels)):,} "
        "cells, and the model was fitted to the known ones."
    ]


def method(result: CandecompResult) -> str:
    return paragraph(
        [
            f"A table of {shape(result)} cells ({', '.join(result.ways)}) was decomposed in "
            f"{counted(result.dims, 'dimension')} by CANDECOMP ({sentences.CARROLL_AND_CHANG}), "
            "also known as PARAFAC (Harshman, 1970, UCLA Working Papers in Phonetics 16, 1-84). "
            "The values were neither centred nor scaled, and were fitted by alternating least "
            "squares.",
            *sentences.restriction_method(result),
            *_missing(result),
            search_method(result),
        ]
    )
