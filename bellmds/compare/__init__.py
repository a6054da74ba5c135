"""Comparing two results by their numbers, with the freedom that the model has."""

from bellmds.compare.model import compare
from bellmds.compare.report import Finding, Pair, Refit, Repair, Report, Solution

__all__ = ["Finding", "Pair", "Refit", "Repair", "Report", "Solution", "compare"]
