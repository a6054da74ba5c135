"""Where an analysis puts the subjects on a map of the stimuli."""

from collections.abc import Sequence

import numpy as np

from bellmds.core.arrays import Array, Mask
from bellmds.methods.preference.prefmap.analysis import Analysis
from bellmds.methods.shared.subjects import (
    Subjects,
    is_few,
    map_radius,
    vector_tips,
    within_the_map,
)

_POINTS = {"ideal": "ideal points", "anti-ideal": "anti-ideal points", "saddle": "saddle points"}
OFF_THE_MAP = "rising preference, point off the map"


def subject_groups(analysis: Analysis, stimuli: Array, names: Sequence[str]) -> list[Subjects]:
    """Vectors; or points by their kind, and a vector for each that lies too far away."""
    labels = np.fromiter(names, object, len(names))
    directed = np.einsum("ij->i", np.abs(analysis.vectors)) > 0

    def as_vectors(name: str, which: Mask, length: float) -> Subjects:
        tips = vector_tips(stimuli, analysis.vectors[which], length)
        return Subjects(name, tips, labels[which].tolist(), True)

    if analysis.ideal_points is None:
        return [as_vectors("subject vectors", directed, 1.1)]
    points, kinds = analysis.ideal_points, np.fromiter(analysis.kinds or (), object)
    near = within_the_map(stimuli, points)
    members = {name: near & (kinds == kind) for kind, name in _POINTS.items()}
    groups = [Subjects(n, points[own], labels[own].tolist(), False) for n, own in members.items()]
    rim = 1.1 if is_few(len(names)) else map_radius(len(names)) + 0.1  # a crowd has only tips
    return [*groups, as_vectors(OFF_THE_MAP, directed & ~near, rim)]
