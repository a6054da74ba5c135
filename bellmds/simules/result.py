"""The result of SIMULES."""

from dataclasses import dataclass

from bellmds.arrays import Array, Indices
from bellmds.results import Result
from bellmds.tables.table import Table, numbered


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class SimulesResult(Result):
    """A centred map whose axes are orthogonal, each with a sum of squares of 1."""

    program = "simules"
    fit_measure = "loss"
    table_names = "coordinates roots residuals"
    chart_names = "map roots"

    roots: Array  # (stimuli - 1,) ascending: the squared error of the equations on each axis
    loss: float  # the sum of the map's roots
    judgements: str  # "analogies" or "bisections"
    stimuli: Indices  # (judgements, 4 or 3) places in `labels`
    residuals: Array  # (judgements,) the length by which each equation fails on the map

    def statement(self, judgement: int) -> str:
        names = [self.labels[k] for k in self.stimuli[judgement]]
        if self.judgements == "analogies":
            return "{} is to {} as {} is to {}".format(*names)
        return "{1} lies midway between {0} and {2}".format(*names)

    def tables(self) -> dict[str, Table]:
        rows = tuple(f"{k + 1}: {self.statement(k)}" for k in range(len(self.stimuli)))
        return super().tables() | {
            "roots": Table(self.roots[:, None], numbered(len(self.roots)), ("root",)),
            "residuals": Table(self.residuals[:, None], rows, ("residual",)),
        }
