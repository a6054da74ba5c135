"""Quantities that several programs have, and short ways to describe others in a `comparing.py`.

Headings are matched in either case, and a blank in a pattern stands for any spacing or none.
Where there are alternatives, they are the reconstructed wordings of the original programs.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

from bellmds.core import programs
from bellmds.results.quantities import Kind, Options, Quantity, Refitting


def number(name: str, heading: str = "") -> Quantity:
    return Quantity(name, Kind.NUMBER, heading or f"{name.replace('_', ' ')} = NUM")


def history(measure: str, heading: str = "history of computation", **more: Any) -> Quantity:
    return Quantity("history", Kind.HISTORY, heading, **{"field": f"history.{measure}", **more})


def points(name: str, heading: str, labels: str = "labels", **more: Any) -> Quantity:
    return Quantity(name, Kind.POINTS, heading, labels=labels, **more)


def coordinates(heading: str, **more: Any) -> Quantity:
    return points("coordinates", heading, punched="configuration:.*", **more)


def columns(heading: str) -> Quantity:
    return points("column_coordinates", heading, "column_labels")


def weights(heading: str, **more: Any) -> Quantity:
    return Quantity(
        "weights", Kind.WEIGHTS, heading, labels="sources", punched="weights:.*", **more
    )


def by_row(name: str, heading: str, labels: str, **more: Any) -> Quantity:
    return Quantity(name, Kind.COLUMN, heading, labels=labels, **more)


def by_axis(name: str, heading: str = "eigenvalues", column: int = 0) -> Quantity:
    return Quantity(name, Kind.SPECTRUM, heading, column=column)


def _three_way_fit(job: Any, _: int, program: str) -> Callable[..., Any]:
    options = {"kind": job.kind} if job.kind else {}
    fit = programs.part(job.program or program, "model").fit
    return partial(fit, job.data, nonnegative=job.settings.nonnegative, **options)


THREE_WAY_REFITTING = Refitting(lambda points: {"configuration": points}, _three_way_fit)
KIND = Options(
    {r"^the data were taken as (\w+)": lambda kind: {"kind": kind}},
    lambda field: {"kind": field("kind")} if field("kind") else {},
)
PLACED = points("placed_coordinates", "placed points", "placed_labels")
NORMALISED = "normali[sz]ed "
STIMULI = f"({NORMALISED})?(group )?stimulus (coordinates|matrix|space|configuration)"
VECTORS = points("vectors", "subject vectors|population matrix", "subjects", punched="vectors:.*")
THREE_WAY_FIT = (
    number("vaf", r"(vaf|variance accounted for) [=:] NUM|final [\d.]+\s+NUM [\d.]+"),
    history("vaf", "history of (computation|first start)|iteration correlation vaf loss", column=1),
    history("vaf", "history of best start", column=1, field=None, repeated="replaces"),
)
SOURCE_FIT = by_row("source_correlations", "correlation of each source.*", "sources")
