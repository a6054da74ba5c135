"""Gaussian ordination: bell-shaped response curves fitted by maximum likelihood."""

from bellmds.gaussian.model import fit
from bellmds.gaussian.result import GaussianResult
from bellmds.gaussian.simulation import Simulation, simulate

__all__ = ["GaussianResult", "Simulation", "fit", "simulate"]
