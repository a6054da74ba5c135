"""The diversity of each sample, compared between groups."""

from bellmds.methods.testing.diversity import DiversityResult, fit

__all__ = ["DiversityResult", "fit"]
