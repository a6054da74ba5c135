"""Redundancy analysis: plain, partial or distance-based."""

from bellmds.methods.community.rda.model import fit
from bellmds.methods.community.rda.result import RdaResult

__all__ = ["RdaResult", "fit"]
