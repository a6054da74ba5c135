"""MDPREF's pictures, and the sentences of its report."""

import numpy as np

from bellmds.core.errors import counted
from bellmds.methods.preference.common.segment_output import (
    legend_names,
    means_chart,
    segment_findings,
    segment_method,
)
from bellmds.methods.preference.common.segments import Segments
from bellmds.methods.preference.mdpref.result import MdprefResult
from bellmds.methods.shared.subjects import Subjects, joint_layers, vector_tips
from bellmds.numerics.preferences.ideal_points import unit_rows
from bellmds.show.plots.charts import Arrows, Bars, Chart, Layer, graph_chart, map_chart
from bellmds.tables.table import numbered

_MOST_ROOTS = 20
_REFERENCE = (
    "Chang, J. J., & Carroll, J. D. (1968). How to use MDPREF, a computer program for "
    "multidimensional analysis of preference data. Murray Hill, NJ: Bell Laboratories."
)


def charts(result: MdprefResult) -> dict[str, Chart]:
    shares = result.vaf_by_dimension[:_MOST_ROOTS]
    axes = result.vaf_by_dimension[: result.dims]
    found = {
        "map": map_chart(
            "MDPREF: vectors point towards greater preference",
            *(_by_segment(result, result.segments) if result.segments else _together(result)),
            axis_names=[f"Dimension {k} ({share:.1%})" for k, share in enumerate(axes, 1)],
        ),
        "roots": graph_chart(
            "Variance accounted for", "Dimension", "Share", Bars(shares, numbered(len(shares)))
        ),
    }
    if result.segments:
        found["segment_means"] = means_chart(result.segments, result.labels, result.preferred)
    return found


def _together(result: MdprefResult) -> list[Layer]:
    tips = vector_tips(result.coordinates, result.vectors)
    subjects = Subjects("subject vectors", tips, result.subjects, as_vectors=True)
    return joint_layers(result.coordinates, result.labels, subjects)


def _by_segment(result: MdprefResult, segments: Segments) -> list[Layer]:
    """Each subject is the tip of its vector, and each segment an arrow to its mean."""
    tips, labels = vector_tips(result.coordinates, result.vectors), np.array(result.subjects)
    groups, means = [], []
    for number, (label, name) in enumerate(
        zip(segments.names, legend_names(segments), strict=True), 1
    ):
        own = segments.members == number
        groups.append(Subjects(name, tips[own], labels[own].tolist(), as_vectors=False))
        means.append(Arrows(tips[own].mean(axis=0, keepdims=True), [label], name))
    return [*joint_layers(result.coordinates, result.labels, *groups), *means]


def findings(result: MdprefResult) -> list[str]:
    span = f"A map in {counted(result.dims, 'dimension')}"
    found = [
        f"{span} accounts for {'an estimated ' * bool(result.missing)}{result.vaf:.0%} of the "
        f"variance in the preferences of {counted(len(result.subjects), 'subject')} among "
        f"{len(result.labels)} stimuli."
    ]
    ends = [
        f"Dimension {k} ({result.vaf_by_dimension[k - 1]:.0%}) runs from "
        f"{result.labels[axis.argmin()]} to {result.labels[axis.argmax()]}."
        for k, axis in enumerate(result.coordinates.T[:3], 1)
    ]
    found.append(" ".join(ends))
    mean = unit_rows(result.vectors).mean(axis=0)
    if np.linalg.norm(mean) > 1e-8:
        liking, along = result.coordinates @ mean, (result.vectors @ mean > 0).mean()
        found.append(
            f"The subjects' mean vector favours {result.labels[liking.argmax()]} most and "
            f"{result.labels[liking.argmin()]} least, and {along:.0%} of them point within "
            "90° of it."
        )
    if poor := int((result.vaf_by_subject < 0.25).sum()):
        found.append(
            f"For {counted(poor, 'subject')} the map accounts for under 25% of the variance."
        )
    return found + segment_findings(result.segments, result.labels, result.preferred)


def method(result: MdprefResult) -> str:
    scoring = "Paired comparisons were scored as wins less losses. " * (result.kind == "pairs")
    holes = (
        f"The {result.missing:,} missing scores were allowed for by fitting the same model to the "
        "others by maximum likelihood (probabilistic principal components with a level for each "
        "subject), and factoring the cross-products that it expects of complete scores. "
    )
    return (
        "Preferences were analysed by MDPREF (Chang & Carroll, 1968), which represents stimuli as "
        f"points and subjects as vectors. {scoring}{result.direction} Each subject's scores were "
        f"{'standardised' if result.standardised else 'centred'}, and the first "
        f"{counted(result.dims, 'dimension')} of their singular value decomposition kept. "
        f"{holes * bool(result.missing)}"
    ).strip() + f"{segment_method(result.segments)}\n\n{_REFERENCE}"
