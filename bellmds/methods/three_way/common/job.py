"""A three-way job, as a deck or a command line gives it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Generic, TypeVar

from bellmds.methods.three_way.common.settings import Settings
from bellmds.tables.table import Table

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
    program: str = ""  # the one that the cards ask for, where they have the choice

    def with_flags(self, **flags: Any) -> "Job[Data]":
        """This job with the settings that were given on the command line."""
        given = {name: value for name, value in flags.items() if value is not None}
        return replace(self, settings=replace(self.settings, **given))
