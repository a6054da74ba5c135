"""A published analysis, and what came of running it again."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from inspect import signature


@dataclass(frozen=True)
class Figure:
    """A published number beside ours. By default they may differ by one in its last digit."""

    name: str
    printed: str  # with the digits of the source
    ours: float
    allowed: float | None = None  # another tolerance, for which the analysis gives its reason

    @property
    def published(self) -> float:
        return float(self.printed)

    @property
    def decimals(self) -> int:
        return len(self.printed.partition(".")[2])

    @property
    def tolerance(self) -> float:
        return 10.0**-self.decimals if self.allowed is None else self.allowed

    @property
    def agrees(self) -> bool:
        return abs(self.ours - self.published) <= self.tolerance


Run = Callable[..., Iterable[Figure]]  # its arguments are the paths of the CSV files so named


@dataclass(frozen=True)
class Analysis:
    name: str
    title: str
    source: str
    program: str  # that made the published figures, where we know it
    data: tuple[str, ...]  # the names of its CSV files, without the suffix
    run: Run
    doubts: str = ""


@dataclass(frozen=True)
class Reproduction:
    """It has no figures if some of its data were not found."""

    analysis: Analysis
    figures: tuple[Figure, ...] = ()
    missing: tuple[str, ...] = ()  # files

    @property
    def agrees(self) -> bool:
        return bool(self.figures) and all(figure.agrees for figure in self.figures)


ANALYSES: dict[str, Analysis] = {}


def published(title: str, source: str, program: str = "", doubts: str = "") -> Callable[[Run], Run]:
    """Enter a function among ANALYSES, under its own name."""

    def enter(run: Run) -> Run:
        name, data = run.__name__, tuple(signature(run).parameters)
        ANALYSES[name] = Analysis(name, title, source, program, data, run, doubts)
        return run

    return enter


def beside(
    names: Iterable[str], printed: str, ours: Iterable[float], allowed: float | None = None
) -> list[Figure]:
    """Several figures, of which the printed ones are parted by blanks."""
    rows = zip(names, printed.split(), ours, strict=True)
    return [Figure(name, text, float(value), allowed) for name, text, value in rows]
