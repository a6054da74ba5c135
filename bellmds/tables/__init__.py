"""From files and frames to the labelled data that a method needs, in four stages.

1. `formats` opens a file, and gives a Sheet of text, or the numbers of a named format.
2. `sheets` makes a Grid of a Sheet's cells, and trims away its titles and footnotes.
3. `classify` finds the Grid's labels and shape, and gives a Table, Variables or Pairs.
4. `preparing` filters, pools and rarefies that.

`reading` runs the first three, and a method asks for their outcome at the `door`. The other modules
hold the kinds of data with their checks, and match them by label.
"""

from bellmds.tables.configurations import read_configuration
from bellmds.tables.preparing.job import prepare
from bellmds.tables.reading import read_table, read_variables
from bellmds.tables.table import Table
from bellmds.tables.writing import write_csv

__all__ = ["Table", "prepare", "read_configuration", "read_table", "read_variables", "write_csv"]
