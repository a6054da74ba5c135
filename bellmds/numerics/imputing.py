"""Complete tables that are no more like a model than the known cells really are.

A model fits a table with gaps better than it would fit the whole, since it has fewer cells to
please. Its predictions of cells that were held out show how much of the fit is real.
"""

from collections.abc import Callable, Iterator

import numpy as np

from bellmds.core.arrays import Array, Mask
from bellmds.numerics.ordering import content_ranks

_FOLDS, _TABLES = 10, 8


def completions(
    values: Array, testable: Mask, predict: Callable[[Array], Array], levels: bool = True
) -> Iterator[Array]:
    """`values`, (rows, cells), with each NaN replaced by a shrunken prediction and a real error.

    `predict` fits a table with gaps and gives every cell. Only `testable` cells are held out.
    With `levels`, each row has a mean of its own, towards which its predictions shrink.
    """
    missing, random = np.isnan(values), np.random.default_rng(0)
    known = testable & ~missing
    ranks = np.ix_(*content_ranks(values))  # so that the order of the table plays little part
    folds = np.where(known, random.random(values.shape)[ranks], 2).argsort().argsort() % _FOLDS
    tried, expected = np.zeros(values.shape), predict(values)
    for fold in np.unique(folds[known]):
        held_out = known & (folds == fold)
        tried[held_out] = predict(np.where(held_out, np.nan, values))[held_out]
    counts = known.sum(axis=1, keepdims=True).clip(1)

    def means(table: Array) -> Array:
        return np.asarray(table.sum(axis=1, where=known, keepdims=True) / counts * levels)

    x, y = tried - means(tried), values - means(values)
    slope = np.clip(x[known] @ y[known] / (x[known] @ x[known] or 1.0), 0, 1)
    expected = means(values) + slope * (expected - means(tried))
    errors = np.take_along_axis(
        np.nan_to_num(y - slope * x), np.where(known, y, np.inf).argsort(), 1
    )
    for _ in range(_TABLES):
        drawn = (random.random(values.shape)[ranks] * counts).astype(np.intp)
        yield np.where(missing, expected + np.take_along_axis(errors, drawn, 1), values)
