"""SINDSCAL: symmetric individual differences scaling (Pruzansky 1975)."""

from bellmds.methods.three_way.sindscal.model import SindscalResult, fit

__all__ = ["SindscalResult", "fit"]
