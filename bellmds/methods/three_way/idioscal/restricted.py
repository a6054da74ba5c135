"""PARAFAC-2 and three-mode scaling, fitted to the space of the average source."""

from typing import NamedTuple

import numpy as np

from bellmds.core.arrays import Array
from bellmds.methods.three_way.idioscal.phases import Phases
from bellmds.numerics.linear import axis_signs
from bellmds.numerics.three_way import quadratic_forms as algebra
from bellmds.numerics.three_way.dimensions import congruences, order_of_size
from bellmds.numerics.three_way.restricted_forms import parafac2, tucker

MODELS = {"idioscal": "IDIOSCAL", "parafac2": "PARAFAC-2", "tucker": "three-mode scaling"}
_FEWEST_FOR_AXES = 4  # sources (ten Berge & Kiers 1996)
_NEARLY_ONE = 0.95  # a cosine at which two axes cannot be told apart


class Restricted(NamedTuple):
    space: Array
    forms: Array
    doubts: tuple[str, ...] = ()
    scores: Array | None = None
    core: Array | None = None

    def correlations(self, squares: Array) -> Array:
        """Of each source's known squared distances with those of its form."""
        rows, columns = np.tril_indices(len(self.space), -1)
        gaps = self.space[rows] - self.space[columns]
        fitted = (((gaps @ form) * gaps).sum(axis=1, keepdims=True) for form in self.forms)
        fits = [algebra.regress(x, y[None], True) for x, y in zip(fitted, squares, strict=True)]
        return np.concatenate([one.correlations for one in fits])


def restricted(model: str, phases: Phases, filled: Array, components: int) -> Restricted:
    """Each source is scaled to the same variance, so the mean R² is what is raised."""
    space, terms = phases.space, phases.predictors["phase1"]
    if model == "idioscal":
        return Restricted(space, phases.forms)
    spreads = filled.std(axis=1) / filled.std(axis=1).mean()
    forms = phases.forms / spreads[:, None, None]
    if model == "tucker":
        metric = np.linalg.qr(terms - terms.mean(axis=0) * phases.constant, mode="r")
        scores, core = tucker(forms, metric, components)
        scores = scores * spreads[:, None]
        return Restricted(space, np.tensordot(scores, core, 1), (), scores, core)
    # On axes of one length the search is much better conditioned.
    lengths = np.linalg.norm(space, axis=0)
    terms = terms / np.outer(lengths, lengths)[np.tril_indices(len(lengths))]
    metric = np.linalg.qr(terms - terms.mean(axis=0) * phases.constant, mode="r")
    basis, forms = space / lengths, forms * np.outer(lengths, lengths)
    axes, weights, cosines = parafac2(forms, metric, basis.T @ phases.oriented)
    means = (weights := weights * spreads[:, None]).mean(axis=0).clip(1e-300)
    space = basis @ axes * np.sqrt(means)
    order, signs = order_of_size(space), axis_signs(space)
    roots = (np.sqrt(weights / means) * signs)[:, order]
    forms = roots[:, :, None] * cosines[np.ix_(order, order)] * roots[:, None, :]
    return Restricted((space * signs)[:, order], forms, _axis_doubts(space, cosines, len(forms)))


def _axis_doubts(space: Array, cosines: Array, sources: int) -> tuple[str, ...]:
    if len(cosines) > 1 and sources < _FEWEST_FOR_AXES:
        return (f"PARAFAC-2 needs {_FEWEST_FOR_AXES} sources or more to determine its axes.",)
    if np.abs(np.triu([cosines, congruences(space)], 1)).max() > _NEARLY_ONE:
        return (
            "Two axes of PARAFAC-2 nearly coincide, so neither can be interpreted. Use fewer "
            "dimensions, or indscal.",
        )
    return ()
