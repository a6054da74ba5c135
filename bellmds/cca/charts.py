"""Pictures of a canonical correspondence analysis, and what it found."""

from bellmds.cca.result import TITLES, CcaResult
from bellmds.ordination.constrained_charts import axis_findings, constrained_charts
from bellmds.ordination.effects_output import model_findings, model_method
from bellmds.ordination.joint_output import scaling_method, transform_method
from bellmds.plots.charts import Chart

_PLAIN = "ter Braak 1986, Ecology 67, 1167-1179"
_PARTIAL = "ter Braak 1988, in Classification and related methods of data analysis, 551-558"


def charts(result: CcaResult) -> dict[str, Chart]:
    return constrained_charts(result, TITLES[result.analysis], "CCA" if result.variables else "CA")


def findings(result: CcaResult) -> list[str]:
    variation = f"the variation in species among the {len(result.labels)} samples"
    return [*model_findings(result, variation), *axis_findings(result)]


def method(result: CcaResult) -> str:
    return (
        f"The table of {len(result.labels)} samples by {len(result.column_labels)} species was "
        f"ordinated by {TITLES[result.analysis].lower()} "
        f"({_PARTIAL if result.covariables else _PLAIN})."
        f"{transform_method(result)}{model_method(result)}{scaling_method(result)}"
    )
