"""The pictures of a rotation: Carroll's arrows, and the moved points with their vectors."""

import numpy as np

from bellmds.plots.charts import Arrows, Bars, Chart, Points, graph_chart, map_chart
from bellmds.preferences.joint import Subjects, joint_layers, vector_tips
from bellmds.procrustes.result import ProcrustesResult

_MOST_BARS = 30


def charts(result: ProcrustesResult) -> dict[str, Chart]:
    worst = np.argsort(-result.distances, kind="stable")[:_MOST_BARS]
    bars = Bars(result.distances[worst], [result.shared[row] for row in worst])
    found = {
        "map": map_chart(
            "Rotation to congruence",
            Points(result.coordinates, result.labels, "rotated"),
            Arrows(result.target, None, "to the target", tails=result.target - result.residuals),
        ),
        "residuals": graph_chart("The largest residuals", "Point", "Distance to the target", bars),
    }
    if result.vectors is not None:
        tips = vector_tips(result.coordinates, result.vectors)
        subjects = Subjects("subject vectors", tips, result.subjects, as_vectors=True)
        layers = joint_layers(result.coordinates, result.labels, subjects)
        found["vectors"] = map_chart("The rotated points and subject vectors", *layers)
    return found
