"""MONANOVA: additive part-worths that explain a monotone transformation of the responses."""

from bellmds.monanova.model import fit
from bellmds.monanova.result import MonanovaResult

__all__ = ["MonanovaResult", "fit"]
