"""NINDSCAL: nonmetric individual differences scaling (Carroll & Chang 1970)."""

from bellmds.methods.three_way.nindscal import NindscalResult, fit

__all__ = ["NindscalResult", "fit"]
