"""INDSCAL: individual differences scaling (Carroll & Chang 1970)."""

from bellmds.indscal.model import fit
from bellmds.indscal.result import IndscalResult

__all__ = ["IndscalResult", "fit"]
