"""`bellmds kyst`, `mdscal` and `nmds`, which print KYST's listing."""

from dataclasses import fields
from functools import partial
from typing import Any

from bellmds.cli import flags
from bellmds.cli.call import Call
from bellmds.cli.program import program
from bellmds.core import checks
from bellmds.core.errors import InputError
from bellmds.methods.proximity.kyst.deck import with_constants
from bellmds.methods.proximity.kyst.from_tables import job_of
from bellmds.methods.proximity.kyst.jobs import write_job
from bellmds.methods.proximity.kyst.listing import print_solution, print_stress_by_dimension
from bellmds.methods.proximity.kyst.result import KystResult
from bellmds.tables.configurations import read_configuration
from bellmds.tables.distances.measuring import Measure
from bellmds.tables.door import as_proximities, as_table
from bellmds.tables.inputs import Input

_BYTES_PER_LINE = 1500
_PLOTS = ("all", "some", "none")

FLAGS = (
    flags.ROUTINES,
    flags.switch("--data-function"),
    flags.switch("--weight-function"),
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


def _scale(call: Call, **options: Any) -> list[KystResult]:
    printing = {n: options.pop(n) for n in ("distances", "scatter_plots", "configuration_plots")}
    if options["corner"] and options["metric"]:
        raise InputError("--corner takes proximities, so it cannot be used with --metric")
    echo = _echo(options)
    routines = options.pop("routines") or {}
    options["variates"] = routines.get("multivariate")
    for option, name in (("data_function", "dfunction"), ("weight_function", "wfunction")):
        if options[option] and name not in routines:
            raise InputError(f"--{option.replace('_', '-')} needs {name} in the file of --routines")
        function = options[option] and partial(with_constants, routines[name], [0.0] * 5)
        options[option] = function or None
    results = call.fit_each(options)
    options["kind"] = results[0]._pooled.kind
    call.deck = lambda: _deck(call.program, options | printing, results)
    if not call.listing.is_wanted:
        return results
    call.listing.blank()
    call.listing.settings(echo | {"kind": options["kind"]})
    if printing["distances"]:
        size = _BYTES_PER_LINE * len(results[0]._pooled.data)
        checks.require_memory(size, "listing every datum (--distances)")
    for result in results:
        print_solution(call.listing, result, **printing)
        result.print_more(call.listing)
    print_stress_by_dimension(call.listing, results)
    return results


def _deck(name: str, options: dict[str, Any], results: list[KystResult]) -> list[str]:
    data, start, weights = options.pop("data"), options["start"], options["weights"]
    measure = Measure.taken(options | {"step_across": bool(results[0].stepped_across)})
    read = as_table if options["corner"] else as_proximities
    files = data if isinstance(data, list) else [data]
    matrices = [read(measure.proximities(one, options["kind"])[0]) for one in files]
    starts = [
        read_configuration(start, n) if isinstance(start, Input) else start for n in options["dims"]
    ]
    used = [options | {"start": own, "weights": weights and read(weights)} for own in starts]
    return write_job(job_of(name, matrices, used, results))


def _echo(options: dict[str, Any]) -> dict[str, Any]:
    """The options that bear on the result."""
    idle = {"jobs", "routines", "weights", "place", "data", "dims", "start"}
    idle |= {one.name for one in fields(Measure)}
    if options["regression"] != "polynomial":
        idle |= {"degree", "constant"}
    if options["optimizer"] != "kruskal":
        idle |= {"cosine_weight", "abs_cosine_weight"}
    shown = {n: v for n, v in options.items() if n not in idle and v is not None and v is not False}
    return {name.replace("_", "-"): value for name, value in shown.items()}


kyst, mdscal, nmds = (program(name, *FLAGS)(_scale) for name in ("kyst", "mdscal", "nmds"))
