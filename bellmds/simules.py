"""SIMULES: a map from analogies or bisections, read as linear equations."""

from bellmds.methods.proximity.simules import SimulesResult, fit

__all__ = ["SimulesResult", "fit"]
