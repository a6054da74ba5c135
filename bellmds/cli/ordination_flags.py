"""What the commands for samples-by-species tables share: flags, and the reading of their files."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import click

from bellmds.cli import flags
from bellmds.cli.call import Call

Fitted = TypeVar("Fitted")

_CONFIGURATIONS = ("configuration", "start", "column_start")


def _no_terms(_: Any, __: Any, names: tuple[str, ...] | None) -> tuple[str, ...] | None:
    return () if names == ("none",) else names


# Gives `env` (a path, for `Call.variables`), `terms`, `condition` and `categorical`.
environment = flags.together(
    click.option(
        "--env",
        type=flags.INPUT_FILE,
        help="A table of explanatory variables, matched to the samples by label.",
    ),
    click.option(
        "--terms",
        type=flags.NAMES,
        callback=_no_terms,
        help="The variables of interest, or 'none'. By default, all that are not covariables.",
    ),
    click.option(
        "--condition",
        type=flags.NAMES,
        default=(),
        help="Covariables, whose effects are removed first.",
    ),
    flags.categorical,
)

scaling = flags.together(
    click.option(
        "--alpha",
        type=float,
        default=1.0,
        show_default=True,
        help="The scaling. 1: samples are weighted averages of species; 0: the reverse; "
        "0.5: symmetric.",
    ),
    click.option(
        "--hill", is_flag=True, help="Hill's standardisation: axes in units of species turnover."
    ),
)

place = click.option(
    "--place", type=flags.INPUT_FILE, help="New samples, in the form of INPUT, to put on the axes."
)


def read_files(options: dict[str, Any], read: Callable[..., Any], *names: str) -> None:
    """Replace the paths that were given for these options by what their files hold."""
    options |= {name: read(options[name]) for name in names if options[name]}


def fit_each(
    call: Call,
    fit: Callable[..., Fitted],
    data: Any,
    dims: Sequence[int | None] | None,
    options: dict[str, Any],
) -> list[Fitted]:
    """One result for each dimensionality. A file of several solutions gives each its own."""
    paths = {name: options[name] for name in _CONFIGURATIONS if options.get(name)}
    results = []
    for count in dims or [None]:
        points = {name: call.configuration(path, count) for name, path in paths.items()}
        results.append(fit(data, dims=count, **options | points))
    return results
