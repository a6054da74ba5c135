"""MDPREF's pictures."""

from bellmds.mdpref.result import MdprefResult
from bellmds.plots.charts import Bars, Chart, graph_chart, map_chart
from bellmds.preferences.joint import Subjects, joint_layers, vector_tips
from bellmds.tables.table import numbered

_MOST_ROOTS = 20


def charts(result: MdprefResult) -> dict[str, Chart]:
    tips = vector_tips(result.coordinates, result.vectors)
    subjects = Subjects("subject vectors", tips, result.subjects, as_vectors=True)
    shares = result.vaf_by_dimension[:_MOST_ROOTS]
    axes = result.vaf_by_dimension[: result.dims]
    return {
        "map": map_chart(
            "MDPREF: vectors point towards greater preference",
            *joint_layers(result.coordinates, result.labels, subjects),
            axis_names=[f"Dimension {k} ({share:.1%})" for k, share in enumerate(axes, 1)],
        ),
        "roots": graph_chart(
            "Variance accounted for", "Dimension", "Share", Bars(shares, numbered(len(shares)))
        ),
    }
