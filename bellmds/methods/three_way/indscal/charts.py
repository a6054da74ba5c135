"""INDSCAL's pictures (the space, the weights, each source's fit, the history) and its words."""

from bellmds.core.errors import counted
from bellmds.methods.three_way.common import sentences
from bellmds.methods.three_way.common.charts import history_chart, share_names
from bellmds.methods.three_way.indscal.result import IndscalResult
from bellmds.show.plots.charts import (
    Arrows,
    Bars,
    Chart,
    Layer,
    Points,
    confidence_ellipses,
    graph_chart,
    map_chart,
)


def charts(result: IndscalResult) -> dict[str, Chart]:
    program, names = result.program.upper(), share_names(result)
    fitted = "fitted" if result.placed_labels else ""
    layers: list[Layer] = [Points(result.coordinates, result.labels, fitted)]
    if result.placed_labels:
        layers.append(Points(result.placed_coordinates, result.placed_labels, "placed"))
    title = f"{program} stimulus space, VAF {result.vaf:.3f}"
    if result.bootstrap and result.bootstrap.squared_radius > 0:
        spread = result.bootstrap.covariances, result.bootstrap.squared_radius
        layers.insert(0, confidence_ellipses(result.coordinates, *spread, fitted))
        title += ", with 95% ellipses"
    weights = Arrows(result.weights, result.sources)
    fits = Bars(result.source_vaf, result.sources)
    return {
        "map": map_chart(title, *layers, axis_names=names),
        "weights": map_chart(f"{program} source weights", weights, axis_names=names),
        "fit": graph_chart("Fit of each source", "Source", "VAF", fits),
        "history": history_chart(result),
    }


def findings(result: IndscalResult) -> list[str]:
    return [
        f"One space of {len(result.labels)} stimuli in {counted(result.dims, 'dimension')} "
        f"accounts for {result.vaf:.1%} of the variance in the scalar products of "
        f"{counted(len(result.sources), 'source')}.",
        *sentences.estimate_findings(result),
        *sentences.axis_findings(result.coordinates, result.labels, result.weights, result.sources),
        *sentences.source_fit_findings(result.sources, result.source_vaf, "VAF"),
        *sentences.omission_findings(result),
        *sentences.search_findings(result),
    ]


def method(result: IndscalResult) -> str:
    program = "individual differences scaling (INDSCAL; " + sentences.CARROLL_AND_CHANG
    if result.program == "sindscal":
        program += "; in the symmetric version SINDSCAL of Pruzansky, 1975, Bell Laboratories"
    said = [
        f"{sentences.data_phrase(result.kind, result.labels, result.sources)} were analysed in "
        f"{counted(result.dims, 'dimension')} by {program}).",
        sentences.products_method(result.kind),
        "The model was fitted to them by alternating least squares.",
        *sentences.restriction_method(result),
        *sentences.omission_findings(result),
        sentences.search_method(result),
    ]
    if result.bootstrap:
        said.append(
            f"The sources were resampled {result.bootstrap.samples} times for standard errors."
        )
    return " ".join(said)
