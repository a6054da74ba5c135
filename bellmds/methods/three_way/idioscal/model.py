"""IDIOSCAL: three nested regressions of each source's squared distances (Carroll, II.B)."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from bellmds.core import checks
from bellmds.core.arrays import Array
from bellmds.core.errors import InputError, announce, counted, name_some
from bellmds.methods.three_way.common.job import source_job
from bellmds.methods.three_way.common.sources import (
    PRODUCT_KINDS,
    Sources,
    fewer_dims_doubt,
    read_sources,
    sparse_doubts,
)
from bellmds.methods.three_way.idioscal.average import average_space, completed, square_of
from bellmds.methods.three_way.idioscal.phases import fit_phases, mean_fits, resampled_tests
from bellmds.methods.three_way.idioscal.restricted import MODELS, restricted
from bellmds.methods.three_way.idioscal.result import IdioscalResult
from bellmds.numerics.linear import axis_signs, double_centre
from bellmds.numerics.three_way import quadratic_forms as algebra
from bellmds.numerics.three_way.dimensions import LEAST_WEIGHT, order_of_size, proportional_columns
from bellmds.numerics.three_way.triangles import diagonal_places
from bellmds.results.fitting import fitting
from bellmds.tables.direction import DISSIMILARITIES
from bellmds.tables.distances.measuring import GIVEN, Measure

_UNSETTLED = (
    "The estimates of the missing pairs did not settle, so the average space is uncertain. Use "
    "fewer dimensions."
)
_UNEVEN = 10  # a source this many times the typical size has the average to itself


@fitting(usage="meaudret_distances/*.csv --kind distances --dims 3", main="dims kind model metric")
def fit(
    data: Any,
    *,
    dims: int = 2,
    kind: str = DISSIMILARITIES,
    model: str = "idioscal",
    components: int | None = None,
    constant: bool = True,
    composite: str = "unweighted",
    measure: Measure = GIVEN,
    labels: Iterable[object] | None = None,
    sources: Iterable[object] | None = None,
) -> IdioscalResult:
    """Fit each source by its own metric (Phase I), weights (II) and scale (III) on one space.

    Parameters
    ----------
    data : a matrix per source
        In any form that `indscal.fit` takes. Correlations and covariances become distances.
    model : {"idioscal", "parafac2", "tucker"}
        How the sources may differ: each by its own axes (idioscal), by weights on shared axes that
        need not be at right angles (parafac2), or as mixtures of a few viewpoints (tucker).
    components : int
        The number of viewpoints in Tucker's model. By default it is `dims`.
    constant : bool
        Add a constant to each source's fitted squared distances.
    composite : {"unweighted", "weighted", "clusters"}
        How the common axes of Phase II are found. They suit both the average source and a composite
        of the sources, in which all count alike (unweighted), those that fit well count more
        (weighted), or two groups of them are contrasted (clusters).

    Examples
    --------
    >>> import numpy as np
    >>> from scipy.spatial.distance import pdist
    >>> points = np.random.default_rng(0).normal(size=(8, 2))
    >>> views = [[[1, 0], [0, 1]], [[2, 0], [0, 1]], [[1, 1], [0, 1]]]
    >>> result = fit([pdist(points @ view) for view in views], kind="distances")
    >>> result.correlations["phase1"].round(6).tolist(), result.forms.shape
    ([1.0, 1.0, 1.0], (3, 2, 2))
    """
    job = source_job(locals())
    prepared = read_sources(job.data, job.kind, labels)
    return solve(prepared, dims, constant, composite, model, components)


def solve(
    sources: Sources, asked: int, constant: bool, composite: str, model: str, components: int | None
) -> IdioscalResult:
    _check(sources, asked, constant, composite)
    if checks.choice("model", model, MODELS) != "tucker" and components is not None:
        raise InputError("--components applies to --model tucker")
    if components is not None:
        checks.integer("components", components, 1)
    points = len(sources.labels)
    squares, unit = _squared_distances(sources)
    filled, settled = completed(squares, points, asked, bool(constant))
    sizes = np.array([np.linalg.norm(double_centre(square_of(one, points))) / 2 for one in filled])
    space = average_space(filled, points, asked)
    dims = space.shape[1]
    fits = fit_phases(space, squares, bool(constant), composite)
    chosen = restricted(model, fits, filled, components or dims)
    phases, oriented, space, forms = fits.regressions, fits.oriented, chosen.space, chosen.forms
    (_, second, third), with_constant = phases.values(), fits.constant
    correlations = {name: phase.correlations for name, phase in phases.items()}
    means = mean_fits(fits, squares, composite)
    if model != "idioscal":
        correlations[model] = chosen.correlations(squares)
        # With gaps it is lowered in the same proportion as Phase I's.
        ratio = np.mean(correlations[model] ** 2) / np.mean(correlations["phase1"] ** 2)
        means[model] = float(means["phase1"] * ratio)
    rotations, roots = algebra.orthogonal_factoring(forms)
    oblique_weights, cosines = algebra.oblique_factoring(forms)
    weights = second.slopes / sizes[:, None]
    order = order_of_size(weights)
    doubts = [*sources.doubts, *_size_doubts(sources, sizes, asked, dims), *chosen.doubts]
    doubts += sparse_doubts(sources, dims, dims * (dims + 1) // 2 + with_constant)
    doubts += [] if settled else [_UNSETTLED]
    doubts += _model_doubts(sources.names, roots, weights, fits.has_axes)
    with np.errstate(over="ignore"):  # the square of a unit above 1e154
        constants = {name: phase.constants * unit * unit for name, phase in phases.items()}
        source_sizes = sizes * unit * unit
    return IdioscalResult(
        labels=sources.labels,
        coordinates=space * unit,
        warnings=announce(doubts),
        sources=sources.names,
        kind=sources.kind,
        constant=with_constant,
        composite=composite,
        additive_constants=sources.additive_constants,
        mean_r_squared=means.get(model, means["phase1"]),
        model=model,
        source_scores=chosen.scores,
        core=chosen.core,
        phase_r_squared=means,
        correlations=correlations,
        constants=constants,
        pseudo_f=resampled_tests(fits, squares),
        forms=forms,
        rotations=rotations,
        rotated_weights=roots,
        cosines=cosines,
        oblique_weights=oblique_weights,
        private_spaces=unit * space @ (rotations * np.sqrt(np.maximum(roots, 0))[:, None, :]),
        phase2_coordinates=(oriented * axis_signs(oriented))[:, order],
        weights=weights[:, order],
        source_sizes=source_sizes,
        scales=third.slopes[:, 0],
        **sources.omissions(),
    )


def _check(sources: Sources, asked: int, constant: bool, composite: str) -> None:
    checks.integer("dims", asked, 1, checks.MOST_DIMS)
    checks.choice("composite", composite, algebra.COMPOSITES)
    if not isinstance(constant, bool | np.bool_):
        raise InputError(f"constant must be True or False, not {constant!r}")
    points = len(sources.labels)
    terms = min(asked, points) * (min(asked, points) + 1) // 2
    checks.require_memory(
        4 * points**2 * (4 * len(sources.names) + 6 * terms),
        f"IDIOSCAL of {points:,} stimuli in {asked} dimensions",
    )


def _squared_distances(sources: Sources) -> tuple[Array, float]:
    """Those of each source's pairs, in one unit for all sources; and that unit."""
    points, units = len(sources.labels), sources.units
    squares = sources.triangles**2
    if sources.kind in PRODUCT_KINDS:
        rows, columns = np.tril_indices(points)
        lengths = sources.triangles[:, diagonal_places(points)]
        squares = lengths[:, rows] + lengths[:, columns] - 2 * sources.triangles  # II.A.6
        units = np.sqrt(units)
    squares = np.delete(squares, diagonal_places(points), axis=1)
    squares *= ((units / units.max()) ** 2)[:, None]
    largest = np.fmax(np.fmax.reduce(squares, axis=1), -np.fmin.reduce(squares, axis=1))
    if largest.min() < 1e-100:
        name = sources.names[largest.argmin()]
        raise InputError(f"source {name} puts no distance between any of the stimuli")
    return squares, float(units.max())


