"""MONANOVA: additive part-worths that explain a monotone transformation of the responses."""

from bellmds.methods.preference.monanova.model import fit
from bellmds.methods.preference.monanova.result import MonanovaResult

__all__ = ["MonanovaResult", "fit"]
