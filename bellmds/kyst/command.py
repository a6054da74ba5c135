from bellmds import kyst
from bellmds.kyst.flags import two_way_command

_HELP = """Metric and nonmetric scaling of proximities (KYST-2A).

INPUT is a card deck, or one or more matrices of proximities, or with --metric a table of raw data.

\b
  bellmds kyst decks/congressmen.kyst
  bellmds kyst decks/data/voting.csv --dims 3-1 --plot map.png
  bellmds kyst decks/data/dune_species.csv --metric braycurtis
"""

command = two_way_command("kyst", kyst.fit, formula=1, help=_HELP)