def _size_doubts(sources: Sources, sizes: Array, asked: int, dims: int) -> list[str]:
    doubts = [fewer_dims_doubt(sources.names, dims, asked)] if dims < asked else []
    points = len(sources.labels)
    if dims >= points - 1:
        doubts.append(
            f"With {points} stimuli in {counted(dims, 'dimension')}, Phase I fits any data "
            "exactly, so it cannot be tested and no constant is fitted. Use fewer dimensions."
        )
    typical = np.sort(sizes)[(len(sizes) - 1) // 2]
    if len(large := np.flatnonzero(sizes > _UNEVEN**2 * typical)):
        doubts.append(
            f"The distances of source {name_some(sources.names[i] for i in large)} are over "
            f"{_UNEVEN} times as large as is typical, and dominate the average space. IDIOSCAL "
            "does not rescale sources: give them in the same units."
        )
    return doubts


def _model_doubts(
    names: tuple[str, ...], roots: Array, weights: Array, oriented: bool
) -> list[str]:
    doubts = []
    faults = {
        "In Phase I, the matrix R has a negative root (eigenvalue) for source {}. That is a "
        "negative weight on one of the source's own axes, which has no meaning. The private spaces "
        "take such weights as zero.": roots[:, -1] < -1e-6 * np.abs(roots).max(axis=1),
        "Phase II gives a negative weight to source {}. The model has no meaning for such weights, "
        "but small ones may be read as zero.": weights.min(axis=1) < LEAST_WEIGHT,
    }
    for text, found in faults.items():
        if found.any():
            doubts.append(text.format(name_some(names[i] for i in np.flatnonzero(found))))
    if not oriented:
        doubts.append(
            "The sources' average matrix R is not positive definite: it gives some direction no "
            "positive weight. So Phase II keeps the axes of the average space. Use fewer "
            "dimensions, or --no-constant."
        )
    elif proportional_columns(weights):
        doubts.append(
            "The data do not determine the axes of Phase II: some dimensions have their weights "
            "in the same proportion in every source."
        )
    return doubts
