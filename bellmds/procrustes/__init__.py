"""Rotation of one configuration to congruence with another (Cliff 1966)."""

from bellmds.procrustes.model import ProcrustesResult, fit

__all__ = ["ProcrustesResult", "fit"]
