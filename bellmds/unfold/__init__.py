"""Unfolding by majorisation: the rows and the columns of a table as points in one space."""

from bellmds.unfold.model import fit
from bellmds.unfold.result import UnfoldResult

__all__ = ["UnfoldResult", "fit"]
