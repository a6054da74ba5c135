"""Correspondence analysis, simple and multiple."""

from bellmds.ca.model import fit
from bellmds.ca.result import CaResult

__all__ = ["CaResult", "fit"]
