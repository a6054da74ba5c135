"""NINDSCAL's pictures (INDSCAL's, and a Shepard diagram for each source) and its words."""

import numpy as np

from bellmds.core.errors import counted
from bellmds.methods.three_way.common import sentences
from bellmds.methods.three_way.nindscal.result import NindscalResult
from bellmds.show.plots.charts import Arrows, Bars, Chart, Curve, Points, graph_chart, map_chart
from bellmds.tables.square import LARGE_MEANS_CLOSE

_MOST_DOTS = 5000


def charts(result: NindscalResult) -> dict[str, Chart]:
    title = f"NINDSCAL stimulus space, stress {result.stress:.3f}"
    steps = np.c_[np.arange(len(result.history)) + (not result.minimised), result.history]
    history, across = (
        Curve(steps, marked=len(steps) < 50),
        "Iteration" if result.minimised else "Pass",
    )
    fits = Bars(result.source_stress, result.sources)
    diagrammed = [] if result._is_loaded else result.diagrammed()
    return {
        "map": map_chart(title, Points(result.coordinates, result.labels)),
        "weights": map_chart("NINDSCAL source weights", Arrows(result.weights, result.sources)),
        "fit": graph_chart("Stress of each source", "Source", "Stress", fits),
        "history": graph_chart("History", across, "Stress", history),
    } | {f"shepard{i + 1}": _shepard(result, i) for i in diagrammed}


def _shepard(result: NindscalResult, i: int) -> Chart:
    shepard = result.shepard(result.sources[i])
    step = 1 + len(shepard.data) // _MOST_DOTS
    data = -shepard.data if result.kind in LARGE_MEANS_CLOSE else shepard.data
    order = np.lexsort((shepard.disparities, data))[::step]
    return graph_chart(
        f"Shepard diagram of source {result.sources[i]}, stress {result.source_stress[i]:.3f}",
        "Data",
        "Distance",
        Points(np.c_[shepard.data, shepard.distances][order], name="distances"),
        Curve(np.c_[shepard.data, shepard.disparities][order], name="fitted"),
    )


def findings(result: NindscalResult) -> list[str]:
    return [
        f"NINDSCAL placed {len(result.labels)} stimuli in {counted(result.dims, 'dimension')}, "
        f"from the order of the values of {counted(len(result.sources), 'source')}. The stress is "
        f"{result.stress:.3f}, where 0 would mean that every order is reproduced.",
        *sentences.axis_findings(result.coordinates, result.labels, result.weights, result.sources),
        *sentences.source_fit_findings(result.sources, result.source_stress, "stress", -1),
        *sentences.omission_findings(result),
        *sentences.search_findings(result),
    ]


def method(result: NindscalResult) -> str:
    outcome = (
        "From there, and from any random starts, the root mean square of the sources' stress "
        "(formula 1) was minimised by L-BFGS."
        if result.minimised
        else "The pass with the least root mean square of the sources' stress (formula 1) was kept."
    )
    return " ".join(
        [
            f"{sentences.data_phrase(result.kind, result.labels, result.sources)} were fitted in "
            f"{counted(result.dims, 'dimension')} by nonmetric individual differences scaling "
            f"({sentences.CARROLL_AND_CHANG}). Metric INDSCAL was alternated with a monotone "
            "regression for each source (Kruskal, 1964, Psychometrika 29, 115-129), with the "
            f"{result.ties} approach to ties. {outcome}",
            *sentences.omission_findings(result),
            sentences.search_method(result),
        ]
    )
