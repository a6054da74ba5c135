from bellmds import mdscal
from bellmds.kyst.flags import two_way_command

_HELP = """Scaling of proximities with the defaults of MDSCAL-5: KYST with stress formula 2.

INPUT is a card deck, or one or more matrices of proximities, or with --metric a table of raw data.

\b
  bellmds mdscal decks/watervoles.mdscal
  bellmds mdscal decks/data/watervoles.csv --json voles.json
"""

command = two_way_command("mdscal", mdscal.fit, formula=2, help=_HELP)
