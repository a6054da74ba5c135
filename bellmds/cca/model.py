"""Canonical correspondence analysis: `fit`."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from bellmds import ca, checks
from bellmds.arrays import Array, Indices
from bellmds.cca.effects import BY, Tester
from bellmds.cca.result import CcaResult
from bellmds.cca.variables import variable_fields
from bellmds.errors import InputError, announce
from bellmds.numerics.correspondence import constrained
from bellmds.numerics.correspondence.axes import (
    SMALLEST_EIGENVALUE,
    Axes,
    Standardised,
    residual_axes,
    standardise,
)
from bellmds.numerics.correspondence.constrained import Constrained, Hypothesis, explained_inertia
from bellmds.options import fitting
from bellmds.ordination.design import Design, match_design
from bellmds.ordination.joint import checked_scaling, rank_doubts, share, table_fields
from bellmds.parallel import worker_count
from bellmds.tables.community import Community, as_community
from bellmds.tables.labels import Labels, Names, as_names


@fitting(ca.fit)
def fit(
    data: Any,
    *,
    env: Any = None,
    terms: Names | None = None,
    condition: Names = (),
    categorical: Names = (),
    dims: int | None = 2,
    residual_dims: int = 0,
    alpha: float = 1.0,
    hill: bool = False,
    permutations: int = 0,
    by: Names = (),
    strata: str | None = None,
    seed: int = 0,
    jobs: int = 1,
    place: Any = None,
    place_env: Any = None,
    transform: str | Sequence[str] = (),
    drop_empty: bool = False,
    labels: Labels = None,
    column_labels: Labels = None,
) -> CcaResult:
    """Correspondence analysis with axes that are linear combinations of explanatory variables.

    Parameters
    ----------
    categorical : list of str
        Variables of `env` whose numbers are codes of categories.
    residual_dims : int
        How many unconstrained axes to compute as well.
    by : list of str
        Further tests: of each term in order (term), of each after all the others (margin), or of
        each axis (axis).
    strata : str
        A variable within whose categories the samples are permuted.
    place_env : variables
        After a partial analysis, the covariables of the samples in `place`.

    Examples
    --------
    >>> counts = [[9, 3, 0], [5, 5, 1], [1, 6, 4], [0, 2, 8]]
    >>> result = fit(counts, env={"depth": [1, 2, 3, 4]}, dims=1)
    >>> result.eigenvalues.round(3), result.weighted_averages.round(2).ravel()
    (array([0.546]), array([1.47, 2.44, 3.54]))
    """
    dims = None if dims is None else checks.integer("dims", dims, 1)
    residual_dims = checks.integer("residual_dims", residual_dims)
    alpha, hill = checked_scaling(alpha, hill)
    permutations = checks.integer("permutations", permutations, 0, checks.MOST_REPEATS)
    by = [checks.choice("by", kind, BY) for kind in as_names(by)]
    checks.integer("seed", seed)
    worker_count(jobs)
    if strata is not None and not permutations:
        raise InputError("strata restrict the permutations, so give --permutations N as well")
    if place_env is not None and place is None:
        raise InputError("--place-env describes the samples of --place, which is not given")
    community, design = match_design(
        as_community(
            data,
            transform=transform,
            drop_empty=drop_empty,
            labels=labels,
            column_labels=column_labels,
        ),
        env,
        terms=terms,
        condition=condition,
        categorical=categorical,
        drop_empty=drop_empty,
        also=as_names(strata),
    )
    table = standardise(community.values)
    test = partial(constrained.p_value, permutations=permutations, seed=seed, jobs=jobs)
    groups = _strata(design, strata)
    tester = _tester(table, design, lambda h: test(table, h, groups) if permutations else None)
    _require_testable(tester, permutations, by)
    fields = _solve(community, tester, dims, residual_dims, by)
    doubts = [*community.doubts, *design.doubts, *_doubts(fields, design, dims, residual_dims)]
    result = CcaResult(**fields, permutations=permutations, warnings=announce(doubts))
    return result.scaled(alpha, hill=hill)._with_placed(place, place_env)


def _strata(design: Design, strata: str | None) -> Indices:
    if strata is None:
        return np.zeros(len(design.env.rows), dtype=np.intp)
    levels, codes = np.unique(design.env[str(strata)].values, return_inverse=True)
    if len(levels) == len(codes):
        raise InputError(f"every sample has its own value of {strata}, so none can be permuted")
    return codes


def _tester(
    table: Standardised, design: Design, p_value: Callable[[Hypothesis], float | None]
) -> Tester:
    covariables = np.hstack([table.trivial, design.condition.basis])
    explained = sum(explained_inertia(table, one.basis) for one in (design.condition, design.terms))
    df = len(covariables) - covariables.shape[1] - len(design.terms.names)
    left = float(table.row_inertias().sum() - explained)
    return Tester(
        table, design, covariables, left if df and left > SMALLEST_EIGENVALUE else 0.0, df, p_value
    )


def _require_testable(tester: Tester, permutations: int, by: list[str]) -> None:
    if (permutations or by) and not tester.design.terms.names:
        raise InputError(" ".join(["there are no terms to test.", *tester.design.doubts]))
    if permutations and not tester.residual_df:
        raise InputError(
            "the variables fit every sample exactly, which leaves nothing to test against. "
            "Choose fewer with --terms."
        )


def _solve(
    community: Community, tester: Tester, dims: int | None, residual_dims: int, by: list[str]
) -> dict[str, Any]:
    """The result's fields, for alpha = 0, in which the sites are standard coordinates."""
    table, design, covariables = tester.table, tester.design, tester.covariables
    solution = constrained.constrain(table, design.terms.basis)
    axes, averages, eigenvalues = _main_axes(tester, solution, dims or len(community.rows))
    residual = residual_axes(table, np.hstack([covariables, design.terms.basis]), residual_dims)
    overall = tester.overall() if design.terms.names else None
    fields = table_fields(community, table, len(axes.eigenvalues))
    return {
        **fields,
        **variable_fields(table, design, covariables, axes.rows, averages),
        "analysis": _analysis(len(design.terms.names), len(design.condition.names)),
        "eigenvalues": eigenvalues,
        "vaf": share(axes.eigenvalues.sum(), fields["inertia"]),
        "coordinates": averages,
        "lc_coordinates": axes.rows,
        "column_coordinates": axes.columns * np.sqrt(axes.eigenvalues),
        "alpha": 0.0,
        "hill": False,
        "standard_coordinates": averages,
        "standard_column_coordinates": axes.columns,
        "covariables": design.condition.names,
        "dropped_variables": design.dropped,
        "conditional_inertia": explained_inertia(table, design.condition.basis),
        "constrained_inertia": overall.inertia if overall else 0.0,
        "residual_inertia": tester.residual_inertia,
        "residual_df": tester.residual_df,
        "residual_eigenvalues": residual.eigenvalues,
        "residual_coordinates": residual.rows,
        "residual_column_coordinates": residual.columns * np.sqrt(residual.eigenvalues),
        "pseudo_f": overall.pseudo_f if overall else None,
        "p_value": overall.p_value if overall else None,
        "term_tests": tuple(tester.terms(marginal=False)) if "term" in by else (),
        "marginal_tests": tuple(tester.terms(marginal=True)) if "margin" in by else (),
        "axis_tests": tuple(tester.axes(solution)) if "axis" in by else (),
        "_design": design,
    }


