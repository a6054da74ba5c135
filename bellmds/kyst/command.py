"""`bellmds kyst`, and what `bellmds mdscal` shares with it."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from bellmds import checks
from bellmds.cli import flags
from bellmds.cli.call import Call
from bellmds.cli.program import program
from bellmds.errors import InputError
from bellmds.kyst.from_tables import job_of
from bellmds.kyst.jobs import write_job
from bellmds.kyst.listing import print_solution, print_stress_by_dimension
from bellmds.kyst.model import fit
from bellmds.kyst.result import KystResult
from bellmds.kyst.solving import STARTS
from bellmds.routines import Routines
from bellmds.tables.square import require_distances

_BYTES_PER_LINE = 1500
_PLOTS = ("all", "some", "none")


FLAGS = (
    *flags.RAW_DATA,
    flags.ROUTINES,
    flags.switch("--data-function"),
    flags.switch("--weight-function"),
    click.Option(
        ["--configuration"],
        type=flags.INPUT_FILE,
        help="The same as --start FILE. The search begins from this map, and may move its points.",
    ),
    flags.switch("--distances", "List each datum with its distance and fitted value."),
    flags.one_of(
        "--scatter-plots",
        _PLOTS,
        "Which plots of distances against data (Shepard diagrams) the listing has: one of all the "
        "data (some), or also one for each regression (all).",
        "some",
    ),
    flags.one_of(
        "--configuration-plots",
        _PLOTS,
        "Which plots of the map the listing has: the first axis against each other axis (some), "
        "or every pair of axes (all).",
        "some",
    ),
)


@program(fit, *FLAGS)
def command(call: Call, **options: Any) -> list[KystResult]:
    """Metric and nonmetric scaling of proximities (KYST-2A).

    INPUT is a card deck, or one or more matrices of proximities, or with --metric a table of
    raw data.

    \b
      bellmds kyst decks/congressmen.kyst
      bellmds kyst decks/data/voting.csv --dims 3-1 --plot map.png
      bellmds kyst decks/data/dune_species.csv --metric braycurtis
    """
    return scale(call, fit, **options)


def scale(
    call: Call,
    fit: Callable[..., KystResult],
    print_more: Callable[..., None] | None = None,
    *,
    dims: tuple[int, ...],
    **options: Any,
) -> list[KystResult]:
    printing = {n: options.pop(n) for n in ("distances", "scatter_plots", "configuration_plots")}
    if options["corner"] and call.deriving:
        raise InputError("--corner takes proximities, so it cannot be used with --metric")
    if call.deriving:
        require_distances(options["kind"])
    read = call.table if options["corner"] else call.pairs_or_square
    data = [read(path) for path in call.inputs]
    start = _one_start(options.pop("start"), options.pop("configuration"))
    echo = _echo(options)
    if options["weights"]:
        options["weights"] = (call.square if call.deriving else read)(options["weights"])
    if options["place"]:
        options["place"] = call.new_proximities(options["place"], data[0])
    options |= _functions(options.pop("routines") or {}, options)
    if printing["distances"]:
        count = sum(one.values.size for one in data)
        checks.require_memory(_BYTES_PER_LINE * count / 2, "listing every datum (--distances)")
    results = []
    used: list[dict[str, Any]] = []
    for count in dims:
        given = start if isinstance(start, str) else call.configuration(start, count)
        results.append(fit(data, dims=count, **options, start=given))
        settled = {"kind": results[-1]._pooled.kind}
        if not used:
            call.listing.blank()
            call.listing.settings(echo | settled)
        used.append({**options, **settled, "start": given})
        print_solution(call.listing, results[-1], **printing)
        if print_more:
            print_more(call.listing, results[-1])
    print_stress_by_dimension(call.listing, results)
    call.deck = lambda: write_job(
        job_of(call.program, data, [one | printing for one in used], results)
    )
    return results


def _one_start(start: Path, configuration: Path | None) -> str | Path:
    if configuration and str(start) != "classical":
        raise InputError("--start and --configuration both name the start: give one")
    return configuration or (str(start) if str(start) in STARTS else start)


def _echo(options: dict[str, Any]) -> dict[str, Any]:
    """The options that bear on the result."""
    idle = {"jobs", "routines", "weights", "place"}
    if options["regression"] != "polynomial":
        idle |= {"degree", "constant"}
    if options["optimizer"] != "kruskal":
        idle |= {"cosine_weight", "abs_cosine_weight"}
    shown = {n: v for n, v in options.items() if n not in idle and v is not None and v is not False}
    return {name.replace("_", "-"): value for name, value in shown.items()}


def _functions(routines: Routines, options: dict[str, Any]) -> dict[str, Any]:
    functions = {"variates": routines.get("multivariate")}
    for option, name in (("data_function", "dfunction"), ("weight_function", "wfunction")):
        if options[option] and name not in routines:
            raise InputError(f"--{option.replace('_', '-')} needs {name} in the file of --routines")
        functions[option] = _without_constants(routines[name]) if options[option] else None
    return functions


def _without_constants(routine: Callable[..., Any]) -> Callable[..., Any]:
    return lambda values: routine(values, [0.0] * 5)
