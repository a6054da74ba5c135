"""Rotation of one configuration to congruence with another (Cliff 1966)."""

from bellmds.procrustes.model import fit
from bellmds.procrustes.result import ProcrustesResult

__all__ = ["ProcrustesResult", "fit"]
