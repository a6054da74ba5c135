"""The preparing options of every program: from the raw records to the table that it needs.

`request` says what the arguments of a `fit` ask for, `samples` and `counts` hold the steps, and
`job` reads the data, takes the steps in order and puts the outcome among the arguments.
"""

from bellmds.tables.preparing.job import lineages_of, prepare, prepare_inputs, records_of, words_of
from bellmds.tables.preparing.request import PREPARING, Preparation

__all__ = ["PREPARING", "Preparation", "lineages_of", "prepare", "prepare_inputs"]
__all__ += ["records_of", "words_of"]
