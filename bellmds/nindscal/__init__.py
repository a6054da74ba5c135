"""NINDSCAL: nonmetric individual differences scaling (Carroll & Chang 1970)."""

from bellmds.nindscal.model import fit
from bellmds.nindscal.result import NindscalResult

__all__ = ["NindscalResult", "fit"]
