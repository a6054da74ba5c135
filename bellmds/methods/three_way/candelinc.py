"""CANDELINC: INDSCAL or CANDECOMP, with coordinates that are combinations of known attributes.

If each constrained matrix is Q B, with Q orthonormal, the loss is that of B on the projected table
plus what the projection lost (Carroll, Pruzansky & Kruskal 1980).
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bellmds import indscal
from bellmds.core.arrays import Array, OnAxes
from bellmds.core.errors import InputError, announce, counted, name_some
from bellmds.methods.shared.coded_columns import Design
from bellmds.methods.three_way.candecomp import charts as of_ways
from bellmds.methods.three_way.candecomp import comparing
from bellmds.methods.three_way.candecomp.model import CandecompResult, way_fields
from bellmds.methods.three_way.common import sentences
from bellmds.methods.three_way.common.designs import are_proximities, designs_by_way
from bellmds.methods.three_way.common.job import ITERATIONS, TOLERANCE, Job, job_of
from bellmds.methods.three_way.common.problems import Products, Ways
from bellmds.methods.three_way.common.result import weight_charts
from bellmds.methods.three_way.common.searching import fit_fields, rotation_doubts, search_doubts
from bellmds.methods.three_way.common.sources import Sources, read_sources
from bellmds.methods.three_way.indscal.model import negative_weight_doubts
from bellmds.numerics.three_way.multilinear import source_correlations
from bellmds.numerics.three_way.triangles import packed, sum_of_squares, unpacked
from bellmds.numerics.three_way.weighted_euclidean import pair_products
from bellmds.results import usual_quantities as common
from bellmds.results.declared import derived, number, result, tables
from bellmds.results.fitting import fitting
from bellmds.results.quantities import Variant
from bellmds.results.sentences import paragraph, search_method
from bellmds.show.plots.charts import Arrows, Bars, Chart, graph_chart, map_chart, share_names
from bellmds.show.printer.listing import Listing
from bellmds.tables.direction import DISSIMILARITIES, Assumed
from bellmds.tables.distances.measuring import GIVEN, Measure
from bellmds.tables.table import Table, axis_names
from bellmds.tables.ways import as_cells

Reduction = tuple[Any, Products | Ways, float]  # the whole problem, the projected, and its share
_NOTHING = 1e-12  # a ceiling this low is rounding


@dataclass(frozen=True, eq=False)
class Constraint:
    """The matrix of one way is its design times `coefficients`."""

    way: int  # counting from 1
    design: str
    columns: tuple[str, ...]
    rank: int
    coefficients: OnAxes  # (columns, dims)
    spreads: Array  # the standard deviation of each column


@result(
    "candelinc",
    "canonical decomposition with linear constraints",
    charts="map weights weight_plane way[3-7] coefficients[1-7] fit history",
    freedom="factors",
    variant=Variant(
        "model", r"model = (\w+)", lambda m: "order" if m.lower() == "indscal" else None
    ),
    exempt="additive_constants constraints",
    quantities=(
        common.THREE_WAY_FIT[0],
        common.coordinates(f"{common.STIMULI}|{common.NORMALISED}matrix 2"),
        common.weights(f"source weights|{common.NORMALISED}matrix 1"),
        comparing.PROGRAM.quantity("matrix"),
        common.SOURCE_FIT,
    ),
)
class CandelincResult(CandecompResult):
    """A matrix per way. For INDSCAL's model they are the weights, and the stimuli twice."""

    summary_tables = "coefficients1 coefficients2 coefficients3 way2"

    model: str  # "indscal" or "candecomp"
    kind: str  # empty for CANDECOMP's model
    additive_constants: Array | None  # None for CANDECOMP's model
    constraints: tuple[Constraint, ...]
    unconstrained_vaf: float = number("unconstrained fit")  # of the same model without the designs
    ceiling: float  # the share of the sum of squares that the designs leave within reach

    @derived(tables("coefficients[1-7]"))
    def _coefficients(self) -> dict[str, tuple[str, Table]]:
        axes = axis_names(self.dims)
        return {
            f"coefficients{c.way}": (
                f"coefficients of {self.ways[c.way - 1]}",
                Table(c.coefficients, c.columns, axes),
            )
            for c in self.constraints
        }

    def print_more(self, listing: Listing) -> None:
        for way in range(2, len(self.ways) if self.model == "candecomp" else 0):
            listing.matrix(
                f"normalised matrix {way + 1}", self.matrices[way], self.levels[way], decimals=4
            )
        for one in self.constraints:
            title = f"coefficients of the design of way {one.way}"
            listing.matrix(title, one.coefficients, one.columns, decimals=6, stub="column")


