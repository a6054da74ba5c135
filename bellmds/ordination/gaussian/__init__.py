"""Gaussian ordination: bell-shaped response curves fitted by maximum likelihood."""

from bellmds.ordination.gaussian.model import fit
from bellmds.ordination.gaussian.result import GaussianResult
from bellmds.ordination.gaussian.simulation import Simulation, simulate

__all__ = ["GaussianResult", "Simulation", "fit", "simulate"]
