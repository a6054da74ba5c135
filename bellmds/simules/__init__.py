"""SIMULES: a map from analogies or bisections, read as linear equations."""

from bellmds.simules.model import fit
from bellmds.simules.result import SimulesResult

__all__ = ["SimulesResult", "fit"]
