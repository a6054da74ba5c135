"""`bellmds compare`."""

from pathlib import Path
from typing import Any

import click

from bellmds.cli import flags
from bellmds.cli.decks import CARDS
from bellmds.cli.group import BAD_INPUT
from bellmds.cli.outputs import Outputs, claim
from bellmds.cli.program import SectionedCommand
from bellmds.compare import compare
from bellmds.compare.programs import PROGRAMS
from bellmds.compare.report import DIFFERENT, SAME
from bellmds.core.errors import InputError
from bellmds.core.files import write_text
from bellmds.results.quantities import FREEDOMS

_DIMS = flags.dims(None, "Compare only the solutions in these dimensions, such as 2 or 4-1.")
_FREEDOM = flags.one_of(
    "--freedom",
    list(FREEDOMS),
    "How two maps may differ and still count as the same. By default their model decides. "
    "sign lets axes be reflected, reversal lets them run from the other end, and order lets "
    "them be reflected and reordered. factors allows reordering and signs that cancel. rigid "
    "allows rotation, reflection and shift, and similarity adds a change of scale.",
)
_SIDE = click.Path(path_type=Path)


@click.command("compare", cls=SectionedCommand, params=[_DIMS, _FREEDOM, *CARDS])
@click.argument("old", type=_SIDE)
@click.argument("new", type=_SIDE, required=False)
@click.option(
    "--data",
    type=flags.INPUT_FILE,
    multiple=True,
    help="Give this in place of NEW to fit OLD's proximities again, with the options that OLD "
    "states. For a three-way analysis, give it once for each source's file.",
)
@click.option(
    "--continue-to",
    type=flags.OUTPUT_FILE,
    help="Go on iterating from the old configurations, and write the results to this JSON file.",
)
@click.option(
    "--program",
    type=click.Choice(sorted(PROGRAMS), case_sensitive=False),
    metavar="NAME",
    help="The program that made the results, such as kyst or indscal, if the files do not say.",
)
@click.option(
    "--tolerance",
    multiple=True,
    metavar="[QUANTITY=]X",
    help="The largest difference that still counts as agreement, for all quantities or for one, "
    "as in stress=.001. The default is one unit in the last printed digit. The flag may be "
    "repeated.",
)
@click.option(
    "--only",
    type=flags.NAMES,
    multiple=True,
    callback=lambda _, __, lists: sum(lists, ()),
    help="Compare only these quantities, such as stress,coordinates.",
)
@click.option(
    "--ignore",
    type=flags.NAMES,
    multiple=True,
    callback=lambda _, __, lists: sum(lists, ()),
    help="Do not compare these quantities, such as history.",
)
@click.option(
    "--strict",
    is_flag=True,
    help="Count it as a difference if only one of the two results has a quantity.",
)
@click.option(
    "--extract",
    multiple=True,
    metavar="[new:][QUANTITY=]FIRST-LAST",
    help="Read the coordinates, or another quantity, from these lines of OLD, as in 40-54 or "
    "weights=60-69. Begin with new: for lines of NEW. The flag may be repeated.",
)
@click.option("--junit", type=flags.OUTPUT_FILE, help="Also write the report as JUnit XML.")
@click.option("-o", "--output", type=flags.OUTPUT_FILE, help="Write the report here.")
def command(
    old: Path,
    new: Path | None,
    data: tuple[Path, ...],
    tolerance: tuple[str, ...],
    junit: Path | None,
    output: Path | None,
    **options: Any,
) -> None:
    """Compare two results by their numbers, and say whether they are the same solution.

    Differences that mean nothing in their model, such as a rotation of a KYST map, are allowed.

    OLD and NEW can each be a listing (a printout), punched cards, a JSON result, a table of
    coordinates, or a deck, which is run first. They can also be two folders. The exit status is 0
    if the results are the same, 1 if they differ, and 2 if that cannot be decided.

    \b
    Example:  bellmds compare printout.txt congressmen.kyst
    """
    sides = [side for side in (old, new, *data) if side]
    inside = [path for side in sides for path in side.rglob("*") if path.suffix != ".xml"]
    claim([path for path in (junit, output, options["continue_to"]) if path], [*sides, *inside])
    options["data"] = data[0] if len(data) == 1 else list(data) or None
    report = compare(old, new, tolerance=dict(map(_named_tolerance, tolerance)), **options)
    outputs = Outputs(output)
    with outputs.listing("compare") as listing:
        listing.stream.write(f"{report}\n")
    outputs.write([], others=[lambda: write_text(junit, report.junit())] if junit else [])
    click.get_current_context().exit({SAME: 0, DIFFERENT: 1}.get(report.verdict, BAD_INPUT))


def _named_tolerance(text: str) -> tuple[str, float]:
    name, _, number = text.rpartition("=")
    try:
        return name, float(number)
    except ValueError:
        raise InputError(
            "--tolerance takes a number, or a quantity and a number such as stress=.001, not "
            f"{text}"
        ) from None
