"""The generalised biplot (Gower 1992), and its result."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bellmds.core import checks
from bellmds.core.arrays import Array, OnAxes
from bellmds.core.errors import InputError, announce, name_some, suggestion
from bellmds.methods.community.biplot import coding, spaces
from bellmds.methods.community.biplot.coding import Coded, Distance
from bellmds.methods.shared.axes import round_values
from bellmds.methods.shared.result import OrdinationResult
from bellmds.numerics.linear import centred_basis
from bellmds.results.declared import (
    NUMBERED,
    column,
    derived,
    number,
    points,
    result,
    setting,
    table,
)
from bellmds.results.fitting import fitting
from bellmds.tables.aligning import align_rows
from bellmds.tables.configurations import as_points
from bellmds.tables.door import as_table, as_variables, needs_reading, opened
from bellmds.tables.doubts import variables_without_totals
from bellmds.tables.labels import as_names, relabelled
from bellmds.tables.table import Table, axis_names, require_complete
from bellmds.tables.variables import Variables

_MOST_CORNERS = 500
_POINTS_OF_A_CURVE = 33


@dataclass(frozen=True, eq=False)
class Trajectory:
    """The path of a quantitative variable over its range. Values are in its own units."""

    variable: str
    values: Array  # (points,), ascending
    coordinates: Array  # (points, dims)
    marks: Array  # round values
    mark_coordinates: Array
    mean: float  # the geometric mean, on a log scale
    mean_coordinates: Array  # (dims,)

    @property
    def mark_labels(self) -> list[str]:
        return [f"{mark:.12g}" for mark in self.marks]


@result(
    "biplot",
    "generalised biplot",
    fit="vaf",
    charts="map trajectories samples eigenvalues variables",
    freedom="sign",
    exempt="vaf_by_dimension singular_values category_counts trajectories",
)
class BiplotResult(OrdinationResult):
    """Samples, category points and trajectories in one space."""

    coordinates: OnAxes = points("sample coordinates")

    vaf: float
    vaf_by_dimension: Array  # (dims,)
    # the leading positive ones of the samples' principal coordinates
    eigenvalues: Array = column("eigenvalues", "eigenvalue", "eigenvalues", rows=NUMBERED)
    singular_values: Array  # √(eigenvalue / samples)
    # the sum of all positive eigenvalues
    total: float = number("sum of the eigenvalues", in_units=True)
    variables: tuple[str, ...]
    distance: tuple[str, ...]  # (variables,)
    weights: Array = column("variables", "weight", "fit of each variable", rows="variables")
    variable_shares: Array = column("variables", "share")  # of the sum of squares
    variable_vaf: Array = column("variables", "vaf")
    categories: Mapping[str, tuple[str, ...]]  # by variable
    category_labels: tuple[str, ...]  # "variable:category"
    category_coordinates: OnAxes = points("category points", "category_labels", table="categories")
    category_counts: tuple[int, ...]
    trajectories: Mapping[str, Trajectory]
    scale: str
    log: tuple[str, ...] = setting()
    rule: str
    concurrent: bool
    joint: str | None
    joint_vaf: float | None
    regression: str | None  # this and the next two, for a given configuration
    stress: float | None
    interpolation_error: float | None
    _space: spaces.Space
    _columns: tuple[str, ...]  # all those of the fitted table

    def place(self, data: Any) -> Array:
        """The coordinates of new samples, (samples, dims).

        `data` is a table with the fitted variables, or a mapping that describes one sample.
        """
        _, columns, doubts = coding.new_samples(data, self._space.coded, self._columns)
        announce(doubts)
        return self._space.place(columns)

    def locate(self, variable: str, values: Any) -> Array:
        """The plotted points of some values or categories of a variable, (values, dims)."""
        if variable not in self.variables:
            raise InputError(
                f"the biplot has no variable {variable!r}; it has {name_some(self.variables)}."
                + suggestion(str(variable), self.variables)
            )
        one = self._space.coded[self.variables.index(variable)]
        given = as_variables({variable: values if np.ndim(values) else [values]}, "values")
        return self._space.locate(one, one.read(given))

    def distances(self) -> Table:
        """The distances between the samples, which the map approximates."""
        return Table(self._space.distances(), self.labels, self.labels, "the biplot's distances")

    @derived(column("eigenvalues", "share"))
    def _shares(self) -> Array:
        return self.eigenvalues / self.total

    @derived(column("variables", "distance"))
    def _distance(self) -> tuple[str, ...]:
        return self.distance

    @derived(table("marks on the trajectories"))
    def _marks(self) -> Table:
        paths = self.trajectories.values()
        labels = tuple(f"{one.variable}={mark}" for one in paths for mark in one.mark_labels)
        marks = np.vstack([np.empty((0, self.dims)), *(one.mark_coordinates for one in paths)])
        return Table(marks, labels, axis_names(self.dims))


@fitting(
    usage="dune_environment.csv --categorical Moisture --log A1 --plot map.png",
    main="dims variables categorical distance scale log drop_empty",
)
def fit(
    data: Any,
    *,
    dims: int | None = None,
    variables: Collection[str] | None = None,
    categorical: Collection[str] = (),
    distance: Distance | Mapping[str, Distance] | Sequence[Any] | None = None,
    scale: str = "range",
    log: Collection[str] = (),
    weights: Mapping[str, float] | None = None,
    rule: str = "centroid",
    concurrent: bool = False,
    joint: str | None = None,
    configuration: Any = None,
    regression: str | None = None,
    place: Any = None,
    labels: Sequence[str] | None = None,
    drop_empty: bool = False,
) -> BiplotResult:
    """Map samples together with the values of their variables (Gower's generalised biplot).

    Parameters
    ----------
    data : variables
        Samples by variables. Columns of text are categorical.
    dims : int
        The number of dimensions: by default 2, or those of `configuration`.
    variables : list of str
        The columns to use. By default, all.
    distance : name, function or mapping
        How the differences in a variable are measured: pythagorean (the default) or sqrt-l1 for
        quantitative variables, matching (the default) or chi-square for categorical ones, or your
        own function. It may be set for each variable.
    scale : {"range", "sd", "none"}
        Divide each quantitative variable by its range, by its standard deviation (sd, with the
        divisor n - 1), or by nothing.
    log : list of str
        Variables to take on a log scale first. Their marks stay in the original units.
    weights : mapping
        Multiply these variables' squared distances. A weight of 0 leaves a variable out.
    rule : {"centroid", "sum"}
        How a sample's place is found from the points of its values: as their average (centroid) or
        as their vector sum.
    concurrent : bool
        Shift the variables' trajectories so that they all meet at their means.
    joint : {"weighted", "unweighted"}
        Fit the axes to samples and variables together, with or without weighting categories by
        their frequency.
    configuration : points
        Hold the samples fixed on this map, made by another program, in place of their principal
        coordinates.
    regression : {"monotone", "interval", "ratio"}
        How the distances in `configuration` are related to the biplot's own: by their order
        (monotone, the default), by a straight line (interval) or in proportion (ratio).
    drop_empty : bool
        Leave out samples with missing values, which are otherwise refused.

    Examples
    --------
    >>> farms = {"depth": [3, 4, 9, 11, 5], "use": ["hay", "hay", "both", "grass", "grass"]}
    >>> result = fit(farms)
    >>> result.category_labels
    ('use:both', 'use:grass', 'use:hay')
    >>> points = result.locate("depth", 9), result.locate("use", "both")
    >>> np.allclose(np.mean(points, axis=0), result.coordinates[2])
    True
    """
    if joint and configuration is not None:
        raise InputError("--joint chooses the axes and --configuration fixes them: give only one")
    if regression and configuration is None:
        raise InputError("--regression applies only to a map that is given with --configuration")
    if weights is not None and not hasattr(weights, "items"):
        raise InputError("weights must map the names of variables to numbers")
    whole = as_variables(as_table(data) if isinstance(data, Table) else data, "data", categorical)
    if needs_reading(data):
        reading = opened(data, "data").reading
        if variables:  # a column that is not chosen does no harm
            reading = replace(reading, columns=tuple(whole.columns))
        whole = variables_without_totals(whole, reading)
    whole, log = relabelled(whole, labels), as_names(log)
    given = () if weights is None else weights.items()
    weights = {str(name): checks.number(f"the weight of {name}", w, 0) for name, w in given}
    chosen = {name: whole[name] for name in as_names(variables) or whole.columns}
    weighted = {name: one for name, one in chosen.items() if weights.get(name, 1.0)}
    table, doubts = coding.usable(replace(whole, columns=weighted), drop_empty)
    distances = coding.chosen_distances(distance, table)
    for option, names in (("weights", weights), ("distance", distances), ("log", log)):
        for name in (name for name in names if whole[name].name not in chosen):
            raise InputError(f"{option} names {name}, which is not among the chosen variables")
    used = {name: weights.get(name, 1.0) for name in table.columns}
    coded = [coding.code(table, n, distances[n], w, scale, n in log) for n, w in used.items()]
    placed, new, outside = (
        ((), [], []) if place is None else coding.new_samples(place, coded, tuple(whole.columns))
    )
    space: spaces.Space
    if configuration is None:
        space = spaces.Projection(coded, rule, dims or 2, joint)
    else:
        regression, points = regression or "monotone", _given_points(configuration, table, dims)
        space = spaces.Superimposition(coded, rule, points, regression)
    if concurrent:
        space.make_concurrent()
    return BiplotResult(
        labels=table.rows,
        coordinates=space.coordinates,
        variables=tuple(used),
        weights=np.array([*used.values()]),
        scale=scale,
        log=tuple(name for name in used if name in log),
        rule=rule,
        concurrent=bool(concurrent),
        joint=joint,
        regression=regression,
        placed_labels=placed,
        placed_coordinates=space.place(new) if placed else space.coordinates[:0],
        **_fields(space),
        _space=space,
        _columns=tuple(whole.columns),
        warnings=announce([*doubts, *outside, *space.doubts]),
    )


def _given_points(configuration: Any, samples: Variables, dims: int | None) -> Array:
    """The coordinates of a result, Table, DataFrame or array, in the order of the samples."""
    name = "the configuration"
    table = as_points(configuration, name, samples.rows, samples.rows_labelled)
    if (exponent := getattr(table, "minkowski", 2)) != 2:
        raise InputError(f"{name} must be Euclidean, but its Minkowski exponent is {exponent:g}")
    table = align_rows(table, samples.rows, samples.name, labelled=samples.rows_labelled)
    require_complete(table)
    if dims not in (None, len(table.columns)):
        raise InputError(f"--dims is {dims}, but {table.name} has {len(table.columns)} dimensions")
    if (rank := centred_basis(table.values).shape[1]) < len(table.columns):
        raise InputError(
            f"the points of {table.name} fill only {rank} of its dimensions, because some axis is "
            "constant or is a combination of the others. Give a map with fewer dimensions."
        )
    return np.array(table.values)


def _fields(space: spaces.Space) -> dict[str, Any]:
    """The parts of the result that describe the variables and the fit."""
    points = {c: space.locate(c, c.term.levels) for c in space.coded if c.variable.categories}
    paths = {one: _trajectory(space, one) for one in space.coded if one not in points}
    categories = {one.variable.name: one.variable.categories or () for one in points}
    # What a regression on each further axis explains of each variable's sum of squares.
    basis = np.linalg.qr(centred := space.coordinates - space.centre)[0]
    explained = np.array([(term.products(basis) * basis).sum(axis=0) for term in space.terms])
    totals = np.array([term.total() for term in space.terms])
    positive = space.eigenvalues[space.eigenvalues > 0]
    positive = positive[: max(spaces.EIGENVALUES_KEPT, basis.shape[1])]
    total = totals.sum() - space.eigenvalues[space.eigenvalues < 0].sum()
    shown, stress, error = (centred**2).sum(axis=0) / total, None, None
    if isinstance(space, spaces.Superimposition):
        shown, stress = explained.sum(axis=0) / total, space.transformation.stress
        own = {one: at[one.term.codes] for one, at in points.items()}
        for one, path in paths.items():
            along = [np.interp(one.variable.values, path.values, c) for c in path.coordinates.T]
            own[one] = np.column_stack(along)
        by_rule = sum(at - space.origin(one) for one, at in own.items()) / space.extension
        error = float(np.linalg.norm(centred - by_rule) / np.linalg.norm(centred))
    return {
        "vaf": float(shown.sum()),
        "vaf_by_dimension": shown,
        "eigenvalues": positive,
        "singular_values": np.sqrt(positive / len(basis)),
        "total": float(total),
        "distance": tuple(one.distance for one in space.coded),
        "variable_shares": totals / totals.sum(),
        "variable_vaf": explained.sum(axis=1) / totals,
        "categories": categories,
        "category_labels": tuple(f"{v}:{c}" for v, names in categories.items() for c in names),
        "category_coordinates": np.vstack([centred[:0], *points.values()]),
        "category_counts": tuple(int(n) for one in points for n in one.term.counts),
        "trajectories": {path.variable: path for path in paths.values()},
        "joint_vaf": space.joint_vaf if isinstance(space, spaces.Projection) else None,
        "stress": stress,
        "interpolation_error": error,
    }


def _trajectory(space: spaces.Space, one: Coded) -> Trajectory:
    """A projected one is straight if Pythagorean, and by the root of L1 turns only at samples."""
    observed, mean = np.unique(one.variable.values), spaces.mean_of(one)
    (low, high), is_projected = observed[[0, -1]], isinstance(space, spaces.Projection)
    marks = round_values(low, high, log=one.log, whole=bool(np.all(observed % 1 == 0)))
    parts = [np.array([low, high, mean]), marks]
    if not is_projected or one.distance == "function":
        parts.append((np.geomspace if one.log else np.linspace)(low, high, _POINTS_OF_A_CURVE))
    if is_projected and one.distance != "pythagorean":
        parts.append(observed[:: math.ceil(len(observed) / _MOST_CORNERS)])
    values = np.unique(np.concatenate(parts))
    points = space.locate(one, one.scaled(values))
    at_marks, at_mean = (points[np.searchsorted(values, these)] for these in (marks, mean))
    return Trajectory(one.variable.name, values, points, marks, at_marks, mean, at_mean)
