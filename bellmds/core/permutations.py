"""What all permutation tests share. The data count as one of the permutations."""

from collections.abc import Callable
from typing import Any

import numpy as np

from bellmds.core.arrays import Array
from bellmds.core.parallel import run_tasks


def p_value(as_extreme: Any, permutations: Any) -> Any:
    return (1 + as_extreme) / (1 + permutations)


def count_in_batches(count: Callable[[range], Any], numbers: range, size: int, jobs: int) -> Any:
    """The sum of `count` over batches of the permutations' numbers."""
    batches = [numbers[first : first + size] for first in range(0, len(numbers), size)]
    return sum(run_tasks(count, batches, jobs=jobs, label="permutations"))


def refit_test(
    loss_of: Callable[[int], float], permutations: int, jobs: int, slack: float, floor: float = 0.0
) -> tuple[float, Array]:
    """The p-value and the losses of permutations 1, 2, ... Number 0 is the data themselves.

    They get only the one start that each permutation gets, or the test would favour them. Losses
    within `slack` of each other, or below `floor`, are equal.
    """
    observed, *losses = run_tasks(loss_of, range(permutations + 1), jobs=jobs, label="permutations")
    as_low = sum(loss <= max(observed, floor) + slack for loss in losses)
    return p_value(as_low, permutations), np.array(losses)