def _main_axes(tester: Tester, solution: Constrained, dims: int) -> tuple[Axes, Array, Array]:
    """The axes, their WA scores and all known eigenvalues. With no terms, nothing constrains."""
    if not tester.design.terms.names:
        axes = residual_axes(tester.table, tester.covariables, dims)
        return axes, axes.rows, axes.eigenvalues
    left = solution.basis[:, : min(dims, len(solution.eigenvalues))]
    return *constrained.site_scores(tester.table, tester.covariables, left), solution.eigenvalues


def _analysis(terms: int, covariables: int) -> str:
    if covariables:
        return "partial cca" if terms else "partial ca"
    return ("ca", "weighted averaging", "cca")[min(terms, 2)]


def _doubts(
    fields: dict[str, Any], design: Design, dims: int | None, residual_dims: int
) -> list[str]:
    doubts = rank_doubts(fields["coordinates"].shape[1], dims, "the model")
    if (found := len(fields["residual_eigenvalues"])) < residual_dims:
        doubts.append(f"{residual_dims} residual axes were asked for; only {found} exist.")
    if design.term_names and not design.terms.names:
        doubts.append("No term is left, so the axes are not constrained.")
    if design.terms.names and not fields["residual_df"]:
        doubts.append(
            "There are so many variables that they fit every sample exactly and constrain "
            "nothing. Choose fewer with --terms."
        )
    return doubts
