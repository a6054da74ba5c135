"""A three-way job, as a deck, the command or `fit` gives it, with its options checked once."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from bellmds.core import checks
from bellmds.core.arrays import Array
from bellmds.core.errors import InputError, counted
from bellmds.core.parallel import worker_count
from bellmds.methods.shared.subject_groups import Who, matched_subjects
from bellmds.results.base import Result
from bellmds.results.fitting import options_for
from bellmds.tables.aligning import align_rows
from bellmds.tables.configurations import as_points, read_configuration
from bellmds.tables.direction import settled_kind
from bellmds.tables.door import is_path
from bellmds.tables.sources import matched_squares
from bellmds.tables.table import Table, checked_labels, require_complete
from bellmds.tables.ways import as_cells

ITERATIONS = 2000
TOLERANCE = 1e-10
NO_PLACING = (
    "new stimuli cannot be placed after preprocess, which takes whole square matrices. "
    "Transform the data and the new stimuli's values beforehand."
)


@dataclass(frozen=True, eq=False, kw_only=True)
class Settings:
    start: Any = None  # rational, random, or coordinates; None is rational
    configuration: Any = None  # coordinates to hold fixed
    starts: int | None = None  # None is one from a given start, and else until the best repeats
    seed: int = 0
    jobs: int = 1
    iterations: int = ITERATIONS
    tolerance: float = TOLERANCE
    relaxation: bool = True
    successive: bool = False
    nonnegative: bool = False
    equate: bool = True
    bootstrap: int = 0
    validate: bool = False

    def __post_init__(self) -> None:
        if isinstance(self.start, str):
            checks.choice("start", self.start, ("rational", "random"))
        if self.starts is not None:
            checks.integer("starts", self.starts, 1, checks.MOST_REPEATS)
        elif self.origin == "given":
            object.__setattr__(self, "starts", 1)
        checks.integer("seed", self.seed)
        worker_count(self.jobs)
        checks.integer("iterations", self.iterations, 1, checks.MOST_ITERATIONS)
        checks.number("tolerance", self.tolerance, 0, 1)
        if checks.integer("bootstrap", self.bootstrap, 0, checks.MOST_REPEATS) == 1:
            raise InputError("bootstrap needs at least 2 samples, and some hundreds are usual")

    @property
    def origin(self) -> str:
        """Where the first start comes from."""
        if self.start is None or isinstance(self.start, str):
            return self.start or "rational"
        return "given"


@dataclass(frozen=True)
class Report:
    """What is printed and punched, beyond the solution."""

    data: bool = False
    intermediate: bool = False  # scalar products, and the matrices before they are normalised
    private_spaces: bool = False
    correlations: bool = True
    plots: bool = True
    punch_solution: bool = False
    punch_products: bool = False


@dataclass(eq=False)
class Job:
    program: str
    data: Any  # matched square tables by source, or the Cells of a table of several ways
    kind: str  # empty for such a table
    dims: tuple[int, ...]  # the highest first
    settings: Settings
    report: Report = Report()
    title: str = ""
    parameters: Mapping[str, Any] = field(default_factory=dict)  # as read from cards
    options: Mapping[str, Any] = field(default_factory=dict)  # those that only one program has
    place: Any = None  # new stimuli, by source
    who: Who = field(default_factory=Who)  # what else is known of the sources

    @property
    def labels(self) -> tuple[str, ...]:
        """Of the stimuli, or the second way."""
        return tuple(next(iter(self.data.values())).rows if self.kind else self.data.levels[1])

    def with_flags(self, flags: Mapping[str, Any]) -> "Job":
        """This job with the settings that were given on the command line."""
        given = {n: value for n, value in options_for(Settings, flags).items() if value is not None}
        return replace(self, settings=replace(self.settings, **given)) if given else self

    @cached_property
    def given(self) -> list[Array]:
        """The fixed configuration or the start: no matrix, the second, or all from there on."""
        settings, start = self.settings, self.settings.start
        fixed = []
        if settings.configuration is not None:
            fixed = [self._matrix(settings.configuration, "configuration")]
            self._refuse_idle_options()
        if settings.origin != "given":
            return fixed
        if not self.kind and isinstance(start, Result) and hasattr(start, "matrices"):
            start = [table for name, table in start.tables().items() if name.startswith("way")][1:]
        if self.kind or not (isinstance(start, list | tuple) and start and np.ndim(start[0]) == 2):
            if fixed:
                raise InputError(
                    "--start and --configuration both give the coordinates of the second way, so "
                    "give only one"
                )
            return [self._matrix(start, "start")]
        if len(start) != len(ways := self.data.ways) - 1:
            raise InputError(
                f"start has {counted(len(start), 'matrix', 'matrices')}, but it needs "
                f"{len(ways) - 1}: one for each way after the first"
            )
        found = [self._matrix(one, f"the start of {ways[k]}", k) for k, one in enumerate(start, 1)]
        return [*fixed, *found[len(fixed) :]]

    def _matrix(self, data: Any, name: str, way: int = 1) -> Array:
        """In the order of the data, with no column above 1 in size. It sets `dims` if none is."""
        if self.kind:
            labels, labelled = self.labels, next(iter(self.data.values())).rows_labelled
        else:
            labels, labelled = self.data.levels[way], self.data.labelled(way)
        if is_path(data):
            data = read_configuration(data, max(self.dims, default=None))
        table = as_points(data, name, labels, labelled)
        require_complete(table := align_rows(table, labels, "the data", labelled=labelled))
        self.dims = self.dims or (len(table.columns),)
        if len(table.columns) != self.dims[0]:
            held = counted(len(table.columns), "dimension")
            raise InputError(f"{table.name} has {held}, but --dims is {self.dims[0]}")
        checks.integer(f"the number of dimensions of {name}", self.dims[0], 1, checks.MOST_DIMS)
        if not (sizes := np.abs(table.values).max(axis=0)).all():
            raise InputError(f"{table.name}: dimension {np.argmin(sizes) + 1} is all zeros")
        return table.values / sizes

    def _refuse_idle_options(self) -> None:
        """With its map fixed, INDSCAL is one regression. CANDECOMP still has other ways to find."""
        asked = vars(self.settings) | {"start": self.settings.start is not None}
        asked["starts"] = self.settings.starts not in (None, 1)
        for name in ("start", "starts", "bootstrap", "successive", "validate"):
            if self.kind and asked[name]:
                raise InputError(f"--{name} does not apply when the configuration is held fixed")


def job_of(program: str, options: Mapping[str, Any]) -> Job:
    """From the arguments of `fit`, which the command gives too, but with a range of `dims`."""
    dims = () if options["dims"] is None else tuple(np.ravel(options["dims"]).tolist())
    data, settings = options["data"], Settings(**options_for(Settings, options))
    job = Job(program, data, "", dims, settings, options=options)
    if kind := options.get("kind"):
        measure, names = options["measure"], options.get("sources")
        preprocess = options.get("preprocess")
        if preprocess is not None and options["place"] is not None:
            raise InputError(NO_PLACING)
        tables = matched_squares(measure.sources(data, kind, names), names, preprocess)
        job.data, job.kind = tables, settled_kind([*tables.values()], kind)
        if options.get("labels") is not None:
            own = checked_labels(options["labels"], len(job.labels), "labels")
            job.data = {name: Table(one.values, own, own, one.name) for name, one in tables.items()}
        job.place = measure.new_stimuli(options.get("place"), data, [*tables])
        known, groups = options.get("subject_properties"), options.get("subject_groups")
        job.who = matched_subjects([*tables], known, groups)
    else:
        job.data = as_cells(data, "data", options.get("ways"), options.get("levels"))
    if not job.given:
        job.dims = dims or (2,)
    return job
