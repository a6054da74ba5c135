"""Writing labelled tables as CSV."""

import csv
import io
import math

from bellmds.files import FilePath, write_text
from bellmds.tables.table import Table


def csv_text(table: Table) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["", *table.columns])
    for label, row in zip(table.rows, table.values.tolist(), strict=True):
        writer.writerow([label, *("" if math.isnan(value) else repr(value) for value in row)])
    return text.getvalue()


def write_csv(path: FilePath, table: Table) -> None:
    write_text(path, csv_text(table))
