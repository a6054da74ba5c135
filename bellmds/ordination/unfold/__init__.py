"""Unfolding by majorisation: the rows and the columns of a table as points in one space."""

from bellmds.ordination.unfold.model import fit
from bellmds.ordination.unfold.result import UnfoldResult

__all__ = ["UnfoldResult", "fit"]
