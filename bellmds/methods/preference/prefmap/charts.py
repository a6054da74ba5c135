"""PREFMAP's pictures."""

from itertools import compress

import numpy as np

from bellmds.methods.preference.common.segment_output import legend_names, means_chart
from bellmds.methods.preference.common.segments import Segments
from bellmds.methods.preference.prefmap.analysis import Analysis
from bellmds.methods.preference.prefmap.liking import Liking
from bellmds.methods.preference.prefmap.placing import subject_groups
from bellmds.methods.preference.prefmap.prose import findings, method
from bellmds.methods.preference.prefmap.result import PrefmapResult
from bellmds.methods.preference.prefmap.space import MODEL_NAMES
from bellmds.methods.shared.subjects import Subjects, joint_layers, within_the_map
from bellmds.results.sentences import percent
from bellmds.show.plots.charts import Bars, Chart, Curve, Points, Surface, graph_chart, map_chart

__all__ = ["charts", "findings", "method"]

_MOST_FUNCTIONS = 30


def charts(result: PrefmapResult) -> dict[str, Chart]:
    """`map` shows model U if there is one, else the simplest; `map_G` and so on show the rest."""
    analyses = result.analyses
    main = min(analyses, key=lambda name: "UVWG".index(analyses[name].model))
    found = {"map": _map(result, main)}
    if result.liking:
        found["liking"] = _liking(result, result.liking, "subjects")
    if segments := result.segments:
        found["segments"] = _segments(result, segments, analyses[main])
        found["segment_means"] = means_chart(segments, result.labels, result.preferred)
        for number, liking in enumerate(result.segment_liking, 1):
            found[f"liking_{number}"] = _liking(result, liking, f"segment {number}")
    found |= {f"map_{name}": _map(result, name) for name in analyses if name != main}
    names = list(analyses)[::-1]
    means = np.array([np.nanmean(analyses[name].r_squared) for name in names])
    found["fit"] = graph_chart("Fit of each model", "Model", "Mean R²", Bars(means, names))
    if analyses[main].regression != "metric" and not result._is_loaded:
        found["functions"] = _functions(result, main, analyses[main])
    return found


def _map(result: PrefmapResult, name: str) -> Chart:
    analysis = result.analyses[name]
    groups = subject_groups(analysis, result.coordinates, result.subjects)
    title = f"{result.program.upper()}: {MODEL_NAMES[analysis.model]} ({name})"
    return map_chart(title, *joint_layers(result.coordinates, result.labels, *groups))


def _liking(result: PrefmapResult, liking: Liking, whom: str) -> Chart:
    title, scale = "Who would like a product at each place", f"% of {whom}"
    stimuli, spot = result.coordinates[:, :2], liking.best_spot[None, :2]
    if result.dims == 1:
        stimuli = np.column_stack([stimuli, 100 * liking.stimulus_shares])
        spot = np.column_stack([spot, [100 * liking.best_share]])
    points = (
        Points(stimuli, result.labels, "stimuli"),
        Points(spot, [f"best: {percent(liking.best_share)}"], "best spot"),
    )
    if result.dims == 1:
        curve = Curve(np.column_stack([liking.across, 100 * liking.shares[0]]))
        return graph_chart(title, "Dimension 1", scale, curve, *points)
    return map_chart(title, Surface(liking.across, liking.up, 100 * liking.shares, scale), *points)


def _segments(result: PrefmapResult, segments: Segments, analysis: Analysis) -> Chart:
    """Of the subjects, only true ideal points are drawn: the other kinds would read as such."""
    groups, title = [], "The best spot for each segment"
    if (points := analysis.ideal_points) is not None:
        shown = within_the_map(result.coordinates, points) & (np.array(analysis.kinds) == "ideal")
        for number, name in enumerate(legend_names(segments), 1):
            own = shown & (segments.members == number)
            groups.append(Subjects(name, points[own], [*compress(result.subjects, own)], False))
        title = "Ideal points and best spots of the segments"
    spots = np.array([liking.best_spot for liking in result.segment_liking])
    layers = joint_layers(result.coordinates, result.labels, *groups)
    return map_chart(title, *layers, Points(spots, segments.names, "best spot"))


def _functions(result: PrefmapResult, name: str, analysis: Analysis) -> Chart:
    curves, values = [], analysis.values
    for row in np.flatnonzero(~np.isnan(analysis.r_squared))[:_MOST_FUNCTIONS]:
        pairs = np.column_stack([result._scores[row], values[row]])
        curves.append(Curve(pairs[np.lexsort(pairs.T[::-1])], name="subjects"))
    title = f"Monotone functions of {len(curves)} of {len(result.subjects)} subjects ({name})"
    return graph_chart(title, "Score", "Monotone value", *curves)
