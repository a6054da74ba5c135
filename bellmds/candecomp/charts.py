"""CANDECOMP's pictures: a map of each way, and the history."""

from bellmds.candecomp.result import CandecompResult
from bellmds.plots.charts import Chart, Points, map_chart
from bellmds.three_way.charts import history_chart, share_names


def charts(result: CandecompResult) -> dict[str, Chart]:
    def way_map(way: int) -> Chart:
        points = Points(result.matrices[way], result.levels[way])
        return map_chart(f"CANDECOMP: {result.ways[way]}", points, axis_names=share_names(result))

    later = {f"way{way + 1}": way_map(way) for way in range(2, len(result.ways))}
    return {"map": way_map(1), "weights": way_map(0), **later, "history": history_chart(result)}
