"""Nonmetric multidimensional scaling of a community table: KYST, with species scores."""

from bellmds.methods.proximity.nmds import NmdsResult, fit

__all__ = ["NmdsResult", "fit"]
