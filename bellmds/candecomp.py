"""CANDECOMP: canonical decomposition of a table of 3 to 7 ways (Carroll & Chang 1970)."""

from bellmds.methods.three_way.candecomp.model import CandecompResult, fit

__all__ = ["CandecompResult", "fit"]
