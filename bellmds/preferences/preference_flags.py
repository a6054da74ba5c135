"""Flags that MDPREF and the PREFMAP programs share."""

from collections.abc import Mapping
from typing import Any

import click

from bellmds.cli import flags
from bellmds.printer.listing import Listing
from bellmds.tables.table import Table

SUBJECT_PLOTS = ("none", "functions", "maps")  # in the order of the code IPLOT

preferred = click.option(
    "--preferred",
    type=click.Choice(["large", "small"], case_sensitive=False),
    default="large",
    help="Which values are preferred: large (the default), or small as in ranks with 1 best.",
)
standardise = click.option(
    "--standardise/--no-standardise",
    default=True,
    show_default=True,
    help="Give every subject's scores the same spread.",
)
full_listing = click.option(
    "--full-listing", is_flag=True, help="List every subject and every table, however long."
)
canonical = flags.together(
    click.option(
        "--canonical-rotation", is_flag=True, help="Turn the axes to the average subject's own."
    ),
    click.option(
        "--canonical-weights", is_flag=True, help="Give model U the average subject's weights."
    ),
)
subject_plots = flags.one_of(
    "--subject-plots", SUBJECT_PLOTS, "Also list each subject's function, or map too.", "none"
)


def tolerance(default: float) -> flags.Decorator:
    text = "Stop when a subject's monotone values change by a sum of squares below this."
    return click.option("--tolerance", type=float, default=default, show_default=True, help=text)


def print_settings(listing: Listing, table: Table, options: Mapping[str, Any]) -> None:
    """Spelled as the flags are, and in one order whatever theirs."""
    idle = ("jobs",) if options.get("permutations") else ("jobs", "seed", "permutations")
    options = {name: value for name, value in options.items() if name not in idle}
    chosen = {name.replace("_", "-"): v for name, v in sorted(options.items()) if v is not None}
    listing.settings({"rows": len(table.rows), "columns": len(table.columns), **chosen})
