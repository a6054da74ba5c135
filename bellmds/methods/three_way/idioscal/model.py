"""IDIOSCAL: three nested regressions of each source's squared distances (Carroll, II.B)."""

from collections.abc import Iterable
from dataclasses import field
from itertools import compress
from typing import Any

import numpy as np

from bellmds.core import checks
from bellmds.core.arrays import Array
from bellmds.core.errors import InputError, announce, counted, name_some
from bellmds.methods.three_way.common.job import Job, job_of
from bellmds.methods.three_way.common.sources import PRODUCT_KINDS, Sources, read_sources
from bellmds.methods.three_way.idioscal import phases as fitted
from bellmds.methods.three_way.idioscal.phases import Phases, PseudoF
from bellmds.numerics.linear import axis_signs, double_centre
from bellmds.numerics.three_way import quadratic_forms as algebra
from bellmds.numerics.three_way import restricted_forms
from bellmds.numerics.three_way.dimensions import (
    LEAST_WEIGHT,
    congruences,
    order_of_size,
    proportional_columns,
)
from bellmds.numerics.three_way.triangles import diagonal_places
from bellmds.results.base import Result
from bellmds.results.declared import NUMBERED, column, derived, matrix, points, result, tables
from bellmds.results.fitting import fitting
from bellmds.results.tabulating import stacked
from bellmds.tables.direction import DISSIMILARITIES
from bellmds.tables.distances.measuring import GIVEN, Measure
from bellmds.tables.table import MixedTable, Table, axis_names

_UNSETTLED = (
    "The estimates of the missing pairs did not settle, so the average space is uncertain. Use "
    "fewer dimensions."
)
MODELS = {"idioscal": "IDIOSCAL", "parafac2": "PARAFAC-2", "tucker": "three-mode scaling"}
_FEWEST_FOR_AXES = 4  # sources, in PARAFAC-2 (ten Berge & Kiers 1996)
_NEARLY_ONE = 0.95  # a cosine at which two axes cannot be told apart
_UNEVEN = 10  # a source this many times the typical size has the average to itself


@result(
    "idioscal",
    "individual differences in orientation",
    fit="mean_r_squared",
    charts="map directions phase2 weights weight_plane fit",
    exempt="additive_constants phase_r_squared constants pseudo_f forms rotations "
    "rotated_weights cosines oblique_weights private_spaces source_sizes missing_pairs "
    "source_scores core",
)
class IdioscalResult(Result):
    """`coordinates` is the space of the average source, on which Phases I and III are fitted."""

    summary_tables = "correlations"

    sources: tuple[str, ...]
    kind: str
    constant: bool
    composite: str
    additive_constants: Array  # that made distances of (dis)similarities
    mean_r_squared: float  # of Phase I; with gaps, an estimate for complete data
    phase_r_squared: dict[str, float] = field(default_factory=dict)  # the same for each phase
    correlations: dict[str, Array]  # by phase, of squared distances with their fitted values
    constants: dict[str, Array]  # by phase, added to squared distances
    pseudo_f: dict[str, PseudoF]

    # Phase I. Each has a matrix (dims, dims), or a row (dims,), per source.
    forms: Array  # R
    rotations: Array  # U, and
    rotated_weights: Array = points("weights on own axes", "sources")  # β², in R = U β² U'
    cosines: Array  # C, and
    oblique_weights: Array = points("weights on oblique axes", "sources")  # W, in R = √W C √W
    private_spaces: Array  # X U β, (sources, stimuli, dims)

    # Phase II, normalised as an INDSCAL solution is.
    phase2_coordinates: Array = points("coordinates on the shared axes")
    weights: Array = points("weights on the shared axes", "sources")
    source_sizes: Array  # times `weights`, the weights in the units of the data

    scales: Array = column("scales", "scale", "scale of each judge", rows="sources")  # Phase III

    # A special case of Phase I takes its place in `coordinates`, `forms` and their factorings.
    model: str = "idioscal"
    source_scores: Array | None = matrix(
        "viewpoints", "sources", NUMBERED, default=None, compared=False
    )  # Tucker's z, and
    core: Array | None = None  # G, in R(i) = Σ z(i,m) G(m)

    missing_pairs: tuple[int, ...] = ()  # how many each source lacks; empty if none lacks any
    set_aside: tuple[str, ...] = ()  # sources that were constant

    @derived(tables("correlations pseudo_f forms rotations cosines private_spaces"))
    def _by_source(self) -> dict[str, tuple[str, Table]]:
        axes, sources = axis_names(self.dims), self.sources
        ratios = {name: one.f for name, one in self.pseudo_f.items()}
        fits = "correlation with its own axes (phase 1), weights (2), or the plain map (3)"
        spaces = stacked(self.private_spaces, sources, self.labels)
        return {
            "correlations": (fits, MixedTable.of(sources, self.correlations)),
            "pseudo_f": ("pseudo-F ratios", MixedTable.of(sources, ratios)),
            "forms": ("matrices R", stacked(self.forms, sources, axes)),
            "rotations": ("own axes", stacked(self.rotations, sources, axes)),
            "cosines": ("cosines between the axes", stacked(self.cosines, sources, axes)),
            "private_spaces": ("private spaces", spaces),
        }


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
    job = job_of("idioscal", locals())
    return solve(job, read_sources(job.data, job.kind), dims)


