"""Distances from a table whose variables are shuffled apart: the null model of no structure."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from bellmds.core.arrays import Array, Matrix, is_sparse
from bellmds.core.errors import InputError
from bellmds.tables.table import Table

_MOST_DRAWS = 100
_SWEEPS = 10


@dataclass(frozen=True, eq=False)
class Origin:
    """The raw data of some distances, objects by variables, and the way from one to the other."""

    raw: Matrix
    distances: Array
    measure: Callable[[Array], Array]
    needs_content: bool  # an object of zeros has no distances
    variables: tuple[str, ...]

    def shuffled(self, random: np.random.Generator) -> Array:
        raw = self.raw.toarray() if is_sparse(self.raw) else self.raw
        for _ in range(_MOST_DRAWS):
            values = random.permuted(raw, axis=0)
            if self.needs_content and not values.any(axis=1).all():
                values = _shuffled_keeping_content(raw, random)
            try:
                return self.measure(values)
            except InputError as error:  # such as a constant row, which has no correlation
                fault = error
        raise InputError(f"permutations are not possible, since in nearly all of them {fault}")


@dataclass(frozen=True, eq=False)
class Derived(Table):
    """A square table of distances that remembers its raw data."""

    origin: Origin | None = None
    metric: str = ""
    steps: tuple[str, ...] = ()  # of the transform
    stepped: int = 0  # pairs whose distance is a path through other objects


def origin_of(data: object) -> Origin | None:
    """That of distances which have not been changed since they were computed."""
    if isinstance(data, Derived) and data.origin and data.origin.distances is data.values:
        return data.origin
    return None


def shuffled(data: Derived, random: np.random.Generator) -> Table:
    assert data.origin
    return replace(data, values=data.origin.shuffled(random))


def _shuffled_keeping_content(raw: Array, random: np.random.Generator) -> Array:
    """A Gibbs sampler: each column is dealt afresh, with non-zeros for rows that have no other."""
    values, counts = raw.copy(), np.count_nonzero(raw, axis=1)
    for _ in range(_SWEEPS):
        for column in values.T:
            counts -= column != 0
            cards = random.permutation(column[column != 0])
            rows = np.lexsort((random.random(len(column)), counts > 0))  # the needy come first
            column[:] = 0.0
            column[rows[: len(cards)]] = cards
            counts += column != 0
    return values
