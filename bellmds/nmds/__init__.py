"""Nonmetric multidimensional scaling of a community table: KYST, with species scores."""

from bellmds.nmds.model import fit
from bellmds.nmds.result import NmdsResult

__all__ = ["NmdsResult", "fit"]
