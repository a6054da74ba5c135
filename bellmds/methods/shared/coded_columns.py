"""Variables as the columns of a linear model, for CANDELINC's designs and CANCOR's sets."""

from dataclasses import dataclass

import numpy as np

from bellmds.core.arrays import Array, Indices
from bellmds.core.errors import InputError
from bellmds.tables.variables import Variables

_DEPENDENT = 1e-9  # a singular value below this share of the largest counts as zero


@dataclass(frozen=True, eq=False)
class Design:
    """A category has a column of zeros and ones to itself."""

    name: str
    columns: tuple[str, ...]
    values: Array  # (rows, columns), centred if that was asked for
    basis: Array  # orthonormal, (rows, rank)
    solver: Array  # (columns, rank): `values @ solver` is `basis`
    doubts: tuple[str, ...]

    @property
    def rank(self) -> int:
        return int(self.basis.shape[1])

    def coefficients(self, targets: Array) -> Array:
        """Of the regression of each column of `targets` on the design."""
        return self.solver @ (self.basis.T @ targets)


def design_of(
    variables: Variables, order: Indices, centred: bool, constant: bool = False
) -> Design:
    """The rows `order` of `variables`. `constant` adds a column of ones, unless it is implied."""
    name = variables.name
    columns, values, is_number, factors = _expanded(variables.take_rows(order))
    levels = np.abs(values).max(axis=0)
    if constant and not factors and not ((np.ptp(values, axis=0) == 0) & (levels > 0)).any():
        columns, values = ["constant", *columns], np.column_stack([np.ones(len(values)), values])
        is_number, levels = np.r_[True, is_number], np.r_[1.0, levels]
    if centred:
        values = values - values.mean(axis=0)
    sizes = np.abs(values).max(axis=0)
    idle = sizes <= 1e-13 * levels
    if idle.all():
        raise InputError(f"{name}: every column is {'constant' if centred else 'zero'}")
    # Numbers are scaled so that their units do not decide the rank. Categories are not, so that
    # their effects sum to zero.
    scales = np.where(idle, np.inf, np.where(is_number, sizes, 1.0))
    left, roots, right = np.linalg.svd(values / scales, full_matrices=False)
    rank = int(np.count_nonzero(roots > _DEPENDENT * roots[0]))
    doubts = []
    if idle.any():
        named = ", ".join(column for column, so in zip(columns, idle, strict=True) if so)
        doubts.append(f"{name}: {named} does not vary, and so plays no part.")
    implied = factors - np.count_nonzero(idle & ~is_number) if centred else max(factors - 1, 0)
    if rank < np.count_nonzero(~idle) - implied:
        doubts.append(
            f"The columns of {name} are confounded: some are combinations of others. The fit is "
            "sound, but their coefficients cannot be told apart."
        )
    solver = right[:rank].T / roots[:rank] / scales[:, None]
    return Design(
        name, tuple(columns), np.where(idle, 0.0, values), left[:, :rank], solver, tuple(doubts)
    )


def _expanded(variables: Variables) -> tuple[list[str], Array, np.ndarray, int]:
    """The columns' names and values, which of them are numbers, and the count of factors."""
    names, blocks, is_number = [], [], []
    for name in variables.columns:
        variable = variables[name]  # which refuses a word or a code among numbers
        if not (finite := np.isfinite(variable.values)).all():
            raise InputError(
                f"{variables.name}, row {variables.rows[finite.argmin()]}, column {name}: the "
                "value is missing or infinite, and every row needs one"
            )
        if variable.categories is None:
            names.append(name)
            blocks.append(variable.values[:, None])
        else:
            codes = np.unique(variable.values)
            names += [f"{name}: {variable.categories[int(code)]}" for code in codes]
            blocks.append(1.0 * (variable.values[:, None] == codes))
        is_number += [variable.categories is None] * blocks[-1].shape[1]
    factors = sum(one.categories is not None for one in variables.columns.values())
    return names, np.hstack(blocks), np.array(is_number), factors
