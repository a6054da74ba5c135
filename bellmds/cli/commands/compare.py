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
from bellmds.compare.report import DIFFERENT, SAME
from bellmds.core.errors import InputError
from bellmds.core.files import write_text
from bellmds.core.programs import PROGRAMS
from bellmds.results.quantities import FREEDOMS


def _repeated(flag: str, metavar: str, text: str) -> click.Option:
    return click.Option([flag], multiple=True, metavar=metavar, help=f"{text} May be repeated.")


_FLAGS = [
    flags.dims(None, "Compare only the solutions in these dimensions, such as 2 or 4-1."),
    click.Option(
        ["--data"],
        type=flags.INPUT_FILE,
        multiple=True,
        help="Give this in place of NEW to fit OLD's proximities again, with the options that OLD "
        "states. For a three-way analysis, give it once for each source's file.",
    ),
    flags.one_of(
        "--program", sorted(PROGRAMS), "Whose results these are, if the files do not say."
    ),
    _repeated("--only", "A,B", "Compare only these quantities, such as stress,coordinates."),
    _repeated("--ignore", "A,B", "Do not compare these quantities, such as history."),
    _repeated(
        "--tolerance",
        "[QUANTITY=]X",
        "The largest difference that still counts as agreement, for all quantities or for one, as "
        "in stress=.001. The default is one unit in the last printed digit.",
    ),
    _repeated(
        "--extract",
        "[new:][QUANTITY=]FIRST-LAST",
        "Read the coordinates, or another quantity, from these lines of OLD, as in 40-54 or "
        "weights=60-69. Begin with new: for lines of NEW.",
    ),
    flags.one_of(
        "--freedom",
        list(FREEDOMS),
        "How two maps may differ and still count as the same. By default their model decides. "
        + " ".join(f"{name}: {meaning}." for name, meaning in FREEDOMS.items()),
    ),
    click.Option(["--strict"], is_flag=True, help="A quantity on one side only is a difference."),
    click.Option(
        ["--continue-to"],
        type=flags.OUTPUT_FILE,
        help="Go on from the old configurations, and write the results to this JSON file.",
    ),
    click.Option(["--junit"], type=flags.OUTPUT_FILE, help="Also write the report as JUnit XML."),
    click.Option(["-o", "--output"], type=flags.OUTPUT_FILE, help="Write the report here."),
]


@click.command("compare", cls=SectionedCommand, params=[*_FLAGS, *CARDS])
@click.argument("old", type=click.Path(path_type=Path))
@click.argument("new", type=click.Path(path_type=Path), required=False)
def command(
    old: Path, new: Path | None, junit: Path | None, output: Path | None, **options: Any
) -> None:
    """Compare two results by their numbers, and say whether they are the same solution.

    Differences that mean nothing in their model, such as a rotation of a KYST map, are allowed.

    OLD and NEW can each be a listing (a printout) or a scanned image of one, punched cards, a JSON
    result, a table of coordinates, or a deck, which is run first. They can also be two folders. The
    exit status is 0 if they are the same, 1 if they differ, and 2 if that cannot be decided.

    \b
    Example:  bellmds compare printout.txt congressmen.kyst
    """
    data = options["data"]
    sides = [side for side in (old, new, *data) if side]
    inside = [path for side in sides for path in side.rglob("*") if path.suffix != ".xml"]
    claim([path for path in (junit, output, options["continue_to"]) if path], [*sides, *inside])
    options["data"] = data[0] if len(data) == 1 else list(data) or None
    options["tolerance"] = dict(map(_named_tolerance, options["tolerance"]))
    report = compare(old, new, **options)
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
            f"--tolerance takes a number or the like of stress=.001, not {text}"
        ) from None
