"""Correspondence analysis, simple and multiple."""

from bellmds.ordination.ca.model import CaResult, fit

__all__ = ["CaResult", "fit"]
