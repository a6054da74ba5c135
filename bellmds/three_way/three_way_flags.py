"""The flags that the three-way programs share, and the job that they make."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from bellmds import programs
from bellmds.cli import flags
from bellmds.cli.call import Call
from bellmds.errors import InputError, counted
from bellmds.printer.listing import Verbatim
from bellmds.results import Result
from bellmds.tables.direction import settled_kind
from bellmds.tables.reading import kind_of_file
from bellmds.tables.sources import matched_squares
from bellmds.tables.table import Table, checked_labels
from bellmds.tables.ways import Cells, as_cells
from bellmds.three_way.job import Data, Job, Report
from bellmds.three_way.settings import NAMED_STARTS, Settings

PLOTS = flags.one_of(
    "--configuration-plots",
    ("all", "none"),
    "Whether the listing has a printed plot of each pair of dimensions.",
    "all",
)
EVERY = (flags.dims(2), PLOTS)
PRIVATE_SPACES = flags.switch(
    "--private-spaces",
    "List each source's own map: the common one, stretched by that source's weights.",
)
PER_SOURCE = (
    *flags.RAW_DATA,
    PRIVATE_SPACES,
    click.Option(["--place"], type=flags.INPUT_FILE, multiple=True),
)


def run(call: Call, job: Any) -> Sequence[Result]:
    deck = programs.deck_module(call.program)
    results: Sequence[Result] = programs.part(call.program, "listing").run_job(job, call.listing)
    call.deck, call.punch = lambda: deck.write(job), lambda: deck.punch(job, results)
    return results


def cells(call: Call) -> Cells:
    """The inputs as a table of several ways."""
    if len(call.inputs) > 1:
        names = checked_labels((path.stem for path in call.inputs), len(call.inputs), "the files")
        return as_cells(
            {name: call.table(path) for name, path in zip(names, call.inputs, strict=True)}
        )
    data = call.array() if kind_of_file(call.input) == "npy" else call.records()
    return as_cells(data, call.input.name)


def source_job(call: Call, place: Sequence[Path], **options: Any) -> Job[dict[str, Table]]:
    tables = call.sources()
    matched = matched_squares(tables)
    options["kind"] = settled_kind([*matched.values()], options["kind"])
    job = table_job(call, matched, **options)
    return replace(job, place=_new_stimuli(call, place, tables)) if place else job


def _new_stimuli(call: Call, paths: Sequence[Path], fitted: dict[str, Table]) -> dict[str, Table]:
    """Files that are named as the sources are matched by name, and others by their order."""
    if len(paths) != len(fitted):
        given = counted(len(paths), "file")
        raise InputError(f"--place needs a file for each of {len(fitted)} sources, but has {given}")
    if call.deriving and len(call.inputs) != len(fitted):
        raise InputError("--place with --metric needs each source in a file of its own")
    by_stem = {path.stem: path for path in paths}
    if by_stem.keys() == fitted.keys():
        paths = [by_stem[source] for source in fitted]
    new = {}
    for k, (source, path) in enumerate(zip(fitted, paths, strict=True)):
        own = replace(call, inputs=(call.inputs[k],)) if call.deriving else call
        new[source] = own.new_proximities(path, fitted[source])
    pairs = ", ".join(f"{source}: {table.name}" for source, table in new.items())
    call.listing.paragraph(Verbatim(f"{call.listing.cased('new stimuli by source')}: {pairs}."))
    return new


def table_job(
    call: Call,
    data: Data,
    *,
    dims: tuple[int, ...],
    start: Path | None,
    configuration_plots: str,
    configuration: Path | None = None,
    kind: str = "",
    private_spaces: bool = False,
    **options: Any,
) -> Job[Data]:
    """Without --dims, a file of coordinates sets the dimensionality."""
    source = click.get_current_context().get_parameter_source("dims")
    wanted = dims[0] if source is click.core.ParameterSource.COMMANDLINE else None
    for name, path in (("start", start), ("configuration", configuration)):
        if name == "start" and str(path) in NAMED_STARTS:
            options[name] = str(path)
        elif path:
            options[name] = call.configuration(path, wanted)
            dims = dims if wanted else (len(options[name].columns),)
    report = Report(private_spaces=private_spaces, plots=configuration_plots == "all")
    return Job(data, kind, dims, Settings(**options), report, call.listing.title)
