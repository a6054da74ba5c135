"""The map that preferences are fitted to, given or made from them, and each model's terms in it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import chain, combinations, product
from typing import Any, NamedTuple

import numpy as np

from bellmds.core import checks
from bellmds.core.arrays import Array, Mask
from bellmds.core.errors import InputError, announce, counted, name_some
from bellmds.methods.preference.consumers import Market
from bellmds.numerics.linear import centred_basis
from bellmds.numerics.preferences import regression
from bellmds.numerics.preferences.fitting import Fitting
from bellmds.numerics.preferences.ideal_points import model_terms, quadratic_forms, term_count
from bellmds.numerics.preferences.regression import Design, UnitScores, unit_scores
from bellmds.tables.aligning import align_rows
from bellmds.tables.configurations import as_configuration
from bellmds.tables.table import Table, require_complete

_LEVEL = 0.002  # at which a map from outside is taken for one that was derived
_MOST_USUAL_DIMS = 3
_EXACT, _PRINCIPAL = 0.9999, 0.99  # R² of a map on its attributes, and on their principal axes
MODELS = "GWUV"  # phases I to IV
MODEL_NAMES = {
    "G": "general unfolding",
    "W": "weighted unfolding",
    "U": "simple unfolding",
    "V": "vector model",
}


class Recipe(NamedTuple):
    """The principal axes of the scores, each subject's centred."""

    standardise: bool = True
    centre_stimuli: bool = False

    def scores(self, unit: UnitScores) -> Array:
        values = unit.values * (1.0 if self.standardise else unit.lengths / unit.lengths.max())
        return values - values.mean(axis=0) if self.centre_stimuli else values

    def axes(self, unit: UnitScores, dims: int) -> Array:
        """Fewer than `dims` if the subjects do not differ in so many."""
        values, axes = regression.stimulus_axes(self.scores(unit))
        kept = slice(min(dims, int((values > 1e-10).sum())))
        return axes[:, kept] * values[kept] / (values[0] or 1.0)


def recipe_of(unit: UnitScores, coordinates: Array) -> Recipe | None:
    """How the map was made, if it lies nearer to the scores' own axes than even the truth would.

    Noise turns the principal axes away from a true map, and what they gain by that is a chi-square.
    """
    from scipy.special import fdtr

    (subjects, stimuli), dims = unit.values.shape, coordinates.shape[1]
    left = stimuli - 1 - dims
    if min(subjects - dims - 1, left) < 1:
        return None
    basis, chances = centred_basis(coordinates), {}
    for recipe in map(Recipe._make, product((True, False), (False, True))):
        scores = recipe.scores(unit)
        roots = np.linalg.eigvalsh(scores.T @ scores if subjects > stimuli else scores @ scores.T)
        gain = roots[-dims:].sum() - ((scores @ basis) ** 2).sum()
        if (noise := roots[:-dims].sum()) > 1e-9 * roots.sum():
            ratio = max(gain, 0) / dims / (noise / (subjects - dims))
            chances[recipe] = fdtr(dims * left, (subjects - dims) * left, ratio)
    best = min(chances, key=chances.__getitem__, default=None)
    return best if best and chances[best] < _LEVEL else None


@dataclass(frozen=True, eq=False)
class Space:
    """coordinates = centre + radius · standard"""

    labels: tuple[str, ...]
    coordinates: Array
    standard: Array
    centre: Array
    radius: float
    axis_weights: Array | None
    doubts: tuple[str, ...]
    axis_labels: tuple[str, ...]
    variables: tuple[str, ...] = ()  # those that a result has mapped beside the stimuli
    internal: bool = False
    recipe: Recipe | None = None  # if the map was made from the scores that are fitted to it

    @property
    def dims(self) -> int:
        return int(self.coordinates.shape[1])

    def require_stimuli_for(self, model: str) -> None:
        stimuli, terms = len(self.labels), term_count(model, self.dims)
        if stimuli <= terms:
            simpler = [one for one in MODELS if term_count(one, self.dims) < stimuli]
            way_out = f"model {' or '.join(simpler)}, or " if simpler else ""
            raise InputError(
                f"too few stimuli for model {model} ({MODEL_NAMES[model]}): in "
                f"{counted(self.dims, 'dimension')} it has {terms} coefficients and needs at "
                f"least {terms + 1} stimuli, but there are {stimuli}. "
                f"Use {way_out}fewer dimensions."
            )
        checks.require_memory(
            8 * terms * (self.dims + terms) * (stimuli + self.dims),
            f"model {model} in {self.dims} dimensions",
        )


