"""The two spaces of a biplot, and how values of variables and new samples enter each."""

from collections.abc import Sequence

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
from bellmds.numerics.linear import axis_signs

EIGENVALUES_KEPT = 20
_POOR_STRESS = 0.3


class Space:
    """A value is plotted at `extension` times Gower's Q_k from its variable's origin."""

    coordinates: Array
    centre: Array
    eigenvalues: Array
    doubts: list[str]

    def __init__(self, coded: Sequence[Coded], rule: str) -> None:
        self.coded, self.terms, self.rule = coded, [one.term for one in coded], rule
        self.extension = len(coded) if rule == "centroid" else 1  # R_k = p Q_k (3.2)
        self.shifts: dict[Coded, Array] = {}

    def points(self, term: Term, values: Array) -> Array:
        """Q_k for each value, relative to the samples' centroid."""
        raise NotImplementedError

    def place(self, columns: Sequence[Array]) -> Array:
        """The sum of the variables' terms, which is the centroid of their points as plotted."""
        return sum(map(self.points, self.terms, columns), self.centre)

    def origin(self, one: Coded) -> Array:
        return self.centre + self.shifts.get(one, 0.0)

    def locate(self, one: Coded, scaled: Array) -> Array:
        return self.extension * self.points(one.term, scaled) + self.origin(one)

    def make_concurrent(self) -> None:
        means = {
            one: self.locate(one, one.scaled(np.array([mean_of(one)])))[0] - self.centre
            for one in self.coded
            if not one.variable.categories
        }
        if not means:
            raise InputError(
                "--concurrent shifts the trajectories of quantitative variables, but no variable "
                "is quantitative"
            )
        # Without categorical variables both are O of 3.3, the place of the sample of means. Shifts
        # to the average add up to nothing, so the centroid rule holds with categories as well.
        meeting = (np.mean if self.rule == "centroid" else np.sum)([*means.values()], axis=0)
        self.shifts = {one: meeting - mean for one, mean in means.items()}

    def distances(self) -> Array:
        samples = len(self.coordinates)
        checks.require_memory(24.0 * samples**2, f"the distances between {samples} samples")
        own = [term.levels[term.codes] for term in self.terms]
        return np.sqrt(additive.squared_distances(self.terms, own))

    def _decompose(self, count: int | None) -> tuple[Array, Axes]:
        job = f"the {'' if count else 'joint '}ordination of {len(self.terms[0].codes)} samples"
        checks.require_memory(additive.working_size(self.terms, count), job)
        eigenvalues, axes = additive.principal_axes_of(self.terms, count)
        return without_noise(eigenvalues), axes


def mean_of(one: Coded) -> float:
    values = one.variable.values
    return float(np.exp(np.log(values).mean()) if one.log else values.mean())


class Projection(Space):
    """The principal axes of the samples (3.1), or of samples and variables jointly (3.5)."""

    def __init__(self, coded: Sequence[Coded], rule: str, dims: int, joint: str | None) -> None:
        super().__init__(coded, rule)
        self.eigenvalues, axes = self._decompose(None if joint else max(dims + 1, EIGENVALUES_KEPT))
        kept, ranked, self.joint_vaf = min(dims, len(axes.values)), self.eigenvalues, None
        if joint:
            once = [joint == "unweighted" and one.variable.categories for one in coded]
            repeats = [t.counts ** (0 if o else 1) for t, o in zip(self.terms, once, strict=True)]
            ranked, rotation = additive.joint_rotation(self.terms, repeats, axes)
            rotation = rotation[:, :kept] * axis_signs(axes.coordinates @ rotation[:, :kept])
            self.joint_vaf = float(ranked[:kept].sum() / ranked.sum())
        else:
            axes, rotation = axes.first(kept), np.eye(kept)
        self._axes, self._rotation = axes, rotation
        self.coordinates, self.centre = axes.coordinates @ rotation, np.zeros(kept)
        self.doubts = axis_doubts(ranked, dims, kept) + negative_doubts(self.eigenvalues, kept)

    def points(self, term: Term, values: Array) -> Array:
        return additive.representative_points(term, values, self._axes) @ self._rotation


class Superimposition(Space):
    """A given configuration, which pseudo-samples enter by least squares on distances."""

    def __init__(self, coded: Sequence[Coded], rule: str, given: Array, regression: str) -> None:
        from bellmds.numerics.classical.superimposing import fit_transformation

        super().__init__(coded, rule)
        checks.require_memory(80.0 * len(given) ** 2, f"superimposing on {len(given)} samples")
        self.coordinates, self.centre = given, given.mean(axis=0)
        self.eigenvalues = self._decompose(EIGENVALUES_KEPT)[0]
        self._dissimilarities = self.distances()
        i, j = np.triu_indices(len(given), 1)
        distances = np.linalg.norm(given[i] - given[j], axis=1)
        self.transformation = fit_transformation(self._dissimilarities[i, j], distances, regression)
        doubt = (
            "The configuration fits the biplot's distances poorly, with a stress of "
            f"{self.transformation.stress:.3f}, so the points of the variables mean little. Save "
            "the distances with --write-distances, and make the configuration from that file."
        )
        self.doubts = [] if self.transformation.stress < _POOR_STRESS else [doubt]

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
