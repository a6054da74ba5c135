"""Permutational analysis of variance of dissimilarities, with tests of dispersions and of pairs."""

from bellmds.permanova.model import fit
from bellmds.permanova.result import PermanovaResult

__all__ = ["PermanovaResult", "fit"]
