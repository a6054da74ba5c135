"""NINDSCAL: nonmetric individual differences scaling (Carroll & Chang 1970)."""

from bellmds.methods.three_way.nindscal.model import fit
from bellmds.methods.three_way.nindscal.result import NindscalResult

__all__ = ["NindscalResult", "fit"]
