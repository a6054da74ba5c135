"""What the commands for preferences share."""

from collections.abc import Mapping
from typing import Any

from bellmds.cli import flags
from bellmds.printer.listing import Listing
from bellmds.tables.table import Table

SUBJECT_PLOTS = ("none", "functions", "maps")  # in the order of the code IPLOT

SUBJECT_PLOTS_FLAG = flags.one_of(
    "--subject-plots",
    SUBJECT_PLOTS,
    "Add to the listing a plot of each subject's fitted values against the scores (functions), "
    "or that and a map of the subject with the stimuli (maps).",
    "none",
)


def print_settings(listing: Listing, table: Table, options: Mapping[str, Any]) -> None:
    """Spelled as the flags are, and in one order whatever theirs."""
    idle = ["jobs", "dims", "configuration", "axis_weights", "analyses"]
    idle += [] if options.get("permutations") else ["permutations"]
    idle += [] if options.get("permutations") or options.get("clusters") else ["seed"]
    options = {name: value for name, value in options.items() if name not in idle}
    chosen = {name.replace("_", "-"): v for name, v in sorted(options.items()) if v is not None}
    listing.settings({"rows": len(table.rows), "columns": len(table.columns), **chosen})
