"""CANDECOMP: canonical decomposition of a table of 3 to 7 ways (Carroll & Chang 1970)."""

from bellmds.methods.three_way.candecomp.model import fit
from bellmds.methods.three_way.candecomp.result import CandecompResult

__all__ = ["CandecompResult", "fit"]
