"""The command of KYST and of MDSCAL, which differ only in their defaults."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from bellmds import checks
from bellmds.cli import flags, table_flags
from bellmds.cli.call import Call
from bellmds.cli.program import program
from bellmds.errors import InputError
from bellmds.kyst.listing import print_solution, print_stress_by_dimension
from bellmds.kyst.parts import REGRESSIONS, SPLITS
from bellmds.kyst.result import KystResult
from bellmds.kyst.solving import OPTIMIZERS, ORIENTATIONS, STARTS
from bellmds.routines import Routines
from bellmds.tables.square import KINDS, require_distances

_BYTES_PER_LINE = 1500
_PLOTS = ("all", "some", "none")


def _number(flag: str, default: float | None, help: str) -> flags.Decorator:
    kind = int if isinstance(default, int) else float
    return click.option(flag, type=kind, default=default, show_default=bool(default), help=help)


def _switch(flag: str, help: str) -> flags.Decorator:
    return click.option(flag, is_flag=True, help=help)


_DATA = flags.together(
    flags.kind(KINDS),
    table_flags.metric,
    click.option("--weights", type=flags.INPUT_FILE, help="A table of weights, like the data."),
    _number("--cutoff", None, "Values at or below this are missing."),
    _switch("--corner", "The table's rows and columns are different points, as in unfolding."),
    _switch("--diagonal", "The diagonal holds data, with distance zero."),
    _switch("--block-diagonal", "Each input file concerns its own points."),
    flags.one_of(
        "--split", SPLITS, "A regression for each row, each file (groups), or one.", "decks"
    ),
    flags.routines,
    _switch("--data-function", "Transform the data with dfunction of --routines."),
    _switch("--weight-function", "Compute weights with wfunction of --routines."),
)
_MODEL = flags.together(
    flags.one_of("--regression", REGRESSIONS, "Of distances on data.", "monotone"),
    _number("--degree", 2, "Of the polynomial."),
    click.option("--constant/--no-constant", default=True, help="The polynomial's intercept."),
    _switch("--free-slope", "Let a line or polynomial run against the data's direction."),
    flags.ties,
    _number("--minkowski", 2.0, "The exponent of the distances; 1 is city-block."),
    flags.one_of("--orientation", ORIENTATIONS, "How the final points are placed.", "rotate"),
)
_SEARCH = flags.together(
    click.option(
        "--start",
        type=flags.INPUT_FILE,
        metavar="NAME|FILE",
        help=f"{', '.join(STARTS)}, or a table, JSON result or punched file.  [default: classical]",
    ),
    flags.configuration("The same as --start FILE."),
    _number("--pre-iterations", 0, "Repeat the classical start on its fitted values."),
    _number("--fix", 0, "The first N points stay where the start put them."),
    flags.search,
    flags.one_of("--optimizer", tuple(OPTIMIZERS), "By default lbfgs, but kruskal for a deck."),
    flags.iterations(1000),
    _number("--tolerance", 1e-7, "Stop when iterations gain less than this share of stress."),
    _number("--min-stress", 1e-6, "Stop when stress is below this."),
    _number("--min-gradient", 0.0, "Stop when the gradient is this small."),
    _number("--cosine-weight", 0.66666, "COSAVW of Kruskal's step rule."),
    _number("--abs-cosine-weight", 0.66666, "ACSAVW of Kruskal's step rule."),
)
_REPORT = flags.together(
    flags.permutations,
    flags.jackknife,
    table_flags.place,
    _switch("--distances", "List each datum with its distance and fitted value."),
    flags.one_of("--scatter-plots", _PLOTS, "Shepard diagrams in the listing.", "some"),
    flags.one_of("--configuration-plots", _PLOTS, "Planes in the listing.", "some"),
)


def two_way_command(
    name: str, fit: Callable[..., KystResult], formula: int, help: str
) -> click.Command:
    @program(name)
    @flags.dims()
    @_DATA
    @click.option(
        "--formula",
        type=click.IntRange(1, 2),
        default=formula,
        show_default=True,
        metavar="1|2",
        help="Stress is relative to the distances' sum of squares (1) or their variance (2).",
    )
    @_MODEL
    @_SEARCH
    @_REPORT
    def command(call: Call, dims: tuple[int, ...], **options: Any) -> list[KystResult]:
        printing = {
            n: options.pop(n) for n in ("distances", "scatter_plots", "configuration_plots")
        }
        if options["corner"] and call.deriving:
            raise InputError("--corner takes proximities, so it cannot be used with --metric")
        if call.deriving:
            require_distances(options["kind"])
        read = call.table if options["corner"] else call.pairs_or_square
        data = [read(path) for path in call.inputs]
        options["optimizer"] = options["optimizer"] or "lbfgs"
        start = _one_start(options.pop("start"), options.pop("configuration"))
        call.listing.blank()
        call.listing.settings(_echo(options))
        if options["weights"]:
            options["weights"] = (call.square if call.deriving else read)(options["weights"])
        if options["place"]:
            options["place"] = call.new_proximities(options["place"], data[0])
        options |= _functions(options.pop("routines") or {}, options)
        if printing["distances"]:
            count = sum(one.values.size for one in data)
            checks.require_memory(_BYTES_PER_LINE * count / 2, "listing every datum (--distances)")
        results, used = [], []
        for count in dims:
            given = start if isinstance(start, str) else call.configuration(start, count)
            used.append({**options, "start": given})
            results.append(fit(data, dims=count, **used[-1]))
            print_solution(call.listing, results[-1], **printing)
        print_stress_by_dimension(call.listing, results)
        call.deck = lambda: _deck(name, data, [one | printing for one in used], results)
        return results

    command.help = help
    return command


def _one_start(start: Path | None, configuration: Path | None) -> str | Path:
    if start and configuration:
        raise InputError("--start and --configuration both name the start: give one")
    return str(start) if str(start) in STARTS else start or configuration or "classical"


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


def _deck(
    name: str, data: Any, options: list[dict[str, Any]], results: list[KystResult]
) -> list[str]:
    from bellmds.kyst.from_tables import job_of
    from bellmds.kyst.jobs import write_job

    return write_job(job_of(name, data, options, results))
