"""INDSCAL's pictures (the space, the weights, each source's fit, the history) and its words."""

from bellmds.methods.shared.subject_groups import subject_findings, subject_method
from bellmds.methods.three_way.common import result as shared
from bellmds.methods.three_way.common import sentences
from bellmds.methods.three_way.indscal.result import IndscalResult
from bellmds.results.sentences import paragraph, search_method
from bellmds.show.plots import charts as plots

_WEAK = 0.5  # noise has a VAF of .2 for 16 judges of 10 items in 2 dimensions, and more for fewer


def charts(result: IndscalResult) -> dict[str, plots.Chart]:
    names = plots.share_names(result.vaf_by_dimension)
    fitted = "fitted" if result.placed_labels else ""
    layers: list[plots.Layer] = [plots.Points(result.coordinates, result.labels, fitted)]
    layers += plots.placed_points(result)
    title = f"{result.program.upper()}: the shared map, {result.vaf:.1%} of the variance"
    if result.bootstrap and result.bootstrap.squared_radius > 0:
        spread = result.bootstrap.covariances, result.bootstrap.squared_radius
        layers.insert(0, plots.confidence_ellipses(result.coordinates, *spread, fitted))
    return {
        "map": plots.map_chart(title, *layers, axis_names=names, caption=shared.MAP_CAPTION),
        **shared.weight_charts(result, result.weights, names),
        "fit": shared.fit_chart(result, result.source_vaf, "Share of the variance"),
        "history": shared.loss_chart(result),
    }


def findings(result: IndscalResult) -> list[str]:
    found = [f"{sentences.shared_map(result)}, and accounts for {result.vaf:.1%} of the variation."]
    found += sentences.estimate_findings(result)
    if result.vaf < _WEAK and not result.fold_fits:
        found.append("That is a weak fit. To see whether it is better than chance, use --validate.")
    who = f"The {sentences.judges(result)}s"
    return [
        *found,
        *subject_findings(result.subject_tests, who, "goes more by {}"),
        *sentences.axis_findings(result, result.source_vaf),
        *sentences.source_fit_findings(result, result.source_vaf, "share of variation"),
        *sentences.omission_findings(result),
        *sentences.search_findings(result),
    ]


def method(result: IndscalResult) -> str:
    program = "individual differences scaling (INDSCAL; " + sentences.CARROLL_AND_CHANG
    if result.program == "sindscal":
        program += "; in the symmetric version SINDSCAL of Pruzansky, 1975, Bell Laboratories"
    said = [
        f"{sentences.data_phrase(result)} by {program}).",
        sentences.products_method(result.kind),
        "The model was fitted to them by alternating least squares.",
        *sentences.restriction_method(result),
        *sentences.omission_findings(result),
        search_method(result),
    ]
    if result.bootstrap:
        said.append(f"Standard errors came from {result.bootstrap.samples} resamples of sources.")
    if result.fold_fits:
        said.append("The dimensions were validated by leaving out each tenth of the pairs in turn.")
    said.append(subject_method(result.subject_tests, "the directions of the weights"))
    return paragraph(said)
