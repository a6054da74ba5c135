"""The generalised biplot: `fit`."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np

from bellmds.core import checks
from bellmds.core.errors import InputError, announce
from bellmds.methods.community.biplot import choosing, coding, spaces
from bellmds.methods.community.biplot.coding import Distance
from bellmds.methods.community.biplot.layout import Layout, lay_out
from bellmds.methods.community.biplot.result import BiplotResult
from bellmds.methods.community.biplot.spaces import EIGENVALUES_KEPT, Space
from bellmds.results.fitting import fitting
from bellmds.tables.door import as_table, as_variables
from bellmds.tables.labels import as_names, relabelled
from bellmds.tables.table import Table

JOINT = ("weighted", "unweighted")
RULES = ("centroid", "sum")


@fitting(usage="dune_environment.csv --categorical Moisture --log A1 --plot map.png")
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
        as their vector sum. The sum keeps those points near the centre, which suits many variables.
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
    _check_options(dims, rule, joint, configuration is not None, regression)
    whole = as_variables(as_table(data) if isinstance(data, Table) else data, "data", categorical)
    whole = relabelled(whole, labels)
    variables = as_names(variables)
    weights = choosing.checked_weights(weights)
    table, doubts = choosing.chosen_variables(whole, variables, weights, drop_empty)
    coded = coding.code_variables(whole, table, variables, distance, scale, log, weights)
    placed_labels: tuple[str, ...] = ()
    if place is not None:
        placed_labels, new, outside = choosing.new_samples(place, coded, tuple(whole.columns))
        doubts += outside
    space: Space
    if configuration is None:
        space = spaces.principal_space(coded, dims or 2, joint)
    else:
        given = spaces.given_coordinates(configuration, table, dims)
        space = spaces.Superimposition([one.term for one in coded], given, regression or "monotone")
    layout = lay_out(space, coded, rule, concurrent)
    return BiplotResult(
        labels=table.rows,
        coordinates=space.coordinates,
        scale=scale,
        rule=rule,
        concurrent=bool(concurrent),
        joint=joint,
        placed_labels=placed_labels,
        placed_coordinates=space.place(new) if placed_labels else space.coordinates[:0],
        **_fields(layout),
        _layout=layout,
        _columns=tuple(whole.columns),
        warnings=announce([*doubts, *space.doubts]),
    )


def _check_options(
    dims: int | None, rule: str, joint: str | None, configured: bool, regression: str | None
) -> None:
    if dims is not None:
        checks.integer("dims", dims, 1, checks.MOST_DIMS)
    checks.choice("rule", rule, RULES)
    if joint is not None:
        checks.choice("joint", joint, JOINT)
        if configured:
            raise InputError(
                "--joint chooses the axes and --configuration fixes them, so give only one of the "
                "two"
            )
    if regression is not None:
        checks.choice("regression", regression, spaces.REGRESSIONS)
        if not configured:
            raise InputError(
                "--regression applies only to a map that is given with --configuration"
            )


def _fields(layout: Layout) -> dict[str, Any]:
    """The parts of the result that describe the variables and the fit."""
    space, coded = layout.space, layout.coded
    categorical = [one for one in coded if one.categories]
    points = [layout.locate(one, one.term.levels) for one in categorical]
    trajectories = {one.name: layout.trajectory(one) for one in coded if not one.categories}
    # What a regression on each further axis explains of each variable's sum of squares.
    basis = np.linalg.qr(space.coordinates - space.centre)[0]
    explained = np.array([(one.term.products(basis) * basis).sum(axis=0) for one in coded])
    totals = np.array([one.term.total() for one in coded])
    positive = space.eigenvalues[space.eigenvalues > 0][: max(EIGENVALUES_KEPT, basis.shape[1])]
    total = totals.sum() - space.eigenvalues[space.eigenvalues < 0].sum()
    given = space if isinstance(space, spaces.Superimposition) else None
    shown = (explained if given else space.coordinates**2).sum(axis=0) / total
    return {
        "vaf": float(shown.sum()),
        "vaf_by_dimension": shown,
        "eigenvalues": positive,
        "singular_values": np.sqrt(positive / len(basis)),
        "total": float(total),
        "variables": tuple(one.name for one in coded),
        "distance": tuple(one.distance for one in coded),
        "weights": np.array([one.weight for one in coded]),
        "log": tuple(one.name for one in coded if one.log),
        "variable_shares": totals / totals.sum(),
        "variable_vaf": explained.sum(axis=1) / totals,
        "categories": {one.name: one.categories for one in categorical},
        "category_labels": tuple(f"{v.name}:{c}" for v in categorical for c in v.categories),
        "category_coordinates": np.vstack([space.coordinates[:0], *points]),
        "category_counts": tuple(int(n) for one in categorical for n in one.term.counts),
        "trajectories": trajectories,
        "joint_vaf": space.joint_vaf if isinstance(space, spaces.Projection) else None,
        "regression": given.regression if given else None,
        "stress": given.transformation.stress if given else None,
        "interpolation_error": layout.error(points, trajectories) if given else None,
    }
