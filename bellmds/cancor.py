"""CANCOR: canonical correlation of two or more sets of variables (Carroll 1968)."""

from bellmds.methods.testing.cancor import CancorResult, fit

__all__ = ["CancorResult", "fit"]
