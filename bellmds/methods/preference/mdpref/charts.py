"""MDPREF's pictures, and the sentences of its report."""

import numpy as np

from bellmds.core.errors import counted
from bellmds.methods.preference.mdpref.model import MdprefResult
from bellmds.methods.shared.subjects import Subjects, vector_tips
from bellmds.numerics.preferences.ideal_points import unit_rows
from bellmds.results.sentences import paragraph
from bellmds.show.plots.charts import Arrows, Bars, Chart, graph_chart, map_chart, share_names
from bellmds.tables.table import numbered

_MOST_ROOTS = 20
_REFERENCE = (
    "Chang, J. J., & Carroll, J. D. (1968). How to use MDPREF, a computer program for "
    "multidimensional analysis of preference data. Murray Hill, NJ: Bell Laboratories."
)


def charts(result: MdprefResult) -> dict[str, Chart]:
    shares = result.vaf_by_dimension[:_MOST_ROOTS]
    tips, labels = vector_tips(result.coordinates, result.vectors), np.array(result.subjects)
    groups, means = [Subjects("consumers", tips, result.subjects, as_vectors=True)], []
    caption = (
        "Each consumer is an arrow from the middle, or only its tip. The further a product lies in "
        "that direction, the more the consumer likes it. Consumers who point the same way agree."
    )
    if (segments := result.segments) and not result.subject_groups:
        groups, caption = [], f"{caption} A segment's arrow is the mean of its members'."
        for name, legend, own in zip(segments.names, segments.legends, segments.masks, strict=True):
            groups.append(Subjects(legend, tips[own], labels[own].tolist(), as_vectors=False))
            means.append(Arrows(tips[own].mean(axis=0)[None], [name], legend))
    layers = [*result.joint_layers(result.coordinates, *groups), *means]
    axes = share_names(result.vaf_by_dimension[: result.dims])
    bars = Bars(shares, numbered(len(shares)))
    lesson = "Dimensions that rise little above the later ones are mostly noise."
    return {
        "map": map_chart("Who likes what", *layers, axis_names=axes, caption=caption),
        "roots": graph_chart("Variance accounted for", "Dimension", "Share", bars, caption=lesson),
        **result.segment_charts(),
    }


def findings(result: MdprefResult) -> list[str]:
    labels, everyone = result.labels, counted(len(result.subjects), "consumer")
    mean = unit_rows(result.vectors).mean(axis=0)
    found = [f"The tastes of the {everyone} cancel out, so no product is the favourite."]
    if np.linalg.norm(mean) > 1e-8:
        liking, along = result.coordinates @ mean, (result.vectors @ mean > 0).mean()
        found = [
            f"On the map, the {everyone} together favour product {labels[liking.argmax()]} most "
            f"and {labels[liking.argmin()]} least, and {along:.0%} of them lean that way."
        ]
    found += result.segment_findings(result.preferred, "likes product") + result.who_differs()
    share = f"an estimated {result.vaf:.0%}" if result.missing else f"{result.vaf:.0%}"
    if result.chance_fit is not None:
        share += f" (by chance, {result.chance_fit:.0%})"
    found.append(
        f"A map in {counted(result.dims, 'dimension')} accounts for {share} of the variance in "
        f"their preferences among the {len(labels)} products."
    )
    if poor := int((result.vaf_by_subject < 0.25).sum()):
        found[-1] += f" For {counted(poor, 'consumer')} it accounts for under 25%."
    ends = [
        f"Dimension {k} ({result.vaf_by_dimension[k - 1]:.0%}) runs from "
        f"{labels[axis.argmin()]} to {labels[axis.argmax()]}."
        for k, axis in enumerate(result.coordinates.T[:3], 1)
    ]
    return [*found, " ".join(ends)]


def method(result: MdprefResult) -> str:
    said = [
        "Preferences were analysed by MDPREF (Chang & Carroll, 1968), which represents products as "
        "points and consumers as vectors.",
        "Paired comparisons were scored as wins less losses." if result.kind == "pairs" else "",
        f"{result.direction} Each consumer's scores were "
        f"{'standardised' if result.standardised else 'centred'}, and the first "
        f"{counted(result.dims, 'dimension')} of their singular value decomposition kept.",
    ]
    if result.missing:
        said.append(
            f"The {result.missing:,} missing scores were allowed for by fitting the same model to "
            "the others by maximum likelihood (probabilistic principal components with a level for "
            "each consumer), and factoring the cross-products that it expects of complete scores."
        )
    if result.fold_fits:
        said.append(
            f"The map was validated by predicting each of {len(result.fold_fits)} random parts of "
            "the scores from the rest, and compared with maps of each consumer's scores shuffled."
        )
    said += result.consumer_method("standardised scores", "the directions of the vectors")
    return paragraph(said, _REFERENCE)
