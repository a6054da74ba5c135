"""A CANDELINC analysis: the parent program, run on the data as projected on the designs.

If each constrained matrix is Q B, with Q orthonormal, the loss is that of B on the projected table
plus what the projection lost (Carroll, Pruzansky & Kruskal 1980).
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from bellmds.core.arrays import Array
from bellmds.core.errors import InputError, announce, counted, name_some
from bellmds.methods.shared.coded_columns import Design
from bellmds.methods.three_way.candecomp import analysis as candecomp
from bellmds.methods.three_way.candelinc.result import CandelincResult, Constraint
from bellmds.methods.three_way.common.job import Settings
from bellmds.methods.three_way.common.searching import (
    best_run,
    rotation_doubts,
    run_doubts,
    run_from,
    search_fields,
)
from bellmds.methods.three_way.common.sources import Sources
from bellmds.methods.three_way.indscal import analysis as indscal
from bellmds.numerics.three_way.alternating import Model
from bellmds.numerics.three_way.dimensions import congruences
from bellmds.numerics.three_way.multilinear import Core, Multilinear, source_correlations
from bellmds.numerics.three_way.triangles import packed, sum_of_squares, unpacked
from bellmds.numerics.three_way.weighted_euclidean import (
    WeightedEuclidean,
    leading_subspace,
    rational_start,
    source_products,
)
from bellmds.tables.ways import Cells

WAYS_OF_PROXIMITIES = ("sources", "stimuli")
_NOTHING = 1e-12  # a ceiling this low is rounding


class _Proximities:
    """INDSCAL's model on the scalar products Q'BQ."""

    def __init__(
        self, sources: Sources, designs: Mapping[int, Design], settings: Settings, dims: int
    ) -> None:
        if lacking := [n for n, k in zip(sources.names, sources.missing_pairs, strict=True) if k]:
            raise InputError(
                f"source {name_some(lacking)} has missing pairs, and candelinc needs every pair. "
                "indscal and nindscal fit incomplete data."
            )
        self.settings, self.sources = settings, sources
        self.parent = indscal.Analysis(sources, settings, dims)
        self.ways = (*WAYS_OF_PROXIMITIES, "stimuli")
        self.levels = (sources.names, sources.labels, sources.labels)
        self.bases = {way: design.basis for way, design in designs.items()}
        core = self.parent.products
        if 1 in designs:
            basis = self.bases[2] = self.bases[1]
            core = np.array([packed(basis.T @ unpacked(one) @ basis) for one in core])
        self._core = self.bases[0].T @ core if 0 in designs else core
        self.ceiling = _checked(sum(map(sum_of_squares, self._core)) / len(sources.names))
        self._axes = leading_subspace(self._core, dims)
        self.dims_held, self.unit = self._axes.shape[1], 1.0

    def start(self, origin: str, dims: int, random: np.random.Generator) -> list[Array]:
        if origin == "random":
            return [random.normal(size=(len(self._axes), dims))]
        return [rational_start(self._core, self._axes[:, :dims])]

    def model(self, start: Sequence[Array]) -> Model:
        total = len(self.sources.names)
        return WeightedEuclidean(self._core, total, start[0], self.settings.nonnegative)

    def arranged(self, matrices: Sequence[Array]) -> list[Array]:
        return indscal.ordered_and_signed(matrices)

    def correlations(self, matrices: Sequence[Array]) -> Array:
        weights, points, products = matrices[0], matrices[1].T.copy(), self.parent.products
        inner = source_products(
            products, points, points, np.empty((len(points), products.shape[1]))
        )
        sizes = np.sqrt((weights @ (points @ points.T) ** 2 * weights).sum(axis=1))
        return np.clip((inner.T * weights).sum(axis=1) / np.where(sizes > 0, sizes, np.nan), -1, 1)

    def doubts(self, matrices: Sequence[Array]) -> list[str]:
        weights = matrices[0]
        negative = indscal.negative_weight_doubts(weights, self.sources.names, 0 not in self.bases)
        return [*self.sources.doubts, *rotation_doubts([weights]), *negative]


class _Table:
    """CANDECOMP's model on the table multiplied by Q' along each constrained way."""

    def __init__(
        self, cells: Cells, designs: Mapping[int, Design], settings: Settings, dims: int
    ) -> None:
        if (missing := np.isnan(cells.values)).any():
            raise InputError(
                f"{cells.name} lacks {counted(int(missing.sum()), 'value')}, the first at "
                f"{cells.cell(np.argwhere(missing)[0].tolist())}, and candelinc needs every cell. "
                "candecomp fits incomplete tables."
            )
        self.settings = replace(settings, equate=False)
        self.parent = candecomp.Analysis(cells, self.settings, dims)
        self.ways, self.levels, self.unit = cells.ways, cells.levels, self.parent.unit
        self.bases = {way: design.basis for way, design in designs.items()}
        core = self.parent.values
        for way, basis in self.bases.items():
            core = np.moveaxis(np.tensordot(basis.T, core, (1, way)), 0, way)
        self._values = np.ascontiguousarray(core)
        self._total = float(np.vdot(self.parent.values, self.parent.values))
        self.ceiling = _checked(np.vdot(core, core) / self._total)
        self._core = Core(self._values, dims)
        self.dims_held = self._core.dims_held(dims)

    def start(self, origin: str, dims: int, random: np.random.Generator) -> list[Array]:
        if origin == "random":
            return [random.normal(size=(levels, dims)) for levels in self._values.shape[1:]]
        return self._core.start(dims)

    def model(self, start: Sequence[Array]) -> Model:
        model = Multilinear(self._values, start, self.settings.nonnegative)
        model.total = self._total
        return model

    def arranged(self, matrices: Sequence[Array]) -> list[Array]:
        return self.parent.ordered_and_signed(matrices)

    def correlations(self, matrices: Sequence[Array]) -> Array:
        return source_correlations(self.parent.values, matrices)

    def doubts(self, matrices: Sequence[Array]) -> list[str]:
        return rotation_doubts(matrices)


def _checked(ceiling: float) -> float:
    if ceiling < _NOTHING:
        raise InputError("the design is unrelated to the data: it could account for none of them")
    return min(float(ceiling), 1.0)


class Analysis:
    """`dims` is the most that will be asked for. `designs` are by way, counting from 0."""

    def __init__(
        self, data: Sources | Cells, designs: Mapping[int, Design], settings: Settings, dims: int
    ) -> None:
        if settings.nonnegative and 0 in designs:
            raise InputError("--nonnegative does not apply when a design constrains the weights")
        self.data, self.designs = data, designs
        self.problem: _Proximities | _Table
        if isinstance(data, Sources):
            self.problem = _Proximities(data, designs, settings, dims)
        else:
            self.problem = _Table(data, designs, settings, dims)

    def solve(self, asked: int) -> CandelincResult:
        problem, dims = self.problem, min(asked, self.problem.dims_held)
        found = best_run(problem, dims, None, None)
        matrices = problem.arranged(self._expanded(found.best.matrices))
        doubts = [*self._design_doubts(dims, asked), *problem.doubts(matrices)]
        doubts += run_doubts(found.best, matrices, problem.settings) + found.doubts()
        final = (matrices[0] * problem.unit, *matrices[1:])
        sources = self.data if isinstance(self.data, Sources) else None
        return CandelincResult(
            labels=problem.levels[1],
            coordinates=final[1],
            warnings=announce(doubts),
            sources=problem.levels[0],
            weights=final[0],
            **search_fields(found, matrices[0]),
            source_correlations=problem.correlations(matrices),
            ways=problem.ways,
            levels=problem.levels,
            matrices=final,
            congruences=congruences(*matrices),
            missing_cells=0,
            model="indscal" if sources else "candecomp",
            kind=sources.kind if sources else "",
            additive_constants=sources.additive_constants if sources else None,
            constraints=tuple(_constraint(w, one, final[w]) for w, one in self.designs.items()),
            unconstrained_vaf=1 - min(self._free_loss(matrices), found.best.loss),
            ceiling=problem.ceiling,
            _raw_matrices=(),
        )

    def _expanded(self, matrices: Sequence[Array]) -> list[Array]:
        bases = self.problem.bases
        return [bases[way] @ one if way in bases else one for way, one in enumerate(matrices)]

    def _free_loss(self, matrices: Sequence[Array]) -> float:
        """From the parent's own search, and from this solution with the constraints lifted."""
        parent = self.problem.parent
        searched = best_run(parent, min(matrices[0].shape[1], parent.dims_held), None, None)
        return min(searched.best.loss, run_from(parent.model(matrices[1:]), parent.settings).loss)

    def _design_doubts(self, dims: int, asked: int) -> list[str]:
        doubts = [doubt for design in self.designs.values() for doubt in design.doubts]
        for way, design in self.designs.items():
            centred = abs(design.basis.sum(axis=0)).max() < 1e-9 and isinstance(self.data, Sources)
            if design.rank >= len(design.basis) - centred:
                doubts.append(
                    f"{design.name} has {counted(design.rank, 'independent column')} for the "
                    f"{len(design.basis)} levels of {self.problem.ways[way]}. So many can "
                    "reproduce any coordinates, and so the design constrains nothing."
                )
        if dims < asked:
            doubts.append(
                f"Within the design the data hold only {counted(dims, 'dimension')}, so the "
                f"solution has {dims}, not the {asked} asked for."
            )
        return doubts


def _constraint(way: int, design: Design, matrix: Array) -> Constraint:
    coefficients, spreads = design.coefficients(matrix), design.values.std(axis=0)
    return Constraint(way + 1, design.name, design.columns, design.rank, coefficients, spreads)
