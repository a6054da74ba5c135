"""Permutational analysis of variance of dissimilarities, with tests of dispersions and of pairs."""

from bellmds.methods.testing.permanova.model import fit
from bellmds.methods.testing.permanova.result import PermanovaResult

__all__ = ["PermanovaResult", "fit"]
