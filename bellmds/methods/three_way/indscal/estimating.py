"""The VAF that INDSCAL would have reached had no pair been missing."""

from dataclasses import replace

import numpy as np

from bellmds.core.arrays import Array
from bellmds.methods.three_way.common.searching import ROUGH, run_from
from bellmds.methods.three_way.common.settings import Settings
from bellmds.numerics.imputing import completions
from bellmds.numerics.three_way.incomplete import Gaps, euclidean_model
from bellmds.numerics.three_way.triangles import diagonal_places, sum_of_squares


def complete_vaf(cells: Array, centred: bool, space: Array, settings: Settings) -> float:
    """`cells` are each source's -d²/2, if they are to be `centred`, or else its scalar products."""
    settings = replace(settings, tolerance=max(settings.tolerance, ROUGH), successive=False)
    rows, columns = np.tril_indices(len(space))
    everyone, diagonal = np.arange(len(cells)), diagonal_places(len(space))

    def fitted(table: Array, gaps: Gaps) -> tuple[Array, float]:
        products = gaps.projected(table)
        total = sum(map(sum_of_squares, products))
        own = gaps if np.isnan(table).any() else gaps.among(everyone[:0])
        model = euclidean_model(products, total, space, settings.nonnegative, own)
        if settings.configuration is None:
            run = run_from(model, settings)
            (weights, left, right), vaf = run.matrices, 1 - run.loss
        else:
            inner, size = model.solve_weights(0, space.shape[1])
            (weights, left, right), vaf = (one.T for one in model.factors), 2 * inner - size
        return weights @ (left[rows] * right[columns] + left[columns] * right[rows]).T / 2, vaf

    def predict(table: Array) -> Array:
        gaps = Gaps.of(table, everyone, centred)
        model = fitted(table, gaps)[0]
        effects = (table - model - gaps.projected(table - model))[:, diagonal] / 2
        return np.asarray(model + effects[:, rows] + effects[:, columns])

    whole = Gaps.of(np.zeros(cells.shape), everyone, centred)

    def normalised(table: Array) -> Array:
        products = whole.projected(np.where(np.isnan(table), np.nanmean(table, 1)[:, None], table))
        return np.asarray(table / np.sqrt([*map(sum_of_squares, products)])[:, None])

    tables = completions(normalised(cells), rows != columns, predict)
    return float(np.mean([fitted(normalised(table), whole)[1] for table in tables]))
