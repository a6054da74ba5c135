"""What the pictures of the three-way programs share."""

import numpy as np

from bellmds.plots.charts import (
    Chart,
    Curve,
    graph_chart,
)
from bellmds.three_way.result import ThreeWayResult


def share_names(result: ThreeWayResult) -> list[str]:
    return [f"Dimension {t} ({share:.0%})" for t, share in enumerate(result.vaf_by_dimension, 1)]


def history_chart(result: ThreeWayResult) -> Chart:
    steps = np.array([(step.iteration, step.loss) for step in result.history])
    return graph_chart("History", "Iteration", "Loss", Curve(steps, marked=len(steps) < 50))
