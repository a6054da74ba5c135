"""PROFIT: the directions of outside properties in a given map."""

from bellmds.methods.testing.profit import ProfitResult, fit

__all__ = ["ProfitResult", "fit"]
