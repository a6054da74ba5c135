"""INDSCAL's pictures (the space, the weights, each source's fit, the history) and its words."""

from bellmds.core.errors import counted
from bellmds.methods.shared.subject_groups import subject_findings, subject_method
from bellmds.methods.three_way.common import sentences
from bellmds.methods.three_way.common.result import (
    MAP_CAPTION,
    fit_chart,
    history_chart,
    share_names,
    weight_charts,
)
from bellmds.methods.three_way.indscal.result import IndscalResult
from bellmds.results.sentences import paragraph, search_method
from bellmds.show.plots.charts import (
    Chart,
    Layer,
    Points,
    confidence_ellipses,
    map_chart,
    placed_points,
)


def charts(result: IndscalResult) -> dict[str, Chart]:
    names, fitted = share_names(result), "fitted" if result.placed_labels else ""
    layers: list[Layer] = [
        Points(result.coordinates, result.labels, fitted),
        *placed_points(result),
    ]
    title = f"{result.program.upper()}: the shared map, {result.vaf:.0%} of the variance"
    if result.bootstrap and result.bootstrap.squared_radius > 0:
        spread = result.bootstrap.covariances, result.bootstrap.squared_radius
        layers.insert(0, confidence_ellipses(result.coordinates, *spread, fitted))
    return {
        "map": map_chart(title, *layers, axis_names=names, caption=MAP_CAPTION),
        **weight_charts(result, names),
        "fit": fit_chart(result, result.source_vaf, "Share of the variance"),
        "history": history_chart(result),
    }


def findings(result: IndscalResult) -> list[str]:
    return [
        f"{sentences.shared_map(result)}, and accounts for {result.vaf:.1%} of the variation.",
        *sentences.estimate_findings(result),
        *subject_findings(
            result.subject_tests, f"The {sentences.judges(result)}s", "goes more by {}"
        ),
        *sentences.axis_findings(result),
        *sentences.source_fit_findings(result.sources, result.source_vaf, "share of variation"),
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
        search_method(result),
    ]
    if result.bootstrap:
        said.append(
            f"The sources were resampled {result.bootstrap.samples} times for standard errors."
        )
    if result.fold_fits:
        said.append("The dimensions were validated by leaving out each tenth of the pairs in turn.")
    said.append(subject_method(result.subject_tests, "the directions of the weights"))
    return paragraph(said)
