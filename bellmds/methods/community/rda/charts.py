"""Pictures of a redundancy analysis, and what it found."""

from bellmds.methods.community.constrained_charts import axis_findings, constrained_charts
from bellmds.methods.community.rda.result import TITLES, RdaResult
from bellmds.methods.shared.effects_output import distance_method, model_findings, model_method
from bellmds.methods.shared.joint_output import scaling_method, transform_method
from bellmds.show.plots.charts import Chart

_AXES = {"rda": "RDA", "dbrda": "dbRDA", "pca": "PC", "pcoa": "PCo"}


def charts(result: RdaResult) -> dict[str, Chart]:
    axis = _AXES[result.analysis.removeprefix("partial ")]
    return constrained_charts(result, TITLES[result.analysis], axis, species_are_slopes=True)


def findings(result: RdaResult) -> list[str]:
    variation = f"the {'variation among' if result.metric else 'variance of'} the "
    variation += f"{len(result.labels)} samples"
    return [*model_findings(result, variation), *axis_findings(result)]


def method(result: RdaResult) -> str:
    source = "Rao 1964, Sankhyā A 26, 329-358"
    if result.metric:
        source = "McArdle and Anderson 2001, Ecology 82, 290-297"
    source = f" ({source})" * bool(result.variables)
    data = distance_method(result) if result.metric else transform_method(result)
    return (
        f"The {len(result.labels)} samples were ordinated by {TITLES[result.analysis].lower()}"
        f"{source}.{data}{model_method(result)}{scaling_method(result)}"
    )
