"""IDIOSCAL: individual differences in orientation scaling (Carroll & Chang 1972)."""

from bellmds.methods.three_way.idioscal.model import IdioscalResult, fit

__all__ = ["IdioscalResult", "fit"]
