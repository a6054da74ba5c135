"""Rotation of one configuration to congruence with another (Cliff 1966)."""

from bellmds.methods.testing.procrustes.model import fit
from bellmds.methods.testing.procrustes.result import ProcrustesResult

__all__ = ["ProcrustesResult", "fit"]
