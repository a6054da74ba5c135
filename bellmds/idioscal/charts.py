"""IDIOSCAL's pictures: the two stimulus spaces, the weights, and each source's main direction."""

import numpy as np

from bellmds.idioscal.result import IdioscalResult
from bellmds.plots.charts import Arrows, Chart, Points, map_chart


def charts(result: IdioscalResult) -> dict[str, Chart]:
    main_axes = result.rotations[:, :, 0] * np.sqrt(np.maximum(result.rotated_weights[:, :1], 0))
    titled = {
        "map": ("space of the average source", Points(result.coordinates, result.labels)),
        "directions": ("Phase I: each source's main axis", Arrows(main_axes, result.sources)),
        "phase2": ("Phase II stimulus space", Points(result.phase2_coordinates, result.labels)),
        "weights": ("Phase II source weights", Arrows(result.weights, result.sources)),
    }
    return {
        name: map_chart(f"IDIOSCAL {title}", layer)  # type: ignore[arg-type]
        for name, (title, layer) in titled.items()
    }
