"""Nonmetric multidimensional scaling of a community table: KYST, with species scores."""

from bellmds.methods.proximity.nmds.model import fit
from bellmds.methods.proximity.nmds.result import NmdsResult

__all__ = ["NmdsResult", "fit"]
