"""The pictures, findings and method of Gaussian ordination."""

import numpy as np

from bellmds.core.errors import counted
from bellmds.methods.community.gaussian.model import GaussianResult
from bellmds.methods.shared.joint import response_layers, sample_layers
from bellmds.results.sentences import listed, paragraph, search_finding, search_method
from bellmds.show.plots.charts import (
    Arrows,
    Chart,
    Layer,
    Points,
    bar_chart,
    graph_chart,
    map_chart,
)

_MOST_SPECIES = 15
_KINDS = {  # the data, and the heights of their curves
    "counts": ("counts (Poisson)", "Expected count"),
    "presence": ("presences and absences (Bernoulli)", "Probability of presence"),
    "compositions": ("compositions (multinomial)", "Expected share"),
    "nominal": ("nominal variables (multinomial)", "Probability"),
}
_REFERENCES = (
    "ter Braak, C. J. F. (1985). Correspondence analysis of incidence and abundance data: "
    "properties in terms of a unimodal response model. Biometrics 41, 859-873.",
    "ter Braak, C. J. F. (1988). Partial canonical correspondence analysis. In H. H. Bock (ed.), "
    "Classification and related methods of data analysis, 551-558. North-Holland.",
)


def charts(result: GaussianResult) -> dict[str, Chart]:
    if not result.dims:
        return {"deviance": _deviances(result)}
    main = _curves(result) if result.dims == 1 and not result._is_loaded else _joint_plot(result)
    return {"map": main, "deviance": _deviances(result)}


def _joint_plot(result: GaussianResult) -> Chart:
    fits = -np.linalg.norm(result.column_coordinates, axis=1)
    if len(table := result.deviance_table):
        fits = table[:, 0] - result.column_deviances
    layers: list[Layer] = [
        *sample_layers(result),
        Points(result.column_coordinates, result.column_labels, "species optima", fits=fits),
    ]
    if result.variables:
        reach = np.linalg.norm(result.coordinates, axis=1).max()
        layers.append(Arrows(result.intraset_correlations * reach, result.variables, "variables"))
    caption = "A species does best at its point, and dwindles with the distance from it."
    return map_chart("Gaussian ordination", *layers, caption=caption)


def _curves(result: GaussianResult) -> Chart:
    """Figures 1 and 2 of ter Braak (1985): the curves over the sampled range, and the samples."""
    scores = result.coordinates[:, 0]
    grid = np.linspace(scores.min(), scores.max(), 300)
    heights = result.predict(grid)
    shown = np.sort(np.argsort(-heights.sum(axis=0), kind="stable")[:_MOST_SPECIES])
    below = -0.03 * heights.max()
    layers = response_layers(grid, heights, result.column_labels, shown, "species")
    layers.append(Points(np.c_[scores, np.full(len(scores), below)], name="samples"))
    if placed := result.placed_labels:
        positions = np.column_stack([result.placed_coordinates, np.full(len(placed), 2 * below)])
        layers.append(Points(positions, placed, "placed"))
    some = f" of the {len(shown)} commonest species" if len(shown) < heights.shape[1] else ""
    across = "Given score" if result.model == "given scores" else "Score, in tolerances"
    caption = "Each curve shows where a species does well. The samples are marked below them."
    up = _KINDS[result.kind][1]
    return graph_chart(f"Response curves{some}", across, up, *layers, caption=caption)


def _deviances(result: GaussianResult) -> Chart:
    caption = "The taller its bar, the farther a species' values lie from its curve."
    bars = "Deviance", result.column_deviances, result.column_labels
    return bar_chart("The species that fit worst", *bars, caption, _MOST_SPECIES)


def findings(result: GaussianResult) -> list[str]:
    sizes = f"{len(result.column_labels):,} species in {counted(len(result.labels), 'sample')}"
    if not result.dims:
        return [f"No gradient was fitted to the {sizes}. The deviance is {result.deviance:.6g}."]
    explained = 1 - result.deviance / result.null_deviance if result.null_deviance else 0.0
    found = [
        f"Bell-shaped responses along {counted(result.dims, 'gradient')} account for "
        f"{explained:.1%} of the deviance, or lack of fit, of {sizes}."
    ]
    order = [result.column_labels[k] for k in result.column_coordinates[:, 0].argsort()]
    order = [name for name in order if name not in result.held_columns] or order
    found.append(f"{order[0]} does best at the low end of axis 1, and {order[-1]} at the high end.")
    if result.variables:
        correlations = np.nan_to_num(result.intraset_correlations[:, 0])
        best = int(np.abs(correlations).argmax())
        found.append(
            f"The variable that follows this axis most closely is {result.variables[best]} "
            f"(r = {correlations[best]:.2f})."
        )
    return found + search_finding(result)


def method(result: GaussianResult) -> str:
    scores = {
        "unconstrained": "The samples' scores were estimated together with the curves.",
        "canonical": f"The samples' scores were linear combinations of "
        f"{listed(result.variables, 20)} (ter Braak 1988).",
        "given scores": "The samples' scores were given.",
    }
    shrunk = f"They were shrunk towards the scores of DCA, with a weight of {result.shrinkage:g}."
    sentences = [
        f"Gaussian response curves in {counted(result.dims, 'dimension')} were fitted to the "
        f"{_KINDS[result.kind][0]} by maximum likelihood (ter Braak 1985).",
        scores[result.model],
        shrunk if result.shrinkage else "",
        f"The covariables were {listed(result.covariables, 20)}." if result.covariables else "",
        search_method(result),
        f"The residual deviance was {result.deviance:.6g} on {result.residual_df:,} degrees of "
        f"freedom, against a null deviance of {result.null_deviance:.6g}.",
    ]
    return paragraph(sentences, *_REFERENCES[: 1 + (result.model == "canonical")])
