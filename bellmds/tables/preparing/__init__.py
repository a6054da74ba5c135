"""The preparing options of every program: from the raw records to the table that it needs."""

from bellmds.tables.preparing.job import (
    PREPARING,
    Preparation,
    lineages_of,
    prepare,
    prepare_inputs,
    records_of,
    words_of,
)

__all__ = [
    "PREPARING",
    "Preparation",
    "lineages_of",
    "prepare",
    "prepare_inputs",
    "records_of",
    "words_of",
]