@fitting(
    indscal.fit,
    usage="meaudret_long.csv --design meaudret_sites.csv",
    main="design dims constrain factors model kind",
)
def fit(
    data: Any,
    design: Any = None,
    *,
    dims: int = 2,
    constrain: Sequence[object] | None = None,
    factors: Sequence[str] = (),
    model: str | None = None,
    kind: str = DISSIMILARITIES,
    start: str = "rational",
    starts: int | None = None,
    seed: int = 0,
    jobs: int = 1,
    iterations: int = ITERATIONS,
    tolerance: float = TOLERANCE,
    relaxation: bool = True,
    nonnegative: bool = False,
    measure: Measure = GIVEN,
    labels: Iterable[object] | None = None,
    sources: Iterable[object] | None = None,
) -> CandelincResult:
    """Fit INDSCAL or CANDECOMP with a way's matrix held to be its design times coefficients.

    Parameters
    ----------
    data : a matrix per source, or a table of 3 to 7 ways
        In any form that `indscal.fit` or `candecomp.fit` takes, with no value missing.
    design : several tables
        Known attributes, with a row for each stimulus, or for each level of another way. To
        constrain several ways, repeat the flag, or in Python give a list.
    dims : int
        The number of dimensions.
    constrain : list of str
        The way of each design, by name or by number from 1. By default it is the way that has the
        design's labels, or else the second: the stimuli.
    factors : list of str
        Columns of a design whose numbers are codes of categories. Columns of text need no naming.
    model : {"indscal", "candecomp"}
        Whether the data are proximities, or a table to be fitted as it stands. By default,
        symmetric matrices are proximities, as are any data whose `kind` is given.
    start : {"rational", "random"}
        The first start, which is computed from the data (rational) or is random. Later starts are
        random.
    starts : int
        How many starts to make. By default from 5 to 50, until the best has been found twice.

    Examples
    --------
    >>> import numpy as np
    >>> from scipy.spatial.distance import pdist
    >>> design = np.random.default_rng(0).normal(size=(9, 3))
    >>> points = design @ [[1, 0], [1, 0], [0, 1]]
    >>> result = fit([pdist(points * [2, 1]), pdist(points * [1, 2])], design, kind="distances")
    >>> round(result.vaf, 6), (abs(result.constraints[0].coefficients) > 1e-4).sum(1).tolist()
    (1.0, [1, 1, 1])
    """
    options = dict(locals())
    if measure.metric and model == "candecomp":
        raise InputError("--metric makes proximities, so it does not go with --model candecomp")
    if model == "candecomp" and not isinstance(kind, Assumed):
        raise InputError("--kind applies to proximities, so it does not go with --model candecomp")
    is_told = model == "indscal" or measure.metric or not isinstance(kind, Assumed)
    if is_told or (model is None and are_proximities(data, sources)):
        job = job_of("candelinc", options)
        return _solve(job, read_sources(job.data, job.kind))
    job = job_of("candelinc", options | {"kind": "", "equate": False})
    job.data = as_cells(job.data, levels=[sources, labels, *[None] * (len(job.data.ways) - 2)])
    return _solve(job, None)


