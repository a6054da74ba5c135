"""Correspondence analysis, simple and multiple."""

from bellmds.methods.community.ca import CaResult, fit

__all__ = ["CaResult", "fit"]
