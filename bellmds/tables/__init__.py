"""Labelled matrices: reading, checking, aligning and writing."""

from bellmds.tables.configurations import read_configuration
from bellmds.tables.preparing.job import prepare
from bellmds.tables.reading import read_table, read_variables
from bellmds.tables.table import Table
from bellmds.tables.writing import write_csv

__all__ = ["Table", "prepare", "read_configuration", "read_table", "read_variables", "write_csv"]
