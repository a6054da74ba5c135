"""The options of an INDSCAL, SINDSCAL or CANDECOMP analysis, checked once."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from bellmds.core import checks
from bellmds.core.arrays import Array
from bellmds.core.errors import InputError, counted
from bellmds.core.parallel import worker_count
from bellmds.results.base import Result
from bellmds.tables.aligning import align_rows
from bellmds.tables.configurations import as_points
from bellmds.tables.table import require_complete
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
        for name in ("relaxation", "successive", "nonnegative", "equate"):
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
