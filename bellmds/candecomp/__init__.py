"""CANDECOMP: canonical decomposition of a table of 3 to 7 ways (Carroll & Chang 1970)."""

from bellmds.candecomp.model import fit
from bellmds.candecomp.result import CandecompResult

__all__ = ["CandecompResult", "fit"]