def solve(job: Job, sources: Sources, asked: int) -> IdioscalResult:
    constant, composite = bool(job.options["constant"]), job.options["composite"]
    model, components = job.options.get("model", "idioscal"), job.options.get("components")
    if components is not None and checks.integer("components", components, 1) and model != "tucker":
        raise InputError("--components applies to --model tucker")
    points = len(sources.labels)
    terms = min(asked, points) * (min(asked, points) + 1) // 2
    memory = 4 * points**2 * (4 * len(sources.names) + 6 * terms)
    checks.require_memory(memory, f"IDIOSCAL of {points:,} stimuli in {asked} dimensions")
    squares, unit = _squared_distances(sources)
    filled, settled = fitted.completed(squares, points, asked, constant)
    products = (double_centre(fitted.square_of(own, points)) / 2 for own in filled)
    sizes = np.array([np.linalg.norm(own) for own in products])
    space = fitted.average_space(filled, points, asked)
    fits = fitted.fit_phases(space, squares, constant, composite)
    phases, forms, scores, core = fits.regressions, fits.forms, None, None
    correlations = {name: phase.correlations for name, phase in phases.items()}
    means, dims = fitted.mean_fits(fits, squares, composite), space.shape[1]
    if model != "idioscal":
        space, forms, scores, core = _special_case(model, fits, filled, components or dims)
        correlations[model] = _correlations(space, forms, squares)
        # With gaps it is lowered in the same proportion as Phase I's.
        ratio = np.mean(correlations[model] ** 2) / np.mean(correlations["phase1"] ** 2)
        means[model] = float(means["phase1"] * ratio)
    rotations, roots = algebra.orthogonal_factoring(forms)
    oblique_weights, cosines = algebra.oblique_factoring(forms)
    weights = phases["phase2"].slopes / sizes[:, None]
    order = order_of_size(weights)
    doubts = sources.doubts_in(dims, asked, dims * (dims + 1) // 2 + fits.constant)
    doubts += _size_doubts(sources, sizes, dims) + ([] if settled else [_UNSETTLED])
    doubts += _axis_doubts(space, cosines) if model == "parafac2" else []
    if backwards := name_some(compress(sources.names, phases["phase3"].slopes[:, 0] < 0)):
        doubts.append(
            f"The values of source {backwards} run against those of the others, which its fit does "
            "not show. If a scale was used the wrong way round, reverse it."
        )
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
        constant=fits.constant,
        composite=composite,
        additive_constants=sources.additive_constants,
        mean_r_squared=means.get(model, means["phase1"]),
        model=model,
        source_scores=scores,
        core=core,
        phase_r_squared=means,
        correlations=correlations,
        constants=constants,
        pseudo_f=fitted.resampled_tests(fits, squares),
        forms=forms,
        rotations=rotations,
        rotated_weights=roots,
        cosines=cosines,
        oblique_weights=oblique_weights,
        private_spaces=unit * space @ (rotations * np.sqrt(np.maximum(roots, 0))[:, None, :]),
        phase2_coordinates=(fits.oriented * axis_signs(fits.oriented))[:, order],
        weights=weights[:, order],
        source_sizes=source_sizes,
        scales=phases["phase3"].slopes[:, 0],
        **sources.omissions(),
    )


def _special_case(
    model: str, phases: Phases, filled: Array, components: int
) -> tuple[Array, Array, Array | None, Array | None]:
    """The space and the forms, and Tucker's scores and core.

    Each source is scaled to the same variance, so the mean R² is what is raised.
    """
    spreads = (filled.std(axis=1) / filled.std(axis=1).mean())[:, None]
    lengths = np.linalg.norm(phases.space, axis=0)  # on axes of one length, a search is easier
    sizes = np.outer(lengths, lengths)[np.tril_indices(len(lengths))]
    terms = phases.predictors["phase1"] / sizes
    halves = phases.regressions["phase1"].slopes * sizes / spreads
    metric: Any = np.linalg.qr(terms - terms.mean(axis=0) if phases.constant else terms, mode="r")
    if model == "tucker":
        scores = restricted_forms.tucker(halves, metric, components)
        scores, core = scores * spreads, algebra.forms_of(scores.T @ halves / sizes)
        return phases.space, np.tensordot(scores, core, 1), scores, core
    basis = phases.space / lengths
    axes, weights, cosines = restricted_forms.parafac2(halves, metric, basis.T @ phases.oriented)
    means = (weights := weights * spreads).mean(axis=0).clip(1e-300)
    space = basis @ axes * np.sqrt(means)
    order, signs = order_of_size(space), axis_signs(space)
    roots = (np.sqrt(weights / means) * signs)[:, order]
    forms = roots[:, :, None] * cosines[np.ix_(order, order)] * roots[:, None, :]
    return (space * signs)[:, order], forms, None, None


def _correlations(space: Array, forms: Array, squares: Array) -> Array:
    """Of each source's known squared distances with those of its form."""
    rows, columns = np.tril_indices(len(space), -1)
    gaps = space[rows] - space[columns]
    models = (((gaps @ form) * gaps).sum(axis=1, keepdims=True) for form in forms)
    fits = [algebra.regress(x, y[None], True) for x, y in zip(models, squares, strict=True)]
    return np.concatenate([one.correlations for one in fits])


def _axis_doubts(space: Array, cosines: Array) -> list[str]:
    if space.shape[1] > 1 and len(cosines) < _FEWEST_FOR_AXES:
        return [f"PARAFAC-2 needs {_FEWEST_FOR_AXES} sources or more to determine its axes."]
    if (np.abs(np.triu([*cosines, congruences(space)], 1)) > _NEARLY_ONE).any():
        return [
            "Two axes of PARAFAC-2 nearly coincide, so neither can be interpreted. Use fewer "
            "dimensions, or indscal."
        ]
    return []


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


def _size_doubts(sources: Sources, sizes: Array, dims: int) -> list[str]:
    doubts, points = [], len(sources.labels)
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
