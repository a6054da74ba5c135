"""The stimulus space that preferences are mapped into, and each model's terms in it."""

from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from bellmds.core import checks
from bellmds.core.arrays import Array
from bellmds.core.errors import InputError, counted, name_some
from bellmds.methods.preference.prefmap.deriving import Recipe, recipe_of
from bellmds.numerics.preferences.ideal_points import model_terms, quadratic_forms, term_count
from bellmds.numerics.preferences.regression import (
    Design,
    counts_by_row,
    is_constant,
    make_design,
    unit_scores,
)
from bellmds.tables.aligning import align_rows
from bellmds.tables.configurations import as_configuration
from bellmds.tables.table import Table, require_complete

MODELS = "GWUV"  # phases I to IV
MODEL_NAMES = {
    "G": "general unfolding",
    "W": "weighted unfolding",
    "U": "simple unfolding",
    "V": "vector model",
}


@dataclass(frozen=True, eq=False)
class Space:
    """coordinates = centre + radius · standard"""

    labels: tuple[str, ...]
    coordinates: Array
    standard: Array
    centre: Array
    radius: float
    internal: bool
    axis_weights: Array | None
    doubts: tuple[str, ...]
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

    model: str
    rotation: Array  # of the axes that W and U use
    axis_weights: Array  # of U
    forms: Array
    design: Design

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


def bearable_models(scores: Array, dims: int) -> str:
    """Those that most subjects have scores enough for, or else the simplest."""
    count = np.median(counts_by_row(~np.isnan(scores)))
    return "".join(one for one in MODELS if term_count(one, dims) < count) or MODELS[-1]


def surface(space: Space, model: str, rotation: Array, axis_weights: Array) -> Surface:
    forms = quadratic_forms(model, rotation, axis_weights)
    design = make_design(model_terms(space.standard, forms))
    return Surface(model, rotation, axis_weights, forms, design)


def given_space(scores: Table, configuration: Any, dims: int | None, axis_weights: Any) -> Space:
    """The first `dims` axes of `configuration`, with its rows in the order of the scores."""
    given = as_configuration(configuration, "configuration", scores.transposed())
    require_complete(given)
    is_joint = any(set(one.rows) == set(scores.rows) for one in getattr(given, "other_sides", ()))
    given = align_rows(
        given, scores.columns, f"the columns of {scores.name}", labelled=scores.columns_labelled
    )
    available = len(given.columns)
    if dims is not None and dims > available:
        raise InputError(f"dims is {dims}, but {given.name} has {counted(available, 'dimension')}")
    use_own = scores.columns_labelled or not given.rows_labelled
    labels = scores.columns if use_own else given.rows
    space = space_of(labels, given.values[:, :dims], given.name, axis_weights)
    unit = unit_scores(scores.values[~is_constant(scores.values)])
    return replace(
        space, recipe=recipe_of(unit, space.standard) or (Recipe() if is_joint else None)
    )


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


def space_of(labels: tuple[str, ...], coordinates: Array, name: str, axis_weights: Any) -> Space:
    stimuli, dims = coordinates.shape
    checks.integer(f"the number of dimensions of {name}", dims, 1, checks.MOST_DIMS)
    weights = None if axis_weights is None else _checked_weights(axis_weights, dims)
    varied = np.flatnonzero(~is_constant(coordinates.T))
    if not len(varied):
        raise InputError(f"{name}: all the stimuli are at one point")
    aliased = make_design(unit_scores(coordinates.T[varied]).values.T).aliased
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
    return Space(labels, coordinates, standard, centre, radius, False, weights, tuple(doubts))


def _checked_weights(axis_weights: Any, dims: int) -> Array:
    weights = np.ravel(np.asarray(axis_weights, dtype=object)).tolist()
    values = np.array([checks.number("each of axis_weights", weight) for weight in weights])
    if len(values) != dims or not values.all():
        raise InputError(
            f"axis_weights must be {counted(dims, 'number')}, one per dimension and none of "
            f"them 0, not {name_some(values.tolist())}"
        )
    return values