def _solve(job: Job, sources: Sources | None) -> CandelincResult:
    if sources:
        ways, levels = ("sources", "stimuli", "stimuli"), (sources.names, *[sources.labels] * 2)
        designs = designs_by_way(job.options, ways[:2], (sources.given_names, job.labels), sources)
    else:
        ways, levels = job.data.ways, job.data.levels
        designs = designs_by_way(job.options, ways, levels)
    if job.settings.nonnegative and 0 in designs:
        raise InputError("--nonnegative does not apply when a design constrains the weights")
    bases = {way: design.basis for way, design in designs.items()}
    if sources and 1 in bases:
        bases[2] = bases[1]
    parent, reduced, ceiling = (
        _of_sources(job, sources, bases) if sources else _of_table(job, bases)
    )
    if ceiling < _NOTHING:
        raise InputError("the design is unrelated to the data: it could account for none of them")
    dims = min(job.dims[0], reduced.dims_held)
    found = reduced.search(dims)
    matrices = [bases[k] @ one if k in bases else one for k, one in enumerate(found.best.matrices)]
    matrices = parent.arranged(matrices)
    doubts = _design_doubts(designs, ways, is_centred=bool(sources))
    if dims < job.dims[0]:
        doubts.append(
            f"Within the design the data hold only {counted(dims, 'dimension')}, so the solution "
            f"has {dims}, not the {job.dims[0]} asked for."
        )
    if sources:
        doubts += [*sources.doubts, *rotation_doubts(matrices[:1])]
        doubts += negative_weight_doubts(matrices[0], sources.names, 0 not in bases)
        fits, unit = _source_correlations(parent.triangles, *matrices[:2]), 1.0
    else:
        doubts += rotation_doubts(matrices)
        fits, unit = source_correlations(parent.values, matrices), parent.unit
    # The parent's own search, and this solution with the constraints lifted.
    free = [parent.search(min(dims, parent.dims_held)).best, parent.run(matrices[1:]), found.best]
    fields = way_fields(ways, levels, matrices, unit)
    return CandelincResult(
        warnings=announce(doubts + search_doubts(found, matrices, job.settings)),
        **fields,
        **fit_fields(found, matrices[0]),
        source_correlations=fits,
        missing_cells=0,
        model="indscal" if sources else "candecomp",
        kind=job.kind,
        additive_constants=sources.additive_constants if sources else None,
        constraints=tuple(_constraint(k, one, fields["matrices"][k]) for k, one in designs.items()),
        unconstrained_vaf=1 - min(run.loss for run in free),
        ceiling=min(ceiling, 1.0),
    )


def _of_sources(job: Job, sources: Sources, bases: Mapping[int, Array]) -> Reduction:
    """INDSCAL's model on the scalar products Q'BQ."""
    if len(lacking := np.array(sources.names)[sources.missing_pairs > 0]):
        raise InputError(
            f"source {name_some(lacking)} has missing pairs, and candelinc needs every pair. "
            "indscal and nindscal fit incomplete data."
        )
    core = (parent := Products.of(sources, job)).triangles
    if 1 in bases:
        core = np.array([packed(bases[1].T @ unpacked(one) @ bases[1]) for one in core])
    core = bases[0].T @ core if 0 in bases else core
    ceiling = sum(map(sum_of_squares, core)) / parent.total
    return parent, replace(parent, triangles=core, centred=False), ceiling


def _of_table(job: Job, bases: Mapping[int, Array]) -> Reduction:
    """CANDECOMP's model on the table multiplied by Q' along each constrained way."""
    if len(missing := np.argwhere(np.isnan(job.data.values))):
        raise InputError(
            f"{job.data.name} lacks {counted(len(missing), 'value')}, the first at "
            f"{job.data.cell(missing[0].tolist())}, and candelinc needs every cell. candecomp fits "
            "incomplete tables."
        )
    core = (parent := Ways.of(job)).values
    total = float(np.vdot(core, core))
    for way, basis in bases.items():
        core = np.ascontiguousarray(np.moveaxis(np.tensordot(basis.T, core, (1, way)), 0, way))
    return parent, replace(parent, values=core, total=total), float(np.vdot(core, core) / total)


def _source_correlations(products: Array, weights: Array, points: Array) -> Array:
    inner = products @ pair_products(points.T.copy(), points.T.copy()).T
    sizes = np.sqrt((weights @ (points.T @ points) ** 2 * weights).sum(axis=1))
    return np.clip((inner * weights).sum(axis=1) / np.where(sizes > 0, sizes, np.nan), -1, 1)


