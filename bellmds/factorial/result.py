"""What the results of conjoint analyses share."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from bellmds.arrays import Array
from bellmds.factorial.factors import Factor
from bellmds.results import ResultWithoutMap
from bellmds.tables.table import Table


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class ConjointResult(ResultWithoutMap):
    """`labels` are the levels of all factors, each as "factor: level"."""

    response: str
    part_worths: dict[str, dict[str, float]]  # by factor and level; a factor's sum to 0
    level_worths: Array  # the same, in the order of `labels`
    importance: dict[str, float]  # by factor; they sum to 1

    def tables(self) -> dict[str, Table]:
        shares = np.array([*self.importance.values()])[:, None]
        return {
            "part_worths": Table(self.level_worths[:, None], self.labels, ("part_worth",)),
            "importance": Table(shares, tuple(self.importance), ("importance",)),
        }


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
