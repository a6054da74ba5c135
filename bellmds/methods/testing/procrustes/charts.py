"""The pictures, findings and method of a rotation. Its arrows are Carroll's."""

import numpy as np

from bellmds.core.errors import counted
from bellmds.methods.shared.subjects import Subjects, joint_layers, vector_tips
from bellmds.methods.testing.procrustes.result import ProcrustesResult
from bellmds.results.sentences import p_phrase, paragraph
from bellmds.show.plots.charts import Arrows, Bars, Chart, Points, graph_chart, map_chart

_MOST_BARS = 30
_ROUNDING = 1e-12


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


def findings(result: ProcrustesResult) -> list[str]:
    found = [
        f"After rotation{' and reflection' * result.reflected}, the two configurations of "
        f"{counted(len(result.shared), 'shared point')} have a correlation of "
        f"{result.correlation:.3f}, where 1 means the same shape."
    ]
    if result.symmetric_sum_of_squares > _ROUNDING:
        worst = result.shared[int(result.distances.argmax())]
        found.append(f"The point left farthest from its target is {worst}.")
    if result.p_value is not None:
        found.append(
            f"A test with {counted(result.permutations, 'permutation')} of the hypothesis that "
            f"they are unrelated gives {p_phrase(result.p_value)}."
        )
    return found


def method(result: ProcrustesResult) -> str:
    sentences = [
        "One configuration was fitted to the other in least squares by orthogonal Procrustes "
        "rotation (Cliff 1966)"
        + (f", with a uniform scaling by {result.scale:.4g}." if result.scale != 1 else "."),
        f"With both at unit size, the residual sum of squares was "
        f"{result.symmetric_sum_of_squares:.4f} and the correlation {result.correlation:.4f}.",
        f"The correlation was tested with {counted(result.permutations, 'permutation')} of the "
        "points." * (result.p_value is not None),
    ]
    cliff = "Cliff, N. (1966). Orthogonal rotation to congruence. Psychometrika 31, 33-42."
    return paragraph(sentences, cliff)
