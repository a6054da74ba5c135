"""Comparing two results by their numbers, with the freedom that the model has."""

from bellmds.compare.model import compare
from bellmds.compare.report import Finding, Pair, Report, Solution

__all__ = ["Finding", "Pair", "Report", "Solution", "compare"]
