"""Variation partitioning."""

from bellmds.methods.community.varpart import VarpartResult, fit

__all__ = ["VarpartResult", "fit"]
