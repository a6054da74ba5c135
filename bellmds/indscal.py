"""INDSCAL: individual differences scaling (Carroll & Chang 1970)."""

from bellmds.methods.three_way.indscal.model import fit
from bellmds.methods.three_way.indscal.result import IndscalResult

__all__ = ["IndscalResult", "fit"]
