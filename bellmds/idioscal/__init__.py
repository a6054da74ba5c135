"""IDIOSCAL: individual differences in orientation scaling (Carroll & Chang 1972)."""

from bellmds.idioscal.model import fit
from bellmds.idioscal.result import IdioscalResult

__all__ = ["IdioscalResult", "fit"]
