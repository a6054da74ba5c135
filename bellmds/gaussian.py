"""Gaussian ordination: bell-shaped response curves fitted by maximum likelihood."""

from bellmds.methods.community.gaussian.model import GaussianResult, fit
from bellmds.methods.community.gaussian.simulation import Simulation, simulate

__all__ = ["GaussianResult", "Simulation", "fit", "simulate"]
