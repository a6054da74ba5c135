"""IDIOSCAL: individual differences in orientation scaling (Carroll & Chang 1972)."""

from bellmds.methods.three_way.idioscal.model import fit
from bellmds.methods.three_way.idioscal.result import IdioscalResult

__all__ = ["IdioscalResult", "fit"]
