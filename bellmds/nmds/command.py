"""`bellmds nmds`."""

import io
from dataclasses import replace
from functools import partial
from typing import Any

import click

from bellmds.cli.call import Call
from bellmds.cli.program import program
from bellmds.kyst.command import FLAGS, scale
from bellmds.nmds.listing import print_reading
from bellmds.nmds.model import BRAY_CURTIS, fit, is_community
from bellmds.printer.listing import Listing


@program(fit, *FLAGS, click.Option(["--metric"]))  # so that its help is that of `fit`
def command(call: Call, **options: Any) -> Any:
    """Nonmetric multidimensional scaling (NMDS) of a community table, with species scores.

    INPUT has samples in rows and species in columns, and gives Bray-Curtis dissimilarities unless
    --metric says otherwise. It may also be a matrix of dissimilarities. No transform is applied
    unless you ask for it.

    \b
      bellmds nmds dune_species.csv --plot map.png
      bellmds nmds dune_species.csv --properties dune_environment.csv --groups Management
    """
    trial = replace(call, listing=Listing(io.StringIO(), ""), deriving={})
    read = partial(trial.pairs_or_square, call.inputs[0])
    if "metric" not in call.deriving and is_community(read, options["kind"]):
        call.deriving["metric"] = BRAY_CURTIS
    if call.deriving:
        call.inputs = (call.input,)  # a second table is no second community
    return scale(call, fit, print_reading, **options)
