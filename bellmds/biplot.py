"""Gower's generalised biplots of quantitative and categorical variables."""

from bellmds.methods.community.biplot.model import BiplotResult, Trajectory, fit

__all__ = ["BiplotResult", "Trajectory", "fit"]
