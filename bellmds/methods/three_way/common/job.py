"""A three-way job, as a deck, the command or `fit` gives it, with its options checked once."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Generic, TypeVar

import numpy as np

from bellmds.core import checks
from bellmds.core.arrays import Array
from bellmds.core.errors import InputError, counted
from bellmds.core.parallel import worker_count
from bellmds.methods.shared.subject_groups import Who, matched_subjects
from bellmds.results.base import Result
from bellmds.results.fitting import options_for
from bellmds.tables.aligning import align_rows
from bellmds.tables.configurations import as_points
from bellmds.tables.direction import settled_kind
from bellmds.tables.sources import matched_squares
from bellmds.tables.square import KINDS
from bellmds.tables.table import Table, require_complete
from bellmds.tables.ways import Cells

ITERATIONS = 2000
TOLERANCE = 1e-10
NAMED_STARTS = ("rational", "random")


@dataclass(frozen=True, eq=False, kw_only=True)
class Settings:
    start: Any = None  # one of NAMED_STARTS, or coordinates; None is rational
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
            checks.choice("start", self.start, NAMED_STARTS)
        if self.starts is not None:
            checks.integer("starts", self.starts, 1, checks.MOST_REPEATS)
        elif self.origin == "given":
            object.__setattr__(self, "starts", 1)
        checks.integer("seed", self.seed)
        worker_count(self.jobs)
        checks.integer("iterations", self.iterations, 1, checks.MOST_ITERATIONS)
        checks.number("tolerance", self.tolerance, 0, 1)
        for name in ("relaxation", "successive", "nonnegative", "equate", "validate"):
            if not isinstance(getattr(self, name), bool | np.bool_):
                raise InputError(f"{name} must be True or False, not {getattr(self, name)!r}")
        if checks.integer("bootstrap", self.bootstrap, 0, checks.MOST_REPEATS) == 1:
            raise InputError("bootstrap needs at least 2 samples, and some hundreds are usual")

    @property
    def origin(self) -> str:
        """Where the first start comes from."""
        if self.start is None or isinstance(self.start, str):
            return self.start or "rational"
        return "given"


def given_coordinates(
    data: Any, name: str, labels: tuple[str, ...], labelled: bool, dims: int | None
) -> Array:
    """A start or fixed configuration, in the order of `labels`, with no column above 1 in size."""
    table = align_rows(
        as_points(data, name, labels, labelled), labels, "the data", labelled=labelled
    )
    require_complete(table)
    if dims is not None and len(table.columns) != dims:
        raise InputError(
            f"{table.name} has {counted(len(table.columns), 'dimension')}, but --dims is {dims}"
        )
    sizes = np.abs(table.values).max(axis=0)
    if not sizes.all():
        raise InputError(f"{table.name}: dimension {np.argmin(sizes) + 1} is all zeros")
    return table.values / sizes


def given_matrices(
    cells: Cells, settings: Settings, dims: int | None
) -> tuple[Array | None, list[Array]]:
    """The fixed second matrix, and the given start: no matrix, the second, or all from there on."""

    def matrix(data: Any, name: str, way: int) -> Array:
        return given_coordinates(data, name, cells.levels[way], cells.labelled(way), dims)

    configuration, later = None, len(cells.ways) - 1
    if settings.configuration is not None:
        configuration = matrix(settings.configuration, "configuration", 1)
        dims = configuration.shape[1]
    if settings.origin != "given":
        return configuration, []
    start = settings.start
    if isinstance(start, Result) and hasattr(start, "matrices"):
        start = [table for name, table in start.tables().items() if name.startswith("way")][1:]
    if not (isinstance(start, list | tuple) and start and np.ndim(start[0]) == 2):
        if configuration is not None:
            raise InputError(
                "--start and --configuration both give the coordinates of the second way, so give "
                "only one"
            )
        return None, [matrix(start, "start", 1)]
    if len(start) != later:
        raise InputError(
            f"start has {counted(len(start), 'matrix', 'matrices')}, but it needs {later}: one "
            "for each way after the first"
        )
    dims = dims or np.shape(start[0])[1]
    names = (f"the start of {way}" for way in cells.ways[1:])
    return configuration, [matrix(*one) for one in zip(start, names, range(1, 8), strict=False)]


Data = TypeVar("Data")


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


@dataclass(frozen=True, eq=False)
class Job(Generic[Data]):
    data: Data  # matched square tables by source, or the Cells of a CANDECOMP job
    kind: str  # empty for CANDECOMP
    dims: tuple[int, ...]  # the highest first
    settings: Settings
    report: Report = Report()
    title: str = ""
    parameters: Mapping[str, Any] = field(default_factory=dict)  # as read from cards
    place: Mapping[str, Table] | None = None  # new stimuli, by source
    who: Who = field(default_factory=Who)  # what else is known of the sources
    program: str = ""  # the one that the cards ask for, where they have the choice

    def with_flags(self, **flags: Any) -> "Job[Data]":
        """This job with the settings that were given on the command line."""
        given = {name: value for name, value in flags.items() if value is not None}
        return replace(self, settings=replace(self.settings, **given))


def source_job(options: Mapping[str, Any]) -> Job[dict[str, Table]]:
    """From the arguments of `fit`. The caller chooses the dimensions."""
    data, kind, measure = options["data"], options["kind"], options["measure"]
    names = options.get("sources")
    settings = Settings(**options_for(Settings, options))
    tables = matched_squares(measure.sources(data, kind, names), names, options.get("preprocess"))
    known, groups = options.get("subject_properties"), options.get("subject_groups")
    return Job(
        tables,
        settled_kind([*tables.values()], checks.choice("kind", kind, KINDS)),
        (),
        settings,
        place=measure.new_stimuli(options.get("place"), data, [*tables]),
        who=matched_subjects([*tables], known, groups),
    )
