"""CANDECOMP's pictures (a map of each way, and the history) and its words."""

import math

from bellmds.core.errors import counted
from bellmds.methods.three_way.candecomp.result import CandecompResult
from bellmds.methods.three_way.common import sentences
from bellmds.methods.three_way.common.result import history_chart, way_maps
from bellmds.methods.three_way.common.searching import DEGENERATE
from bellmds.results.sentences import paragraph, search_method
from bellmds.show.plots.charts import Chart

_MOST_AXES = 3


def charts(result: CandecompResult) -> dict[str, Chart]:
    return way_maps(result) | {"history": history_chart(result)}


def findings(result: CandecompResult) -> list[str]:
    found = [
        f"In {counted(result.dims, 'dimension')}, CANDECOMP accounts for {result.vaf:.1%} of the "
        f"variation in a table of {_shape(result)} cells."
    ]
    if result.congruences.min() < DEGENERATE:
        found.append(
            "Two dimensions nearly cancel, so they are degenerate and cannot be interpreted."
        )
    found += sentences.estimate_findings(result)
    for t in range(min(result.dims, _MOST_AXES)):
        ends = [
            f"from {levels[matrix[:, t].argmin()]} to {levels[matrix[:, t].argmax()]} ({way})"
            for way, levels, matrix in zip(result.ways, result.levels, result.matrices, strict=True)
        ]
        found.append(f"Dimension {t + 1} runs {', '.join(ends[:-1])} and {ends[-1]}.")
    return [*found, *_missing(result), *sentences.search_findings(result)]


def _shape(result: CandecompResult) -> str:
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
            f"A table of {_shape(result)} cells ({', '.join(result.ways)}) was decomposed in "
            f"{counted(result.dims, 'dimension')} by CANDECOMP ({sentences.CARROLL_AND_CHANG}), "
            "also known as PARAFAC (Harshman, 1970, UCLA Working Papers in Phonetics 16, 1-84). "
            "The values were neither centred nor scaled, and were fitted by alternating least "
            "squares.",
            *sentences.restriction_method(result),
            *_missing(result),
            search_method(result),
        ]
    )
