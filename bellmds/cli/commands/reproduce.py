"""`bellmds reproduce`."""

import textwrap
from collections.abc import Iterator
from pathlib import Path

import click

from bellmds.cli import flags
from bellmds.compare.report import in_columns
from bellmds.core.errors import InputError, counted
from bellmds.published import ANALYSES, Figure, Reproduction, reproduce
from bellmds.show.printer.numbers import fortran, significant

_WIDTH = 100
_HEADER = ("figure", "published", "ours", "tolerance", "")


@click.command("reproduce")
@click.argument("folder", type=click.Path(path_type=Path), required=False)
@click.option(
    "--only",
    type=flags.names_in,
    default="",
    help=f"Run only these analyses, chosen from {', '.join(ANALYSES)}.",
)
def command(folder: Path | None, only: tuple[str, ...]) -> None:
    """Rerun published analyses, and print their figures beside ours.

    Those whose data come with bellmds are always run. The others are run if their CSV files lie in
    FOLDER or below it. The exit status is 1 if a figure differs.
    """
    found = reproduce(folder, only=only)
    run = [one for one in found if one.figures]
    absent = [f"  {one.analysis.name}: {', '.join(one.missing)}" for one in found if one.missing]
    advice = "These analyses were not run, for lack of their files. Name a folder that holds them."
    lacking = "\n".join([advice, *absent])
    if not run:
        raise InputError(lacking)
    for one in run:
        click.echo("\n".join(_lines(one)) + "\n")
    if absent:
        click.echo(lacking + "\n")
    figures = [figure for one in run for figure in one.figures]
    agreeing = sum(figure.agrees for figure in figures)
    analyses = counted(len(run), "analysis", "analyses")
    click.echo(f"{agreeing} of {counted(len(figures), 'figure')} agree, in {analyses}.")
    click.get_current_context().exit(int(agreeing < len(figures)))


def _lines(found: Reproduction) -> Iterator[str]:
    analysis = found.analysis
    yield f"{analysis.name}: {analysis.title}"
    program = f" Program: {analysis.program}." if analysis.program else ""
    for text in (f"Source: {analysis.source}.{program}", analysis.doubts):
        yield from textwrap.wrap(text, _WIDTH, initial_indent="  ", subsequent_indent="  ")
    yield from (f"    {row}" for row in in_columns([_HEADER, *map(_cells, found.figures)]))


def _cells(one: Figure) -> tuple[str, ...]:
    published, ours = fortran(one.published, one.decimals), fortran(one.ours, one.decimals + 1)
    tolerance = significant(one.allowed) if one.allowed else fortran(one.tolerance, one.decimals)
    return one.name, published, ours, tolerance, "agrees" if one.agrees else "DIFFERS"
