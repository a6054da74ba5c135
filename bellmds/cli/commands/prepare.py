import sys
from collections.abc import Iterator
from functools import partial
from typing import Any

import click

from bellmds.cli.flags import INPUT_FILE, OUTPUT_FILE, flag_for
from bellmds.cli.given import Flags
from bellmds.cli.outputs import claim
from bellmds.cli.table_flags import READING
from bellmds.core.arrays import Array, is_sparse
from bellmds.core.errors import InputError, counted
from bellmds.core.files import write_text
from bellmds.results.fitting import COMMON, opened_files
from bellmds.tables import Table, prepare, write_csv
from bellmds.tables.advice import offer
from bellmds.tables.classify.keys import read_together
from bellmds.tables.door import each_input, outline_of
from bellmds.tables.preparing import PREPARING
from bellmds.tables.table import MixedTable
from bellmds.tables.writing import csv_lines

_FLAGS = [flag_for(COMMON[name], None, COMMON) for name in (*PREPARING, "seed", "drop_empty")]


@click.command("prepare", params=[*filter(None, _FLAGS), *READING])
@click.argument("data", type=INPUT_FILE, metavar="INPUT")
@click.option("--env", "--properties", type=INPUT_FILE, help="Metadata of the rows, for --where.")
@click.option("-o", "--output", "--csv", type=OUTPUT_FILE, help="Write the table here as CSV.")
@click.option("--write-env", type=OUTPUT_FILE, help="Write the metadata of the remaining rows.")
def command(**values: Any) -> None:
    """Filter, average, sum or rarefy a raw table, and write it as CSV, by default to the screen.

    Every program takes the same flags, so this is needed only to see the table or pass it on.

    \b
    Example:  bellmds prepare panel.csv --average Product -o means.csv
    """
    flags = Flags(values)
    claim(flags.files(OUTPUT_FILE), flags.files(INPUT_FILE))
    offer(name for flag in command.params for name in (*flag.opts, *flag.secondary_opts))
    output, env_output, reading = values.pop("output"), values.pop("write_env"), flags.take(READING)
    given = opened_files(COMMON, values, reading)
    with read_together(
        partial(outline_of, one) for one in each_input([given["data"], given["env"]])
    ):
        table, metadata, steps = prepare(**given)
    if env_output and not metadata:
        raise InputError("--write-env needs --env, or metadata in the table itself")
    lines = csv_lines(table, _cells(table))
    if output and str(output) != "-":
        write_text(output, lines)
    else:
        sys.stdout.writelines(lines)
    if env_output and metadata:
        cells = {name: _plain(one.values) for name, one in metadata.columns.items()}
        write_csv(env_output, MixedTable.of(metadata.rows, cells | metadata.texts()))
    size = f"That leaves {len(table.rows):,} rows by {counted(len(table.columns), 'column')}."
    for sentence in (f"Read {table.name}: {'; '.join(table.notes)}.", *steps, size):
        click.echo(sentence, err=True)


def _cells(table: Table) -> Iterator[list[Any]]:
    """A row at a time, so that a sparse table is never whole in memory."""
    rows: Any = (table.values[k : k + 1] for k in range(len(table.rows)))
    return (_plain((row.toarray() if is_sparse(row) else row)[0]) for row in rows)


def _plain(row: Array) -> list[Any]:
    """Whole numbers are written without a point."""
    return [int(cell) if cell % 1 == 0 and abs(cell) < 1e15 else cell for cell in row.tolist()]