class Surface(NamedTuple):
    """One model's regression in a space."""

    space: Space
    model: str
    rotation: Array  # of the axes that W and U use
    axis_weights: Array  # of U

    def term_names(self) -> tuple[str, ...]:
        """x1, x2, ... are the given axes, and c1, c2, ... the canonical ones."""
        axes = range(1, len(self.rotation) + 1)
        letter = "x" if np.array_equal(self.rotation, np.eye(len(axes))) else "c"
        quadratic = {
            "G": [f"x{t}^2" for t in axes] + [f"x{s}*x{t}" for s, t in combinations(axes, 2)],
            "W": [f"{letter}{t}^2" for t in axes],
            "U": ["squares"],
            "V": [],
        }
        return ("constant", *(f"x{t}" for t in axes), *quadratic[self.model])

    @property
    def forms(self) -> Array:
        return quadratic_forms(self.model, self.rotation, self.axis_weights)

    def design(self) -> Design:
        return regression.make_design(model_terms(self.space.standard, self.forms))

    def coefficients(self, fitting: Fitting) -> Array:
        """The surface, which was fitted in (x - centre) / radius, multiplied out in x."""
        space, rows, standard = self.space, fitting.rows, fitting.of_terms
        standard[np.abs(standard) < 1e-14] = 0.0
        constant, slopes, quadratic = np.split(standard * rows.lengths, [1, 1 + space.dims], axis=1)
        shift = space.centre / space.radius
        pulls = quadratic @ (self.forms @ shift)  # A · shift
        constant = rows.means + constant + ((pulls - slopes) @ shift)[:, None]
        with np.errstate(over="ignore"):
            slopes, quadratic = (slopes - 2 * pulls) / space.radius, quadratic / space.radius
            return np.hstack([constant, slopes, quadratic / space.radius])


def bearable_models(scores: Array, dims: int) -> str:
    """Those that most subjects have scores enough for, or else the simplest."""
    count = np.median(regression.counts_by_row(~np.isnan(scores)))
    return "".join(one for one in MODELS if term_count(one, dims) < count) or MODELS[-1]


def given_space(market: Market, configuration: Any, dims: int | None, axis_weights: Any) -> Space:
    """The first `dims` axes of `configuration`, with its rows in the order of the scores."""
    scores = market.table
    given = as_configuration(configuration, "configuration", scores.transposed())
    require_complete(given)
    others = [one.rows for one in getattr(given, "other_sides", ())]
    is_joint = any(set(one) == set(scores.rows) for one in others)
    side, available = f"the columns of {scores.name}", len(given.columns)
    given = align_rows(given, scores.columns, side, labelled=scores.columns_labelled)
    if dims is not None and dims > available:
        raise InputError(f"dims is {dims}, but {given.name} has {counted(available, 'dimension')}")
    use_own = scores.columns_labelled or not given.rows_labelled
    labels = scores.columns if use_own else given.rows
    names = given.columns if given.columns_labelled else ()
    space = space_of(labels, given.values[:, :dims], given.name, axis_weights, names)
    if dims is None and space.dims > _MOST_USUAL_DIMS and space.axis_labels:
        doubt = (
            f"Each of the {available} columns of {given.name} was taken as an axis of the map. "
            "If they are attributes, first map them with pca, and give them in --properties."
        )
        announce([doubt])
    recipe = recipe_of(unit_scores(market.remaining().values), space.standard)
    if is_joint:
        return replace(space, recipe=recipe or Recipe())
    return replace(space, recipe=recipe, variables=tuple(chain(*others)))


