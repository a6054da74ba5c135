"""Labelled matrices: reading, checking, aligning and writing."""

from bellmds.tables.reading import read_table
from bellmds.tables.table import Table

__all__ = ["Table", "read_table"]
