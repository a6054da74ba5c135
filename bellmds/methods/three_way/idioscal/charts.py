"""IDIOSCAL's pictures (the two spaces, the weights, each source's main direction) and its words."""

import numpy as np

from bellmds.core.errors import counted
from bellmds.methods.three_way.common import sentences
from bellmds.methods.three_way.idioscal.result import IdioscalResult
from bellmds.methods.three_way.idioscal.significance import PHASES
from bellmds.show.plots.charts import Arrows, Chart, Points, map_chart


def charts(result: IdioscalResult) -> dict[str, Chart]:
    main_axes = result.rotations[:, :, 0] * np.sqrt(np.maximum(result.rotated_weights[:, :1], 0))
    titled = {
        "map": ("space of the average source", Points(result.coordinates, result.labels)),
        "directions": ("Phase I: each source's main axis", Arrows(main_axes, result.sources)),
        "phase2": ("Phase II stimulus space", Points(result.phase2_coordinates, result.labels)),
        "weights": ("Phase II source weights", Arrows(result.weights, result.sources)),
    }
    return {
        name: map_chart(f"IDIOSCAL {title}", layer)  # type: ignore[arg-type]
        for name, (title, layer) in titled.items()
    }


def findings(result: IdioscalResult) -> list[str]:
    own, weighted, scaled = (
        result.phase_r_squared.get(phase, np.mean(result.correlations[phase] ** 2))
        for phase in PHASES
    )
    found = [
        f"In {counted(result.dims, 'dimension')}, the average space accounts for {scaled:.1%} of "
        "the variance of a source's squared distances, on average, if each source only scales it.",
    ]
    if result.dims > 1:
        gains = [
            np.count_nonzero(result.pseudo_f[name].p_value < 0.05)
            for name in ("phase2-phase3", "phase1-phase2")
        ]
        found += [
            f"With weights on common axes, as in INDSCAL, that becomes {weighted:.1%}, and with "
            f"each source's own axes {own:.1%}.",
            f"At the 5% level, the weights improve the fit for "
            f"{gains[0]} of {counted(len(result.sources), 'source')}, and axes of their own for "
            f"{gains[1]}. Chance alone would give {0.05 * len(result.sources):.1f} of each.",
        ]
    fits = result.correlations["phase1"]
    return [
        *found,
        *sentences.source_fit_findings(result.sources, fits, "Phase I correlation"),
        *sentences.omission_findings(result),
    ]


def method(result: IdioscalResult) -> str:
    said = [
        f"{sentences.data_phrase(result.kind, result.labels, result.sources)} were analysed in "
        f"{counted(result.dims, 'dimension')} by IDIOSCAL (Carroll & Chang, 1972, paper presented "
        f"to the Psychometric Society). {sentences.constant_method(result.kind)}A common space "
        "was found by classical scaling of the mean squared distances. Each source's squared "
        f"distances were regressed on it, with{'out' * (not result.constant)} a constant, under "
        "three nested models: its own axes and weights (Phase I), weights on common axes (Phase "
        f"II, oriented by the {result.composite} composite), and a scale alone (Phase III). The "
        "phases were compared by pseudo-F ratios, with p-values from a wild bootstrap.",
        *sentences.omission_findings(result),
    ]
    if result.missing_pairs:
        said.append("For the mean, a missing pair was estimated from its source's Phase I.")
    return " ".join(said)
