"""What the results of conjoint analyses share."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from bellmds.core.arrays import Array
from bellmds.methods.preference.conjoint.factors import Factor
from bellmds.results.base import ResultWithoutMap
from bellmds.results.declared import column, derived, result, table
from bellmds.tables.table import MixedTable, Table


@result(main="level_worths", exempt="part_worths importance")
class ConjointResult(ResultWithoutMap):
    """`labels` are the levels of all factors, each as "factor: level"."""

    response: str
    part_worths: dict[str, dict[str, float]]  # by factor and level; a factor's sum to 0
    # the same, in the order of `labels`
    level_worths: Array = column("part_worths", "part_worth", "part-worths")
    importance: dict[str, float]  # by factor; they sum to 1

    @derived(table("importance of each factor"))
    def _importance(self) -> Table:
        return MixedTable.of([*self.importance], {"importance": self.importance.values()})


def conjoint_fields(
    factors: Sequence[Factor], worths: Sequence[Array], shares: Array
) -> dict[str, Any]:
    return {
        "labels": tuple(f"{one.name}: {level}" for one in factors for level in one.levels),
        "part_worths": {
            one.name: dict(zip(one.levels, own.tolist(), strict=True))
            for one, own in zip(factors, worths, strict=True)
        },
        "level_worths": np.concatenate(worths),
        "importance": {one.name: float(share) for one, share in zip(factors, shares, strict=True)},
    }
