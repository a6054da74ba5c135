"""The result of SIMULES."""

import numpy as np

from bellmds.arrays import Array, Indices, OnAxes
from bellmds.declared import NUMBERED, REMARKS, column, derived, points, result, table
from bellmds.results import Result
from bellmds.tables.table import MixedTable, Table


@result(
    "simules",
    "simultaneous linear equation scaling",
    fit="loss",
    charts="map roots",
    freedom="rigid",
    exempt="stimuli residuals",
)
class SimulesResult(Result):
    """A centred map whose axes are orthogonal, each with a sum of squares of 1."""

    coordinates: OnAxes = points("stimulus coordinates")

    # (stimuli - 1,) ascending: the squared error of the equations on each axis
    roots: Array = column("roots", "root", "least roots", rows=NUMBERED)
    loss: float  # the sum of the map's roots
    judgements: str  # "analogies" or "bisections"
    stimuli: Indices  # (judgements, 4 or 3) places in `labels`
    # (judgements,) the length by which each equation fails on the map
    residuals: Array = column("residuals", "residual", rows="_statements")

    def statement(self, judgement: int) -> str:
        names = [self.labels[k] for k in self.stimuli[judgement]]
        if self.judgements == "analogies":
            return "{} is to {} as {} is to {}".format(*names)
        return "{1} lies midway between {0} and {2}".format(*names)

    @property
    def _statements(self) -> list[str]:
        return [f"{k + 1}: {self.statement(k)}" for k in range(len(self.stimuli))]

    @derived(REMARKS)
    def _reading(self) -> list[str]:
        return [f"The first judgement was read as: {self.statement(0)}."]

    @derived(table("worst-fitted judgements"))
    def _worst(self) -> Table | None:
        worst = np.argsort(-self.residuals, kind="stable")[:10]
        rows = [self._statements[k] for k in worst]
        return MixedTable.of(rows, {"residual": self.residuals[worst]}) if self.loss else None