def makers(coordinates: Array, attributes: Array) -> Mask:
    """Which columns of `attributes` evidently made the map: as its axes, or as their sums."""
    basis, unit = centred_basis(coordinates), unit_scores(attributes.T)
    weights, _, rank, _ = np.linalg.lstsq(unit.values.T, basis, rcond=1e-6)
    if rank < len(basis) - 1 and ((unit.values.T @ weights) ** 2).sum(axis=0).min() > _EXACT:
        return np.asarray(np.abs(weights).max(axis=1) > 1e-3 * np.abs(weights).max())
    # Attributes that are as many as the products sum to any map, but have only one set of axes.
    axes = (Recipe(scaled).axes(unit, basis.shape[1]) for scaled in (True, False))
    shares = (((basis.T @ centred_basis(one)) ** 2).sum() / basis.shape[1] for one in axes)
    return np.full(len(weights), max(shares) > _PRINCIPAL)


def internal_space(scores: Table, dims: int, standardise: bool, axis_weights: Any) -> Space:
    """PREFMAP-2's space: the principal axes of the doubly centred scores.

    If s = |x|² - 2x'y + |y|², the row and column means hold the squares and only x'y is left.
    """
    require_complete(scores, "Deriving a map needs every score; give a configuration.")
    recipe = Recipe(standardise, centre_stimuli=True)
    coordinates = recipe.axes(unit_scores(scores.values), dims)
    if not (rank := coordinates.shape[1]):
        raise InputError(
            f"{scores.name}: a map can be derived only from subjects who differ in their "
            "preferences. Give a configuration."
        )
    space = space_of(scores.columns, coordinates, "the internal configuration", axis_weights)
    doubts = list(space.doubts)
    if rank < dims:
        doubts.append(
            f"The subjects differ in only {counted(rank, 'dimension')}, so the derived "
            f"configuration has {rank} and not {dims}."
        )
    return replace(space, internal=True, doubts=tuple(doubts), recipe=recipe)


def space_of(
    labels: tuple[str, ...], coordinates: Array, name: str, weights: Any, axes: Sequence[str] = ()
) -> Space:
    stimuli, dims = coordinates.shape
    checks.integer(f"the number of dimensions of {name}", dims, 1, checks.MOST_DIMS)
    weights = None if weights is None else _checked_weights(weights, dims)
    varied = np.flatnonzero(~regression.is_constant(coordinates.T))
    if not len(varied):
        raise InputError(f"{name}: all the stimuli are at one point")
    aliased = regression.make_design(unit_scores(coordinates.T[varied]).values.T).aliased
    # Too few stimuli always alias some axes, and that has its own message.
    kept = np.delete(varied, aliased if stimuli > len(varied) else ())
    doubts = []
    if dropped := [axis + 1 for axis in range(dims) if axis not in kept]:
        doubts.append(
            f"Dropped from {name}, as constant or a combination of earlier axes: "
            f"dimension {name_some(dropped)}."
        )
    coordinates = coordinates[:, kept]
    centre = coordinates.mean(axis=0)
    radius = float(np.hypot.reduce((coordinates - centre).ravel()) / np.sqrt(stimuli))
    standard = (coordinates - centre) / radius
    weights = None if weights is None else weights[kept]
    is_named = any(not re.fullmatch(r"(dim(ension)?|axis|[xv])?[ ._]?\d+", n.lower()) for n in axes)
    names = tuple(axes[k] for k in kept.tolist() if is_named)
    return Space(labels, coordinates, standard, centre, radius, weights, tuple(doubts), names)


def _checked_weights(axis_weights: Any, dims: int) -> Array:
    weights = np.ravel(np.asarray(axis_weights, dtype=object)).tolist()
    values = np.array([checks.number("each of axis_weights", weight) for weight in weights])
    if len(values) != dims or not values.all():
        raise InputError(
            f"axis_weights must be {counted(dims, 'number')}, one per dimension and none of "
            f"them 0, not {name_some(values.tolist())}"
        )
    return values
