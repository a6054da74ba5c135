"""A CANDECOMP analysis: a table prepared once, and solved in any number of dimensions."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from bellmds.core import checks
from bellmds.core.arrays import Array, Mask
from bellmds.core.errors import InputError, announce, counted, name_some
from bellmds.methods.three_way.candecomp.result import CandecompResult
from bellmds.methods.three_way.common.job import Settings, given_matrices
from bellmds.methods.three_way.common.searching import (
    ABANDONED,
    FAR_BEHIND,
    JOINED,
    ROUGH,
    Run,
    best_run,
    is_thrifty,
    rotation_doubts,
    run_doubts,
    run_from,
    search_fields,
)
from bellmds.numerics.imputing import completions
from bellmds.numerics.linear import axis_signs
from bellmds.numerics.three_way.alternating import Rules, Watcher, alternate
from bellmds.numerics.three_way.dimensions import congruences, order_of_size, same_dimensions
from bellmds.numerics.three_way.multilinear import (
    Core,
    Multilinear,
    reconstruct,
    source_correlations,
)
from bellmds.tables.ways import Cells, largest_size

_AROUND_A_GIVEN_MATRIX = Rules(iterations=100, tolerance=1e-8)
_SAME_MINIMUM = 1e-8


class Analysis:
    """`dims` is the most that will be asked for."""

    def __init__(self, cells: Cells, settings: Settings, dims: int | None) -> None:
        self.cells, self.settings = cells, settings
        shape = cells.values.shape
        if dims is not None:
            checks.integer("dims", dims, 1, checks.MOST_DIMS)
        if settings.equate and shape[1] != shape[2]:
            raise InputError(
                f"{cells.ways[1]} and {cells.ways[2]} cannot be equated, since they have "
                f"{shape[1]} and {shape[2]} levels. Leave out --equate."
            )
        self.configuration, self.given = given_matrices(cells, settings, dims)
        known = self.given[0] if self.configuration is None and self.given else self.configuration
        self.dims_asked = dims or (2 if known is None else known.shape[1])
        checks.integer("dims", self.dims_asked, 1, checks.MOST_DIMS)
        checks.require_memory(
            8 * cells.values.size * (3 + 2 * self.dims_asked / shape[0]),
            f"a table of {' by '.join(map(str, shape))} cells in {self.dims_asked} dimensions",
        )
        size = largest_size(cells)
        self.unit = 1.0 if 1e-30 < size < 1e30 else size  # most data need no scaled copy
        self.values = np.ascontiguousarray(cells.values if self.unit == 1 else cells.values / size)
        self.fixed = () if self.configuration is None else (1, 2) if settings.equate else (1,)
        margin = FAR_BEHIND if is_thrifty(self.values.size, settings) else np.inf
        self._core = Core(self.values, self.dims_asked, margin)
        self.dims_held = self.dims_asked if self.fixed else self._core.dims_held(self.dims_asked)

    def start(self, origin: str, dims: int, random: np.random.Generator) -> list[Array]:
        if origin == "random":
            return [random.normal(size=(levels, dims)) for levels in self.values.shape[1:]]
        if origin == "given" and len(self.given) > 1:
            return self.given
        start = self._core.start(dims)
        if origin == "given":  # of the second way alone, so the others are fitted around it
            model = Multilinear(self.values, [self.given[0][:, :dims], *start[1:]], fixed=(1,))
            alternate(model, _AROUND_A_GIVEN_MATRIX)
            return [factor.T for factor in model.factors[1:]]
        return start

    def model(self, start: Sequence[Array], values: Array | None = None) -> Multilinear:
        start, values = list(start), self.values if values is None else values
        if self.configuration is not None:
            start[: len(self.fixed)] = [self.configuration[:, : start[0].shape[1]]] * len(
                self.fixed
            )
        return Multilinear(values, start, self.settings.nonnegative, self.fixed)

    def _trial(self, first_is_rational: bool, start: Sequence[Array]) -> Run:
        """A run on the core, where an iteration costs next to nothing."""
        core, dims = self._core, self.dims_asked
        least = core.least_loss(dims)
        run = run_from(core.model(start), self.settings, rival=least + FAR_BEHIND)
        run = replace(run, matrices=core.expanded(run.matrices))
        if run.loss > least + FAR_BEHIND:
            return replace(run, stop=ABANDONED)
        level = first_is_rational and abs(run.loss - least) < _SAME_MINIMUM
        if level and same_dimensions(run.matrices, core.solution(dims)):
            return replace(run, stop=JOINED)
        return run

    def solve(
        self, asked: int, previous: CandecompResult | None = None, watch: Watcher | None = None
    ) -> CandecompResult:
        cells, dims = self.cells, min(asked, self.dims_held)
        missing, settings = np.isnan(self.values), self.settings
        free = not (self.fixed or settings.nonnegative or settings.equate or missing.any())
        trial = None
        if free and self._core.is_clear and dims == self.dims_asked:
            trial = partial(self._trial, previous is None and settings.origin == "rational")
        found = best_run(self, dims, previous.matrices[1:] if previous else None, watch, trial)
        run = found.best
        weights, *others = matrices = self.ordered_and_signed(run.matrices)
        doubts = run_doubts(run, matrices, self.settings) + found.doubts()
        if dims < asked:
            doubts.append(
                f"The values of {cells.name} ({cells.ways[0]}: {name_some(cells.levels[0], 4)}) "
                f"are reproduced exactly in {counted(dims, 'dimension')}, so the solution has "
                f"{dims}, not the {asked} asked for."
            )
        doubts += [] if self.fixed else rotation_doubts(matrices)
        doubts += _missing_cell_doubts(cells, missing, dims)
        return CandecompResult(
            labels=cells.levels[1],
            coordinates=others[0],
            warnings=announce(doubts),
            sources=cells.levels[0],
            weights=weights * self.unit,
            **search_fields(found, weights, self._complete_vaf(others) if missing.any() else None),
            source_correlations=source_correlations(self.values, matrices),
            ways=cells.ways,
            levels=cells.levels,
            matrices=(weights * self.unit, *others),
            congruences=congruences(*matrices),
            missing_cells=int(np.count_nonzero(missing)),
            _raw_matrices=(run.raw_matrices[0] * self.unit, *run.raw_matrices[1:]),
        )

    def _complete_vaf(self, start: Sequence[Array]) -> float:
        """What would have been reached had no cell been missing."""
        settings = replace(self.settings, tolerance=max(self.settings.tolerance, ROUGH))

        def run(row: Array) -> Run:
            return run_from(self.model(start, row.reshape(self.values.shape)), settings)

        def predict(row: Array) -> Array:
            return reconstruct(run(row).matrices).reshape(1, -1)

        row = self.values.reshape(1, -1)
        tables = completions(row, np.ones(row.shape, dtype=bool), predict)
        return 1 - float(np.mean([run(table).loss for table in tables]))

    def ordered_and_signed(self, matrices: Sequence[Array]) -> list[Array]:
        """The weights take up the signs, unless they must stay positive: then the last way does."""
        order = np.arange(matrices[0].shape[1]) if self.fixed else order_of_size(matrices[0])
        ordered = [matrix[:, order] for matrix in matrices]
        absorbing = len(ordered) - 1 if self.settings.nonnegative else 0
        for way in range(1, len(ordered)):
            if way not in (absorbing, *self.fixed):
                signs = axis_signs(ordered[way])
                ordered[way] *= signs
                ordered[absorbing] *= signs
        return ordered


def _missing_cell_doubts(cells: Cells, missing: Mask, dims: int) -> list[str]:
    if not missing.any():
        return []
    sparse = []
    for way, (name, levels) in enumerate(zip(cells.ways, cells.levels, strict=True)):
        known = (~missing).sum(axis=tuple(k for k in range(missing.ndim) if k != way))
        sparse += [f"{name}: {levels[k]}" for k in np.flatnonzero(known < dims)]
    doubts = []
    if missing.mean() > 0.5:
        doubts.append(
            f"{missing.mean():.0%} of the cells of {cells.name} are missing. In a long table, a "
            "row that is left out is missing, not zero, and the last column holds the values."
        )
    if sparse:
        doubts.append(
            f"Fewer than {dims} values are known for {name_some(sparse)}, which is too few to "
            "determine coordinates."
        )
    return doubts
