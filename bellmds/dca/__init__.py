"""Detrended correspondence analysis, as in Hill's DECORANA."""

from bellmds.dca.model import fit
from bellmds.dca.result import DcaResult

__all__ = ["DcaResult", "fit"]
