"""The two problems that the programs solve: INDSCAL's of scalar products, and CANDECOMP's."""

import math
from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bellmds.core import checks
from bellmds.core.arrays import Array
from bellmds.core.errors import InputError
from bellmds.core.parallel import random_stream
from bellmds.core.search import Search, Start
from bellmds.methods.three_way.common.job import Job, Settings
from bellmds.methods.three_way.common.searching import ABANDONED, Problem, Run, run_from
from bellmds.methods.three_way.common.sources import PRODUCT_KINDS, Sources
from bellmds.numerics.blas import one_blas_thread
from bellmds.numerics.linear import axis_signs
from bellmds.numerics.three_way import weighted_euclidean as euclidean
from bellmds.numerics.three_way.alternating import Watcher, alternate, measured
from bellmds.numerics.three_way.dimensions import order_of_size, same_dimensions
from bellmds.numerics.three_way.incomplete import Gaps, IncompleteEuclidean
from bellmds.numerics.three_way.multilinear import Core, Multilinear
from bellmds.numerics.three_way.triangles import centre_distances, points_of, sum_of_squares
from bellmds.results.properties.request import require_described
from bellmds.tables.ways import largest_size

FIXED = "fixed configuration"  # the `stop` where only weights are fitted
JOINED = "joined the first"  # a start came to the rational one, from where the rest is known
_SAME_MINIMUM = 1e-8
_THREADED = 50_000  # values, from which BLAS would use threads


def make_scalar_products(sources: Sources) -> tuple[Array, Gaps]:
    """Overwrite the triangles with scalar products, divided by the sizes that are returned.

    A source's squares then sum to the share of the pairs that it knows.
    """
    triangles, centred = sources.triangles, sources.kind not in PRODUCT_KINDS
    gaps = Gaps.of(triangles, np.flatnonzero(sources.missing_pairs), centred)
    if len(gaps):
        lacking = triangles[gaps.sources]
        triangles[gaps.sources] = gaps.projected(-0.5 * lacking**2 if centred else lacking)
    sizes = np.empty(len(triangles))
    for i, (triangle, share) in enumerate(zip(triangles, sources.known_shares, strict=True)):
        if centred and not sources.missing_pairs[i]:
            centre_distances(triangle, len(sources.labels))
        sizes[i] = np.sqrt(sum_of_squares(triangle) / share)
        triangle *= 1 / sizes[i]
    return sizes, gaps


@dataclass(eq=False)
class Products(Problem):
    """INDSCAL's problem. `dims` is the most that will be asked for."""

    triangles: Array
    sizes: Array  # by which they were divided
    gaps: Gaps
    total: float  # the data's sum of squares
    centred: bool
    settings: Settings
    dims: int
    given: Sequence[Array] = ()

    def __post_init__(self) -> None:
        self.cells = len(self.triangles) * points_of(self.triangles) ** 2
        self.fixed = self.settings.configuration is not None

    @classmethod
    def of(cls, sources: Sources, job: Job) -> "Products":
        """It takes over the triangles of `sources`."""
        require_described(sources.labels)
        centred, dims = sources.kind not in PRODUCT_KINDS, job.dims[0]
        given = [one - one.mean(axis=0) if centred else one for one in job.given]
        if given and (spread := np.abs(given[0]).max(axis=0)).min() < 1e-12:
            name = "start" if job.settings.configuration is None else "configuration"
            raise InputError(f"{name}: dimension {spread.argmin() + 1} is constant")
        copies = 8 * np.count_nonzero(sources.missing_pairs)
        copies += len(sources.names) * (2 if copies else 1) + 2 * dims
        checks.require_memory(
            8 * sources.triangles.shape[1] * copies,
            f"a solution for {len(sources.labels):,} stimuli in {dims} dimensions",
        )
        (sizes, gaps), total = make_scalar_products(sources), sources.known_shares.sum()
        return cls(sources.triangles, sizes, gaps, float(total), centred, job.settings, dims, given)

    def with_data(self, sources: Sources) -> "Products":
        """The same problem for other data, whose triangles it takes over."""
        (sizes, gaps), total = make_scalar_products(sources), float(sources.known_shares.sum())
        return replace(self, triangles=sources.triangles, sizes=sizes, gaps=gaps, total=total)

    @cached_property
    def _basis(self) -> Array:
        return euclidean.leading_subspace(self.triangles, self.dims)

    @property
    def dims_held(self) -> int:
        return self.dims if self.fixed else self._basis.shape[1]

    def start(self, origin: str, dims: int, number: int) -> Sequence[Array]:
        if origin == "random":
            random = random_stream(self.settings.seed, number)
            points = random.normal(size=(points_of(self.triangles), dims))
            return [points - points.mean(axis=0) if self.centred else points]
        if origin == "given":
            return [self.given[0][:, :dims]]
        if self.settings.successive:
            return [self._basis[:, :dims]]
        return [euclidean.rational_start(self.triangles, self._basis[:, :dims])]

    def model(self, points: Array) -> euclidean.WeightedEuclidean:
        parts = self.triangles, self.total, points, self.settings.nonnegative
        if len(self.gaps):
            return IncompleteEuclidean(*parts, self.gaps)
        return euclidean.WeightedEuclidean(*parts)

    def run(
        self, start: Sequence[Array], watch: Watcher | None = None, rival: float = math.inf
    ) -> Run:
        model = self.model(start[0])
        if not self.fixed:  # the products are so narrow that threads only stall them
            with one_blas_thread(scipy=False) if self.triangles.size > _THREADED else nullcontext():
                return run_from(model, self.settings, watch, rival)
        fit = measured(0, *model.solve_weights(0, start[0].shape[1]))
        if watch:
            watch(fit)
        matrices = [factor.T for factor in model.factors]
        return Run(matrices, fit.loss, (fit,), 0, FIXED, matrices)

    def search(
        self, dims: int, previous: Sequence[Array] = (), watch: Watcher | None = None
    ) -> Search[Run]:
        if not self.fixed:
            return super().search(dims, previous, watch)
        run = self.run(self.start("given", dims, 0), watch)
        return Search(run, (run.record("given"),), 0)

    def arranged(self, matrices: Sequence[Array]) -> list[Array]:
        """With the dimensions in order of size, and signed."""
        if self.fixed:
            return list(matrices)
        weights, left, right = (matrix[:, order_of_size(matrices[0])] for matrix in matrices)
        return [weights, left * axis_signs(left), right * axis_signs(left)]


