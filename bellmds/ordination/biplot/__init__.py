"""Gower's generalised biplots of quantitative and categorical variables."""

from bellmds.ordination.biplot.model import BiplotResult, fit
from bellmds.ordination.biplot.trajectories import Trajectory

__all__ = ["BiplotResult", "Trajectory", "fit"]
