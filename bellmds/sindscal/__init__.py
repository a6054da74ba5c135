"""SINDSCAL: symmetric individual differences scaling (Pruzansky 1975)."""

from bellmds.sindscal.model import SindscalResult, fit

__all__ = ["SindscalResult", "fit"]