@dataclass(eq=False)
class Ways(Problem):
    """CANDECOMP's problem. `dims` is the most that will be asked for."""

    values: Array
    unit: float  # by which they were divided
    settings: Settings
    dims: int
    given: Sequence[Array] = ()
    total: float | None = None  # the sum of squares of a table of which `values` are a projection

    def __post_init__(self) -> None:
        self.cells = self.values.size
        tied = (1, 2) if self.settings.equate else (1,)
        self.fixed = () if self.settings.configuration is None else tied

    @classmethod
    def of(cls, job: Job) -> "Ways":
        cells, shape, dims = job.data, job.data.values.shape, job.dims[0]
        if job.settings.equate and shape[1] != shape[2]:
            raise InputError(
                f"{cells.ways[1]} and {cells.ways[2]} cannot be equated, since they have "
                f"{shape[1]} and {shape[2]} levels. Leave out --equate."
            )
        checks.require_memory(
            8 * cells.values.size * (3 + 2 * dims / shape[0]),
            f"a table of {' by '.join(map(str, shape))} cells in {dims} dimensions",
        )
        size = largest_size(cells)
        unit = 1.0 if 1e-30 < size < 1e30 else size  # most data need no scaled copy
        values = np.ascontiguousarray(cells.values if unit == 1 else cells.values / size)
        return cls(values, unit, job.settings, dims, job.given)

    @cached_property
    def _core(self) -> Core:
        return Core(self.values, self.dims, self.margin)

    @property
    def dims_held(self) -> int:
        return self.dims if self.fixed else self._core.dims_held(self.dims)

    def start(self, origin: str, dims: int, number: int) -> Sequence[Array]:
        if origin == "random":
            random = random_stream(self.settings.seed, number)
            return [random.normal(size=(levels, dims)) for levels in self.values.shape[1:]]
        if origin == "given" and len(self.given) > 1:
            return self.given
        start = self._core.solution(dims)[1:]
        if origin == "given":  # of the second way alone, so the others are fitted around it
            model = Multilinear(self.values, [self.given[0][:, :dims], *start[1:]], fixed=(1,))
            alternate(model, iterations=100, tolerance=1e-8)
            return [factor.T for factor in model.factors[1:]]
        return start

    def run(
        self, start: Sequence[Array], watch: Watcher | None = None, rival: float = math.inf
    ) -> Run:
        held = [self.given[0][:, : start[0].shape[1]] for _ in self.fixed]
        start = [*held, *start[len(held) :]]
        model = Multilinear(self.values, start, self.settings.nonnegative, self.fixed)
        model.total = self.total or model.total
        return run_from(model, self.settings, watch, rival)

    def attempt(self, origins: Sequence[str], first: Run, number: int) -> tuple[Run, Start]:
        """In a thrifty search a random start is first tried on the core, which costs little."""
        settings, core, dims = self.settings, self._core, first.matrices[0].shape[1]
        is_bound = self.fixed or self.total or settings.nonnegative or settings.equate
        is_thrifty = self.margin < math.inf and number >= len(origins) and dims == self.dims
        if is_bound or not (is_thrifty and core.is_clear and core.share > 0):  # NaN with gaps
            return super().attempt(origins, first, number)
        least, start = core.least_loss(dims), self.start("random", dims, number)
        trial = run_from(core.model(start), settings, rival=least + self.margin)
        run = trial._replace(matrices=core.expanded(trial.matrices), stop=ABANDONED)
        is_level = origins[0] == "rational" and abs(trial.loss - least) < _SAME_MINIMUM
        if is_level and same_dimensions(run.matrices, core.solution(dims)):
            return first, Start("random", first.loss, trial.iterations, JOINED)
        if trial.loss > least + self.margin:
            return run, run.record("random")
        run = self.run(run.matrices[1:], rival=first.loss + self.margin)
        return run, Start("random", run.loss, trial.iterations + run.iterations, run.stop)

    def arranged(self, matrices: Sequence[Array]) -> list[Array]:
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
