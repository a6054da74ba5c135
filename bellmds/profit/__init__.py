"""PROFIT: the directions of outside properties in a given map."""

from bellmds.profit.model import fit
from bellmds.profit.result import ProfitResult

__all__ = ["ProfitResult", "fit"]
