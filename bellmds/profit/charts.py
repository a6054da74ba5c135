"""The pictures and findings of PROFIT."""

import numpy as np

from bellmds.errors import counted
from bellmds.plots.charts import Arrows, Chart, Points, graph_chart, map_chart
from bellmds.profit.result import ProfitResult


def charts(result: ProfitResult) -> dict[str, Chart]:
    points = Points(result.coordinates, result.labels)
    found = {"map": map_chart("Properties in the map", points)}  # which every map's drawing adds
    if fits := result.nonlinear:
        centre = result.coordinates.mean(axis=0)
        reach = np.linalg.norm(result.coordinates - centre, axis=1).max()
        tips = centre + reach * np.array([one.direction for one in fits])
        names, tails = [one.name for one in fits], np.tile(centre, (len(fits), 1))
        arrows = Arrows(tips, names, "properties", tails)
        found["nonlinear"] = map_chart("Directions of smoothest change", points, arrows)
    for number, (name, pairs) in enumerate(result.against_projections().items(), 1):
        scatter = Points(pairs, result.labels)
        found[f"projections_{number}"] = graph_chart(name, name, "Projection", scatter)
    return found


def findings(result: ProfitResult) -> list[str]:
    count = counted(len(result.properties), "property", "properties")
    found = [f"PROFIT fitted {count} to a map of {counted(len(result.labels), 'point')}."]
    if result.nonlinear:
        best = min(result.nonlinear, key=lambda one: one.kappa)
        found.append(
            f"{best.name} changes most smoothly across the map: its index kappa is "
            f"{best.kappa:.2f}, where about 1 means no relation."
        )
    return found


def method(result: ProfitResult) -> str:
    return (
        "Properties were fitted to the configuration as in PROFIT (Chang, J. J. & Carroll, J. D., "
        "1968, How to use PROFIT, Bell Telephone Laboratories)."
        + " Nonlinear directions minimise a continuity index, kappa."
        * bool(result.nonlinear)
    )
