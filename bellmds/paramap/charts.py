"""The pictures of PARAMAP, and what a report says of it."""

import numpy as np

from bellmds.errors import counted, name_some
from bellmds.paramap.result import ParamapResult
from bellmds.plots.charts import Chart, Curve, Points, graph_chart, map_chart


def charts(result: ParamapResult) -> dict[str, Chart]:
    points = Points(result.coordinates, result.labels)
    found = {"map": map_chart(f"Parametric map (kappa {result.kappa:.3f})", points)}
    if not result._is_loaded:
        pairs = Points(result.distance_pairs())
        found["distances"] = graph_chart("Distances", "In the data", "On the map", pairs)
    steps = np.array([(step.iteration, np.log10(step.kappa)) for step in result.history])
    return found | {"history": graph_chart("History", "Iteration", "log₁₀ kappa", Curve(steps))}


def findings(result: ParamapResult) -> list[str]:
    kept = result.neighbours_kept
    found = [
        f"The map of {len(result.labels)} points in {counted(result.dims, 'dimension')} has a "
        f"kappa of {result.kappa:.3f}, where 1 would mean that no distance is distorted.",
        f"Of each point's {counted(result.neighbours, 'nearest neighbour')} on the map, "
        f"{kept.mean():.0%} on average are as near in the data. Long distances on the map should "
        "not be interpreted.",
    ]
    if len(strays := np.flatnonzero(kept < 0.5)):
        names = name_some(result.labels[k] for k in strays)
        found.append(f"These points lie mostly among false neighbours: {names}.")
    if len(result.starts) > 1:
        found.append(f"{result.repeats + 1} of {len(result.starts)} starts found this map.")
    return found


def method(result: ParamapResult) -> str:
    return (
        f"The {len(result.labels)} objects were placed in {counted(result.dims, 'dimension')} by "
        "parametric mapping (Shepard and Carroll 1966). The index of continuity, kappa, was the "
        "sum over pairs of d²/D⁴, divided by the squared sum of 1/D² and multiplied by the sum of "
        "1/d², where d is a distance in the data and D on the map. It was minimised by L-BFGS "
        f"from {counted(len(result.starts), 'start')}. Reference: Shepard, R. N. and Carroll, "
        "J. D. (1966). Parametric representation of nonlinear data structures. In P. R. Krishnaiah "
        "(ed.), Multivariate Analysis. New York: Academic Press."
    )
