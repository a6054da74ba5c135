"""Flags that say how tables are read, and how raw data become distances."""

import click

from bellmds.cli.flags import together

# Each is passed to the readers of `bellmds.tables` under its parameter name, if it was given.
READING = [
    click.Option(["--sheet"], help="The worksheet of an xlsx file, by name or number."),
]

# These go to `Call.proximities`, not to the command's function.
metric = together(
    click.option("--metric", help="The input is raw data: use this distance between its rows."),
    click.option("--transform", help="Transform the raw data first."),
)
METRIC_NAMES = ("metric", "transform")
