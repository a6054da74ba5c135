"""Unfolding by majorisation: the rows and the columns of a table as points in one space."""

from bellmds.methods.preference.unfold.model import fit
from bellmds.methods.preference.unfold.result import UnfoldResult

__all__ = ["UnfoldResult", "fit"]