def _design_doubts(designs: Mapping[int, Design], ways: Any, is_centred: bool) -> list[str]:
    doubts = [doubt for design in designs.values() for doubt in design.doubts]
    for way, design in designs.items():
        lacks_constant = is_centred and abs(design.basis.sum(axis=0)).max() < 1e-9
        if design.rank >= len(design.basis) - lacks_constant:
            doubts.append(
                f"{design.name} has {counted(design.rank, 'independent column')} for the "
                f"{len(design.basis)} levels of {ways[way]}. So many can reproduce any "
                "coordinates, and so the design constrains nothing."
            )
    return doubts


def _constraint(way: int, design: Design, matrix: Array) -> Constraint:
    coefficients, spreads = design.coefficients(matrix), design.values.std(axis=0)
    return Constraint(way + 1, design.name, design.columns, design.rank, coefficients, spreads)


def charts(result: CandelincResult) -> dict[str, Chart]:
    maps, names = of_ways.charts(result), share_names(result.vaf_by_dimension)
    if result.model == "indscal":
        del maps["way3"]
        maps |= weight_charts(result, result.weights, names)
    caption = "An arrow shows where a point moves as that attribute rises."
    for one in _with_attributes(result):
        title = f"Design of {result.ways[one.way - 1]}: effect of one standard deviation"
        varying = np.flatnonzero(one.spreads)
        effects = Arrows(_effects(one)[varying], [one.columns[k] for k in varying])
        chart = map_chart(title, effects, axis_names=names, caption=caption)
        maps[f"coefficients{one.way}"] = chart
    fits = np.array([result.vaf, result.unconstrained_vaf, result.ceiling])
    bars = Bars(fits, ("constrained", "unconstrained", "ceiling of the design"))
    caption = "If the first two bars are nearly level, the design explains the map."
    title, history = "The cost of the constraints", maps.pop("history")
    fit = graph_chart(title, "", "Share of the variance", bars, caption=caption)
    return maps | {"fit": fit, "history": history}


def _with_attributes(result: CandelincResult) -> list[Constraint]:
    """The designs that hold more than a constant."""
    return [one for one in result.constraints if one.spreads.any()]


def _effects(constraint: Constraint) -> Array:
    """Coefficients that can be compared whatever the units of the columns."""
    return constraint.coefficients * constraint.spreads[:, None]


def findings(result: CandelincResult) -> list[str]:
    held = " and ".join(result.ways[one.way - 1] for one in result.constraints)
    found = [
        f"With {held} held to a design, a map in {counted(result.dims, 'dimension')} accounts for "
        f"{result.vaf:.1%} of the variation, against {result.unconstrained_vaf:.1%} without it.",
        f"No number of dimensions could account for more than {result.ceiling:.1%} under these "
        "constraints.",
    ]
    for one in _with_attributes(result):
        leaders = np.abs(_effects(one)).argmax(axis=0)[: sentences.MOST_AXES]
        named = "; ".join(f"dimension {t} on {one.columns[k]}" for t, k in enumerate(leaders, 1))
        found.append(f"For {result.ways[one.way - 1]}, the axes depend most on these: {named}.")
    fits = sentences.source_fit_findings(result, result.source_correlations, "correlation")
    return [*found, *fits, *sentences.search_findings(result)]


def method(result: CandelincResult) -> str:
    dims = counted(result.dims, "dimension")
    table = f"A table of {of_ways.shape(result)} cells was fitted in {dims}"
    said = [
        f"{sentences.data_phrase(result) if result.kind else table} by the {result.model.upper()} "
        f"model ({sentences.CARROLL_AND_CHANG}) with linear constraints (CANDELINC; Carroll, "
        "Pruzansky & Kruskal, 1980, Psychometrika 45, 3-24).",
        sentences.products_method(result.kind) if result.kind else "",
        *(
            f"The matrix of {result.ways[one.way - 1]} was constrained to be a linear combination "
            f"of {', '.join(one.columns)}."
            for one in result.constraints
        ),
        *sentences.restriction_method(result),
        "The data were projected on the design, and fitted by alternating least squares. The "
        "variance accounted for refers to the data before projection.",
    ]
    return paragraph([*said, search_method(result)])
