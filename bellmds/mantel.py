"""Mantel's test of the correlation between matrices of dissimilarities, plain and partial."""

from bellmds.methods.testing.mantel import MantelResult, fit

__all__ = ["MantelResult", "fit"]
