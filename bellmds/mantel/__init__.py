"""Mantel's test of the correlation between matrices of dissimilarities, plain and partial."""

from bellmds.mantel.model import fit
from bellmds.mantel.result import MantelResult

__all__ = ["MantelResult", "fit"]
