"""What the pictures of the three-way programs share."""

from typing import Any

import numpy as np

from bellmds.methods.three_way.common.result import ThreeWayResult
from bellmds.show.plots.charts import Chart, Curve, Points, graph_chart, map_chart


def share_names(result: ThreeWayResult) -> list[str]:
    return [f"Dimension {t} ({share:.0%})" for t, share in enumerate(result.vaf_by_dimension, 1)]


def history_chart(result: ThreeWayResult) -> Chart:
    steps = np.array([(step.iteration, step.loss) for step in result.history])
    return graph_chart("History", "Iteration", "Loss", Curve(steps, marked=len(steps) < 50))


def way_maps(result: Any) -> dict[str, Chart]:
    """A map of each of a result's `matrices`, the second first."""

    def way_map(way: int) -> Chart:
        points = Points(result.matrices[way], result.levels[way])
        title = f"{result.program.upper()}: {result.ways[way]}"
        return map_chart(title, points, axis_names=share_names(result))

    later = {f"way{way + 1}": way_map(way) for way in range(2, len(result.ways))}
    return {"map": way_map(1), "weights": way_map(0), **later}
