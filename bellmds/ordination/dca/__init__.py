"""Detrended correspondence analysis, as in Hill's DECORANA."""

from bellmds.ordination.dca.model import DcaResult, fit

__all__ = ["DcaResult", "fit"]
