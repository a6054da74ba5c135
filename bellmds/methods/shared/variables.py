"""How the explanatory variables relate to the axes: coefficients, arrows and centroids."""

from typing import Any

import numpy as np

from bellmds.core.arrays import Array
from bellmds.methods.shared.design import Design, category_name
from bellmds.methods.shared.joint import rank_doubts
from bellmds.numerics.linear import project_out


def variable_fields(
    design: Design, covariables: Array, combinations: Array, averages: Array
) -> dict[str, Any]:
    """Fields of the result, from the two kinds of standard site scores. Equations: 1988 paper."""
    terms, roots = design.terms, covariables[:, :1]
    weighted = terms.values * roots
    residuals = project_out(covariables, weighted)  # (14)
    inverse = np.linalg.inv(terms.basis.T @ residuals)  # of a triangular matrix
    adjusted = residuals / np.linalg.norm(residuals, axis=0)
    spreads = np.linalg.norm(averages * roots, axis=0)
    labels, centroids = _centroids(design, roots[:, 0] ** 2, combinations)
    return {
        "variables": terms.names,
        "coefficients": inverse @ (terms.basis.T @ (combinations * roots)),  # (13)
        "inflation_factors": (inverse**2).sum(axis=1),
        "arrows": residuals.T @ (combinations * roots),  # (19), for alpha = 0
        "intraset_correlations": adjusted.T @ (combinations * roots),
        "interset_correlations": adjusted.T @ (averages * roots) / spreads,
        "species_environment_correlations": np.minimum(1 / spreads, 1.0),
        "centroid_labels": labels,
        "centroids": centroids,
    }


def _centroids(design: Design, masses: Array, sites: Array) -> tuple[tuple[str, ...], Array]:
    labels, centroids = [], [np.zeros((0, sites.shape[1]))]
    for name in design.term_names:
        variable = design.env.columns.get(name)  # an interaction has no centroids
        if variable and variable.categories is not None:
            present, codes = np.unique(variable.values.astype(int), return_inverse=True)
            sums = np.zeros((len(present), sites.shape[1]))
            np.add.at(sums, codes, sites * masses[:, None])
            labels += [category_name(variable, code) for code in present]
            centroids.append(sums / np.bincount(codes, masses)[:, None])
    return tuple(labels), np.vstack(centroids)


def model_doubts(fields: dict[str, Any], dims: int | None, residual_dims: int) -> list[str]:
    doubts = rank_doubts(fields["coordinates"].shape[1], dims, "the model")
    if fields["variables"] and not fields["coordinates"].shape[1]:
        doubts = ["No axis exists, since the variables of --env explain none of the variation."]
    if (found := len(fields["residual_eigenvalues"])) < residual_dims:
        doubts.append(f"{residual_dims} residual axes were asked for; only {found} exist.")
    if fields["term_names"] and not fields["variables"]:
        doubts.append("No term is left, so the axes are not constrained.")
    return doubts
