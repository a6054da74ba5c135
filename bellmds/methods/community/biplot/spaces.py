"""The two spaces of a biplot, and how values of variables and new samples enter each.

`points(term, values)` is Gower's Q_k, relative to the samples' centroid.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from bellmds.core import checks
from bellmds.core.arrays import Array
from bellmds.core.errors import InputError
from bellmds.core.progress import progress
from bellmds.methods.community.biplot.coding import Coded
from bellmds.methods.shared.axes import axis_doubts, negative_doubts
from bellmds.numerics.classical import additive_distances as additive
from bellmds.numerics.classical.additive_distances import Term
from bellmds.numerics.classical.principal_coordinates import Axes, without_noise
from bellmds.numerics.linear import RANK_TOLERANCE, axis_signs
from bellmds.tables.aligning import align_rows
from bellmds.tables.configurations import as_points
from bellmds.tables.table import require_complete
from bellmds.tables.variables import Variables

REGRESSIONS = ("monotone", "interval", "ratio")
EIGENVALUES_KEPT = 20
_POOR_STRESS = 0.3


def sample_distances(terms: Sequence[Term]) -> Array:
    samples = len(terms[0].codes)
    checks.require_memory(24.0 * samples**2, f"the distances between {samples} samples")
    return np.sqrt(additive.squared_distances(terms, [term.levels[term.codes] for term in terms]))


@dataclass(frozen=True, eq=False)
class Projection:
    """Principal coordinates, seen along the orthonormal columns of `rotation` (3.1 and 3.5)."""

    terms: Sequence[Term]
    axes: Axes
    rotation: Array
    eigenvalues: Array
    joint_vaf: float | None
    doubts: Sequence[str]

    @property
    def coordinates(self) -> Array:
        return self.axes.coordinates @ self.rotation

    @property
    def centre(self) -> Array:
        return np.zeros(self.rotation.shape[1])

    def points(self, term: Term, values: Array) -> Array:
        return additive.representative_points(term, values, self.axes) @ self.rotation

    def place(self, columns: Sequence[Array]) -> Array:
        """The sum of the variables' terms, which is the centroid of their points as plotted."""
        pairs = zip(self.terms, columns, strict=True)
        return sum((self.points(term, values) for term, values in pairs), self.centre)


class Superimposition:
    """A given configuration, which pseudo-samples enter by least squares on distances."""

    def __init__(self, terms: Sequence[Term], coordinates: Array, regression: str) -> None:
        from bellmds.numerics.classical.superimposing import fit_transformation

        samples = len(coordinates)
        checks.require_memory(80.0 * samples**2, f"superimposing on {samples} samples")
        self.terms, self.coordinates, self.regression = terms, coordinates, regression
        self.eigenvalues = _decompose(terms, EIGENVALUES_KEPT)[0]
        self.centre = coordinates.mean(axis=0)
        self._dissimilarities = sample_distances(terms)
        i, j = np.triu_indices(samples, 1)
        distances = np.linalg.norm(coordinates[i] - coordinates[j], axis=1)
        self.transformation = fit_transformation(self._dissimilarities[i, j], distances, regression)

    @property
    def doubts(self) -> list[str]:
        if self.transformation.stress < _POOR_STRESS:
            return []
        return [
            "The configuration fits the biplot's distances poorly, with a stress of "
            f"{self.transformation.stress:.3f}, so the points of the variables mean little. Save "
            "the distances with --write-distances, and make the configuration from that file."
        ]

    def points(self, term: Term, values: Array) -> Array:
        """For each value, the centroid of all samples with their own value replaced by it."""
        own = term.squared(term.levels)[np.ix_(term.codes, term.codes)]
        others = np.maximum(self._dissimilarities**2 - own, 0.0)
        to_values = progress(term.squared(values), "pseudo-samples", len(values))
        centroids = [self._enter(others + row[term.codes]).mean(axis=0) for row in to_values]
        return np.array(centroids) - self.centre

    def place(self, columns: Sequence[Array]) -> Array:
        count = len(columns[0])
        checks.require_memory(48.0 * count * len(self.coordinates), f"placing {count} samples")
        return self._enter(additive.squared_distances(self.terms, columns))

    def _enter(self, squared: Array) -> Array:
        from bellmds.numerics.classical.superimposing import superimpose

        return superimpose(self.coordinates, self.transformation.apply(np.sqrt(squared)))


Space = Projection | Superimposition


def principal_space(coded: Sequence[Coded], dims: int, joint: str | None) -> Projection:
    """The first `dims` principal axes of the samples, or of samples and variables jointly."""
    terms = [one.term for one in coded]
    eigenvalues, axes = _decompose(terms, None if joint else max(dims + 1, EIGENVALUES_KEPT))
    kept, ranked, joint_vaf = min(dims, len(axes.values)), eigenvalues, None
    if joint:
        once = [joint == "unweighted" and one.categories for one in coded]
        repeats = [t.counts ** (0 if o else 1) for t, o in zip(terms, once, strict=True)]
        ranked, rotation = additive.joint_rotation(terms, repeats, axes)
        rotation = rotation[:, :kept] * axis_signs(axes.coordinates @ rotation[:, :kept])
        joint_vaf = float(ranked[:kept].sum() / ranked.sum())
    else:
        axes, rotation = axes.first(kept), np.eye(kept)
    doubts = axis_doubts(ranked, dims, kept) + negative_doubts(eigenvalues, kept)
    return Projection(terms, axes, rotation, eigenvalues, joint_vaf, doubts)


def _decompose(terms: Sequence[Term], count: int | None) -> tuple[Array, Axes]:
    job = f"the {'' if count else 'joint '}ordination of {len(terms[0].codes)} samples"
    checks.require_memory(additive.working_size(terms, count), job)
    eigenvalues, axes = additive.principal_axes_of(terms, count)
    return without_noise(eigenvalues), axes


def given_coordinates(configuration: Any, samples: Variables, dims: int | None) -> Array:
    """The coordinates of a result, Table, DataFrame or array, in the order of the samples."""
    name = "the configuration"
    table = as_points(configuration, name, samples.rows, samples.rows_labelled)
    if (exponent := getattr(table, "minkowski", 2)) != 2:
        raise InputError(f"{name} must be Euclidean, but its Minkowski exponent is {exponent:g}")
    table = align_rows(table, samples.rows, samples.name, labelled=samples.rows_labelled)
    require_complete(table)
    if dims not in (None, len(table.columns)):
        raise InputError(f"--dims is {dims}, but {table.name} has {len(table.columns)} dimensions")
    spread = np.linalg.svd(table.values - table.values.mean(axis=0), compute_uv=False)
    if (rank := np.sum(spread > RANK_TOLERANCE * spread[0])) < len(table.columns):
        raise InputError(
            f"the points of {table.name} fill only {rank} of its dimensions, because some axis is "
            "constant or is a combination of the others. Give a map with fewer dimensions."
        )
    return np.array(table.values)
