"""CANDECOMP: a table of several ways as a sum of products, one matrix per way."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from bellmds import indscal
from bellmds.core.arrays import Array, Mask, OnAxes
from bellmds.core.errors import announce, counted, name_some
from bellmds.methods.three_way.common.job import ITERATIONS, TOLERANCE, Job, job_of
from bellmds.methods.three_way.common.problems import Ways
from bellmds.methods.three_way.common.result import ThreeWayResult
from bellmds.methods.three_way.common.searching import (
    ROUGH,
    Run,
    fit_fields,
    rotation_doubts,
    search_doubts,
)
from bellmds.numerics.imputing import completions
from bellmds.numerics.three_way.alternating import Watcher
from bellmds.numerics.three_way.dimensions import congruences
from bellmds.numerics.three_way.multilinear import reconstruct, source_correlations
from bellmds.results.declared import derived, points, result, tables
from bellmds.results.fitting import fitting
from bellmds.tables.table import Table, axis_names
from bellmds.tables.ways import Cells


@result(
    "candecomp",
    "canonical decomposition",
    charts="map weights way[3-7] history",
    exempt="congruences",
)
class CandecompResult(ThreeWayResult):
    """A matrix per way. The first is also `weights`, and the second `coordinates`."""

    coordinates: OnAxes = points("normalised matrix 2")
    weights: Array = points("normalised matrix 1", "sources")

    summary_tables = "way2 way1 way3 way4"

    ways: tuple[str, ...]
    levels: tuple[tuple[str, ...], ...]
    matrices: tuple[Array, ...]  # (levels, dims); all but the first have unit sums of squares
    congruences: Array  # (dims, dims): the cosines between the rank-one terms
    missing_cells: int

    def fitted(self) -> Array:
        """The model's value for every cell, missing ones included."""
        return reconstruct(self.matrices)

    @derived(tables("way[1-7]"))
    def _ways(self) -> dict[str, tuple[str, Table]]:
        return {
            f"way{k + 1}": (name, Table(self.matrices[k], self.levels[k], axis_names(self.dims)))
            for k, name in enumerate(self.ways)
        }


@fitting(
    indscal.fit, usage="meaudret_long.csv --dims 3 --plot map.png", main="dims nonnegative starts"
)
def fit(
    data: Any,
    *,
    dims: int | None = None,
    start: Any = None,
    configuration: Any = None,
    starts: int | None = None,
    seed: int = 0,
    jobs: int = 1,
    iterations: int = ITERATIONS,
    tolerance: float = TOLERANCE,
    relaxation: bool = True,
    nonnegative: bool = False,
    successive: bool = False,
    equate: bool = False,
    ways: Iterable[object] | None = None,
    levels: Sequence[Iterable[object] | None] | None = None,
) -> CandecompResult:
    """Fit z(i,j,k,...) = Σ a(i,t) b(j,t) c(k,t)... by least squares (Carroll & Chang 1970).

    This is also called PARAFAC. A way is one direction of the table, such as its sites, its species
    or its seasons. The first way gets weights, and the others get coordinates.

    Parameters
    ----------
    data : table of 3 to 7 ways
        An array, a list or mapping of matrices, or a long table with a column for each way and then
        the value. NaN and absent cells are missing.
    start : name or points
        The first start: rational (the default, which is computed from the data), random, or
        coordinates for the second way.

        In Python it may also be a result, or a list of the matrices of all ways after the first.
    configuration : points
        Hold the coordinates of the second way fixed, and with `equate` those of the third too.
    equate : bool
        Set the coordinates of the second and third ways equal at the end. This suits two ways that
        list the same things.
    nonnegative : bool
        Allow no negative weight in the first way. The other ways stay free.
    ways : sequence
        A name for each way.
    levels : sequence
        For each way, a list of labels or None.

    Examples
    --------
    >>> import numpy as np
    >>> a, b, c = (np.random.default_rng(n).normal(size=(n, 2)) for n in (4, 5, 6))
    >>> table = np.einsum("it,jt,kt->ijk", a, b, c)
    >>> result = fit(table, dims=2)
    >>> round(result.vaf, 6), [matrix.shape for matrix in result.matrices]
    (1.0, [(4, 2), (5, 2), (6, 2)])
    """
    return Analysis(job_of("candecomp", locals())).solve()


class Analysis:
    """A table that is prepared once, and solved in any of the job's dimensions."""

    def __init__(self, job: Job) -> None:
        self.cells, self.problem = job.data, Ways.of(job)

    def solve(
        self, asked: int = 0, previous: CandecompResult | None = None, watch: Watcher | None = None
    ) -> CandecompResult:
        """By default in the most dimensions. `previous` is the solution in more."""
        cells, problem, missing = self.cells, self.problem, np.isnan(self.problem.values)
        dims = min(asked := asked or problem.dims, problem.dims_held)
        found = problem.search(dims, previous.matrices[1:] if previous else (), watch)
        matrices, raw = problem.arranged(found.best.matrices), found.best.raw_matrices
        doubts, estimate = search_doubts(found, matrices, problem.settings), None
        if dims < asked:
            doubts.append(
                f"The values of {cells.name} ({cells.ways[0]}: {name_some(cells.levels[0], 4)}) "
                f"are reproduced exactly in {counted(dims, 'dimension')}, so the solution has "
                f"{dims}, not the {asked} asked for."
            )
        doubts += [] if problem.fixed else rotation_doubts(matrices)
        if missing.any():
            doubts += _missing_cell_doubts(cells, missing, dims)
            estimate = _complete_vaf(problem, matrices[1:])
        return CandecompResult(
            warnings=announce(doubts),
            **way_fields(cells.ways, cells.levels, matrices, problem.unit),
            **fit_fields(found, matrices[0], estimate),
            source_correlations=source_correlations(problem.values, matrices),
            missing_cells=int(np.count_nonzero(missing)),
            _raw_matrices=(raw[0] * problem.unit, *raw[1:]),
        )


def way_fields(ways: Any, levels: Any, matrices: Sequence[Array], unit: float) -> dict[str, Any]:
    final = (matrices[0] * unit, *matrices[1:])
    own = {"ways": ways, "levels": levels, "matrices": final, "congruences": congruences(*matrices)}
    own |= {"sources": levels[0], "weights": final[0]}
    return own | {"labels": levels[1], "coordinates": final[1]}


def _complete_vaf(problem: Ways, start: Sequence[Array]) -> float:
    """What would have been reached had no cell been missing."""
    rough = replace(problem.settings, tolerance=max(problem.settings.tolerance, ROUGH))

    def run(row: Array) -> Run:
        return replace(problem, values=row.reshape(problem.values.shape), settings=rough).run(start)

    def predict(row: Array) -> Array:
        return reconstruct(run(row).matrices).reshape(1, -1)

    row = problem.values.reshape(1, -1)
    tables = completions(row, np.ones(row.shape, dtype=bool), predict)
    return 1 - float(np.mean([run(table).loss for table in tables]))


def _missing_cell_doubts(cells: Cells, missing: Mask, dims: int) -> list[str]:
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
