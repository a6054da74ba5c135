"""Gower's generalised biplots of quantitative and categorical variables."""

from bellmds.methods.community.biplot.model import fit
from bellmds.methods.community.biplot.result import BiplotResult, Trajectory

__all__ = ["BiplotResult", "Trajectory", "fit"]
