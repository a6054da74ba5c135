"""Redundancy analysis: plain, partial or distance-based."""

from bellmds.rda.model import fit
from bellmds.rda.result import RdaResult

__all__ = ["RdaResult", "fit"]
