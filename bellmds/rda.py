"""Redundancy analysis: plain, partial or distance-based."""

from bellmds.methods.community.rda import RdaResult, fit

__all__ = ["RdaResult", "fit"]
