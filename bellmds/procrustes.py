"""Rotation of one configuration to congruence with another (Cliff 1966)."""

from bellmds.methods.testing.procrustes import ProcrustesResult, fit

__all__ = ["ProcrustesResult", "fit"]
