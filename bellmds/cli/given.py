"""The flags of the running command, and the last steps of every run."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import fields
from functools import partial
from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

from bellmds.cli.flags import INPUT_FILE, OUTPUT_FILE, flag
from bellmds.cli.outputs import OUTPUT, Outputs, claim
from bellmds.core.errors import InputError
from bellmds.core.parallel import cluster
from bellmds.core.routines import load_routines
from bellmds.results.base import Result
from bellmds.results.properties.listing import print_properties
from bellmds.results.properties.request import Request
from bellmds.show.plots.choices import Choices
from bellmds.show.printer.listing import Listing
from bellmds.tables.direction import Assumed

WRITE_DECK = flag("--write-deck FILE", "Write a deck that gives the same result.")
CHANGE_NO_EXACT_RESULT = ("seed", "jobs")  # so a method without random numbers can ignore them


class Flags:
    """The flags of the running command, from which each part of the frame takes its own."""

    def __init__(self, values: dict[str, Any]) -> None:
        self.context = click.get_current_context()
        self.values = values

    def given(self, name: str) -> bool:
        return self.context.get_parameter_source(name) is ParameterSource.COMMANDLINE

    def take(self, names: Iterable[str | click.Option]) -> dict[str, Any]:
        """Remove these flags, and return those that the user gave."""
        wanted = [name if isinstance(name, str) else str(name.name) for name in names]
        taken = {name: self.values.pop(name) for name in wanted if name in self.values}
        return {name: value for name, value in taken.items() if self.given(name)}

    def refuse(self, given: Iterable[str], reason: str) -> None:
        for name in given:
            refused = next(one for one in self.context.command.params if one.name == name)
            raise InputError(f"{refused.opts[0]} {reason}")

    def files(self, kind: click.ParamType) -> list[Path]:
        values = [
            self.values.get(str(p.name)) for p in self.context.command.params if p.type is kind
        ]
        return [path for v in values if v for path in (v if isinstance(v, tuple) else [v])]

    def dimensionalities(self) -> Sequence[int] | None:
        """Those of the solutions to come, or None where a file decides."""
        if self.given("dims"):
            return tuple(self.values["dims"])
        if any(map(self.given, ("configuration", "start", "env", "monomials"))):
            return None
        return self.values.get("dims") or (None if "vectors" in self.values else (2,))

    def mark_assumptions(self) -> None:
        """A direction that the user did not give may be doubted."""
        for name in ("kind", "preferred", "picked"):
            if self.values.get(name) and not self.given(name):
                self.values[name] = Assumed(self.values[name])

    def outputs(self) -> Outputs:
        """Take the output flags, checked against the inputs; load --routines; join --scheduler."""
        taken = self.files(INPUT_FILE)
        claim(self.files(OUTPUT_FILE), taken)
        choices = Choices(**self.take(one.name for one in fields(Choices)))
        outputs = Outputs(**self.take([*OUTPUT, WRITE_DECK]), choices=choices, taken=taken)
        outputs.check()
        if self.values.get("routines"):
            self.values["routines"] = load_routines(self.values["routines"])
        if scheduler := self.values.pop("scheduler", None):
            import logging

            logging.disable(logging.ERROR)  # Dask logs a traceback of what is reported in a line
            self.context.call_on_close(partial(logging.disable, logging.NOTSET))
            self.context.with_resource(cluster(scheduler))
        return outputs


def finished(
    results: Sequence[Result],
    stamp: Callable[..., Any],
    listing: Listing,
    request: Request,
    outputs: Outputs,
) -> list[Result]:
    """The results with their properties and their record. Later doubts end the listing."""
    printed = results[0].warnings
    try:
        if request.options:
            results = [request.fitted(result) for result in results]
            for result in results:
                print_properties(listing, result)
    except InputError as error:  # which must not cost the map
        outputs.failures.append(error)
    stamped: list[Result] = stamp(*results)
    listing.warnings(doubt for doubt in stamped[0].warnings if doubt not in printed)
    return stamped
