"""Correspondence analysis, simple and multiple."""

from bellmds.methods.community.ca.model import fit
from bellmds.methods.community.ca.result import CaResult

__all__ = ["CaResult", "fit"]
