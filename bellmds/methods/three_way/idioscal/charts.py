"""IDIOSCAL's pictures (the two spaces, the weights, each source's main direction) and its words."""

from itertools import combinations

import numpy as np

from bellmds.core.arrays import Array
from bellmds.core.errors import counted, name_some
from bellmds.methods.three_way.common import sentences
from bellmds.methods.three_way.common.result import fit_chart, weight_charts
from bellmds.methods.three_way.idioscal.model import MODELS, IdioscalResult
from bellmds.methods.three_way.idioscal.phases import PHASES
from bellmds.show.plots.charts import Arrows, Chart, Points, map_chart

_SPECIAL_CASES = {
    "parafac2": "with the same cosines between the axes for all (PARAFAC-2; Harshman, 1972, UCLA "
    "Working Papers in Phonetics 22)",
    "tucker": "as a mixture of a few viewpoints (three-mode scaling; Tucker, 1972, Psychometrika "
    "37, 3-27)",
}


def charts(result: IdioscalResult) -> dict[str, Chart]:
    who, close = sentences.judges(result), "Items that lie close together are alike."
    title = f"{MODELS[result.model]}: the average map"
    main_axes = result.rotations[:, :, 0] * np.sqrt(np.maximum(result.rotated_weights[:, :1], 0))
    caption = f"An arrow is the direction of the map that its {who} stretches most."
    arrows = Arrows(main_axes, result.sources)
    shared = Points(result.phase2_coordinates, result.labels)
    found = {
        "map": map_chart(title, Points(result.coordinates, result.labels), caption=close),
        "directions": map_chart(f"The main axis of each {who}", arrows, caption=caption),
        "phase2": map_chart("The map on the shared axes", shared, caption=close),
    }
    weights = result.weights
    if result.model == "parafac2":  # drawn at right angles, its axes would squash the map
        roots, turns = np.linalg.eigh(result.forms.mean(axis=0))
        view = turns * np.sqrt(roots.clip(0)) @ turns.T
        seen, weights = result.coordinates @ view, result.oblique_weights
        axes = Arrows(view * np.abs(seen).max(), [f"Dimension {t + 1}" for t in range(result.dims)])
        caption = f"{close} The arrows are the slanted axes that each {who} stretches."
        layers = Points(seen, result.labels), axes
        found["map"] = map_chart(title, *layers, axis_names=[""] * result.dims, caption=caption)
        del found["directions"]
    fit = fit_chart(result, _fits(result) ** 2, "Share of the variance")
    return found | weight_charts(result, weights) | {"fit": fit}


def _fits(result: IdioscalResult) -> Array:
    return result.correlations.get(result.model, result.correlations["phase1"])


def findings(result: IdioscalResult) -> list[str]:
    own, weighted, scaled = (
        result.phase_r_squared.get(phase, np.mean(result.correlations[phase] ** 2))
        for phase in PHASES
    )
    who, sources = sentences.judges(result), np.array(result.sources)
    found = [
        f"{sentences.shared_map(result)}, and as it stands accounts for {scaled:.1%} of the "
        "variation."
    ]
    if result.dims > 1:
        found.append(
            f"With weights on shared axes, as in INDSCAL, that becomes {weighted:.1%}, and with "
            f"each {who}'s own axes {own:.1%}."
        )
        for name, what in (("phase2-phase3", "Weights"), ("phase1-phase2", "Axes of their own")):
            helped = sources[result.pseudo_f[name].p_value < 0.05]
            named = f": {sentences.named(result, helped.tolist())}" if len(helped) else ""
            found.append(f"{what} help {len(helped)} of the {len(sources)} (p < .05){named}.")
        found.append(f"By chance alone, each would seem to help about {len(sources) / 20:.1f}.")
    if result.model != "idioscal":
        found.insert(0, _special_case(result))
    found += sentences.source_fit_findings(result, _fits(result), "correlation")
    return found + sentences.omission_findings(result)


def _special_case(result: IdioscalResult) -> str:
    fit = f"accounts for {result.mean_r_squared:.1%} of the variation"
    if result.source_scores is not None:
        return f"A mixture of {counted(len(result.source_scores.T), 'viewpoint')} {fit}."
    cosines = np.nanmedian(result.cosines, axis=0)
    angles = [
        f"{s + 1} and {t + 1} at {np.degrees(np.arccos(cosines[s, t])):.0f}°"
        for s, t in combinations(range(result.dims), 2)
    ]
    return f"PARAFAC-2 {fit}" + (f", with dimensions {name_some(angles, 3)}." if angles else ".")


def method(result: IdioscalResult) -> str:
    said = [
        f"{sentences.data_phrase(result)} by IDIOSCAL (Carroll & Chang, 1972, unpublished "
        f"manuscript, Bell Laboratories). {sentences.constant_method(result.kind)}A common space "
        "was found by classical scaling of the mean squared distances. Each source's squared "
        f"distances were regressed on it, {'with' if result.constant else 'without'} a constant, "
        "under three nested models: its own axes and weights (Phase I), weights on common axes "
        f"(Phase II, oriented by the {result.composite} composite), and a scale alone (Phase III). "
        "The phases were compared by pseudo-F ratios, with p-values from a wild bootstrap.",
        *sentences.omission_findings(result),
    ]
    if result.model in _SPECIAL_CASES:
        said.append(f"Phase I was also fitted, by least squares, {_SPECIAL_CASES[result.model]}.")
    if result.missing_pairs:
        said.append("For the mean, a missing pair was estimated from its source's Phase I.")
    return " ".join(said)
