"""Redundancy analysis: `fit`."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from bellmds import cca
from bellmds.core import checks
from bellmds.core.arrays import Array
from bellmds.core.errors import InputError, announce
from bellmds.methods.community.rda.preparing import Prepared, as_source, prepare
from bellmds.methods.community.rda.result import RdaResult
from bellmds.methods.shared.depths import unequal_depths
from bellmds.methods.shared.effects import Tester, checked_by
from bellmds.methods.shared.joint import checked_scaling, share
from bellmds.methods.shared.responses import is_raw
from bellmds.methods.shared.variables import model_doubts, variable_fields
from bellmds.numerics.correspondence.constrained import (
    Constrained,
    constrain_products,
    unconstrained,
)
from bellmds.numerics.linear import axis_signs, project_out
from bellmds.results.fitting import fitting
from bellmds.tables.designs.units import Testing
from bellmds.tables.direction import DISSIMILARITIES
from bellmds.tables.labels import Labels, Names
from bellmds.tables.square import KINDS, require_distances

_DOMINANT = 0.5  # of the variance, in one column of many


@fitting(
    cca.fit,
    usage="dune_species.csv --env dune_environment.csv --transform hellinger --terms A1,Management",
)
def fit(
    data: Any,
    *,
    env: Any = None,
    terms: Names | None = None,
    condition: Names = (),
    categorical: Names = (),
    kind: str = DISSIMILARITIES,
    metric: str | None = None,
    transform: str | Sequence[str] = (),
    correction: str | None = None,
    dims: int | None = 2,
    residual_dims: int = 0,
    alpha: float = 1.0,
    permutations: int = 0,
    by: Names = (),
    units: Names | None = None,
    strata: Names | None = None,
    seed: int = 0,
    jobs: int = 1,
    place: Any = None,
    place_env: Any = None,
    drop_empty: bool = False,
    labels: Labels = None,
    column_labels: Labels = None,
) -> RdaResult:
    """Principal components with axes that are linear combinations of explanatory variables.

    Parameters
    ----------
    data : table
        Samples by species or other measurements; or dissimilarities, if `metric` is precomputed.
    metric : str
        Make the analysis distance-based, with this distance between the rows, such as braycurtis.
        With precomputed, the input is a matrix of dissimilarities.
    transform : list of str
        First transform the data by these steps, in order: such as hellinger for abundances, or
        standardise for columns in different units.
    correction : {"lingoes", "cailliez", "sqrt"}
        Make the distances Euclidean: add the least constant that does so to their squares (lingoes)
        or to the distances (cailliez). Taking their square roots (sqrt) often does so too.
    alpha : float
        The scaling, from 0 to 1. At 1 the map keeps the distances between samples, and at 0 the
        covariances between columns.

    Examples
    --------
    >>> result = fit([[1, 8], [3, 6], [6, 5], [6, 1]], env={"depth": [1, 2, 3, 4]}, dims=1)
    >>> result.eigenvalues.round(3).tolist(), round(result.r_squared, 3)
    ([13.467], 0.918)
    """
    dims = None if dims is None else checks.integer("dims", dims, 1)
    residual_dims = checks.integer("residual_dims", residual_dims)
    alpha = checked_scaling(alpha, False)[0]
    testing, by = Testing.checked(permutations, strata, units, seed, jobs), checked_by(by)
    if place_env is not None and place is None:
        raise InputError("--place-env describes the samples of --place, which is not given")
    if metric is None or is_raw(metric):
        require_distances(kind)
    source = as_source(data, metric, transform, drop_empty, labels, column_labels)
    roles = {"terms": terms, "condition": condition, "categorical": categorical}
    prepared = prepare(
        source, checks.choice("kind", kind, KINDS), correction, env, **roles, testing=testing
    )
    tester = Tester(prepared.response, prepared.matched.design, testing, by)
    fields = _data_fields(prepared) | _solve(prepared, tester, dims, residual_dims)
    doubts = [*prepared.doubts, *tester.doubts, *model_doubts(fields, dims, residual_dims)]
    depths = unequal_depths(prepared.totals, tester.design) if testing.permutations else ()
    doubts += [*_unit_doubts(prepared), *map(str, depths)]
    result = RdaResult(**fields, depths=depths, warnings=announce(doubts))
    return result.scaled(alpha)._with_placed(place, place_env)


def _data_fields(prepared: Prepared) -> dict[str, Any]:
    table, source, design = prepared.table, prepared.source, prepared.matched.design
    method = (("pca", "rda"), ("pcoa", "dbrda"))[bool(source.metric)][bool(design.terms.names)]
    return {
        "analysis": "partial " * bool(design.condition.names) + method,
        "labels": table.rows,
        "column_labels": table.columns,
        "dropped_rows": prepared.matched.dropped,
        "dropped_columns": prepared.dropped_columns,
        "inertia": prepared.response.unit,
        "masses": prepared.response.roots**2,
        "column_masses": np.ones(len(table.columns)) / len(table.columns),
        "transform": source.steps,
        "metric": source.metric,
        "correction": prepared.conversion.correction,
        "constant": prepared.conversion.constant,
        "_design": design,
        "_prepared": prepared,
    }


def _solve(
    prepared: Prepared, tester: Tester, dims: int | None, residual_dims: int
) -> dict[str, Any]:
    """The result's fields, for alpha = 0, in which the LC scores have an inertia of 1."""
    response, design, covariables = prepared.response, tester.design, tester.covariables
    samples, root = len(covariables), np.sqrt(prepared.divisor)
    if design.terms.names:
        solution = constrain_products(response, design.terms.basis)
    else:
        solution = unconstrained(response, covariables, dims or samples)
    values = solution.eigenvalues[:dims]
    fitted = solution.basis[:, : len(values)]
    own = project_out(covariables, response.times(fitted)) / values
    signs = axis_signs(own)
    fitted, own, species = fitted * signs, own * signs, _species(prepared, fitted * signs)
    variables = variable_fields(design, covariables, *(s / response.trivial for s in (fitted, own)))
    for name in ("coefficients", "centroids"):  # which came for scores with a mean square of 1
        variables[name] = variables[name] * root / np.sqrt(samples)
    residual = unconstrained(response, np.hstack([covariables, design.terms.basis]), residual_dims)
    return {
        **tester.fields(),
        **variables,
        **_residual_fields(prepared, residual),
        "eigenvalues": solution.eigenvalues * response.unit,
        "vaf": share(values.sum(), 1.0),
        "coordinates": own * root,
        "lc_coordinates": fitted * root,
        "column_coordinates": species,
        "alpha": 0.0,
        "hill": False,
        "standard_coordinates": own * root,
        "standard_column_coordinates": species / np.sqrt(values * response.unit),
        "axis_tests": tester.axes(solution),
        "placed_labels": (),
        "placed_coordinates": np.zeros((0, len(values))),
        "_placing": fitted * root / values,
    }


def _residual_fields(prepared: Prepared, residual: Constrained) -> dict[str, Any]:
    vectors = residual.basis * axis_signs(residual.basis)
    return {
        "residual_eigenvalues": residual.eigenvalues * prepared.response.unit,
        "residual_coordinates": vectors * np.sqrt(prepared.divisor),
        "residual_column_coordinates": _species(prepared, vectors),
    }


def _species(prepared: Prepared, vectors: Array) -> Array:
    """Each column's slope on the sample scores, in the units of the response."""
    values = prepared.table.values
    size = np.linalg.norm(values) or 1.0
    return values.T @ vectors * (np.sqrt(prepared.response.unit) / size)


def _unit_doubts(prepared: Prepared) -> list[str]:
    table, source = prepared.table, prepared.source
    if source.metric or source.steps or len(table.columns) < 5:
        return []
    shares = (table.values**2).sum(axis=0) / (table.values**2).sum()
    if shares.max() <= _DOMINANT:
        return []
    return [
        f"The column {table.columns[shares.argmax()]} holds {shares.max():.0%} of the variance, "
        "so it decides the result. For columns in different units use --transform standardise, "
        "and for abundances --transform hellinger."
    ]
