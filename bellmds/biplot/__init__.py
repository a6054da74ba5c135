"""Gower's generalised biplots of quantitative and categorical variables."""

from bellmds.biplot.model import fit
from bellmds.biplot.result import BiplotResult
from bellmds.biplot.trajectories import Trajectory

__all__ = ["BiplotResult", "Trajectory", "fit"]
